"""The bank agent: its four steps in a round.

A bank's `_account` is its balance sheet and its state. The `_ledger` holds the accounts of all
banks, and writes each change into the journal, with its cause.
"""

import math

from ..record import journal
from .books.graph import Loan
from .books.verbs import Verbs


class Bank(Verbs):
    """A bank with a balance sheet and a portfolio, and a node of the model's credit graph.

    Behaviors read its attributes, and change it only through its verbs. A verb is a request. It is
    settled after every bank has decided, and cut down to what is possible then, so `math.inf`
    asks for all there is. A failed bank can still sell, call loans, and gain or lose by `pay`,
    `write_down` and `revalue`, but no cash leaves it.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), shock={})
    >>> bank = model.banks["Alder Bank"]
    >>> bank.receive_capital(10)
    >>> model.step()
    >>> round(bank.equity - bank.capital)
    10
    """

    def mark_to_market(self) -> None:
        """Take the losses on its holdings, and those on its loans that it has had notice of."""
        account, ledger = self._account, self._ledger
        for move in ledger.new_moves(account):
            ledger.lose_on_asset(account, move, loss=move.fall * ledger.exposure(account, move))
        if account.offers or account.bids:
            ledger.complete_trades(account)
        if account.notices:
            ledger.lose_on_loans(account, loss=math.fsum(loss for _, loss in account.notices))
        if abs(account.equity) <= account.tolerance:  # so that rounding never breaks a bank
            account.equity = 0.0

    def check_solvency(self) -> None:
        """Fail once losses exceed capital, or when a debt is due and nothing is left to sell."""
        account = self._account
        if account.failed:
            return
        if account.ordered_to_fail:
            self._ledger.fail(account, account.ordered_to_fail)
        elif self.insolvent:
            self._ledger.fail(account, journal.INSOLVENT)
        elif account.dues and self.shortage and self.holdings_value <= account.tolerance:
            self._ledger.fail(account, journal.ILLIQUID)

    def value_debts(self) -> None:
        """Ask the loss rule what share of its debts to banks is lost."""
        account = self._account
        if account.interbank_liabilities > account.tolerance:
            share = 1.0 if account.failure_reason == journal.FORCED else self._ask_the_rule()
            if share != account.share_lost or not account.lenders_informed:
                account.share_to_announce = share

    def announce_losses(self) -> None:
        """Tell each lender what more it will not get back. It books that in the next round."""
        account = self._account
        if (share := account.share_to_announce) is None:
            return
        for lender, loan in self.model.graph.pred[self].items():
            lender._take_notice(self, loan, loss=share * loan["amount"] - loan["lost"])  # noqa: SLF001
        account.share_lost, account.share_to_announce = share, None
        account.lenders_informed = True

    def _take_notice(self, borrower: "Bank", loan: Loan, loss: float) -> None:
        account = self._account
        if abs(loss) > account.least_notice:  # any less is rounding error
            loan.put("lost", loan["lost"] + loss)  # only the books may write there
            account.notices.append((borrower.name, loss))
            self._ledger.changed.add(account.position)  # so that the next round visits it
