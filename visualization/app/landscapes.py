"""Landscapes for the app. Each request does a slice of the work, so to cancel is to stop asking.

A class often wants the same one, so visitors who ask for the same scenario share the work.
"""

import math
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from ...base.errors import InputError
from ...engines.outcome import is_eventful
from ...risk import narrative
from ...scenario.scenario import Scenario
from ...studies.landscapes import Grid, Landscape
from ...studies.sweeps import records
from . import limits
from .experiment import Experiment
from .headlines import described

_SLICE = 0.25  # seconds
_MOST_RUNNING, _MOST_FINISHED = 4, 64
_ABANDONED = 10.0  # seconds after the last request
_MAPS = [f"{what}_{case}" for what in ("ratio", "initial", "final") for case in ("mean", "tail")]
_COLUMNS = ["diversity", "exposure", "stderr", "on_edge", *_MAPS]

_UNUSED: dict[str, Any] = {"shock": {}, "fail": (), "title": "", "description": ""}

_lock, _slices = threading.Lock(), ThreadPoolExecutor(_MOST_RUNNING, "landscape")
_running: dict[str, "_Work"] = {}
_finished: dict[str, tuple[dict[str, Any], Landscape | None]] = {}


class _Work:
    def __init__(self, scenario: Scenario, agents: bool) -> None:
        eventful = is_eventful(scenario)
        exact = scenario.system.banks == 2 and not eventful and scenario.market.name == "laplace"
        self.grid = Grid(scenario, 25 if exact else 5 if agents else 10)
        self.study = self.grid.study(precision=0.05 if agents else 0.02 if eventful else 0.005)
        self.steps, self.lock = self.study.work(), threading.Lock()
        self.slice: Future[None] | None = None
        self.seconds, self.asked = 0.0, time.monotonic()
        self.answer: dict[str, Any] = {"done": False, "progress": 0.0}
        self.land: Landscape | None = None

    def advance(self) -> dict[str, Any]:
        """A slice can take seconds on the agents, and no request may hold the server so long."""
        with self.lock:
            self.asked = time.monotonic()
            if self.answer["done"]:
                return self.answer
            if self.slice and not self.slice.done():
                return self.answer | {"wait": True}
            if self.slice:
                self.slice.result()  # which raises what went wrong
            self.slice = mine = _slices.submit(self._work)
        if wait([mine], timeout=2 * _SLICE).done:
            mine.result()
        return self.answer

    def _work(self) -> None:
        start = time.monotonic()
        with limits.enforced():
            while not self.answer["done"] and time.monotonic() < start + _SLICE:
                step = next(self.steps, None)
                news: dict[str, Any] = {"progress": step.done / step.planned} if step else {}
                if step and step.done == step.planned:
                    news |= self._estimate()
                self.answer = self.answer | news | {"done": step is None}
        self.seconds += time.monotonic() - start
        if self.seconds > limits.LANDSCAPE_SECONDS and not self.answer["done"]:
            self.answer = self.answer | {"done": True, "stopped": True}

    def _estimate(self) -> dict[str, Any]:
        self.land = land = Landscape(self.grid, self.study.results())
        errors = (land.table["stderr"] / land.table["ratio_mean"]).max()
        cells, banks = land.table.dropna(subset="method"), self.grid.banks
        return {
            "cells": records(cells[_COLUMNS]),
            "maps": {column: described(cells, column, banks) for column in _MAPS},
            "method": narrative.method(*land.risks),
            "precision": 0.0 if math.isnan(errors) else float(errors),
            "family": self.grid.scenario.portfolio.name,
        }


def _key(experiment: Experiment) -> str:
    return repr(experiment.scenario.model_copy(update=_UNUSED))


def latest(experiment: Experiment) -> Landscape:
    """As far as it has been worked out."""
    work = _running.get(key := _key(experiment))
    if land := work.land if work else _finished.get(key, (None, None))[1]:
        return land
    raise InputError("There is no landscape yet; wait for its first estimate, or press Continue.")


def advance(experiment: Experiment) -> dict[str, Any]:
    """The latest estimate, after a little more work."""
    if experiment.scenario.tables:
        raise InputError(
            "A landscape tries out portfolios, and drawn or uploaded banks have their own; "
            "choose a generated scenario."
        )
    key = _key(experiment)
    if key not in _running and key not in _finished:
        limits.crises(experiment.engines, experiment.system, 1)
    with _lock:
        if key in _finished:
            return _finished[key][0]
        for other, work in list(_running.items()):
            if other != key and time.monotonic() > work.asked + _ABANDONED:
                del _running[other]
        if key not in _running and len(_running) < _MOST_RUNNING:
            scenario = experiment.engines.scenario.model_copy(update=_UNUSED)
            _running[key] = _Work(scenario, experiment.engines.name == "agents")
        found = _running.get(key)
    if found is None:
        return {"done": False, "progress": 0.0, "queued": True, "wait": True}
    try:
        answer = found.advance()
    except Exception:
        _running.pop(key, None)
        raise
    if answer["done"]:
        with _lock:
            _running.pop(key, None)
            _finished[key] = answer, found.land
            if len(_finished) > _MOST_FINISHED:
                del _finished[next(iter(_finished))]
    return answer
