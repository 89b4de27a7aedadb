"""Given shocks, in bulk."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import anwser_abm as aw

from ..systems import answers, examples, liquid, reference, rules, seeds, systems

SYSTEM = aw.read_scenario().build_system()


class Nerves(aw.Behavior):
    def react(self, bank):
        if self.model.round == 0:
            bank.revalue(-self.rng.exponential(0.3 * bank.capital))

    def report(self):
        return {"rounds": self.model.round}


def assert_as_its_crises(test):
    for name, row in test.table.iterrows():
        crisis = test.crisis(name)
        assert test.equity.loc[name].to_dict() == pytest.approx(crisis.equity, abs=1e-6)
        assert set(test.failed.columns[test.failed.loc[name]]) == set(crisis.reasons)
        expected = {"initial": crisis.initial, "final": crisis.final} | crisis.reports
        assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["eisenberg-noe", "shortfall", "debtrank"])
def test_the_references_final_equity(rule):
    cases = [case for case in answers("forty/crises.json") if case["rule"] == rule]
    test = aw.play(reference("forty"), [case["shock"] for case in cases], rule=rule)
    for row, case in enumerate(cases):
        assert test.equity.loc[row].to_dict() == pytest.approx(case["equity"], abs=1e-6)
        assert test.table.loc[row, ["initial", "final"]].tolist() == [
            case["initial"],
            case["final"],
        ]


@examples(40)
@pytest.mark.filterwarnings("ignore::anwser_abm.InputWarning")
@given(systems, rules, seeds)
def test_each_row_is_the_model(system, rule, seed):
    rng = np.random.default_rng(seed)
    falls = rng.integers(-1, 7, (3, len(system.assets))) / 25
    keys = {"contagion": {"rule": rule, "minimum_capital_ratio": rng.choice([0, 0.02])}}
    test = aw.play(system, falls, rule=keys["contagion"], counted=system.banks[1:])
    assert (test.engine == "kernels") == (rule in ("shortfall", "eisenberg-noe", "debtrank"))
    assert_as_its_crises(test)


def test_outcomes_by_hand():
    banks = pd.DataFrame({"bank": ["A", "B"], "capital": [5, 20], "external_assets": [100, 50]})
    loans = pd.DataFrame({"lender": ["B"], "borrower": "A", "amount": 19})
    test = aw.play(
        aw.BankingSystem.from_pandas(banks, loans), {"external": [-0.1, 0.1]}, rule="eisenberg-noe"
    )
    assert test.table.to_dict("list") == {
        **{"initial": [0, 1], "final": [0, 1], "failures": [0, 1]},
        **{"capital_lost": pytest.approx([0, 11]), "loss_beyond_capital": pytest.approx([0, 5])},
    }


@pytest.mark.filterwarnings("ignore:The banks that the scenario")
def test_a_scenarios_failures_happen_in_every_row():
    scenario = aw.read_scenario().replace({"fail": ["Alder Bank"], "contagion.rule": "debtrank"})
    test = aw.play(scenario, [[0, 0], [0.01, 0]])
    assert test.failed["Alder Bank"].all()
    assert_as_its_crises(test)


def test_a_behavior_draws_the_same_in_bulk_on_the_agents_and_in_the_crisis():
    shocks = pd.DataFrame({"bonds": 0.03, "equities": 0}, ["one", "same", "again"])
    fast, slow = (
        aw.play(SYSTEM, shocks, behaviors=Nerves(), engine=x, workers=1)
        for x in ("arrays", "agents")
    )
    pd.testing.assert_frame_equal(fast.table, slow.table)
    assert (
        fast.table["capital_lost"].nunique() > 1 or fast.table["loss_beyond_capital"].nunique() == 3
    )
    assert_as_its_crises(fast)
    assert fast.crisis(-1).equity == fast.crisis("again").equity
    assert not aw.play(SYSTEM, shocks, behaviors=Nerves(), rng=2).equity.equals(fast.equity)
    with pytest.raises(aw.InputError, match="did you mean 'again'"):
        fast.crisis("agian")


def test_many_rows_keep_their_order():
    falls = np.random.default_rng(1).uniform(0, 0.12, (9000, 2))
    fast, slow = (aw.play(SYSTEM, falls, rule="eisenberg-noe", engine=x) for x in (None, "arrays"))
    np.testing.assert_allclose(fast.equity, slow.equity, atol=1e-6)
    assert fast.failed.equals(slow.failed)


@pytest.mark.parametrize(
    "text",
    [
        "scenario,bonds,equities\na,0.1,0\nb,-0.02,0.055\n",
        ",Equities,BONDS\na,0,10%\nb,5.5%,-2%\n",
        "Name;bonds (%);equities in %\na;10;-\nb;-2;5,5\n",
        "case\tbonds\tequities\n\t%\t%\na\t10\t0\nb\t-2\t5.5\n",
        '[{"id":"a","bonds":0.1,"equities":0},{"id":"b","bonds":-0.02,"equities":0.055}]',
    ],
)
def test_a_file(text, tmp_path):
    (tmp_path / "s").write_text(text)
    shocks = aw.play(SYSTEM, tmp_path / "s").shocks
    assert shocks.to_dict("index") == {
        "a": {"bonds": 0.1, "equities": 0},
        "b": {"bonds": -0.02, "equities": 0.055},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bonds,equitys\n0.1,0.1\n", "did you mean 'equities'"),
        ("bonds,equities\n10,0\n", "row 2, column 'bonds' has 10"),
        ("bonds,equities\n10%,0\n0.5,0\n", "row 3, column 'bonds' has 0.5"),
        ("bonds,equities\n0.1,\n", "column 'equities' is empty"),
        ("bonds,equities\n0.1,much\n", "has 'much'"),
        ("bonds,equities\n", "has no scenario"),
        ("asset,a,b\nx,0.1,0\n", "no column for an asset"),
        ("name,bonds,equities\na,0.1,0\na,0,0\n", "scenario 'a' twice"),
        ("asset,a,b\nbonds,0.1,0\nequities,0,0\n", "assets in rows"),
        ("bonds,,equities\n0.1,0.2,0\n", "no asset ''"),
        ("bonds,Bonds\n0.1,0\n", "'bonds' twice"),
    ],
)
def test_a_wrong_file(anwser, text, words):
    Path("s.csv").write_text(text)
    done = anwser("play", "--shocks", "s.csv", "--out", "out")
    assert (done.code, words in done.err, Path("out").exists()) == (2, True, False), done.err


def test_what_is_accepted_with_a_note():
    for shocks, words in [
        ({"bonds": [0.1]}, "no column for equities"),
        ({"bonds": [10], "equities": 0}, "over 100%"),
        ({"bonds": [-0.1], "equities": 0}, "mostly rises"),
    ]:
        with pytest.warns(aw.InputWarning, match=words):
            aw.play(SYSTEM, shocks)
    for shocks in (
        {"bonds": [np.nan], "equities": 0},
        {"bonds": [True], "equities": 0},
        np.ones((1, 3)),
    ):
        with pytest.raises(aw.InputError, match="give"):
            aw.play(SYSTEM, shocks)


def test_the_command(anwser):
    Path("s.csv").write_text("scenario,bonds,equities\n=crash,9%,0\ncalm,0,0\n")
    crash, calm = anwser("play", "--shocks", "s.csv", "--out", "out", "--json").json["scenarios"]
    run = anwser("run", "--shock", "bonds=9%", "--json").json
    assert (crash["final"], set(crash["failed"]), calm["failed"]) == (
        run["final"],
        set(run["reasons"]),
        [],
    )
    assert Path("out/equity.csv").read_text("utf-8-sig").splitlines()[1].startswith("'=crash,")
    again = anwser("play", "out/scenario.toml", "--shocks", "out/shocks.csv", "--json").json
    assert again["scenarios"] == [crash, calm]


def test_the_names_of_the_rows(tmp_path):
    (tmp_path / "s.csv").write_text("id,scenario,bonds,equities\n7,1,0.01,0\n8,2,0.09,0\n")
    with pytest.warns(aw.InputWarning, match="left out 'id'"):
        assert aw.play(SYSTEM, tmp_path / "s.csv").crisis(1).shock["bonds"] == 0.01
    shocks = pd.DataFrame({"scenario": list("abc"), "bonds": [0.03, 0.01, 0.02], "equities": 0})
    assert list(aw.play(SYSTEM, shocks.sort_values("bonds")).table.index) == ["b", "c", "a"]


def test_a_cycle_that_does_not_settle_ends_where_the_model_does():
    ring = liquid({"A": (1, 0, 100, 0), "B": (1, 0, 100, 0)}, [("A", "B", 100), ("B", "A", 100)])
    assert_as_its_crises(aw.play(ring, {"bonds": [0.01001, 0.5]}, rule="shortfall"))
