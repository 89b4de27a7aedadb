"""Runs jobs on all cores, or on a Dask cluster."""

import contextlib
import functools
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import loky

from ..deadline import current_limit
from ..errors import InputError
from ..tracing import in_words
from .job import Cells, Job, Part

Submit = Callable[[Part], Future[Any]]


_cores = functools.cache(loky.cpu_count)  # it knows of affinity, and of a container's quota


class Progress(NamedTuple):
    done: int  # parts of this round
    planned: int


def work(
    jobs: Sequence[Job], workers: int | None = None, scheduler: str | None = None
) -> Iterator[Progress]:
    """Yields after each part. When `done == planned`, the jobs' results can be read.

    Parts are added in the order of the plan, so that not even rounding depends on the workers.
    """
    with _cluster(scheduler) if scheduler else _here(jobs, _count(workers)) as (submit, places):
        while plan := [(job, part) for job in jobs for part in job.plan()]:
            results = _in_order(submit, [part for _, part in plan], ahead=4 * places)
            for done, ((job, part), tallies) in enumerate(zip(plan, results, strict=True), 1):
                job.add(part, tallies)
                yield Progress(done, len(plan))


def _in_order(submit: Submit, parts: list[Part], ahead: int) -> Iterator[Any]:
    """Only a few parts wait at a time, so that the app's visitors take turns."""
    waiting: deque[Future[Any]] = deque()
    try:
        for part in parts:
            waiting.append(submit(part))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


@contextlib.contextmanager
def _here(jobs: Sequence[Job], workers: int) -> Iterator[tuple[Submit, int]]:
    """The kernels run side by side on threads. Python does not, and needs processes."""
    if workers == 1 or not any(job.cells.own.agents for job in jobs):
        yield (lambda part: _threads(workers).submit(part.run, current_limit())), workers
        return
    # Loky needs neither `fork` nor a main guard.
    pool = loky.get_reusable_executor(workers, timeout=20, initializer=_start_process)
    try:
        yield functools.partial(_send, pool), workers
    except BrokenExecutor:
        raise _lost("A worker died") from None


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[tuple[Submit, int]]:
    """Dask itself gives a lost worker's parts to another."""
    try:
        import distributed
    except ImportError:
        raise InputError('A cluster needs Dask; run pip install "dask[distributed]".') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except Exception as problem:
        reason = in_words(problem).rstrip(".")
        raise InputError(f"No Dask scheduler answers at {address} ({reason}); check it.") from None
    with client:
        try:
            places = max(sum(client.nthreads().values()), 4)
            yield functools.partial(_send, client.get_executor(pure=False)), places
        except ModuleNotFoundError as problem:
            raise InputError(f"The workers lack {problem.name}; install it there.") from None
        except (distributed.KilledWorker, CancelledError, OSError) as problem:
            raise _lost(f"The cluster failed ({type(problem).__name__})") from None


def _lost(what: str) -> InputError:
    return InputError(f"{what}; run the same command again, which resumes if it has --out.")


def _send(executor: Executor, part: Part) -> Future[Any]:
    return executor.submit(
        _run_elsewhere, part.cells.pickled, part.batch, part.blocks, current_limit()
    )


def _run_elsewhere(cells: bytes, batch: int, blocks: range, seconds: float | None) -> Any:
    return Part(_unpickled(cells), batch, blocks).run(seconds)


@functools.lru_cache(maxsize=4)
def _unpickled(cells: bytes) -> Cells:
    return Cells(*pickle.loads(cells))


def _start_process() -> None:
    sys.stdout = sys.stderr  # a plugin's prints must not spoil the JSON
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer


def _count(workers: int | None) -> int:
    if workers is None:
        return _cores()
    if type(workers) is not int or not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1 to 1,024.")
    return workers


@functools.cache
def _threads(workers: int) -> Executor:
    return ThreadPoolExecutor(workers, thread_name_prefix="anwser")
