"""A limit on computing time, which the app sets for each request. Long loops check it."""

import contextlib
import time
from collections.abc import Iterator
from contextvars import ContextVar

from .errors import InputError

_limit: ContextVar[tuple[float, float] | None] = ContextVar("limit", default=None)


@contextlib.contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Of this thread's own work, so that a busy machine refuses no more than an idle one."""
    token = _limit.set(None if seconds is None else (seconds, time.thread_time() + seconds))
    try:
        yield
    finally:
        _limit.reset(token)


def current_limit() -> float | None:
    return limit[0] if (limit := _limit.get()) else None


def check_time() -> None:
    if (limit := _limit.get()) and time.thread_time() > limit[1]:
        raise InputError(
            f"That takes more than the {limit[0]:g} seconds that the app allows; "
            "choose a smaller system or a shorter crisis, or use the command line."
        )
