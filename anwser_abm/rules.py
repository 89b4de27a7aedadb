"""Loss rules: the share of a loan that its lender loses, given the borrower's state."""

from abc import abstractmethod
from typing import Protocol

from .parameters import Choice


class Borrower(Protocol):
    equity: float
    interbank_liabilities: float

    @property
    def failed(self) -> bool: ...


class Rule(Choice):
    """What a lender loses on a borrower."""

    section = "contagion"
    selector = "rule"

    @abstractmethod
    def share_lost(self, bank: Borrower) -> float:
        """Asked only of banks that have borrowed. The answer is clipped to [0, 1]."""


class ZeroRecovery(Rule):
    """A failed bank repays nothing."""

    name = "zero-recovery"

    def share_lost(self, bank: Borrower) -> float:
        return 1.0 if bank.failed else 0.0


class Shortfall(Rule):
    """A failed bank passes on only the loss that its capital could not absorb."""

    name = "shortfall"

    def share_lost(self, bank: Borrower) -> float:
        return -bank.equity / bank.interbank_liabilities
