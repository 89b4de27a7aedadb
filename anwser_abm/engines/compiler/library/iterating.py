"""Python's functions that go through items, and that sum them up."""

import functools
import itertools
import math
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..statements import Statements as Compiler
from ..values import TWINS, UNSET, Figure, Generator, Mark, View, primitive, twin_of
from .mappings import Items, Keys, Values
from .primitives import (
    are_numbers,
    in_any_order,
    is_figure,
    native,
    refuse,
    whole,
)

_NONE = Mark.NOT_GIVEN


class Range(View):
    _parts, _stands_for = ("start", "stop", "step"), range

    def __iter__(self) -> Iterator[int]:
        n = self.start
        while n < self.stop if self.step > 0 else n > self.stop:
            yield n
            n += self.step

    def __len__(self) -> int:
        return max(-((self.start - self.stop) // self.step), 0)


@twin_of(range)
def _range(first: Any, stop: Any = _NONE, step: Any = 1) -> Any:
    assert step != 0
    start, stop = (0, first) if stop is _NONE else (first, stop)
    return Range(whole(start), whole(stop), whole(step))


@twin_of(iter)
@primitive
def _iter(c: Compiler, items: Any) -> Generator:
    if isinstance(items, Generator):
        return items
    return Generator(lambda consume: c.iterate(items, consume), c.current_loop, items)


@twin_of(next)
def _next(items: Any, *default: Any) -> Any:
    assert _is_lazy(items)
    for item in items:
        return item
    if default:
        return default[0]
    raise StopIteration


@primitive
def _is_lazy(c: Compiler, items: Any) -> bool:
    return isinstance(items, Generator)


@twin_of(enumerate)
def _enumerate(iterable: Any, start: Any = 0) -> Iterator[Any]:
    n = whole(start)
    for item in iterable:
        yield n, item
        n += 1


@twin_of(zip)
def _zip(first: Any, *others: Any, strict: bool = False) -> Iterator[Any]:
    columns: Any = ()
    for other in others:
        columns += (_by_place(other),)
    n = 0
    for item in first:
        row: Any = (item,)
        for column in columns:
            if n >= len(column):
                assert not strict
                return
            row += (column[n],)
        yield row
        n += 1
    assert not strict or all(n == len(column) for column in columns)


def _by_place(items: Any) -> Any:
    if _is_lazy(items):
        refuse("zips a generator after another", "make it a list")
    if isinstance(items, (list, tuple, str, np.ndarray)):
        return items
    return Copied(list(items), items) if _may_change(items) else list(items)


@primitive
def _may_change(c: Compiler, items: Any) -> bool:
    is_view = isinstance(items, Keys | Values | Items)
    return isinstance(items._mapping if is_view else items, Figure)


class Copied(View):
    """A list of what is in a dict or set, which holds as long as that does not change."""

    _parts = "_items", "_source"

    def __len__(self) -> int:
        assert len(self._items) == len(self._source)
        return len(self._items)

    def __getitem__(self, place: int) -> Any:
        assert next(itertools.islice(self._source, place, None)) == self._items[place]
        return self._items[place]


@twin_of(map)
def _map(function: Any, first: Any, *others: Any) -> Iterator[Any]:
    return (function(*row) for row in zip(first, *others, strict=False))


@twin_of(filter)
def _filter(function: Any, items: Any) -> Iterator[Any]:
    return (item for item in items if (item if function is None else function(item)))


@twin_of(reversed)
def _reversed(items: Any) -> Iterator[Any]:
    assert not (_is_lazy(items) or isinstance(items, (set, frozenset)))
    if not is_figure(items) and isinstance(items, (list, tuple)):
        return iter(items[::-1])
    column = _by_place(items)
    return (_still_there(column, n) for n in range(len(column) - 1, -1, -1))


def _still_there(column: Any, place: int) -> Any:
    assert place < len(column)
    return column[place]


@twin_of(itertools.chain)
def _chain(*parts: Any) -> Iterator[Any]:
    return (item for part in parts for item in part)


@twin_of(itertools.islice)
def _islice(items: Any, first: Any, *rest: Any) -> Iterator[Any]:
    (start, stop), n = (first, *rest) if rest else (0, first), 0
    assert whole(start) >= 0 and (stop is None or whole(stop) >= start)
    if stop != 0:
        for item in items:
            if n >= start:
                yield item
            if (n := n + 1) == stop:
                return


@twin_of(itertools.product)
def _product(one: Any, other: Any) -> Iterator[Any]:
    firsts, seconds = list(one), list(other)
    return ((a, b) for a in firsts for b in seconds)


@twin_of(itertools.combinations)
def _combinations(items: Any, r: int) -> Iterator[Any]:
    if r != 2:
        refuse("takes combinations of more than two", "write it as loops")
    listed = list(items)
    return ((a, b) for n, a in enumerate(listed) for b in listed[n + 1 :])


@twin_of(itertools.groupby)
def _groupby(items: Any, key: Any = None) -> Iterator[Any]:
    groups: list[Any] = []
    for item in list(items):
        own = item if key is None else key(item)
        if not groups or groups[-1][0] != own:
            groups.append((own, []))
        groups[-1][1].append(item)
    return ((own, iter(members)) for own, members in groups)


@twin_of(itertools.pairwise)
def _pairwise(items: Any) -> Iterator[Any]:
    last, has_one = UNSET, False
    for item in items:
        if has_one:
            yield last, item
        last, has_one = item, True


@twin_of(itertools.accumulate)
def _accumulate(items: Any, func: Any = operator.add) -> Iterator[Any]:
    total, has_one = UNSET, False
    for item in items:
        total, has_one = func(total, item) if has_one else item, True
        yield total


@twin_of(functools.reduce)
def _reduce(function: Any, items: Any, *start: Any) -> Any:
    return list(itertools.accumulate(itertools.chain(start, items), function))[-1]


# Summing up.


@twin_of(sum)
def _sum(items: Any, start: Any = 0) -> Any:
    for item in in_any_order(items) if are_numbers(start) else items:
        start = start + item
    return start


@twin_of(math.fsum)
def _fsum(items: Any) -> float:
    """With the rounding errors added up too (Neumaier, 1974)."""
    total = lost = 0.0
    for item in in_any_order(items):
        assert math.isfinite(item)
        x = float(item)
        lost += (total - (total + x)) + x if abs(total) >= abs(x) else (x - (total + x)) + total
        total += x
    return total + lost


@twin_of(math.prod)
def _prod(items: Any, *, start: Any = 1) -> Any:
    for item in in_any_order(items):
        start = start * item
    return start


@twin_of(any)
def _any(items: Any) -> bool:
    for item in in_any_order(items):  # noqa: SIM110
        if item:
            return True
    return False


@twin_of(all)
def _all(items: Any) -> bool:
    return not any(not item for item in items)


def _extreme(name: str, beats: Any) -> Any:
    def extreme(first: Any, *others: Any, key: Any = None, default: Any = _NONE) -> Any:
        if others and key is None and are_numbers(first, *others):
            for other in others:
                first = native(name, first, other)
            return first
        items = (first, *others) if others else first
        assert default is _NONE or not others
        found, best, score = False, UNSET, UNSET
        for item in in_any_order(items) if key is None else items:
            own = item if key is None else key(item)
            if not found or beats(own, score):
                found, best, score = True, item, own
        if found:
            return best
        if default is _NONE:
            raise ValueError
        return default

    return extreme


TWINS.update({min: _extreme("min", operator.lt), max: _extreme("max", operator.gt)})
