"""Settles what behaviors asked for, and makes the payments that follow."""

from typing import TYPE_CHECKING, Any, NamedTuple

import mesa

from ..record import journal
from .bank import Bank

if TYPE_CHECKING:
    from .model import ContagionModel

# Money comes in before any is promised, and what must be paid goes before what may be.
_VERBS = ("receive_capital", "borrow", "sell", "call_loan", "pay_out", "repay", "fail")
_ALSO_AFTER_FAILURE = ("sell", "call_loan")
_BY_HAND = "intervention"


class Request(NamedTuple):
    place: tuple[int, int, str, str, float]  # in the queue, whoever asked first
    verb: str
    bank: Bank
    amount: float
    target: Any
    cause: str


class ClearingHouse(mesa.Agent):
    model: "ContagionModel"

    def __init__(self, model: "ContagionModel") -> None:
        super().__init__(model)
        self.cause = _BY_HAND  # or the behavior whose turn it is
        self._requests: list[Request] = []
        self._debtors: set[Bank] = set()
        self._granted = False

    @property
    def busy(self) -> bool:
        """Whether anything has happened, or is due, that no round has seen yet."""
        return self._granted or bool(self._requests) or any(bank._dues for bank in self._debtors)

    def request(self, verb: str, bank: Bank, amount: float, target: Any) -> None:
        name = target.name if isinstance(target, Bank) else target or ""
        place = _VERBS.index(verb), bank._position, self.cause, name, amount
        self._requests.append(Request(place, verb, bank, amount, target, self.cause))

    def settle(self) -> None:
        requests, self._requests, self._granted = self._requests, [], False
        for _, verb, bank, amount, target, cause in sorted(requests, key=lambda r: r.place):
            if verb in _ALSO_AFTER_FAILURE or not bank.failed:
                self._granted |= getattr(self, f"_{verb}")(bank, amount, target, cause)

    def pay_debts(self) -> None:
        """Each solvent bank pays what its cash allows, the same share to everyone who waits.

        All shares are worked out first, so no payment depends on another of the same round.
        """
        debtors = sorted((bank for bank in self._debtors if bank._dues), key=lambda b: b._position)
        shares = [min(bank.cash / bank.due, 1.0) if _may_pay(bank) else 0.0 for bank in debtors]
        for bank, share in zip(debtors, shares, strict=True):
            for (lender, cause), due in list(bank._dues.items()) if share else ():
                self._pay(bank, lender, due * share, cause)
                bank._dues[lender, cause] -= due * share
                if bank._dues[lender, cause] <= bank._tolerance:
                    del bank._dues[lender, cause]
            bank._overdue = bank.due
        self._debtors = set(debtors)

    def raise_cash(self) -> None:
        """A bank that could not pay offers holdings, unless enough are on offer already."""
        prices = self.model.market.prices
        for bank in self._debtors:
            if bank._dues and bank._overdue > bank.cash:
                coming = sum(bank._offered(asset) * price for asset, price in prices.items())
                _, cause = max(bank._dues, key=bank._dues.__getitem__)
                self._sell(bank, bank._overdue - bank.cash - coming, None, cause)

    def _pay(self, bank: Bank, lender: Bank | None, amount: float, cause: str) -> None:
        bank._book(cause, journal.PAY, lender.name if lender else "", amount)
        bank._sheet.take_in(-amount, "interbank_liabilities" if lender else "deposits")
        if lender is None:
            return
        loan = self.model.graph[lender][bank]
        if regained := loan["lost"] and loan["lost"] * min(amount / loan["amount"], 1.0):
            loan["lost"] -= regained
            lender._sheet.lose_on_loans(-regained)
            lender._book(journal.LOAN, journal.WRITE_DOWN, bank.name, -regained, regained)
        loan["amount"] = max(loan["amount"] - amount, 0.0)
        lender._sheet.collect(amount)
        lender._book(cause, journal.COLLECT, bank.name, amount)

    # One method a verb. Each says whether it changed anything.

    def _receive_capital(self, bank: Bank, amount: float, _: None, cause: str) -> bool:
        bank._sheet.take_in(amount, "equity")
        bank._book(cause, journal.RECEIVE_CAPITAL, "", amount, amount)
        return True

    def _borrow(self, bank: Bank, amount: float, _: None, cause: str) -> bool:
        bank._sheet.take_in(amount, "outside_loans")
        bank._book(cause, journal.BORROW, "", amount)
        return True

    def _sell(self, bank: Bank, amount: float, asset: str | None, cause: str) -> bool:
        prices = self.model.market.prices
        free = {a: bank.holdings[a] - bank._offered(a) for a in ([asset] if asset else prices)}
        value = sum(quantity * prices[a] for a, quantity in free.items())
        if amount <= 0 or value <= bank._tolerance:
            return False
        for a, quantity in free.items():
            if quantity > 0:
                offer = quantity * min(amount / value, 1.0)
                bank._offers[a, cause] = bank._offers.get((a, cause), 0.0) + offer
        self.model.market._sellers.add(bank)
        return True

    def _call_loan(self, bank: Bank, amount: float, borrower: Bank, cause: str) -> bool:
        owed = self.model.graph[bank][borrower]["amount"]
        return not borrower.failed and self._demand(borrower, bank, owed, amount, cause)

    def _pay_out(self, bank: Bank, amount: float, _: None, cause: str) -> bool:
        return self._demand(bank, None, bank.deposits, amount, cause)

    def _demand(
        self, bank: Bank, lender: Bank | None, owed: float, amount: float, cause: str
    ) -> bool:
        amount = min(amount, owed - _asked(bank, lender))
        if amount <= bank._tolerance:
            return False
        bank._dues[lender, cause] = bank._dues.get((lender, cause), 0.0) + amount
        bank._book(cause, journal.OWE, lender.name if lender else "", amount)
        self._debtors.add(bank)
        return True

    def _repay(self, bank: Bank, amount: float, _: None, cause: str) -> bool:
        owed = bank.outside_loans + max(bank.deposits - _asked(bank, None), 0)
        amount = min(amount, bank.cash - bank.due, owed)
        if amount <= bank._tolerance or not _may_pay(bank):
            return False
        loans = min(amount, bank.outside_loans)
        bank._sheet.take_in(-loans, "outside_loans")
        bank._sheet.take_in(loans - amount, "deposits")
        bank._book(cause, journal.REPAY, "", amount)
        return True

    def _fail(self, bank: Bank, _: float, reason: str, cause: str) -> bool:
        if bank._doom is None:
            bank._doom = reason
            bank._book(cause, journal.FAIL, reason, 0.0)
        return True


def _asked(bank: Bank, lender: Bank | None) -> float:
    return sum(due for (asker, _), due in bank._dues.items() if asker is lender)


def _may_pay(bank: Bank) -> bool:
    """One that is about to fail must not let some creditors escape."""
    return not (bank._doom or bank.insolvent)
