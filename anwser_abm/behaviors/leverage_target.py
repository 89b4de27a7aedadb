"""Leverage targeting, as in Greenwood, Landier and Thesmar (2015)."""

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..system.banking_system import ROUNDING


class LeverageTarget(Behavior):
    """Banks keep to their leverage: they sell after a loss, and borrow to buy after a gain."""

    name = "leverage-target"

    target_ratio: float = parameter(
        0.0,
        "The equity / assets to keep; at 0, each bank's own at the start",
        label="Target",
        ge=0,
        le=1,
    )
    speed: float = parameter(
        1.0, "The share of the gap that is closed in a round", label="Speed", gt=0, le=1
    )
    band: float = parameter(
        0.001, "A gap below this share of assets is left", label="Tolerance", ge=1e-9, le=0.1
    )
    credit: float = parameter(
        0.25,
        "The most that a bank can borrow to buy, as a share of its assets at the start",
        label="Credit line",
        ge=0,
        le=1,
    )

    def start(self) -> None:
        self.line = {bank: self.credit * bank.total_assets for bank in self.banks}

    def react(self, bank: Bank) -> None:
        target = self.target_ratio or bank.starting_ratio
        if bank.failed or target <= 0:
            return
        gap = bank.equity / target - bank.total_assets
        if abs(gap) <= (self.band + ROUNDING / target) * bank.total_assets:
            return
        if gap < 0:  # the cash from its last sales completes that step
            from_cash = min(-gap, bank.cash)
            bank.repay(from_cash)
            bank.sell(self.speed * max(-gap - from_cash - bank.unsold, 0))
        elif bank.holdings_value > 0:
            more = min(self.speed * gap, max(self.line[bank] - bank.outside_loans, 0))
            bank.borrow(more)
            bank.buy(more)
