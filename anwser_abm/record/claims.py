"""A payment that one bank owes another, as on a swap, joins its loan. This tells them apart."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from ..system.banking_system import BankingSystem
from . import journal


class LossOnClaim(NamedTuple):
    """The part of a write-down that is on a payment which never came."""

    line: int  # of the journal
    lender: int
    borrower: int
    cause: str  # of the claim
    loss: float


@dataclass
class _Debt:
    """All that one bank owes another, and what that one has lost. Both in all, and on claims."""

    owed: float = 0.0
    claimed: float = 0.0
    lost: float = 0.0
    lost_on_claims: float = 0.0
    cause: str = ""

    def book(self, cause: str, action: str, amount: float) -> None:
        self.owed += journal.ACTIONS[action].lent * amount
        if action == journal.INCOME:
            self.claimed, self.cause = self.claimed + amount, cause
        elif action == journal.COLLECT and cause == self.cause:
            self.claimed -= amount
        self.claimed = max(min(self.claimed, self.owed), 0.0)

    def write_down(self, loss: float) -> float:
        """The part that falls on claims. In all, they lose the same share as the rest."""
        self.lost += loss
        share = self.lost / self.owed if self.owed > 0 else 0.0
        part = share * self.claimed - self.lost_on_claims
        part = min(max(part, min(loss, 0.0)), max(loss, 0.0))
        self.lost_on_claims += part
        return part


def losses_on_claims(
    system: BankingSystem, lines: list[tuple[Any, ...]], closings: list[int]
) -> list[LossOnClaim]:
    position = {bank: n for n, bank in enumerate(system.banks)}
    pairs = {(x[1], position[x[4]]) for x in lines if x[3] == journal.INCOME}
    if not pairs:
        return []
    debts: dict[tuple[int, int], _Debt] = defaultdict(_Debt)
    loans = zip(system.lenders.tolist(), system.borrowers.tolist(), system.amounts, strict=True)
    for lender, borrower, amount in loans:
        debts[lender, borrower].owed += float(amount)
    found = []
    # Losses are announced as failures are declared, so none is on a claim that came after that.
    for start, end in pairwise([0, *closings, len(lines)]):
        for n in range(start, end):
            for lender, name, loss in journal.write_downs(lines[n]):
                if (pair := (lender, position[name])) in pairs:
                    part = debts[pair].write_down(loss)
                    found.append(LossOnClaim(n, *pair, debts[pair].cause, part))
        for _, lender, cause, *rest in lines[start:end]:
            if cause != journal.LOAN and journal.ACTIONS[rest[0]].lent:
                action, name, amount, _ = rest
                debts[lender, position[name]].book(cause, action, amount)
    return [one for one in found if one.loss]
