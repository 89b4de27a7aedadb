"""The estimator against competent NumPy, on the reference system of 500 banks."""

import statistics
import time
from collections.abc import Iterator

import numpy as np

import anwser_abm as aw
from tests.systems import answers, reference

from .timing import seconds

_SEEDS = 300


def _baseline(system: aw.BankingSystem, batch: int, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw a batch, drop the shocks with no failure, then one dense product for each round."""
    rng, scale = np.random.default_rng(1), aw.Scenario().market.scale
    owed = np.zeros((len(system.banks),) * 2)
    owed[system.borrowers, system.lenders] = system.amounts
    holdings, crises = np.ascontiguousarray(system.holdings.T), []
    for _ in range(draws // batch):
        losses = scale * rng.standard_t(1.5, (batch, 2)) @ holdings
        crises.append(losses[(losses > system.capital).any(axis=1)])
    losses = np.concatenate(crises)
    failed = first = losses > system.capital
    while not np.array_equal(now := losses + failed @ owed > system.capital, failed):
        failed = now
    return first.sum(axis=1), failed.sum(axis=1)


def _baseline_seconds(system: aw.BankingSystem) -> float:
    """To a relative error of 1, which falls as 1/√n. It gets the batch size that suits it best."""
    sizes = (100, 400, 2000, 10_000)
    batch = min(sizes, key=lambda size: seconds(lambda: _baseline(system, size, 200_000)))
    initial, final = _baseline(system, batch, 8_000_000)
    ratio = final.sum() / initial.sum()
    variance = ((final - ratio * initial) ** 2).sum() / final.sum() ** 2
    return variance * 8 * seconds(lambda: _baseline(system, batch, 1_000_000), repeats=5)


def measure() -> Iterator[str]:
    system, truth = reference("five-hundred"), answers("five-hundred/risk.json")["mean"]["ratio"]
    baseline = _baseline_seconds(system)

    errors, times = [], []
    for seed in range(_SEEDS):
        start = time.perf_counter()
        errors.append(aw.estimate_risk(system, precision=0.001, rng=seed).mean.ratio / truth - 1)
        times.append(time.perf_counter() - start)
    error, ours = np.sqrt(np.mean(np.square(errors))), statistics.median(times)
    yield (
        f"Mean A to 0.1%: {baseline / 0.001**2 / ours:,.0f} times sooner than the baseline "
        f"({1000 * ours:.1f} ms against {baseline / 0.001**2:.0f} s), "
        f"at a true RMS error of {error:.3%} over {_SEEDS} seeds"
    )

    land = aw.landscape("paper-n500")
    worst = (land.table["stderr"] / land.table["ratio_mean"]).max()
    one, two = (seconds(lambda n=n: aw.landscape("paper-n500", workers=n)) for n in (1, 2))
    yield (
        f"A landscape of {land.table['ratio_mean'].count()} cells to {worst:.2%}: "
        f"{two / (baseline / 0.01**2):.2f} of the baseline's time for one system to 1% "
        f"({two:.1f} s)"
    )
    yield f"That landscape on two cores against one: {one / two:.2f} times as fast"
