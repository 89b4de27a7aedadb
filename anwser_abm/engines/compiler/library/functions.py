"""Python's own functions, on all but numbers."""

import bisect
import dataclasses
import functools
import itertools
import math
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....simulation.bank import Bank
from ....system.banking_system import ROUNDING
from ....system.ties import smallest_first
from ..arithmetic import KNOWN
from ..expressions import OPERATORS
from ..memory import class_of, is_number
from ..statements import Statements as Compiler
from ..values import BANK, TWINS, Figure, Generator, Mark, Obstacle, View, primitive, twin_of
from .containers import Items, Keys, Values
from .primitives import (
    are_numbers,
    holds_only,
    in_any_order,
    is_figure,
    native,
    new,
    peek,
    push,
    refuse,
    sort,
    whole,
)

_NONE = Mark.NOT_GIVEN


@twin_of(len)
@primitive
def _len(c: Compiler, items: Any) -> Any:
    is_known = type(items) in (*KNOWN, np.ndarray) or isinstance(items, tuple)
    return c.fold(len, [items]) if is_known else c.send(items, "__len__")


@twin_of(isinstance)
@primitive
def _isinstance(c: Compiler, value: Any, wanted: Any) -> Any:
    def case(one: Any) -> bool:
        classes = one.kind if isinstance(one, Figure) and is_number(one) else [_type_of(one)]
        answers = {c.fold(issubclass, [cls, wanted]) for cls in classes}
        if len(answers) > 1:
            raise Obstacle("asks for the type of a number that may have several", "leave that out")
        return answers.pop()

    return c.cases(value, case)


@twin_of(type)
@primitive
def _type(c: Compiler, value: Any) -> Any:
    def case(one: Any) -> type:
        if isinstance(one, View) or (
            isinstance(one, Figure) and is_number(one) and len(one.kind) > 1
        ):
            raise Obstacle("asks for a type that is not sure", "use isinstance")
        return _type_of(one)

    return c.cases(value, case)


def _type_of(one: Any) -> Any:
    cls = class_of(one)
    return Bank if cls is BANK else getattr(cls, "_stands_for", cls)


@twin_of(getattr)
def _getattr(owner: Any, name: str, *default: Any) -> Any:
    if not default:
        return _attribute(owner, name)
    try:
        return _attribute(owner, name)
    except AttributeError:
        return default[0]


@twin_of(hasattr)
def _hasattr(owner: Any, name: str) -> bool:
    try:
        _attribute(owner, name)
    except AttributeError:
        return False
    return True


@primitive
def _attribute(c: Compiler, owner: Any, name: Any) -> Any:
    return c.switch(name, lambda text: c.attribute(owner, text))


@twin_of(setattr)
@primitive
def _setattr(c: Compiler, owner: Any, name: Any, value: Any) -> None:
    c.switch(name, lambda text: c.set_attribute(owner, text, value))


@twin_of(slice)
@primitive
def _slice(c: Compiler, *parts: Any) -> slice:
    return c.fold(lambda: slice(*parts), [])


@twin_of("dataclass.__eq__")
def _same_fields(one: Any, other: Any) -> bool:
    return one is other or (type(one) is type(other) and _compared(one) == _compared(other))


@primitive
def _compared(c: Compiler, owner: Any) -> Any:
    def case(one: Any) -> tuple[Any, ...]:
        fields = dataclasses.fields(class_of(one))
        return tuple(c.attribute(one, field.name) for field in fields if field.compare)

    return c.cases(owner, case)


def _operator(name: str) -> Any:
    return primitive(lambda c, *operands: c.operate(name, *operands))


TWINS.update({getattr(operator, f"__{name}__"): _operator(name) for name in OPERATORS.values()})


@twin_of(operator.contains)
def _contains(items: Any, wanted: Any) -> bool:
    assert wanted == wanted
    return any(item == wanted for item in items)


@twin_of(operator.attrgetter)
def _attrgetter(name: str) -> Any:
    assert "." not in name
    return lambda owner: getattr(owner, name)


@twin_of(operator.itemgetter)
def _itemgetter(key: Any) -> Any:
    return lambda owner: owner[key]


# Going through items.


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


@twin_of(itertools.pairwise)
def _pairwise(items: Any) -> Iterator[Any]:
    has_one = False
    for item in items:
        if has_one:
            yield last, item
        last, has_one = item, True


@twin_of(itertools.accumulate)
def _accumulate(items: Any, func: Any = operator.add) -> Iterator[Any]:
    has_one = False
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
    return float(sum(items, 0.0))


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
        found = False
        for item in in_any_order(items) if key is None else items:
            own = item if key is None else key(item)
            if not found or beats(own, score):  # noqa: F821
                found, best, score = True, item, own
        if found:
            return best
        if default is _NONE:
            raise ValueError
        return default

    return extreme


TWINS.update({min: _extreme("min", operator.lt), max: _extreme("max", operator.gt)})


@twin_of(sorted)
def _sorted(items: Any, *, key: Any = None, reverse: bool = False) -> Any:
    listed = list(in_any_order(items) if key is None else items)
    keys = listed if key is None else [key(item) for item in listed]
    if reverse:  # so that ties keep their order
        return in_order(listed[::-1], keys[::-1], 0.0)[::-1]
    return in_order(listed, keys, 0.0)


@twin_of(smallest_first)
def _smallest_first(items: Any, key: Any) -> Any:
    listed = list(items)
    return in_order(listed, [key(item) for item in listed], ROUNDING)


def in_order(items: Any, keys: Any, margin: float) -> Any:
    """Two lists. The machine sorts by numbers, and any other key takes a merge sort here."""
    if holds_only(keys, "item", bool, int, float, np.bool_, np.int64, np.float64):
        pairs = new(list)
        for n, key in enumerate(keys):
            assert key == key
            push(pairs, key, "key")
            push(pairs, peek(items, n), "value")
        sort(pairs, margin)
        return [peek(pairs, n, "value") for n in range(1, len(pairs), 2)]
    order, width = list(range(len(items))), 1
    while width < len(order):
        merged = []
        for start in range(0, len(order), 2 * width):
            left, middle = start, min(start + width, len(order))
            right, end = middle, min(middle + width, len(order))
            while left < middle or right < end:
                if left < middle and not (right < end and _before(keys, order[right], order[left])):
                    merged.append(order[left])
                    left += 1
                else:
                    merged.append(order[right])
                    right += 1
        order, width = merged, 2 * width
    return [items[n] for n in order]


def _before(keys: Any, one: int, other: int) -> bool:
    assert keys[one] == keys[one]
    return keys[one] < keys[other]


@twin_of(bisect.bisect_right)
def _bisect_right(items: Any, x: Any) -> int:
    return _bisect(items, lambda item: x < item)


@twin_of(bisect.bisect_left)
def _bisect_left(items: Any, x: Any) -> int:
    return _bisect(items, lambda item: not item < x)


def _bisect(items: Any, is_past: Any) -> int:
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if is_past(items[middle]) else (middle + 1, high)
    return low
