"""Loss rules: the share of a loan that its lender loses, given the borrower's state."""

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .base.parameters import Choice, parameter
from .system.banking_system import BankingSystem, tolerance

if TYPE_CHECKING:
    from .simulation.bank import Bank

_TINY = 1e-100  # in place of a divisor of 0


class Rule(Choice):
    """What a lender loses on a borrower.

    For a rule of your own, subclass this with a `share_lost` method.
    """

    _section: ClassVar[str] = "contagion"
    _selector: ClassVar[str] = "rule"

    minimum_capital_ratio: float = parameter(
        0.0,
        "A bank fails when its equity is below this share of its current assets",
        label="Minimum capital / assets",
        ge=0,
        lt=1,
    )

    @abstractmethod
    def share_lost(self, bank: "Bank") -> float:
        """Asked each round of every bank that has borrowed. The answer is clipped to [0, 1]."""


class ZeroRecovery(Rule):
    """A failed bank repays nothing."""

    name = "zero-recovery"

    def share_lost(self, bank: "Bank") -> float:
        return 1.0 * bank.failed


class FixedRecovery(Rule):
    """A failed bank repays a fixed share of each loan."""

    name = "fixed-recovery"

    recovery: float = parameter(0.4, "The share that is repaid", label="Share repaid", ge=0, le=1)

    def share_lost(self, bank: "Bank") -> float:
        return (1 - self.recovery) * bank.failed


class Shortfall(Rule):
    """A failed bank passes on only the loss that its capital could not absorb."""

    name = "shortfall"

    def share_lost(self, bank: "Bank") -> float:
        return -bank.equity / (bank.interbank_liabilities + _TINY)


class EisenbergNoe(Rule):
    """Lenders and depositors share a failed bank's shortfall equally."""

    name = "eisenberg-noe"

    def share_lost(self, bank: "Bank") -> float:
        return -bank.equity / max(bank.debts, _TINY)


class RogersVeraart(Rule):
    """Failure itself destroys part of a bank's assets, and all creditors share the rest."""

    name = "rogers-veraart"

    external_recovery: float = parameter(
        0.7, "The share of external assets that survives", label="External assets kept", ge=0, le=1
    )
    interbank_recovery: float = parameter(
        0.8, "The share of loans to banks that survives", label="Loans to banks kept", ge=0, le=1
    )

    def share_lost(self, bank: "Bank") -> float:
        estate = (
            self.external_recovery * bank.external_assets
            + self.interbank_recovery * bank.interbank_assets
        )
        return bank.failed * (1 - estate / max(bank.debts, _TINY))


class DebtRank(Rule):
    """A loan loses value as fast as its borrower loses capital, even before any failure."""

    name = "debtrank"

    def share_lost(self, bank: "Bank") -> float:
        capital = max(bank.capital, 0)
        return (capital - bank.equity) / (capital + _TINY)


def buffers(system: BankingSystem, rule: Rule) -> np.ndarray:
    """The most that each bank can lose and survive. A loss shrinks its assets as well."""
    minimum = rule.minimum_capital_ratio
    return (system.capital - minimum * system.total_assets + tolerance(system)) / (1 - minimum)


def share_lost_on_failure(rule: Rule) -> float | None:
    """The share, if the rule acts on failure alone. The fastest methods need such a rule."""
    if type(rule) is FixedRecovery:
        return 1 - rule.recovery
    return 1.0 if type(rule) is ZeroRecovery else None
