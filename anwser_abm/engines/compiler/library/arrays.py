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


def _array(items: Any) -> Any:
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
        return _array(items if dtype is None else map(dtype, items))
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
    return _array(function(*_row(columns, n)) for n in range(size))


def _row(columns: Any, place: int) -> Any:
    row: Any = ()
    for column in columns:
        row += (column[place] if _is_many(column) else column,)
    return row


def _numbers(given: Any) -> Any:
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
        part = _array(peek(self, n) for n in self._chosen(index))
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
        index = _array(index)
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
        return _array(self)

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
        return _array(np.dot(row, other) for row in self)

    dot = __matmul__

    def sum(self, axis: Any = None) -> Any:
        if axis is None:
            return self._flat.sum()
        assert axis in (0, 1)
        lines = range(self._columns if axis == 0 else self._rows)
        return _array(np.sum(self[:, n] if axis == 0 else self[n]) for n in lines)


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
TWINS[np.diff] = lambda a: _array(b - a for a, b in zip(a, list(a)[1:], strict=False))
TWINS[np.flatnonzero] = lambda a: _array(n for n, x in enumerate(_numbers(a)) if x)
TWINS[np.count_nonzero] = lambda a: sum(1 for x in _numbers(a) if x)


@twin_of(np.append)
def _append(a: Any, values: Any) -> Any:
    parts = _numbers(a), _numbers(values)
    is_float = any(holds_only(part, "item", np.float64) for part in parts)
    assert is_float or all(len(part) for part in parts)
    return _array(np.float64(x) if is_float else x for part in parts for x in part)


def _reduction(original: Any) -> Callable[[Any], Any]:
    """It is a method of arrays too."""

    def register(twin: Any) -> Any:
        TWINS[original] = twin
        setattr(Array, original.__name__, lambda *arguments, **more: original(*arguments, **more))
        return twin

    return register


Array.clip = lambda *arguments: np.clip(*arguments)  # type: ignore[attr-defined]
Array.round = lambda *arguments: np.round(*arguments)  # type: ignore[attr-defined]


@_reduction(np.sum)
def _sum(a: Any) -> Any:
    numbers = _numbers(a)
    return sum(numbers, np.float64(0) if holds_only(numbers, "item", np.float64) else np.int64(0))


@_reduction(np.prod)
def _prod(a: Any) -> Any:
    product = np.int64(1)
    for x in _numbers(a):
        product = product * x
    return product


@_reduction(np.cumsum)
def _cumsum(a: Any) -> Any:
    total, totals = np.int64(0), []
    for x in _numbers(a):
        totals.append(total := total + x)
    return _array(totals)


@_reduction(np.mean)
def _mean(a: Any) -> Any:
    numbers = _numbers(a)
    assert len(numbers)
    return np.sum(numbers) / len(numbers)


@twin_of(np.average)
def _average(a: Any, *, weights: Any = None) -> Any:
    if weights is None:
        return np.mean(a)
    assert np.sum(weights)
    return np.sum(np.asarray(a) * 1.0 * weights) / np.sum(weights)


@_reduction(np.var)
def _var(a: Any, *, ddof: int = 0) -> Any:
    gaps = _numbers(a) - np.mean(a)
    assert len(gaps) > ddof
    return np.sum(gaps * gaps) / (len(gaps) - ddof)


@_reduction(np.std)
def _std(a: Any, *, ddof: int = 0) -> Any:
    return np.sqrt(np.var(a, ddof=ddof))


@_reduction(np.dot)
def _dot(a: Any, b: Any) -> Any:
    if isinstance(a, Matrix):
        return a @ b
    if isinstance(b, Matrix):
        return _array(np.dot(a, b[:, n]) for n in range(b.shape[1]))
    products = np.asarray(a) * np.asarray(b)
    assert not (len(products) and holds_only(products, "item", np.bool_))
    return np.sum(products)


TWINS[np.linalg.norm] = lambda x: np.sqrt(np.dot(x, np.asarray(x) * 1.0))
_reduction(np.any)(lambda a: np.bool_(any(_numbers(a))))
_reduction(np.all)(lambda a: np.bool_(all(_numbers(a))))


def _no_nan(a: Any) -> Any:
    numbers = _numbers(a)
    assert len(numbers) and all(x == x for x in numbers)
    return numbers


TWINS[np.amin] = _reduction(np.min)(lambda a: min(_no_nan(a)))
TWINS[np.amax] = _reduction(np.max)(lambda a: max(_no_nan(a)))
_reduction(np.argmin)(lambda a: np.int64(list(a).index(np.min(a))))
_reduction(np.argmax)(lambda a: np.int64(list(a).index(np.max(a))))
TWINS[np.sort] = lambda a: _array(sorted(np.asarray(a)))
TWINS[np.nanmean] = lambda a: np.mean([x for x in _numbers(a) if x == x])
TWINS[np.nansum] = lambda a: np.sum([x for x in _numbers(a) if x == x])


@_reduction(np.argsort)
def _argsort(a: Any, *, kind: Any = None) -> Any:
    numbers = np.asarray(a)
    order = _array(sorted(range(len(numbers)), key=lambda n: numbers[n]))
    assert kind == "stable" or np.all(np.diff(numbers[order] * 1.0))  # or NumPy's own order of ties
    return order


@twin_of(np.quantile)
def _quantile(a: Any, q: Any) -> Any:
    values = sorted(_no_nan(a) * 1.0)

    def between(share: Any) -> Any:
        assert 0 <= share <= 1
        low, part = divmod(share * (len(values) - 1), 1)
        below, above = values[int(low)], values[min(int(low) + 1, len(values) - 1)]
        return (
            below + (above - below) * part if part < 0.5 else above - (above - below) * (1 - part)
        )

    return spread(between, q)


TWINS[np.percentile] = lambda a, q: np.quantile(a, np.divide(q, 100))
TWINS[np.median] = lambda a: np.quantile(a, 0.5)


@twin_of(np.where)
def _where(condition: Any, *choices: Any) -> Any:
    if not choices:
        return (np.flatnonzero(condition),)
    return spread(lambda holds, a, b: _array([a, b])[0 if holds else 1], condition, *choices)


@twin_of(np.interp)
def _interp(x: Any, xp: Any, fp: Any) -> Any:
    assert len(xp) == len(fp) and all(xp[n - 1] < xp[n] for n in range(1, len(xp)))

    def at(point: Any) -> Any:
        assert point == point
        if point <= xp[0]:
            return fp[0]
        for n in range(1, len(xp)):
            if point < xp[n]:
                slope = (fp[n] - fp[n - 1]) / (xp[n] - xp[n - 1])
                return slope * (point - xp[n - 1]) + fp[n - 1]
        return fp[-1]

    return spread(lambda point: np.float64(at(point)), x)


@twin_of(np.searchsorted)
def _searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    assert side in ("left", "right") and np.all(np.diff(_no_nan(a)) >= 0) and len(_no_nan(v))
    return spread(lambda x: np.int64(sum(1 for y in a if y < x or (y == x and side == "right"))), v)


TWINS[np.digitize] = lambda x, bins: np.searchsorted(bins, x, "right")
