"""Sorting, searching in what is sorted, and heaps."""

import bisect
import heapq
from typing import Any

import numpy as np

from ....system.banking_system import ROUNDING
from ....system.ties import smallest_first
from ..values import TWINS, twin_of
from .primitives import (
    holds_only,
    in_any_order,
    new,
    peek,
    push,
    sort,
)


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


TWINS[heapq.nsmallest] = lambda n, items, key=None: sorted(items, key=key)[: max(n, 0)]
TWINS[heapq.nlargest] = lambda n, items, key=None: sorted(items, key=key, reverse=True)[: max(n, 0)]


@twin_of(heapq.heappush)
def _heappush(heap: Any, item: Any) -> None:
    heap.append(item)
    _rise(heap, len(heap) - 1, 0)


@twin_of(heapq.heappop)
def _heappop(heap: Any) -> Any:
    smallest, heap[0] = heap[0], heap[-1]
    heap.pop()
    if heap:
        _sink(heap, 0)
    return smallest


@twin_of(heapq.heapify)
def _heapify(heap: Any) -> None:
    for place in range(len(heap) // 2 - 1, -1, -1):
        _sink(heap, place)


def _rise(heap: Any, place: int, top: int) -> None:
    while place > top and heap[place] < heap[parent := (place - 1) // 2]:
        heap[place], heap[parent], place = heap[parent], heap[place], parent


def _sink(heap: Any, top: int) -> None:
    """All the way down, and then up again, so that ties end up where Python puts them."""
    place = top
    while (child := 2 * place + 1) < len(heap):
        child += child + 1 < len(heap) and not heap[child] < heap[child + 1]
        heap[place], heap[child], place = heap[child], heap[place], child
    _rise(heap, place, top)
