"""With and without over all shocks. Another process works on it, with ever more draws."""

import os
import time
from concurrent.futures import Future
from typing import Any, NamedTuple

import loky
import pandas as pd

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.base.tracing import in_words

from .run import without

PRECISION = 0.01
_FIRST_DRAWS, _MOST_DRAWS = 512, 512 * 4**5
_PATIENCE = 2.0  # seconds to wait for work that is no longer wanted; a new process takes as long


class Estimate(NamedTuple):
    table: pd.DataFrame
    draws: int
    max_draws: int
    engine: str
    notes: list[str]


def estimate(scenario: aw.Scenario, own: list[str], max_draws: int) -> Estimate:
    others = list(without(scenario, own).behaviors.values())
    policies: dict[str, Any] = {"without": {"behaviors": others}, "with": {}}
    effort: dict[str, Any] = {"precision": PRECISION, "max_draws": max_draws, "workers": 1}
    with collecting_notes() as notes:
        found = aw.compare(scenario, policies, fixed=True, progress=False, **effort)
    risk = found.risks["with"]
    told = [str(note) for note in notes if not note.startswith("max_draws")]
    return Estimate(found.table, risk.draws, max_draws, risk.engine, told)


class Background:
    """`latest` is the best estimate so far for the scenario that is shown, if there is any."""

    def __init__(self) -> None:
        self.latest: Estimate | None = None
        self.problem, self.is_working = "", False
        self._wanted: Any = None
        self._since = 0.0
        self._job: tuple[Any, Future[Estimate]] | None = None
        self._process: Any = None

    def work_on(self, shown: aw.Scenario, own: list[str], by_hand: list[Any]) -> bool:
        """Never waits. Says whether there is news."""
        timeline = shown.timeline[: len(shown.timeline) - len(by_hand)]
        scenario = shown.model_copy(update={"shock": {}, "fail": (), "timeline": timeline})
        if is_news := scenario != self._wanted:
            self._wanted, self._since = scenario, time.monotonic()
            self.latest, self.problem, self.is_working = None, "", bool(own)
        if self._job and self._job[1].done():
            is_news |= self._collect(*self._job)
            self._job = None
        elif self._job and self._job[0] is not self._wanted and self._has_waited:
            self.stop()
        if self.is_working and not self._job:
            draws = 4 * self.latest.max_draws if self.latest else _FIRST_DRAWS
            self._process = self._process or loky.ProcessPoolExecutor(
                1, timeout=30, initializer=_yield
            )
            self._job = self._wanted, self._process.submit(estimate, self._wanted, own, draws)
        return is_news

    @property
    def _has_waited(self) -> bool:
        return time.monotonic() > self._since + _PATIENCE

    def start_over(self) -> None:
        self._wanted = None

    def stop(self) -> None:
        if self._process:
            self._process.shutdown(wait=False, kill_workers=True)
        self._process = self._job = None

    def _collect(self, scenario: aw.Scenario, job: Future[Estimate]) -> bool:
        if isinstance(problem := job.exception(), loky.BrokenProcessPool):
            self.stop()
        if scenario is not self._wanted:
            return False
        if problem:
            self.problem, self.is_working = in_words(problem), False
            return True
        before, self.latest = self.latest, job.result()
        is_final = before is not None and self.latest.draws == before.draws
        self.is_working = not is_final and self.latest.max_draws < _MOST_DRAWS
        return True


def _yield() -> None:
    """To the lab itself, where the two must share a core."""
    if hasattr(os, "nice"):
        os.nice(10)
