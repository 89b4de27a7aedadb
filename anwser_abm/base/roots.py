"""SciPy's Brent method, without the tenth of a second that `scipy.optimize` takes to load."""

import functools
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable
from typing import Any

import scipy

Function = Callable[[float], Any]


def root(function: Function, low: float, high: float) -> float:
    """Where it is 0, between two points at which its signs differ."""
    return float(_brent()(function, low, high))


@functools.cache
def _brent() -> Callable[[Function, float, float], float]:
    """The compiled routine behind `brentq`, with its defaults. Its place is private."""
    try:
        folders = [f"{folder}/optimize" for folder in scipy.__path__]
        found: Any = importlib.machinery.PathFinder.find_spec("_zeros", folders)
        zeros = importlib.util.module_from_spec(found)
        found.loader.exec_module(zeros)
        sys.modules.pop("_zeros", None)

        def brent(function: Function, low: float, high: float) -> float:
            return zeros._brentq(
                function, low, high, 2e-12, 4 * sys.float_info.epsilon, 100, (), False, True
            )

        brent(lambda x: x, -1, 2)
    except Exception:
        return scipy.optimize.brentq
    return brent
