"""The books of all banks. Each method books both legs of a deal, so none makes money from nothing.

The ledger does as it is told. What a bank may do, and how much of it, is for the clearing house.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..base.frozen import Frozen
from ..record import journal
from ..record.history import Move
from .account import Account, scale_orders
from .graph import CreditGraph, Loan


class Prices(Frozen):
    __slots__ = ()
    advice = "A price cannot be set, since every bank must be revalued; use market.shock."


class Ledger:
    def __init__(
        self, accounts: Iterable[Account], assets: Sequence[str], counted: list[bool]
    ) -> None:
        self.accounts = list(accounts)
        self.named = {account.name: account for account in self.accounts}
        self.banks: list[Any] = []  # the agents, which are the graph's nodes, in the same order
        self.graph = CreditGraph()
        self.prices = Prices(dict.fromkeys(assets, 1.0))
        self.round = -1
        self.moves: list[Move] = []  # of prices, in this round
        self.paid: dict[str, float] = {}  # the prices of this round's trades
        self.lines: list[tuple[Any, ...]] = []  # the journal
        self.counted = counted  # which rows count as banks
        self.failures = 0  # of those
        self.failing: list[int] = []  # of those, in this round
        self.changed: set[int] = set()  # in this round, by position
        self._changed_before: set[int] = set(range(len(self.accounts)))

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
        """Equity changes here, and only with a line in the journal."""
        account.equity += change
        self.changed.add(account.position)
        self.lines.append((self.round, account.position, cause, action, source, amount, change))

    def loan(self, lender: Account, borrower: Account) -> Loan:
        ends = self.banks[lender.position], self.banks[borrower.position]
        return self.graph.loan(*ends, lender.position)

    def owed(self, borrower: Account, lender: Account) -> float:
        loan = self.graph.loans_by(self.banks[lender.position]).get(self.banks[borrower.position])
        return 0.0 if loan is None else loan.amount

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
        account.revalued_in, trading = self.round, account.offers or account.bids
        for cause, action, asset, fall in self.moves:
            held = account.holdings[asset]
            if trading and action == journal.REVALUE:  # a trade is at the mean of the two prices
                held -= account.offered(asset) / 2
                held += account.bid(asset) / self.paid[asset] / 2 if asset in account.bids else 0.0
            if (loss := fall * held) and asset not in account.cost:
                account.external_assets -= loss
                self.book(account, cause, action, asset, fall, -loss)
        if trading:
            for orders, trade in ((account.offers, self._sell), (account.bids, self._buy)):
                for asset in sorted(orders):
                    for cause, amount in sorted(orders.pop(asset).items()):
                        trade(account, asset, amount, cause)

    def _sell(self, account: Account, asset: str, quantity: float, cause: str) -> None:
        held, proceeds = account.holdings[asset], quantity * self.paid[asset]
        account.holdings.put(asset, held - quantity if held > quantity else 0.0)
        account.cash += proceeds
        self.book(account, cause, journal.SELL, asset, proceeds)
        if held and asset in account.cost:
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
        """Each lender gets a notice of its further loss, or of what it regains."""
        borrower.share_lost, borrower.lenders_informed = share, True
        accounts, position = self.accounts, borrower.position
        for loan in self.graph.loans_to(self.banks[position]).values():
            loss, lender = loan.amount * share - loan.lost, accounts[loan.lender]
            if loss > lender.tolerance or -loss > lender.tolerance:
                loan.lost += loss
                if not (notices := lender.notices):
                    self.changed.add(loan.lender)
                notices[position] = notices[position] + loss if position in notices else loss

    def write_down_loans(self, lender: Account) -> None:
        """Book the notices."""
        notices, lender.notices = lender.notices, {}
        loss = math.fsum(notices.values())
        lender.interbank_assets -= loss
        lender.equity -= loss
        self.changed.add(lender.position)
        self.lines.append((self.round, lender.position, notices))

    # Money from outside the system, and to it.

    def receive_capital(self, account: Account, amount: float, cause: str) -> None:
        account.add_cash(amount)
        self.book(account, cause, journal.RECEIVE_CAPITAL, "", amount, amount)

    def borrow(self, account: Account, amount: float, cause: str) -> None:
        account.add_cash(amount)
        account.outside_loans += amount
        self.book(account, cause, journal.BORROW, "", amount)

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
        self.loan(lender, borrower).amount += amount
        lender.interbank_assets += amount
        borrower.interbank_liabilities += amount
        borrower.lenders_informed = False

    def shrink(self, lender: Account, borrower: Account, amount: float) -> None:
        """What the lender had written down on this part of the loan is written back."""
        loan = self.loan(lender, borrower)
        if regained := loan.lost and loan.lost * amount / max(loan.amount, amount):
            loan.lost -= regained
            lender.interbank_assets += regained
            self.book(lender, journal.LOAN, journal.WRITE_DOWN, borrower.name, -regained, regained)
        loan.amount = max(loan.amount - amount, 0.0)
        lender.interbank_assets -= amount
        borrower.interbank_liabilities -= amount


def _name(creditor: Account | None) -> str:
    return creditor.name if creditor else ""
