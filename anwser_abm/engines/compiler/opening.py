"""A crisis before its first round: what a program loads."""

import dataclasses
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...behaviors.table import Row, Table
from ...scenario.scenario import Scenario
from ...simulation.bank import Bank
from ...simulation.books.behavior import Behavior, copy_for, join
from ...system.banking_system import BankingSystem
from ...system.selection import mask
from ..agents import Rehearsal
from ..chance import may_draw
from .library import books, model
from .library.arrays import Matrix
from .library.stand_ins import Contract, Contracts, Series, Stream
from .loading import attributes, is_object
from .values import NUMBERS, UNSET, BankAt, Obstacle, Tolerated, Unknown


class Opening:
    """The behaviors as they were given. Their `start` is compiled with the other hooks."""

    has_started = False

    def __init__(self, scenario: Scenario, system: BankingSystem, holdings: np.ndarray) -> None:
        self.scenario = scenario
        self.system = (
            system
            if holdings is system.holdings
            else dataclasses.replace(system, holdings=holdings)
        )
        self.shared: dict[int, Any] = {}
        self.behaviors = self._join()
        for name, behavior in self.behaviors.items():
            vars(behavior)["rng"] = Stream(name)

    def _join(self) -> dict[str, Behavior]:
        self._model: Any = self
        behaviors = {}
        for name, given in self.scenario.behaviors.items():
            behaviors[name] = own = join(copy_for(given, self.system), name, self, None)
            vars(own)["banks"] = self.members(name)
        return behaviors

    @property
    def banks(self) -> dict[str, BankAt]:
        """For tables."""
        return {name: BankAt(n) for n, name in enumerate(self.system.banks)}

    def members(self, name: str) -> Any:
        return books.banks(np.flatnonzero(mask(self.system, self.scenario.behaviors[name].only)))

    def added(self, name: str, to_banks: bool) -> Any:
        """An attribute that a user gives the banks or the model."""
        return [UNSET] * len(self.system.banks) if to_banks else {} if name == "reports" else UNSET

    def stand_in(self, value: Any) -> Any:
        if value is self._model:
            return model.Model()
        if isinstance(value, BankingSystem):
            return (
                model.System()
                if value is self.system
                else Unknown("keeps a system", "keep its figures")
            )
        if isinstance(value, Table):
            return Contracts(value)
        if isinstance(value, Row):
            vars(contract := Contract()).update(dict.items(value))
            return contract
        if isinstance(value, pd.Series) and value.index.is_unique and value.dtype.type in NUMBERS:
            return Series(dict(zip(value.index, value.to_numpy(), strict=True)))
        if isinstance(value, np.ndarray):
            is_plain = type(value) is np.ndarray and value.dtype.type in NUMBERS
            if not (is_plain and 0 < value.ndim < 3):
                return Unknown("works with an array of another dtype or shape", "use a list")
            return Matrix(value.flatten(), *value.shape) if value.ndim == 2 else value
        return value


class Started(Opening):
    """For a `start` that cannot be compiled. Python runs it, in a real model."""

    has_started = True

    def _join(self) -> dict[str, Behavior]:
        self._model = crisis = Rehearsal(self.scenario, self.system)
        self._positions = {bank: n for n, bank in enumerate(crisis.banks.values())}
        for name, behavior in crisis.behaviors.items():
            if "rng" in vars(behavior) or may_draw(behavior, "start"):
                crisis.traces[name] = "draws at random in `start`"
        for name, what in crisis.traces.items():
            is_for_good = what == Rehearsal.CHANGES_THE_MODEL
            obstacle = Obstacle(what, "" if is_for_good else "let all of `start` be compiled")
            obstacle.culprit = name
            raise obstacle
        return dict(crisis.behaviors)

    def added(self, name: str, to_banks: bool) -> Any:
        if to_banks:
            return [vars(bank).get(name, UNSET) for bank in self._positions]
        return vars(self._model).get(name, UNSET)

    def stand_in(self, value: Any) -> Any:
        crisis = self._model
        if isinstance(value, Bank) and value in self._positions:
            return BankAt(self._positions[value])
        if value is crisis.market or value is crisis.market.prices:
            return model.Market() if value is crisis.market else model.ByAsset(None)
        return super().stand_in(value)

    def changeable(self) -> dict[int, Any]:
        """All that its behaviors hold, by `id`."""
        added = [vars(self._model), *map(vars, self._positions)]
        return _reachable(
            [*self.behaviors.values(), *(x for own in added for x in own.values())], self._model
        )

    def check_apart_from(self, constants: list[Any]) -> None:
        """What the program takes for a constant must be none of its state."""
        if (
            not _reachable(constants)
            .keys()
            .isdisjoint(self.changeable().keys() - self.shared.keys())
        ):
            raise Tolerated("reaches its state through a global or a lambda", "use self alone")


def _reachable(values: Iterable[Any], model: Any = None) -> dict[int, Any]:
    """The lists, dicts and objects among them and within them."""
    found: dict[int, Any] = {}
    waiting = list(values)
    while waiting:
        value = waiting.pop()
        if id(value) in found or value is model or isinstance(value, Table | Row | BankingSystem):
            continue
        if isinstance(value, list | tuple | set | frozenset | deque | dict):
            waiting += [*value, *value.values()] if isinstance(value, dict) else value
        elif is_object(value) and not type(value).__module__.startswith("anwser_abm.simulation"):
            waiting += attributes(value).values()
        elif not isinstance(value, np.ndarray):
            continue
        if not isinstance(value, tuple | frozenset):
            found[id(value)] = value
    return found
