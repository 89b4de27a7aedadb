"""Limits on time and memory, and a word from work that takes long. Long loops check these."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError

_limit: ContextVar[tuple[float, float] | None] = ContextVar("limit", default=None)
_SURELY_FITS = 100e6  # bytes; for less, asking would take longer than the work
_QUIET_SECONDS = 3.0


class TooSlow(InputError):
    """Work that has used up its `time_limit`."""


@contextlib.contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Of this thread's own work, so that a busy machine refuses no more than an idle one."""
    token = _limit.set(None if seconds is None else (seconds, time.thread_time() + seconds))
    try:
        yield
    finally:
        _limit.reset(token)


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """For work that is done once for all, and is no fault of whoever asks first."""
    limit, start = _limit.get(), time.thread_time()
    try:
        yield
    finally:
        _limit.set(limit and (limit[0], limit[1] + time.thread_time() - start))


def current_limit() -> float | None:
    return limit[0] if (limit := _limit.get()) else None


def check_time() -> None:
    if (limit := _limit.get()) and time.thread_time() > limit[1]:
        raise TooSlow(
            f"That takes more than the {limit[0]:g} seconds that the app allows; "
            "choose a smaller system or a shorter crisis, or use the command line."
        )


def chunks(rows: int, width: int, most: int = 250_000) -> Iterator[slice]:
    """Slices of the rows, each of at most so many numbers, or else of one row.

    Compiled code cannot be interrupted, so it gets its work in these, and the time is checked.
    """
    step = max(1, most // max(width, 1))
    for start in range(0, rows, step):
        check_time()
        yield slice(start, min(start + step, rows))


def check_memory(needed: float, work: str, fix: str) -> None:
    if needed > _SURELY_FITS and needed > (free := free_memory()):
        raise InputError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            f"free; {fix}."
        )


def free_memory() -> float:
    """The least of what the machine, a container and `ulimit -v` leave."""
    import psutil

    left = [psutil.virtual_memory().available + psutil.swap_memory().free]
    process = psutil.Process()
    if hasattr(process, "rlimit") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        left.append(most - process.memory_info().vms)
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            left.append(int(Path("/sys/fs/cgroup", file).read_text()) - process.memory_info().rss)
    return max(min(left), 0)


class Patience:
    """Says how slow work is going: after a few seconds, and then ever less often."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._quiet = _QUIET_SECONDS

    def tell(self, news: Callable[[], str]) -> None:
        if time.monotonic() > self._start + self._quiet and not current_limit():
            self._quiet = min(2 * self._quiet, self._quiet + 20)
            print(news(), file=sys.stderr, flush=True)
