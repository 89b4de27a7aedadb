"""Dicts and sets."""

import collections.abc
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterator
from typing import Any

from ....simulation.books.figures import Amounts
from ....system.data import Data
from ..memory import class_of
from ..statements import Statements as Compiler
from ..values import Figure, Mark, View, primitive, twin_of
from .primitives import (
    check_order,
    each,
    find,
    in_any_order,
    is_gone,
    peek,
    poke,
    typed,
    whole,
)


@twin_of("any mapping")
class Mapping:
    """It needs `__iter__`, `__getitem__` and `__len__`."""

    def get(self: Any, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def keys(self) -> Any:
        return Keys(self)

    def values(self) -> Any:
        return Values(self)

    def items(self) -> Any:
        return Items(self)


class Keys(View):
    _parts = ("_mapping",)

    def __len__(self) -> int:
        return len(self._mapping)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._mapping)

    def __contains__(self, key: Any) -> bool:
        return key in self._mapping

    def __sub__(self, other: Any) -> Any:
        return set(self).difference(other)

    def __and__(self, other: Any) -> Any:
        return set(self).intersection(other)


class Items(View):
    _parts = ("_mapping",)
    __len__ = Keys.__len__

    def __iter__(self) -> Iterator[Any]:
        mapping = self._mapping
        if _has_pairs(mapping):
            return mapping._pairs()
        return ((key, mapping[key]) for key in mapping)


class Values(View):
    _parts = ("_mapping",)
    __len__ = Keys.__len__

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in Items(self._mapping))


@primitive
def _has_pairs(c: Compiler, mapping: Any) -> bool:
    """A quicker way than to look up each key."""
    return c.cases(mapping, lambda one: isinstance(one, Figure) or hasattr(type(one), "_pairs"))


class Table:
    """What dicts and sets share."""

    _length: int
    _removed: int
    _indexed: int
    _slots: int
    _tuples: Any

    def __len__(self) -> int:
        return typed(int, self._length * 0.5) - self._removed

    def __contains__(self, key: Any) -> bool:
        return self._find(key) is not None

    def clear(self) -> None:
        self._length = self._removed = self._indexed = self._slots = 0

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        length, removed = self._length, self._removed
        for key, value in each(self, "key", "value"):
            if not is_gone(self, key):
                yield key, value
                assert self._length == length and self._removed == removed

    def _find(self, key: Any, add: bool = False) -> Any:
        if not isinstance(key, tuple):
            return find(self, key, add)
        # The machine tells keys apart by their words, so look up the one tuple with these parts.
        if self._tuples is None:
            if not add:
                return None
            self._tuples = {}
        branch = self._tuples
        for part in key:
            if not (add or part in branch):
                return None
            branch = branch.setdefault(part, {}) if add else branch[part]
        if not (add or Mark.LAST in branch):
            return None
        return find(self, branch.setdefault(Mark.LAST, key) if add else branch[Mark.LAST], add)

    def _put(self, key: Any, value: Any) -> None:
        poke(self, self._find(key, True), value, "value")

    def _remove(self, key: Any) -> bool:
        if (place := self._find(key)) is None:
            return False
        poke(self, whole(place) - 1, Mark.GONE, "gone")
        self._removed += 1
        return True


@twin_of(dict, OrderedDict)
class Dict(Table, Mapping):
    def __init__(self, source: Any = (), /, **more: Any) -> None:
        self._tuples = None
        self._fill(source, more)

    @staticmethod
    def fromkeys(keys: Any, value: Any = None) -> Any:
        return {key: value for key in keys}  # noqa: C420

    def __iter__(self) -> Iterator[Any]:
        return (key for key, _ in self._pairs())

    def __getitem__(self: Any, key: Any) -> Any:
        place = self._find(key)
        return self._missing(key) if place is None else peek(self, place, "value")

    def get(self, key: Any, default: Any = None) -> Any:
        place = self._find(key)
        return default if place is None else peek(self, place, "value")

    __setitem__ = Table._put

    def __delitem__(self, key: Any) -> None:
        if not self._remove(key):
            raise KeyError

    def __or__(self, other: Any) -> Any:
        assert isinstance(other, dict) and not isinstance(other, defaultdict)
        both = self.copy()
        both._fill(other, {})
        return both

    def __ior__(self, other: Any) -> Any:
        self._fill(other, {})
        return self

    def pop(self, key: Any, *default: Any) -> Any:
        if key in self:
            value = self[key]
            self._remove(key)
            return value
        if default:
            return default[0]
        raise KeyError

    def setdefault(self, key: Any, default: Any = None) -> Any:
        if key not in self:
            self._put(key, default)
        return self[key]

    def update(self, source: Any = (), /, **more: Any) -> None:
        self._fill(source, more)

    def copy(self) -> Any:
        return dict(self)

    def _fill(self, source: Any, more: Any) -> None:
        for part in (source, more):
            for key, value in part.items() if is_mapping(part) else part:
                self._put(key, value)

    def _missing(self, key: Any) -> Any:
        raise KeyError


@primitive
def is_mapping(c: Compiler, value: Any) -> Any:
    def case(one: Any) -> bool:
        cls = class_of(one)
        return isinstance(cls, type) and issubclass(cls, Mapping | collections.abc.Mapping)

    return c.cases(value, case)


@twin_of(defaultdict)
class DefaultDict(Dict):
    default_factory: Any = None

    def __init__(self, factory: Any = None, source: Any = (), /, **more: Any) -> None:
        self.default_factory, self._tuples = factory, None
        self._fill(source, more)

    def copy(self) -> Any:
        return defaultdict(self.default_factory, self)

    def _missing(self, key: Any) -> Any:
        if self.default_factory is None:
            raise KeyError
        self._put(key, value := self.default_factory())
        return value


@twin_of(Counter)
class Counts(Table, Mapping):
    def __init__(self, source: Any = ()) -> None:
        self._tuples = None
        self.update(source)

    __iter__, __getitem__, __setitem__ = Dict.__iter__, Dict.__getitem__, Dict.__setitem__
    get, pop, setdefault = Dict.get, Dict.pop, Dict.setdefault

    def __delitem__(self, key: Any) -> None:
        self._remove(key)

    def update(self, source: Any) -> None:
        for key, count in source.items() if is_mapping(source) else ((key, 1) for key in source):
            self._put(key, count + self[key] if key in self else count)

    def total(self) -> Any:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> Any:
        assert n is None or n >= 0
        return sorted(self.items(), key=lambda pair: pair[1], reverse=True)[:n]

    def _missing(self, key: Any) -> int:
        return 0


@twin_of(Amounts, Data)
class Snapshot(Table, Mapping):
    __init__, __iter__, __getitem__ = Dict.__init__, Dict.__iter__, Dict.__getitem__
    get, copy, _fill, _missing = Dict.get, Dict.copy, Dict._fill, Dict._missing


@twin_of(set, frozenset)
class Set(Table):
    def __init__(self, items: Any = ()) -> None:
        self._tuples = None
        self._include(items)

    def __iter__(self) -> Iterator[Any]:
        check_order(self)
        yield from (key for key, _ in self._pairs())

    def add(self, item: Any) -> None:
        self._put(item, 0)

    def discard(self, item: Any) -> None:
        self._remove(item)

    remove = Dict.__delitem__

    def update(self, items: Any) -> None:
        self._include(items)

    def copy(self) -> Any:
        return type(self)(self)

    def union(self, other: Any) -> Any:
        both = self.copy()
        both._include(other)
        return both

    def intersection(self, other: Any) -> Any:
        return type(self)(item for item in other if item in self)

    def difference(self, other: Any) -> Any:
        others = set(other)
        return type(self)(item for item in self if item not in others)

    def issubset(self, other: Any) -> bool:
        return not self.difference(other)

    def isdisjoint(self, other: Any) -> bool:
        return not self.intersection(other)

    def __or__(self, other: Any) -> Any:
        return self.union(_a_set(other))

    def __and__(self, other: Any) -> Any:
        return self.intersection(_a_set(other))

    def __sub__(self, other: Any) -> Any:
        return self.difference(_a_set(other))

    def __le__(self, other: Any) -> bool:
        return self.issubset(_a_set(other))

    def __ior__(self, other: Any) -> Any:
        self._include(_a_set(other))
        return self

    def __isub__(self, other: Any) -> Any:
        for item in in_any_order(set(_a_set(other))):
            self._remove(item)
        return self

    def _include(self, items: Any) -> None:
        for item in in_any_order(items):
            self._put(item, 0)


def _a_set(other: Any) -> Any:
    assert isinstance(other, (set, frozenset))
    return other
