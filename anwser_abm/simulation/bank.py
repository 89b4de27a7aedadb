"""The bank agent."""

import math
from collections.abc import Mapping
from numbers import Real
from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import mesa

from ..base.errors import InputError, unknown
from ..base.tracing import blame
from ..record import journal
from ..record.journal import LOAN, REVALUE, SELL, WRITE_DOWN, Row
from .sheet import Sheet

if TYPE_CHECKING:
    from .model import ContagionModel


def _read_only(path: str) -> Any:
    def refuse(bank: "Bank", value: Any) -> None:
        raise InputError(
            f"A bank's {path.rpartition('.')[2].strip('_')} cannot be set, or the books would not "
            "balance; use sell, repay, call_loan, pay_out, receive_capital, borrow or fail."
        )

    return property(attrgetter(path), refuse)


class Bank(mesa.Agent):
    """A bank with a balance sheet and a portfolio, and a node of the model's credit graph.

    Behaviors read its attributes, and change it only through its verbs. A verb is a request. It is
    settled after every bank has decided, and cut down to what is possible then, so `math.inf`
    asks for all there is. A failed bank can still sell and call loans, and nothing else.
    """

    model: "ContagionModel"

    external_assets: float = _read_only("_sheet.external_assets")
    interbank_assets: float = _read_only("_sheet.interbank_assets")
    equity: float = _read_only("_sheet.equity")
    interbank_liabilities: float = _read_only("_sheet.interbank_liabilities")
    deposits: float = _read_only("_sheet.deposits")
    outside_loans: float = _read_only("_sheet.outside_loans")
    cash: float = _read_only("_sheet.cash")
    name: str = _read_only("_name")
    capital: float = _read_only("_capital")  # c: equity before the crisis
    failed: bool = _read_only("_failed")
    failure_round: int | None = _read_only("_failure_round")
    failure_reason: str | None = _read_only("_failure_reason")
    share_lost: float = _read_only("_share_lost")  # of each loan to this bank

    def __init__(self, model: "ContagionModel", position: int, sheet: Sheet) -> None:
        super().__init__(model)
        self._name, self._capital = model.system.banks[position], sheet.equity
        self._failure_round: int | None = None
        self._failure_reason: str | None = None
        self._share_lost = 0.0
        self._sheet, self._position, self._failed = sheet, position, False
        self._tolerance = float(model.system._tolerance[position])
        self._doom = journal.FORCED if self.name in model.fail else None
        self._notices: list[tuple[int, str, float]] = []  # borrower's position and name, loss
        self._offers: dict[tuple[str, str], float] = {}  # asset and cause: quantity
        self._dues: dict[tuple[Bank | None, str], float] = {}  # lender or depositors, and cause
        self._overdue = 0.0
        self._entries: list[Row] = []

    def __repr__(self) -> str:
        return f"<Bank {self.name}>"

    # What a behavior sees.

    @property
    def total_assets(self) -> float:
        return self._sheet.external_assets + self._sheet.interbank_assets

    @property
    def debts(self) -> float:
        return self.deposits + self.interbank_liabilities + self.outside_loans

    @property
    def capital_ratio(self) -> float:
        """Equity / assets, and 0 with no assets."""
        assets = self.total_assets
        return self._sheet.equity / assets if assets > self._tolerance else 0.0

    @property
    def insolvent(self) -> bool:
        """Losses exceed capital, or leave less of it than the rule's minimum."""
        minimum = self.model.rule.minimum_capital_ratio
        return self._sheet.equity < (minimum and minimum * self.total_assets) - self._tolerance

    @property
    def holdings(self) -> Mapping[str, float]:
        """The quantity of each asset. Prices start at 1."""
        return MappingProxyType(self._sheet.holdings)

    @property
    def holdings_value(self) -> float:
        prices = self.model.market._prices
        return sum([quantity * prices[asset] for asset, quantity in self._sheet.holdings.items()])

    @property
    def due(self) -> float:
        """What lenders and depositors have asked for, and have not yet got."""
        return math.fsum(self._dues.values())

    @property
    def shortage(self) -> float:
        """The part of what is due that cash does not cover."""
        lack = self.due - self._sheet.cash
        return lack if lack > self._tolerance else 0.0

    @property
    def borrowers(self) -> dict["Bank", float]:
        """The banks that this one has lent to, with each loan's face value."""
        return {bank: loan["amount"] for bank, loan in self.model.graph.succ[self].items()}

    @property
    def lenders(self) -> dict["Bank", float]:
        """The banks that this one has borrowed from, with each loan's face value."""
        return {bank: loan["amount"] for bank, loan in self.model.graph.pred[self].items()}

    # What a behavior can ask for.

    def sell(self, amount: float, asset: str | None = None) -> None:
        """Offer this much at today's prices: of one asset, or the same share of every holding."""
        if asset is not None and asset not in self._sheet.holdings:
            raise unknown("asset", asset, self._sheet.holdings)
        self._request("sell", amount, asset)

    def repay(self, amount: float) -> None:
        """Repay outside debt with cash that is not due to anyone: loans first, then deposits."""
        self._request("repay", amount)

    def call_loan(self, borrower: "Bank", amount: float = math.inf) -> None:
        """The borrower must pay: from cash, then by selling, or else it fails as illiquid."""
        if not self.model.graph.has_edge(self, borrower):
            raise InputError(f"{self.name} has no loan to {borrower!r}; choose in bank.borrowers.")
        self._request("call_loan", amount, borrower)

    def pay_out(self, amount: float) -> None:
        """Depositors leave. The bank must pay them, as it must a called loan."""
        self._request("pay_out", amount)

    def receive_capital(self, amount: float) -> None:
        """Cash from outside that need not be repaid."""
        self._request("receive_capital", amount, most=1e100)

    def borrow(self, amount: float) -> None:
        """Cash from outside the system, as from a central bank. It is never called."""
        self._request("borrow", amount, most=1e100)

    def fail(self, reason: str) -> None:
        """Fail when failures are next declared. What lenders lose is up to the loss rule."""
        if reason in (journal.INSOLVENT, journal.ILLIQUID, journal.FORCED):
            raise InputError(f"The reason {reason!r} is the model's own; word yours otherwise.")
        self._request("fail", math.inf, str(reason) or "no reason given")

    # Its stages of a round.

    def _revalue(self) -> None:
        """Mark the holdings to today's prices, and write down loans as the borrowers announced."""
        sheet, market, round = self._sheet, self.model.market, self.model.round
        for cause, asset, fall in market._moves:
            # What is being sold gets the mean of the old and the new price.
            if loss := fall * (sheet.holdings[asset] - self._offered(asset) / 2):
                sheet.lose_on_holdings(loss)
                self._book(cause, REVALUE, asset, fall, -loss)
        if self._offers:
            for (asset, cause), quantity in sorted(self._offers.items()):
                sheet.exchange(asset, quantity, market._paid[asset])
                self._book(cause, SELL, asset, quantity * market._paid[asset])
            self._offers.clear()
        if notices := self._notices:
            notices.sort()  # so that the journal does not depend on who announced first
            sheet.lose_on_loans(math.fsum([notice[2] for notice in notices]))
            self._entries += [(round, LOAN, WRITE_DOWN, name, x, -x) for _, name, x in notices]
            notices.clear()
        if abs(sheet.equity) <= self._tolerance:
            sheet.equity = 0.0

    def _check_solvency(self) -> None:
        """Fail once losses exceed capital, or when a debt is due and nothing is left to sell."""
        if self._failed:
            return
        reason = self._doom or (self.insolvent and journal.INSOLVENT)
        if not reason and self._dues and self.shortage and self.holdings_value <= self._tolerance:
            reason = journal.ILLIQUID
        if reason:
            self._failed, self._failure_round, self._failure_reason = True, self.model.round, reason
            self._dues.clear()
            self.model.failures += 1

    def _announce_losses(self) -> None:
        """Tell the lenders what they will not get back. They book it in the next round."""
        if self._sheet.interbank_liabilities <= self._tolerance:
            return
        share = 1.0 if self._doom is journal.FORCED else self._ask_the_rule()
        if share == self._share_lost:
            return
        self._share_lost, position, name = share, self._position, self._name
        # The graph's plain dictionary: its public view takes as long again as this whole loop.
        for lender, loan in self.model.graph._pred[self].items():
            loss = loan["amount"] * share - loan["lost"]
            if abs(loss) > lender._tolerance:
                loan["lost"] += loss
                lender._notices.append((position, name, loss))

    def _ask_the_rule(self) -> float:
        try:
            share = self.model.rule.share_lost(self)
            if share is None or share != share:
                raise InputError(f"share_lost gave {share}; return a number from 0 to 1.")
            return 0.0 if share < 0 else 1.0 if share > 1 else float(share)
        except Exception as problem:
            raise blame(problem, self.model.rule.share_lost, self.name, self.model.round)  # noqa: B904

    def _offered(self, asset: str) -> float:
        offers = self._offers
        return math.fsum([offers[key] for key in offers if key[0] == asset]) if offers else 0.0

    def _request(
        self, verb: str, amount: float, target: Any = None, most: float = math.inf
    ) -> None:
        if not (isinstance(amount, float | Real) and -self._tolerance <= amount <= most):
            raise InputError(f"{verb} got {amount}; give an amount of 0 or more, as max(0, x) is.")
        if amount > self._tolerance:
            self.model._clearing.request(verb, self, float(amount), target)

    def _book(
        self, cause: str, action: str, source: str, amount: float, change: float = 0.0
    ) -> None:
        self._entries.append((self.model.round, cause, action, source, amount, change))
