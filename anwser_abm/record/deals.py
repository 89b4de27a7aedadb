"""A stretch of the journal, sorted into deals of one kind. Captions and arrows both show these."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from . import journal
from .journal import ACTIONS
from .record import Record

_ROUNDING = 1e-6  # of a trace


@dataclass
class Deals:
    """Each is between a bank and another place, both by their numbers."""

    action: str
    cause: str
    is_reversed: bool = False  # a gain in place of a loss
    in_kind: bool = False  # the debt that is cancelled was paid with assets, so nobody loses
    banks: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)
    amounts: list[float] = field(default_factory=list)
    written_off: list[float] | float = 0.0  # of a cancelled debt, what its lender had lost before
    changes: dict[int, float] = field(default_factory=lambda: defaultdict(float))  # in equity

    def add(self, bank: int, other: int, amount: float) -> None:
        self.banks.append(bank)
        self.others.append(other)
        self.amounts.append(abs(amount))


class Stretch:
    """Lines from `start` up to `end`, net of what cancels out.

    Attributes:
        deals: In the order in which each kind was first booked, but for losses on loans.
        on_loans: What lenders lose, and what they regain.
    """

    def __init__(self, record: Record, start: int, end: int) -> None:
        self._record, self._least = record, _ROUNDING * record.trace
        lines = record.lines[start:end]
        self._lines = [line[1:] for line in lines if line[2] != journal.LOAN]
        self._even = self._even_exchanges()
        self.deals = self._sort()
        loans = journal.loan_losses([x for x in lines if x[2] == journal.LOAN], record.position)
        self.on_loans = _, back = self._net(loans)
        regained = dict(zip(zip(back.others, back.banks, strict=True), back.amounts, strict=True))
        for deals in (x for x in self.deals if x.action == journal.CANCEL_DEBT and not x.in_kind):
            debts = zip(deals.banks, deals.others, strict=True)
            deals.written_off = [regained.get(debt, 0.0) for debt in debts]

    def blows(self, banks: list[int]) -> dict[int, tuple[str, list[int]]]:
        """For each of these banks that lost here, the action that cost it most, with its places."""
        lost: dict[int, dict[str, dict[int, float]]] = {
            bank: defaultdict(lambda: defaultdict(float)) for bank in banks
        }
        for bank, cause, action, source, _, change in self._lines:
            if bank in lost and ACTIONS[action].breaks and (bank, cause) not in self._even:
                lost[bank][action][self._record.places.of(cause, action, source)] -= change
        loans = self.on_loans[0]
        for bank, borrower, loss in zip(loans.banks, loans.others, loans.amounts, strict=True):
            if bank in lost:
                lost[bank][journal.WRITE_DOWN][borrower] += loss
        blows = {}
        for bank, own in lost.items():
            total, action = max(((sum(x.values()), a) for a, x in own.items()), default=(0, ""))
            if total > self._least:
                blows[bank] = action, [x for x, loss in own[action].items() if loss > self._least]
        return blows

    def _even_exchanges(self) -> set[tuple[int, str]]:
        """Banks and causes, where own assets pass for a debt of the same worth, as collateral."""
        net: dict[tuple[int, str], float] = defaultdict(float)
        revalued = set()
        for bank, cause, action, _, _, change in self._lines:
            if action == journal.REVALUE_OWN:
                revalued.add((bank, cause))
            if not ACTIONS[action].of_asset:
                net[bank, cause] += change
        return {key for key in revalued if abs(net[key]) <= self._least}

    def _sort(self) -> list[Deals]:
        places, found, latest = self._record.places, {}, Deals("", "")
        for bank, cause, action, source, amount, change in self._lines:
            told, is_even = ACTIONS[action], (bank, cause) in self._even
            if is_even and action == journal.REVALUE_OWN:
                continue
            if told.flow:  # or else it is the other leg of the latest deal
                other = places.of(cause, action, source)
                is_reversed = told.flow == "loss" and not told.outwards and change > 0
                in_kind = action == journal.CANCEL_DEBT and (other, cause) in self._even
                kind = action, cause, is_reversed, in_kind
                if (key := (kind, other < places.first_outsider)) not in found:
                    found[key] = Deals(*kind)
                latest = found[key]
                latest.add(bank, other, change if told.flow == "loss" else amount)
            if change and not (is_even and not told.of_asset):
                latest.changes[bank] += change
        return list(found.values())

    def _net(self, loans: journal.LoanLosses) -> tuple[Deals, Deals]:
        """A lender may hear of a loss and of its repayment at once, and then loses nothing."""
        size = len(self._record.position)
        pairs, pair = np.unique(loans.lenders * size + loans.borrowers, return_inverse=True)
        net = np.bincount(pair, loans.losses)

        def deals(sign: int) -> Deals:
            own = sign * net > self._least
            lenders, borrowers = np.divmod(pairs[own], size)
            changes = np.bincount(lenders, -net[own])
            return Deals(
                journal.WRITE_DOWN,
                journal.LOAN,
                is_reversed=sign < 0,
                banks=lenders.tolist(),
                others=borrowers.tolist(),
                amounts=np.abs(net[own]).tolist(),
                changes={bank: change for bank, change in enumerate(changes.tolist()) if change},
            )

        return deals(1), deals(-1)
