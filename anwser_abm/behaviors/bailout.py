"""Public capital for banks that are about to fail."""

from typing import TYPE_CHECKING, Literal

from ..base.parameters import parameter
from ..simulation.behavior import Behavior

if TYPE_CHECKING:
    from ..simulation.bank import Bank


class Bailout(Behavior):
    """The state gives capital to banks that are about to fail, while its budget lasts."""

    name = "bailout"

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
        failing = [bank for bank in self.banks if bank.insolvent and not bank.failed]
        for bank in sorted(failing, key=self._place):
            if bank.name not in self.model.fail and self.cost + self._need(bank) <= self.funds:
                bank.receive_capital(self._need(bank))
                self.cost += self._need(bank)
                self.rescues += 1

    def report(self) -> dict[str, float]:
        return {"cost": self.cost, "rescues": self.rescues}

    def _need(self, bank: "Bank") -> float:
        """The capital comes as cash, so it adds to the assets too."""
        target = min(self.target_ratio + self.model.rule.minimum_capital_ratio, 0.99)
        return max(target * bank.total_assets - bank.equity, 0) / (1 - target)

    def _place(self, bank: "Bank") -> tuple[float, str]:
        keys = {
            "largest": -bank.total_assets,
            "most-indebted": -bank.interbank_liabilities,
            "cheapest": self._need(bank),
        }
        return keys[self.priority], bank.name
