"""The ends of many crises at once, under a rule whose share lost is linear in the borrower's loss.

Under such a rule every loss travels over every loan, round after round, so playing the rounds is
slow. The end is the least fixed point of the shares lost, whatever the order of updates (Eisenberg
and Noe, 2001). So each bank uses the newest shares, and one pass over its loans serves a whole row
of crises.
"""

import numpy as np

from .. import rules
from ..base.compiled import kernel
from ..base.limits import check_time
from ..system.banking_system import tolerance
from .kernels import Loans, by_borrower
from .outcome import Crises, Ends, Engine

AT_ONCE = 64
_MOST_PASSES = 10_000


class FixedPoint(Engine):
    """For crises in which only prices fall and banks are made to fail."""

    name = "kernels"

    def __init__(self, rounds: Engine) -> None:
        """That engine plays any crisis that does not settle, to end where the model does."""
        scenario, system, self._rounds = rounds.scenario, rounds.system, rounds
        super().__init__(scenario, system)
        line = rules.as_a_line(scenario.contagion, system)
        assert line
        self._line, self._buffers = line, rules.buffers(system, scenario.contagion)
        # With the two ends changed round, each bank's run has the loans that it has made.
        self._loans = by_borrower(system.borrowers, system.lenders, system.amounts, len(line[0]))

    def play_these(self, holdings: np.ndarray, crises: Crises, settle: bool) -> Ends:
        """Without `settle`, a bank's loss is followed only until it fails and repays nothing."""
        first, ever = np.empty((2, *crises.forced.shape), bool)
        equity, buffers = np.empty(crises.forced.shape), self._buffers[:, None]
        capital, margin = self.system.capital, tolerance(self.system)
        enough = np.maximum(sum(self._line), self._buffers) + (np.inf if settle else margin)
        mildest_first = np.argsort(crises.falls @ holdings.sum(axis=0))  # like waits for like
        unsettled: list[int] = []
        for start in range(0, len(equity), AT_ONCE):
            rows = mildest_first[start : start + AT_ONCE]
            falls, forced = crises.falls[rows].T, crises.forced[rows].T
            lanes, state = forced.shape[1], np.zeros((3, len(capital), AT_ONCE))
            shocked, shares, losses = state[:, :, :lanes]  # each is banks by crises
            shocked[:], shares[:] = np.einsum("ba,ac->bc", holdings, falls.copy()), forced
            moving = self._solve(state, np.arange(AT_ONCE) < lanes, (enough, margin))
            unsettled += rows[moving[:lanes]].tolist()
            first[rows], ever[rows] = (((lost > buffers) | forced).T for lost in (shocked, losses))
            left = capital - losses.T
            equity[rows] = np.where(np.abs(left) > margin, left, 0.0)
        ends = Ends(first, ever, equity, {})
        if unsettled:
            ends.put(unsettled, self._rounds.play_these(holdings, crises.only(unsettled), True))
        return ends

    def _solve(
        self, state: np.ndarray, moving: np.ndarray, limits: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """Gives the crises that still move."""
        for _ in range(_MOST_PASSES):
            check_time()
            if not (moving := _update(self._loans, (*self._line, *limits), state, moving)).any():
                break
        return moving


@kernel
def _update(
    loans: Loans,
    sheets: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    state: np.ndarray,
    moving: np.ndarray,
) -> np.ndarray:
    """One pass over all banks. Says in which crises a loss has moved."""
    (starts, owing, amounts), (borne, span, enough, tolerance) = loans, sheets
    shocked, shares, losses = state[0], state[1], state[2]
    lanes = np.uint64(shares.shape[1])  # a constant would be unrolled, and not vectorized
    lost, moved = np.empty(lanes), np.zeros(lanes)
    for bank in range(np.uint64(len(borne))):
        if enough[bank] < np.inf and losses[bank].min() > max(enough[bank], 0.0):
            continue  # it has lost all, in each crisis
        for lane in range(lanes):
            lost[lane] = shocked[bank, lane]
        loan, end = np.int64(starts[bank]), np.int64(starts[bank + np.uint64(1)])
        while loan + 4 <= end:  # four at a time, so that memory is asked for them together
            a, b, c, d = owing[loan], owing[loan + 1], owing[loan + 2], owing[loan + 3]
            w, x, y, z = amounts[loan], amounts[loan + 1], amounts[loan + 2], amounts[loan + 3]
            for n in range(lanes):
                lost[n] += w * shares[a, n] + x * shares[b, n] + y * shares[c, n] + z * shares[d, n]
            loan += 4
        for rest in range(loan, end):
            a, w = owing[rest], amounts[rest]
            for n in range(lanes):
                lost[n] += w * shares[a, n]
        margin, start, scale = tolerance[bank], borne[bank], 1 / span[bank]
        for lane in range(lanes):  # loops as simple as these are vectorized
            lost[lane] = lost[lane] if moving[lane] else losses[bank, lane]
        for lane in range(lanes):
            moved[lane] = max(moved[lane], abs(lost[lane] - losses[bank, lane]) - margin)
        for lane in range(lanes):
            losses[bank, lane] = lost[lane]
        for lane in range(lanes):
            shares[bank, lane] = max(shares[bank, lane], min((lost[lane] - start) * scale, 1.0))
    return moved > 0
