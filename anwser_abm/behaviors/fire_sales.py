"""Cont and Schaanning's (2017) threshold model, with the exponential price impact of Cifuentes,
Ferrucci and Shin (2005)."""

import math
from typing import Literal

from pydantic import PositiveFloat

from ..base.errors import unknown
from ..base.parameters import parameter
from ..simulation.bank import Bank
from .trigger import Triggered

_DEPTH, _TINY = 0.05, 1e-12


class FireSales(Triggered):
    """Weak and failed banks sell their holdings, which pushes prices down for everyone.

    For a price impact of your own, subclass this and write `price_left`.

    >>> system = aw.read_scenario().build_system()
    >>> sales = aw.FireSales(price_impact=0.02)
    >>> aw.ContagionModel(system, shock={"bonds": 0.06}, behaviors=[sales]).run().final
    30
    """

    name = "fire-sales"

    price_impact: float = parameter(
        0.01, "The fall in price when one lot is sold", label="Price impact", ge=0, lt=1
    )
    impact: Literal["exponential", "linear", "square-root"] = parameter(
        "exponential", "How the fall grows with the lots sold", label="Shape of the impact"
    )
    cumulative: bool = parameter(
        False,
        "Count the lots of all rounds together, so that slicing a sale gives the same price",
        label="Count earlier sales",
    )
    depth: dict[str, PositiveFloat] = parameter(
        {}, f"Each asset's lot, as a share of what all banks held at first; {_DEPTH} if left out"
    )
    trigger_ratio: float = parameter(
        0.04, "A bank sells when its equity / assets is below this", label="Sell below", ge=0, le=1
    )
    target_ratio: float = parameter(
        0.05,
        "The equity / assets that it shrinks to; with a relative trigger, that of its start",
        label="Sell until",
        gt=0,
        le=1,
    )

    def start(self) -> None:
        system = self.model.system
        for stranger in sorted(self.depth.keys() - system.assets):
            raise unknown("asset", stranger, system.assets)
        held = zip(system.assets, system.holdings.sum(axis=0).tolist(), strict=True)
        self.lot = {asset: self.depth.get(asset, _DEPTH) * quantity for asset, quantity in held}

    def react(self, bank: Bank) -> None:
        if bank.failed:
            bank.sell(bank.holdings_value)
        elif bank.capital_ratio < self._trigger(bank):
            target = max(bank.starting_ratio, _TINY) if self.relative_trigger else self.target_ratio
            excess = max(bank.total_assets - bank.equity / target - bank.unsold, 0)
            from_cash = min(excess, bank.cash)
            bank.repay(from_cash)
            bank.sell(excess - from_cash)

    def price_factor(self, asset: str, quantity: float) -> float:
        """An asset that no bank held has no lot, and trades at a fixed price."""
        return self.price_left(quantity / self.lot[asset]) if self.lot[asset] else 1.0

    def _is_cumulative(self) -> bool:
        return self.cumulative

    def price_left(self, lots: float) -> float:
        """The share of its price that an asset keeps when so many lots are sold: in one round, or
        in all rounds if it is `cumulative`."""
        if self.impact == "exponential":
            return (1 - self.price_impact) ** lots
        return 1 - self.price_impact * (lots if self.impact == "linear" else math.sqrt(lots))
