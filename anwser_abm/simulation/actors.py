"""Gives behaviors their turns, and traces their errors to the user's line."""

import copy
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import mesa

from ..base.errors import InputError, unknown
from ..base.tracing import blame
from ..system.banking_system import BankingSystem
from .bank import Bank
from .behavior import Behavior, uses

if TYPE_CHECKING:
    from .model import ContagionModel


def prepared(system: BankingSystem, behaviors: Iterable[Behavior]) -> BankingSystem:
    """The system after each behavior, in turn, has changed it."""
    for behavior in behaviors:
        if behavior.only and (strangers := set(behavior.only).difference(system.banks)):
            raise unknown("bank", min(strangers), system.banks)
        if not uses(behavior, "prepare"):
            continue
        try:
            changed = copy.deepcopy(behavior).prepare(system)
            if not isinstance(changed, BankingSystem):
                raise InputError("prepare must return a system, as system.replace(...) gives.")
            if (changed.banks, changed.assets) != (system.banks, system.assets):
                raise InputError("prepare changed the banks or assets; keep their names.")
            if behavior.only and (others := _changed(system, changed) - set(behavior.only)):
                raise InputError(f"prepare changed {min(others)}; keep to the banks in self.only.")
        except Exception as problem:
            raise blame(problem, behavior.prepare)  # noqa: B904
        system = changed
    return system


def _changed(before: BankingSystem, after: BankingSystem) -> set[str]:
    sheets = [system.to_pandas()[0].set_index("bank") for system in (before, after)]
    moved = (sheets[0] != sheets[1]).any(axis=1) | (before.holdings != after.holdings).any(axis=1)
    return set(moved.index[moved])


class Actor(mesa.Agent):
    """One behavior in one crisis. It visits banks in the system's order, whatever the agents'."""

    model: "ContagionModel"

    def __init__(self, model: "ContagionModel", behavior: Behavior) -> None:
        super().__init__(model)
        self.behavior = copy.deepcopy(behavior)
        self.behavior.model = model
        self.banks = tuple(self.behavior.banks)  # in case the user sorts their list

    def start(self) -> None:
        self._turn(self.behavior.start)

    def intervene(self) -> None:
        self._turn(self.behavior.intervene)

    def react(self) -> None:
        if uses(self.behavior, "react"):
            for bank in self.banks:
                self._turn(self.behavior.react, bank)

    def is_waiting(self) -> bool:
        return bool(self._turn(self.behavior.is_waiting))

    def price_factor(self, asset: str, quantity: float) -> float:
        """Never below 0, so that a price is not."""
        factor = self._turn(self.behavior.price_factor, asset, quantity)
        return max(self._number(factor, self.behavior.price_factor), 0.0)

    def report(self) -> dict[str, float]:
        hook, series = self.behavior.report, self._turn(self.behavior.report)
        if not hasattr(series, "items"):
            mistake = InputError(f"report gave {series!r}; return a dict of numbers.")
            raise blame(mistake, hook, round=self.model.round)
        return {f"{self.behavior.name}.{key}": self._number(x, hook) for key, x in series.items()}

    def _number(self, value: Any, hook: Callable[..., Any]) -> float:
        if not (hasattr(value, "__float__") and math.isfinite(value)):
            mistake = InputError(f"{hook.__name__} gave {value!r}; give a finite number.")
            raise blame(mistake, hook, round=self.model.round)
        return float(value)

    def _turn(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        clearing = self.model._clearing
        before, clearing.cause = clearing.cause, self.behavior.name
        try:
            return hook(*arguments)
        except Exception as problem:
            bank = next((given.name for given in arguments if isinstance(given, Bank)), None)
            raise blame(problem, hook, bank, self.model.round)  # noqa: B904
        finally:
            clearing.cause = before
