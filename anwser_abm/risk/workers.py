"""Runs jobs on all cores."""

import functools
import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import loky

from ..errors import InputError
from .job import Job, Part


class Progress(NamedTuple):
    round: int
    done: int  # parts of this round
    planned: int


def work(jobs: Sequence[Job], workers: int | None = None) -> Iterator[Progress]:
    """Yields after each part. When `done == planned`, the jobs' results can be read.

    Parts are added in the order of the plan, so that not even rounding depends on the workers.
    """
    workers, round = _count(workers), 0
    while plan := [(job, part) for job in jobs for part in job.plan()]:
        round += 1
        # The kernels run side by side on threads. Python does not, and needs processes.
        on_mesa = workers > 1 and any(job.cells.own.agents for job, _ in plan)
        executor = _processes(workers) if on_mesa else _threads(workers)
        results = _in_order(executor, [part for _, part in plan], ahead=4 * workers)
        for done, ((job, part), tallies) in enumerate(zip(plan, results, strict=True), 1):
            job.add(part, tallies)
            yield Progress(round, done, len(plan))


def _in_order(executor: Executor, parts: list[Part], ahead: int) -> Iterator[Any]:
    """Only a few parts wait at a time, so that the app's visitors take turns."""
    waiting: deque[Future[Any]] = deque()
    try:
        for part in parts:
            waiting.append(executor.submit(Part.run, part))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _count(workers: int | None) -> int:
    if workers is None:
        mine = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return len(mine) or os.cpu_count() or 1
    if type(workers) is not int or not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1 to 1,024.")
    return workers


@functools.cache
def _threads(workers: int) -> Executor:
    return ThreadPoolExecutor(workers, thread_name_prefix="anwser")


def _processes(workers: int) -> Executor:
    """Loky needs neither `fork` nor a main guard, and carries the classes of a notebook."""
    return loky.get_reusable_executor(workers, timeout=120, initializer=_keep_stdout_clean)


def _keep_stdout_clean() -> None:
    sys.stdout = sys.stderr
