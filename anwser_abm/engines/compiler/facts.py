"""What the compiler has learnt of a program, over all its passes.

A list that begins empty shows what it holds only further on. So the compiler goes over the program
again until it has read no fact that grew afterwards. Facts only grow, so that comes to an end.
"""

import functools
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from enum import Enum
from types import FunctionType
from typing import Any

import numpy as np

from ..arrays import layout as m
from ..arrays.machine import NONE
from .values import NAME, NUMBERS, UNSET, Kind, Label, Shape, Unknown, View

HEADER = "_length", "_room", "_items", "_removed", "_index", "_slots", "_indexed"
CONTAINERS = list, tuple, deque, dict, set, frozenset, np.ndarray
_NOTHING: Kind = frozenset()


class Facts:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.is_stale = False
        self._kinds: dict[Hashable, Kind] = {}
        self._read: set[Hashable] = set()
        self._numbers: dict[Hashable, int] = {}
        self._labels = {fingerprint(None): Label(m.POSITION, None)}
        self._kept: dict[Hashable, Any] = {}
        self._tags: dict[Hashable, int] = {}
        self._fields: dict[Hashable, dict[str, int]] = {}
        self.unset = self.label(UNSET)

    def begin_pass(self) -> None:
        self.is_stale, self._read = False, set()

    def kind(self, *key: Hashable) -> Kind:
        self._read.add(key)
        return self._kinds.get(key, _NOTHING)

    def widen(self, *key: Hashable, by: Iterable[Any] = (True,)) -> None:
        if not (known := self._kinds.get(key, _NOTHING)).issuperset(by):
            self._kinds[key] = known.union(by)
            self.is_stale |= key in self._read

    def once(self, key: Hashable, value: Any) -> Any:
        return self._kept.setdefault(key, value)

    def number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def label(self, value: Any) -> Label:
        """A bank's name has the bank's position as its code."""
        value = str(value) if type(value) is np.str_ else value
        if type(value) is str and value in self._positions:
            return Label(self._positions[value], value)
        new = Label(len(self.names) + len(self._labels), value)
        return self._labels.setdefault(fingerprint(value), new)

    def labels(self, kind: Kind) -> list[Any]:
        """Their values, in an order that is the same in every process."""
        found = {label.code: label.value for label in kind if isinstance(label, Label)}
        found |= dict(enumerate(self.names)) if NAME in kind else {}
        return [found[code] for code in sorted(found)]

    def word(self, label: Label) -> float:
        return NONE if label.value is None else m.boxed(m.LABEL, label.code)

    def tag(self, shape: Shape) -> int:
        return self._tags.setdefault(shape[:2], m.FIRST_CLASS + len(self._tags))

    def offset(self, shape: Shape, field: str) -> int:
        """Of a field in all objects of that class."""
        fields = self._layout(shape)
        self.widen("fields", shape[:2], by=[field])
        return fields.setdefault(field, len(fields))

    def fields(self, shape: Shape) -> dict[str, int]:
        self.kind("fields", shape[:2])
        return self._layout(shape)

    def _layout(self, shape: Shape) -> dict[str, int]:
        header = HEADER if is_container(shape) else ()
        return self._fields.setdefault(shape[:2], {name: n for n, name in enumerate(header)})

    @functools.cached_property
    def _positions(self) -> dict[str, int]:
        return {name: n for n, name in enumerate(self.names)}


def is_container(shape: Shape) -> bool:
    return shape.size is None and issubclass(shape.cls, CONTAINERS)


def fingerprint(value: Any, depth: int = 8) -> Any:
    """Equal for two constants only if either would do for the other."""
    if (kind := type(value)) in NUMBERS or kind in (str, np.str_, range, type(None)):
        return kind, repr(value)
    inner = functools.partial(fingerprint, depth=depth - 1)
    if isinstance(value, Enum | Unknown):
        return kind, value
    if isinstance(value, View):
        return kind, inner(vars(value))
    if depth and isinstance(value, dict):
        return kind, tuple(map(inner, value.items()))
    if depth and isinstance(value, tuple | list | set | frozenset):
        return kind, tuple(map(inner, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if depth and isinstance(value, FunctionType):  # `start` makes its lambdas anew each time
        return value.__code__, id(value.__globals__), inner(_enclosed(value))
    return _Identity(value)


def _enclosed(function: FunctionType) -> list[Any]:
    """What it has kept from where it was made."""
    cells = [cell.cell_contents for cell in function.__closure__ or () if _is_set(cell)]
    return [*cells, *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]


def _is_set(cell: Any) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


class _Identity:
    """It holds its object, so that no other can get the same `id`."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.value is self.value
