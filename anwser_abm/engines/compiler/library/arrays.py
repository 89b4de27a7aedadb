"""NumPy's arrays of numbers, in one dimension, and given ones in two."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..expressions import OPERATORS
from ..values import TWINS, View, twin_of
from .primitives import (
    has_rows,
    holds_only,
    new,
    peek,
    poke,
    push_number,
    refuse,
    typed_as,
    viewed,
    whole,
)
from .sequences import Sequence


def _is_many(value: Any) -> bool:
    if isinstance(value, Matrix):
        refuse("works on a whole matrix", "take its rows one by one")
    return isinstance(value, (list, tuple, range, np.ndarray))


def array_of(items: Any) -> Any:
    made = new(np.ndarray)
    for item in items:
        push_number(made, item)
    return made


@twin_of(np.array)
def array(items: Any, dtype: Any = None) -> Any:
    assert _is_many(items)
    if dtype not in (None, float, int, bool, np.float64):
        refuse("gives an array a dtype of its own", "use float, int or bool")
    assert dtype not in (int, bool) or len(items)  # an empty array is taken for one of floats
    if not has_rows(items):
        return array_of(items if dtype is None else map(dtype, items))
    assert all(len(row) == len(items[0]) for row in items)
    return Matrix(array([x for row in items for x in row], dtype), len(items), len(items[0]))


@twin_of(np.asarray)
def _asarray(items: Any, dtype: Any = None) -> Any:
    assert dtype is None or not isinstance(items, np.ndarray)
    return items if isinstance(items, np.ndarray) else array(items, dtype)


@twin_of(np.fromiter)
def _fromiter(items: Any, dtype: Any) -> Any:
    return array(list(items), dtype)


def spread(function: Callable[..., Any], *arguments: Any) -> Any:
    """On numbers, or on each place of arrays that are equally long."""
    size: Any = None
    columns: Any = ()
    for argument in arguments:
        if _is_many(argument):
            argument = np.asarray(argument)
            assert size is None or size == len(argument)
            size = len(argument)
        columns += (argument,)
    if size is None:
        return function(*arguments)
    return array_of(function(*_row(columns, n)) for n in range(size))


def _row(columns: Any, place: int) -> Any:
    row: Any = ()
    for column in columns:
        row += (column[place] if _is_many(column) else column,)
    return row


def numbers_of(given: Any) -> Any:
    return np.asarray(given if _is_many(given) else [given])


@twin_of(np.ndarray)
class Array(Sequence):
    ndim = 1

    @property
    def size(self) -> int:
        return len(self)

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    def __bool__(self) -> bool:
        assert len(self) == 1
        return bool(self[0])

    def __contains__(self, wanted: Any) -> bool:
        return bool(np.any(self == wanted))

    def __getitem__(self, index: Any) -> Any:
        if not (isinstance(index, slice) or _is_many(index)):
            assert not isinstance(index, bool)
            return peek(self, self._place(index))
        part = array_of(peek(self, n) for n in self._chosen(index))
        if isinstance(index, slice):
            viewed(self, part)
        return part

    def __setitem__(self, index: Any, value: Any) -> None:
        if not (isinstance(index, slice) or _is_many(index)):
            assert not isinstance(index, bool)
            return poke(self, self._place(index), self._cast(value))
        places = list(self._chosen(index))
        values = np.array(value) if _is_many(value) else [value] * len(places)
        for n, one in zip(places, values, strict=True):
            poke(self, n, self._cast(one))

    def _chosen(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._places(index)
        assert not isinstance(index, tuple)
        index = array_of(index)
        if holds_only(index, "item", np.bool_):
            assert len(index) == len(self)
            return [n for n in range(len(self)) if index[n]]
        assert holds_only(index, "item", np.int64)
        return [self._place(n) for n in index]

    def _cast(self, value: Any) -> Any:
        for cls in (np.float64, np.int64, np.bool_):
            if holds_only(self, "item", cls):
                return cls(value)
        return refuse("changes an array whose dtype is not sure", "give it a dtype")

    def _update(self, result: Any) -> Any:
        """NumPy refuses to put floats into whole numbers, and the like."""
        for cls in (np.float64, np.int64, np.bool_):
            if holds_only(self, "item", cls) and (
                cls is np.float64 or holds_only(result, "item", cls)
            ):
                self[:] = result
                return self
        return refuse("changes an array whose dtype is not sure", "make it of floats")

    def __matmul__(self: Any, other: Any) -> Any:
        return np.dot(self, other)

    def __rmatmul__(self: Any, other: Any) -> Any:
        return np.dot(other, self)

    def astype(self, dtype: Any) -> Any:
        return array(self, dtype)

    def copy(self) -> Any:
        return array_of(self)

    def tolist(self) -> Any:
        return [typed_as(np.generic.item, (x,), x) for x in self]

    def fill(self, value: Any) -> None:
        self[:] = value


def _operators(name: str, function: Any) -> None:
    setattr(Array, f"__{name}__", lambda *operands: spread(function, *operands))
    setattr(Array, f"__r{name}__", lambda self, other: spread(function, other, self))
    setattr(Array, f"__i{name}__", lambda self, other: self._update(spread(function, self, other)))


for _name in set(OPERATORS.values()) - {"matmul"}:
    _operators(_name, getattr(operator, f"__{_name}__"))


class Matrix(View):
    """Row after row."""

    _parts, _stands_for, ndim = ("_flat", "_rows", "_columns"), np.ndarray, 2
    _called = "a matrix"

    @property
    def shape(self) -> tuple[int, int]:
        return self._rows, self._columns

    def __len__(self) -> int:
        return self._rows

    def __iter__(self) -> Iterator[Any]:
        return (self[n] for n in range(self._rows))

    def __bool__(self) -> bool:
        raise ValueError

    def __getitem__(self, index: Any) -> Any:
        row, column = index if isinstance(index, tuple) else (index, slice(None))
        if isinstance(row, slice):
            return self._flat[_within(column, self._columns) :: self._columns][row]
        if not isinstance(column, slice):
            return self._flat[self._place(row, column)]
        start = self._place(row, 0)
        return self._flat[start : start + self._columns][column]

    def __setitem__(self, index: Any, value: Any) -> None:
        row, column = index
        self._flat[self._place(row, column)] = value

    def _place(self, row: Any, column: Any) -> int:
        return _within(row, self._rows) * self._columns + _within(column, self._columns)

    def __matmul__(self, other: Any) -> Any:
        _is_many(other)
        return array_of(np.dot(row, other) for row in self)

    dot = __matmul__

    def sum(self, axis: Any = None) -> Any:
        if axis is None:
            return self._flat.sum()
        assert axis in (0, 1)
        lines = range(self._columns if axis == 0 else self._rows)
        return array_of(np.sum(self[:, n] if axis == 0 else self[n]) for n in lines)


def _within(index: Any, size: int) -> int:
    assert -size <= whole(index) < size and not isinstance(index, bool)
    return index + size * (index < 0)


@twin_of(np.full)
def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    if isinstance(shape, tuple):
        rows, columns = shape
        assert rows >= 0
        return Matrix(_full(rows * columns, fill_value, dtype), whole(rows), whole(columns))
    assert shape >= 0
    return array([fill_value] * shape, dtype)


TWINS[np.zeros] = lambda shape, dtype=float: _full(shape, 0, dtype)
TWINS[np.ones] = lambda shape, dtype=float: _full(shape, 1, dtype)
TWINS[np.arange] = lambda *bounds: array(range(*bounds))
TWINS[np.zeros_like] = lambda a: np.asarray(a) * 0 if np.all(np.isfinite(a)) else _full(len(a), 0.0)
TWINS[np.diff] = lambda a: array_of(b - a for a, b in zip(a, list(a)[1:], strict=False))
TWINS[np.flatnonzero] = lambda a: array_of(n for n, x in enumerate(numbers_of(a)) if x)
TWINS[np.count_nonzero] = lambda a: sum(1 for x in numbers_of(a) if x)


@twin_of(np.append)
def _append(a: Any, values: Any) -> Any:
    parts = numbers_of(a), numbers_of(values)
    is_float = any(holds_only(part, "item", np.float64) for part in parts)
    assert is_float or all(len(part) for part in parts)
    return array_of(np.float64(x) if is_float else x for part in parts for x in part)
