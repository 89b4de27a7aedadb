"""The bank agent."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NoReturn

import mesa

from ..base.errors import InputError, unknown
from ..base.frozen import Snapshot
from ..base.tracing import blame
from ..base.words import brief
from ..record import journal
from .account import Account
from .clearing import ClearingHouse
from .ledger import Ledger
from .loans import Side

if TYPE_CHECKING:
    from .model import ContagionModel

MOST = 1e100  # for a verb that nothing else would cut down
_VERBS = {  # that change each figure
    "equity": "revalue, pay, receive_capital or write_down",
    "external_assets": "revalue",
    "cash": "sell, buy, borrow, repay, lend or pay",
    "deposits": "pay_in, pay_out, repay or write_down",
    "outside_loans": "borrow or repay",
    "interbank_assets": "lend or call_loan",
    "interbank_liabilities": "write_down",
    "failed": "fail",
}


class Amounts(Snapshot):
    __slots__ = ()
    advice = (
        "A loan cannot be set, or the books would not balance; use bank.lend, bank.call_loan or "
        "borrower.write_down. For a table of your own, take dict(...) of it."
    )


def _read_only(path: str, about: str) -> Any:
    def refuse(bank: "Bank", value: Any) -> None:
        name = path.rpartition(".")[2].strip("_")
        raise InputError(
            f"A bank's {name} cannot be set, or the books would not balance; "
            f"use {_VERBS.get(name, 'one of its verbs, such as sell, pay or fail')}."
        )

    return property(attrgetter(path), refuse, doc=about)


def _unless_set(getter: Callable[["Bank"], Any]) -> Any:
    """A program may keep a value of its own under this name, as released ones could."""
    name = getter.__name__
    return property(
        lambda bank: vars(bank)[name] if name in vars(bank) else getter(bank),
        lambda bank, value: vars(bank).update({name: value}),
        doc=getter.__doc__,
    )


class Bank(mesa.Agent):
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

    model: "ContagionModel"

    name: str = _read_only("_account.name", "As in the table of banks.")
    data: Mapping[str, Any]  # its other columns in the table of banks
    capital: float = _read_only("_capital", "c: its equity before the crisis.")
    starting_ratio: float  # and equity / assets then

    external_assets: float = _read_only(
        "_account.external_assets", "All that it owns but loans to banks."
    )
    cash: float = _read_only(
        "_account.cash", "The part of its external assets that it can pay with."
    )
    holdings: Mapping[str, float] = _read_only(
        "_account.holdings", "Its quantity of each asset. Prices start at 1."
    )
    interbank_assets: float = _read_only(
        "_account.interbank_assets", "Its loans to banks, less what it has written off."
    )
    equity: float = _read_only("_account.equity", "Its assets less its debts.")
    interbank_liabilities: float = _read_only(
        "_account.interbank_liabilities", "What it owes to banks."
    )
    deposits: float = _read_only("_account.deposits", "What it owes to depositors.")
    outside_loans: float = _read_only(
        "_account.outside_loans", "What it has borrowed with `borrow`."
    )
    due: float = _read_only("_account.due", "What it has been asked for, and has not yet paid.")

    failed: bool = _read_only("_account.failed", "Whether it has failed.")
    failure_round: int | None = _read_only("_account.failure_round", "When it failed, or None.")
    failure_reason: str | None = _read_only("_account.failure_reason", "Why it failed, or None.")
    share_lost: float = _read_only("_account.share_lost", "What its lenders lose of each loan.")

    def __init__(
        self,
        model: "ContagionModel",
        account: Account,
        data: Mapping[str, Any],
        ledger: Ledger,
        clearing: ClearingHouse,
    ) -> None:
        self._account, self.data, self._ledger, self._clearing = account, data, ledger, clearing
        self._capital, self.starting_ratio = account.equity, self.capital_ratio
        super().__init__(model)

    def __repr__(self) -> str:
        return f"<Bank {self.name}>"

    # Its part in a round, as in the paper. The scheduler calls these.

    def mark_to_market(self) -> None:
        """Take the loss on its holdings, and write down its loans as the borrowers announced."""
        account, ledger = self._account, self._ledger
        if ledger.moves or account.offers or account.bids:
            ledger.revalue_holdings(account)
        if account.notices:
            ledger.write_down_loans(account)
        if abs(account.equity) <= account.tolerance:
            account.equity = 0.0

    def check_solvency(self) -> None:
        """Fail once losses exceed capital, or when a debt is due and nothing is left to sell."""
        account = self._account
        if account.failed:
            return
        if account.ordered_to_fail:
            self._ledger.fail(account, account.ordered_to_fail)
        elif account.is_insolvent(self.model.rule.minimum_capital_ratio):
            self._ledger.fail(account, journal.INSOLVENT)
        elif account.dues and self.shortage and self.holdings_value <= account.tolerance:
            self._ledger.fail(account, journal.ILLIQUID)

    def announce_losses(self) -> None:
        """Tell the lenders what they will not get back. They book it in the next round."""
        account = self._account
        if account.interbank_liabilities > account.tolerance:
            share = 1.0 if account.failure_reason == journal.FORCED else self._ask_the_rule()
            if share != account.share_lost or not account.lenders_informed:
                self._ledger.announce(account, share)

    # What a behavior sees.

    @property
    def total_assets(self) -> float:
        """Its external assets and its loans to banks."""
        return self._account.external_assets + self._account.interbank_assets

    @property
    def debts(self) -> float:
        """All that it owes."""
        return self.deposits + self.interbank_liabilities + self.outside_loans

    @property
    def capital_ratio(self) -> float:
        """Equity / assets, and 0 with no assets."""
        account = self._account
        assets = account.external_assets + account.interbank_assets
        return account.equity / assets if assets > account.tolerance else 0.0

    @property
    def insolvent(self) -> bool:
        """Losses exceed capital, or leave less of it than the rule's minimum."""
        return self._account.is_insolvent(self.model.rule.minimum_capital_ratio)

    @property
    def holdings_value(self) -> float:
        """At today's prices, also for what is held at cost."""
        prices, value = self._ledger.prices, 0.0
        for asset, quantity in self._account.holdings.items():
            value += quantity * prices[asset]
        return value

    @_unless_set
    def hidden_loss(self) -> float:
        """How far the assets that it holds at cost are worth less than its books say."""
        return self._account.hidden_loss(self._ledger.prices)

    @property
    def shortage(self) -> float:
        """The part of what is due that cash does not cover."""
        lack = self.due - self._account.cash
        return lack if lack > self._account.tolerance else 0.0

    @property
    def borrowers(self) -> dict["Bank", float]:
        """The banks that this one has lent to, with each loan's face value."""
        return self._amounts(self._ledger.loans.made_by)

    @property
    def lenders(self) -> dict["Bank", float]:
        """The banks that this one has borrowed from, with each loan's face value."""
        return self._amounts(self._ledger.loans.made_to)

    @_unless_set
    def absorbed_by(self) -> "Bank | None":
        """The bank that has taken it over, or None."""
        heir = self._account.absorbed_by
        return None if heir is None else self._ledger.banks[heir]

    # What a behavior can ask for.

    def sell(self, amount: float, asset: str | None = None) -> None:
        """Offer this much at today's prices: of one asset, or the same share of every holding."""
        self._request("sell", amount, self._asset(asset))

    def buy(self, amount: float, asset: str | None = None) -> None:
        """Bid this much spare cash: for one asset, or for more of what it holds, in proportion."""
        self._request("buy", amount, self._asset(asset))

    def lend(self, borrower: "Bank", amount: float) -> None:
        """A new loan, from spare cash. If that is too little, all its loans are cut alike."""
        self._request("lend", amount, self._other("lend", borrower))

    def call_loan(self, borrower: "Bank", amount: float = math.inf) -> None:
        """The borrower must pay: from cash, then by selling, or else it fails as illiquid."""
        if not (
            isinstance(borrower, Bank) and self._has_loan(self._ledger.loans.made_by, borrower)
        ):
            raise InputError(f"{self.name} has no loan to {borrower!r}; choose in bank.borrowers.")
        self._request("call_loan", amount, borrower.name)

    def write_down(self, amount: float, lender: "Bank | None" = None) -> None:
        """Cancel this much of its debt to the lender, or to outside creditors, at their cost."""
        name = "" if lender is None else self._other("write_down", lender)
        if lender is not None and not self._has_loan(self._ledger.loans.made_to, lender):
            raise InputError(f"{self.name} has no loan from {name}; choose one of its lenders.")
        self._request("write_down", amount, name)

    def pay(self, amount: float, to: "Bank | None" = None) -> None:
        """An expense or a payout: its equity falls, and the receiver's rises.

        It is a debt that is due at once, as a called loan is. If the payer fails first, the loss
        rule decides what the receiver loses.
        """
        self._request("pay", amount, "" if to is None else self._other("pay", to), most=MOST)

    def pay_out(self, amount: float) -> None:
        """Depositors leave. The bank must pay them, as it must a called loan."""
        self._request("pay_out", amount)

    def pay_in(self, amount: float) -> None:
        """Depositors bring cash."""
        self._request("pay_in", amount, most=MOST)

    def repay(self, amount: float) -> None:
        """Repay outside debt with cash that is not due to anyone: loans first, then deposits."""
        self._request("repay", amount)

    def borrow(self, amount: float) -> None:
        """Cash from outside the system, as from a central bank. It is never called."""
        self._request("borrow", amount, most=MOST)

    def receive_capital(self, amount: float) -> None:
        """Cash from outside that need not be repaid."""
        self._request("receive_capital", amount, most=MOST)

    def revalue(self, change: float) -> None:
        """A gain on its own external assets, or a loss if negative. No price moves."""
        if not (isinstance(change, Real) and float(change) <= MOST):
            raise InputError(f"revalue got {brief(change)}; give a gain, or a loss such as -5.")
        self._ask("revalue", "", float(change))

    def absorb(self, other: "Bank") -> None:
        """Take over the other's assets, debts and loans. If it has not failed, it never will.

        Of several banks that ask for the same one, that with most equity gets it.
        """
        self._ask("absorb", self._other("absorb", other), 0.0)

    def fail(self, reason: str) -> None:
        """Fail when failures are next declared. What lenders lose is up to the loss rule."""
        if reason in (journal.INSOLVENT, journal.ILLIQUID, journal.FORCED):
            raise InputError(f"The reason {reason!r} is the model's own; word yours otherwise.")
        self._ask("fail", str(reason) or "no reason given", 0.0)

    def remove(self) -> NoReturn:
        """Mesa's way to end an agent would leave this one's debts and loans with nobody."""
        raise InputError("A bank cannot be removed; use bank.fail(reason), or other.absorb(bank).")

    def _ask_the_rule(self) -> float:
        try:
            share = self.model.rule.share_lost(self)
            if share is None or share != share:
                raise InputError(f"share_lost gave {share}; return a number from 0 to 1.")
            return 0.0 if share < 0 else 1.0 if share > 1 else float(share)
        except Exception as problem:
            raise blame(problem, self.model.rule.share_lost, self.name, self.model.round)  # noqa: B904

    def _amounts(self, side: Side) -> Amounts:
        banks, amounts = self._ledger.banks, self._ledger.loans.amount
        return Amounts({banks[n]: amounts[row] for n, row in side[self._account.position].items()})

    def _has_loan(self, side: Side, other: "Bank") -> bool:
        return (
            other._ledger is self._ledger
            and other._account.position in side[self._account.position]
        )

    def _asset(self, asset: str | None) -> str:
        if asset is not None and not (isinstance(asset, str) and asset in self._account.holdings):
            raise unknown("asset", asset, self._account.holdings)
        return asset or ""

    def _other(self, verb: str, other: Any) -> str:
        if not isinstance(other, Bank) or other.model is not self.model:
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
        clearing = self._clearing
        clearing.requests[verb].append((self._account.position, clearing.cause, target, amount))


def by_seniority(banks: Iterable[Bank]) -> list[Bank]:
    """The order in which ties are settled."""
    return sorted(banks, key=lambda bank: bank._clearing.seniority[bank._account.position])
