"""A system as the page Draw holds it, in few enough characters for a link."""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import ValidationError

from ...base import parameters
from ...base.errors import InputError
from ...base.parameters import Parameters
from ...scenario.results import with_inline_tables
from ...scenario.scenario import Scenario
from ...system.banking_system import BankingSystem
from ..layout import layout

MOST_BANKS, _MOST_ASSETS = 40, 6
_MOST_MONEY = 1e15


class DrawnBank(NamedTuple):
    name: str
    x: float  # from 0 to 100
    y: float
    capital: float
    cash: float
    other: float  # external assets whose value never changes
    holdings: tuple[float, ...]


class DrawnLoan(NamedTuple):
    lender: int  # a position among the banks
    borrower: int
    amount: float
    data: dict[str, float | str] = {}  # noqa: RUF012 (never changed)


class Drawing(Parameters):
    _section: ClassVar[str] = "drawing"

    assets: tuple[str, ...]
    banks: tuple[DrawnBank, ...]
    loans: tuple[DrawnLoan, ...]
    data: dict[str, tuple[float | str | None, ...]] = {}  # noqa: RUF012 (pydantic copies it)

    @classmethod
    def of(cls, system: BankingSystem) -> Self:
        if len(system.banks) > MOST_BANKS or len(system.assets) > _MOST_ASSETS:
            raise InputError(
                f"A drawing has up to {MOST_BANKS} banks and {_MOST_ASSETS} assets; choose a "
                "smaller scenario, or start from nothing."
            )
        x, y, _ = layout(system)
        places = [50 + 84 * (at - (at.min() + at.max()) / 2) / (np.ptp(at) or 1) for at in (x, y)]
        other = system.external_assets - system.cash - system.holdings.sum(axis=1)
        other[other < 1e-9 * system.total_assets] = 0
        sheets = map(_short, (system.capital, system.cash, other))
        banks = zip(system.banks, *np.round(places), *sheets, map(_short, system.holdings))  # noqa: B905
        columns = {title: column.tolist() for title, column in system.loan_data.items()}
        rows = [
            {t: x[n] for t, x in columns.items() if x[n] == x[n]}
            for n in range(len(system.amounts))
        ]
        loans = zip(system.lenders, system.borrowers, _short(system.amounts), rows, strict=True)
        data = {
            title: [None if cell != cell else cell for cell in column.tolist()]
            for title, column in system.data.items()
        }
        return cls._parse(
            {"assets": system.assets, "banks": list(banks), "loans": list(loans), "data": data}
        )

    def system(self) -> BankingSystem:
        self._check_shape()
        names, _, _, capital, cash, other, holdings = zip(*self.banks, strict=True)
        lenders, borrowers, amounts = np.reshape([loan[:3] for loan in self.loans], (-1, 3)).T
        system = BankingSystem(
            banks=names,
            capital=np.array(capital),
            external_assets=np.sum(holdings, axis=1) + cash + other,
            cash=np.array(cash),
            assets=self.assets,
            holdings=np.array(holdings),
            lenders=lenders,
            borrowers=borrowers,
            amounts=amounts,
        )
        for n in np.flatnonzero(system.deposits < -1e-6 * system.total_assets):
            own = system.total_assets[n], system.capital[n], system.interbank_liabilities[n]
            raise InputError(
                "The sheet of {} cannot balance: its assets of {:,.6g} are less than its capital "
                "of {:,.6g} and its debts to banks of {:,.6g} together. Give it {:,.6g} more in "
                "assets, or that much less capital or debt.".format(
                    names[n], *own, -system.deposits[n]
                )
            )
        data = {t: [np.nan if x is None else x for x in cells] for t, cells in self.data.items()}
        blanks = {
            t: type(x)() for loan in self.loans for t, x in loan.data.items()
        }  # for new loans
        of_loans = {t: [loan.data.get(t, x) for loan in self.loans] for t, x in blanks.items()}
        return system.replace(data=data, loan_data=of_loans)

    def _check_shape(self) -> None:
        names, banks = [bank.name.strip() for bank in self.banks], range(len(self.banks))
        if not 1 <= len(names) <= MOST_BANKS:
            raise InputError(f"A drawing has from 1 to {MOST_BANKS} banks.")
        pairs = [loan[:2] for loan in self.loans]
        if not (
            1 <= len(set(self.assets)) == len(self.assets) <= _MOST_ASSETS
            and all(len(bank.holdings) == len(self.assets) for bank in self.banks)
            and all(a in banks and b in banks and a != b for a, b in pairs)
            and len(set(pairs)) == len(pairs)
        ):
            raise InputError(_DAMAGED)
        for name, bank in zip(names, self.banks, strict=True):
            if not name or names.count(name) > 1:
                fault = f"Two banks are called {name}" if name else "A bank has no name"
                raise InputError(f"{fault}; give each one of its own.")
            money = (bank.capital, bank.cash, bank.other, *bank.holdings)
            if not all(0 <= value < _MOST_MONEY for value in money):
                raise InputError(f"{name} has a negative or huge figure; give amounts from 0.")
        for lender, borrower, amount, _ in self.loans:
            if not 0 < amount < _MOST_MONEY:
                raise InputError(
                    f"{names[borrower]} owes {names[lender]} {amount:g}; give an amount above 0, "
                    "or remove the loan."
                )


_DAMAGED = "The drawing in this link is damaged; copy the whole link again."


def drawn(base: Scenario, values: Any) -> Scenario:
    """The scenario with the drawn banks in place of its own."""
    try:
        drawing = parameters.parse(Drawing, values)
    except (InputError, ValidationError):
        raise InputError(_DAMAGED) from None
    return with_inline_tables(base, drawing.system())


def _short(values: np.ndarray) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
