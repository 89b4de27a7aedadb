"""Lists, tuples, dicts and sets."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import Any

from ....simulation.books.figures import Amounts
from ....system.data import Data
from ..statements import Statements as Compiler
from ..values import Mark, View, primitive, twin_of
from .primitives import (
    check_order,
    each,
    find,
    in_any_order,
    is_figure,
    is_gone,
    new,
    peek,
    poke,
    push,
    whole,
)


class Sequence:
    _length: int

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Any]:
        return each(self)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._like(peek(self, n) for n in self._places(index))
        return peek(self, self._place(index))

    def __contains__(self, wanted: Any) -> bool:
        return any(_is_same(item, wanted) for item in self)

    def index(self, wanted: Any) -> int:
        for n, item in enumerate(self):
            if _is_same(item, wanted):
                return n
        raise ValueError

    def count(self, wanted: Any) -> int:
        return sum(1 for item in self if _is_same(item, wanted))

    def __eq__(self, other: Any) -> Any:
        if not (self._is_like(other) and len(self) == len(other)):
            return False
        return all(_is_same(a, b) for a, b in zip(self, other, strict=False))

    def __lt__(self, other: Any) -> Any:
        assert self._is_like(other)
        for a, b in zip(self, other, strict=False):
            if not _is_same(a, b):
                return a < b
        return len(self) < len(other)

    def __gt__(self, other: Any) -> Any:
        return other < self

    def __le__(self, other: Any) -> Any:
        return self < other or self == other

    def __ge__(self, other: Any) -> Any:
        return other <= self

    def __ne__(self, other: Any) -> Any:
        return not self == other

    def _like(self, items: Any) -> Any:
        return list(items)

    def _is_like(self, other: Any) -> bool:
        return isinstance(other, list)

    def _place(self, index: Any) -> int:
        place = whole(index)
        place = place + len(self) if place < 0 else place
        if not 0 <= place < len(self):
            raise IndexError
        return place

    def _places(self, part: slice) -> range:
        step = 1 if part.step is None else whole(part.step)
        low, high = (0, len(self)) if step > 0 else (-1, len(self) - 1)

        def bound(given: Any, default: int) -> int:
            if given is None:
                return default
            return min(max(whole(given) + len(self) * (given < 0), low), high)

        first, last = (low, high) if step > 0 else (high, low)
        return range(bound(part.start, first), bound(part.stop, last), step)


def _is_same(a: Any, b: Any) -> bool:
    """Python finds a NaN only if it is the very same object."""
    if a == b:
        return True
    assert a == a and b == b
    return False


@twin_of(list)
class List(Sequence):
    def __init__(self, items: Any = ()) -> None:
        for item in items:
            push(self, item)

    def __setitem__(self, index: Any, value: Any) -> None:
        poke(self, self._place(index), value)

    def __delitem__(self, index: Any) -> None:
        self._take(index)

    def __add__(self, other: Any) -> Any:
        assert isinstance(other, list)
        return [item for part in (self, other) for item in part]

    def __iadd__(self, other: Any) -> Any:
        self.extend(other)
        return self

    def __mul__(self, times: Any) -> Any:
        return [item for _ in range(times) for item in self]

    __rmul__ = __mul__

    def append(self, item: Any) -> None:
        push(self, item)

    def extend(self, items: Any) -> None:
        for item in list(items) if isinstance(items, list) else items:
            self.append(item)

    def insert(self, index: Any, item: Any) -> None:
        place = self._places(slice(index, None)).start
        push(self, item)
        for n in range(len(self) - 1, place, -1):
            poke(self, n, peek(self, n - 1))
        poke(self, place, item)

    def pop(self, index: Any = -1) -> Any:
        return self._take(index)

    def remove(self, item: Any) -> None:
        self._take(self.index(item))

    def clear(self) -> None:
        self._length = 0

    def copy(self) -> Any:
        return list(self)

    def reverse(self) -> None:
        self._become(list(self)[::-1])

    def sort(self, *, key: Any = None, reverse: bool = False) -> None:
        self._become(sorted(self, key=key, reverse=reverse))

    def _become(self, items: Any) -> None:
        for n, item in enumerate(items):
            poke(self, n, item)

    def _take(self, index: Any) -> Any:
        place = self._place(index)
        item = peek(self, place)
        for n in range(place + 1, len(self)):
            poke(self, n - 1, peek(self, n))
        self._length -= 1
        return item


@twin_of(deque)
class Deque(Sequence):
    maxlen: int | None = None

    def __init__(self, iterable: Any = (), maxlen: int | None = None) -> None:
        self.maxlen = None if maxlen is None else whole(maxlen)
        self.extend(iterable)

    def __iter__(self) -> Iterator[Any]:
        length = len(self)
        for n, item in enumerate(before := list(each(self))):
            yield item
            # Python raises an error if it changes meanwhile.
            assert len(self) == length and peek(self, n) == before[n]

    def __getitem__(self, index: Any) -> Any:
        return peek(self, self._place(index))

    def _is_like(self, other: Any) -> bool:
        return isinstance(other, deque)

    def append(self, item: Any) -> None:
        push(self, item)
        if self.maxlen is not None and len(self) > self.maxlen:
            self._take(0)

    def pop(self) -> Any:
        return self._take(-1)

    def popleft(self) -> Any:
        return self._take(0)

    __setitem__, _take, clear, extend = List.__setitem__, List._take, List.clear, List.extend
    remove = List.remove


@primitive
def _joined(c: Compiler, *parts: Any) -> Any:
    """As one tuple that needs no heap, or None if they are not all known."""
    is_known = all(isinstance(part, tuple | list) for part in parts)
    return tuple(item for part in parts for item in part) if is_known else None


@twin_of(tuple)
class Tuple(Sequence):
    """Most tuples are in the compiler's hand, and one whose length it cannot know is on the heap."""

    @staticmethod
    def _of(items: Any = ()) -> Any:
        if (known := _joined(items)) is not None:
            return known
        made = new(tuple)
        for item in items:
            push(made, item)
        return made

    def __getitem__(self, index: Any) -> Any:
        if is_figure(self):
            return Sequence.__getitem__(self, index)
        return tuple(list(self)[index]) if isinstance(index, slice) else list(self)[index]

    def __add__(self, other: Any) -> Any:
        assert isinstance(other, tuple)
        return _joined(self, other) or tuple(list(self) + list(other))

    def _like(self, items: Any) -> Any:
        return tuple(items)

    def _is_like(self, other: Any) -> bool:
        return isinstance(other, tuple)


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
    return is_figure.emit(c, mapping) or hasattr(type(mapping), "_pairs")


class Table:
    """What dicts and sets share."""

    _length: int
    _removed: int
    _indexed: int
    _slots: int
    _tuples: Any

    def __len__(self) -> int:
        return whole_half(self._length) - self._removed

    def __contains__(self, key: Any) -> bool:
        return self._find(key) >= 0

    def clear(self) -> None:
        self._length = self._removed = self._indexed = self._slots = 0

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        place, length, removed = 0, self._length, self._removed
        while place < length:
            if not is_gone(self, key := peek(self, place, "key")):
                yield key, peek(self, place + 1, "value")
                assert self._length == length and self._removed == removed
            place += 2

    def _find(self, key: Any, add: bool = False) -> int:
        if not isinstance(key, tuple):
            return find(self, key, add)
        # The machine tells keys apart by their words, so look up the one tuple with these parts.
        if self._tuples is None:
            if not add:
                return -1
            self._tuples = {}
        branch = self._tuples
        for part in key:
            if not (add or part in branch):
                return -1
            branch = branch.setdefault(part, {}) if add else branch[part]
        if not (add or Mark.LAST in branch):
            return -1
        return find(self, branch.setdefault(Mark.LAST, key) if add else branch[Mark.LAST], add)

    def _put(self, key: Any, value: Any) -> None:
        poke(self, self._find(key, True), value, "value")

    def _remove(self, key: Any) -> bool:
        if (place := self._find(key)) < 0:
            return False
        poke(self, place - 1, Mark.GONE, "gone")
        self._removed += 1
        return True


@primitive
def whole_half(c: Compiler, number: Any) -> Any:
    from .primitives import typed

    return typed.emit(c, int, c.operate("mul", number, 0.5))


@twin_of(dict)
class Dict(Table, Mapping):
    def __init__(self, source: Any = (), /, **more: Any) -> None:
        self._tuples = None
        self._fill(source, more)

    @staticmethod
    def fromkeys(keys: Any, value: Any = None) -> Any:
        return {key: value for key in keys}  # noqa: C420

    def __iter__(self) -> Iterator[Any]:
        return (key for key, _ in self._pairs())

    def __getitem__(self, key: Any) -> Any:
        place = self._find(key)
        return self._missing(key) if place < 0 else peek(self, place, "value")

    def get(self, key: Any, default: Any = None) -> Any:
        place = self._find(key)
        return default if place < 0 else peek(self, place, "value")

    __setitem__ = Table._put

    def __delitem__(self, key: Any) -> None:
        if not self._remove(key):
            raise KeyError

    def __or__(self, other: Any) -> Any:
        assert isinstance(other, dict)
        both = self.copy()
        both._fill(other, {})
        return both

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
    import collections.abc

    from ..memory import class_of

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
        self._put(key, self.default_factory())
        return peek(self, self._find(key), "value")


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
