"""What every method adds up: a few rows of probabilities, from which all statistics follow."""

import numpy as np

INITIAL = 0  # at k: the probability that more than k banks fail in round 0
FINAL = 1  # at k: that more than k fail in all
FIRST = 2  # at n: that bank n fails in round 0
EVER = 3  # at n: that it fails at all
LOST = 4  # at b: that the failed banks' share of all assets is in bin b
LOST_SHARE = 5  # the same, times that share, so that a bin has its exact mean
LOST_SQUARE = 6  # and times its square, which bounds the error of binning

_FEWEST_BINS = 512


def blank(cells: int, banks: int) -> np.ndarray:
    return np.zeros((cells, 7, max(banks, _FEWEST_BINS)))


def place(share: np.ndarray, bins: int) -> np.ndarray:
    """A share's bin, before rounding down. Bins are narrow near none and near all."""
    lost, kept = np.sqrt(np.sqrt(share)), np.sqrt(np.sqrt(np.abs(1 - share)))
    return lost / (lost + kept) * (bins - 1)


def add_crises(
    tally: np.ndarray, first: np.ndarray, ever: np.ndarray, weights: np.ndarray, sizes: np.ndarray
) -> None:
    """`first` and `ever` say who fails, crises by banks. `sizes` are shares of all assets."""
    banks, bins = len(sizes), tally.shape[1]
    for counts, each, failed in ((INITIAL, FIRST, first), (FINAL, EVER, ever)):
        exactly = np.bincount(failed.sum(axis=1), weights, banks + 1)
        tally[counts, :banks] += np.cumsum(exactly[:0:-1])[::-1]
        tally[each, :banks] += np.einsum("c,cb->b", weights, failed)
    shares = np.einsum("cb,b->c", ever, sizes)
    where = place(shares, bins).astype(int)
    for power, row in enumerate((LOST, LOST_SHARE, LOST_SQUARE)):
        tally[row] += np.bincount(where, weights * (shares > 0) * shares**power, bins)
