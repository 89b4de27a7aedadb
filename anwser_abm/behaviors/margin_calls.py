"""The margin spiral: falling prices call in loans, which forces sales."""

from ..base.errors import InputError
from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior


class MarginCalls(Behavior):
    """Secured loans are called in as their collateral falls and its haircut rises.

    The collateral is a basket like the borrower's holdings at the start.
    """

    name = "margin-calls"

    secured: float = parameter(
        0.5, "The share of each loan that is secured", label="Secured", ge=0, le=1
    )
    column: str = parameter("", "In place of `secured`, the column with each loan's own share")
    haircut: float = parameter(
        0.05,
        "The share of the collateral that is not lent against, at first",
        label="Haircut",
        ge=0,
        lt=1,
    )
    rise: float = parameter(
        2.0,
        "The haircut rises by this times the collateral's fall",
        label="Haircut rise / fall",
        ge=0,
        le=20,
    )

    def start(self) -> None:
        self.basket = {bank: dict(bank.holdings) for bank in self.banks if bank.holdings_value}
        self.loans = {
            bank: {lender: self._share(lender, bank) * x for lender, x in bank.lenders.items()}
            for bank in self.basket
        }
        self.allowed = dict.fromkeys(self.basket, 1.0)  # the share of those that is not yet called
        self.called = self.seized = 0.0
        self.highest_haircut = self.haircut

    def react(self, bank: Bank) -> None:
        if bank not in self.basket:
            return
        basket, prices = self.basket[bank], self.model.market.prices
        value = sum(held * prices[asset] for asset, held in basket.items()) / sum(basket.values())
        if bank.failed:
            self._seize(bank, value)
            return
        haircut = min(self.haircut + self.rise * max(1 - value, 0), 1)
        self.highest_haircut = max(self.highest_haircut, haircut)
        allowed = value * (1 - haircut) / (1 - self.haircut)
        if (cut := self.allowed[bank] - allowed) > 1e-6:
            self.allowed[bank] = allowed
            for lender, secured in self.loans[bank].items():
                if not lender.absorbed_by:
                    lender.call_loan(bank, cut * secured)
                    self.called += cut * secured

    def report(self) -> dict[str, float]:
        """The haircut is the highest that any borrower has met."""
        return {"haircut": self.highest_haircut, "called": self.called, "seized": self.seized}

    def _seize(self, bank: Bank, value: float) -> None:
        """The lender takes assets in place of its claim, as far as the collateral covers it."""
        del self.basket[bank]
        owed, cover = bank.lenders, min(value / (1 - self.haircut), 1)
        claims = {
            lender: min(cover * secured, owed[lender] * self._share(lender, bank))
            for lender, secured in self.loans[bank].items()
        }
        enough = min(bank.external_assets / (sum(claims.values()) or 1), 1)
        for lender, claim in claims.items():
            bank.revalue(-enough * claim)
            lender.revalue(enough * claim)
            bank.write_down(enough * claim, lender)
            self.seized += enough * claim

    def _share(self, lender: Bank, borrower: Bank) -> float:
        share = self.model.graph[lender][borrower][self.column] if self.column else self.secured
        if isinstance(share, str) or not 0 <= share <= 1:
            raise InputError(
                f"The loan from {lender.name} to {borrower.name} has {self.column} {share!r}; "
                "give a share from 0 to 1."
            )
        return float(share)
