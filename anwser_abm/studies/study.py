"""The risk of several scenarios at once."""

import contextlib
import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from .. import rules
from ..base import parameters
from ..base.errors import InputError, OutOfReach, collecting_notes, expect, unknown, warn
from ..base.tracing import is_ours
from ..base.words import percent
from ..engines.outcome import has_reports, is_eventful, is_traded
from ..record.crisis import record_of
from ..record.notes import eager_behaviors
from ..risk.result import Risk
from ..scenario.earlier import as_released
from ..scenario.scenario import Scenario, builder
from ..simulation.books.behavior import uses
from ..simulation.books.terms import MAX_ROUNDS
from ..system.banking_system import BankingSystem
from ..system.portfolios import rows
from . import workers
from .checkpoint import Checkpoint, is_released
from .job import Goal, Job

_EVENTFUL_PRECISION = 0.05  # such crises must be played, and some only on the agents
_KINDS: dict[str, tuple[Any, str]] = {
    "checkpoint": (str | os.PathLike, "the path of a file"),
    "scheduler": (str, "the address of a Dask scheduler"),
    "progress": (int, "True or False"),
}


class Options(TypedDict, total=False):
    """See `estimate_risk`."""

    precision: float | None
    quantile: float
    method: str | None
    fixed: bool
    engine: str | None
    workers: int | None
    scheduler: str | None
    checkpoint: str | os.PathLike[str] | None
    progress: bool


class Study:
    """All cases use the same seeds. Those that differ only in their portfolios are one job."""

    def __init__(
        self,
        cases: Sequence[Scenario],
        system: BankingSystem | None = None,
        **options: Unpack[Options],
    ) -> None:
        for key in options:
            if key not in Options.__annotations__:
                raise unknown("option", key, Options.__annotations__)
        for key, kind in _KINDS.items():
            expect(key, options.get(key), kind[0] | None, kind[1])
        self.options, self._is_old = options, is_released(options.get("checkpoint"))
        cases = list(map(as_released, cases)) if self._is_old else cases
        given = {k: v for k, v in options.items() if k in Goal.model_fields and v is not None}
        slow = {"precision": _EVENTFUL_PRECISION} if any(map(is_eventful, cases)) else {}
        self.goal = parameters.parse(Goal, slow | given)
        if (horizon := min(case.max_rounds for case in cases)) < MAX_ROUNDS:
            warn(f"Crises stop after round {horizon:,}, settled or not, as max_rounds says.")
        if any(case.shock or case.fail for case in cases):
            warn("Risk is over random shocks, so the scenario's shock and fail are not used.")
        if any(case.timeline for case in cases):
            warn("The timeline happens in every draw, and the failures that it causes count in A.")
        if len({is_traded(case) for case in cases if case.market.below_zero}) > 1:
            warn(
                "The cells mix two readings: prices stop at 0 where a behavior acts, and go below "
                "0 elsewhere. To compare like with like, set market.below_zero to false."
            )
        for note in dict.fromkeys(note for case in cases for note in rules.notes(case.contagion)):
            warn(note)
        self._size = len(cases)
        self._blank: dict[int, OutOfReach] = {}
        self._jobs: list[tuple[Job, list[int]]] = []
        if system is None:
            self._plan(cases)
        else:
            self._jobs = [(self._job(case, system), [n]) for n, case in enumerate(cases)]
        for job, _ in self._jobs[-1:]:
            _say_if_eager(job.cells.scenario, job.cells.system)
            if has_reports(job.cells.scenario) and not job.cells.engines.eventful:
                warn("No behavior acts, so their reports are left out; for them, name an engine.")

    def _job(self, case: Scenario, system: BankingSystem, **sharing: Any) -> Job:
        return Job(case, system, self.goal, falls_only=self._is_old, **sharing)

    def _plan(self, cases: Sequence[Scenario]) -> None:
        groups: dict[str, dict[int, Any]] = defaultdict(dict)
        for n, case in enumerate(cases):
            try:
                shares = None if case.tables else rows(case.portfolio, case.system.banks)
                if any(
                    uses(b, "prepare") and not is_ours(type(b)) for b in case.behaviors.values()
                ):
                    shares = None  # it may read the portfolios, or change them
            except OutOfReach as problem:
                self._blank[n] = problem
                continue
            alike = case.model_copy(update={"portfolio": case.portfolio.asset_names})
            groups[repr(alike) if shares is not None else str(n)][n] = shares
        builders: dict[str, Callable[[int], BankingSystem]] = {}  # so that files are read once
        for members in groups.values():
            case = cases[next(iter(members))]
            try:
                key = repr([case.tables, case.reconstruction] if case.tables else case)
                builders[key] = build = builders.get(key) or builder(case)
                shared = [shares for shares in members.values() if shares is not None]
                job = self._job(case, build(case.seed), build=build, rows=shared or None)
                self._jobs.append((job, list(members)))
            except OutOfReach as problem:
                self._blank |= dict.fromkeys(members, problem)

    @property
    def precision(self) -> float:
        """The worst so far, as of the last round that was judged."""
        return max((j.precision for j, _ in self._jobs if not math.isnan(j.precision)), default=0)

    def work(self) -> Iterator[workers.Progress]:
        jobs = [job for job, _ in self._jobs]
        steps = workers.work(jobs, self.options.get("workers"), self.options.get("scheduler"))
        path = self.options.get("checkpoint")
        return Checkpoint(Path(path), jobs).keep(steps) if path else steps

    def results(self) -> list[Risk | OutOfReach]:
        found: dict[int, Risk | OutOfReach] = dict(self._blank)
        for job, members in self._jobs:
            risks = [job.problem] * len(members) if job.problem else job.risks()
            found |= zip(members, risks, strict=True)
        return [found[n] for n in range(self._size)]

    def run(self) -> list[Risk | OutOfReach]:
        steps = self.work()
        try:
            for _ in self._shown(steps) if self.options.get("progress") else steps:
                pass
        except KeyboardInterrupt:
            if (path := self.options.get("checkpoint")) and Path(path).exists():
                warn(f"The work so far is in {path}, and the same command goes on from there.")
            raise
        if self.precision > self.goal.precision:
            warn(
                f"The work limit came at a precision of {percent(self.precision)}, "
                f"short of {percent(self.goal.precision)}; take the errors as rough."
            )
        return self.results()

    def _shown(self, steps: Iterator[workers.Progress]) -> Iterator[None]:
        console = Console(stderr=True)
        columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        hidden = not (console.is_terminal or console.is_jupyter)
        with Progress(*columns, console=console, transient=True, disable=hidden) as bar:
            task = bar.add_task("First estimate", total=None)
            for step in steps:
                bar.update(task, completed=step.done - 1e-9, total=step.planned)
                if self.precision:
                    errors = map(percent, (self.precision, self.goal.precision))
                    bar.update(task, description="Error {}, aiming at {}".format(*errors))
                yield


def _say_if_eager(scenario: Scenario, system: BankingSystem) -> None:
    """Then banks may fail in every draw, and the estimate says nothing of shocks."""
    if is_traded(scenario):
        calm = {"shock": {system.assets[0]: 0}, "fail": (), "timeline": (), "max_rounds": 1}
        calm["market"] = Scenario().market  # the one-bank market would strike even so
        sentences = []
        with contextlib.suppress(InputError), collecting_notes():  # the estimate will say them
            sentences = eager_behaviors(record_of(scenario.model_copy(update=calm).run(system)))
        for sentence in sentences:
            warn(sentence)
