"""The channels in the picture, read from the SVG that a visitor downloads."""

import re
from xml.etree import ElementTree

import pytest

import anwser_abm as aw
from anwser_abm.visualization.palette import PALETTE

# Lays each out as the player does, and counts the arrows that cross a place other than their ends.
CROSSINGS = """async () => {
  const [{ unpack }, { asRing }, { cardsOf, channelsOf, flowsOf }, { createRouter, gapTo }] =
    await Promise.all(["replay", "ring", "channels", "routes"].map(
      (name) => import(`anwser/player/${name}.js`)));
  const replay = unpack(JSON.parse(document.getElementById("data").textContent));
  const size = { width: 750, height: 470, font: 13, measure: (text) => 7.5 * text.length };
  const cards = cardsOf(replay, channelsOf(replay).present);
  const layout = asRing(replay, cards, size);
  const places = [...replay.banks.largestFirst, ...cards.map(({ place }) => place)];
  const path = createRouter(layout, places, size)(layout);
  const arrows = flowsOf(replay).flatMap(({ arrows }) => arrows);
  const crosses = ([from, to]) => path(from, to).some((point) =>
    places.some((place) => place !== from && place !== to && gapTo(layout, place, point) < 0));
  return [arrows.length, arrows.filter(crosses).length];
}"""


def drawn(visitor, folder):
    """The texts of this round's picture, and the colours of its arrowheads."""
    visitor.press("Share")
    root = ElementTree.parse(visitor.download("This round (SVG)", folder)).getroot()
    visitor.page.keyboard.press("Escape")
    paths = (x for x in root.iter() if re.fullmatch(r"M[^A-Za-z]+(L[^A-Za-z]+){2}", x.get("d", "")))
    heads = [x.get("fill") for x in paths if x.get("fill") != "none"]
    return {x.text for x in root.iter() if x.text}, heads


def exported(crisis, folder):
    (page := folder / "crisis.html").write_text(crisis.to_html(), "utf-8")
    return page.as_uri()


def channels(visitor):
    boxes = visitor.find(".channels label").all()
    return {box.inner_text(): box.locator("input").is_checked() for box in boxes}


def test_a_sale_flows_in_and_a_fall_flows_out(visit, tmp_path):
    visitor = visit(link="#crisis?scenario=caccioli&round=1")
    assert channels(visitor) == {"Assets": True}
    texts, heads = drawn(visitor, tmp_path)
    assert {"bonds", "49.5", "gold", "100.0"} <= texts
    assert sorted(heads) == sorted([PALETTE["ink"], PALETTE["failing"], PALETTE["failing"]])
    visitor.set("Show assets", False)
    texts, heads = drawn(visitor, tmp_path)
    assert ("bonds" in texts, heads) == (False, [])
    visitor.page.wait_for_url("**/*channels=no-assets*")
    assert channels(visit(link=visitor.page.url.removeprefix(visitor.address))) == {"Assets": False}

    visitor.set("Scenario", "lender-of-last-resort")
    assert channels(visitor) == {"Assets": True, "Loans": False, "Outsiders": True}
    visitor.press("Step")
    visitor.press("Step")
    texts, heads = drawn(visitor, tmp_path)
    assert {"Depositors", "Central bank"} <= texts
    assert heads.count(PALETTE["help"]) == 7

    visitor.set("Scenario", "margin-calls")
    visitor.find("[aria-label=Round]").press("End")
    assert (
        visitor.find(".chart svg").last.get_attribute("aria-label").startswith("margin calls: hair")
    )
    visitor.find(".reports button:has-text('called')").click()
    top, _, bottom = visitor.find(".chart").last.locator(".scale span").all_inner_texts()
    called = aw.read_scenario("margin-calls").run().reports["margin-calls.called"]
    assert float(bottom) == 0 < called <= float(top.replace(",", "")) < 2 * called


def test_an_asset_that_nobody_held_gets_a_card_once_it_is_bought(visit, tmp_path):
    tables = {
        "banks": "bank,capital,external_assets,cash\nA,5,100,50\nB,10,100,20\n",
        "holdings": "bank,bonds,gold\nA,50,0\nB,50,0\n",
    }
    buy = {"round": 1, "bank": "A", "verb": "buy", "amount": 40, "asset": "gold"}
    story = {"shock": {"bonds": 0.01}, "timeline": [buy, {"round": 3, "shock": {"gold": 0.5}}]}
    crisis = aw.Scenario().replace({"tables": tables} | story).run()
    visitor = visit(address=exported(crisis, tmp_path))
    for layout in ("Sheets", "Ring", "Network"):
        visitor.press(layout)
        visitor.find("[aria-label=Round]").press("Home")
        visitor.expect_end(crisis)
    assert crisis.final == 1


def test_acts_play_in_order_and_nothing_is_given_away(visit, tmp_path):
    # With no server, whose sign of life would seem late once the clock jumps.
    visitor = visit(
        address=exported(aw.read_scenario("resolution").run(), tmp_path), motion="no-preference"
    )
    clock, playing = visitor.page.clock, []
    clock.install(time=0)
    clock.pause_at(10)
    visitor.press("Step")
    for _ in range(2):
        clock.run_for(600)
        playing += visitor.find(".story p > :not(.idle)").all_inner_texts()
    assert [text.split()[:3] for text in playing] == [
        ["The", "shock:", "bonds"],
        ["Poplar", "Bank", "cancels"],
    ]
    visitor = visit(link="#crisis?bank=Cedar Mutual")
    assert visitor.text(".bars").strip() == ""
    assert "failed in round" not in visitor.text("aside")
    visitor.press("Step")
    assert visitor.text(".bars").split() == ["1"]


def test_on_a_phone_the_steps_and_a_bank_are_in_view(visit):
    visitor = visit(link="#lessons?lesson=leverage&step=1", width=390, height=844)
    picture = visitor.find(".sides").bounding_box()
    assert visitor.find(".steps").bounding_box()["y"] < picture["y"]
    visitor.find(".choices button").first.click()
    visitor.find("button:text('Explain')").wait_for()
    assert visitor.find(".lesson-panel > .buttons").bounding_box()["y"] < 844
    visitor.page.mouse.wheel(0, 2000)
    step = visitor.find(".transport button:text('Step')")
    on_top = (
        "(x, box = x.getBoundingClientRect()) => document.elementFromPoint(box.x + 9, box.y + 9)"
    )
    assert step.evaluate(f"(x) => x === ({on_top})(x)")
    visitor.find(".picture canvas").click()
    assert picture["y"] < visitor.find(".verdict").bounding_box()["y"] < 800


def test_in_a_small_frame_the_panel_has_room_under_the_picture(visit, tmp_path):
    visitor = visit(address=exported(aw.read_scenario().run(), tmp_path), width=456, height=538)
    assert visitor.find("aside").bounding_box()["height"] > 100
    visitor.press("Step")
    assert visitor.text(".story h2") == "Round 0"


@pytest.mark.parametrize("name", ["fire-sales", "bank-run", "caccioli"])
def test_arrows_go_round_other_places(visit, name, tmp_path):
    page = exported(aw.read_scenario(name).run(), tmp_path)
    arrows, crossing = visit(address=page).page.evaluate(CROSSINGS)
    assert arrows > 20
    assert crossing == 0
