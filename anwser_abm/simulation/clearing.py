"""Settles what behaviors asked for, as far as it can be, and makes the payments that follow."""

import contextlib
import functools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import mesa

from ..record import journal
from ..system.ties import seniority, smallest_first
from .account import Account, Claim, add_orders
from .ledger import Ledger
from .merger import merge

if TYPE_CHECKING:
    from .model import ContagionModel

# Money comes in before any is promised, and what must be paid goes before what may be.
VERBS = (
    "receive_capital",
    "borrow",
    "pay_in",
    "revalue",
    "write_down",
    "sell",
    "call_loan",
    "pay_out",
    "pay",
    "repay",
    "lend",
    "buy",
    "fail",
    "absorb",
)
ALSO_AFTER_FAILURE = ("revalue", "write_down", "sell", "call_loan", "pay")
_INHERITED = ("pay", "absorb")  # by the heir of a bank that was absorbed

# A bank's position, the cause, the asset or other bank or "", and the amount. They are settled
# in this order, whoever asked first. It is a plain tuple because a round can have thousands.
Request = tuple[int, str, str, float]


class ClearingHouse(mesa.Agent):
    model: "ContagionModel"

    def __init__(self, model: "ContagionModel", ledger: Ledger) -> None:
        super().__init__(model)
        self.cause = journal.BY_HAND  # or whoever has the turn
        self.requests: dict[str, list[Request]] = {verb: [] for verb in (*VERBS, "shock")}
        self.late: dict[str, list[Request]] = {verb: [] for verb in VERBS}  # of this round's events
        self.traders: set[Account] = set()  # with offers or bids for the market
        self.in_vain: list[str] = []  # of the requests that were made by hand
        self._ledger, self._minimum = ledger, model.rule.minimum_capital_ratio
        self._debtors: set[Account] = set()
        self._granted = self.has_merged = False

    @functools.cached_property
    def seniority(self) -> list[int]:
        return seniority(self.model.system).tolist()

    @property
    def is_asked(self) -> bool:
        return any(self.requests.values())

    @property
    def is_busy(self) -> bool:
        """Whether anything has happened, or is due, that no round has seen yet."""
        unpaid = any(debtor.dues for debtor in self._debtors)
        return self._granted or self.is_asked or unpaid or bool(self.traders)

    @contextlib.contextmanager
    def acting(self, cause: str) -> Iterator[None]:
        """Meanwhile, requests are booked under this cause."""
        before, self.cause = self.cause, cause
        try:
            yield
        finally:
            self.cause = before

    def take(self, verb: str) -> list[Request]:
        requests, self.requests[verb] = self.requests[verb], []
        return sorted(requests)

    def settle_events(self) -> None:
        """What was done by hand comes before any behavior's turn, so that they can answer it."""
        waiting = {}
        for verb in VERBS:
            asked = self.requests[verb]
            waiting[verb] = [r for r in asked if r[1] != journal.BY_HAND] + self.late[verb]
            self.requests[verb], self.late[verb] = [r for r in asked if r[1] == journal.BY_HAND], []
        self.settle()
        self.requests |= waiting

    def settle(self) -> None:
        self._granted, accounts = False, self._ledger.accounts
        for verb in VERBS:
            grant, alive = getattr(self, f"_{verb}"), verb not in ALSO_AFTER_FAILURE
            requests = self.take(verb)
            if requests and verb in ("lend", "buy"):
                requests = self._rationed(verb, requests)
            elif requests and verb == "absorb":
                requests = self._strongest_first(requests)
            for position, cause, target, amount in requests:
                bank = accounts[position]
                if bank.absorbed_by is not None and verb in _INHERITED:
                    bank = self._ledger.heir(bank)
                can = bank.absorbed_by is None and not (alive and bank.failed)
                if can and grant(bank, amount, target, cause):
                    self._granted = True
                elif cause == journal.BY_HAND:
                    self.in_vain.append(f"{verb} for {bank.name} in round {self._ledger.round}")

    def _rationed(self, verb: str, requests: list[Request]) -> list[Request]:
        """A bank that wants to spend more than its spare cash gets the same share of each wish.

        All shares are worked out first, so no bank lends on what it is lent in the same stage.
        """
        wishes: dict[int, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
        for position, cause, target, amount in requests:
            wishes[position][cause, target] += amount
        rationed, is_open = [], self._can_lend if verb == "lend" else self._mix
        for position, own in wishes.items():
            bank = self._ledger.accounts[position]
            spare = max(bank.spare_cash, 0.0) if self.may_pay(bank) else 0.0
            amounts = {
                (cause, target): (spare if x == math.inf else x) if is_open(bank, target) else 0.0
                for (cause, target), x in own.items()
            }
            total = math.fsum(amounts.values())
            rationed += [
                (position, *key, x if total <= spare else spare * (x / total))
                for key, x in amounts.items()
            ]
        return rationed

    def _strongest_first(self, requests: list[Request]) -> list[Request]:
        """Of rival mergers, that of the bank with most equity goes first."""
        accounts = self._ledger.accounts
        by_rank = sorted(requests, key=lambda request: self.seniority[request[0]])
        return smallest_first(by_rank, lambda request: -accounts[request[0]].equity)

    def pay_debts(self) -> None:
        """Each solvent bank pays what its cash allows, the same share to everyone who waits.

        All shares are worked out first, so no payment depends on another of the same round.
        """
        debtors = sorted((bank for bank in self._debtors if bank.dues), key=lambda b: b.position)
        shares = [min(bank.cash / bank.due, 1.0) if self.may_pay(bank) else 0.0 for bank in debtors]
        for bank, share in zip(debtors, shares, strict=True):
            for claim, due in list(bank.dues.items()) if share else ():
                creditor = None if claim.creditor is None else self._ledger.accounts[claim.creditor]
                self._ledger.pay(bank, creditor, due * share, claim.cause)
                bank.dues[claim] -= due * share
                if bank.dues[claim] <= bank.tolerance:
                    del bank.dues[claim]
            bank.overdue = bank.due
            self._ledger.changed.add(bank.position)
        self._debtors = set(debtors)
        self._ledger.closings.append(len(self._ledger.lines))

    def raise_cash(self) -> None:
        """A bank that could not pay offers holdings, unless enough are on offer already."""
        for bank in self._debtors:
            if bank.dues and bank.overdue > bank.cash:
                coming = sum(bank.offered(a) * price for a, price in self._ledger.prices.items())
                largest = max(bank.dues, key=bank.dues.__getitem__)
                self._sell(bank, bank.overdue - bank.cash - coming, "", largest.cause)

    def may_pay(self, bank: Account) -> bool:
        """One that is about to fail must not let some creditors escape."""
        return not (bank.ordered_to_fail or bank.is_insolvent(self._minimum))

    # One method a verb. Each says whether it changed anything.

    def _receive_capital(self, bank: Account, amount: float, _: str, cause: str) -> bool:
        self._ledger.receive_capital(bank, amount, cause)
        return True

    def _borrow(self, bank: Account, amount: float, _: str, cause: str) -> bool:
        self._ledger.borrow(bank, amount, cause)
        return True

    def _pay_in(self, bank: Account, amount: float, _: str, cause: str) -> bool:
        self._ledger.pay_in(bank, amount, cause)
        return True

    def _revalue(self, bank: Account, change: float, _: str, cause: str) -> bool:
        change = max(change, min(-bank.external_assets, 0.0))
        if abs(change) <= bank.tolerance:
            return False
        self._ledger.revalue_own(bank, change, cause)
        return True

    def _write_down(self, bank: Account, amount: float, lender: str, cause: str) -> bool:
        creditor = self._other(lender)
        outside = 0.0 if creditor else bank.outside_loans
        amount = min(amount, max(self._owed(bank, creditor), 0.0) + outside)
        if amount <= bank.tolerance:
            return False
        self._ledger.cancel(bank, creditor, amount, cause)
        position, left = _position(creditor), max(self._owed(bank, creditor), 0.0)
        if (due := bank.due_to(position)) > left:  # nothing is due that is no longer owed
            cut = {c: x * left / due if c.creditor == position else x for c, x in bank.dues.items()}
            bank.dues = {claim: x for claim, x in cut.items() if x > bank.tolerance}
            bank.overdue = min(bank.overdue, bank.due)
        return True

    def _sell(self, bank: Account, amount: float, asset: str, cause: str) -> bool:
        prices, offers, value = self._ledger.prices, bank.offers, 0.0
        free: dict[str, float] = {asset: bank.holdings[asset]} if asset else bank.holdings
        if offers:
            free = {asset: quantity - bank.offered(asset) for asset, quantity in free.items()}
        for asset, quantity in free.items():
            value += quantity * prices[asset]
        if amount <= 0 or value <= bank.tolerance:
            return False
        share = amount / value if amount < value else 1.0
        for asset, quantity in free.items():
            if quantity > 0 and asset in offers:
                add_orders(offers, asset, cause, quantity * share)
            elif quantity > 0:
                offers[asset] = {cause: quantity * share}
        self.traders.add(bank)
        return True

    def _call_loan(self, bank: Account, amount: float, name: str, cause: str) -> bool:
        borrower = self._ledger.heir(self._ledger.named[name])
        return not borrower.failed and self._demand(borrower, bank, amount, cause)

    def _pay_out(self, bank: Account, amount: float, _: str, cause: str) -> bool:
        return self._demand(bank, None, amount, cause)

    def _pay(self, bank: Account, amount: float, name: str, cause: str) -> bool:
        creditor = self._other(name)
        if creditor is bank:  # the two have merged
            return False
        self._ledger.incur(bank, creditor, amount, cause)
        if not bank.failed:  # or else it is one more claim on what is left
            self._make_due(bank, creditor, amount, cause)
        return True

    def _repay(self, bank: Account, amount: float, _: str, cause: str) -> bool:
        deposits = bank.deposits - bank.due_to(None) if bank.dues else bank.deposits
        amount = min(amount, bank.spare_cash, bank.outside_loans + max(deposits, 0))
        if amount <= bank.tolerance or not self.may_pay(bank):
            return False
        self._ledger.repay(bank, amount, cause)
        return True

    def _can_lend(self, bank: Account, name: str) -> bool:
        borrower = self._ledger.heir(self._ledger.named[name])
        return borrower is not bank and not borrower.failed

    def _lend(self, bank: Account, amount: float, name: str, cause: str) -> bool:
        if amount <= bank.tolerance:
            return False
        self._ledger.lend(bank, self._ledger.heir(self._ledger.named[name]), amount, cause)
        return True

    def _mix(self, bank: Account, asset: str) -> dict[str, float]:
        """The weight of each asset in a bid. What has no price cannot be bought."""
        prices = self._ledger.prices
        mix = {asset: 1.0} if asset else {a: bank.holdings[a] * prices[a] for a in prices}
        return {asset: weight for asset, weight in mix.items() if weight > 0 and prices[asset] > 0}

    def _buy(self, bank: Account, amount: float, asset: str, cause: str) -> bool:
        if amount <= bank.tolerance:
            return False
        total = sum((mix := self._mix(bank, asset)).values())
        for asset, weight in mix.items():
            add_orders(bank.bids, asset, cause, amount * weight / total)
        self.traders.add(bank)
        return True

    def _fail(self, bank: Account, _: float, reason: str, cause: str) -> bool:
        if bank.ordered_to_fail is None:
            bank.ordered_to_fail = reason
            self._ledger.book(bank, cause, journal.FAIL, reason, 0.0)
        return True

    def _absorb(self, bank: Account, _: float, name: str, cause: str) -> bool:
        other = self._ledger.named[name]
        if other is bank or other.absorbed_by is not None:
            return False
        merge(self._ledger, bank, other, cause)
        self.has_merged = True
        self._debtors.add(bank)
        if bank.offers or bank.bids:
            self.traders.add(bank)
        return True

    def _demand(self, bank: Account, creditor: Account | None, amount: float, cause: str) -> bool:
        amount = min(amount, self._owed(bank, creditor) - bank.due_to(_position(creditor)))
        if amount <= bank.tolerance:
            return False
        self._make_due(bank, creditor, amount, cause)
        self._ledger.book(bank, cause, journal.OWE, creditor.name if creditor else "", amount)
        return True

    def _make_due(self, bank: Account, creditor: Account | None, amount: float, cause: str) -> None:
        claim = Claim(_position(creditor), cause)
        bank.dues[claim] = bank.dues.get(claim, 0.0) + amount
        self._debtors.add(bank)

    def _owed(self, bank: Account, creditor: Account | None) -> float:
        return self._ledger.owed(bank, creditor) if creditor else bank.deposits

    def _other(self, name: str) -> Account | None:
        return self._ledger.heir(self._ledger.named[name]) if name else None


def _position(creditor: Account | None) -> int | None:
    return creditor.position if creditor else None
