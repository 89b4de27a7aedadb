"""Given shocks under eisenberg-noe, against a SciPy sparse product over batches of 100."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

import anwser_abm as aw
from tests.systems import reference

from .timing import seconds

_SHOCKS, _BATCH = 10_000, 100


def _baseline(system: aw.BankingSystem, falls: np.ndarray) -> np.ndarray:
    banks = len(system.banks)
    loans = sparse.csr_array((system.amounts, (system.lenders, system.borrowers)), (banks, banks))
    debts, ends = (system.total_assets - system.capital)[:, None], []
    for start in range(0, len(falls), _BATCH):
        equity = shocked = (
            system.capital[:, None] - system.holdings @ falls[start : start + _BATCH].T
        )
        while True:
            before, equity = equity, shocked - loans @ (-equity / debts).clip(0, 1)
            if np.abs(equity - before).max() < 1e-9 * debts.mean():
                break
        ends.append(equity.T)
    return np.concatenate(ends)


def measure() -> Iterator[str]:
    system, rng = reference("five-hundred"), np.random.default_rng(1)
    for largest in (0.1, 0.3):
        falls = rng.uniform(0, largest, (_SHOCKS, len(system.assets)))
        play = partial(aw.play, system, falls, rule="eisenberg-noe")
        assert np.allclose(play().equity, _baseline(system, falls), atol=1e-6)
        rivals = partial(_baseline, system, falls), play, partial(play, workers=1)
        slow, fast, alone = np.min([[seconds(x, 1) for x in rivals] for _ in range(7)], axis=0)
        yield (
            f"Falls up to {largest:.0%}: {slow / fast:.1f} times as fast, and {slow / alone:.1f} "
            f"on one core ({1e6 * fast / _SHOCKS:.0f} µs a shock, not {1e6 * slow / _SHOCKS:.0f})"
        )
