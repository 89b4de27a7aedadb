"""Runs a behavior's `start` with no Mesa model, and sorts out the state that it sets up."""

import dataclasses
import functools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from numbers import Real
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from ...base.tracing import line_of
from ...scenario.scenario import Scenario
from ...simulation.books.behavior import Behavior, copy_for, join
from ...system import data
from ...system.banking_system import BankingSystem, tolerance
from ...system.holdings import at_market
from ...system.selection import select
from ..chance import may_draw, with_inner
from .sandbox import Live
from .tracer import Unsupported, from_error

NUMBER, FLAG, BY_KEY, BY_BANK, BY_NAME, BY_LENDER, BY_BORROWER, EMPTY, CONSTANT = range(9)
_SHEET = ["capital", "equity", "cash", "deposits", "total_assets", "external_assets"]
_SHEET += ["interbank_assets", "interbank_liabilities"]
_AT_FIRST: dict[str, Any] = dict.fromkeys(["failure_round", "failure_reason", "absorbed_by"])
_AT_FIRST |= {"failed": False, "outside_loans": 0.0, "due": 0.0, "shortage": 0.0, "share_lost": 0.0}


class Memory(NamedTuple):
    """One attribute of a behavior. A program depends on its kind and shape, and not its values."""

    kind: int
    shape: Any  # a dict's keys or default, or a constant in words
    values: Any  # with NaN for a bank that is missing


class OpeningBank:
    __slots__ = ("model", "name", "position")

    def __init__(self, model: "Opening", position: int, name: str) -> None:
        self.model, self.position, self.name = model, position, name

    def __getattr__(self, item: str) -> Any:
        if item.startswith("__"):
            raise AttributeError(item)
        return self.model.figures(item)[self.position]

    def __repr__(self) -> str:
        return f"<Bank {self.name}>"


class Opening:
    """What `start` sees of the model. Nothing is worked out until it is asked for."""

    round, failures = -1, 0

    def __init__(self, scenario: Scenario, system: BankingSystem, holdings: np.ndarray) -> None:
        vars(self).update(_scenario=scenario, _system=system, _holdings=holdings, _figures={})
        vars(self).update(rule=scenario.contagion, max_rounds=scenario.max_rounds)
        vars(self).update(prices=Live.fromkeys(system.assets, 1.0))

    @property
    def saw_holdings(self) -> bool:
        """If not, its state will do for other portfolios too."""
        return "system" in vars(self)

    def __setattr__(self, name: str, value: Any) -> None:
        raise Unsupported(f"sets the model's `{name}`", "keep it on self")

    def __getattr__(self, name: str) -> Any:
        raise Unsupported(
            f"uses the model's `{name}` in `start`", "use verbs in react or intervene"
        )

    @property
    def market(self) -> "Opening":
        return self

    @functools.cached_property
    def system(self) -> BankingSystem:
        same = np.array_equal(self._holdings, self._system.holdings)
        return self._system if same else dataclasses.replace(self._system, holdings=self._holdings)

    @functools.cached_property
    def banks(self) -> dict[str, OpeningBank]:
        return {name: OpeningBank(self, n, name) for n, name in enumerate(self._system.banks)}

    def figures(self, item: str) -> list[Any]:
        if item not in self._figures:
            found = self._work_out(item, self._system)
            self._figures[item] = found.tolist() if isinstance(found, np.ndarray) else found
        return self._figures[item]

    def started(self, name: str, given: Behavior) -> dict[str, Memory]:
        behavior = join(copy_for(given, self._system), name, self, 0)
        try:
            behavior.start()
        except Exception as problem:
            raise from_error(problem) from None
        if "rng" in vars(behavior) or may_draw(given, "start"):
            raise Unsupported(
                "draws at random in `start`", "deal the values out as a column", _line(given)
            )
        own = members(self._system, behavior)
        if "banks" in vars(behavior) and [bank.name for bank in behavior.banks] != own:
            raise Unsupported("changes self.banks", "use `only`, or self.queue(...)", _line(given))
        state = _private_defaults(behavior) | vars(behavior)
        containers = [id(value) for value in state.values() if isinstance(value, dict | set)]
        if len(set(containers)) < len(containers):
            raise Unsupported("has two names for one dict or set", "keep one", _line(given))
        return {
            key: self._sorted_out(value, is_parameter=key in type(given).model_fields)
            for key, value in state.items()
            if key not in ("model", "banks", "_seed")
        }

    def _work_out(self, item: str, system: BankingSystem) -> Any:
        if item in _AT_FIRST:
            return [_AT_FIRST[item]] * len(system.banks)
        if item in ("holdings", "holdings_value", "hidden_loss"):
            held, _ = at_market(self.system, self._scenario.at_cost)
            if item == "holdings":
                return [Live(zip(system.assets, row, strict=True)) for row in held.tolist()]
            return (held if item == "holdings_value" else self._holdings - held).sum(axis=1)
        if item in ("borrowers", "lenders"):
            banks = list(self.banks.values())
            loans: list[dict[OpeningBank, float]] = [{} for _ in banks]
            ends = [system.lenders.tolist(), system.borrowers.tolist()]
            ends = ends if item == "borrowers" else ends[::-1]
            for own, other, amount in zip(*ends, system.amounts.tolist(), strict=True):
                loans[own][banks[other]] = amount
            return loans
        if item == "data":
            return data.rows(system.data, len(system.banks))
        if item in ("capital_ratio", "starting_ratio"):
            return starting_ratios(system)
        if item == "debts":
            return system.deposits + system.interbank_liabilities
        if item == "insolvent":
            return (
                system.capital
                < self.rule.minimum_capital_ratio * system.total_assets - tolerance(system)
            )
        if item in _SHEET:
            return getattr(system, "capital" if item == "equity" else item)
        raise Unsupported(f"uses a bank's `{item}` in `start`", "use verbs in react or intervene")

    def _sorted_out(self, value: Any, is_parameter: bool) -> Memory:
        if isinstance(value, Real | np.bool_) and not is_parameter:
            return Memory(
                FLAG if isinstance(value, bool | np.bool_) else NUMBER, None, float(value)
            )
        if isinstance(value, set) and all(isinstance(bank, OpeningBank) for bank in value):
            return Memory(
                BY_BANK if value else EMPTY, None, self._column(dict.fromkeys(value, 1.0))
            )
        if type(value) in (dict, defaultdict, Counter) and (
            found := self._dict(value, is_parameter)
        ):
            return found
        return Memory(CONSTANT, repr(value), value)

    def _dict(self, value: dict[Any, Any], is_parameter: bool) -> Memory | None:
        default = (
            value.default_factory()
            if isinstance(value, defaultdict) and value.default_factory
            else 0
            if isinstance(value, Counter)
            else None
        )
        keys, items = set(map(type, value)), set(map(type, value.values()))
        if keys == {OpeningBank} and items == {dict}:
            return self._loans(value)
        if not all(issubclass(kind, Real | np.bool_) for kind in items) or not isinstance(
            default, Real | None
        ):
            return None
        shape = default, isinstance(value, defaultdict)  # which keeps what it has given out
        if keys == {OpeningBank} or not (keys or is_parameter):
            return Memory(BY_BANK if keys else EMPTY, shape, self._column(value))
        if keys == {str} and value.keys() <= self.prices.keys() and default is None:
            return None if is_parameter else Memory(BY_KEY, tuple(value), list(value.values()))
        if keys == {str} and value.keys() <= self.banks.keys():
            return Memory(
                BY_NAME, shape, self._column({self.banks[name]: x for name, x in value.items()})
            )
        return (
            None
            if is_parameter or default is not None or keys != {str}
            else Memory(BY_KEY, tuple(value), list(value.values()))
        )

    def _column(self, numbers: Mapping[OpeningBank, Any]) -> np.ndarray:
        values = np.array(list(numbers.values()), float)
        if np.isnan(values).any():
            raise Unsupported("keeps NaN for a bank", "fill the gaps in its data")
        column = np.full(len(self._system.banks), math.nan)
        column[[bank.position for bank in numbers]] = values
        return column

    def _loans(self, numbers: dict[OpeningBank, dict[Any, Any]]) -> Memory | None:
        """A number for each loan of some banks, as in {bank: bank.borrowers}."""
        system = self._system
        for kind, item, own in (
            (BY_LENDER, "borrowers", system.lenders),
            (BY_BORROWER, "lenders", system.borrowers),
        ):
            if all(list(inner) == list(getattr(bank, item)) for bank, inner in numbers.items()):
                banks = sorted(numbers, key=lambda bank: bank.position)
                present = self._column(dict.fromkeys(banks, 1.0))
                order, values = np.argsort(own, kind="stable"), np.full(len(own), math.nan)
                try:
                    values[order[present[own[order]] == 1]] = [
                        x for b in banks for x in numbers[b].values()
                    ]
                except (TypeError, ValueError):
                    return None
                return Memory(kind, None, (present, values))
        return None


def _private_defaults(behavior: Behavior) -> dict[str, Any]:
    """Pydantic takes a class's `_rate = 0.1` out of sight, so ask for those that its code names."""
    kinds = [kind for kind in type(behavior).__mro__ if issubclass(kind, Behavior)]
    names: set[str] = set()
    for member in [member for kind in kinds for member in vars(kind).values()]:
        method = getattr(member, "fget", getattr(member, "__func__", member))
        for code in with_inner(method.__code__) if isinstance(method, FunctionType) else ():
            names.update(name for name in code.co_names if re.match("_[^_]", name))
    hidden = sorted(names.difference(*map(vars, kinds), vars(behavior)))
    return {name: getattr(behavior, name) for name in hidden if hasattr(behavior, name)}


def members(system: BankingSystem, behavior: Behavior) -> list[str]:
    only = set(select(system, behavior.only))
    return [bank for bank in system.banks if bank in only] if only else list(system.banks)


def starting_ratios(system: BankingSystem) -> np.ndarray:
    assets = system.total_assets
    return np.divide(system.capital, assets, out=0 * assets, where=assets > 0)


def _line(behavior: Behavior) -> str:
    start = type(behavior).start
    return line_of(start.__globals__, start.__code__, start.__code__.co_firstlineno)
