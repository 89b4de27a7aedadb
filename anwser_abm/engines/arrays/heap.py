"""Lists and dicts in the machine's memory. Each function says if there was no room."""

import numpy as np

from ...base.compiled import Whole, inlined, subroutine
from . import layout as m

_NAN, _POSITION, _TAG, _32 = map(np.uint64, (m.NAN, m.POSITION, m.TAG, 32))
# Numba checks every index for a minus sign, unless its type can have none.
LENGTH, ROOM, ITEMS, REMOVED, INDEX, SLOTS, INDEXED = np.arange(m.HEADER, dtype=np.uint64)
FULL = -2.0
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2^64 / φ, which spreads keys evenly (Knuth)


@subroutine
def bits(word: float) -> np.uint64:
    return np.float64(word).view(np.uint64)


@subroutine
def position(word: float) -> np.uint64:
    return bits(word) & _POSITION


@subroutine
def tag(word: float) -> np.uint64:
    return bits(word) >> _32 & _TAG if word != word else np.uint64(m.NUMBER)


@subroutine
def box(tag: int, position: Whole) -> float:
    return np.uint64(_NAN | np.uint64(tag) << _32 | np.uint64(position)).view(np.float64)


@subroutine
def equal(a: float, b: float) -> bool:
    return (a == b) | ((bits(a) == bits(b)) & (bits(a) >> _32 & _TAG != 0))


@subroutine
def _allocate(memory: np.ndarray, size: int, owner: int) -> int:
    """Or −1. What belongs to an owner that is kept must be kept too."""
    start = int(memory[m.TOP])
    if start + size > len(memory):
        return -1
    memory[m.TOP] = start + size
    if owner < memory[m.KEPT]:
        memory[m.KEPT] = start + size
    return start


@subroutine
def _grow(memory: np.ndarray, items: Whole) -> bool:
    room, old = 2 * int(memory[items + m.ROOM]) + 16, int(memory[items + m.ITEMS])
    new = _allocate(memory, room, items)
    if new < 0:
        return False
    for n in range(int(memory[items + m.LENGTH])):
        memory[new + n] = memory[old + n]
    memory[items + m.ROOM], memory[items + m.ITEMS] = room, new
    return True


@subroutine
def whole(number: float) -> np.uint64:
    return np.uint64(np.int64(number))


@subroutine
def address(memory: np.ndarray, items: float, place: float) -> np.uint64:
    return whole(memory[position(items) + ITEMS] + place)


@subroutine
def store(memory: np.ndarray, at: np.uint64, word: float) -> None:
    """What is put into something that is kept must be kept too."""
    memory[at] = word
    if tag(word) >= m.FIRST_CLASS and at < whole(memory[m.KEPT]) <= position(word):
        memory[m.KEPT] = memory[m.TOP]


@subroutine
def push(memory: np.ndarray, items: np.uint64, word: float) -> bool:
    length = memory[items + LENGTH]
    if length == memory[items + ROOM] and not _grow(memory, np.int64(items)):
        return False
    memory[items + LENGTH] = length + 1
    store(memory, whole(memory[items + ITEMS] + length), word)
    return True


@inlined
def find(memory: np.ndarray, table: np.uint64, key: float, add: bool) -> float:
    """The place of its value among a dict's items, or −1. A NaN is left to Python."""
    length = memory[table + LENGTH]
    is_stale = memory[table + INDEXED] < length or memory[table + SLOTS] <= length + 2
    if not equal(key, key) or (is_stale and not _index(memory, np.int64(table))):
        return FULL
    start, mask = whole(memory[table + INDEX]), whole(memory[table + SLOTS] - 1)
    first, slot = memory[table + ITEMS], np.uint64(_slot(key)) & mask
    while memory[start + slot] >= 0:
        if equal(memory[whole(first + memory[start + slot])], key):
            return memory[start + slot] + 1
        slot = slot + np.uint64(1) & mask
    if not add:
        return -1.0
    if length + 2 > memory[table + ROOM] and not _grow(memory, np.int64(table)):
        return FULL
    memory[start + slot] = length
    memory[table + INDEXED] = memory[table + LENGTH] = length + 2
    store(memory, whole(memory[table + ITEMS] + length), key)
    return length + 1


@subroutine
def _slot(key: float) -> np.int64:
    """Banks and labels are numbered closely, so each has a slot of its own in a large dict."""
    if key != key:
        return np.int64(position(key))
    word = bits(key + 0.0)  # and not −0
    return np.int64((word ^ word >> _32) * _GOLDEN >> _32)


@subroutine
def _index(memory: np.ndarray, table: Whole) -> bool:
    """Bring a dict's index up to date: a hash table, with linear probing, of its keys' places."""
    length, slots = int(memory[table + m.LENGTH]), int(memory[table + m.SLOTS])
    if slots <= length + 2:  # which keeps it half empty, with one more key too
        slots = 32
        while slots <= 3 * length:
            slots *= 2
        start = _allocate(memory, slots, table)
        if start < 0:
            return False
        for n in range(start, start + slots):
            memory[n] = -1
        memory[table + m.INDEX], memory[table + m.SLOTS] = start, slots
        memory[table + m.INDEXED] = 0
    start, items = int(memory[table + m.INDEX]), int(memory[table + m.ITEMS])
    for place in range(int(memory[table + m.INDEXED]), length, 2):
        slot = _slot(memory[items + place]) & slots - 1
        while memory[start + slot] >= 0:
            slot = slot + 1 & slots - 1
        memory[start + slot] = place
    memory[table + m.INDEXED] = length
    return True


@subroutine
def sort(memory: np.ndarray, pairs: Whole, margin: float) -> bool:
    """A list of keys and items in turn, by merging. Keys that differ by less than the relative
    `margin` keep their order."""
    length, items = int(memory[pairs + m.LENGTH]), int(memory[pairs + m.ITEMS])
    spare, width = int(memory[m.TOP]), 2
    if spare + length > len(memory):
        return False
    while width < length:
        for start in range(items, items + length - width, 2 * width):
            right, end = start + width, min(start + 2 * width, items + length)
            if memory[right - 2] <= memory[right]:
                continue
            for n in range(width):
                memory[spare + n] = memory[start + n]
            left, to = spare, start
            while left < spare + width:
                key = memory[left]
                if right < end and memory[right] < key - margin * min(abs(key), 1e300):
                    memory[to], memory[to + 1], right = memory[right], memory[right + 1], right + 2
                else:
                    memory[to], memory[to + 1], left = key, memory[left + 1], left + 2
                to += 2
        width *= 2
    return True
