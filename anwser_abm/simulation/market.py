"""The market agent."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from ..errors import InputError, unknown
from ..rules import buffers
from ..shocks.distributions import Distribution
from ..shocks.draws import Shock, draw, draw_crisis

if TYPE_CHECKING:
    from .model import ContagionModel


class Market(mesa.Agent):
    """Sets the assets' prices. They start at 1, and fall by the shock in round 0."""

    model: "ContagionModel"

    def __init__(
        self,
        model: "ContagionModel",
        given: Mapping[str, float] | None,
        distribution: Distribution,
        conditional: bool,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(model)
        self.prices = dict.fromkeys(model.system.assets, 1.0)
        self.falls: dict[str, float] = {}  # in this round
        system = model.system
        if given is not None:
            self._shock = Shock(dict.fromkeys(self.prices, 0.0) | self._checked(given))
        elif conditional:
            self._shock = draw_crisis(system, buffers(system, model.rule), distribution, rng)
        else:
            self._shock = draw(system, distribution, rng)

    def move_prices(self) -> None:
        self.falls = dict(self._shock.falls) if self.model.round == 0 else {}
        for asset, fall in self.falls.items():
            self.prices[asset] -= fall

    def _checked(self, given: Any) -> dict[str, float]:
        if not hasattr(given, "items"):
            example = {next(iter(self.prices)): 0.1}
            raise InputError(f"The shock is {given!r}; give each asset's fall, as in {example}.")
        for asset, fall in given.items():
            if asset not in self.prices:
                raise unknown("asset", asset, self.prices)
            if not (isinstance(fall, Real) and math.fabs(fall) < 1e100):
                raise InputError(f"The fall of {asset} is {fall!r}; give a number, 0.1 for 10%.")
        return {asset: float(fall) for asset, fall in given.items()}
