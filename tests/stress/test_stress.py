"""Rankings and reverse stress tests."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import anwser_abm as aw

from ..systems import REFERENCE, rules, shocked, small, systems, table_flags

EX_ANTE = ["merton", "black-cox"]


@pytest.mark.parametrize("rule", ["zero-recovery", "debtrank"])
def test_the_ranking_matches_the_reference(anwser, rule, tmp_path):
    expected = pd.read_csv(REFERENCE / "forty" / "ranking.csv").query("rule == @rule")
    done = anwser("rank", *table_flags("forty"), "--rule", rule, "--json", "--out", "o")
    ranked = pd.DataFrame(done.json["banks"])
    assert ranked["further_failures"].is_monotonic_decreasing
    ours = ranked.sort_values("bank")
    assert ours["further_failures"].tolist() == expected["further_failures"].tolist()
    np.testing.assert_allclose(ours["stress"], expected["stress"], atol=1e-8)
    assert (tmp_path / "o" / "rank.png").exists()
    assert ranked["bank"][0] in anwser("rank", *table_flags("forty"), "--rule", rule).out


@pytest.mark.filterwarnings("ignore:.* by the shock alone")
@pytest.mark.filterwarnings("ignore:Loans start at face value")
@given(shocked(), rules, st.sampled_from([(), (), "bailout"]), st.sampled_from([0, 0.02]))
def test_a_ranking_is_the_model_run_for_each_bank(case, name, behaviors, minimum):
    (system, shock), rule = case, {"rule": name, "minimum_capital_ratio": minimum}
    assume(len(system.amounts))
    shock = {asset: fall / 2 for asset, fall in shock.items()}

    def run(*fail):
        model = aw.ContagionModel(system, shock=shock, fail=fail, rule=rule, behaviors=behaviors)
        banks = model.run().by_bank
        return np.array(
            [banks["reason"].notna(), (1 - banks["equity"] / banks["capital"]).clip(0, 1)]
        )

    changes = np.array([run(bank) - run() for bank in system.banks]).transpose(1, 0, 2)
    failed, lost = changes * (1 - np.eye(len(system.banks)))
    ranking = aw.rank(system, shock=shock, rule=rule, behaviors=behaviors)
    ours = ranking.table.set_index("bank").loc[list(system.banks)]
    assert ours["further_failures"].tolist() == failed.sum(axis=1).tolist()
    assert ours["brought_down_by"].tolist() == (failed > 0).sum(axis=0).tolist()
    sizes = system.total_assets / system.total_assets.sum()
    np.testing.assert_allclose(ours["stress"], lost @ sizes, atol=1e-7)
    np.testing.assert_allclose(ours["mean_loss"], lost.sum(axis=0) / (len(sizes) - 1), atol=1e-7)


def test_reverse_on_paper():
    """C fails beyond 4%. A then needs 15 − 8 from prices, and B 30 − 20."""
    system = small({"A": (15, 100), "B": (30, 100), "C": (4, 100)}, [("A", "C", 8), ("B", "C", 20)])
    goals = [{}, {"bank": "A"}, {"bank": "B"}, {"failures": 2}]
    found = pd.concat(aw.reverse(system, **goal).table for goal in goals)
    assert found["fall"].tolist() == pytest.approx([0.04, 0.07, 0.1, 0.07], abs=2e-9)
    assert found["final"].tolist() == [1, 2, 3, 2]
    assert aw.reverse(small({"A": (101, 100)})).to_dict()["falls"][0]["fall"] is None
    with pytest.warns(aw.InputWarning, match="insolvent before"):
        assert aw.reverse(small({"A": (-1, 100)})).table["fall"][0] == 0


@pytest.mark.filterwarnings("ignore:Loans start at face value")
@pytest.mark.parametrize("rule", EX_ANTE)
def test_reverse_under_a_valuation_before_default(rule):
    system = small({"A": (3, 0), "B": (10, 100)}, [("A", "B", 20)])
    (fall,) = aw.reverse(system, bank="A", rule=rule).table["fall"]
    assert 0 < fall < 0.1  # before its borrower fails
    for step, failed in ((1e-9, ["A"]), (-1e-7, [])):
        crisis = aw.ContagionModel(system, shock={"external": fall + step}, rule=rule).run()
        assert list(crisis.reasons) == failed


# Under those rules a bank can fail with no fall at all, and the smallest fall is often a tipping
# point, at which a crisis takes thousands of rounds.
@given(
    systems, st.sampled_from([rule for rule in aw.Rule._options if rule not in EX_ANTE]), st.data()
)
def test_the_fall_does_it_and_a_smaller_one_does_not(system, rule, data):
    bank = data.draw(st.sampled_from(system.banks))
    for row in aw.reverse(system, bank=bank, rule=rule).table.itertuples():
        moved = [row.asset] if row.asset in system.assets else system.assets
        for fall, fails in (
            [(1, False)]
            if np.isnan(row.fall)
            else [(row.fall + 1e-9, True), (row.fall - 1e-7, False)]
        ):
            crisis = aw.ContagionModel(system, shock=dict.fromkeys(moved, fall), rule=rule).run()
            assert (bank in crisis.reasons) == fails


def test_the_reverse_command_with_a_behavior(anwser, tmp_path):
    half = ["reverse", "--failures", 15, "--json"]
    plain, selling = (
        anwser(*half).json,
        anwser(*half, "--behavior", "fire-sales", "--out", "o").json,
    )
    assert [row["asset"] for row in plain["falls"]] == ["bonds", "equities", "all assets"]
    assert selling["falls"][0]["fall"] < 0.06 < 0.08 < plain["falls"][0]["fall"]
    assert (tmp_path / "o" / "reverse.svg").exists()
    assert "from 1 to 30" in anwser("reverse", "--failures", 31).err
    assert "did you mean 'Alder Bank'?" in anwser("reverse", "--bank", "Alder").err


def test_a_search_that_meets_a_tipping_point_gives_its_bracket():
    class Convex(aw.Rule):
        def share_lost(self, bank):
            lost = min(max(1 - bank.equity / bank.capital, 0), 1)
            return lost * math.exp(3 * (lost - 1))

    system = small({"A": (5, 100), "B": (5, 100)}, [("A", "B", 40), ("B", "A", 40)])
    with pytest.warns(aw.InputWarning, match="stopped between .* a tipping point"):
        found = aw.reverse(system, rule=Convex()).table.iloc[0]
    # The largest fall at which 5 × lost = 100 × fall + 40 × share(lost) has a solution.
    lost = np.linspace(0, 1, 2_000_001)
    tipping = (5 * lost - 40 * lost * np.exp(3 * (lost - 1))).max() / 100
    assert found["safe_fall"] < tipping < found["fall"] < found["safe_fall"] + 1e-6
    assert found["final"] == 2
