"""Public capital for banks that are about to fail."""

from typing import Literal

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..system.banking_system import ROUNDING


class Bailout(Behavior):
    """The state gives capital to banks that are about to fail, while its budget lasts."""

    name = "bailout"
    outsider = "the state"

    budget: float = parameter(
        0.1, "As a share of all banks' capital before the crisis", label="Budget", ge=0, le=10
    )
    priority: Literal["largest", "most-indebted", "cheapest"] = parameter(
        "largest", "Who comes first: by assets, by debt to banks, or by cost", label="First save"
    )
    target_ratio: float = parameter(
        0.02,
        "The equity / assets that a rescue restores, over any required minimum",
        label="Restore to",
        ge=0,
        le=0.5,
    )

    def start(self) -> None:
        self.funds = self.budget * float(self.model.system.capital.clip(0).sum())
        self.cost, self.rescues = 0.0, 0

    def intervene(self) -> None:
        for bank in self.queue(self._place):
            need = self._need(bank)
            if self.cost + need <= self.funds + ROUNDING * bank.total_assets:
                bank.receive_capital(need)
                self.cost += need
                self.rescues += 1

    def report(self) -> dict[str, float]:
        return {"cost": self.cost, "rescues": self.rescues}

    def _need(self, bank: Bank) -> float:
        """The capital comes as cash, so it adds to the assets too."""
        target = min(self.target_ratio + self.model.rule.minimum_capital_ratio, 0.99)
        return max(target * bank.total_assets - bank.equity, 0) / (1 - target)

    def _place(self, bank: Bank) -> float | None:
        if bank.failed or not bank.insolvent or bank.name in self.model.fail:
            return None
        if self.priority == "cheapest":
            return self._need(bank)
        return -(bank.total_assets if self.priority == "largest" else bank.interbank_liabilities)
