"""The fast engines give what the Mesa model gives, bank by bank."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.engines import kernels, tally
from anwser_abm.engines.choice import Engines
from anwser_abm.risk.case import Case
from anwser_abm.risk.integrating import Conditional
from anwser_abm.risk.sums import Sums
from anwser_abm.risk.tabulated import tabulated
from anwser_abm.rules import Rule
from anwser_abm.shocks.distributions import Distribution

from ..systems import reference, seeds, systems


def tied_system(seed):
    """Whole numbers, so that banks share critical falls and lose exactly their capital."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 40)
    names, holdings = np.arange(size).astype(str), 10 * rng.integers(0, 3, (size, 2))
    lenders, borrowers = np.nonzero(
        (rng.random((size, size)) < 2 / size) & ~np.eye(size, dtype=bool)
    )
    capital = rng.integers(0, 4, size) - (rng.random(size) < 0.02)
    return aw.BankingSystem.from_pandas(
        pd.DataFrame({"bank": names, "capital": capital, "external_assets": holdings.sum(axis=1)}),
        pd.DataFrame({"lender": names[lenders], "borrower": names[borrowers], "amount": 1}),
        pd.DataFrame(holdings, columns=["x", "y"]).assign(bank=names),
    )


any_systems = systems | seeds.map(tied_system)
minimums = st.sampled_from([0, 0, 0.03])


def on_mesa(system, falls, rule):
    crisis = aw.ContagionModel(
        system, shock=dict(zip(system.assets, falls, strict=True)), rule=rule
    ).run()
    rounds = crisis.by_bank["failure_round"].to_numpy(float, na_value=np.nan)
    return rounds == 0, rounds >= 0


def one_pass(system, rule, asset, others):
    """Each bank's chance to fail first and at all, with the other assets' falls fixed."""
    method = Conditional([Case(Engines(aw.Scenario(contagion=rule)), system)], alone=True)
    sums, passes = (
        Sums.blank(1, 1, len(system.banks)).tallies[0],
        [[asset], [others], [-1e100], [1.0]],
    )
    banks, table = (method.buffers, method.sizes), method.table
    arguments = banks, method.loans, tuple(map(np.array, passes)), (table.table, table.unit, np.inf)
    kernels.add_passes(sums, method.columns, *arguments)
    return sums[0, [tally.FIRST, tally.EVER], : len(system.banks)]


def assert_critical(system, rule, asset, others, tried):
    chances = one_pass(system, rule, asset, others)
    for fall in tried:
        falls = np.where(np.arange(len(others)) == asset, fall, others)
        # A bank fails at this fall if its critical fall is smaller, and so likelier to be passed.
        chance = np.array([fall])
        kernels._survival(
            chance, -1e100, (tabulated(aw.Scenario().market).table, 0.07 / 0.9, np.inf)
        )
        assert np.array_equal(chances >= chance, on_mesa(system, falls, rule))


@given(any_systems, seeds, st.sampled_from([0, 0.5]), minimums)
def test_critical_falls(system, seed, recovery, minimum):
    rule = Rule._choose(
        {"rule": "fixed-recovery", "recovery": recovery, "minimum_capital_ratio": minimum}
    )
    rng = np.random.default_rng(seed)
    asset = rng.integers(len(system.assets))
    others = rng.integers(-1, 3, len(system.assets)) / 20 * (np.arange(len(system.assets)) != asset)
    assert_critical(system, rule, asset, others, [-0.3, 0.05, 0.1, 0.15, 0.2, rng.uniform(0, 0.4)])


def test_critical_falls_in_an_avalanche():
    rule, falls = Rule._choose(None), [0.085, 0.09, 0.095, 0.1, 0.2]
    assert_critical(reference("five-hundred"), rule, 0, np.array([0, 0.002]), falls)


@pytest.mark.parametrize(
    "name",
    ["zero-recovery", "fixed-recovery", "shortfall", "eisenberg-noe", "rogers-veraart", "debtrank"],
)
@given(system=any_systems, seed=seeds, minimum=minimums)
def test_cascades_on_arrays(name, system, seed, minimum):
    rule = Rule._choose({"rule": name, "minimum_capital_ratio": minimum})
    falls = np.random.default_rng(seed).integers(-1, 5, (2, len(system.assets))) / 20
    engines = Engines(aw.Scenario(contagion=rule))
    outcome = engines.on(system).play(system.holdings, falls, np.array(False), False)
    for row, *fates in zip(falls, outcome.first, outcome.ever, strict=True):
        assert np.array_equal(fates, on_mesa(system, row, rule))
    if (safe := Case(engines, system).safe_fall(system.holdings)) > -np.inf:
        assert not np.any(on_mesa(system, [min(safe, 1e6)] * len(system.assets), rule))


@pytest.mark.parametrize("name", ["student-t", "laplace", "normal"])
def test_the_table_of_the_survival_function(name):
    market = Distribution._choose(name)
    falls = market.inverse_survival(np.r_[np.geomspace(1e-6, 0.5, 500), 0.9, 0.999])
    table, read = tabulated(market), falls.copy()
    kernels._survival(read, -1e100, (table.table, table.unit, np.inf))
    assert read == pytest.approx(market.survival(falls), rel=1e-5)
    assert table.inverse_survival(read) == pytest.approx(falls, abs=1e-9)
