"""A distribution as a table, since SciPy's survival function would take most of a pass's time."""

import functools

import numpy as np

from ..shocks.distributions import Distribution, largest_fall

_CELLS = 2**16


class Tabulated:
    """The survival function at even steps of x / (|x| + unit), which covers the whole line.

    Between steps it is linear. At the paper's values that is within 1e-6 of the true function.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.unit = distribution.tail_fall
        steps = np.linspace(-1, 1, _CELLS + 1)
        inner = distribution.survival(self._fall(steps[1:-1]))
        self.table = np.r_[1.0, inner, 0.0, 0.0]  # the last cell's end needs a neighbour too
        self.for_kernels = self.table, self.unit, largest_fall(distribution)
        self._rising = self.table[-2::-1].copy(), steps[::-1].copy()

    def inverse_survival(self, probability: np.ndarray) -> np.ndarray:
        return self._fall(np.interp(probability, *self._rising))

    def _fall(self, step: np.ndarray) -> np.ndarray:
        return self.unit * step / np.maximum(1 - np.abs(step), 1e-12)


tabulated = functools.lru_cache(maxsize=16)(Tabulated)
