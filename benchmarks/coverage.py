"""How often the 95% intervals hold the truth, over repeated seeds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import anwser_abm as aw
from tests import one_asset, own_harm
from tests.intervals import coverage
from tests.systems import reference

_SEEDS = 200
_OUTCOMES = ["failures", "capital_lost", "loss_beyond_capital", "bailout.cost"]


def measure() -> Iterator[str]:
    yield from _of_falls()
    yield from _of_own_harm()
    yield from _of_differences()


def _of_differences() -> Iterator[str]:
    """Against quadrature, or else against a far longer run."""
    aid = {"none": {}, "aid": {"behaviors": one_asset.BAILOUT}}
    exact = [(one_asset.mean(x, True) - one_asset.mean(x)).sum() for x in _OUTCOMES]
    bailout = {"none": {}, "aid": {"behaviors": ["bailout"]}}
    cases: list[tuple[str, Any, Any, float, int]] = [
        ("Two banks and a bailout", one_asset.SYSTEM, aid, 0, 400),
        ("40 banks and a bailout", reference("forty"), bailout, 2e-3, 400),
        ("Generated systems of 30 banks and a bailout", "default", bailout, 7e-3, 100),
    ]
    for title, system, policies, finer, seeds in cases:
        truth = _differences(system, policies, rng=10**6, precision=finer)[0] if finer else exact
        found = np.array([_differences(system, policies, rng=seed) for seed in range(seeds)])
        covered = (np.abs(found[:, 0] - truth) <= stats.t(31).isf(0.025) * found[:, 1]).mean(axis=0)
        shares = ", ".join(f"{x} {share:.1%}" for x, share in zip(_OUTCOMES, covered, strict=True))
        yield f"{title}, {seeds} seeds, differences: {shares}"


def _differences(system: Any, policies: Any, **options: Any) -> np.ndarray:
    """And, in a second row, their errors."""
    table = aw.compare(system, policies, keep_draws=False, **options).table
    rows = table[table["policy"] == "aid"].set_index("outcome").loc[_OUTCOMES]
    return rows[["difference", "difference_stderr"]].to_numpy().T


def _of_own_harm() -> Iterator[str]:
    """Against the true chances. Each must cover at least 90%."""
    for case in own_harm.CASES:
        misses = np.array([own_harm.misses(case, seed) for seed in range(_SEEDS)])
        mean, bank = (misses <= stats.t(31).isf(0.025)).mean(axis=0)
        verdict = "" if min(mean, bank) >= 0.9 else " (TOO LOW)"
        yield f"Harm from {case}, {_SEEDS} seeds: mean {mean:.1%}, that bank {bank:.1%}{verdict}"


def _of_falls() -> Iterator[str]:
    large, small, thirty = reference("five-hundred"), reference("forty"), aw.read_scenario()
    together = {"market": "multivariate-t", "precision": 0.04}
    cases: list[tuple[str, Any, dict[str, Any], dict[str, Any], int]] = [
        # Title, what to estimate, how, how to find the truth, and the number of seeds.
        ("500 banks, conditional", large, {"precision": 0.001}, {"precision": 2e-5}, 1000),
        ("40 banks, 3 assets, conditional", small, {}, {"precision": 3e-4}, 1000),
        ("Generated systems of 30 banks, conditional", thirty, {}, {"precision": 6e-4}, 400),
        ("40 banks, importance", small, {"method": "importance"}, {"precision": 3e-4}, 400),
        ("40 banks, correlated, importance", small, together, together | {"precision": 2e-3}, 400),
        (
            "40 banks, plain",
            small,
            {"method": "plain", "precision": 0.05},
            {"precision": 3e-4},
            400,
        ),
    ]
    for title, system, options, finer, seeds in cases:
        truth = aw.estimate_risk(system, rng=10**6, **finer)
        shares = coverage((aw.estimate_risk(system, rng=s, **options) for s in range(seeds)), truth)
        yield f"{title}, {seeds} seeds: " + ", ".join(f"{k} {v:.1%}" for k, v in shares.items())
