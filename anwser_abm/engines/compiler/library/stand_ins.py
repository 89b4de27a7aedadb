"""What is loaded in place of a table of contracts, a pandas Series, and a random stream."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....behaviors.table import Table, cell_key
from ....simulation.bank import Bank
from ... import draws
from ...arrays import machine
from ..statements import Statements as Compiler
from ..values import BankAt, Figure, View, primitive, twin_of
from .primitives import holds_only, refuse


class Contract:
    """A row. Its cells are its attributes."""

    def __getitem__(self, title: str) -> Any:
        assert hasattr(self, title)
        return getattr(self, title)

    def __setattr__(self, name: str, value: Any) -> None:
        raise TypeError

    def _any_other(self, name: str) -> Any:
        assert name not in _OF_A_DICT
        raise AttributeError


_OF_A_DICT = frozenset(dir(dict))


class Contracts:
    def __init__(self, table: Table) -> None:
        self._rows = list(table)
        self._by_bank: dict[str, dict[Any, list[Any]]] = {}  # for each column of banks
        for row in self._rows:
            for title, cell in dict.items(row):
                if isinstance(cell, Bank | BankAt):
                    self._by_bank.setdefault(title, {}).setdefault(cell, []).append(row)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def where(self, **wanted: Any) -> list[Any]:
        rows: Any = self._rows
        for title, value in wanted.items():
            if isinstance(value, Bank) and title in self._by_bank:
                rows = self._by_bank[title].get(value, ())
        return [row for row in rows if all(_fits(row[t], value) for t, value in wanted.items())]

    def _any_other(self, name: str) -> Any:
        refuse(f"uses a table's `{name}`", "loop over its rows")


def _fits(cell: Any, value: Any) -> bool:
    if isinstance(cell, Bank) and isinstance(value, Bank):
        return cell is value
    return bool(cell_key(cell) == cell_key(value))


class Series(View):
    """A pandas Series of numbers, which can only be looked up."""

    _parts, _called = ("_values",), "a Series"
    loc = at = property(lambda self: self)

    def __len__(self) -> int:
        return len(self._values)

    def __bool__(self) -> bool:
        raise ValueError

    def __contains__(self, key: Any) -> bool:
        return key in self._values

    def __getitem__(self, key: Any) -> Any:
        assert key in self._values
        return self._values[key]

    def get(self, key: Any, default: Any = None) -> Any:
        assert isinstance(key, str)  # a number may be taken for a place
        return self._values.get(key, default)


class Stream(draws.Distributions):
    def __init__(self, name: str) -> None:
        self._stream, self._drawn = draws.stream_of(name), 0

    def _uniform(self) -> float:
        self._drawn += 1
        return _draw(self._stream, self._drawn)

    def _numpy(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        refuse(f"calls `rng.{name}` with arrays or options", "draw one number at a time")

    def _any_other(self, name: str) -> Any:
        refuse(f"uses `rng.{name}`", "build the draw from random, normal, gamma or choice")


@primitive
def _draw(c: Compiler, stream: Any, number: Any) -> Figure:
    c.facts.widen("depends on the crisis", c.hook)
    return c.compute(machine.DRAW, [float], stream, number)


@twin_of(draws.is_valid)
def _is_valid(holds: Any) -> bool:
    """The agents play a crisis in which NumPy's own generator takes over."""
    assert holds
    return True


@twin_of(draws.is_small)
def _is_small(count: Any) -> bool:
    return _is_valid(0 <= count <= draws.MOST)


@twin_of(draws.is_flat)
def _is_flat(items: Any) -> bool:
    return _is_valid(not any(isinstance(item, (list, tuple, np.ndarray)) for item in items))


@twin_of(draws.as_array)
def _as_array(items: Any) -> Any:
    if holds_only(items, "item", bool, int, float, np.bool_, np.int64, np.float64):
        return np.array(items)
    assert all(isinstance(item, Bank) for item in items) or all(type(x) is str for x in items)
    return Picked(items)


class Picked(View):
    """An array of banks or of texts, as `rng.choice` gives. It can only be read."""

    _parts, _called = ("_items",), "an array of banks or texts"

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return Picked(self._items[index]) if isinstance(index, slice) else self._items[index]

    def __bool__(self) -> bool:
        raise ValueError

    def tolist(self) -> list[Any]:
        return list(self._items)
