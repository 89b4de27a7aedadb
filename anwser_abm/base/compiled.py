"""How our Numba kernels are compiled: on first use, with a message, and once for all.

Numba's own cache misses a change in a subroutine's file, and crashes on a damaged one. It has no
public way to mend that, so this file alone uses its private names. `pyproject.toml` bounds its
version, and without those names a kernel is compiled in each process.
"""

import contextlib
import pickle
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize

from .limits import off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    # Threads of our own and not `parallel=True`, which aborts if two visitors enter at once.
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    compiled.compile = off_the_clock()(compiled.compile)
    # There is no cache if no folder can be written, or if Numba's has changed its ways.
    with contextlib.suppress(RuntimeError, AttributeError, TypeError):
        compiled._cache = _HealingCache(function)  # what `cache=True` does  # noqa: SLF001
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """A part of a kernel. Python cannot call it, which halves the time to compile."""
    wrappers: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **wrappers)(function))


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would not raise an error, but crash."""

    def reduce(self, compiled: Any) -> tuple[bytes, int]:
        data = serialize.dumps(super().reduce(compiled))
        return data, zlib.crc32(data)

    def rebuild(self, context: Any, stored: tuple[bytes, int]) -> Any:
        if zlib.crc32(stored[0]) != stored[1]:
            raise ValueError("the cache is damaged")
        return super().rebuild(context, pickle.loads(stored[0]))


class _HealingCache(caching.FunctionCache):
    """Whatever is wrong with the cache costs only the time to compile again."""

    _impl_class = _Checksummed

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Numba watches only the kernel's own file, but its subroutines may be in the next."""
        folder = Path(self._py_func.__code__.co_filename).parent
        sources = b"".join(file.read_bytes() for file in sorted(folder.glob("*.py")))
        return *super()._index_key(signature, codegen), zlib.crc32(sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


class _Announcer(event.Listener):
    """Numba sends this event only when its cache has no answer."""

    silent = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("anwser_abm.")
        if ours and not self.silent:
            self.silent = True
            print(
                "Compiling for this machine. It takes up to half a minute, once.", file=sys.stderr
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
