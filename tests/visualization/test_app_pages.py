"""Landscapes and lessons, in a real browser."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import anwser_abm as aw
from anwser_abm.visualization.app.headlines import described
from anwser_abm.visualization.teaching.lessons import Lesson

from ..systems import REFERENCE, ROOT
from ..test_docs import blocks

LESSONS = Lesson.built_in()


def finished(visitor):
    visitor.page.wait_for_selector(".landscape[aria-busy=false] [data-cell]", timeout=90_000)


def test_the_exact_landscape_and_a_crisis_from_it(visit):
    visitor = visit(link="#landscape?scenario=paper-n2")
    finished(visitor)
    assert visitor.text(".status span") == "Exact, in closed form."
    assert visitor.find(".heatmap").count() == 1
    assert "least (×1.00) where all banks are alike." in visitor.text(".headline")
    visitor.press("All failures")
    visitor.press("Worst case, 1 in 1,000")
    assert visitor.text(".headline").startswith("In the worst case, failures are highest (2)")
    visitor.page.go_back()
    expect(visitor.find(".headline")).to_contain_text("On average, failures are highest")
    visitor.find("[data-cell='320']").click()
    found = re.findall(r"\d+(?:\.\d+)?", visitor.text(".reading p"))
    diversity, exposure, *_, ratio = map(float, found[:5])
    exact = aw.two_banks((1 + exposure + diversity) / 2, (1 + exposure - diversity) / 2)
    assert ratio == pytest.approx(exact.ratio_mean, abs=0.005)
    visitor.press("Watch the worst case")
    expect(visitor.find("aside")).to_contain_text(f"δ{diversity:g}")
    visitor.find("[aria-label=Round]").press("End")
    assert visitor.text(".tallies b") == str(exact.final_tail)
    visitor.page.go_back()  # the portfolio, the shock and the page were one step
    expect(visitor.page).to_have_url(re.compile("#landscape.scenario=paper-n2&quantity=final$"))


def test_a_headline_says_what_the_table_has():
    cells = aw.landscape("paper-n2", steps=4).table.dropna(subset="method")

    def said(column, **changed):
        words = described(cells.assign(**changed), column, 2)
        return f"{words['headline']} {words['warning']}"

    for column in cells.filter(regex="_(mean|tail)$"):
        values = cells[column][~cells["on_edge"].astype(bool) | (column != "ratio_tail")]
        per = described(cells, column, 2)["per"]
        figures = [float(figure) / per for figure in re.findall(r"\(×?([\d.]+)", said(column))]
        assert figures == pytest.approx([values.max(), values.min()], rel=0.05)
    assert cells.query("ratio_mean < 1.001")["diversity"].max() == 0
    assert "least (×1.00) where all banks are alike. A low A is not safety" in said("ratio_mean")
    rising = 1 + cells["diversity"]
    assert "most (×2.00) where banks are specialists" in said("ratio_mean", ratio_mean=rising)
    assert "safety" not in said("ratio_mean", ratio_mean=3 - rising)  # there one fails, of two
    blurred = said("ratio_mean", ratio_mean=rising, stderr=0.1)  # the next cell could be the top
    assert "most (×2.00) where banks are partly or wholly specialised" in blurred
    assert "a gap within the error" in said("ratio_mean", ratio_mean=rising, stderr=0.3)
    assert "by 1.00 in every portfolio" in said("ratio_mean", ratio_mean=1.0)
    assert "A is undefined" in said("ratio_mean", ratio_mean=np.nan)
    assert "too unsteady" in said("ratio_tail", on_edge=True)


def test_a_landscape_sharpens_stops_and_never_blocks(visit):
    visitor = visit(link="#landscape?scenario=paper-n500")
    expect(visitor.find(".status span")).to_contain_text("improving", timeout=90_000)
    visitor.press("Stop")
    rough = visitor.text(".status span")
    visitor.page.wait_for_timeout(700)
    assert visitor.text(".status span") == rough
    visitor.press("Continue")
    visitor.press("30 banks")  # while it is at work
    finished(visitor)
    visitor.find(".maps").press("ArrowRight")
    visitor.press("Watch a typical crisis")
    expect(visitor.find("aside")).to_contain_text("30 banks")
    visitor.press("Step")
    assert int(visitor.text(".tallies b")) > 0


def test_a_lesson_ends_in_the_sandbox(visit):
    visitor = visit(link="#lessons?lesson=links&step=4")
    for name in ("Twice as much", "Explain", "Explore it freely"):
        visitor.press(name)
    expect(visitor.find("[aria-label=Scenario]")).to_have_value("lesson/links")
    expect(visitor.find("[aria-label='Capital / assets']")).to_have_value("0.05")


def test_a_teachers_own_lesson(visit, tmp_path):
    text, _ = blocks(ROOT / "docs" / "teaching.md", "toml")
    file, visitor = Path(tmp_path / "mine.toml"), visit(link="#lessons")
    file.write_text(text.replace("{final}", "{finale}"), "utf-8")
    visitor.page.get_by_label("Open a lesson of your own").set_input_files(file)
    expect(visitor.find(".problem")).to_contain_text("In step 1: There is no fact 'finale'")
    markup = "<img src=x onerror=alert(1)>"
    file.write_text(text.replace('question = "', f'question = "{markup}'), "utf-16")
    visitor.page.get_by_label("Open a lesson of your own").set_input_files(file)
    expect(visitor.find(".question")).to_contain_text(markup)
    assert visit(link="#lessons").find(".cards a").count() == len(LESSONS)


@pytest.mark.parametrize(("width", "height"), [(1920, 1080), (1366, 768), (820, 1180), (390, 844)])
def test_every_page_fits(visit, width, height):
    visitor = visit(width=width, height=height)
    expect(visitor.find(".timeline")).to_be_in_viewport(ratio=0.99)
    assert visitor.find(".picture").bounding_box()["height"] > min(400, 0.7 * width)
    spilling = """[...document.querySelectorAll(".anwser *")].filter((element) => {
      const { left, right, width } = element.getBoundingClientRect();
      return width && (left < -1 || right > innerWidth + 1);
    }).map((element) => element.outerHTML.slice(0, 80))"""
    for link in (
        "#crisis?round=3&bank=Cedar+Mutual",
        "#stress",
        "#landscape",
        "#lessons?lesson=links",
        "#game?level=merger",
    ):
        visitor.page.goto(visitor.address + link)
        visitor.find("[data-cell], .choices, .waterfall, .fall, .outlook").first.wait_for()
        assert visitor.page.evaluate(spilling) == []


def expect_bars_of_the_order(visitor):
    for ranking in visitor.find(".ranking").all():
        figures = [float(text.rstrip("%")) for text in ranking.locator("b").all_inner_texts()]
        bars = ranking.locator("i").evaluate_all("all => all.map((i) => parseFloat(i.style.width))")
        assert bars == sorted(bars, reverse=True)
        assert [figures[0] * bar / 100 for bar in bars] == pytest.approx(figures, abs=0.1)


def test_who_matters(visit):
    visitor, scenario = visit(link="#stress?shock.bonds=0.08"), aw.read_scenario()
    assert visitor.text(".ranking b") != "0"  # it opens where somebody matters
    assert visitor.text(".ranking .titles span") == "Banks it breaks"
    expect_bars_of_the_order(visitor)
    visitor.press("In calm markets")
    expect(visitor.find(".ranking .note").first).to_contain_text("No bank breaks another")
    expect_bars_of_the_order(visitor)
    visitor.page.get_by_label("Bank to bring down").fill("Cedar Mutual")
    visitor.press("With the shock")
    visitor.page.wait_for_selector(".stress[aria-busy=false] .fall")
    worst = aw.rank(scenario, shock={"bonds": 0.08}).table.iloc[0]
    row = [worst.bank, str(worst.further_failures), f"{worst.stress:.1%}"]
    assert visitor.text(".ranking button").split("\n") == row
    fall = aw.reverse(scenario, bank="Cedar Mutual").table["fall"][0]
    assert visitor.text(".fall b") == f"{fall:.2%}"
    visitor.find(".fall button").first.click()
    visitor.press("Step")  # before that, the page does not say how it ends
    expect(visitor.find(".verdict")).to_contain_text("Cedar Mutual failed")


def test_totals_in_a_workbook_become_a_network(visit, tmp_path):
    visitor, totals = visit(), pd.read_csv(REFERENCE / "forty" / "totals.csv")
    totals.to_excel(tmp_path / "totals.xlsx", index=False)
    visitor.press("Upload")
    visitor.page.get_by_label("File of banks").set_input_files(tmp_path / "totals.xlsx")
    visitor.page.get_by_label("Without loans").select_option("max-entropy")
    visitor.press("Open")
    expect(visitor.find("aside")).to_contain_text(f"{len(aw.reconstruct(totals).amounts):,} loans")
