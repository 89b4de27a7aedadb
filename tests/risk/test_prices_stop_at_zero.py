"""A drawn fall stops at 100%, in every method and engine, unless the market says otherwise."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import anwser_abm as aw

from ..systems import liquid

WILD = {"tail_fall": 1.5, "tail_probability": 0.05}  # so that such falls are common


def two_assets(holdings, capital, loan=0):
    names = ["A", "B"]
    return aw.BankingSystem.from_pandas(
        pd.DataFrame({"bank": names, "capital": capital, "external_assets": 100}),
        pd.DataFrame({"lender": names, "borrower": names[::-1], "amount": loan}) if loan else None,
        pd.DataFrame(holdings, columns=["x", "y"]).assign(bank=names),
    )


def by_quadrature(system, shape, most):
    """Mean first and final failures of two banks that repay nothing, on a grid of quantiles."""
    falls = np.minimum(1.5 / shape.isf(0.05) * shape.isf((np.arange(2000) + 0.5) / 2000), most)
    losses = [x * falls[:, None] + y * falls for x, y in system.holdings]
    first = [loss > capital for loss, capital in zip(losses, system.capital, strict=True)]
    ever = [first[n] | first[1 - n] & (losses[n] + 30 > system.capital[n]) for n in (0, 1)]
    return [sum(np.mean(failed) for failed in fates) for fates in (first, ever)]


@pytest.mark.parametrize("below_zero", [False, True])
@pytest.mark.parametrize("method", ["exact", "conditional", "importance", "plain"])
@pytest.mark.parametrize("holdings", [[(70, 30), (20, 80)], [(100, 0), (50, 50)]])
def test_every_method(holdings, method, below_zero):
    system = two_assets(holdings, capital=75, loan=30)
    market = WILD | {"distribution": "laplace", "below_zero": below_zero}
    mean = aw.estimate_risk(system, market=market, method=method, rng=1, precision=0.003).mean
    initial, final = by_quadrature(system, stats.laplace, np.inf if below_zero else 1)
    assert abs(mean.initial - initial) < 4 * mean.initial_stderr + 5e-4  # which is the grid's step
    assert abs(mean.final - final) < 4 * mean.final_stderr + 5e-4


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"market": WILD | {"distribution": "multivariate-t"}},
        {"market": {"distribution": "historical", "returns": {"bonds": [-3.0, 0.0]}}},
        {"engine": "agents", "precision": 0.3, "workers": 1},
    ],
)
def test_no_bank_loses_more_than_it_holds(options):
    system = liquid({"Safe": (11, 0, 10, 90), "Weak": (5, 0, 100, 0)})
    safe, weak = aw.estimate_risk(system, rng=1, **{"market": WILD} | options).by_bank["final"]
    assert safe == 0 < weak


@pytest.mark.parametrize("conditional", [True, False])
def test_one_crisis_keeps_its_seeds_draw(conditional):
    system, falls = liquid({"A": (5, 0, 100, 0)}), {}
    for below_zero in (False, True):
        options = {"market": WILD | {"below_zero": below_zero}, "conditional": conditional}
        crises = (aw.ContagionModel(system, rng=seed, **options).run() for seed in range(30))
        falls[below_zero] = [crisis.shock["bonds"] for crisis in crises]
    assert max(falls[True]) > 1
    assert falls[False] == [min(fall, 1) for fall in falls[True]]


def test_no_crisis_is_drawn_that_needs_more():
    with pytest.raises(aw.InputError, match="no draw from this market breaks a bank"):
        aw.ContagionModel(liquid({"Safe": (11, 0, 10, 90)}), rng=1)


class Nothing(aw.Behavior):
    def react(self, bank):
        pass


def sweep_over_nothing(**options):
    class Meter(aw.Behavior):
        def report(self):
            return {"lost": sum(max(-bank.equity, 0) for bank in self.banks)}

    class Idle(Nothing):
        pass

    options |= {"behaviors": [Meter(), Idle()], "engine": "arrays", "precision": 0.01, "rng": 1}
    return aw.sweep(
        liquid({"A": (7, 0, 90, 0)}), {"behaviors.idle": [False, True]}, **options
    ).table


def test_a_policy_that_does_nothing_changes_nothing():
    table, fall = sweep_over_nothing(), stats.t(1.5, scale=0.07 / 0.9 / stats.t(1.5).isf(0.001))
    truth = fall.expect(lambda x: 90 * x - 7, lb=7 / 90, ub=1) + 83 * fall.sf(1)
    assert table["meter.lost"][0] == table["meter.lost"][1]
    assert abs(table["meter.lost"][0] - truth) < 4 * table["meter.lost_stderr"][0] < 0.05 * truth


def test_a_mix_of_the_two_readings_is_named():
    with pytest.warns(aw.InputWarning, match="mix two readings"):
        sweep_over_nothing(market={"below_zero": True})
    market = {"distribution": "historical", "returns": {"bonds": [-3.0]}, "below_zero": True}
    crisis = aw.ContagionModel(
        liquid({"A": (7, 0, 90, 0)}), market=market, behaviors=Nothing()
    ).run()
    assert "bonds would fall by 300%" in crisis.notes[0]
    with pytest.warns(aw.InputWarning, match="stop at 0 in every case"):
        crisis.compare()


def test_a_given_fall_stays_as_given():
    crisis = aw.ContagionModel(liquid({"A": (7, 0, 90, 0)}), shock={"bonds": 1.5}).run()
    assert (crisis.prices, crisis.notes) == ({"bonds": -0.5}, [])


def test_the_paper_keeps_its_literal_reading():
    assert all(aw.read_scenario(name).market.below_zero for name in ("paper-n2", "paper-n500"))
    wild = {"capital_ratio": 0.95, "market": WILD}
    assert aw.two_banks(1, 0, **wild).p0 < 1
    assert aw.two_banks(1, 0, **wild | {"market": WILD | {"below_zero": False}}).p0 == 1


@pytest.mark.filterwarnings("ignore:.*played on the agents")
def test_crises_at_the_stop_have_dice_of_their_own():
    class Coin(aw.Behavior):
        def intervene(self):
            if self.model.round == 0 and self.rng.random() < 0.5:
                self.banks[0].receive_capital(100)

    market = {"distribution": "historical", "returns": {"bonds": [-3.0]}}
    options = {"behaviors": Coin(), "market": market, "rng": 1, "workers": 1}
    mean = aw.estimate_risk(liquid({"A": (7, 0, 90, 0)}), **options).mean
    assert abs(mean.final - 0.5) < 4 * mean.final_stderr
