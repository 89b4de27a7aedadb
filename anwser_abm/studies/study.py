"""The risk of several scenarios at once."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Unpack

from .. import rules
from ..base import parameters
from ..base.errors import InputError, OutOfReach, collecting_notes, warn
from ..base.tracing import is_ours
from ..base.words import percent
from ..engines.choice import Engines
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
from . import running, workers
from .cells import Policy
from .checkpoint import is_released
from .goal import Goal
from .job import Job

_EVENTFUL_PRECISION = 0.05  # such crises must be played, and some only on the agents


class Options(running.Running, total=False):
    """See `estimate_risk`."""

    precision: float | None
    quantile: float
    method: str | None
    fixed: bool
    target: str | None
    keep_draws: bool | None
    max_draws: int | None


class Study:
    """All cases use the same seeds. Those that differ only in their portfolios are one job."""

    def __init__(
        self,
        cases: Sequence[Scenario],
        system: BankingSystem | None = None,
        **options: Unpack[Options],
    ) -> None:
        running.check_options(options, Options.__annotations__)
        self.options, self._is_old = options, is_released(options.get("checkpoint"))
        cases = list(map(as_released, cases)) if self._is_old else cases
        given = {k: v for k, v in options.items() if k in Goal.model_fields and v is not None}
        slow = {"precision": _EVENTFUL_PRECISION} if any(map(is_eventful, cases)) else {}
        self.goal = parameters.parse(Goal, slow | given)
        self.goal.check_target(cases)
        _say_what_to_know(cases)
        self._size, self._system = len(cases), system
        self._blank: dict[int, OutOfReach] = {}
        self._jobs: list[tuple[Job, list[int]]] = []
        self._builders: dict[str, Callable[[int], BankingSystem]] = {}  # so files are read once
        self._plan(cases)
        for engines, own, _ in self._jobs[-1][0].cells.policies if self._jobs else ():
            _say_if_eager(engines.scenario, own)
            if has_reports(engines.scenario) and not engines.eventful:
                warn("No behavior acts, so their reports are left out; for them, name an engine.")

    def _plan(self, cases: Sequence[Scenario]) -> None:
        groups: dict[str, dict[int, Any]] = defaultdict(dict)
        for n, case in enumerate(cases):
            try:
                shares = self._portfolios(case)
            except OutOfReach as problem:
                self._blank[n] = problem
                continue
            alike = case.model_copy(update={"portfolio": case.portfolio.asset_names})
            groups[repr(alike) if shares is not None else str(n)][n] = shares
        for members in groups.values():
            shared = [shares for shares in members.values() if shares is not None]
            try:
                policies = [self._policy(cases[next(iter(members))])]
                job = Job(
                    policies, self.goal, shared or None, self._is_old, len(members) / len(cases)
                )
                self._jobs.append((job, list(members)))
            except OutOfReach as problem:
                self._blank |= dict.fromkeys(members, problem)

    def _portfolios(self, case: Scenario) -> Any:
        """None if the case must have a job of its own."""
        if self._system or case.tables:
            return None
        shares, behaviors = rows(case.portfolio, case.system.banks), case.behaviors.values()
        may_change_them = any(uses(x, "prepare") and not is_ours(type(x)) for x in behaviors)
        return None if may_change_them else shares

    def _policy(self, case: Scenario) -> Policy:
        engines = Engines(case, self.goal.engine, self._measures)
        if self._system:
            return Policy(engines, self._system, None)
        key = repr([case.tables, case.reconstruction, case.system, case.network, case.portfolio])
        self._builders[key] = build = self._builders.get(key) or builder(case)
        return Policy(engines, build(case.seed), build)

    @property
    def _measures(self) -> bool:
        return self.goal.measures

    @property
    def precision(self) -> float:
        """The worst so far, as of the last round that was judged."""
        return max((j.precision for j, _ in self._jobs if not math.isnan(j.precision)), default=0)

    def work(self) -> Iterator[workers.Progress]:
        return running.steps([job for job, _ in self._jobs], self.options)

    def results(self) -> list[Risk | OutOfReach]:
        found: dict[int, Risk | OutOfReach] = dict(self._blank)
        for job, members in self._jobs:
            risks = [job.problem] * len(members) if job.problem else job.risks()
            found |= zip(members, risks, strict=True)
        return [found[n] for n in range(self._size)]

    def run(self) -> list[Risk | OutOfReach]:
        running.finish(self.work(), self.options, self._title)
        if self.precision > self.goal.precision:
            warn(
                f"{'max_draws' if self.goal.max_draws else 'The work limit'} came at a precision "
                f"of {percent(self.precision)}, short of {percent(self.goal.precision)}; "
                "take the errors as rough."
            )
        return self.results()

    def _title(self) -> str:
        if not self.precision:
            return "First estimate"
        return f"Error {percent(self.precision)}, aiming at {percent(self.goal.precision)}"


def _say_what_to_know(cases: Sequence[Scenario]) -> None:
    if (horizon := min(case.max_rounds for case in cases)) < MAX_ROUNDS:
        warn(f"Crises stop after round {horizon:,}, settled or not, as max_rounds says.")
    if any(case.shock or case.fail for case in cases):
        warn("Risk is over random shocks, so the scenario's shock and fail are not used.")
    if any(case.timeline for case in cases):
        warn("The timeline happens in every draw, and the failures that it causes count in A.")
    if mixes_readings(cases):
        warn(
            "The cells mix two readings: prices stop at 0 where a behavior acts, and go below "
            "0 elsewhere. To compare like with like, set market.below_zero to false."
        )
    for note in dict.fromkeys(note for case in cases for note in rules.notes(case.contagion)):
        warn(note)


def mixes_readings(cases: Sequence[Scenario]) -> bool:
    """Whether prices can go below 0 in some, and not in others that allow it."""
    return len({is_traded(case) for case in cases if case.market.below_zero}) > 1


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
