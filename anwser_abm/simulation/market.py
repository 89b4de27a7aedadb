"""The market agent."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import mesa

from ..base.errors import InputError, unknown
from ..record.history import Move
from ..record.journal import PRICE, REVALUE, SHOCK
from .account import scale_orders
from .actors import Actor
from .behavior import is_cumulative
from .clearing import ClearingHouse
from .ledger import Ledger

if TYPE_CHECKING:
    from .model import ContagionModel

STEEPEST_RISE = 2.0  # purchases can at most double a price in one round
HIGHEST_PRICE = 1e100
TRIES = 20  # to find the price at which bids are filled; each about halves the error, or better


class Market(mesa.Agent):
    """Sets the assets' prices. They start at 1, and move by shocks and by the banks' trades.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), shock={"bonds": 0.5})
    >>> model.step()
    >>> model.market.shock({"bonds": 0.5})
    >>> model.run().prices["bonds"]
    0.25
    """

    model: "ContagionModel"

    def __init__(
        self,
        model: "ContagionModel",
        falls: Mapping[str, float],
        movers: Sequence[Actor],
        ledger: Ledger,
        clearing: ClearingHouse,
    ) -> None:
        super().__init__(model)
        self._falls, self._movers, self._ledger, self._clearing = falls, movers, ledger, clearing
        self._moved_in = -1
        self._sold = dict.fromkeys(falls, 0.0)  # so far, net of purchases

    @property
    def prices(self) -> Mapping[str, float]:
        """Read-only: a price moves by a shock or by trades, so that every bank is revalued."""
        return self._ledger.prices

    def shock(self, falls: Mapping[str, float]) -> None:
        """A further fall from today's prices, as in {"bonds": 0.05}, or a rise if negative.

        Like a bank's verb it is a request. It strikes when prices next move, as a round begins.
        """
        for asset, fall in checked_falls(falls, self.prices).items():
            if fall > 1:
                raise InputError(f"{asset} cannot fall by {fall:.0%}; give at most 1, 0.1 for 10%.")
            if fall * self.prices[asset]:
                self._clearing.requests["shock"].append((-1, self._clearing.cause, asset, fall))

    def move_prices(self) -> None:
        """Its part in a round: shocks strike, and then all offers and bids are filled at once."""
        ledger = self._ledger
        if self._moved_in == ledger.round:
            return
        self._moved_in = ledger.round
        for asset, fall in self._falls.items() if ledger.round == 0 else ():
            ledger.move_price(Move(PRICE, REVALUE, asset, fall))
        for _, cause, asset, fall in self._clearing.take("shock"):
            ledger.move_price(Move(cause, SHOCK, asset, fall * self.prices[asset]))
        if self._clearing.traders:
            self._fill_orders()
        if ledger.moves and max(self.prices.values()) > HIGHEST_PRICE:
            raise InputError(
                f"Prices have risen without bound by round {ledger.round}; limit them."
            )

    def _fill_orders(self) -> None:
        """Bids count against offers. All trade at the mean of the price before and after."""
        traders, ledger = self._clearing.traders, self._ledger
        buyers = [bank for bank in traders if bank.bids]
        for bank in buyers:  # what has since fallen due comes first
            bank.bids = {asset: x for asset, x in bank.bids.items() if self.prices[asset] > 0}
            left = (bids := math.fsum(map(bank.bid, bank.bids))) + min(bank.spare_cash, 0.0)
            if bank.failed or left <= bank.tolerance:
                bank.bids.clear()
            else:
                scale_orders(bank.bids, left / bids)
        for asset, before in self.prices.items():
            offers = [bank.offers[asset].values() for bank in traders if asset in bank.offers]
            sold = math.fsum(map(math.fsum, offers))
            bids = math.fsum(bank.bid(asset) for bank in buyers)
            net = sold - (bids and bids / before)
            factors = self._factors(asset, net)
            for _ in range(TRIES if bids else 0):  # what the bids buy depends on the price
                net = sold - bids / (before * (1 + math.prod(factors.values())) / 2)
                factors = self._factors(asset, net)
            self._sold[asset] += net
            for cause, factor in factors.items():
                ledger.move_price(Move(cause, REVALUE, asset, self.prices[asset] * (1 - factor)))
            ledger.paid[asset] = (before + self.prices[asset]) / 2
        ledger.changed.update(bank.position for bank in traders)
        traders.clear()

    def _factors(self, asset: str, sold: float) -> dict[str, float]:
        """What each behavior multiplies the price by. Net purchases are a negative sale."""
        factors = {}
        for mover in self._movers if sold else ():
            earlier = self._sold[asset] if is_cumulative(mover.behavior) else 0.0
            before, after = (_price_after(mover, asset, x) for x in (earlier, earlier + sold))
            factor = after / before if before else 1.0
            factors[mover.name] = factor if sold > 0 else min(factor, STEEPEST_RISE)
        return factors


def _price_after(mover: Actor, asset: str, sold: float) -> float:
    """As a share of the price before. A purchase divides by what a sale would multiply by."""
    factor = mover.price_factor(asset, abs(sold)) if sold else 1.0
    return factor if sold >= 0 else 1 / max(factor, 1 / HIGHEST_PRICE)


def checked_falls(given: Any, assets: Mapping[str, Any] | Sequence[str]) -> dict[str, float]:
    if not hasattr(given, "items"):
        example = {next(iter(assets)): 0.1}
        raise InputError(f"The shock is {given!r}; give each asset's fall, as in {example}.")
    for asset, fall in given.items():
        if asset not in assets:
            raise unknown("asset", asset, assets)
        if not (isinstance(fall, Real) and math.fabs(fall) < 1e100):
            raise InputError(f"The fall of {asset} is {fall!r}; give a number, 0.1 for 10%.")
    return {asset: float(fall) for asset, fall in given.items()}
