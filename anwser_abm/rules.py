"""Loss rules: the share of a loan that its lender loses, given the borrower's state."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import field_validator

from .base.errors import InputError, setting
from .base.parameters import Choice, parameter
from .system.banking_system import BankingSystem, tolerance

if TYPE_CHECKING:
    from .simulation.bank import Bank

_TINY = 1e-100  # in place of a divisor of 0
_MOST_VOLATILITY = 2.0  # more is surely a percentage, such as 3 for 3%


class Rule(Choice):
    """What a lender loses on a borrower.

    For a rule of your own, subclass this with a `share_lost` method.

    >>> class HalfBack(aw.Rule):
    ...     def share_lost(self, borrower):
    ...         return 0.5 if borrower.failed else 0
    >>> system = aw.read_scenario().build_system()
    >>> aw.ContagionModel(system, fail="Alder Bank", rule=HalfBack()).run().final
    1
    """

    _section: ClassVar[str] = "contagion"
    _selector: ClassVar[str] = "rule"
    _yielding: ClassVar[tuple[str, ...]] = ("merton", "black-cox")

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

    def _check(self, system: BankingSystem) -> None:
        pass

    def _notes(self) -> list[str]:
        return []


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


class ExAnte(Rule):
    """A loan is worth what its lender can expect to get back (Barucca et al., 2020).

    Until the loan is due, the borrower's external assets follow a geometric Brownian motion with
    no drift, and its equity moves one for one with them.
    """

    volatility: float | str = parameter(
        0.03,
        "The standard deviation of log external assets over a loan's life, or its column",
        label="Volatility of assets",
    )

    @field_validator("volatility")
    @classmethod
    def _check_number(cls, given: float | str) -> float | str:
        if not (isinstance(given, str) or 0 <= given <= _MOST_VOLATILITY):
            raise InputError(
                setting("contagion.volatility"),
                f" is {given:g}, but must be from 0 to {_MOST_VOLATILITY:g}, "
                "0.03 for 3%, or the name of a column of the banks' table.",
            )
        return given

    def _check(self, system: BankingSystem) -> None:
        if not isinstance(self.volatility, str):
            return
        try:
            column = system.data[self.volatility]
        except InputError as problem:
            raise InputError(
                setting("contagion.volatility"),
                " is no number, so it must name a column. ",
                problem,
            ) from None
        for bank, value in zip(system.banks, column.tolist(), strict=True):
            if type(value) not in (int, float) or not 0 <= value <= _MOST_VOLATILITY:
                raise InputError(
                    f"The volatility of {bank} is {value!r} in the column {self.volatility!r}; "
                    f"give each bank a number from 0 to {_MOST_VOLATILITY:g}, 0.03 for 3%."
                )

    def _notes(self) -> list[str]:
        return [
            f"Loans start at face value, and {self.name} marks them down for the risk of a later "
            "default, so lenders book a loss even with no shock."
        ] * bool(self.volatility)

    def _volatility_of(self, bank: "Bank") -> float:
        """A number is the name of no column. The array engine cannot ask for a type."""
        return bank.data.get(self.volatility, self.volatility)  # type: ignore[arg-type]


class Merton(ExAnte):
    """A loan is marked to its expected repayment; a borrower can default only when it is due.

    >>> import anwser_abm as aw
    >>> system = aw.generate_system(3, network="ring", rng=1)
    >>> crisis = aw.ContagionModel(system, shock={}, rule="merton").run()
    >>> round(crisis.losses["loan"], 1)
    0.7
    """

    name = "merton"

    recovery: float = parameter(
        0.4, "The share of a defaulter's assets that survives", label="Assets kept", ge=0, le=1
    )

    def share_lost(self, bank: "Bank") -> float:
        assets, volatility = bank.external_assets, self._volatility_of(bank)
        debts = max(bank.debts, _TINY)
        if assets <= 0 or volatility <= 0:  # nothing is left to chance
            return (bank.equity < 0) * (1 - self.recovery * max(bank.total_assets, 0) / debts)
        if bank.equity >= assets:
            return 0.0
        default, assets_left = _below(1 - bank.equity / assets, volatility)
        estate = assets * assets_left + bank.interbank_assets * default
        return default - self.recovery * estate / debts


class BlackCox(ExAnte):
    """A loan is marked down by the chance that its borrower's equity runs out before it is due.

    >>> import anwser_abm as aw
    >>> system = aw.generate_system(3, network="ring", rng=1)
    >>> crisis = aw.ContagionModel(system, shock={}, rule="black-cox").run()
    >>> round(crisis.losses["loan"], 1)
    1.4
    """

    name = "black-cox"

    recovery: float = parameter(0.4, "The share that is repaid", label="Share repaid", ge=0, le=1)

    def share_lost(self, bank: "Bank") -> float:
        assets, volatility = bank.external_assets, self._volatility_of(bank)
        if bank.failed or bank.equity < 0:
            return 1 - self.recovery
        if bank.equity >= assets or volatility <= 0:
            return 0.0
        barrier = 1 - bank.equity / assets
        # By reflection, the second term is the paths that touch the barrier and end above it.
        ends_below, assets_left = _below(barrier, volatility)
        return (1 - self.recovery) * (ends_below + assets_left / barrier)


def _below(level: float, volatility: float) -> tuple[float, float]:
    """P(X < level) and E[X; X < level], for a lognormal X with mean 1."""
    z = math.log(level) / volatility + volatility / 2
    return _normal(z), _normal(z - volatility)


def _normal(z: float) -> float:
    return (1 + math.erf(z / math.sqrt(2))) / 2


def buffers(system: BankingSystem, rule: Rule) -> np.ndarray:
    """The most that each bank can lose and survive. A loss shrinks its assets as well."""
    minimum = rule.minimum_capital_ratio
    return (system.capital - minimum * system.total_assets + tolerance(system)) / (1 - minimum)


def share_lost_on_failure(rule: Rule) -> float | None:
    """The share, if the rule acts on failure alone. The fastest methods need such a rule."""
    if type(rule) is FixedRecovery:
        return 1 - rule.recovery
    return 1.0 if type(rule) is ZeroRecovery else None


def as_a_line(rule: Rule, system: BankingSystem) -> tuple[np.ndarray, np.ndarray] | None:
    """For each bank, `borne` and `span`, if the share lost is (the bank's loss − borne) / span."""
    capital, debts = system.capital, system.deposits + system.interbank_liabilities
    if type(rule) is DebtRank:
        return np.minimum(capital, 0), np.maximum(capital, 0) + _TINY
    if type(rule) is Shortfall:
        return capital.copy(), system.interbank_liabilities + _TINY
    return (capital.copy(), np.maximum(debts, _TINY)) if type(rule) is EisenbergNoe else None


def check(rule: Rule, system: BankingSystem) -> None:
    """Raises an `InputError` if the system lacks something that the rule needs."""
    rule._check(system)  # noqa: SLF001


def notes(rule: Rule) -> list[str]:
    """What a reader of any result under this rule should know."""
    return rule._notes()  # noqa: SLF001
