"""What was released keeps working. Add to the pinned list and the samples; never change them."""

import base64
import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.scenario.toml import from_values
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.app.session import Session
from anwser_abm.visualization.teaching import game
from anwser_abm.visualization.teaching.lessons import Lesson
from anwser_abm.visualization.teaching.levels import Level

from . import surface
from .systems import ROOT

STORED = ROOT / "tests" / "stored" / "v1"


def test_the_public_surface():
    pinned, now = set(surface.PINNED.read_text("utf-8").splitlines()), set(surface.lines())
    gone = [
        old
        for old in sorted(pinned - now)
        if not (old.endswith(")") and any(surface.is_extended(old, new) for new in now))
    ]
    assert gone == [], "programs rely on these; keep them"
    assert sorted(now - pinned) == [], "make these private, or pin them: python -m tests.surface"


def test_a_signature_may_only_gain_what_no_old_call_notices():
    assert surface.is_extended("f(a, *, b=1, **c)", "f(a, *, b=1, d=(), **c)")
    assert surface.is_extended("f(a, b=1)", "f(a=0, b=1)")
    for broken in (
        "f(a, b)",
        "f(a, b=2)",
        "f(a, c=0, b=1)",
        "f(a, b=1, c)",
        "f(a)",
        "g(a, b=1, c=0)",
    ):
        assert not surface.is_extended("f(a, b=1)", broken)


def assert_kept(stored, now):
    """Any section may have gained keys."""
    if isinstance(stored, list) and stored and isinstance(stored[0], dict):  # a timeline
        stored, now = dict(enumerate(stored)), dict(enumerate(now))
    if not isinstance(stored, dict):
        assert stored == now
    for key in stored if isinstance(stored, dict) else ():
        assert_kept(stored[key], now[key])


@pytest.mark.parametrize("name", ["v1/generated", "v1/tables", "v2/large-fall", "v2/late-event"])
def test_a_stored_result_opens_whole_and_repeats(anwser, name):
    shutil.copytree(STORED.parent / name, "old")
    old = json.loads(Path("old/result.json").read_text("utf-8"))
    new = anwser("run", "old/scenario.toml", "--json", "--out", "new").json
    assert (new["rounds"], new["equity"]) == (old["rounds"], pytest.approx(old["equity"]))
    assert_kept({k: x for k, x in old["scenario"].items() if k != "tables"}, new["scenario"])
    for table in Path("old").glob("*.csv"):
        stored = pd.read_csv(table)
        pd.testing.assert_frame_equal(pd.read_csv(Path("new", table.name))[list(stored)], stored)
    assert anwser("run", "--out", "old").code == 0  # it is still known as ours


def test_a_stored_scenario_that_extends_one_of_ours(anwser):
    rounds = anwser("run", STORED / "extending.toml", "--json").json["rounds"]
    assert [len(banks) for banks in rounds] == [1, 1, 1, 5, 4, 2, 2]


@pytest.mark.parametrize("folder", ["v1", "v3"])
def test_a_stored_lesson(folder):
    lesson = Lesson.read(STORED.with_name(folder) / "lesson.toml")
    lesson.try_steps()
    assert (len(lesson.steps), list(lesson.false_claims())) == (4, [])


def test_a_stored_level():
    level = Level.read(STORED.with_name("v2") / "level.toml")
    _, nothing, best = game.state(level, [], 100)["results"]
    assert (nothing["failures"], best["failures"], best["cost"]) == (7, 1, 12)


def test_a_stored_game():
    """Its bailout does not see the player's move, nor the level's own event, coming."""
    level = Level.read(STORED.with_name("v2") / "rescue-level.toml")
    move = {"round": 1, "bank": "Harbour", "verb": "receive_capital", "amount": 5}
    released = pytest.approx({"Spark": 3, "Harbour": 8.10204081632653, "Ash": -1})
    assert level.model(level.plan([move])).run().equity == released

    session = Session(Classroom({}, "", {}, {"own": level}))
    link = {"scenario": "level/own", "changes": {"timeline": [*level.scenario["timeline"], move]}}
    taken = session.answer({"ask": "download", "kind": "scenario"} | link)
    again = from_values(tomllib.loads(base64.b64decode(taken["data"]).decode()))
    assert again.run().equity == released
    downloaded = aw.read_scenario(STORED.with_name("v2") / "game.toml")
    assert downloaded.run().equity["Harbour"] == pytest.approx(8.10204081632653)


@pytest.mark.parametrize(
    ("folder", "draws", "final"),
    [  # as version 0.2 gave them with no break
        ("v1/checkpoint", 128, 0.0019779443595085563),
        ("v2/checkpoint", 1024, 0.0015512597838448347),
        ("v2/own-code", 8192, 0.0023930051726345674),
    ],
)
def test_a_released_checkpoint_ends_as_it_would_have(anwser, folder, draws, final):
    shutil.copytree(STORED.parent / folder, "out")
    own = ["--plugin", "out/levy.py", "--behavior", "levy", "--precision", "1%"] * ("own" in folder)
    resumed = anwser("risk", "out/study.toml", "--json", "--out", "out", *own)
    assert "An earlier version began that work" in resumed.err
    assert (resumed.json["draws"], resumed.json["mean"]["final"]) == pytest.approx(
        (draws, final), rel=1e-9
    )
    assert resumed.json["scenario"]["market"]["below_zero"]
    if folder == "v2/checkpoint":
        assert resumed.json["reports"]["bailout.cost"] == pytest.approx(
            0.000926752369759937, rel=1e-9
        )


def test_and_so_does_one_of_this_version(anwser):
    shutil.copytree(STORED.with_name("v3") / "checkpoint", "out")
    study = ["risk", "out/study.toml", "--json", "--precision", "1%"]
    resumed, unbroken = anwser(*study, "--out", "out"), anwser(*study).json
    assert ("Resuming" in resumed.err, "earlier version" in resumed.err) == (True, False)
    assert resumed.json["draws"] == unbroken["draws"]
    assert resumed.json["mean"]["final"] == pytest.approx(unbroken["mean"]["final"], rel=1e-9)
    assert resumed.json["reports"] == pytest.approx(unbroken["reports"], rel=1e-9)


def test_a_scenario_that_is_no_results_gets_the_corrections(tmp_path):
    crises = {}
    for name in ("large-fall", "late-event"):
        shutil.copytree(STORED.with_name("v2") / name, folder := tmp_path / name)
        (folder / "result.json").unlink()
        crises[name] = aw.read_scenario(folder / "scenario.toml").run()
    assert crises["large-fall"].shock == {"bonds": 1, "equities": 1}
    assert crises["late-event"].final == 0


def test_a_model_that_is_told_to_stop_does_so_with_a_verb_waiting():
    class Aid(aw.ContagionModel):
        def step(self):
            super().step()
            self.banks["Alder Bank"].receive_capital(1)
            if self.round >= 3:
                self.running = False

    model = Aid(aw.read_scenario().build_system(), shock={"bonds": 0.09}, max_rounds=20)
    assert (model.run().final, model.round) == (10, 3)  # as the first release gave


@pytest.mark.parametrize("name", ["data", "starting_ratio", "hidden_loss", "absorbed_by"])
def test_a_program_can_keep_its_own_value_under_a_later_name(name):
    model = aw.ContagionModel(aw.read_scenario().build_system(), shock={"bonds": 0.09})
    setattr(bank := model.banks["Alder Bank"], name, 7)
    assert (model.run().final, getattr(bank, name)) == (30, 7)
