"""What a bank can be asked to do. Each verb is declared here.

A verb is two methods. The first takes a user's request. The second, marked with `settles`, grants
it as far as it can be, and names what it books and how that is told. Requests are settled in the
order of this file: money comes in before any is promised, and what must be paid goes before what
may be. A verb runs in bulk too once it has twins in `engines/compiler/library/model.py` and in
`engines/arrays/clearing.py`.
"""

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, unknown
from ...base.words import brief
from ...record import journal
from ...record.journal import Action
from .account import Account, add_orders
from .figures import Figures
from .ledger import Ledger
from .merger import merge
from .verb import VERBS as VERBS
from .verb import pro_rata, settles, strongest_first

if TYPE_CHECKING:
    from ..bank import Bank

MOST = 1e100  # for a verb that nothing else would cut down


def _can_borrow(ledger: Ledger, lender: Account, name: str) -> bool:
    borrower = ledger.heir(ledger.named[name])
    return borrower is not lender and not borrower.failed


def _mix(ledger: Ledger, buyer: Account, asset: str) -> dict[str, float]:
    """The weight of each asset in a bid. What has no price cannot be bought."""
    prices = ledger.prices
    mix = {asset: 1.0} if asset else {a: buyer.holdings[a] * prices[a] for a in prices}
    return {asset: weight for asset, weight in mix.items() if weight > 0 and prices[asset] > 0}


class Verbs(Figures):
    def receive_capital(self, amount: float) -> None:
        """Cash from outside that need not be repaid."""
        self._request("receive_capital", amount, most=MOST)

    @settles(
        receive_capital,
        Action(
            journal.RECEIVE_CAPITAL,
            change=("new capital", "other rescue"),
            story="{banks} get{s} {amount} of new capital from {others}",
            flow="help",
        ),
    )
    def _settle_receive_capital(self, amount: float, _: str, cause: str) -> bool:
        self._account.add_cash(amount)
        self._ledger.book(self._account, cause, journal.RECEIVE_CAPITAL, "", amount, amount)
        return True

    def borrow(self, amount: float) -> None:
        """Cash from outside the system, as from a central bank. It is never called."""
        self._request("borrow", amount, most=MOST)

    @settles(
        borrow,
        Action(
            journal.BORROW,
            deed="borrowed {}",
            story="{banks} borrow{s} {amount} from {others}",
            flow="help",
        ),
    )
    def _settle_borrow(self, amount: float, _: str, cause: str) -> bool:
        self._account.add_cash(amount)
        self._account.outside_loans += amount
        self._ledger.book(self._account, cause, journal.BORROW, "", amount)
        return True

    def pay_in(self, amount: float) -> None:
        """Depositors bring cash."""
        self._request("pay_in", amount, most=MOST)

    @settles(
        pay_in,
        Action(
            "deposit",
            deed="took {} of new deposits",
            story="{banks} take{s} {amount} of new deposits",
            flow="help",
            outsider=journal.DEPOSITORS,
        ),
    )
    def _settle_pay_in(self, amount: float, _: str, cause: str) -> bool:
        self._account.add_cash(amount)
        self._account.deposits += amount
        self._ledger.book(self._account, cause, "deposit", "", amount)
        return True

    def revalue(self, change: float) -> None:
        """A gain on its own external assets, or a loss if negative. No price moves."""
        if not (isinstance(change, Real) and float(change) <= MOST):
            raise InputError(f"revalue got {brief(change)}; give a gain, or a loss such as -5.")
        self._ask("revalue", "", float(change))

    @settles(
        revalue,
        Action(
            journal.REVALUE_OWN,
            change=("its own {}, revalued", "other revaluation"),
            blow="lost {lost} on its own {other}",
            story="{banks} lose{s} {amount} on {their} own assets",
            reverse="{banks} gain{s} {amount} on {their} own assets",
            flow="loss",
            breaks="losses on own assets",
        ),
        after_failure=True,
    )
    def _settle_revalue(self, change: float, _: str, cause: str) -> bool:
        change = max(change, min(-self._account.external_assets, 0.0))
        if abs(change) <= self._account.tolerance:
            return False
        self._ledger.revalue_own(self._account, change, cause)
        return True

    def write_down(self, amount: float, lender: "Bank | None" = None) -> None:
        """Cancel this much of its debt to the lender, or to outside creditors, at their cost."""
        name = "" if lender is None else self._other("write_down", lender)
        if lender is not None and not self._ledger.graph.has_edge(lender, self):
            raise InputError(f"{self.name} has no loan from {name}; choose one of its lenders.")
        self._request("write_down", amount, name)

    @settles(
        write_down,
        Action(
            journal.CANCEL_DEBT,
            change=("debt to {}, cancelled", "other cancelled debt"),
            story="{banks} cancel{s} {amount} of debt to {others}",
            flow="loss",
            outwards=True,
            outsider=journal.DEPOSITORS,
        ),
        Action(
            journal.CANCEL_LOAN,
            change=("loan to {}, cancelled", "other cancelled loan"),
            blow="lost {lost} as {other} wrote down its debt",
            breaks="loans to {}",
            lent=-1,
            passive=True,
        ),
        after_failure=True,
    )
    def _settle_write_down(self, amount: float, lender: str, cause: str) -> bool:
        bank, ledger = self._account, self._ledger
        creditor = ledger.counterparty(lender)
        outside = 0.0 if creditor else bank.outside_loans
        amount = min(amount, max(ledger.owed(bank, creditor), 0.0) + outside)
        if amount <= bank.tolerance:
            return False
        name = creditor.name if creditor else ""
        ledger.book(bank, cause, journal.CANCEL_DEBT, name, amount, amount)
        if creditor:
            ledger.shrink(creditor, bank, amount)
            ledger.book(creditor, cause, journal.CANCEL_LOAN, bank.name, amount, -amount)
        else:  # depositors first, and a central bank last
            deposits = min(amount, max(bank.deposits, 0.0))
            bank.deposits -= deposits
            bank.outside_loans = max(bank.outside_loans - (amount - deposits), 0.0)
        bank.cut_dues(creditor, most=max(ledger.owed(bank, creditor), 0.0))
        return True

    def sell(self, amount: float, asset: str | None = None) -> None:
        """Offer this much at today's prices: of one asset, or the same share of every holding."""
        self._request("sell", amount, self._asset(asset))

    @settles(
        sell,
        Action(
            journal.SELL,
            deed="sold {} of its holdings",
            story="{banks} sell{s} {amount} of {others}",
            flow="sale",
            outwards=True,
            of_asset=True,
        ),
        Action(
            journal.REALIZE,
            change=("{}, sold after being held at cost", "other sale"),
            story="The sales bring a hidden loss of {amount} to light",
            reverse="The sales bring a hidden gain of {amount} to light",
            flow="loss",
            breaks="selling {} below cost",
            of_asset=True,
        ),
        after_failure=True,
    )
    def _settle_sell(self, amount: float, only: str, cause: str) -> bool:
        bank, prices = self._account, self._ledger.prices
        wanted = (asset for asset in ([only] if only else prices) if prices[asset] >= 0)
        free = {asset: bank.holdings[asset] - bank.offered(asset) for asset in wanted}
        value = 0.0
        for asset, quantity in free.items():
            value += quantity * prices[asset]
        if amount <= 0 or value <= bank.tolerance:
            return False
        share = min(amount / value, 1.0)
        for asset, quantity in free.items():
            if quantity > 0:
                add_orders(bank.offers, asset, cause, quantity * share)
        self._ledger.traders.add(bank)
        return True

    def call_loan(self, borrower: "Bank", amount: float = math.inf) -> None:
        """The borrower must pay: from cash, then by selling, or else it fails as illiquid."""
        if not (isinstance(borrower, Verbs) and self._ledger.graph.has_edge(self, borrower)):
            raise InputError(f"{self.name} has no loan to {borrower!r}; choose in bank.borrowers.")
        self._request("call_loan", amount, borrower.name)

    @settles(
        call_loan,
        Action(
            journal.OWE,
            deed="was asked for {}",
            story="{banks} {is} asked for {amount} by {others}{why}",
            flow="call",
            outsider=journal.DEPOSITORS,
        ),
        after_failure=True,
    )
    def _settle_call_loan(self, amount: float, name: str, cause: str) -> bool:
        borrower = self._ledger.heir(self._ledger.named[name])
        return not borrower.failed and self._ledger.demand(borrower, self._account, amount, cause)

    def pay_out(self, amount: float) -> None:
        """Depositors leave. The bank must pay them, as it must a called loan."""
        self._request("pay_out", amount)

    @settles(pay_out)
    def _settle_pay_out(self, amount: float, _: str, cause: str) -> bool:
        return self._ledger.demand(self._account, None, amount, cause)

    def pay(self, amount: float, to: "Bank | None" = None) -> None:
        """An expense or a payout: its equity falls, and the receiver's rises.

        It is a debt that is due at once, as a called loan is. If the payer fails first, the loss
        rule decides what the receiver loses.
        """
        self._request("pay", amount, "" if to is None else self._other("pay", to), most=MOST)

    @settles(
        pay,
        Action(
            journal.EXPENSE,
            change=("payment to {}", "other payment"),
            blow="had to pay {lost} to {other}",
            story="{banks} must pay {amount} to {others}{why}",
            flow="claim",
            breaks="the claims of {}",
        ),
        Action(
            journal.INCOME,
            change=("payment from {}", "other receipt"),
            lent=1,
            passive=True,
        ),
        Action(
            journal.PAY,
            deed="paid {}",
            story="{banks} pay{s} {amount} to {others}",
            flow="cash",
            outwards=True,
        ),
        Action(journal.COLLECT, deed="collected {} that it was owed", lent=-1, passive=True),
        after_failure=True,
        inherited=True,
    )
    def _settle_pay(self, amount: float, name: str, cause: str) -> bool:
        bank, ledger = self._account, self._ledger
        creditor = ledger.counterparty(name)
        if creditor is bank:  # the two have merged
            return False
        ledger.book(
            bank, cause, journal.EXPENSE, creditor.name if creditor else "", amount, -amount
        )
        if creditor:
            ledger.grow(creditor, bank, amount)
            ledger.book(creditor, cause, journal.INCOME, bank.name, amount, amount)
        else:
            bank.deposits += amount
        if not bank.failed:  # or else it is one more claim on what is left
            ledger.make_due(bank, creditor, amount, cause)
        return True

    def repay(self, amount: float) -> None:
        """Repay outside debt with cash that is not due to anyone: loans first, then deposits."""
        self._request("repay", amount)

    @settles(
        repay,
        Action(
            journal.REPAY,
            deed="repaid {} of outside debt",
            story="{banks} repay{s} {amount} to {others}",
            flow="cash",
            outwards=True,
            outsider=journal.DEPOSITORS,
        ),
    )
    def _settle_repay(self, amount: float, _: str, cause: str) -> bool:
        bank = self._account
        deposits = bank.deposits - bank.due_to(None) if bank.dues else bank.deposits
        amount = min(amount, bank.spare_cash, bank.outside_loans + max(deposits, 0))
        if amount <= bank.tolerance or not self._ledger.may_pay(bank):
            return False
        loans = min(amount, bank.outside_loans)
        bank.add_cash(-loans)
        bank.outside_loans -= loans
        bank.add_cash(loans - amount)
        bank.deposits -= amount - loans
        self._ledger.book(bank, cause, journal.REPAY, "", amount)
        return True

    def lend(self, borrower: "Bank", amount: float) -> None:
        """A new loan, from spare cash. If that is too little, all its loans are cut alike."""
        self._request("lend", amount, self._other("lend", borrower))

    @settles(
        lend,
        Action("lend", deed="lent {}", lent=1),
        arrange=pro_rata(_can_borrow),
    )
    def _settle_lend(self, amount: float, name: str, cause: str) -> bool:
        bank, ledger = self._account, self._ledger
        if amount <= bank.tolerance:
            return False
        borrower = ledger.heir(ledger.named[name])
        ledger.grow(bank, borrower, amount)
        bank.add_cash(-amount)
        borrower.add_cash(amount)
        ledger.book(bank, cause, "lend", borrower.name, amount)
        ledger.book(borrower, cause, journal.BORROW, bank.name, amount)
        return True

    def buy(self, amount: float, asset: str | None = None) -> None:
        """Bid this much spare cash: for one asset, or for more of what it holds, in proportion."""
        self._request("buy", amount, self._asset(asset))

    @settles(
        buy,
        Action(
            journal.BUY,
            deed="bought {} of holdings",
            story="{banks} buy{s} {amount} of {others}",
            flow="purchase",
            outwards=True,
            of_asset=True,
        ),
        arrange=pro_rata(_mix),
    )
    def _settle_buy(self, amount: float, only: str, cause: str) -> bool:
        bank = self._account
        if amount <= bank.tolerance:
            return False
        mix = _mix(self._ledger, bank, only)
        for asset, weight in mix.items():
            add_orders(bank.bids, asset, cause, amount * weight / sum(mix.values()))
        self._ledger.traders.add(bank)
        return True

    def fail(self, reason: str) -> None:
        """Fail when failures are next declared. What lenders lose is up to the loss rule."""
        if reason in (journal.INSOLVENT, journal.ILLIQUID, journal.FORCED):
            raise InputError(f"The reason {reason!r} is the model's own; word yours otherwise.")
        self._ask("fail", str(reason) or "no reason given", 0.0)

    @settles(fail, Action("fail"))
    def _settle_fail(self, _: float, reason: str, cause: str) -> bool:
        if self._account.ordered_to_fail is not None:
            return False
        self._account.ordered_to_fail = reason
        self._ledger.book(self._account, cause, "fail", reason, 0.0)
        return True

    def absorb(self, other: "Bank") -> None:
        """Take over the other's assets, debts and loans. If it has not failed, it never will.

        Of several banks that ask for the same one, that with most equity gets it.
        """
        self._ask("absorb", self._other("absorb", other), 0.0)

    @settles(
        absorb,
        Action(
            journal.ABSORB,
            change=("equity of {}, which it absorbed", "other merger"),
            blow="lost {lost} by absorbing {other}",
            story="{banks} absorb{s} {others}",
            flow="merger",
            breaks="its merger with {}",
            passive=True,
        ),
        Action(journal.ABSORBED, change=("equity passed to {}", "other merger")),
        inherited=True,
        arrange=strongest_first,
    )
    def _settle_absorb(self, _: float, name: str, cause: str) -> bool:
        other = self._ledger.named[name]
        if other is self._account or other.absorbed_by is not None:
            return False
        merge(self._ledger, self._account, other, cause)
        return True

    # How a request is checked, and handed in.

    def _asset(self, asset: str | None) -> str:
        if asset is not None and not (isinstance(asset, str) and asset in self._account.holdings):
            raise unknown("asset", asset, self._account.holdings)
        return asset or ""

    def _other(self, verb: str, other: Any) -> str:
        if not isinstance(other, Verbs) or other.model is not self.model:
            raise InputError(f"{verb} got {brief(other)} for a bank; give model.banks[name].")
        if other is self:
            raise InputError(f"{verb} got {self.name} itself; give another bank.")
        return other.name

    def _request(self, verb: str, amount: float, target: str = "", most: float = math.inf) -> None:
        tolerance = self._account.tolerance
        if not (isinstance(amount, (float, int, Real)) and -tolerance <= amount <= most):
            raise InputError(
                f"{verb} got {amount} for {self.name}; give an amount from 0, as max(0, x) is."
            )
        if amount > tolerance:
            self._ask(verb, target, float(amount))

    def _ask(self, verb: str, target: str, amount: float) -> None:
        ledger = self._ledger
        ledger.requests[verb].append((self._account.position, ledger.cause, target, amount))
