"""A market of factors, against the chances that its one factor gives."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import anwser_abm as aw

BANKS = pd.DataFrame({"bank": ["Short", "Long", "Hedged"], "capital": 5, "external_assets": 100})
HELD = pd.DataFrame(100 * np.eye(3), columns=["short", "long", "gold"]).assign(bank=BANKS["bank"])
SYSTEM = aw.BankingSystem.from_pandas(BANKS, None, HELD)
YIELD = {"short": {"yield": 2}, "long": {"yield": 10}}
MOVE = stats.t(3, scale=0.01 / stats.t(3).isf(0.001))


def market(loadings):
    return {"dof": 3, "tail_fall": 0.01, "loadings": loadings}


CASES = {  # with the chance that each bank fails
    "left out": (YIELD, MOVE.sf([0.025, 0.005, 0.05])),
    "the other way": (YIELD | {"gold": {"yield": -5}}, MOVE.sf([0.025, 0.005, 0.01])),
    "numbers": ({"short": 2, "long": 10, "gold": 0}, [*MOVE.sf([0.025, 0.005]), 0]),
    "a frame": (pd.DataFrame({"yield": [2, 10]}, ["short", "long"]), MOVE.sf([0.025, 0.005, 0.05])),
}


@pytest.mark.parametrize(("loadings", "chances"), CASES.values(), ids=CASES)
def test_an_estimate(loadings, chances):
    risk = aw.estimate_risk(SYSTEM, market=market(loadings), precision=0.003, rng=1)
    found = risk.by_bank
    assert risk.method == "importance"
    assert (abs(found["final"] - chances) <= 4 * found["final_stderr"] + 1e-9).all()
    assert found["final_stderr"][1] < 0.01 * chances[1]


def test_a_drawn_crisis_and_its_odds():
    both_ways = market(CASES["the other way"][0])
    crises = [aw.ContagionModel(SYSTEM, market=both_ways, rng=seed).run() for seed in range(30)]
    for crisis in crises:
        short, long, gold = crisis.shock.values()
        assert (long, gold) == pytest.approx((min(5 * short, 1), -2.5 * short))
        assert crisis.initial
    assert {crisis.rounds[0][0] for crisis in crises} >= {"Long", "Hedged"}
    odds = np.mean([crisis.probability for crisis in crises])
    assert odds == pytest.approx(MOVE.sf([0.005, 0.01]).sum(), rel=0.005)


def test_a_scenario_keeps_them(anwser):
    loadings = "market.loadings={bonds = {yield = 3}, equities = {yield = 1, mood = 2}}"
    first = anwser("run", "--set", loadings, "--out", "out", "--json").json
    assert anwser("run", "out/scenario.toml", "--json").json == first
    assert first["scenario"]["market"]["loadings"]["equities"] == {"yield": 1, "mood": 2}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (market({"lnog": 1}), "did you mean 'long'"),
        (market({"long": "ten"}), "give a number"),
        (market([1, 2]), "give them as in"),
        (market({"long": 0, "short": 0, "gold": 0}), "no price can move"),
        ({"distribution": "one-bank", "loadings": YIELD}, "need a distribution"),
    ],
)
def test_wrong_loadings(given, words):
    with pytest.raises(aw.InputError, match=words):
        aw.ContagionModel(SYSTEM, market=given)


def test_a_given_shock_can_move_a_factor():
    scenario = aw.Scenario(market=market(YIELD)).replace({"market.loadings.long.yield": 20})
    falls = {"short": 0.05, "long": 0.2, "gold": 0}
    shock = {"yield": 0.01, "short": 0.05}
    assert scenario.replace({"shock": shock}).run(SYSTEM).shock == pytest.approx(falls)
    two = aw.read_scenario().replace(
        {"market": market({"bonds": {"yield": 8}, "equities": {"yield": 1}})}
    )
    assert aw.play(two, {"yield": [0.01]}).shocks.iloc[0].tolist() == [0.08, 0.01]
    by_factor, by_asset = ({"yield": 0.01}, {"bonds": 0.08, "equities": 0.01})
    assert aw.rank(two, shock=by_factor).table.equals(aw.rank(two, shock=by_asset).table)


def test_a_scale_that_was_meant_for_prices_gets_a_note():
    with pytest.warns(aw.InputWarning, match="can wipe out an asset"):
        aw.ContagionModel(SYSTEM, market={"loadings": {"long": 15}}, rng=1)
    with pytest.raises(aw.InputError, match="independent"):
        aw.two_banks(1, 0, market={"loadings": {"bonds": 2}})
