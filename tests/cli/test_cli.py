import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import anwser_abm as aw

from ..systems import REFERENCE, answers, table_flags


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "anwser_abm", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "Examples" in done.stdout
    assert "typer" in loaded
    assert loaded.isdisjoint({"mesa", "numba", "solara", "numpy"})


def test_a_terminal_without_greek():
    command = [sys.executable, "-m", "anwser_abm", "run", "paper-n2"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.run(command, capture_output=True, env=environment).stdout
    assert (b"Capital / assets gamma 0.05" in b" ".join(out.split()), b"?" in out) == (True, False)


def test_version_and_scenarios(anwser):
    assert anwser("--version").out == f"anwser-abm {aw.__version__}\n"
    assert {"default", "paper-n2", "paper-n500"} <= set(anwser("scenarios").out.split())


def test_the_table_shows_each_round_and_how_the_shock_was_drawn(anwser):
    out, rounds = anwser("run").out, anwser("run", "--json").json["rounds"]
    rows = [line.split()[:2] for line in out.splitlines() if line.strip()[:1].isdigit()]
    assert all([str(j), str(len(banks))] in rows for j, banks in enumerate(rounds))
    assert "conditional on at least one failure: about 1 in" in out


def test_json_on_tables(anwser):
    case = answers("forty/crises.json")[6]
    shock = "bonds=2%,equities=.13,mortgages=-0.03"
    result = anwser("run", *table_flags("forty"), "--shock", shock, "--json").json
    assert (result["rounds"], result["initial"], result["final"]) == (case["rounds"], 4, 8)
    assert result["ratio"] == 2
    assert result["equity"] == pytest.approx(case["equity"], abs=1e-6)
    assert result["prices"] == pytest.approx({"bonds": 0.98, "equities": 0.87, "mortgages": 1.03})


def test_an_unconditional_draw_is_calm(anwser):
    result = anwser("run", "--unconditional", "--json").json
    assert (result["rounds"], result["ratio"], result["probability"]) == ([[]], None, None)
    assert "A is undefined" in anwser("run", "--unconditional").out


def test_options_reach_the_model(anwser):
    options = ["--set", "system.capital_ratio=0.2", "--rule", "shortfall", "--seed", 3]
    result = anwser("run", *options, "--fail", "Elm Savings", "--json").json
    assert result["indices"]["capital_ratio"] == pytest.approx(0.2)
    assert (result["rule"], result["seed"], result["rounds"]) == ("shortfall", 3, [["Elm Savings"]])


def test_notes_go_to_stderr(anwser):
    done = anwser("run", "--shock", "bonds=10", "--set", "max_rounds=0", "--json")
    assert done.json["settled"] is False
    assert "for 10%, write 0.1" in done.err
    assert "raise max_rounds" in done.err


def test_names_are_not_markup(anwser):
    Path("b.csv").write_text("bank,capital,external_assets\n[/b]:smile:,1,10\n")
    out = anwser("run", "--banks", "b.csv", "--explain", "[/b]:smile:").out
    assert out.count("[/b]:smile:") == 3


@pytest.mark.parametrize(
    "source",
    [
        ["--seed", "4", "--rule", "shortfall"],
        [*table_flags("forty"), "--behavior", "capital-surcharge"],
    ],
)
def test_out_reproduces_itself_after_a_move(anwser, source):
    assert anwser("run", *source, "--out", "first").code == 0
    shutil.move("first", "moved")
    result = anwser("run", "moved/scenario.toml", "--out", "second", "--json").json
    assert contents("moved") == contents("second")
    assert pd.read_csv("second/by_round.csv")["failures"].iloc[-1] == result["final"]
    assert sorted(json.loads(Path("second/result.json").read_text())["files"]) == sorted(
        contents("second")
    )


def test_out_replaces_an_earlier_result_and_nothing_else(anwser):
    anwser("run", "--out", "out")
    assert anwser("run", "--seed", 2, "--out", "out").code == 0
    before = contents("out")
    assert "is an input" in anwser("run", "out/scenario.toml", "--seed", 3, "--out", "out").err
    assert "is an input" in anwser("run", "--banks", "out/banks.csv", "--out", "out").err
    assert contents("out") == before

    Path("mine").mkdir()
    Path("mine/loans.csv").write_text("mine")
    assert "already exists" in anwser("run", "--out", "mine").err
    assert contents("mine") == {"loans.csv": b"mine"}


def test_a_full_disk_leaves_the_earlier_result(anwser, monkeypatch):
    anwser("run", "--out", "out")
    before, write = contents("out"), Path.write_bytes

    def fail_late(path, *arguments, **options):
        if path.name == "journal.csv":
            raise OSError(28, "full")
        return write(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_bytes", fail_late)
    assert "No space left" in anwser("run", "--seed", 2, "--out", "out").err
    assert contents("out") == before


def test_new_writes_a_scenario_that_runs_and_overwrites_nothing(anwser):
    assert anwser("new", "mine.toml").code == 0
    assert anwser("run", "mine.toml", "--json").json == anwser("run", "--json").json
    assert "already exists" in anwser("new", "mine.toml", "--from", "paper-n2").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["paper-n50"], "did you mean 'paper-n500'?"),
        (["--set", "system.capital_ratio=seven"], "must be a number, at least 0 and below 1."),
        (["--set", "system.capitl_ratio=0.1"], "did you mean 'system.capital_ratio'?"),
        (["--set", "diversity=0.1"], "did you mean 'portfolio.diversity'?"),
        (["--set", "seed.x=1"], "seed has no keys of its own."),
        (["--set", "seed"], "write it as in --set system.banks=50."),
        (["--set", "portfolio.diversity=0.9"], "choose a value from 0 to 0.5172."),
        (["--set", "network.concentration=0.01"], "out of reach on this network"),
        (["--shock", "bond=0.1"], "did you mean 'bonds'?"),
        (["--shock", "bonds=0,1"], "write it as in --shock bonds=0.1"),
        (["--shock", "bonds=lots"], "give a number, 0.1 for 10%."),
        (["--shock", "bonds=0.1,bonds=0.2"], "gives bonds twice"),
        (["--fail", "alder"], "did you mean 'Alder Bank'?"),
        (["--explain", "Birch Trsut"], "did you mean 'Birch Trust'?"),
        (["--rule", "x"], "choose zero-recovery"),
        (["--seed", "-1"], "at least 0."),
        (["--banks", "none.csv"], "check the path."),
        (["--loans", REFERENCE / "forty/loans.csv"], "give it with --banks"),
        ([*table_flags("forty"), "--set", "system.banks=5"], "nothing to generate"),
    ],
)
def test_a_mistake_gets_one_sentence(anwser, arguments, message):
    done = anwser("run", *arguments, "--json", "--out", "out")
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert not Path("out").exists()


def test_nothing_of_an_earlier_result_lingers(anwser):
    anwser("run", "bailout", "--compare", "--out", "out")
    Path("out/notes.txt").write_text("anwser-abm is mentioned here")
    anwser("run", "--out", "out")
    assert {"comparison.csv", "notes.txt"} & set(contents("out")) == {"notes.txt"}
    assert "already exists" in anwser("run", "--html", "out/notes.txt").err
