"""The hooks of a behavior."""

import copy
import difflib
import functools
import inspect
import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, field_validator

from ...base import parameters
from ...base.errors import InputError, Way, unknown, warn
from ...base.parameters import Choice, Selection, parameter
from ...base.tracing import is_ours
from ...system.selection import select
from ...system.ties import smallest_first
from .figures import by_seniority

if TYPE_CHECKING:
    from ...system.banking_system import BankingSystem
    from ..bank import Bank
    from ..model import ContagionModel

_HOOKS = ("prepare", "start", "intervene", "react", "price_factor", "report", "is_waiting")


class Behavior(Choice):
    """Something that banks, depositors or authorities do.

    Subclass this, declare parameters as typed attributes, and write the methods that you need.
    The name comes from the class: `CashHoarding` is "cash-hoarding". Every crisis gets its own
    copy, so whatever you keep on `self` is fresh. From `start` on, `self.model` is the model and
    `self.banks` the banks that the behavior applies to. In a hook, `self.only` is their names,
    even if it was given as a filter such as {"country": "DE"}. If it gives, lends or takes money
    from outside the system, `outsider = "the state"` names who does, for captions and the picture.

    >>> class Rescue(aw.Behavior):
    ...     def intervene(self):
    ...         for bank in self.banks:
    ...             if bank.insolvent:
    ...                 bank.receive_capital(1 - bank.equity)
    >>> system = aw.read_scenario().build_system()
    >>> aw.ContagionModel(system, shock={"bonds": 0.09}, behaviors=[Rescue()]).run().final
    0
    """

    model_config = ConfigDict(frozen=False)
    _section: ClassVar[str] = "behaviors"
    _selector: ClassVar[str] = "name"
    _yielding: ClassVar[tuple[str, ...]] = (
        "credit-default-swaps",
        "leverage-target",
        "margin-calls",
        "redemptions",
        "refinancing",
        "resolution",
    )

    repeat_intervene: ClassVar[bool] = False
    outsider: ClassVar[str]  # with no value, so that it hides no parameter of that name

    only: Selection = parameter((), "The banks that it applies to; by default all")

    if not TYPE_CHECKING:
        __setattr__ = object.__setattr__  # pydantic would refuse state that is no parameter

    @functools.cached_property
    def model(self) -> "ContagionModel":
        """The crisis sets this, in its own copy."""
        raise InputError("There is no crisis yet; use self.model, banks and rng from `start` on.")

    @functools.cached_property
    def banks(self) -> list["Bank"]:
        """The banks that this behavior applies to."""
        only = set(self.only)
        return [bank for name, bank in self.model.banks.items() if not only or name in only]

    def prepare(self, system: "BankingSystem") -> "BankingSystem":
        """Before the crisis: return a changed system, made with `system.replace`."""
        return system

    def start(self) -> None:
        """Before round 0: set up the state of this crisis."""

    def intervene(self) -> None:
        """Once a round, when losses are known but debts not yet paid nor failures declared.

        If your class sets `repeat_intervene = True`, it is called again each time that requests
        have been granted, so that triggers can set each other off within the round.
        """

    def react(self, bank: "Bank") -> None:
        """At the end of each round, for each of `self.banks`, failed ones included."""

    def price_factor(self, asset: str, quantity: float) -> float:
        """What the sale of this quantity in one round multiplies the asset's price by."""
        return 1.0

    def report(self) -> Mapping[str, float]:
        """Numbers for the collectors, after each round."""
        return {}

    def is_waiting(self) -> bool:
        """True keeps the crisis going through rounds in which nothing else moves."""
        return False

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """This behavior's own random stream, so that adding another leaves its draws alone."""
        self.model  # noqa: B018 (it says so if there is no crisis yet)
        return vars(self)["_stream_of"](self.name)

    def queue(self, place: Callable[["Bank"], float | None]) -> list["Bank"]:
        """`self.banks` by their `place`, smallest first. None leaves one out.

        In a tie, the bank that was larger before the crisis goes first.
        """
        places = {bank: place(bank) for bank in self.banks}
        waiting = [bank for bank in places if places[bank] is not None]
        return smallest_first(by_seniority(waiting), places.get)

    @field_validator("only")
    @classmethod
    def _say_that_none_means_all(cls, only: Any) -> Any:
        if not only:  # the default is not validated, and a scenario leaves an empty one out
            warn(f"`only` is empty, so {cls.name} applies to all banks; if you mean that, omit it.")
        return only

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for taken in {"model", "banks", "rng"}.intersection(inspect.get_annotations(cls)):
            raise InputError(f"Every behavior has `self.{taken}`; rename this parameter.")
        hooks = [hook for hook in (*_HOOKS, "price_left") if hook not in vars(cls)]
        for name, method in vars(cls).items():
            meant = difflib.get_close_matches(name, hooks, n=1, cutoff=0.85)
            if meant and callable(method) and name[0] != "_" and not is_ours(cls):
                warn(f"{cls.__name__}.{name} is no hook and is never called; is it `{meant[0]}`?")

    @classmethod
    def _dotted(cls, key: str) -> str:
        return f"behaviors.{cls.name}.{key}"

    @classmethod
    def _option(cls, name: Any) -> type[Self]:
        if isinstance(name, str):
            for known in (name, re.sub(r"-\d+$", "", name)):  # "bailout-2" is a second bailout
                if known in cls._options:
                    return cls._options[known]
        problem = unknown("behavior", name, cls._options)
        raise InputError(problem, Way(" For one of your own, add --plugin FILE.py."))

    def _is_cumulative(self) -> bool:
        return False

    def _settings(self) -> dict[str, Any]:
        return {key: value for key, value in super()._settings().items() if key != self._selector}


Behaviors = str | Behavior | Iterable[str | Behavior | Mapping[str, Any]] | Mapping[str, Any]


class OfBanks(ABC):
    """A parameter that names banks, as a table of contracts does."""

    @abstractmethod
    def _bound(self, banks: Mapping[str, "Bank"], declared: Any) -> "OfBanks":
        """A copy for one crisis, with the agents in place of their names."""


def uses(behavior: Behavior, *hooks: str) -> bool:
    return any(getattr(type(behavior), hook) is not getattr(Behavior, hook) for hook in hooks)


def is_cumulative(behavior: Behavior) -> bool:
    """Whether its `price_factor` is for all that has been sold so far, and not for one round."""
    return behavior._is_cumulative()  # noqa: SLF001


def is_in_crisis(behavior: Behavior) -> bool:
    """Whether any of its code runs during a crisis, if only to report."""
    return uses(behavior, *(hook for hook in _HOOKS if hook != "prepare"))


def any_acts(behaviors: Iterable[Behavior]) -> bool:
    """Whether any does something during a crisis, and not only before it."""
    return any(uses(behavior, "start", "intervene", "react") for behavior in behaviors)


def copy_for(behavior: Behavior, system: "BankingSystem") -> Behavior:
    own = copy.deepcopy(behavior)
    own.only = select(system, behavior.only)
    return own


def join(behavior: Behavior, name: str, model: Any, stream_of: Any) -> Behavior:
    """Make a copy part of a crisis. `stream_of` gives the `rng` for a name."""
    for key, field in type(behavior).model_fields.items():
        if isinstance(given := getattr(behavior, key), OfBanks):
            try:
                vars(behavior)[key] = given._bound(model.banks, field.default)  # noqa: SLF001
            except InputError as problem:
                raise InputError(f"In the table {key!r}: ", problem) from None
    vars(behavior).update(name=name, model=model, _stream_of=stream_of)
    return behavior


def choose_all(given: Any) -> dict[str, Behavior]:
    """From names, instances, a scenario's table, or a list of any of those. In a table, true and
    false switch one on or off.

    A second one of the same name is numbered, as in "bailout-2".
    """
    several = isinstance(given, Iterable) and not isinstance(given, str | Behavior | Mapping)
    chosen = [pair for item in (given if several else [given]) for pair in _named(item)]
    named: dict[str, Behavior] = {}
    for name, behavior in chosen:
        if not uses(behavior, *_HOOKS):
            raise InputError(
                f"{type(behavior).__name__} does nothing; give it a method such as `react`, "
                "`intervene` or `prepare`."
            )
        if any((one.name, one.only) == (behavior.name, behavior.only) for one in named.values()):
            raise InputError(
                f"The behavior {behavior.name!r} is given twice for the same banks; "
                "keep one, or give each its own `only`."
            )
        numbered = (f"{behavior.name}-{n}" for n in itertools.count(2))
        named[next(n for n in itertools.chain([name], numbered) if n not in named)] = behavior
    return named


def _named(item: Any) -> list[tuple[str, Behavior]]:
    if isinstance(item, Mapping):
        return [(name, one) for name, own in item.items() for one in _from_table(name, own)]
    return [((one := _choose(item)).name, one)]


def _from_table(name: str, own: Any) -> list[Behavior]:
    if isinstance(own, Behavior):
        return [own]
    kind, own = parameters.option(Behavior, name), {} if own is True else own
    tables = [] if own is False else own if isinstance(own, list) and own else [own]
    return [parameters.parse(kind, _without_empty_only(table)) for table in tables]


def _without_empty_only(values: Any) -> Any:
    """As we write a behavior for all banks, here and in files. That needs no warning."""
    if isinstance(values, Mapping) and isinstance(values.get("only"), tuple) and not values["only"]:
        return {key: value for key, value in values.items() if key != "only"}
    return values


def _choose(item: Any) -> Behavior:
    if isinstance(item, Behavior):
        return item
    if isinstance(item, Choice):
        raise InputError(f"{type(item).__name__} is no behavior; give it as `rule` or `market`.")
    is_class = isinstance(item, type) and issubclass(item, Behavior)
    return parameters.parse(item if is_class else parameters.option(Behavior, item), {})
