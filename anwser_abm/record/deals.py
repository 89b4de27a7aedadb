"""A stretch of the journal, sorted into deals of one kind. Captions and arrows both show these."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np

from . import journal
from .claims import LossOnClaim
from .journal import ACTIONS
from .record import Record

_ROUNDING = 1e-6  # of a trace
_A_PART = 0.1  # of the largest loss; a smaller one is not named as a cause
_EXCHANGE = (journal.REVALUE_OWN, journal.CANCEL_DEBT, journal.CANCEL_LOAN)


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

    def again(self, action: str, banks: Container[int]) -> "Deals":
        """Those of these banks, to show in another round than that in which they were booked."""
        own = Deals(action, self.cause)
        for deal in zip(self.banks, self.others, self.amounts, strict=True):
            if deal[0] in banks:
                own.add(*deal)
        return own


class Stretch:
    """Lines from `start` up to `end`, net of what cancels out.

    Attributes:
        deals: In the order in which each kind was first booked, but for write-downs.
        written_down: What lenders lose, and then what they regain.
    """

    def __init__(self, record: Record, start: int, end: int) -> None:
        self._record, self._least = record, _ROUNDING * record.trace
        lines = record.lines[start:end]
        self._lines = [line[1:] for line in lines if line[2] != journal.LOAN]
        self._in_kind = self._paid_in_kind()
        self.deals = self._sort()
        loans = journal.loan_losses([x for x in lines if x[2] == journal.LOAN], record.position)
        on_claims = [x for x in record.losses_on_claims if start <= x.line < end]
        self.written_down = self._net(loans, on_claims)
        regained: dict[tuple[int, int], float] = defaultdict(float)
        for back in (x for x in self.written_down if x.is_reversed):
            for lender, borrower, amount in zip(back.banks, back.others, back.amounts, strict=True):
                regained[borrower, lender] += amount
        for deals in (x for x in self.deals if x.action == journal.CANCEL_DEBT and not x.in_kind):
            debts = zip(deals.banks, deals.others, strict=True)
            deals.written_off = [regained[debt] for debt in debts]

    def blows(self, banks: list[int]) -> dict[int, tuple[str, list[tuple[int, float]]]]:
        """For each of these banks that lost here: the action that cost it most, with the places
        that had a part in that, and what each cost."""
        lost: dict[int, dict[str, dict[int, float]]] = {
            bank: defaultdict(lambda: defaultdict(float)) for bank in banks
        }
        for bank, cause, action, source, _, change in self._lines:
            if (
                bank in lost
                and ACTIONS[action].breaks
                and not self._is_exchange(bank, cause, action)
            ):
                lost[bank][action][self._record.places.of(bank, cause, action, source)] -= change
        for deals in (x for x in self.written_down if not x.is_reversed):
            for bank, borrower, loss in zip(deals.banks, deals.others, deals.amounts, strict=True):
                if bank in lost:
                    lost[bank][deals.action][borrower] += loss
        blows = {}
        for bank, own in lost.items():
            total, action = max(((sum(x.values()), a) for a, x in own.items()), default=(0, ""))
            if total > self._least:
                least = _A_PART * max(own[action].values())
                blows[bank] = (
                    action,
                    [(x, loss) for x, loss in own[action].items() if loss >= least],
                )
        return blows

    def _paid_in_kind(self) -> set[tuple[int, str]]:
        """Banks and causes, where a debtor's assets pass to a lender for as much of its debt, as
        collateral does. Those lines are booked as losses and gains, and are neither."""
        net: dict[tuple[int, str], float] = defaultdict(float)
        partners = defaultdict(set)
        for bank, cause, action, source, _, change in self._lines:
            if action in _EXCHANGE:
                net[bank, cause] += change
            if action in _EXCHANGE and action != journal.REVALUE_OWN:
                partners[bank, cause].add((self._record.position.get(source, -1), cause))
        even = {key for key in partners if abs(net[key]) <= self._least}
        return {key for key in even if partners[key] <= even}

    def _is_exchange(self, bank: int, cause: str, action: str) -> bool:
        return action in _EXCHANGE and (bank, cause) in self._in_kind

    def _sort(self) -> list[Deals]:
        places, found, latest = self._record.places, {}, Deals("", "")
        for bank, cause, action, source, amount, change in self._lines:
            told, in_kind = ACTIONS[action], self._is_exchange(bank, cause, action)
            if in_kind and action != journal.CANCEL_DEBT:
                continue
            if told.flow:  # or else it is the other leg of the latest deal
                other = places.of(bank, cause, action, source)
                is_reversed = told.flow == "loss" and not told.outwards and change > 0
                kind = action, cause, is_reversed, in_kind
                if (key := (kind, other < places.first_outsider)) not in found:
                    found[key] = Deals(*kind)
                latest = found[key]
                latest.add(bank, other, change if told.flow == "loss" else amount)
            if change and not in_kind:
                latest.changes[bank] += change
        return list(found.values())

    def _net(self, loans: journal.LoanLosses, on_claims: list[LossOnClaim]) -> list[Deals]:
        """A lender may hear of a loss and of its repayment at once, and then loses nothing."""
        size = len(self._record.position)
        # A pair of banks as one number, so that NumPy can add up thousands of lines.
        pairs, pair_of_line = np.unique(loans.lenders * size + loans.borrowers, return_inverse=True)
        on_loans = np.bincount(pair_of_line, loans.losses).astype(float)
        by_kind = {(journal.WRITE_DOWN, journal.LOAN): on_loans}
        for claim in on_claims:
            pair = np.searchsorted(pairs, claim.lender * size + claim.borrower)
            unpaid = by_kind.setdefault((journal.UNPAID, claim.cause), np.zeros(len(pairs)))
            unpaid[pair] += claim.loss
            on_loans[pair] -= claim.loss
        lenders, borrowers = np.divmod(pairs, size)
        found = []
        for is_regained in (False, True):
            for (action, cause), losses in by_kind.items():
                own = (-losses if is_regained else losses) > self._least
                if own.any():
                    changes = enumerate(np.bincount(lenders[own], -losses[own]).tolist())
                    deals = Deals(action, cause, is_regained, changes=dict(changes))
                    deals.banks, deals.others = lenders[own].tolist(), borrowers[own].tolist()
                    deals.amounts = np.abs(losses[own]).tolist()
                    found.append(deals)
        return found
