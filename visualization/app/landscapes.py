"""Landscapes for the app. Each request does a slice of the work, so to cancel is to stop asking.

A class often wants the same one, so visitors who ask for the same scenario share the work.
"""

import math
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...engines.outcome import is_eventful
from ...risk import narrative
from ...scenario.scenario import Scenario
from ...studies.landscapes import Grid, Landscape
from ...studies.sweeps import records
from . import limits
from .experiment import Experiment

_SLICE = 0.25  # seconds
_MOST_RUNNING, _MOST_FINISHED = 4, 64
_ABANDONED = 10.0  # seconds after the last request
_MAPS = [f"{what}_{case}" for what in ("ratio", "initial", "final") for case in ("mean", "tail")]
_COLUMNS = ["diversity", "exposure", "stderr", "on_edge", *_MAPS]

_CASES = {"mean": "On average", "tail": "In the worst case"}
_COUNTS = {"initial": "first failures", "final": "failures"}
# Four kinds of portfolio along the axis of diversity, and words for each stretch of them.
_KIND_ENDS = (0, 0.25, 0.85)
_KINDS = {
    (0, 0): "all banks are alike",
    (0, 1): "banks are alike or nearly so",
    (0, 2): "banks are not specialists",
    (1, 1): "banks differ a little",
    (1, 2): "banks differ but are not specialists",
    (1, 3): "banks differ",
    (2, 2): "banks are partly specialised",
    (2, 3): "banks are partly or wholly specialised",
    (3, 3): "banks are specialists",
}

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


def described(cells: pd.DataFrame, column: str, banks: int) -> dict[str, Any]:
    """The words over the map of one column, and the shocks `per` which it counts."""
    headline, warning = _headline(cells, column), _warning(cells, column, banks)
    return {"headline": headline, "warning": warning, "per": _per(cells, column)}


def _headline(cells: pd.DataFrame, column: str) -> str:
    """It claims no difference that is within the error."""
    what, case = column.split("_")
    opening, is_ratio = _CASES[case], what == "ratio"
    known = _comparable(cells, column)
    if cells[column].isna().all():
        return f"{opening}, the shock itself breaks no bank in any portfolio, so A is undefined."
    if known.empty:
        return f"{opening}, the shock barely breaks a bank, so A is too unsteady to compare."
    if len(known) < cells[column].count():
        opening += ", hatched cells aside"

    values, (low, high) = known[column].astype(float), _bounds(known, column)
    top, bottom, per = values.idxmax(), values.idxmin(), _per(cells, column)
    most, least = (_figure(values[cell] * per, column) for cell in (top, bottom))
    unit = f" per {per:,} shocks" if per > 1 else ""
    subject = "contagion multiplies failures" if is_ratio else _COUNTS[what]
    verb = "by" if is_ratio else "come to"
    if most == least:
        scope = "in every portfolio" if values.size == len(cells) else "wherever A is defined"
        said = f"{subject} {verb} {most}{unit} {scope}"
    elif low[top] <= high[bottom]:
        said = f"{subject} {verb} between {least} and {most}{unit}, a gap within the error"
    else:
        peaks, floors = high >= low[top], low <= high[bottom]
        peak, floor = (
            _place(cells, values, top, peaks, floors),
            _place(cells, values, bottom, floors, peaks),
        )
        more, less = ("most", "least") if is_ratio else ("are highest", "lowest")
        sign = "×" if is_ratio else ""
        said = f"{subject} {more} ({sign}{most}{unit}) {peak}, and {less} ({sign}{least}) {floor}"
    return f"{opening}, {said}."


def _comparable(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    """On the edge of no failure, a worst-case A jumps, and would be the extreme by chance."""
    known = cells.dropna(subset=column)
    return known[~known["on_edge"].astype(bool)] if column == "ratio_tail" else known


def _per(cells: pd.DataFrame, column: str) -> int:
    """Small means are counted over so many shocks that the largest has two digits."""
    most = cells[column].max() if column in ("initial_mean", "final_mean") else 0
    return int(10 ** min(1 - math.floor(math.log10(most)), 6)) if 0 < most < 1 else 1


def _figure(value: float, column: str) -> str:
    if column.startswith("ratio"):
        return f"{value:,.2f}"
    if 0 < value < 0.01:
        return "≈0"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _bounds(cells: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """Between which each cell's true value lies. Those of an exact one allow for rounding."""
    if column == "ratio_tail":
        low = cells["final_tail_low"] / cells["initial_tail_high"]
        high = cells["final_tail_high"] / cells["initial_tail_low"]
    elif column.endswith("tail"):
        low, high = cells[f"{column}_low"], cells[f"{column}_high"]
    else:
        error = 2 * cells["stderr" if column == "ratio_mean" else f"{column}_stderr"]
        low, high = cells[column] - error, cells[column] + error
    return low.fillna(0) * (1 - 1e-9), high.fillna(np.inf) * (1 + 1e-9)


def _place(
    cells: pd.DataFrame, values: pd.Series, extreme: Any, rivals: pd.Series, opposites: pd.Series
) -> str:
    """Where an extreme lies, in words that fit every cell that could be it, and no opposite one."""
    axes = ["diversity", "exposure"]
    shares = (cells[axes] / cells[axes].max()).fillna(0).loc[rivals.index]
    kinds = pd.Series(np.searchsorted(_KIND_ENDS, shares["diversity"]), shares.index)
    low, high = kinds[rivals].min(), kinds[rivals].max()
    claims = {
        _KINDS.get((low, high)): kinds.between(low, high),
        "no asset dominates": shares["exposure"] < 0.35,
        "one asset dominates": shares["exposure"] > 0.55,
    }
    true = {words: fits for words, fits in claims.items() if words and fits[rivals].all()}
    is_telling = true and not (np.logical_and.reduce(list(true.values())) & opposites).any()
    ties = np.isclose(values, values[extreme], atol=0).sum()
    if is_telling and (low == high or ties < len(cells) / 4):
        return "where " + " and ".join(true)
    if ties > 1:
        return f"in {ties} of the {len(cells)} portfolios"
    return "in several kinds of portfolio, within the error"


def _warning(cells: pd.DataFrame, column: str, banks: int) -> str:
    """A is low too where the shock leaves few banks for contagion to break."""
    if not column.startswith("ratio") or (known := _comparable(cells, column)).empty:
        return ""
    lowest = known[np.isclose(known[column], known[column].min())]
    in_a_crisis = lowest["final_mean"] / lowest["probability"]
    toll = round((lowest["final_tail"] if column == "ratio_tail" else in_a_crisis).max())
    if toll <= banks / 2:
        return ""
    share = "every bank" if toll >= banks else f"{toll:,} of the {banks:,} banks"
    return f"A low A is not safety: where it is lowest, a crisis can still break {share}."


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
