"""Contagion that runs from lender to borrower."""

from collections import Counter

from ..base.parameters import parameter
from ..simulation.bank import Bank
from .trigger import Triggered


class FundingWithdrawal(Triggered):
    """A lender that is weak, failed or short of cash does not roll over the loans that fall due.

    Every loan has an overnight part, a short-term part, and a long-term part that outlasts the
    crisis.
    """

    name = "funding-withdrawal"

    trigger_ratio: float = parameter(
        0.04, "A lender is weak below this equity / assets", label="Withdraw below", ge=0, le=1
    )
    overnight: float = parameter(
        0.4, "The share of each loan that is due every round", label="Overnight", ge=0, le=1
    )
    short: float = parameter(
        0.5, "The share of the rest that is short-term", label="Short, of the rest", ge=0, le=1
    )
    term: int = parameter(
        3, "Short-term loans fall due evenly over so many rounds", label="Short term", ge=1, le=100
    )

    def start(self) -> None:
        self.lent = {bank: bank.borrowers for bank in self.banks}
        self.stressed_rounds: Counter[Bank] = Counter()

    def react(self, bank: Bank) -> None:
        stressed = bank.failed or bank.shortage or bank.capital_ratio < self._trigger(bank)
        if not stressed or self.stressed_rounds[bank] == self.term:
            return
        share = (1 - self.overnight) * self.short / self.term
        if not self.stressed_rounds[bank]:
            share += self.overnight
        self.stressed_rounds[bank] += 1
        for borrower, amount in self.lent[bank].items():
            bank.call_loan(borrower, share * amount)
