"""Carries jobs to their end: on workers, with a checkpoint, and with a progress bar."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from ..base.errors import expect, unknown, warn
from . import workers
from .checkpoint import Checkpoint
from .parts import Work

_KINDS: dict[str, tuple[Any, str]] = {
    "checkpoint": (str | os.PathLike, "the path of a file"),
    "scheduler": (str, "the address of a Dask scheduler"),
    "progress": (int, "True or False"),
}


class Running(TypedDict, total=False):
    """See `estimate_risk`."""

    engine: str | None
    workers: int | None
    scheduler: str | None
    checkpoint: str | os.PathLike[str] | None
    progress: bool


def check_options(options: Mapping[str, Any], known: Collection[str]) -> None:
    for key in options:
        if key not in known:
            raise unknown("option", key, known)
    for key, (kind, wanted) in _KINDS.items():
        expect(key, options.get(key), kind | None, wanted)


def steps(jobs: Sequence[Work], options: Running) -> Iterator[workers.Progress]:
    work = workers.work(jobs, options.get("workers"), options.get("scheduler"))
    path = options.get("checkpoint")
    return Checkpoint(Path(path), jobs).keep(work) if path else work


def finish(work: Iterator[workers.Progress], options: Running, title: Callable[[], str]) -> None:
    try:
        for _ in _shown(work, title) if options.get("progress") else work:
            pass
    except KeyboardInterrupt:
        if (path := options.get("checkpoint")) and Path(path).exists():
            warn(f"The work so far is in {path}, and the same command goes on from there.")
        raise


def _shown(work: Iterator[workers.Progress], title: Callable[[], str]) -> Iterator[None]:
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    hidden = not (console.is_terminal or console.is_jupyter)
    with Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task(title(), total=None)
        for step in work:
            bar.update(task, completed=step.done - 1e-9, total=step.planned, description=title())
            yield
