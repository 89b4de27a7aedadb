"""What the class built, over all shocks, so that no lesson rests on the luck of a few draws."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....base.errors import collecting_notes
from ....scenario.scenario import Scenario
from ....stress.playing import StressTest, play
from ....studies.landscapes import landscape
from ....studies.sweeps import records
from ....system.banking_system import BankingSystem
from . import economy
from .run_a_bank import RunABank
from .year import Year

SHOCKS = 4000
CRISIS = 0.5  # the share of banks that fail in one
_MOST_REPLAYED = 100  # of the shocks in which a bank fails
_LISTED = 6


class Odds(NamedTuple):
    crisis: float
    failures: float  # the mean share of banks
    profits: np.ndarray  # each bank's mean
    test: StressTest


class Standing(NamedTuple):
    name: str
    earned: float
    expected: float  # to earn, over all shocks
    risk_added: float


class Review(NamedTuple):
    """Of one year."""

    row: dict[str, Any]
    expected: np.ndarray  # by bank
    risk_added: np.ndarray


def played(scenario: Scenario, system: BankingSystem, falls: np.ndarray) -> StressTest:
    with collecting_notes():
        table = pd.DataFrame(falls, columns=economy.ASSETS)
        return play(
            system,
            table,
            rule=scenario.contagion,
            behaviors=scenario.behaviors,
            rng=0,
            progress=False,
        )


def odds(scenario: Scenario, choices: list[economy.Choice]) -> Odds:
    """Every year meets the same shocks, so a difference between two is one of choices or rules."""
    system = economy.system_of(choices)
    test = played(scenario, system, economy.shocks(scenario, SHOCKS, 0))
    calm = scenario.replace({"shock": dict.fromkeys(economy.ASSETS, 0)})
    capital = calm.start(system).system.capital  # as the behaviors prepare it
    failed = test.failed.to_numpy()
    profits = economy.profits(choices, capital, test.equity.to_numpy(), failed).mean(axis=0)
    return Odds(float((failed.mean(axis=1) >= CRISIS).mean()), float(failed.mean()), profits, test)


def risk_added(year: Year, test: StressTest) -> np.ndarray:
    """For each bank, how many more of the others fail in a mean year than if it could not."""
    failed, system = test.failed.to_numpy(), year.system
    added, by_size = np.zeros(len(system.banks)), np.argsort(failed.sum(axis=1), kind="stable")
    for bank in np.flatnonzero(failed.any(axis=0)):
        rows = _evenly(by_size[failed[by_size, bank]])
        capital = np.where(np.arange(len(added)) == bank, economy.SIZE, system.capital)
        spared = played(
            year.scenario, system.replace(capital=capital), test.shocks.to_numpy()[rows]
        )
        fewer = failed[rows].sum(axis=1) - 1 - spared.failed.to_numpy().sum(axis=1)
        added[bank] = fewer.mean() * failed[:, bank].mean()
    return added


def _evenly(rows: np.ndarray) -> np.ndarray:
    """So that crises of every size have their share among those that are played again."""
    number = min(len(rows), _MOST_REPLAYED)
    return rows[((np.arange(number) + 0.5) * len(rows) / number).astype(int)]


@functools.cache
def _papers_landscape() -> list[dict[str, Any]]:
    with collecting_notes():
        table = landscape("paper-n500", steps=8, precision=0.02, progress=False).table
    return records(table.dropna(subset="ratio_mean")[["diversity", "exposure", "ratio_mean"]])


@functools.lru_cache(maxsize=40)  # a second debrief works only on the years since the first
def review(year: Year) -> Review:
    found, system = odds(year.scenario, year.choices), year.system
    paid_by_the_state = found.test.table.filter(like="bailout.cost").to_numpy().sum()
    unaided = found
    if "bailout" in year.scenario.behaviors:  # a rescue hides how fragile the banks have become
        unaided = odds(year.scenario.replace({"behaviors.bailout": False}), year.choices)
    row = {
        "rule": year.rule,
        "crisis": found.crisis,
        "unaided": unaided.crisis,
        "failures": found.failures,
        "profit": float(found.profits.mean()),
        "cost": paid_by_the_state / SHOCKS / len(system.banks),
        "capital": float(year.crisis.system.capital.mean()),
        "diversity": system.indices["diversity"],
        "exposure": system.indices["exposure"],
    }
    return Review(row, found.profits, risk_added(year, found.test))


def debrief(game: RunABank) -> dict[str, Any]:
    reviews = {year: review(year) for year in list(game.years)}  # the class may play on meanwhile
    banks = []
    for seat in range(game.banks):
        if years := [year for year in game.own_years(seat) if year in reviews]:
            earned = sum(float(year.profits[seat]) for year in years)
            expected = sum(float(reviews[year].expected[seat]) for year in years)
            risk = sum(float(reviews[year].risk_added[seat]) for year in years)
            banks.append(Standing(game.label(seat), earned, expected, risk))
    return {
        "shocks": SHOCKS,
        "years": [one.row for one in reviews.values()],
        "landscape": _papers_landscape(),
        "earners": sorted(banks, key=lambda bank: -bank.earned)[:_LISTED],
        "riskers": sorted(banks, key=lambda bank: -bank.risk_added)[:_LISTED],
    }
