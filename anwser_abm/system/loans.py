"""How large each loan is."""

import numpy as np
from scipy import optimize

from ..errors import InputError
from ..words import span
from .indices import concentration

MOST_HETEROGENEITY = 20  # beyond this, the smallest loans of a large network underflow


class PowerLaw:
    """The paper's law: a loan grows as (lender's out-degree × borrower's in-degree)^r."""

    def __init__(self, lenders: np.ndarray, borrowers: np.ndarray) -> None:
        self.lenders = lenders
        logs = np.log(np.bincount(lenders)[lenders] * np.bincount(borrowers)[borrowers])
        self.logs = logs - logs.max()

    def shares(self, heterogeneity: float) -> np.ndarray:
        sizes = np.exp(heterogeneity * self.logs)
        return sizes / sizes.sum()

    def concentration(self, heterogeneity: float) -> float:
        return concentration(np.bincount(self.lenders, self.shares(heterogeneity)))

    def solve(self, target: float) -> float:
        """The r that gives ρ5. On a small network ρ5 can dip as r grows, so walk up from 0."""
        grid = np.r_[0:4:0.5, 4 : MOST_HETEROGENEITY + 1]
        reached: list[float] = []
        for step, r in enumerate(grid):
            reached.append(self.concentration(r))
            if abs(reached[-1] - target) < 1e-9:
                return float(r)
            if (reached[0] < target) != (reached[-1] < target):
                return float(
                    optimize.brentq(lambda r: self.concentration(r) - target, grid[step - 1], r)
                )
        raise InputError(
            f"network.concentration {target:g} is out of reach on this network; "
            f"choose a value {span(min(reached), max(reached))}."
        )
