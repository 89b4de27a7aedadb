"""`self.rng` in the crises of an estimate. Both engines run this very code, so their draws agree.

NumPy's own generator takes longer to seed than a crisis takes in bulk, and it may change its
methods from one version to the next.
"""

import math
import zlib
from numbers import Real
from typing import Any

import numpy as np

from .arrays.machine import ROUNDS, STEP

MOST = 1000  # of draws that one call takes in a Python loop


def is_small(count: Any) -> bool:
    return bool(0 <= count <= MOST)


def _is_plain(size: Any, *numbers: Any) -> bool:
    is_count = isinstance(size, (int, np.integer)) and is_small(size)
    return (size is None or is_count) and all(isinstance(x, Real) for x in numbers)


def is_valid(holds: Any) -> bool:
    """If not, NumPy says what is wrong."""
    return bool(holds)


class Distributions:
    """The usual ones, from uniform numbers. Any other call goes to `_numpy`."""

    def _uniform(self) -> float:
        """Between 0 and 1, and neither."""
        raise NotImplementedError

    def _numpy(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        raise NotImplementedError

    def _repeat(self, size: Any, draw: Any) -> Any:
        return draw() if size is None else np.array([draw() for _ in range(size)])

    def random(self, size: Any = None, *more: Any, **options: Any) -> Any:
        if more or options or not _is_plain(size):
            return self._numpy("random", size, *more, **options)
        return self._repeat(size, self._uniform)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, low, high) and is_valid(low <= high)):
            return self._numpy("uniform", low, high, size)
        return self._repeat(size, lambda: float(low + (high - low) * self._uniform()))

    def integers(
        self, low: Any, high: Any = None, size: Any = None, *more: Any, **options: Any
    ) -> Any:
        start, stop = (0, low) if high is None else (low, high)
        are_whole = isinstance(start, (int, np.integer)) and isinstance(stop, (int, np.integer))
        if (
            more
            or options
            or not (_is_plain(size) and are_whole and is_valid(0 < stop - start < 2**32))
        ):
            return self._numpy("integers", low, high, size, *more, **options)
        return self._repeat(size, lambda: np.int64(start + self._below(stop - start)))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, loc, scale) and is_valid(scale >= 0)):
            return self._numpy("normal", loc, scale, size)
        return self._repeat(size, lambda: float(loc + scale * self._normal()))

    def standard_normal(self, size: Any = None, *more: Any, **options: Any) -> Any:
        if more or options:
            return self._numpy("standard_normal", size, *more, **options)
        return self.normal(0.0, 1.0, size)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, mean, sigma) and is_valid(sigma >= 0)):
            return self._numpy("lognormal", mean, sigma, size)
        return self._repeat(size, lambda: math.exp(mean + sigma * self._normal()))

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, scale) and is_valid(scale >= 0)):
            return self._numpy("exponential", scale, size)
        return self._repeat(size, lambda: float(-scale * math.log(self._uniform())))

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, shape, scale) and is_valid(shape >= 0.1 and scale >= 0)):
            return self._numpy("gamma", shape, scale, size)
        return self._repeat(size, lambda: float(scale * self._gamma(shape)))

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        if not (_is_plain(size, a, b) and is_valid(a >= 0.1 and b >= 0.1)):
            return self._numpy("beta", a, b, size)
        return self._repeat(size, lambda: 1 / (1 + self._gamma(b) / self._gamma(a)))

    def standard_t(self, df: Any, size: Any = None) -> Any:
        if not (_is_plain(size, df) and is_valid(df >= 0.2)):
            return self._numpy("standard_t", df, size)
        return self._repeat(size, lambda: self._normal() * math.sqrt(df / 2 / self._gamma(df / 2)))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        is_count = isinstance(n, (int, np.integer)) and is_small(n)
        if not (is_count and _is_plain(size, p) and is_valid(0 <= p <= 1)):
            return self._numpy("binomial", n, p, size)
        return self._repeat(size, lambda: sum(1 for _ in range(n) if self._uniform() < p))

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        if not (_is_plain(size, lam) and is_small(lam)):
            return self._numpy("poisson", lam, size)
        return self._repeat(size, lambda: self._arrivals(lam))

    def shuffle(self, x: Any, axis: int = 0) -> None:
        if axis or not (isinstance(x, list) or (isinstance(x, np.ndarray) and x.ndim == 1)):
            return self._numpy("shuffle", x, axis)
        for last in range(len(x) - 1, 0, -1):
            other = self._below(last + 1)
            x[last], x[other] = x[other], x[last]
        return None

    def permutation(self, x: Any, axis: int = 0) -> Any:
        if axis or (items := _items(x)) is None:
            return self._numpy("permutation", x, axis)
        self.shuffle(items)
        return as_array(items)

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        *more: Any,
        **options: Any,
    ) -> Any:
        items = None if more or options or not _is_plain(size) else _items(a)
        count = 1 if size is None else size
        if items is None or not is_valid(len(items) >= (1 if replace else max(count, 1))):
            return self._numpy("choice", a, size, replace, p, *more, **options)
        weights = None if p is None else [float(x) for x in p]
        if weights is not None and not is_valid(
            _are_chances(weights, len(items), 1 if replace else count)
        ):
            return self._numpy("choice", a, size, replace, p)
        chosen = []
        for _ in range(count):
            place = self._below(len(items)) if weights is None else self._weighted(weights)
            chosen.append(items[place] if replace else items.pop(place))
            if weights is not None and not replace:
                del weights[place]
        if size is None:
            return chosen[0] if isinstance(a, (int, np.integer)) else as_array(chosen)[0]
        return as_array(chosen)

    def _below(self, count: Any) -> int:
        return int(self._uniform() * count)

    def _normal(self) -> float:
        """Box and Muller (1958)."""
        return math.sqrt(-2 * math.log(self._uniform())) * math.cos(math.tau * self._uniform())

    def _gamma(self, shape: Any) -> float:
        """Marsaglia and Tsang (2000)."""
        d = float(shape) + (shape < 1) - 1 / 3
        while True:
            x = self._normal()
            v = (1 + x / math.sqrt(9 * d)) ** 3
            if v > 0 and math.log(self._uniform()) < x * x / 2 + d * (1 - v + math.log(v)):
                return float(d * v * (self._uniform() ** (1 / shape) if shape < 1 else 1))

    def _arrivals(self, rate: Any) -> int:
        count, time = 0, -math.log(self._uniform())
        while time < rate:
            count, time = count + 1, time - math.log(self._uniform())
        return count

    def _weighted(self, weights: list[float]) -> int:
        left, last = self._uniform() * math.fsum(weights), 0
        for place, weight in enumerate(weights):
            if weight:
                left, last = left - weight, place
                if left < 0:
                    break
        return last


def _items(given: Any) -> list[Any] | None:
    """Those to choose among, or None unless they are a flat sequence."""
    if isinstance(given, (int, np.integer)):
        return list(range(given)) if is_small(given) else None
    if not isinstance(given, (list, tuple, range, np.ndarray)):
        return None
    return list(given) if is_flat(given) else None


def is_flat(items: Any) -> bool:
    return not any(isinstance(item, (list, tuple, np.ndarray)) for item in items)


def as_array(items: list[Any]) -> Any:
    return np.array(items)


def _are_chances(weights: list[float], count: int, needed: int) -> bool:
    is_whole = len(weights) == count and abs(math.fsum(weights) - 1) < 1e-8
    return is_whole and min(weights) >= 0 and sum(x > 0 for x in weights) >= needed


def stream_of(name: str) -> int:
    """What sets a behavior's draws apart from another's."""
    return zlib.crc32(name.encode())


def mixed(state: Any) -> Any:
    """SplitMix64's hash, of a number or of each in an array of `uint64`."""
    for shift, factor in ROUNDS:
        state = (state ^ state >> shift) * factor & 2**64 - 1
    return state ^ state >> 31


class Draws(Distributions, np.random.Generator):
    def __init__(self, seed: int, name: str) -> None:
        self._state = mixed(seed + stream_of(name) & 2**64 - 1)
        np.random.Generator.__init__(self, np.random.PCG64(self._state))

    def _uniform(self) -> float:
        self._state = self._state + STEP & 2**64 - 1
        return float((mixed(self._state) >> 12) + 0.5) / 2**52

    def _numpy(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        return getattr(np.random.Generator(self.bit_generator), name)(*arguments, **keywords)
