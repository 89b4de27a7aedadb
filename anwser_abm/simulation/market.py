"""The market agent."""

import math
from collections.abc import Mapping
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from ..base.errors import InputError, unknown
from ..record.journal import PRICE
from ..rules import buffers
from ..shocks.distributions import Distribution
from ..shocks.draws import Shock, draw, draw_crisis
from ..system.banking_system import BankingSystem
from .behavior import any_acts

if TYPE_CHECKING:
    from .bank import Bank
    from .model import ContagionModel


class Market(mesa.Agent):
    """Sets the assets' prices. They start at 1, fall by the shock in round 0, and then by sales."""

    model: "ContagionModel"

    def __init__(
        self,
        model: "ContagionModel",
        system: BankingSystem,
        given: Mapping[str, float] | None,
        distribution: Distribution,
        conditional: bool,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(model)
        self._prices = dict.fromkeys(model.system.assets, 1.0)
        self._moves: list[tuple[str, str, float]] = []  # in this round: cause, asset, fall
        self._paid: dict[str, float] = {}  # the price that this round's sellers get
        self._sellers: set[Bank] = set()
        if given is not None:
            self._shock = Shock(dict.fromkeys(self._prices, 0.0) | self._checked(given))
        elif conditional:
            self._shock = draw_crisis(system, buffers(system, model.rule), distribution, rng)
        else:
            self._shock = draw(system, distribution, rng)
        if any_acts(model._given[1].values()):  # a price at which assets are traded stops at 0
            falls = {asset: min(fall, 1.0) for asset, fall in self._shock.falls.items()}
            self._shock = self._shock._replace(falls=falls)

    @property
    def prices(self) -> Mapping[str, float]:
        """Read-only: a price moves by the shock or by sales, so that every bank is revalued."""
        return MappingProxyType(self._prices)

    def _move_prices(self) -> None:
        self._moves = []
        if self.model.round == 0:
            for asset, fall in self._shock.falls.items():
                self._move(PRICE, asset, fall)
        elif self._sellers:
            self._fill_offers()

    def _fill_offers(self) -> None:
        """All at once, at the mean of the price before and after."""
        for asset, before in self._prices.items():
            if quantity := math.fsum(bank._offered(asset) for bank in self._sellers):
                for actor in self.model._actors:
                    fall = self._prices[asset] * (1 - actor.price_factor(asset, quantity))
                    self._move(actor.behavior.name, asset, fall)
            self._paid[asset] = (before + self._prices[asset]) / 2
        self._sellers.clear()

    def _move(self, cause: str, asset: str, fall: float) -> None:
        if fall:
            self._prices[asset] -= fall
            self._moves.append((cause, asset, fall))

    def _checked(self, given: Any) -> dict[str, float]:
        if not hasattr(given, "items"):
            example = {next(iter(self._prices)): 0.1}
            raise InputError(f"The shock is {given!r}; give each asset's fall, as in {example}.")
        for asset, fall in given.items():
            if asset not in self._prices:
                raise unknown("asset", asset, self._prices)
            if not (isinstance(fall, Real) and math.fabs(fall) < 1e100):
                raise InputError(f"The fall of {asset} is {fall!r}; give a number, 0.1 for 10%.")
        return {asset: float(fall) for asset, fall in given.items()}
