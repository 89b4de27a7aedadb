"""How our Numba kernels are compiled: on first use, with a message, and once for all."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    # Threads of our own and not `parallel=True`, which aborts if two visitors enter at once.
    jit = functools.partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's can be written
        return cast(Function, jit()(function))


class _Announcer(event.Listener):
    """Numba sends this event only when its cache has no answer."""

    silent = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith(__package__)
        if ours and not self.silent:
            self.silent = True
            print("Compiling for this machine. It takes a few seconds, once.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
