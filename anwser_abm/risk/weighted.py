"""Statistics of weighted draws that come in independent batches."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_SECTIONS = 8


def stderr(batches: np.ndarray) -> np.ndarray:
    return batches.std(axis=0, ddof=1) / np.sqrt(len(batches))


class Weighted(NamedTuple):
    """Each draw's weight is the chance that it stands for. One batch alone is exact."""

    values: np.ndarray
    weights: np.ndarray
    batch: np.ndarray
    batches: int
    banks: np.ndarray | None = None  # something about each bank, in each draw

    def only(self, rows: Any, scale: float) -> "Weighted":
        banks = None if self.banks is None else self.banks[rows]
        picked = self.values[rows], scale * self.weights[rows], self.batch[rows]
        return Weighted(*picked, self.batches, banks)

    def by_batch(self, values: np.ndarray) -> np.ndarray:
        """Each batch's own estimate of the mean of these."""
        means = self.batches * np.bincount(self.batch, self.weights * values, self.batches)
        return means.repeat(2) if self.batches == 1 else means

    def quantile(self, q: float) -> float:
        """The least value that is exceeded with a chance of at most 1 − q. It is counted from the
        top, where the weights are surest."""
        worst_first = np.argsort(self.values, kind="stable")[::-1]
        within = (np.cumsum(self.weights[worst_first]) <= (1 - q) * (1 + 1e-9)).sum()
        return float(self.values[worst_first[min(within, len(worst_first) - 1)]])

    def shortfall(self, q: float) -> np.ndarray:
        """By batch, as VaR + E max(X − VaR, 0) / (1 − q). An error in VaR all but cancels."""
        border = self.quantile(q)
        return border + self.by_batch((self.values - border).clip(0)) / (1 - q)

    def sees_tail(self, q: float) -> bool:
        """A draw or two beyond the quantile would agree with each other, and show no error."""
        return self.batches == 1 or int(np.sum(self.values >= self.quantile(q))) >= _SECTIONS

    def tail(self, q: float) -> np.ndarray:
        """Each draw's share of the worst 1 − q. Those at the quantile fill what is left."""
        border = self.quantile(q)
        beyond, at = self.weights * (self.values > border), self.weights * (self.values == border)
        return (beyond + at * (1 - q - beyond.sum()) / (at.sum() or 1)) / (1 - q)

    def stderr_of(self, statistic: Callable[["Weighted"], Any]) -> np.ndarray:
        """By sectioning (Asmussen and Glynn, 2007): its spread between groups of batches."""
        if self.batches == 1:
            return 0 * np.asarray(statistic(self))
        sections = min(self.batches, _SECTIONS)
        own = [self.only(self.batch % sections == n, sections) for n in range(sections)]
        return stderr(np.array([*map(statistic, own)]))
