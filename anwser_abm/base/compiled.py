"""How our Numba kernels are compiled: on first use, with a message, and once for all.

Numba's own cache misses a change in a subroutine's file, and crashes on a damaged one. It has no
public way to mend that, so this file alone uses its private names. `pyproject.toml` bounds its
version, and without those names a kernel is compiled in each process.
"""

import contextlib
import gc
import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize

from .limits import off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])
Whole = Any  # a kernel's integer, of whichever width and sign
_NOT_FROM_C: dict[str, Any] = {"no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    # Threads of our own and not `parallel=True`, which aborts if two visitors enter at once.
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **_NOT_FROM_C)(function)
    compiled.compile = off_the_clock()(_without_collecting()(compiled.compile))
    # There is no cache if no folder can be written, or if Numba's has changed its ways.
    with contextlib.suppress(RuntimeError, AttributeError, TypeError):
        compiled._cache = _HealingCache(function)  # what `cache=True` does  # noqa: SLF001
        compiled.compile = compiled._cache.in_turn()(compiled.compile)  # noqa: SLF001
    return cast(Function, compiled)


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba makes millions of objects, and Python would search them for garbage again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def is_still_to_compile(compiled: Any) -> bool:
    """Whether this kernel has a cache, with nothing in it for today's source."""
    with contextlib.suppress(Exception):
        return compiled._cache.is_empty()  # noqa: SLF001
    return False


def subroutine(function: Function) -> Function:
    """A part of a kernel. Python cannot call it, and it makes no array, so it need not count the
    references to any. Both shorten the time to compile."""
    options: Any = _NOT_FROM_C | {"no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """A large subroutine with one caller. Else all that it calls would be optimized once more."""
    return cast(Function, numba.njit(error_model="numpy", inline="always")(function))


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
        return *super()._index_key(signature, codegen), self._checksum()

    def _checksum(self) -> int:
        """Numba watches only the kernel's own file, but its subroutines may be in the next."""
        folder = Path(self._py_func.__code__.co_filename).parent
        return zlib.crc32(b"".join(file.read_bytes() for file in sorted(folder.glob("*.py"))))

    def is_empty(self) -> bool:
        return self._checksum() not in (key[-1] for key in self._cache_file._load_index())  # noqa: SLF001

    @contextlib.contextmanager
    def in_turn(self) -> Iterator[None]:
        """If another process is compiling this kernel, wait for it and take its work."""
        import filelock

        path = Path(self.cache_path, f"{self._py_func.__name__}.lock")
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # such as a timeout
                stack.enter_context(filelock.FileLock(path, timeout=90))
            yield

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
