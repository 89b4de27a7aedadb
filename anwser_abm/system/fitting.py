"""The numerical parts of estimating loans from totals."""

import numpy as np
from scipy import special
from scipy.optimize import brentq

DUST = 1e-12  # of all loans


def fit(
    lenders: np.ndarray,
    borrowers: np.ndarray,
    amounts: np.ndarray,
    lent: np.ndarray,
    borrowed: np.ndarray,
) -> np.ndarray:
    """Scale rows and columns in turn. Where the links cannot meet a total, they stay below it."""

    def factors(ends: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return (totals / np.maximum(np.bincount(ends, amounts, len(totals)), 1e-300))[ends]

    for _ in range(200):
        amounts = amounts * factors(borrowers, borrowed)
        scale = factors(lenders, lent)
        if np.abs(scale - 1).max() < 1e-9:
            break
        amounts = amounts * scale
    amounts = amounts * np.minimum(factors(borrowers, borrowed), 1)
    return amounts * np.minimum(factors(lenders, lent), 1)


def one_other(weights: np.ndarray, bank: int, rng: np.random.Generator) -> np.ndarray:
    others = weights.copy()
    others[bank] = 0
    ends = np.cumsum(others)
    return np.searchsorted(ends, [rng.random() * ends[-1]], side="right")


def odds_factor(lent: np.ndarray, borrowed: np.ndarray, wanted: float) -> float:
    """The z that gives so many links on average. Banks of nearly one size are counted together."""
    (a, lenders), (b, borrowers) = (
        np.unique((np.log(totals[totals > 0]) * 20).round() / 20, return_counts=True)
        for totals in (lent, borrowed)
    )
    own = np.log((lent * borrowed)[lent * borrowed > 0])

    def excess(log_z: float) -> float:
        pairs = lenders @ special.expit(log_z + a[:, None] + b) @ borrowers
        return pairs - special.expit(log_z + own).sum() - wanted

    return float(np.exp(brentq(excess, -50, 600)))
