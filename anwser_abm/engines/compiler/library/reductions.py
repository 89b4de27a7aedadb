"""NumPy's functions that sum up, sort or search an array."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..values import TWINS, twin_of
from .arrays import Array, Matrix, array_of, numbers_of, spread
from .primitives import holds_only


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
    numbers = numbers_of(a)
    return sum(numbers, np.float64(0) if holds_only(numbers, "item", np.float64) else np.int64(0))


@_reduction(np.prod)
def _prod(a: Any) -> Any:
    product = np.int64(1)
    for x in numbers_of(a):
        product = product * x
    return product


@_reduction(np.cumsum)
def _cumsum(a: Any) -> Any:
    total, totals = np.int64(0), []
    for x in numbers_of(a):
        totals.append(total := total + x)
    return array_of(totals)


@_reduction(np.mean)
def _mean(a: Any) -> Any:
    numbers = numbers_of(a)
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
    gaps = numbers_of(a) - np.mean(a)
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
        return array_of(np.dot(a, b[:, n]) for n in range(b.shape[1]))
    products = np.asarray(a) * np.asarray(b)
    assert not (len(products) and holds_only(products, "item", np.bool_))
    return np.sum(products)


TWINS[np.linalg.norm] = lambda x: np.sqrt(np.dot(x, np.asarray(x) * 1.0))
_reduction(np.any)(lambda a: np.bool_(any(numbers_of(a))))
_reduction(np.all)(lambda a: np.bool_(all(numbers_of(a))))


def _no_nan(a: Any) -> Any:
    numbers = numbers_of(a)
    assert len(numbers) and all(x == x for x in numbers)
    return numbers


TWINS[np.amin] = _reduction(np.min)(lambda a: min(_no_nan(a)))
TWINS[np.amax] = _reduction(np.max)(lambda a: max(_no_nan(a)))
_reduction(np.argmin)(lambda a: np.int64(list(a).index(np.min(a))))
_reduction(np.argmax)(lambda a: np.int64(list(a).index(np.max(a))))
TWINS[np.sort] = lambda a: array_of(sorted(np.asarray(a)))
TWINS[np.nanmean] = lambda a: np.mean([x for x in numbers_of(a) if x == x])
TWINS[np.nansum] = lambda a: np.sum([x for x in numbers_of(a) if x == x])


@_reduction(np.argsort)
def _argsort(a: Any, *, kind: Any = None) -> Any:
    numbers = np.asarray(a)
    order = array_of(sorted(range(len(numbers)), key=lambda n: numbers[n]))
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
    return spread(lambda holds, a, b: array_of([a, b])[0 if holds else 1], condition, *choices)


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
