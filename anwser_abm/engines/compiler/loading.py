"""Python objects as the machine's memory: parameters, constants, and what `start` has set up."""

import struct
from abc import ABC
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from enum import Enum
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, Generic, NamedTuple, Protocol

import numpy as np

from ...base.parameters import Parameters
from ...base.tracing import is_of_python
from ..arrays import layout as m
from .facts import CONTAINERS, Facts, is_container
from .values import (
    BANK,
    NAME,
    NUMBERS,
    UNSET,
    BankAt,
    Label,
    Mark,
    Method,
    Obstacle,
    Place,
    Shape,
    Unknown,
    View,
    obstacle_for,
    twin,
)

LONGEST_TUPLE = 16  # that has a kind for each of its places
Site = tuple[Hashable, ...]


class Opening(Protocol):
    """A crisis before its first round."""

    shared: dict[int, Any]  # by `id`, what its behaviors have in common with the next one's

    def stand_in(self, value: Any) -> Any:
        """What is loaded in place of a bank, the model, or the like."""


class Root(NamedTuple):
    """A single or a column that is filled before a crisis."""

    place: Place
    read: Callable[[Any], Any]  # from an opening
    is_shared: bool


class Loader:
    """The kinds in `facts` are widened to fit what is loaded."""

    def __init__(self, facts: Facts, opening: Opening, start: int | None = None) -> None:
        """The heap begins at `start`. With none, it only learns kinds, of unread fields too."""
        self.facts, self.opening, self._start = facts, opening, start or 0
        self._skips_unread = start is not None
        self.heap: list[float] = []
        self._seen: dict[int, tuple[float, Shape, Any]] = {}
        self._learnt: set[Hashable] = set()
        self._arrays: dict[int, list[np.ndarray]] = {}  # by the one that they are views of

    def learn(self, key: Hashable, root: Root) -> None:
        if key not in self._learnt:
            self._learnt.add(key)
            self.root(key, root)

    def root(self, key: Hashable, root: Root) -> Any:
        value = root.read(self.opening)
        values = [value] if root.place.region == m.SINGLES else value
        return self._all(values, ("root", key), (key,), root.is_shared)

    def _all(self, values: Any, key: Site, site: Site, is_shared: bool) -> Any:
        if isinstance(values, Column):
            words, kind = values
        else:
            loaded = [self._one(value, site, is_shared) for value in values]
            words, kind = [word for word, _ in loaded], {atom for _, atom in loaded}
        self.facts.widen(*key, by=kind)
        return words

    def _one(self, given: Any, site: Site, is_shared: bool) -> tuple[float, Any]:
        """Its word, and its part in a kind."""
        if type(given) in NUMBERS:
            return as_float(given), type(given)
        if id(given) in self._seen:
            return self._seen[id(given)][:2]
        if isinstance(given, np.ndarray) and given.flags.writeable and given.dtype.type in NUMBERS:
            views = self._arrays.setdefault(id(given if given.base is None else given.base), [])
            if any(np.shares_memory(given, other) for other in views):
                raise Obstacle("keeps two views of one array", "keep a copy of each")
            views.append(given)
        is_shared = is_shared or id(given) in self.opening.shared
        value = self.opening.stand_in(given)
        if isinstance(value, BankAt):
            return m.boxed(m.BANK, value.position), BANK
        if isinstance(value, MethodType):
            value = Method(value.__func__, value.__self__)
        parts = parts_of(value)
        cls = list if isinstance(value, Column) else type(value)
        is_listed = isinstance(value, CONTAINERS) and twin(cls)
        if not (parts or is_listed or (is_object(value) and not is_shared)):
            return self._label(value, is_shared)
        shape = Shape(cls, None if parts is None else len(parts), site[:6], is_shared)
        fields = {str(n): part for n, part in enumerate(parts)} if parts else _fields(value)
        for name in fields:
            self.facts.offset(shape, name)
        at = len(self.heap)
        self.heap += [0.0] * max(len(self.facts.fields(shape)), 1)
        word = m.boxed(self.facts.tag(shape), self._start + at)
        self._seen[id(given)] = word, shape, given  # first, since it may contain itself
        self._set_fields(at, value, shape, fields)
        if is_container(shape):
            self._fill(at, value, shape)
        return word, shape

    def _set_fields(self, at: int, value: Any, shape: Shape, fields: dict[str, Any]) -> None:
        wanted = dict(self.facts.fields(shape))
        if self._skips_unread and shape.size is None:
            wanted = {
                name: wanted[name] for name in wanted if name in self.facts.kind("read", shape[:2])
            }
        parameters = type(value).model_fields if isinstance(value, Parameters) else ()
        for name, offset in wanted.items():
            if not (is_container(shape) and offset < m.HEADER):
                item = fields.get(name, UNSET)
                self.heap[at + offset], atom = self._one(item, (*shape.site, name), shape.is_shared)
                is_constant = (
                    name in parameters and atom in NUMBERS
                )  # until it has had another value
                if is_constant and self.facts.kind(shape, name) <= {
                    label := self.facts.label(item)
                }:
                    atom = label
                self.facts.widen(shape, name, by=[atom])

    def _fill(self, at: int, value: Any, shape: Shape) -> None:
        def load(part: str, values: Any) -> list[float]:
            return list(self._all(values, (shape, part), (*shape.site, part), shape.is_shared))

        if isinstance(value, np.ndarray):
            items = load("item", Column(value.astype(float).tolist(), {value.dtype.type}))
        elif isinstance(value, dict | set | frozenset):
            keys, items = load("key", value), [0.0] * (2 * len(value))
            if isinstance(value, dict):
                items[::2], items[1::2] = keys, load("value", value.values())
            else:  # in the same order each time
                items[::2], _ = sorted(keys, key=struct.Struct("d").pack), load("value", [0])
        else:
            items = load("item", value)
        self.heap[at + m.LENGTH] = self.heap[at + m.ROOM] = len(items)
        self.heap[at + m.ITEMS] = self._start + len(self.heap)
        self.heap += items

    def _label(self, value: Any, is_shared: bool) -> tuple[float, Label | str]:
        if not (is_fixed(value) or (is_shared and is_object(value))):
            value = foreign(value)
        label = self.facts.label(value)
        return self.facts.word(label), NAME if label.code < len(self.facts.names) else label


class Column(NamedTuple):
    """Many words that are ready, with their kind. On its own, it is loaded as a list."""

    words: Any
    kind: Iterable[Any]


def as_float(number: Any) -> float:
    if isinstance(number, int) and abs(number) > 1e300:
        raise Obstacle("has a whole number that no float can hold", "use math.inf")
    return float(number)


def foreign(value: Any) -> Unknown:
    fix = "in `start`, take what it needs as floats, lists or dicts"
    return Unknown(f"works with a {type(value).__name__}", fix, obstacle_for(type(value)))


def parts_of(value: Any) -> list[Any] | None:
    """Of what is stored part by part, and taken apart again when it is used."""
    if isinstance(value, View):
        return list(vars(value).values()) or None
    if isinstance(value, tuple) and not isinstance(value, Column):
        return list(value) if len(value) <= LONGEST_TUPLE or type(value) is not tuple else None
    return None


def is_fixed(value: Any) -> bool:
    """Whether nothing can change it."""
    if isinstance(value, tuple | frozenset):
        return all(map(is_fixed, value))
    fixed = str, Enum, type, ModuleType, FunctionType, np.ufunc, range, type(None), View, Unknown
    is_builtin = isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType)
    is_known = callable(value) and twin(value) is not None
    return type(value) in NUMBERS or isinstance(value, fixed) or is_builtin or is_known


def is_object(value: Any) -> bool:
    """Whether it is no more than its attributes."""
    return is_plain_class(type(value)) and not is_fixed(value)


def is_plain_class(cls: type) -> bool:
    bases = set(cls.__mro__) - {SimpleNamespace, ABC, Generic, *Parameters.__mro__}
    return not any(map(is_of_python, bases))


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, deque):
        return {"maxlen": value.maxlen}
    if isinstance(value, dict | set | frozenset):
        factory = getattr(value, "default_factory", None)
        return {"default_factory": factory, "_tuples": _by_parts(value)}
    return {} if isinstance(value, CONTAINERS) else attributes(value)


def attributes(value: Any) -> dict[str, Any]:
    slots = [] if isinstance(value, Parameters) else getattr(type(value), "__slots__", ())
    own = {name: getattr(value, name) for name in slots if hasattr(value, name)}
    hidden = value.__pydantic_private__ if isinstance(value, Parameters) else None
    return own | (hidden or {}) | getattr(value, "__dict__", {})


def _by_parts(keys: Iterable[Any]) -> dict[Any, Any] | None:
    """The machine tells keys apart by their words, so a tuple is first looked up part by part."""
    tree: dict[Any, Any] = {}
    for key in keys:
        if isinstance(key, tuple) and not isinstance(key, BankAt):
            branch = tree
            for part in key:
                branch = branch.setdefault(part, {})
            branch[Mark.LAST] = key
    return tree or None
