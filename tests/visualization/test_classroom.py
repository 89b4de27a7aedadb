"""What the app's server does and refuses, without a browser."""

import ast
import base64
import re
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import anwser_abm as aw
from anwser_abm.engines.choice import Engines
from anwser_abm.files.tables.columns import Columns
from anwser_abm.risk import examples
from anwser_abm.visualization.app import landscapes, limits
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.app.session import Session
from anwser_abm.visualization.teaching import course
from anwser_abm.visualization.teaching.lessons import Lesson

from ..systems import REFERENCE, ROOT
from ..test_docs import blocks

LESSONS = Lesson.built_in()
BANKS = str(REFERENCE / "forty" / "banks.csv")


@pytest.fixture
def session():
    return Session(Classroom.open(aw.read_scenario()))


def run(session, changes, scenario="default", ask="run", **more):
    return session.answer({"ask": ask, "scenario": scenario, "changes": changes} | more)


def upload(session, ask="upload", **texts):
    files = {
        role: {"name": f"{role}.txt", "data": base64.b64encode(text.encode()).decode()}
        for role, text in texts.items()
    }
    return session.answer({"ask": ask, "files": files})


@pytest.mark.parametrize("name", LESSONS)
def test_every_claim_of_a_lesson_holds(name):
    assert len(LESSONS) == 8
    assert all(step.checks and 1 <= len(step.controls) <= 2 for step in LESSONS[name].steps)
    LESSONS[name].try_steps()
    assert list(LESSONS[name].false_claims()) == []
    assert LESSONS[name].title in (ROOT / "docs" / "teaching.md").read_text("utf-8")


@pytest.mark.parametrize("name", LESSONS)
def test_no_bank_of_a_lesson_has_negative_deposits(name):
    lesson = LESSONS[name]
    for number, step in enumerate(lesson.steps):
        tried = [{}, step.revealed]
        for key, values in course.settings(lesson, number).items():
            if key.startswith(("system.", "network.", "portfolio.")):
                tried += [{key: value} for value in values]
        assert all(lesson.tried(number, own).system.deposits.min() >= 0 for own in tried)
        assert lesson.tried(number, step.revealed).crisis.history["deposits"].min() >= 0


def test_no_place_among_the_choices_is_a_safe_guess():
    steps = [step for lesson in LESSONS.values() for step in lesson.steps]
    places = Counter(step.answer for step in steps if len(step.choices) == 3)
    assert all(0.28 < places[place] / places.total() < 0.39 for place in (1, 2, 3))
    assert all(len(step.tempting) == len(step.choices) - 1 for step in steps)


@pytest.mark.filterwarnings("ignore:.*only as data")
def test_the_dealers_borrow_what_their_lesson_says():
    lesson = LESSONS["2008"]
    system, haircut = lesson.base.build_system(), lesson.base.behaviors["margin-calls"].haircut
    repo = system.amounts[system.lenders == system.banks.index("Cash Lender")]
    assert list(repo) == pytest.approx([800 * (1 - haircut)] * 2)
    assert "worth 800 to a fund, Cash Lender, and borrows 776" in lesson.steps[0].text


def test_a_false_claim_is_reported_to_the_teacher(tmp_path):
    text, _ = blocks(ROOT / "docs" / "teaching.md", "toml")
    file = tmp_path / "mine.toml"
    file.write_text(text, "utf-8")
    assert list(Lesson.read(file).false_claims()) == []
    file.write_text(text.replace("final = 0", "final = 3"), "utf-8")
    with pytest.warns(aw.InputWarning, match="step 1: with .* final is 0 and not 3"):
        assert list(Classroom.open(aw.read_scenario(), [file]).lessons)[-1] == "own-mine"


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('["system.capital_ratio"]', '["capital"]', "'capital' can have no control"),
        ("shock.bonds = 0.09", "shock.bond = 0.09", "did you mean 'bonds'"),
        ("shock.bonds = 0.09", "shock.bonds = 9", "for 9%, write 0.09"),
        ("[0.05, 0.1, 0.005]", "[5, 10, 0.5]", "starts at 0.07"),
        ("answer = 1", "select = 'Alder'", "did you mean 'Alder Bank'"),
        ("answer = 1", "answer = 4", "the number of one"),
        ("version = 2", "version = 3", "upgrade anwser-abm"),
        ('tempting."About half"', 'tempting."About halve"', "did you mean 'About half'"),
        ('tempting."About half"', "tempting.None", "'None', which is the answer"),
        ('tempting."About half"', "tempting.About.half", "with the choice in quotes"),
        ("half a cure", "{final}", "only an explanation can quote"),
    ],
)
def test_a_teachers_mistakes(session, right, wrong, message):
    text, _ = blocks(ROOT / "docs" / "teaching.md", "toml")
    assert message in upload(session, "lesson", lesson=text.replace(right, wrong))["error"]


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"tables.banks": BANKS}, "cannot name tables"),
        ({"tables": {"banks": BANKS}}, "cannot name tables"),
        ({"extends": BANKS}, "no key"),
        ({"behaviors.os": True}, "no behavior"),
        ({"system.banks": 1001}, "up to 1,000"),
        ({"system.banks": 500, "network.kind": "complete"}, "up to 30,000"),
        ({"system.banks": 900, "network.degree": 1e9}, "up to 30,000"),
        ({"portfolio.assets": 21}, "up to 20"),
        ({"title": "x" * 20_000}, "20,000 characters"),
        ([], "20,000 characters"),
    ],
)
def test_what_a_link_cannot_do(session, changes, refusal):
    assert refusal in run(session, changes)["error"]


def test_nothing_from_a_visitor_opens_a_file(session, monkeypatch):
    opened, real = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: opened.append(path) or real(path, *a, **k)
    )
    tables = f"tables.banks = '{BANKS}'"
    step = "title = 'a'\nquestion = 'b'\nchoices = ['c', 'd']\nexplanation = 'e'"
    answers = [
        run(session, {}, scenario=BANKS),
        upload(session, scenario=tables),
        upload(session, scenario=f"extends = '{BANKS}'"),
        upload(
            session,
            scenario=f"tables.banks = \"bank,equity\\nA,1\"\ntables.loans = '{BANKS}'",
        ),
        upload(session, "lesson", lesson=f"title = 't'\n[scenario]\n{tables}\n[[steps]]\n{step}"),
    ]
    assert all("error" in answer for answer in answers)
    sly = upload(session, "lesson", lesson=f"title = 't'\n[[steps]]\n{step}\nset.{tables}")
    assert "cannot name tables" in sly["error"]
    assert Path(BANKS) not in opened


def test_limits_on_uploads_and_work(session):
    rows = "".join(f"b{n},1,9\n" for n in range(10_001))
    assert "up to 10,000" in upload(session, banks=f"bank,equity,total_assets\n{rows}")["error"]
    assert "8 MB" in upload(session, banks="x" * 8_000_100)["error"]
    assert "up to 1,000" in upload(session, scenario="system.banks = 100000")["error"]
    for ask in ("plane", "landscape"):
        slow = run(session, {"behaviors.resolution.tool": "merger"}, "paper-n500", ask)
        assert "too slow for the app" in slow["error"]
        assert "error" not in run(session, {"behaviors.fire-sales": True}, "paper-n500", ask)
    link = {"behaviors.credit-default-swaps.swaps": __file__}
    assert "cannot be a file here" in run(session, link)["error"]
    written = f"behaviors.credit-default-swaps.swaps = '{__file__}'"
    assert "cannot be a file here" in upload(session, scenario=written)["error"]

    class Restless(aw.Behavior):
        def is_waiting(self):
            return True

    frames = run(session, {"behaviors.restless": True}, "paper-n2")["replay"]["frames"]
    assert frames[-1]["round"] == limits.ROUNDS
    assert "Stopped after round 1,000 with restless" in frames[-1]["outcome"]


def last_answer(session, changes, ask="landscape"):
    while not (answer := run(session, changes, ask=ask)).get("done", True):
        time.sleep(0.05)
    return answer


@pytest.mark.parametrize("ask", ["plane", "landscape", "rank"])
def test_slow_crises_meet_the_time_limit(session, monkeypatch, ask):
    monkeypatch.setattr(limits, "SECONDS", 0.3)
    trickle = {"trigger_ratio": 1, "rate": 0.0001, "panic": 0}
    changes = {f"behaviors.bank-run.{key}": value for key, value in trickle.items()}
    assert "0.3 seconds" in last_answer(session, changes, ask)["error"]


def test_an_uploaded_scenario_becomes_a_link(session):
    text = (ROOT / "scenarios" / "lender-of-last-resort.toml").read_text("utf-8")
    link = upload(session, scenario=text)
    stranger = Session(Classroom.open(aw.read_scenario()))
    expected = run(session, {}, "lender-of-last-resort")["replay"]
    assert run(stranger, link["changes"], link["scenario"])["replay"] == expected


def test_the_app_exports_a_visitors_own_lesson(session):
    text, _ = blocks(ROOT / "docs" / "teaching.md", "toml")
    session.lessons.clear()
    upload(session, "lesson", lesson=text.replace("One point", "</script> point"))
    assert "error" not in session.answer({"ask": "pack", "lesson": "upload", "step": 0})
    page = base64.b64decode(session.answer({"ask": "course"})["data"]).decode()
    assert ("What capital buys" in page, page.count("</script>")) == (True, 3)


def test_the_hosts_paths_stay_private():
    session = Session(Classroom.open(aw.Scenario().replace({"tables.banks": BANKS})))
    saved = run(session, {}, "start", "download", kind="scenario")
    assert "forty" not in base64.b64decode(saved["data"]).decode()


def test_visitors_share_the_work_of_a_landscape(session):
    def watch():
        answers.append(last_answer(session, {"seed": 5}))

    answers, threads = [], [threading.Thread(target=watch) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    direct = aw.landscape(aw.read_scenario().replace({"seed": 5}), precision=0.005).table
    assert answers[1:] == answers[:2]
    assert [cell["ratio_mean"] for cell in answers[2]["cells"]] == list(
        direct["ratio_mean"].dropna()
    )


def test_a_slow_landscape_holds_no_request(session, monkeypatch):
    go_on, estimate = threading.Event(), landscapes._Work._estimate
    monkeypatch.setattr(landscapes._Work, "_estimate", lambda w: go_on.wait(60) and estimate(w))
    while "wait" not in (answer := run(session, {"seed": 6}, ask="landscape")):
        assert "cells" not in answer
    go_on.set()
    assert last_answer(session, {"seed": 6})["cells"]


def test_the_price_plane_is_the_models():
    scenario = aw.read_scenario().replace({"fail": ["Birch Trust"]})
    edges, first, final = examples.price_plane(Engines(scenario), scenario.build_system(), 36)
    falls = (edges[1:] + edges[:-1]) / 2
    for row, column in np.ndindex(6, 6):
        crisis = scenario.replace({"shock": {"bonds": falls[column], "equities": falls[row]}}).run()
        assert (crisis.initial, crisis.final) == (first[row, column], final[row, column])


def test_a_worst_case_is_at_the_quantile():
    scenario = aw.read_scenario().replace(
        {"portfolio.diversity": 0.5, "system.capital_ratio": 0.08}
    )
    system, tail = scenario.build_system(), aw.estimate_risk(scenario, fixed=True).tail
    for batch in range(4):
        shock = examples.ranked_shock(Engines(scenario), system, 4096, batch, 0.001)
        assert abs(scenario.replace({"shock": shock}).run().final - tail.final) <= 1
    assert 0 < tail.final < 30


@pytest.mark.parametrize(
    ("name", "changes", "final"),
    [
        ("default", {"shock.bonds": 0.08}, 0),
        ("default", {"shock.bonds": 0.09}, 30),
        ("default", {"shock.bonds": 0.09, "system.capital_ratio": 0.08}, 0),
        ("default", {"behaviors.extra-capital.shares.Poplar Bank": 0.02}, 0),
        ("netting", {}, 1),
        ("default", {"fail": "Alder Bank"}, 1),
        ("default", {"fail": "Alder Bank", "shock.bonds": 0.08}, 16),
        ("default", {"fail": "Dogwood Bank", "shock.bonds": 0.08}, 30),
        ("fire-sales", {"behaviors.fire-sales.trigger_ratio": 0.02}, 0),
        ("fire-sales", {"behaviors.fire-sales.trigger_ratio": 0.06}, 0),
    ],
)
def test_the_answers_in_the_teachers_guide(name, changes, final):
    assert aw.read_scenario(name).replace(changes).run().final == final


def test_a_table_that_is_too_large_is_refused_before_it_is_read(session, monkeypatch):
    monkeypatch.setattr(Columns, "__init__", lambda *_: pytest.fail("its cells were taken"))
    header = "bank,capital,external_assets"
    wide = header + "".join(f",c{n}" for n in range(20_000)) + "\nA,5,100" + ",1" * 20_000
    assert "20,003 columns" in upload(session, banks=wide)["error"]
    inline = f'tables.banks = """\n{wide}"""'
    assert "20,003 columns" in upload(session, scenario=inline)["error"]
    tall = header + "".join(f"\nB{n},5,100" for n in range(11_000))
    assert "over 10,000 banks" in upload(session, banks=tall)["error"]


def test_no_message_names_a_flag(session):
    banks = "bank,capital,external_assets\nA,5,100\nB,6,100\n"
    upload(session, banks=banks)
    said = run(session, {}, "upload", "rank")["error"]
    assert said.endswith("give them with “Loans”, or estimate them with “Without loans”.")
    assert "--" not in run(session, {"behaviors.mine": True})["error"]
    odd = upload(session, banks=banks.replace("A,5", "A,--where"))["error"]
    assert "'--where' is no plain number" in odd  # a user's own text stays as it is
    assert odd.endswith("“Skip bad rows” leaves such rows out.")


def test_nor_could_one_in_the_code_that_the_app_calls():
    """A flag in a message must be a `Way`, for which the app has words of its own."""
    terminal = ("cli", "writing.py", "sweeps.py", "comparison.py")  # whose errors no visitor meets
    for file in (ROOT / "anwser_abm").rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            is_message = (
                ast.unparse(call.func) in ("InputError", "warn", "Message")
                if isinstance(call, ast.Call)
                else False
            )
            if is_message and set(terminal).isdisjoint(file.parts):
                words = (x for x in call.args if isinstance(x, ast.Constant | ast.JoinedStr))
                assert not re.search(r"--[a-z]", "".join(map(ast.unparse, words))), file
