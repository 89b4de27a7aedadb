"""The hooks of a behavior."""

import difflib
import functools
import importlib
import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict

from ..base.errors import InputError, unknown, warn
from ..base.parameters import Banks, Choice, Parameters, parameter
from ..base.streams import stream
from ..base.tracing import is_ours

if TYPE_CHECKING:
    from ..system.banking_system import BankingSystem
    from .bank import Bank
    from .model import ContagionModel

_HOOKS = ("prepare", "start", "intervene", "react", "price_factor", "report", "is_waiting")


class Behavior(Choice):
    """Something that banks, depositors or authorities do.

    Subclass this, declare parameters as typed attributes, and write the methods that you need.
    The name comes from the class: `CashHoarding` is "cash-hoarding". Every crisis gets its own
    copy, so whatever you keep on `self` is fresh. From `start` on, `self.model` is the model and
    `self.banks` the banks that the behavior applies to.
    """

    model_config = ConfigDict(frozen=False)
    _section: ClassVar[str] = "behaviors"
    _selector: ClassVar[str] = "name"

    only: Banks = parameter((), "The banks that it applies to; by default all")

    if not TYPE_CHECKING:
        __setattr__ = object.__setattr__  # pydantic would refuse state that is no parameter

    @functools.cached_property
    def model(self) -> "ContagionModel":
        """The crisis sets this, in its own copy."""
        raise InputError("There is no crisis yet; use self.model, banks and rng from `start` on.")

    @functools.cached_property
    def banks(self) -> list["Bank"]:
        only = set(self.only)
        return [bank for name, bank in self.model.banks.items() if not only or name in only]

    def prepare(self, system: "BankingSystem") -> "BankingSystem":
        """Before the crisis: return a changed system, made with `system.replace`."""
        return system

    def start(self) -> None:
        """Before round 0: set up the state of this crisis."""

    def intervene(self) -> None:
        """Once a round, when losses are known but debts not yet paid nor failures declared."""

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
        return stream(self.model._root_seed, "agents", *self.name.encode())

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
        importlib.import_module("anwser_abm.behaviors")  # ours join the family as a plugin's do
        if isinstance(name, str) and name in cls._options:
            return cls._options[name]
        problem = unknown("behavior", name, cls._options)
        raise InputError(f"{problem} For one of your own, add --plugin FILE.py.")

    def _settings(self) -> dict[str, Any]:
        return Parameters._settings(self)


Behaviors = str | Behavior | Iterable[str | Behavior] | Mapping[str, Any]


def uses(behavior: Behavior, *hooks: str) -> bool:
    return any(getattr(type(behavior), hook) is not getattr(Behavior, hook) for hook in hooks)


def any_acts(behaviors: Iterable[Behavior]) -> bool:
    """Whether any does something during a crisis, and not only before it."""
    return any(uses(behavior, "start", "intervene", "react") for behavior in behaviors)


def choose_all(given: Any) -> dict[str, Behavior]:
    """From names, instances, or a scenario's table, where true and false switch one on or off."""
    if isinstance(given, Mapping):
        kinds = [(Behavior._option(name), values) for name, values in given.items()]
        chosen = [
            kind._parse({} if own is True else own) for kind, own in kinds if own is not False
        ]
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str | Behavior)
        chosen = [_choose(item) for item in (given if several else [given])]
    named: dict[str, Behavior] = {}
    for behavior in chosen:
        if not uses(behavior, *_HOOKS):
            raise InputError(
                f"{type(behavior).__name__} does nothing; give it a method such as `react`, "
                "`intervene` or `prepare`."
            )
        if behavior.name in named:
            raise InputError(f"The behavior {behavior.name!r} is given twice; keep one.")
        named[behavior.name] = behavior
    return named


def _choose(item: Any) -> Behavior:
    if isinstance(item, Behavior):
        return item
    if isinstance(item, Choice):
        raise InputError(f"{type(item).__name__} is no behavior; give it as `rule` or `market`.")
    is_class = isinstance(item, type) and issubclass(item, Behavior)
    return (item if is_class else Behavior._option(item))._parse({})
