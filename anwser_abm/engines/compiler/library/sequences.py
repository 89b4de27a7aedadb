"""Lists, deques and tuples."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from ..statements import Statements as Compiler
from ..values import primitive, twin_of
from .primitives import (
    each,
    is_figure,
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

    def extend(self: Any, items: Any) -> None:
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

    def _take(self: Any, index: Any) -> Any:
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
    """Most tuples are in the compiler's hand. One whose length it cannot know is on the heap."""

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
