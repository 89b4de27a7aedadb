"""The end of a DebtRank crisis for each bank that is made to fail, many at once.

Under DebtRank every loss travels over every loan, round after round, so playing the rounds is slow.
The end is the least fixed point of the shares lost, whatever the order of updates. So each bank
uses the newest shares, and one pass over its loans serves a whole row of victims.
"""

from collections.abc import Sequence

import numpy as np

from ..base.compiled import kernel, subroutine
from ..base.limits import check_time
from ..rules import Rule, buffers
from ..system.banking_system import BankingSystem, tolerance
from .kernels import Loans, by_borrower

VICTIMS_AT_ONCE = 64
_MOST_PASSES = 10_000


class DebtRankings:
    def __init__(
        self, system: BankingSystem, rule: Rule, falls: np.ndarray, forced: np.ndarray
    ) -> None:
        self._system, self._forced, self._buffers = system, forced, buffers(system, rule)
        self._shocked = system.holdings @ falls
        # With the two ends changed round, each bank's run has the loans that it has made.
        self._loans = by_borrower(system.borrowers, system.lenders, system.amounts, len(forced))

    def play(self, victims: Sequence[int | None]) -> tuple[np.ndarray, np.ndarray]:
        """For each victim, who fails, and what each bank loses up to a little past its capital."""
        system, lanes = self._system, np.arange(len(victims))
        shares, losses = np.zeros((2, len(system.banks), VICTIMS_AT_ONCE))
        shares[self._forced] = shares[np.array(victims), lanes] = 1
        forced = shares[:, lanes] == 1
        sheets = system.capital, self._shocked, tolerance(system)
        moving = np.arange(VICTIMS_AT_ONCE) < len(victims)
        for _ in range(_MOST_PASSES):
            check_time()
            if not (moving := _update(self._loans, sheets, shares, losses, moving)).any():
                break
        losses = losses[:, lanes]
        return ((losses > self._buffers[:, None]) | forced).T, losses.T


@kernel
def _update(
    loans: Loans,
    sheets: tuple[np.ndarray, np.ndarray, np.ndarray],
    shares: np.ndarray,
    losses: np.ndarray,
    moving: np.ndarray,
) -> np.ndarray:
    """One pass over all banks. Says for which victims a loss has moved."""
    (starts, _, _), (capital, shocked, tolerance) = loans, sheets
    lanes = np.uint64(shares.shape[1])  # a constant would be unrolled, and not vectorized
    lost, moved = np.empty(lanes), np.zeros(lanes, np.bool_)
    for bank in range(np.uint64(len(capital))):
        standing, most = False, max(capital[bank], 0.0) + tolerance[bank]
        for lane in range(lanes):
            standing |= losses[bank, lane] <= most
        if not standing:  # it has lost all, for each victim
            continue
        for lane in range(lanes):
            lost[lane] = shocked[bank]
        loan, end = np.int64(starts[bank]), np.int64(starts[bank + np.uint64(1)])
        while loan < end:  # four at a time, so that memory is asked for them together
            (a, w), (b, x) = _loan(loans, loan, end), _loan(loans, loan + 1, end)
            (c, y), (d, z) = _loan(loans, loan + 2, end), _loan(loans, loan + 3, end)
            for n in range(lanes):
                lost[n] += w * shares[a, n] + x * shares[b, n] + y * shares[c, n] + z * shares[d, n]
            loan += 4
        margin, deficit = tolerance[bank], max(-capital[bank], 0.0)
        scale = 1 / (max(capital[bank], 0.0) + 1e-100)
        for lane in range(lanes):
            now = lost[lane] if moving[lane] else losses[bank, lane]
            moved[lane] |= abs(now - losses[bank, lane]) > margin
            losses[bank, lane] = now
            shares[bank, lane] = max(shares[bank, lane], min((now + deficit) * scale, 1.0))
    return moved


@subroutine
def _loan(loans: Loans, loan: np.int64, end: np.int64) -> tuple[int, float]:
    """Its borrower and amount. Past the end, one of amount 0."""
    return loans[1][min(loan, end - 1)], loans[2][min(loan, end - 1)] * (loan < end)
