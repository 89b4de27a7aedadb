"""Users' behaviors whose harm lies elsewhere than in a large fall, with its true chance.

Each acts on the second of two banks. The first holds asset x, and fails once in 1,000 draws.
"""

import itertools

import pandas as pd
from scipy import integrate, stats

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes

FALL = stats.t(1.5, scale=0.07 / 0.9 / stats.t(1.5).isf(0.001))
THIN = stats.norm(scale=0.07 / 0.9 / stats.norm.isf(0.001))
SYSTEM = aw.BankingSystem.from_pandas(
    pd.DataFrame({"bank": ["Long", "Other"], "capital": 7, "external_assets": 90}),
    None,
    pd.DataFrame({"bank": ["Long", "Other"], "x": [90, 0], "y": 0}),
)


class Short(aw.Behavior):
    """Short of x, and long of as much y as `spread` says."""

    size: float = 90
    spread: float = 0

    def intervene(self):
        prices = self.model.market.prices
        for bank in self.banks:
            if self.model.round == 0:
                bank.revalue(self.size * (1 - prices["x"]) + self.spread * (prices["y"] - 1))


class Barrier(aw.Behavior):
    """Ruined if x ends in a narrow band, as the seller of a digital option is."""

    low: float
    high: float

    def intervene(self):
        for bank in self.banks:
            if self.model.round == 0 and self.low < 1 - self.model.market.prices["x"] < self.high:
                bank.revalue(-10)


class Fraud(aw.Behavior):
    """It strikes whatever the shock. Its dice are a price's far digits, so that it runs in bulk."""

    def intervene(self):
        for bank in self.banks:
            if self.model.round == 0 and 0.5 < self.model.market.prices["y"] * 1e9 % 1 < 0.502:
                bank.revalue(-10)


def _band(low, high):
    return Barrier(only="Other", low=low, high=high), "student-t", FALL.cdf(high) - FALL.cdf(low)


def _both_ways(size):
    """That y falls by 7 / size more than x does. The cusps of the integrand are at 0 and −gap."""
    gap = 7 / size
    ends = [-50, -1, -2 * gap, -gap, -gap / 2, -0.01, 0, 0.01, 1 - gap]
    parts = itertools.pairwise(ends)
    return sum(integrate.quad(lambda x: FALL.pdf(x) * FALL.sf(x + gap), *p)[0] for p in parts)


CASES = {  # the behavior, the market, and the chance that it breaks the second bank
    "a rise": (Short(only="Other"), "student-t", 0.001),
    "a rise, thin tails": (Short(only="Other"), "normal", 0.001),
    "a rise, correlated": (Short(only="Other"), "multivariate-t", 0.001),
    "a rise of 70%": (Short(only="Other", size=10), "student-t", FALL.sf(0.7)),
    "a spread": (Short(only="Other", spread=90), "student-t", _both_ways(90)),
    "a spread, thin tails": (
        Short(only="Other", size=60, spread=60),
        "normal",
        THIN.sf(7 / 60 / 2**0.5),
    ),
    "a small fall": _band(0.005, 0.0051),
    "next to no move": _band(-2e-6, 2e-6),
    "no shock": (Fraud(only="Other"), "student-t", 0.002),
}


def misses(case, seed):
    """By how many of its standard errors the mean is off, and the second bank's chance."""
    behavior, market, chance = CASES[case]
    with collecting_notes():  # that a band round 0 does harm with no shock
        risk = aw.estimate_risk(SYSTEM, behaviors=behavior, market=market, rng=seed, workers=1)
    other = risk.by_bank.iloc[1]
    return (
        abs(risk.mean.final - 0.001 - chance) / risk.mean.final_stderr,
        abs(other["final"] - chance) / (other["final_stderr"] or 1e-300),
    )
