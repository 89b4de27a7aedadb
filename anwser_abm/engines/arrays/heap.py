"""Lists and dicts in the machine's memory. Each function says if there was no room."""

import numpy as np

from ...base.compiled import subroutine
from . import layout as m

_NAN, _POSITION, _TAG, _32 = map(np.uint64, (m.NAN, m.POSITION, m.TAG, 32))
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
def box(tag: int, position: int) -> float:
    return np.uint64(_NAN | np.uint64(tag) << _32 | np.uint64(position)).view(np.float64)


@subroutine
def equal(a: float, b: float) -> bool:
    return a == b or (bits(a) == bits(b) and tag(a) != m.NUMBER)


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
def _grow(memory: np.ndarray, items: int) -> bool:
    room, old = 2 * int(memory[items + m.ROOM]) + 8, int(memory[items + m.ITEMS])
    new = _allocate(memory, room, items)
    if new < 0:
        return False
    for n in range(int(memory[items + m.LENGTH])):
        memory[new + n] = memory[old + n]
    memory[items + m.ROOM], memory[items + m.ITEMS] = room, new
    return True


@subroutine
def store(memory: np.ndarray, address: int, word: float) -> None:
    """What is put into something that is kept must be kept too."""
    memory[np.uint64(address)] = word
    if tag(word) >= m.FIRST_CLASS and address < memory[m.KEPT] <= position(word):
        memory[m.KEPT] = memory[m.TOP]


@subroutine
def push(memory: np.ndarray, items: int, word: float) -> bool:
    length = memory[items + m.LENGTH]
    if length == memory[items + m.ROOM] and not _grow(memory, items):
        return False
    memory[items + m.LENGTH] = length + 1
    store(memory, np.int64(memory[items + m.ITEMS] + length), word)
    return True


@subroutine
def find(memory: np.ndarray, table: int, key: float, add: bool) -> float:
    """The place of its value among a dict's items, or −1. A NaN is left to Python."""
    length = memory[table + m.LENGTH]
    is_stale = memory[table + m.INDEXED] < length or memory[table + m.SLOTS] <= length + 2
    if not equal(key, key) or (is_stale and not _index(memory, table)):
        return FULL
    start, mask = np.int64(memory[table + m.INDEX]), np.int64(memory[table + m.SLOTS]) - 1
    first, slot = memory[table + m.ITEMS], _slot(key) & mask
    while memory[np.uint64(start + slot)] >= 0:
        place = memory[np.uint64(start + slot)]
        if equal(memory[np.uint64(first + place)], key):
            return place + 1
        slot = slot + 1 & mask
    if not add:
        return -1.0
    memory[start + slot], memory[table + m.INDEXED] = length, length + 2
    return length + 1 if push(memory, table, key) and push(memory, table, 0.0) else FULL


@subroutine
def _slot(key: float) -> np.int64:
    word = bits(0.0 if key == 0 else key)  # and not −0
    return np.int64((word ^ word >> _32) * _GOLDEN >> _32)


@subroutine
def _index(memory: np.ndarray, table: int) -> bool:
    """Bring a dict's index up to date: a hash table, with linear probing, of its keys' places."""
    length, slots = int(memory[table + m.LENGTH]), int(memory[table + m.SLOTS])
    if slots <= length + 2:  # which keeps it half empty, with one more key too
        slots = 16
        while slots <= 2 * length:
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
def sort(memory: np.ndarray, pairs: int, margin: float) -> bool:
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
