"""A course in one file, and whether every page can be used by everyone."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from anwser_abm.cli import main
from anwser_abm.visualization.teaching.lessons import Lesson

from ...systems import ROOT
from ...test_docs import blocks

LESSONS = Lesson.built_in()
OWN = blocks(ROOT / "docs" / "teaching.md", "toml")[0]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    file = tmp_path_factory.mktemp("course") / "course.html"
    with pytest.raises(SystemExit, match="0"):
        main(["export", "--out", str(file)])
    return file


@pytest.mark.slow
def test_the_whole_course_with_no_server(visit, course, tmp_path):
    assert course.stat().st_size < 8e6
    visitor = visit(address=course.as_uri())
    visitor.find(".cards a").first.click()
    for lesson in LESSONS.values():
        for number, step in enumerate(lesson.steps):
            expect(visitor.find(".lesson-panel h2")).to_have_text(step.title)
            assert (
                visitor.find(".timeline, .verdict, .tempting").count() == 0
            )  # nothing gives it away
            visitor.press(said := step.choices[(step.answer - 1 + number % 2) % len(step.choices)])
            expect(visitor.find(".said")).to_be_focused()
            visitor.press("Explain")
            expect(visitor.find(".scrolling .verdict")).to_contain_text("✓✗"[number % 2])
            own = [f"Why “{said}” is tempting. {step.tempting[said]}"] if number % 2 else []
            shown = visitor.find(".tempting").all_inner_texts()
            assert [line.split() for line in shown] == [line.split() for line in own]
            told = lesson.teach(number, lesson.tried(number, step.revealed))["explanation"]
            assert visitor.text(".explanation").split() == told.split()
            assert not re.search(r"\de-\d|\b0\.0{2}\d", visitor.text(".lesson"))
            assert visitor.find(".lesson-panel .control").count() == len(step.controls)
            assert len(explanations(visitor)) > 1, "it has the numbers of the learner's own run"
            assert visitor.find(".problem").count() == 0
            visitor.find(".lesson-panel .buttons .primary").click()
    visitor.page.reload()
    expect(visitor.find(".score")).to_have_text("Your score: 16 of 32 right, with 0 to go.")
    answers = visitor.download("Download my answers", tmp_path).read_text("utf-8")
    assert (answers.count("(right)"), answers.count("(wrong)")) == (16, 16)


def explanations(visitor):
    control = visitor.find(".lesson-panel .control :is(input, select)").first
    seen = {visitor.text(".explanation")}
    for key in ["Space"] if control.get_attribute("type") == "checkbox" else ["End", "Home"]:
        control.press(key)
        visitor.wait()
        seen.add(visitor.text(".explanation"))
    return seen


def test_a_course_answers_as_the_app_does(visit, course):
    link, seen = "#lessons?lesson=contagion&step=4", []
    for visitor in (visit(link=link), visit(address=course.as_uri(), link=link)):
        visitor.press("To Birch")
        visitor.set("Loss rule", "debtrank")
        visitor.press("Explain")
        assert visitor.find("[aria-label='Loss rule']").input_value() == "shortfall"
        visitor.page.get_by_text("Other wrong answers").click()
        expect(visitor.find(".tempting")).to_contain_text(["“To Birch”", "“To Birch and Cedar"])
        visitor.set("Fall in property", 0.13)
        visitor.set("Loss rule", "fixed-recovery")
        seen.append(visitor.find(".scrolling, .stage, aside").all_inner_texts())
    assert seen[0] == seen[1]


def test_exporting_ones_own_lesson(anwser):
    Path("mine.toml").write_text(OWN, "utf-8")
    assert anwser("export", "mine.toml").code == anwser("export", "mine.toml").code == 0
    assert "What capital buys" in Path("course.html").read_text("utf-8")
    wide = OWN.replace('["system.capital_ratio"]', '["system.capital_ratio", "shock.bonds"]')
    Path("mine.toml").write_text(wide, "utf-8")
    refusal = anwser("export", "mine.toml", "--out", "wide.html").err
    assert "step 1: Its controls have 4,411 combinations" in refusal
    assert "give shock.bonds a shorter range" in refusal
    assert not Path("wide.html").exists()
    assert "did you mean 'leverage'" in anwser("export", "leverge").err


@pytest.fixture(scope="module")
def axe():
    script = ROOT / "build" / "axe" / "node_modules" / "axe-core" / "axe.min.js"
    if not script.exists():
        if not shutil.which("npm"):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("no npm to fetch axe-core")
        subprocess.run(["npm", "install", "--prefix", script.parents[2], "axe-core@4"], check=True)
    return script.read_text("utf-8")


@pytest.mark.parametrize(
    ("link", "presses", "ready"),
    [
        ("#crisis?round=3", [], ".curve svg"),
        ("#crisis?round=3&bank=Birch+Trust", ["Share"], "dialog"),
        ("#crisis?round=3&bank=Birch+Trust", ["Pin to compare"], ".waterfall"),
        ("#crisis", ["Upload"], "dialog"),
        ("#stress", [], ".fall"),
        ("#landscape?scenario=paper-n2", [], ".landscape[aria-busy=false] [data-cell]"),
        ("#draw", ["Add a bank"], ".bank-form input"),
        ("#game?level=cash-or-capital", [], ".outlook"),
        ("#game?level=merger&round=9", [], ".scrolling .verdict"),
        ("#lessons", [], ".cards"),
        ("#lessons?lesson=leverage", ["3%", "Explain"], ".explanation"),
    ],
)
def test_axe_finds_nothing(visit, axe, link, presses, ready):
    visitor = visit(link=link)
    for name in presses:
        visitor.press(name)
    visitor.find(ready).first.wait_for(timeout=60_000)
    visitor.page.evaluate(f"{axe}; 0")
    found = visitor.page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
    assert [(one["id"], node["html"][:150]) for one in found for node in one["nodes"]] == []


@pytest.mark.parametrize("link", ["#crisis", "#lessons?lesson=leverage"])
def test_a_phone_shows_a_slider_with_its_picture(visit, link):
    visitor = visit(link=link, width=390, height=844)
    if "lesson" in link:
        visitor.press("3%")
    slider = visitor.find(".control [type=range]").last
    slider.scroll_into_view_if_needed()
    slider.click()
    expect(slider).to_be_in_viewport(ratio=0.99)
    expect(visitor.find(".picture")).to_be_in_viewport(ratio=0.99)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 390
