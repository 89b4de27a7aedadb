"""How large each loan is."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from ..base.errors import OutOfReach, setting
from ..base.words import span
from .indices import concentration

MOST_HETEROGENEITY = 20  # beyond this, the smallest loans of a large network underflow


class PowerLaw:
    """The paper's law: a loan grows as (lender's out-degree × borrower's in-degree)^r."""

    def __init__(self, lenders: np.ndarray, borrowers: np.ndarray) -> None:
        self.lenders, self.borrowers = lenders, borrowers
        self.links = sparse.coo_array((np.ones(len(lenders)), (lenders, borrowers)))
        # A loan is a factor of its lender's times one of its borrower's, so powers are taken for
        # each bank and not for each loan. Neither factor exceeds 1, so nothing overflows.
        self.lending, self.borrowing = (k / k.max() for k in map(np.bincount, (lenders, borrowers)))

    def shares(self, r: float) -> np.ndarray:
        sizes = (self.lending**r)[self.lenders] * (self.borrowing**r)[self.borrowers]
        return sizes / sizes.sum()

    def concentration(self, r: float) -> float:
        return concentration(self.lending**r * (self.links @ self.borrowing**r))

    def solve(self, target: float) -> float:
        """The r that gives ρ5. On a small network ρ5 can dip as r grows, so walk up from 0."""
        grid = np.r_[0:4:0.5, 4 : MOST_HETEROGENEITY + 1]
        reached: list[float] = []
        for step, r in enumerate(grid):
            reached.append(self.concentration(r))
            if abs(reached[-1] - target) < 1e-9:
                return float(r)
            if (reached[0] < target) != (reached[-1] < target):
                return float(brentq(lambda r: self.concentration(r) - target, grid[step - 1], r))
        raise OutOfReach(
            setting("network.concentration"),
            f" {target:g} is out of reach on this network; "
            f"choose a value {span(min(reached), max(reached))}.",
        )
