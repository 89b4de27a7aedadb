"""What every method adds up: a few rows of probabilities, from which all statistics follow."""

import numpy as np

from ..base.compiled import kernel

INITIAL = 0  # at k: the probability that more than k banks fail in round 0
FINAL = 1  # at k: that more than k fail in all
FIRST = 2  # at n: that bank n fails in round 0
EVER = 3  # at n: that it fails at all
LOST = 4  # at b: that the failed banks' share of all assets is in bin b
LOST_SHARE = 5  # the same, times that share, so that a bin has its exact mean
LOST_SQUARE = 6  # and times its square, which bounds the error of binning

_FEWEST_BINS = 512


def shape(banks: int) -> tuple[int, int]:
    return 7, max(banks, _FEWEST_BINS)


@kernel
def place(share: float, bins: int) -> float:
    """A share's bin, before rounding down. Bins are narrow near none and near all."""
    lost, kept = np.sqrt(np.sqrt(share)), np.sqrt(np.sqrt(np.abs(1 - share)))
    return lost / (lost + kept) * (bins - 1)


@kernel
def add_crises(
    tallies: np.ndarray,
    cell: int,
    batches: np.ndarray,
    fates: tuple[np.ndarray, np.ndarray],
    weights: np.ndarray,
    sizes: np.ndarray,
    counted: np.ndarray,
) -> None:
    """`fates` say who fails first and at all, crises by banks. `sizes` are shares of all assets."""
    for crisis, weight in enumerate(weights):
        tally, share = tallies[batches[crisis], cell], 0.0
        if not fates[1][crisis].any():
            continue
        for counts, each, failed in ((INITIAL, FIRST, fates[0]), (FINAL, EVER, fates[1])):
            number = 0
            for bank in range(len(sizes)):
                tally[each, bank] += weight * failed[crisis, bank]
                number += failed[crisis, bank] & counted[bank]
            for k in range(number):
                tally[counts, k] += weight
        for bank in range(len(sizes)):
            share += sizes[bank] * fates[1][crisis, bank]
        where = int(place(share, tally.shape[1]))
        for power, row in enumerate((LOST, LOST_SHARE, LOST_SQUARE)):
            tally[row, where] += weight * (share > 0) * share**power
