"""The bank agent."""

from typing import TYPE_CHECKING

import mesa

from .journal import LOAN, PRICE, Entry

if TYPE_CHECKING:
    from .model import ContagionModel


class Bank(mesa.Agent):
    """A bank with a balance sheet and a portfolio, and a node of the model's credit graph.

    Assets are at today's value and debts at face value, so at all times
    external_assets + interbank_assets = equity + interbank_liabilities + deposits.
    """

    model: "ContagionModel"

    def __init__(self, model: "ContagionModel", position: int) -> None:
        super().__init__(model)
        system = model.system
        self.name = system.banks[position]
        self.capital = float(system.capital[position])  # c: equity before the crisis
        self.equity = self.capital
        self.external_assets = float(system.external_assets[position])
        self.interbank_assets = float(system.interbank_assets[position])
        self.interbank_liabilities = float(system.interbank_liabilities[position])
        self.deposits = float(system.deposits[position])
        self.cash = float(system.cash[position])
        # Quantities. Prices start at 1, so they are also the values before the crisis.
        self.holdings = dict(zip(system.assets, system.holdings[position].tolist(), strict=True))
        self.failure_round: int | None = None
        self.share_lost = 0.0  # of each loan to this bank

        self._position = position
        self._tolerance = float(system.tolerance[position])
        self._forced = self.name in model.fail
        self._notices: list[tuple[int, str, float]] = []  # borrower's position and name, loss
        self._entries: list[Entry] = []

    def __repr__(self) -> str:
        return f"<Bank {self.name}>"

    @property
    def total_assets(self) -> float:
        return self.external_assets + self.interbank_assets

    @property
    def debts(self) -> float:
        return self.deposits + self.interbank_liabilities

    @property
    def failed(self) -> bool:
        return self.failure_round is not None

    @property
    def borrowers(self) -> dict["Bank", float]:
        """The banks that this one has lent to, with each loan's face value."""
        return {bank: loan["amount"] for bank, loan in self.model.graph.succ[self].items()}

    @property
    def lenders(self) -> dict["Bank", float]:
        """The banks that this one has borrowed from, with each loan's face value."""
        return {bank: loan["amount"] for bank, loan in self.model.graph.pred[self].items()}

    def revalue(self) -> None:
        """Mark the holdings to today's prices, and write down loans as the borrowers announced."""
        for asset, fall in self.model.market.falls.items():
            if loss := self.holdings[asset] * fall:
                self.external_assets -= loss
                self._book(PRICE, asset, -loss)
        # Sorted, so that not even the last digit of a sum depends on who announced first.
        for _, borrower, loss in sorted(self._notices):
            self.interbank_assets -= loss
            self._book(LOAN, borrower, -loss)
        self._notices.clear()
        if abs(self.equity) <= self._tolerance:
            self.equity = 0.0

    def check_solvency(self) -> None:
        """Fail once losses exceed capital."""
        minimum = self.model.rule.minimum_capital_ratio * self.total_assets
        if not self.failed and (self.equity < minimum - self._tolerance or self._forced):
            self.failure_round = self.model.round

    def react(self) -> None:
        """Tell the lenders what they will not get back. They book it in the next round."""
        if not self.interbank_liabilities:
            return
        share = 1.0 if self._forced else min(max(self.model.rule.share_lost(self), 0.0), 1.0)
        if share == self.share_lost:
            return
        self.share_lost = share
        for lender, loan in self.model.graph.pred[self].items():
            loss = loan["amount"] * share - loan["lost"]
            if abs(loss) > lender._tolerance:
                loan["lost"] += loss
                lender._notices.append((self._position, self.name, loss))

    def _book(self, cause: str, source: str, change: float) -> None:
        self.equity += change
        self._entries.append(Entry(self.model.round, cause, source, change))
