"""A visitor who tries every control in random order. A fresh page on the same link is the check."""

import json
import os
import random

import pytest
from playwright.sync_api import expect

CONTROLS = (
    ".anwser-app :is(button, a, select, summary, input:not([type=file]), [data-cell='3'], .map)"
)
# These only take time.
LEFT_OUT = ["Play", "Replay", "paper-n500", "500 banks", "Download as one web page"]
IDLE = ".anwser-app[aria-busy=false]:not(:has(:is(.stress, .plane)[aria-busy=true]))"
USABLE = """controls => controls.map((c) => {
  const dialog = document.querySelector("dialog[open]");
  const usable = c.checkVisibility({ visibilityProperty: true }) && (!dialog || dialog.contains(c))
    && getComputedStyle(c).pointerEvents !== "none" && c.ariaDisabled !== "true" && !c.readOnly;
  const name = c.ariaLabel ?? (c.closest(".ranking, .failing-banks") ? "a bank" : c.textContent);
  return usable ? [name, c.type ?? ""] : null;
})"""


def use(control, kind, rng):
    if kind == "select-one":
        values = control.evaluate("menu => [...menu.options].map((option) => option.value)")
        control.select_option(rng.choice([value for value in values if value not in LEFT_OUT]))
    elif kind == "range":
        control.press(rng.choice(["ArrowLeft", "ArrowRight", "Home", "PageDown", "PageUp"]))
    elif kind in ("number", "text", "search"):
        control.fill(rng.choice(["2", "0", "7"] + ["Cedar Mutual"] * (kind != "number")))
        control.press("Tab")
    else:
        control.dispatch_event("click")  # at once, so that it can come while the page is at work


def look(visitor):
    """What the page says and draws of its state, in the view that a fresh one has."""
    page = visitor.page
    for name in ("Unpin", "Network", "Fit", "In calm markets"):
        for button in page.get_by_role("button", name=name, exact=True).all():
            button.dispatch_event("click")
    page.wait_for_selector(IDLE, timeout=60_000)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    texts = visitor.find(
        ".story, .tallies, .verdict, .bars, .rankings, .control b"
    ).all_text_contents()
    return sorted(texts), visitor.find(".picture canvas").evaluate_all(
        "all => all.map((c) => c.toDataURL())"
    )


def check_landscape(visitor, replies):
    """Its maps are marked as old, or are the latest for the scenario that is chosen."""
    scenario = visitor.find("[aria-label=Scenario]").input_value()
    cells = visitor.find(".maps:not(.stale) .heatmap:first-of-type [data-cell]").count()
    asked, reply = replies[-1] if cells else ({"scenario": scenario}, None)
    assert asked["scenario"] == scenario
    assert not cells or cells == len(reply.json()["cells"])


@pytest.mark.slow
def test_random_clicks(visit):
    seed = int(os.environ.get("CLICKS_SEED", 0))
    rng, visitor, twin = random.Random(seed), visit(), visit()
    page, replies, used = visitor.page, [], {}

    def keep(reply):
        if (asked := json.loads(reply.request.post_data or "{}")).get("ask") == "landscape":
            replies.append((asked, reply))

    page.on("response", keep)
    page.on("dialog", lambda dialog: dialog.accept())
    for step in range(96):
        if step % 8 == 0:  # so that each page has its turn
            page.keyboard.press("Escape")
            page.locator("nav button").nth((step // 8 + seed) % 6).dispatch_event("click")
        page.wait_for_selector(IDLE, timeout=60_000)
        found = page.locator(CONTROLS).evaluate_all(USABLE)
        usable = [
            (n, *about) for n, about in enumerate(found) if about and about[0] not in LEFT_OUT
        ]
        n, name, kind = min(usable, key=lambda c: used.get(c[1], 0) + rng.random())
        used[name] = used.get(name, 0) + 1
        use(page.locator(CONTROLS).nth(n), kind, rng)
        if step % 4 < 3 or page.locator("dialog[open]").count():
            continue
        if page.locator("[data-page=landscape]").count():
            page.wait_for_selector(IDLE, timeout=60_000)
            check_landscape(visitor, replies)
        elif not page.locator("[data-page=lessons], [data-page=game], [data-page=draw]").count():
            seen = look(visitor)
            page.wait_for_timeout(150)  # the address follows a moment later
            twin.page.goto("about:blank")
            twin.page.goto(page.url)
            for fold in visitor.find(".sidebar details[open] summary").all_text_contents():
                twin.page.get_by_text(fold).evaluate("e => e.parentElement.open = true")
            texts, pictures = look(twin)
            assert seen[1] == pictures, page.url
            assert set(seen[0]) <= set(texts), page.url
    assert len(used) > 40


def test_a_landscape_for_fewer_banks_than_the_hidden_picture_has(visit):
    visitor = visit()
    visitor.press("Landscape")
    visitor.press("2 banks, exact")
    expect(visitor.find(".status span")).to_have_text("Exact, in closed form.", timeout=60_000)
