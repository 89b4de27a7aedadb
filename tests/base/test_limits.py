"""No input hangs, runs out of memory or ends in a traceback."""

import inspect
import io
import os
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.base import limits
from anwser_abm.base.compiled import kernel
from anwser_abm.base.parameters import bounds
from anwser_abm.scenario.results import to_json
from anwser_abm.scenario.sections import SECTIONS

from ..systems import REFERENCE, small

BASE = aw.read_scenario().replace({"system.banks": 8, "system.cash_ratio": 0.05, "max_rounds": 30})
TOTALS = str(REFERENCE / "forty" / "totals.csv")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full or ulimit -v")


def numeric_keys():
    yield from (
        pytest.param({}, k, aw.Scenario.model_fields[k], id=k) for k in ("seed", "max_rounds")
    )
    for family in (*SECTIONS.values(), aw.Behavior):
        for name, kind in getattr(family, "_options", {"": family}).items():
            chosen = (
                {family._dotted(family._selector): name}
                if name and family is not aw.Behavior
                else {}
            )
            for key, field in kind.model_fields.items():
                numeric = {int, float} & {
                    field.annotation,
                    *getattr(field.annotation, "__args__", ()),
                }
                if numeric and not str(field.annotation).startswith("dict"):
                    yield pytest.param(chosen, kind._dotted(key), field, id=f"{name} {key}")


@pytest.mark.filterwarnings("ignore::anwser_abm.InputWarning")
@pytest.mark.parametrize(("chosen", "key", "field"), list(numeric_keys()))
def test_a_key_at_its_extremes_gives_numbers_or_a_sentence(chosen, key, field):
    ends = [
        np.nextafter(end, side) for end in bounds(field).values() for side in (-np.inf, end, np.inf)
    ]
    values = [*map(float, ends), 0, -1, 5e-324, 1e-300, 1e300, 1e308, 10**30, -(10**400), np.nan]
    base = aw.Scenario().replace({"tables.banks": TOTALS}) if "reconstr" in key else BASE
    for value in values:
        if key == "system.banks" and value == 1_000_000:
            continue  # it has a test of its own
        try:
            with limits.time_limit(20):
                scenario = base.replace(chosen | {key: value})
                crisis = scenario.run()
                to_json(crisis.to_dict(), scenario)
                crisis.explain(crisis.system.banks[0])
                if not key.startswith(("behaviors", "contagion", "reconstruction")):
                    risk = aw.estimate_risk(scenario, fixed=True, precision=0.5, workers=1)
                    to_json(risk.to_dict(), scenario)
        except aw.InputError as problem:
            assert "seconds that the app allows" not in str(problem), value  # noqa: PT017


@pytest.mark.parametrize("fall", [1e-320, 1e99, -1e99, 1e308])
def test_a_shock_at_its_extremes(anwser, fall):
    done = anwser(
        "run", "--shock", f"bonds={fall}", "--behavior", "fire-sales", "--set", "max_rounds=20"
    )
    assert done.code == (2 if fall > 1e100 else 0)


@pytest.mark.parametrize(
    "work",
    [
        lambda: aw.generate_system(2000, network={"degree": 900, "attractiveness": 0.01}),
        lambda: aw.rank(aw.generate_system(20_000, network="ring", capital_ratio=0.01)),
    ],
)
def test_the_time_limit_holds_for_compiled_work(work, monkeypatch):
    """Each kernel that starts is made to take a second, on a clock of our own."""
    from anwser_abm.stress import ranking
    from anwser_abm.system import attachment

    calls = []
    attach, search = (
        lambda *given, real=real: calls.append(1) or real(*given)
        for real in (attachment._compiled(), ranking._fail_each)
    )
    monkeypatch.setattr(attachment, "_compiled", lambda: attach)
    monkeypatch.setattr(ranking, "_fail_each", search)
    monkeypatch.setattr(limits.time, "thread_time", lambda: len(calls))
    with limits.time_limit(0.5), pytest.raises(aw.InputError, match=r"0\.5 seconds"):
        work()
    assert len(calls) == 1


def test_compiling_does_not_count_against_the_time_limit(monkeypatch):
    double, worked = kernel(lambda x: 2 * x), []
    monkeypatch.setattr(limits.time, "thread_time", lambda: len(double.overloads) + len(worked))
    with limits.time_limit(0.5):
        assert double(2) == 4
        limits.check_time()
        worked.append(1)
        with pytest.raises(aw.InputError, match=r"0\.5 seconds"):
            limits.check_time()


def command(*arguments, shell="", **options):
    line = [
        "bash",
        "-c",
        f'{shell}\nexec "$@"',
        "-",
        sys.executable,
        "-m",
        "anwser_abm",
        *arguments,
    ]
    return subprocess.run(line, stderr=subprocess.PIPE, text=True, **options)


@linux
def test_work_that_cannot_fit_gets_a_sentence():
    million = [
        "--set",
        "system.banks=1000000",
        "--set",
        "network.degree=4",
        "--shock",
        "bonds=0.09",
    ]
    done = command("run", *million, shell="ulimit -v 4000000")
    assert done.returncode == 2
    assert "A crisis of 1,000,000 banks, 4,000,000 loans, 2 assets needs about" in done.stderr


@linux
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_output_to_a_full_disk(flags):
    with Path("/dev/full").open("w") as full:
        done = command("run", "paper-n2", *flags, stdout=full)
    said = "Error: The output could not be written (No space left on device); send it elsewhere.\n"
    assert (
        done.returncode,
        done.stderr.replace("Compiling for this machine. It takes a few seconds, once.\n", ""),
    ) == (2, said)


def test_a_crisis_that_never_settles_says_who_keeps_it_going(monkeypatch, capsys):
    class Drip(aw.Behavior):
        def react(self, bank):
            bank.receive_capital(0.001)

    monkeypatch.setattr(limits, "_QUIET_SECONDS", 0)
    aw.ContagionModel(
        small({"A": (5, 100)}), shock={}, behaviors=[Drip, "bailout"], max_rounds=3
    ).run()
    assert "Round 2 of at most 3 (max_rounds): 0 failed, and drip still" in capsys.readouterr().err


def test_formatted_empty_cells_far_to_the_right(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["bank", "capital", "external_assets"])
    book.active.append(["A", 5, 100])
    for row in range(1, 2001):
        book.active.cell(row, 16_384).number_format = "0.00"
    book.save(tmp_path / "wide.xlsx")
    assert b'r="XFD2000"' in zipfile.ZipFile(tmp_path / "wide.xlsx").read(
        "xl/worksheets/sheet1.xml"
    )
    assert aw.read_system(tmp_path / "wide.xlsx").capital.tolist() == [5]


def test_a_damaged_cache_heals(tmp_path):
    own = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True}
    line = [
        sys.executable,
        "-c",
        "import numba, anwser_abm as a; print(a.generate_system(rng=1).lenders.sum())",
    ]
    sound = subprocess.run(line, **own).stdout
    for ending, damage in (
        ("nbi", lambda d: d[:40]),
        ("nbc", lambda d: d[:999] + bytes(999) + d[1998:]),
    ):
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(damage(file.read_bytes()))
        healing = subprocess.run(line, **own)
        assert (healing.stdout, b"Compiling" in healing.stderr) == (sound, True)
    assert subprocess.run(line, **own).stderr == b""


SYSTEM = small({"A": (5, 100), "B": (9, 100)}, [("A", "B", 6)])
CRISIS = aw.ContagionModel(SYSTEM, fail="B").run()
FRAME = SYSTEM.to_pandas()[0]
WRONG = [
    None,
    True,
    3,
    -1.5,
    np.nan,
    "x",
    b"x",
    ["x"],
    [1.5],
    {"x": "y"},
    {1: 2},
    object(),
    len,
    Path("x"),
]
WRONG += [
    np.ones(3),
    FRAME,
    FRAME["capital"],
    SYSTEM,
    BASE,
    CRISIS,
    nx.path_graph(3),
    aw.FireSales,
    io.StringIO("x"),
]
TWO = aw.read_scenario("paper-n2")
STUDY = ["precision", "quantile", "method", "fixed", "workers", "checkpoint", "progress"]
STUDY += ["target", "keep_draws", "max_draws"]
CALLS = {
    aw.ContagionModel: {"system": SYSTEM, "fail": "B"},
    aw.generate_system: {"banks": 4, "network": "ring"},
    aw.estimate_risk: {"system": TWO, "precision": 0.5, "workers": 1},
    aw.landscape: {"scenario": TWO, "steps": 2},
    aw.sweep: {"scenario": TWO, "vary": {"seed": [1]}},
    aw.compare: {
        "system": TWO,
        "policies": {"a": {}, "b": {}},
        "fixed": True,
        "precision": 0.5,
        "target": None,
    },
    aw.play: {"system": TWO, "shocks": [[0, 0]]},
    aw.sweep(TWO, {"seed": [1]}).best: {},
    CRISIS.system_after: {},
    aw.rank: {"system": SYSTEM},
    aw.reverse: {"system": SYSTEM},
    aw.two_banks: {"x1": 1, "x2": 0},
    aw.read_scenario: {},
    aw.read_system: {"banks": TOTALS},
    aw.read_returns: {"file": TOTALS},
    aw.reconstruct: {"banks": TOTALS},
    aw.BankingSystem.from_pandas: {"banks": FRAME},
    aw.BankingSystem.from_networkx: {"graph": None},
    SYSTEM.replace: {"capital": None},
    BASE.replace: {"changes": {}},
    BASE.run: {},
    CRISIS.explain: {"bank": "A"},
    CRISIS.to_html: {},
    aw.FireSales: {"price_impact": 0, "only": (), "depth": {}},
    aw.landscape(TWO, steps=2).optimize: {},
    TWO.market.survival: {"fall": 0},
    TWO.market.inverse_survival: {"probability": 0.5},
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_a_wrong_argument_gets_a_sentence(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    declared = inspect.signature(function).parameters
    names = {name for name, p in declared.items() if p.kind != p.VAR_KEYWORD} | set(CALLS[function])
    riddles = {}
    for name in sorted(names) + STUDY * (function is aw.estimate_risk):
        for wrong in WRONG:
            try:
                with warnings.catch_warnings(action="ignore", category=aw.InputWarning):
                    function(**CALLS[function] | {name: wrong})
            except aw.InputError:
                pass
            except Exception as problem:
                riddles[name] = f"{type(wrong).__name__}: {problem!r}"[:100]
    assert not riddles, str(riddles)


def test_a_sweep_of_one_system():
    system = aw.read_scenario().build_system()
    cells = aw.sweep(system, {"contagion.rule": ["zero-recovery", "shortfall"]}).table
    assert cells["ratio_mean"][1] == aw.estimate_risk(system, rule="shortfall", rng=1).mean.ratio
    with pytest.raises(aw.InputError, match="start from a scenario"):
        aw.sweep(system, {"system.banks": [3]})


def test_a_rule_that_sets_an_attribute():
    class Counting(aw.Rule):
        def share_lost(self, bank):
            self.calls = 1

    with pytest.raises(aw.InputError, match=r"line \d+.*shared by all crises, so `calls` cannot"):
        aw.ContagionModel(SYSTEM, shock={}, rule=Counting).run()


def test_stress_tests_say_who_was_down_before():
    system = small(
        {"Aster": (-2, 50), "Bramble": (4, 80), "Clover": (9, 118)}, [("Clover", "Bramble", 2)]
    )
    with pytest.warns(
        aw.InputWarning, match="Aster is insolvent before any shock.* 5% in external"
    ):
        assert aw.reverse(system).table["fall"][0] == 0
    with pytest.warns(aw.InputWarning, match="Aster is insolvent before any shock"):
        aw.rank(system)
    with pytest.warns(aw.InputWarning, match="All 3 banks fail by the shock alone"):
        aw.rank(system, shock={"external": 0.5})


def test_names_in_any_script(anwser):
    pd.DataFrame({"bank": ["中国银行", "B"], "capital": 5, "external_assets": 99}).to_csv("b.csv")
    Path("l.csv").write_text("lender,borrower,amount\n中国银行,B,9", "utf-8")
    done = anwser("rank", "--banks", "b.csv", "--loans", "l.csv", "--out", "out")
    assert ("Glyph" in done.err, done.code) == (False, 0)
    assert "中国银行" in Path("out/rank.svg").read_text("utf-8")
