"""Runs jobs on all cores, or on a Dask cluster."""

import contextlib
import functools
import importlib
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from pathlib import Path
from typing import Any, NamedTuple

import loky
import psutil

from .. import __version__
from ..base.errors import InputError, Way, warn
from ..base.limits import current_limit
from ..base.tracing import in_words
from ..files.writing import digest
from .parts import Part, Shared, Work

_cores = functools.cache(loky.cpu_count)  # it knows of affinity, and of a container's quota


class Pool(NamedTuple):
    submit: Callable[[Part], Future[Any]]
    places: int  # for so many parts at a time
    while_waiting: Callable[[], None] = lambda: None


class Progress(NamedTuple):
    done: int  # parts of this round
    planned: int


def work(
    jobs: Sequence[Work], workers: int | None = None, scheduler: str | None = None
) -> Iterator[Progress]:
    """Yields after each part. When `done == planned`, the jobs' results can be read.

    Parts are added in the order of the plan, so that not even rounding depends on the workers.
    """
    with _cluster(scheduler) if scheduler else _here(_count(workers)) as pool:
        while plan := [(job, part) for job in jobs for part in job.plan()]:
            results = _in_order(pool, [part for _, part in plan])
            for done, ((job, part), result) in enumerate(zip(plan, results, strict=True), 1):
                job.add(part, result)
                yield Progress(done, len(plan))


def on_threads(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """For compiled work that needs no checkpoint. The results come in order."""
    return _in_order(Pool(lambda item: _threads(_cores()).submit(function, item), _cores()), items)


def _in_order(pool: Pool, parts: Iterable[Any]) -> Iterator[Any]:
    """Only a few parts wait at a time, so that the app's visitors take turns."""
    waiting: deque[Future[Any]] = deque()

    def oldest() -> Any:
        while not wait([waiting[0]], timeout=2).done and not waiting[0].cancelled():
            pool.while_waiting()
        return waiting.popleft().result()

    try:
        for part in parts:
            waiting.append(pool.submit(part))
            if len(waiting) > 4 * pool.places:
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        for future in waiting:
            future.cancel()


@contextlib.contextmanager
def _here(workers: int) -> Iterator[Pool]:
    """The kernels run side by side on threads. Python does not, and needs processes."""

    def submit(part: Part) -> Future[Any]:
        if workers == 1 or not part.shared.runs_python:
            return _threads(workers).submit(part.run, current_limit())
        # Loky needs neither `fork` nor a main guard.
        processes = loky.get_reusable_executor(
            workers, timeout=20, initializer=_start_process, initargs=(os.getpid(),)
        )
        return _send(processes, run_part, part)

    try:
        yield Pool(submit, workers)
    except BrokenExecutor:
        raise _lost("A worker died") from None


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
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

    def say_if_idle() -> None:
        if not client.nthreads():
            warn(f"Waiting for a worker, since there is none; start one: dask worker {address}")

    with client:
        try:
            places = max(sum(client.nthreads().values()), 4)
            send = functools.partial(_send, client.get_executor(pure=False), _guarded())
            yield Pool(send, places, say_if_idle)
        except ModuleNotFoundError as problem:
            raise InputError(f"The workers lack {problem.name}; install it there.") from None
        except NotImplementedError as problem:  # a built-in error, which any version can raise
            raise InputError(str(problem)) from None
        except (distributed.KilledWorker, CancelledError, OSError) as problem:
            raise _lost(f"The cluster failed ({type(problem).__name__})") from None


def _guarded() -> Callable[..., Any]:
    """`run_part`, on any worker that has our very code. Each part asks, since workers come and go.

    A nested function travels whole, so that it runs on a worker with any version.
    """
    ours, home = identity(), __name__

    def run(*part: Any) -> Any:
        package = importlib.import_module("anwser_abm")
        try:
            workers = importlib.import_module(home)
            theirs = workers.identity()
        except (ImportError, AttributeError):
            theirs = package.__version__
        if theirs != ours:
            raise NotImplementedError(
                f"A worker has anwser-abm {theirs} and this machine has {ours}, so their numbers "
                "could differ; install the same on every worker, and restart them."
            )
        return workers.run_part(*part)

    return run


@functools.cache
def identity() -> str:
    """The version, with a digest of the code, which can change while the version does not."""
    package = Path(__file__).parent.parent
    files = sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py"))
    model = (name for name in files if not name.startswith(("scenarios/", "visualization/")))
    code = b"".join((package / name).read_bytes() for name in model)
    return f"{__version__} ({digest(code)[7:15]})"


def _lost(what: str) -> InputError:
    return InputError(f"{what}; try again", Way(": the same command resumes if it has --out"), ".")


def _send(executor: Executor, run: Callable[..., Any], part: Part) -> Future[Any]:
    return executor.submit(run, part.shared.pickled, part.piece, current_limit())


def run_part(shared: bytes, piece: tuple[Any, ...], seconds: float | None) -> Any:
    return Part(_unpickled(shared), piece).run(seconds)


@functools.lru_cache(maxsize=4)
def _unpickled(shared: bytes) -> Shared:
    kind, values = pickle.loads(shared)
    return kind(*values)


def _start_process(parent: int) -> None:
    sys.stdout = sys.stderr  # a plugin's prints must not spoil the JSON
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot tell its workers to stop."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _count(workers: int | None) -> int:
    if workers is None:
        return _cores()
    if type(workers) is not int or not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1 to 1,024.")
    return workers


@functools.cache
def _threads(workers: int) -> Executor:
    return ThreadPoolExecutor(workers, thread_name_prefix="anwser")
