"""A scenario as a visitor has set it up, with what follows from it."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...base.errors import collecting_notes
from ...engines.choice import Engines
from ...record.crisis import Crisis
from ...risk import examples
from ...rules import buffers
from ...scenario.scenario import Scenario
from ...scenario.sections import GENERATED
from ...shocks.one_bank import OneBank
from ...simulation.books.actors import prepared
from ...system.banking_system import BankingSystem
from . import limits
from .drawings import drawn

_POINTS = 81


class Experiment:
    def __init__(self, base: Scenario, changes: Mapping[str, Any]) -> None:
        limits.check_changes(changes)
        changes = dict(changes)
        if "drawing" in changes:
            base = drawn(base, changes.pop("drawing"))
        self.base, self.scenario = base, base.replace(changes)
        limits.check_generated(self.scenario, base)
        sections = ("tables",) if self.scenario.tables else (*GENERATED, "seed")
        self.system = _system(_Recipe(self.scenario, sections))
        self._capped = limits.with_capped_rounds(self.scenario, self.system)

    @functools.cached_property
    def crisis(self) -> Crisis:
        return self._capped.run(self.system)

    @property
    def shock(self) -> dict[str, float]:
        return self.crisis.shock

    @property
    def prices_fall(self) -> bool:
        """The other kind of market strikes one bank, unless a fall is given."""
        return not isinstance(self.scenario.market, OneBank)

    def draw(self, kind: str, number: int) -> dict[str, float]:
        """Another shock for the same banks: "random", "typical" or "worst", as 1 in 1,000 is."""
        if kind == "random":
            drawing = {"shock": {}, "fail": (), "conditional": True, "max_rounds": 0}
            again = self.scenario.model_copy(update=drawing | {"seed": self.scenario.seed + number})
            return again.run(self.system).shock
        crises = limits.crises(self.engines, self.system, 4096)
        rarity = 0.001 if kind == "worst" else None
        return examples.ranked_shock(self.engines, self._prepared, crises, number, rarity)

    def plane(self) -> dict[str, Any]:
        side = 15 if self.engines.name == "agents" else 60  # it is redrawn after every change
        crises = limits.crises(self.engines, self.system, side**2)
        edges, first, final = examples.price_plane(self.engines, self._prepared, crises)
        return {"edges": edges.tolist(), "first": first.tolist(), "final": final.tolist()}

    def curves(self, ranges: Mapping[str, tuple[float, float]]) -> dict[str, list[int]]:
        """Failures along each asset's range of falls, while the other falls stay."""
        if not self.prices_fall:  # the bank that is struck at a fall of 0 lies on no such curve
            return {}
        system, shock = self._prepared, self.crisis.shock
        limits.crises(self.engines, system, 1)
        falls = np.tile(list(shock.values()), (len(ranges), _POINTS, 1)).astype(float)
        for own, (asset, ends) in zip(falls, ranges.items(), strict=True):
            own[:, system.assets.index(asset)] = np.linspace(*ends, _POINTS)
        _, final = examples.failures(self.engines, system, falls.reshape(-1, len(shock)))
        return dict(zip(ranges, final.reshape(-1, _POINTS).tolist(), strict=True))

    def edge(self) -> dict[str, float]:
        """The shock, scaled to 95% of the size at which the first bank fails."""
        system, falls = self._prepared, np.array(list(self.crisis.shock.values())).clip(0)
        falls = falls if falls.any() else falls + 1
        losses, room = system.holdings @ falls, buffers(system, self.scenario.contagion).clip(0)
        scale = (room[losses > 0] / losses[losses > 0]).min(initial=1 / falls.max())
        return {
            a: float(f"{x:.3g}") for a, x in zip(system.assets, 0.95 * scale * falls, strict=True)
        }

    @functools.cached_property
    def engines(self) -> Engines:
        """For many crises. A cap on rounds would rule out the fast methods, which play none."""
        engines, system = Engines(self.scenario), self._prepared
        engines = engines if engines.searches(system) else Engines(self._capped)
        falls = np.outer([0, 0.04, 0.07, 0.1], np.eye(len(system.assets))[0])
        engines.tried(system, system.holdings, falls, np.array(False))
        return engines

    @property
    def _prepared(self) -> BankingSystem:
        return prepared(self.system, self.scenario.behaviors.values())


class _Recipe:
    """The part of a scenario that decides its system, as the key of a cache."""

    def __init__(self, scenario: Scenario, sections: tuple[str, ...]) -> None:
        self.scenario = scenario
        self.key = repr([getattr(scenario, name) for name in sections])

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Recipe) and self.key == other.key


@functools.lru_cache(maxsize=40)  # systems are immutable, so visitors can share them
def _system(recipe: _Recipe) -> BankingSystem:
    with collecting_notes():  # said when the tables were first read
        return recipe.scenario.build_system()


def dotted(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as the flat changes that a link holds."""
    for key, value in values.items():
        if isinstance(value, Mapping) and value and key not in ("only", "counted", "data"):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
