"""Two banks and one asset, whose outcomes follow from its fall by hand. Benchmarks use it too."""

import itertools

import numpy as np
from scipy import integrate, stats

from .systems import liquid

SYSTEM = liquid({"A": (5, 0, 100, 0), "B": (20, 0, 50, 0)}, [("B", "A", 10)])
FALL = stats.t(1.5, scale=0.07 / 0.9 / stats.t(1.5).isf(0.001))
BAILOUT = {
    "bailout": {"budget": 0.2, "target_ratio": 0}
}  # 5, which saves A up to 10%, and B up to 30%


def by_bank(name, fall, helped=False):
    fall = min(fall, 1)
    saved = helped * np.array([0.05 < fall <= 0.1, 0.2 < fall <= 0.3])
    equity = np.array([5 - 100 * fall, 20 - 50 * fall - 10 * (fall > 0.05 and not saved[0])])
    aid, equity = -equity * saved, equity * (1 - saved)
    if helped and 0.4 < fall <= 0.5:  # B is saved from the fall itself, and then loses its loan
        aid[1], equity[1] = 50 * fall - 20, -10
    return {
        "failures": 1.0 * (equity < -1e-9),
        "capital_lost": ([5, 20] - equity).clip(0, [5, 20]),
        "loss_beyond_capital": (-equity).clip(0),
        "bailout.cost": aid,
    }[name]


def mean(name, helped=False, beyond=0.0):
    """For each bank, over the falls beyond that one."""
    edges = [beyond, *(x for x in (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 1) if x > beyond)]
    parts = (
        integrate.quad_vec(lambda x: by_bank(name, x, helped) * FALL.pdf(x), *ends)[0]
        for ends in itertools.pairwise(edges)
    )
    return sum(parts) + by_bank(name, 1, helped) * FALL.sf(1)
