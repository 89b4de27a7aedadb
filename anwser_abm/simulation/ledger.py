"""The books of all banks. Each method books both legs of a deal, so none makes money from nothing.

The ledger does as it is told. What a bank may do, and how much of it, is for the clearing house.
"""

import functools
import math
from collections.abc import Iterable
from typing import Any

from ..base.frozen import Frozen
from ..record import journal
from ..record.history import Move
from ..system.banking_system import BankingSystem
from .account import Account, scale_orders
from .graph import CreditGraph, Loan
from .loans import Loans, announced, notice


class Prices(Frozen):
    __slots__ = ()
    advice = "A price cannot be set, since every bank must be revalued; use market.shock."


class Ledger:
    def __init__(
        self, system: BankingSystem, accounts: Iterable[Account], counted: list[bool]
    ) -> None:
        self.accounts = list(accounts)
        self.named = {account.name: account for account in self.accounts}
        self.banks: list[Any] = []  # the agents, which are the graph's nodes, in the same order
        self.loans = Loans(system)
        self._announced: dict[int, float] = {}  # the share lost, by borrower
        self.prices = Prices(dict.fromkeys(system.assets, 1.0))
        self.round = -1
        self.moves: list[Move] = []  # of prices, in this round
        self.paid: dict[str, float] = {}  # the prices of this round's trades
        self.lines: list[tuple[Any, ...]] = []  # the journal
        self.closings: list[int] = []  # its length in each round, as failures were declared
        self.counted = counted  # which rows count as banks
        self.failures = 0  # of those
        self.failing: list[int] = []  # of those, in this round
        self.changed: set[int] = set()  # in this round, by position
        self._changed_before: set[int] = set(range(len(self.accounts)))

    @functools.cached_property
    def graph(self) -> CreditGraph:
        graph = CreditGraph()
        graph.fill(self.banks, self.loans)
        return graph

    def open_round(self) -> None:
        self.round, self.moves, self.failing = self.round + 1, [], []
        if self.round:
            self._changed_before, self.changed = self.changed, set()
        else:
            self.touch_all()

    def touch_all(self) -> None:
        self.changed = set(range(len(self.accounts)))

    def active(self) -> set[int]:
        """A stage can have work only for the banks that changed in this round or the last."""
        return self.changed | self._changed_before

    def book(
        self,
        account: Account,
        cause: str,
        action: str,
        source: str,
        amount: float,
        change: float = 0.0,
    ) -> None:
        """Equity changes only with a line in the journal."""
        account.equity += change
        self.changed.add(account.position)
        self.lines.append((self.round, account.position, cause, action, source, amount, change))

    def loan(self, lender: Account, borrower: Account) -> int:
        """Its row, which is opened if need be."""
        if (row := self.loans.made_by[lender.position].get(borrower.position)) is None:
            row = self.loans.open(lender.position, borrower.position)
            if "graph" in vars(self):
                ends = self.banks[lender.position], self.banks[borrower.position]
                self.graph.show(*ends, Loan(self.loans, row))
        return row

    def owed(self, borrower: Account, lender: Account) -> float:
        row = self.loans.made_by[lender.position].get(borrower.position)
        return 0.0 if row is None else self.loans.amount[row]

    def heir(self, account: Account) -> Account:
        """The bank itself, or the one that its business has gone to."""
        while account.absorbed_by is not None:
            account = self.accounts[account.absorbed_by]
        return account

    # Prices and trades.

    def move_price(self, move: Move) -> None:
        if move.fall:
            self.prices.put(move.asset, self.prices[move.asset] - move.fall)
            self.moves.append(move)
            self.touch_all()

    def revalue_holdings(self, account: Account) -> None:
        """Book this round's moves in prices, and the bank's own trades."""
        if account.revalued_in == self.round:
            return
        account.revalued_in, offers, bids = self.round, account.offers, account.bids
        for cause, action, asset, fall in self.moves:
            held = account.holdings[asset]
            if asset in offers and action == journal.REVALUE:  # a trade is at the mean price
                held -= math.fsum(offers[asset].values()) / 2
            if asset in bids and action == journal.REVALUE:
                held += account.bid(asset) / self.paid[asset] / 2
            if (loss := fall * held) and asset not in account.cost:
                account.external_assets -= loss
                account.equity -= loss  # as `book` would, which is too slow for every holding
                self.lines.append((self.round, account.position, cause, action, asset, fall, -loss))
        for asset in sorted(offers) if offers else ():
            for cause, quantity in sorted(offers.pop(asset).items()):
                self._sell(account, asset, quantity, cause)
        for asset in sorted(bids) if bids else ():
            for cause, money in sorted(bids.pop(asset).items()):
                self._buy(account, asset, money, cause)

    def _sell(self, account: Account, asset: str, quantity: float, cause: str) -> None:
        held, proceeds = account.holdings[asset], quantity * self.paid[asset]
        account.holdings.put(asset, held - quantity if held > quantity else 0.0)
        account.cash += proceeds
        self.lines.append((self.round, account.position, cause, journal.SELL, asset, proceeds, 0.0))
        if asset in account.cost and held:
            cost = account.cost[asset] * min(quantity / held, 1.0)
            account.cost[asset] -= cost
            if loss := cost - proceeds:
                account.external_assets -= loss
                self.book(account, cause, journal.REALIZE, asset, loss, -loss)

    def _buy(self, account: Account, asset: str, money: float, cause: str) -> None:
        account.holdings.put(asset, account.holdings[asset] + money / self.paid[asset])
        account.cash = max(account.cash - money, 0.0)
        if asset in account.cost:
            account.cost[asset] += money
        self.book(account, cause, journal.BUY, asset, money)

    def revalue_own(self, account: Account, change: float, cause: str) -> None:
        """A loss falls on the assets that cannot be sold, then on holdings, and last on cash."""
        cost, holdings = account.cost, account.holdings
        held = sum(cost.get(asset, x * self.prices[asset]) for asset, x in holdings.items())
        on_rest = min(-change, max(account.external_assets - account.cash - held, 0.0))
        on_holdings = min(-change - on_rest, max(held, 0.0))
        on_cash = min(-change - on_rest - on_holdings, account.cash)
        if on_holdings:
            kept = 1 - on_holdings / held
            scale_orders(account.offers, kept)
            account.cost = {asset: value * kept for asset, value in cost.items()}
            for asset, quantity in holdings.items():
                holdings.put(asset, quantity * kept)
        account.cash -= on_cash
        for part, loss in (("assets", on_rest), ("holdings", on_holdings), ("cash", on_cash)):
            account.external_assets -= loss
            if abs(loss) > account.tolerance:
                self.book(account, cause, journal.REVALUE_OWN, part, loss, -loss)

    # The loss rule.

    def fail(self, account: Account, reason: str) -> None:
        account.failed, account.failure_round, account.failure_reason = True, self.round, reason
        account.dues.clear()
        self.changed.add(account.position)
        if self.counted[account.position]:
            self.failures += 1
            self.failing.append(account.position)

    def announce(self, borrower: Account, share: float) -> None:
        borrower.lenders_informed = True
        self._announced[borrower.position] = share

    def deliver_notices(self) -> None:
        """Each lender hears what the announcements mean for its own loans."""
        shares, self._announced = self._announced, {}
        for position, share in shares.items():  # only now, since a rule may read another's
            self.accounts[position].share_lost = share
        for lender, news in self.loans.write_off(shares) if shares else ():
            self.accounts[lender].notices.append(news)
            self.changed.add(lender)

    def write_down_loans(self, lender: Account) -> None:
        """Book the notices."""
        for loss, details in lender.notices:
            lender.interbank_assets -= loss
            lender.equity -= loss
            self.lines.append((self.round, lender.position, journal.LOAN, details))
        lender.notices.clear()
        self.changed.add(lender.position)

    # Money from outside the system, and to it.

    def receive_capital(self, account: Account, amount: float, cause: str) -> None:
        account.add_cash(amount)
        self.book(account, cause, journal.RECEIVE_CAPITAL, "", amount, amount)

    def borrow(self, account: Account, amount: float, cause: str) -> None:
        account.add_cash(amount)
        account.outside_loans += amount
        self.book(account, cause, journal.BORROW, "", amount)

    def pay_in(self, account: Account, amount: float, cause: str) -> None:
        account.add_cash(amount)
        account.deposits += amount
        self.book(account, cause, journal.DEPOSIT, "", amount)

    def repay(self, account: Account, amount: float, cause: str) -> None:
        loans = min(amount, account.outside_loans)
        if loans:
            account.add_cash(-loans)
            account.outside_loans -= loans
        account.add_cash(loans - amount)
        account.deposits -= amount - loans
        self.book(account, cause, journal.REPAY, "", amount)

    # Debts. A creditor of None is outside the system, and its claim is among the deposits.

    def lend(self, lender: Account, borrower: Account, amount: float, cause: str) -> None:
        self._grow(lender, borrower, amount)
        lender.add_cash(-amount)
        borrower.add_cash(amount)
        self.book(lender, cause, journal.LEND, borrower.name, amount)
        self.book(borrower, cause, journal.BORROW, lender.name, amount)

    def incur(self, debtor: Account, creditor: Account | None, amount: float, cause: str) -> None:
        """A debt for which the debtor gets nothing."""
        self.book(debtor, cause, journal.EXPENSE, _name(creditor), amount, -amount)
        if creditor is None:
            debtor.deposits += amount
        else:
            self._grow(creditor, debtor, amount)
            self.book(creditor, cause, journal.INCOME, debtor.name, amount, amount)

    def pay(self, debtor: Account, creditor: Account | None, amount: float, cause: str) -> None:
        debtor.add_cash(-amount)
        self.book(debtor, cause, journal.PAY, _name(creditor), amount)
        if creditor is None:
            debtor.deposits -= amount
        else:
            self.shrink(creditor, debtor, amount)
            creditor.add_cash(amount)
            self.book(creditor, cause, journal.COLLECT, debtor.name, amount)

    def cancel(self, debtor: Account, creditor: Account | None, amount: float, cause: str) -> None:
        self.book(debtor, cause, journal.CANCEL_DEBT, _name(creditor), amount, amount)
        if creditor is None:  # depositors first, and a central bank last
            deposits = min(amount, max(debtor.deposits, 0.0))
            debtor.deposits -= deposits
            debtor.outside_loans = max(debtor.outside_loans - (amount - deposits), 0.0)
        else:
            self.shrink(creditor, debtor, amount)
            self.book(creditor, cause, journal.CANCEL_LOAN, debtor.name, amount, -amount)

    def _grow(self, lender: Account, borrower: Account, amount: float) -> None:
        row = self.loan(lender, borrower)
        self.loans.amount[row] += amount
        lender.interbank_assets += amount
        borrower.interbank_liabilities += amount
        borrower.lenders_informed = False

    def shrink(self, lender: Account, borrower: Account, amount: float) -> None:
        """What the lender had written down on this part of the loan is written back."""
        row, amounts, lost = self.loan(lender, borrower), self.loans.amount, self.loans.lost
        if regained := lost[row] and lost[row] * (amount / max(amounts[row], amount)):
            # Of a loss that it has heard of and not yet booked, it simply books less.
            if unbooked := regained * announced(lender.notices, borrower.position) / lost[row]:
                lender.notices.append(notice(borrower.position, -unbooked))
            lost[row] -= regained
            if gain := regained - unbooked:
                lender.interbank_assets += gain
                self.book(lender, journal.LOAN, journal.WRITE_DOWN, borrower.name, -gain, gain)
        left = amounts[row] - amount
        amounts[row] = left if left > borrower.tolerance else 0.0
        lender.interbank_assets -= amount
        borrower.interbank_liabilities -= amount


def _name(creditor: Account | None) -> str:
    return creditor.name if creditor else ""
