"""Functions of numbers: Python's, and those of `math`, `statistics`, NumPy and SciPy."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import scipy.special
import scipy.stats

from ..values import TWINS, View, twin_of
from .arrays import spread
from .primitives import are_whole, native, refuse, typed, typed_as, whole

_ROOT_2 = math.sqrt(2)


@twin_of(bool)
def _bool(value: Any) -> bool:
    return True if value else False  # noqa: SIM210


@twin_of(float)
def _float(x: Any) -> float:
    return typed(float, x)


@twin_of(int, math.trunc)
def _int(x: Any) -> int:
    return _as_int(native("trunc", x))


def _as_int(x: float) -> int:
    assert x == x
    return typed(int, x + 0.0)  # and not −0


@twin_of(abs)
def _abs(x: Any) -> Any:
    return np.abs(x) if isinstance(x, np.ndarray) else typed_as(abs, (x,), _fabs(x))


@twin_of(round)
def _round(number: Any, ndigits: Any = None) -> Any:
    if ndigits is None:
        return _as_int(native("rint", number))
    scale = 10.0 ** whole(ndigits)
    rounded = native("rint", number * scale)
    # Python decides a near tie by the exact decimals.
    assert 0 <= ndigits <= 15 and abs(abs(rounded - number * scale) - 0.5) > 1e-9 * (
        1 + abs(rounded)
    )
    return typed_as(round, (number, 1), rounded / scale)


@twin_of(pow)
def _pow(base: Any, exp: Any) -> Any:
    return base**exp


@twin_of(divmod)
def _divmod(a: Any, b: Any) -> Any:
    return a // b, a % b


def _fabs(x: Any) -> float:
    return native("max", float(x) + 0.0, 0.0 - float(x))


def _ceil(x: Any) -> float:
    return 0.0 - native("floor", -float(x))


def _log(x: Any, base: Any = None) -> float:
    return native("log", x) if base is None else native("log", x) / native("log", base)


def _gamma(x: Any) -> float:
    assert x > 0
    if x == int(x) and x < 23:
        return math.prod(range(1, int(x)), start=1.0)
    return math.exp(native("lgamma", x))


def _copysign(size: Any, sign: Any) -> float:
    assert sign == sign
    return (
        -_fabs(size)
        if native("atan2", sign + 0.0 if are_whole(sign) else sign, -1.0) < 0
        else _fabs(size)
    )


def _native(name: str) -> Callable[[Any], float]:
    return lambda x: native(name, x)


_SHARED: dict[str, Any] = {  # by their names in `math`
    **{name: _native(name) for name in ("exp", "sqrt", "tanh", "log1p", "expm1", "sin", "cos")},
    "log": _log,
    "log2": lambda x: _exactly(x, 2),
    "log10": lambda x: _exactly(x, 10),
    "pow": lambda a, b: native("pow", a, b),
    "fabs": _fabs,
    "copysign": _copysign,
    "atan": lambda x: native("atan2", x, 1.0),
    "atan2": lambda a, b: native("atan2", a, b),
    "hypot": lambda a, b: native("sqrt", float(a) * a + float(b) * b),
    "isnan": lambda x: float(x) != float(x),
    "isinf": lambda x: _fabs(x) == math.inf,
    "isfinite": lambda x: _fabs(x) < math.inf,
}


def _exactly(x: Any, base: int) -> float:
    """The logarithm of a power of the base is a whole number."""
    nearest = native("rint", _log(x, base))
    return nearest if native("pow", base, nearest) == x else _log(x, base)


TWINS.update({getattr(math, name): twin for name, twin in _SHARED.items()})
TWINS.update({getattr(math, name): _native(name) for name in ("erf", "erfc", "lgamma")})
TWINS[math.floor] = lambda x: _as_int(native("floor", x))
TWINS[math.ceil] = lambda x: _as_int(_ceil(x))
TWINS[math.gamma] = _gamma
TWINS[float, "is_integer"] = lambda x: native("floor", x) == x
TWINS[np.float64, "item"] = lambda x: typed_as(np.generic.item, (x,), x)


@twin_of(math.isclose)
def _isclose(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    assert math.isfinite(a - b) and min(rel_tol, abs_tol) >= 0
    return bool(abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol))


# NumPy's and SciPy's work on each item of an array.


def _on_each(original: Any, on_numbers: Any) -> Any:
    def on_one(*numbers: Any) -> Any:
        return typed_as(original, numbers, on_numbers(*numbers))

    def twin(*arguments: Any) -> Any:
        if len(arguments) != count:
            refuse("gives a NumPy function an `out`, or too little", "assign its result")
        return spread(on_one, *arguments)

    count = getattr(original, "nin", 3)
    return twin


def _minimum(a: Any, b: Any) -> Any:
    return b if b != b else native("min", a, b)


def _maximum(a: Any, b: Any) -> Any:
    return b if b != b else native("max", a, b)


def _power(a: Any, b: Any) -> float:
    assert b >= 0 or not are_whole(a, b)
    return native("pow", a, b)


def _expit(x: Any) -> float:
    small = math.exp(-_fabs(x))
    return 1 / (1 + small) if x >= 0 else small / (1 + small)


def _ndtr(x: Any) -> float:
    return native("erfc", -float(x) / _ROOT_2) / 2


def _ndtri(p: Any) -> float:
    """By Newton's method on the logarithm, which is concave, so that it cannot overshoot."""
    assert 1e-280 < p < 1
    tail = min(float(p), 1.0 - p)
    x, step = -math.sqrt(-2 * math.log(2 * tail) + 0.0), 1.0
    while abs(step) > 1e-12 * (1 - x):
        step = math.log(_ndtr(x) / tail) * _ndtr(x) / _density(x)
        x -= step
    return x if p < 0.5 else 0.0 - x


def _density(x: Any) -> float:
    return math.exp(-float(x) * x / 2) / math.sqrt(2 * math.pi)


_UFUNCS: dict[Any, Any] = {
    **{getattr(np, name): twin for name, twin in _SHARED.items()},
    **{getattr(np, name): _native(name) for name in ("floor", "trunc", "rint")},
    np.ceil: _ceil,
    np.abs: _fabs,
    np.power: _power,
    np.square: lambda x: float(x) * x,
    np.negative: lambda x: -x,
    np.multiply: lambda a, b: float(a) * b,
    np.divide: lambda a, b: np.float64(a) / b,
    np.sign: lambda x: 1 if x > 0 else -1 if x < 0 else x + 0,
    np.minimum: _minimum,
    np.maximum: _maximum,
    np.clip: lambda x, low, high: _minimum(_maximum(x, low), high),
    np.logical_and: lambda a, b: bool(a) and bool(b),
    np.logical_or: lambda a, b: bool(a) or bool(b),
    np.logical_not: lambda x: not x,
    scipy.special.expit: _expit,
    scipy.special.logit: lambda p: _log(np.float64(p) / (1 - p)),
    scipy.special.ndtr: _ndtr,
    scipy.special.ndtri: _ndtri,
    scipy.special.erf: _native("erf"),
    scipy.special.erfc: _native("erfc"),
    scipy.special.erfinv: lambda x: _ndtri((1 + x) / 2) / _ROOT_2,
    scipy.special.gamma: _gamma,
    scipy.special.gammaln: _native("lgamma"),
    scipy.special.xlogy: lambda x, y: 0.0 if x == 0 and y == y else x * _log(y),
}
TWINS.update({original: _on_each(original, twin) for original, twin in _UFUNCS.items()})
_clip = TWINS[np.clip]


@twin_of(np.clip)
def _clip_some(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    if a_min is None or a_max is None:
        return np.minimum(a, a_max) if a_min is None else np.maximum(a, a_min)
    return _clip(a, a_min, a_max)


@twin_of(np.round, np.around)
def _np_round(a: Any, decimals: int = 0) -> Any:
    assert 0 <= whole(decimals) <= 15
    scale = 10.0**decimals
    return spread(lambda x: typed_as(np.round, (x,), native("rint", x * scale) / scale), a)


@twin_of(np.isclose)
def _np_isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    assert np.all(np.isfinite(b))
    return spread(lambda x, y: np.bool_(abs(float(x) - y) <= atol + rtol * abs(y)), a, b)


@twin_of(np.nan_to_num)
def _nan_to_num(x: Any, *, nan: float = 0.0) -> Any:
    assert not np.any(np.isinf(x))
    return spread(lambda one: typed_as(np.abs, (one,), nan if one != one else one), x)


TWINS[np.float64] = lambda x: typed(np.float64, x)
TWINS[np.int64] = lambda x: typed(np.int64, int(x))
TWINS[np.bool_] = lambda x: typed(np.bool_, bool(x))


@twin_of(scipy.special.logsumexp)
def _logsumexp(a: Any) -> Any:
    return np.log(np.sum(np.exp(np.array(a) - np.max(a)))) + np.max(a)


@twin_of(scipy.special.softmax)
def _softmax(x: Any) -> Any:
    powers = np.exp(np.array(x) - np.max(x))
    return powers / powers.sum()


def _of_the_normal(name: str, on_numbers: Any) -> None:
    def twin(distribution: Any, x: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
        assert np.min(scale) > 0
        return spread(lambda *numbers: np.float64(on_numbers(*numbers)), x, loc, scale)

    TWINS[type(scipy.stats.norm), name] = twin


_of_the_normal("cdf", lambda x, loc, scale: _ndtr((x - loc) / scale))
_of_the_normal("sf", lambda x, loc, scale: _ndtr((loc - x) / scale))
_of_the_normal("pdf", lambda x, loc, scale: _density((x - loc) / scale) / scale)
_of_the_normal("ppf", lambda p, loc, scale: loc + scale * _ndtri(p))


@twin_of(statistics.fmean)
def _fmean(data: Any) -> float:
    values = list(data)
    assert values
    return math.fsum(values) / len(values)


@twin_of(statistics.mean)
def _mean(data: Any) -> Any:
    """Of whole numbers it is an int where it can be."""
    values = list(data)
    mean = values[0] + _fmean(x - values[0] for x in values)  # exact if all are equal
    assert not isinstance(values[0], (np.bool_, np.int64))
    return typed_as(max, (values[0], values[0]), mean) if mean == math.floor(mean) else mean


@twin_of(statistics.median)
def _median(data: Any) -> Any:
    values = sorted(data)
    assert values
    middle = len(values) // 2
    return values[middle] if len(values) % 2 else (values[middle - 1] + values[middle]) / 2


def _deviation(data: Any, ddof: int) -> float:
    values = list(data)
    return float(np.std([x - values[0] for x in values], ddof=ddof))  # 0 if all are equal


TWINS[statistics.pstdev] = lambda data: _deviation(data, 0)
TWINS[statistics.stdev] = lambda data: _deviation(data, 1)


class Normal(View):
    _parts, _called = ("mean", "stdev"), "a NormalDist"

    def cdf(self, x: Any) -> float:
        return _ndtr((x - self.mean) / self.stdev)

    def inv_cdf(self, p: Any) -> float:
        return self.mean + self.stdev * _ndtri(p)


@twin_of(statistics.NormalDist)
def _normal(mu: Any = 0.0, sigma: Any = 1.0) -> Any:
    assert sigma > 0
    return Normal(float(mu), float(sigma))


@twin_of(pd.isna)
def _isna(value: Any) -> bool:
    assert value is None or isinstance(value, (str, float, int))
    return value is None or bool(value != value)


TWINS[pd.notna] = lambda value: not _isna(value)
