"""Gives behaviors their turns, and traces their errors to the user's line."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, warn
from ...base.tracing import blame
from ...system.banking_system import BankingSystem
from .agent import Agent
from .behavior import Behavior, copy_for, is_cumulative, join, uses
from .ledger import Ledger

if TYPE_CHECKING:
    from ..model import ContagionModel


def prepared(system: BankingSystem, behaviors: Iterable[Behavior]) -> BankingSystem:
    """The system after each behavior, in turn, has changed it."""
    for given in behaviors:
        if not (given.only or uses(given, "prepare")):
            continue
        behavior = copy_for(given, system)
        try:
            changed = behavior.prepare(system)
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
    moved = (before.holdings != after.holdings).any(axis=1)
    for item in ("capital", "external_assets", "cash", "interbank_assets", "interbank_liabilities"):
        moved |= getattr(before, item) != getattr(after, item)
    return {before.banks[n] for n in moved.nonzero()[0]}


def price_movers(behaviors: Mapping[str, Behavior]) -> list[str]:
    """A behavior that is given twice, for different banks, still has only one market."""
    movers: dict[type, str] = {}
    for name, behavior in behaviors.items():
        if uses(behavior, "price_factor") and movers.setdefault(type(behavior), name) != name:
            warn(
                f"There is one market, so {name} has the price impact of the first {behavior.name}."
            )
    if len(movers) > 1:
        warn("Several behaviors move prices, so each sale has the impact of all of them.")
    return list(movers.values())


class Actor(Agent):
    """One behavior in one crisis. It visits banks in the system's order, whatever the agents'."""

    def __init__(
        self, model: "ContagionModel", ledger: Ledger, name: str, given: Behavior, stream_of: Any
    ) -> None:
        super().__init__(model)
        self.name, self._ledger, self.is_cumulative = name, ledger, is_cumulative(given)
        self.behavior = join(copy_for(given, model.system), name, model, stream_of)
        self._banks = tuple(self.behavior.banks)  # in case the user sorts their list

    def start(self) -> None:
        self._turn(self.behavior.start)

    def intervene(self) -> None:
        self._turn(self.behavior.intervene)

    def react(self) -> None:
        if not uses(self.behavior, "react"):
            return
        react, has_mergers = self.behavior.react, self._ledger.has_merged
        with self._ledger.acting(self.name):
            for bank in self._banks:
                try:
                    if not (has_mergers and bank.absorbed_by):
                        react(bank)
                except Exception as problem:
                    raise blame(problem, react, bank.name, self.model.round)  # noqa: B904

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
        return {f"{self.name}.{key}": self._number(x, hook) for key, x in series.items()}

    def _number(self, value: Any, hook: Callable[..., Any]) -> float:
        if not (hasattr(value, "__float__") and math.isfinite(value)):
            mistake = InputError(f"{hook.__name__} gave {value!r}; give a finite number.")
            raise blame(mistake, hook, round=self.model.round)
        return float(value)

    def _turn(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with self._ledger.acting(self.name):
                return hook(*arguments)
        except Exception as problem:
            raise blame(problem, hook, round=self.model.round)  # noqa: B904
