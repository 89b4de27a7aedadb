"""One bank's books: its balance sheet, its state, and its business that is not yet finished."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...base.frozen import Frozen
from ...system.banking_system import BankingSystem, tolerance
from ...system.data import Data
from ...system.data import rows as rows_of
from ...system.holdings import at_market

Orders = dict[str, dict[str, float]]  # by asset, and then by cause
Notice = tuple[str, float]  # a borrower, and what more its lender loses; negative if it regains


class Holdings(Frozen):
    __slots__ = ()
    advice = "Holdings cannot be set, or the books would not balance; use bank.sell or bank.buy."


class Claim(NamedTuple):
    creditor: int | None  # a bank's position, or None for those outside the system
    cause: str


@dataclass(slots=True, eq=False)
class Account:
    """Assets are at today's value, unless held at cost, and debts at face value. At all times

    external_assets + interbank_assets = equity + interbank_liabilities + deposits + outside_loans.

    Other banks are known by position or name, so that a long chain of loans can be pickled.
    """

    position: int
    name: str
    data: Data  # its other columns in the table of banks
    tolerance: float  # any less is rounding error, and not money
    least_notice: float  # the same for news of a loan, but a merger does not raise it

    external_assets: float  # cash, holdings, and a rest that is neither shocked nor sold
    interbank_assets: float
    equity: float
    interbank_liabilities: float
    deposits: float
    cash: float
    holdings: Holdings  # quantities; prices start at 1
    cost: dict[str, float]  # the book value of each holding that is held at cost
    outside_loans: float = 0.0

    failed: bool = False
    failure_round: int | None = None
    failure_reason: str | None = None
    ordered_to_fail: str | None = None  # for this reason, when failures are next declared
    absorbed_by: int | None = None
    share_lost: float = 0.0  # of each loan to this bank
    lenders_informed: bool = True  # False once there is a loan that has not heard of that share
    share_to_announce: float | None = None  # between the valuing of its debts and the announcement

    notices: list[Notice] = field(default_factory=list)  # of losses on loans, not yet booked
    offers: Orders = field(default_factory=dict)  # quantities
    bids: Orders = field(default_factory=dict)  # money
    unsold: float = 0.0  # the value of the offers that a halt has held in this round
    dues: dict[Claim, float] = field(default_factory=dict)
    overdue: float = 0.0  # what it could not pay when it last tried
    revalued_in: int = -1

    @property
    def capital_ratio(self) -> float:
        assets = self.external_assets + self.interbank_assets
        return self.equity / assets if assets > self.tolerance else 0.0

    @property
    def due(self) -> float:
        return math.fsum(self.dues.values())

    @property
    def spare_cash(self) -> float:
        """What is neither due to anyone nor bid for an asset."""
        if not (self.dues or self.bids):
            return self.cash
        return self.cash - self.due - math.fsum(map(self.bid, self.bids))

    def due_to(self, creditor: "Account | None") -> float:
        position = creditor.position if creditor else None
        return sum(due for claim, due in self.dues.items() if claim.creditor == position)

    def cut_dues(self, creditor: "Account | None", most: float) -> None:
        """Nothing is due that is no longer owed."""
        position, due = creditor.position if creditor else None, self.due_to(creditor)
        if due > most:
            cut = {c: x * most / due if c.creditor == position else x for c, x in self.dues.items()}
            self.dues = {claim: x for claim, x in cut.items() if x > self.tolerance}
            self.overdue = min(self.overdue, self.due)

    def offered(self, asset: str) -> float:
        return math.fsum(self.offers[asset].values()) if asset in self.offers else 0.0

    def bid(self, asset: str) -> float:
        return math.fsum(self.bids[asset].values()) if asset in self.bids else 0.0

    def hidden_loss(self, prices: Mapping[str, float]) -> float:
        return sum((cost - self.holdings[a] * prices[a] for a, cost in self.cost.items()), 0.0)

    def is_insolvent(self, minimum_ratio: float) -> bool:
        assets = self.external_assets + self.interbank_assets
        return self.equity < minimum_ratio * assets - self.tolerance

    def add_cash(self, amount: float) -> None:
        self.cash = max(self.cash + amount, 0.0)  # callers never overdraw, but rounding might
        self.external_assets += amount


def open_accounts(
    system: BankingSystem, at_cost: Sequence[str] | Mapping[str, str]
) -> list[Account]:
    quantities, places = at_market(system, at_cost)
    sheets = [tolerance(system)] * 2 + [
        system.external_assets,
        system.interbank_assets,
        system.capital,
    ]
    sheets += [system.interbank_liabilities, system.deposits, system.cash]  # as `Account` has them
    rows = zip(
        system.banks,
        np.column_stack(sheets).tolist(),
        quantities.tolist(),
        system.holdings.tolist(),
        rows_of(system.data, len(system.banks)),
        strict=True,
    )
    return [
        Account(
            position,
            name,
            columns,
            *sheet,
            holdings=Holdings(zip(system.assets, held, strict=True)),  # type: ignore[misc]
            cost={system.assets[n]: cost[n] for n in places},
        )
        for position, (name, sheet, held, cost, columns) in enumerate(rows)
    ]


def add_orders(orders: Orders, asset: str, cause: str, amount: float) -> None:
    by_cause = orders.setdefault(asset, {})
    by_cause[cause] = by_cause.get(cause, 0.0) + amount


def scale_orders(orders: Orders, factor: float) -> None:
    for asset, by_cause in orders.items():
        orders[asset] = {cause: amount * factor for cause, amount in by_cause.items()}
