"""Drawing a system, and taking pictures away."""

import re
from functools import partial
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import anwser_abm as aw
from anwser_abm.visualization.app.drawings import Drawing, drawn

BANK = ["A", 10, 10, 5, 0, 0, [100]]


@pytest.mark.parametrize("name", ["default", "redemptions", "credit-default-swaps", "bank-run"])
def test_a_copied_scenario_has_the_same_crisis(name):
    scenario = aw.read_scenario(name)
    crisis = scenario.run()
    copy = drawn(scenario, Drawing.of(scenario.build_system()).model_dump())
    assert copy.replace({"shock": crisis.shock}).run().rounds == crisis.rounds


@pytest.mark.parametrize(
    ("banks", "loans", "refusal"),
    [
        ([BANK, BANK], [], "Two banks are called A"),
        ([BANK, ["B", *BANK[1:]]], [[1, 0, 99]], "sheet of A cannot balance.* 4 more"),
        ([BANK, ["B", *BANK[1:]]], [[1, 0, 0]], "A owes B 0"),
        ([["A", 1, 1, -5, 0, 0, [9]]], [], "negative"),
        ([BANK], [[0, 7, 1]], "damaged"),
        ([BANK[:3]], [], "damaged"),
    ],
)
def test_a_wrong_drawing_says_why(banks, loans, refusal):
    with pytest.raises(aw.InputError, match=refusal):
        drawn(aw.Scenario(), {"assets": ["bonds"], "banks": banks, "loans": loans})


def test_drawing_a_cascade(visit, tmp_path):
    visitor = visit()
    expect(visitor.find(".curve span").first).to_have_text("up to 30 fail")
    visitor.press("Draw")
    failed = visitor.find(".draw .tallies b").first
    for name in ("Bank A", "Bank B", "Bank C"):
        visitor.press("Add a bank")
        expect(visitor.page.get_by_label("Name", exact=True)).to_have_value(name)
    visitor.press("Crisis")
    assert "up to 30 fail" not in visitor.find(".curve span").all_inner_texts()
    expect(visitor.find(".curve span")).to_have_text("up to 3 fail")
    for _ in range(2):
        visitor.page.go_back()
    expect(visitor.find(".board .bank")).to_have_count(2)
    visitor.page.go_forward()
    expect(visitor.find(".board .bank")).to_have_count(3)
    circle = "[data-bank='Bank {}'] circle".format
    visitor.page.drag_and_drop(circle("A"), circle("B"))
    expect(visitor.find("[aria-label='Owes Bank B']")).to_have_value("10")
    expect(failed).to_have_text("0")
    visitor.set("Capital", 4)  # against a fall of 5%, and B has 3 left for a loan of 10
    expect(failed).to_have_text("2")
    visitor.set("Owes Bank B", 200)
    expect(visitor.find(".editor .problem")).to_contain_text("sheet of Bank A cannot balance")
    assert visitor.find(".unbalanced").count() == visitor.find(".stale").count() == 1
    visitor.press("Undo")
    visitor.press("Undo")
    expect(failed).to_have_text("0")
    visitor.press("Redo")
    visitor.find("[aria-label=Cash]").fill("3")  # and then a slow click, which must not be lost
    visitor.page.get_by_label("Fails first").click(delay=150)
    expect(visitor.page).to_have_url(re.compile("fail=%5B%22Bank"))
    assert visitor.text(".columns h3") == "OWNS 103"
    visitor.set("Name", "Acorn")
    expect(failed).to_have_text("2")
    expect(visitor.page).to_have_url(re.compile("Acorn"))
    stranger = visit(link="#" + visitor.page.url.partition("#")[2])
    expect(stranger.find(".board .bank")).to_have_count(3)
    stranger.press("Share")
    saved = aw.read_scenario(stranger.download("Scenario (TOML)", tmp_path))
    assert saved.run().rounds == [["Acorn"], ["Bank B"]]
    stranger.press("Close")
    stranger.press("Clear")
    expect(stranger.page).not_to_have_url(re.compile("Acorn"))
    stranger.press("Copy the scenario")
    expect(stranger.find(".board .bank")).to_have_count(30)


def test_a_copy_keeps_the_data_of_loans():
    system = aw.generate_system(5, network="ring", rng=1).replace(loan_data={"secured": range(5)})
    copy = Drawing.of(system).model_dump()
    copy["loans"] += ((0, 2, 1.0),)
    loans = Drawing._parse(copy).system()
    assert loans.loan_data["secured"].tolist() == [0, 1, 2, 3, 4, 0]


def test_pictures_of_a_pinned_comparison(visit, tmp_path):
    visitor = visit()
    visitor.press("Pin to compare")
    visitor.set("Capital / assets", 0.08)
    expect(visitor.page).to_have_url(re.compile("pinned.*round.*0.08"))
    stranger = visit(link="#" + visitor.page.url.partition("#")[2])
    assert stranger.find(".caption").all_inner_texts() == visitor.find(".caption").all_inner_texts()
    assert stranger.find(".caption").count() == 2
    stranger.press("Share")
    svg = ElementTree.parse(stranger.download("This round (SVG)", tmp_path))
    words = [text.text for text in svg.iterfind(".//{*}text")]
    assert any(word.startswith("Pinned") for word in words)
    assert len(svg.findall(".//{*}path")) > 2 * (120 + 30)
    size = [2 * int(svg.getroot().get(side)) for side in ("width", "height")]
    assert list(Image.open(stranger.download("This round (PNG)", tmp_path)).size) == size
    gif = Image.open(stranger.download("The whole crisis (animated GIF)", tmp_path))
    assert gif.n_frames == stranger.find(".bars > div").count()


def test_sharing_a_landscape_gives_the_landscape(visit, tmp_path):
    visitor = visit(link="#landscape?scenario=paper-n2")
    visitor.page.wait_for_selector(".landscape[aria-busy=false] [data-cell]", timeout=90_000)
    visitor.press("Share")
    table = pd.read_csv(visitor.download("Table (CSV)", tmp_path)).dropna(subset="method")
    assert len(table) == visitor.find(".heatmap").first.locator("[data-cell]").count()
    assert visitor.download("Figure (SVG)", tmp_path).name == "landscape.svg"


def test_a_slider_shows_its_effect_and_its_curve_the_cliff(visit):
    visitor = visit(link="#crisis?shock.bonds=0.05&shock.equities=0")
    curve = visitor.find("[data-key='shock.bonds'] .curve path").get_attribute("d")
    heights = [float(part.partition("H")[0]) for part in curve.split("V")[1:-1]]
    for point in (20, 36, 37, 38, 80):
        crisis = aw.read_scenario().replace({"shock.bonds": -0.1 + 0.005 * point}).run()
        assert heights[point] == pytest.approx(20 * (1 - crisis.final / 30))
    visitor.set("Fall in bonds", 0.09)
    assert visitor.text(".tallies b") == "30"
    visitor.find("[aria-label='Fall in bonds']").press("PageUp")
    assert visitor.find("[aria-label='Fall in bonds']").input_value() == "0.09"
    assert visitor.find(".bars .ahead").count() == 1

    page, waiting = visitor.page, []
    expect(visitor.find(".curve svg")).to_have_count(2)
    page.route("**/ask", lambda route: waiting.append(route), times=1)
    visitor.find("[aria-label='Fall in bonds']").fill("0.1")
    assert visitor.find(".curve svg").count() == 1  # its own, which does not depend on it
    visitor.find("[aria-label='Capital / assets']").fill("0.1")
    assert visitor.find(".curve svg").count() == 0
    waiting[0].continue_()
    expect(visitor.find(".curve svg")).to_have_count(2)


def test_back_undoes_each_change_and_forward_redoes_it(visit):
    visitor = visit(link="#crisis?bank=Cedar+Mutual")
    page, slider = visitor.page, visitor.find("[aria-label='Capital / assets']")

    def drag():
        box = slider.bounding_box()
        slider.hover()
        page.mouse.down()
        page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 5, steps=4)
        page.mouse.up()

    def hold_a_key():
        for _ in range(2):
            page.keyboard.down("ArrowRight")
            visitor.wait()
        page.keyboard.up("ArrowRight")

    def seen():
        visitor.wait()
        return visitor.find(".control b, .single p, .caption p, .story").all_inner_texts()

    presses = ("Fail this bank", "Random crisis", "Pin to compare")
    states, entries = [], page.evaluate("history.length")
    for change in (drag, hold_a_key, *(partial(visitor.press, name) for name in presses)):
        states.append(seen())
        change()
    visitor.press("Back")  # the player's, by a round
    states.append(seen())
    assert page.evaluate("history.length") == entries + 5
    page.wait_for_timeout(150)  # the address follows a round a moment later
    go = "(by) => new Promise((done) => ((onhashchange = () => done()), history.go(by)))"
    for by, expected in ((-1, states[-2::-1]), (1, states[1:])):
        for state in expected:
            page.evaluate(go, by)
            assert seen() == state


def test_no_curve_is_drawn_where_the_shock_strikes_a_bank(visit):
    visitor = visit()
    expect(visitor.find(".curve svg")).to_have_count(2)
    visitor.set("Scenario", "nier")
    expect(visitor.find(".curve svg")).to_have_count(0)
    visitor.set("Scenario", "default")
    expect(visitor.find(".curve svg")).to_have_count(2)


def test_the_sidebar_holds_its_controls(visit):
    assert visit().find(".sidebar").evaluate("bar => bar.scrollWidth <= bar.clientWidth")
