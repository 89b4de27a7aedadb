"""A balance sheet, whose every change has two sides."""

from dataclasses import dataclass


@dataclass(slots=True)
class Sheet:
    """Assets are at today's value and debts at face value, so at all times

    external_assets + interbank_assets = equity + interbank_liabilities + deposits + outside_loans.
    """

    external_assets: float  # cash, holdings, and a rest that is neither shocked nor sold
    interbank_assets: float
    equity: float
    interbank_liabilities: float
    deposits: float
    cash: float
    holdings: dict[str, float]  # quantities; prices start at 1
    outside_loans: float = 0.0

    def take_in(self, amount: float, claim: str) -> None:
        """Cash comes in, and someone's claim on the bank grows. A negative amount goes out."""
        self._add_cash(amount)
        setattr(self, claim, getattr(self, claim) + amount)

    def collect(self, amount: float) -> None:
        """A borrower repays."""
        self._add_cash(amount)
        self.interbank_assets -= amount

    def exchange(self, asset: str, quantity: float, price: float) -> None:
        """Holdings that are valued at this price become cash."""
        self.holdings[asset] = max(self.holdings[asset] - quantity, 0.0)
        self.cash += quantity * price

    def lose_on_holdings(self, loss: float) -> None:
        self.external_assets -= loss
        self.equity -= loss

    def lose_on_loans(self, loss: float) -> None:
        self.interbank_assets -= loss
        self.equity -= loss

    def _add_cash(self, amount: float) -> None:
        self.cash = max(self.cash + amount, 0.0)  # callers never overdraw, but rounding might
        self.external_assets += amount
