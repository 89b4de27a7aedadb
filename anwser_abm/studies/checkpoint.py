"""Keeps a study's finished parts, so that it can go on after any break, to the same result."""

import hashlib
import io
import json
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base import parameters
from ..base.errors import InputError, OutOfReach, warn
from ..engines.outcome import has_reports
from ..files.writing import replace_file
from ..scenario.earlier import as_released
from ..scenario.plugins import own_code
from ..scenario.scenario import is_random
from ..scenario.toml import from_values
from .job import Job
from .workers import Progress

VERSION = 3
_RELEASED = 2  # and version 1: their sums are of the draws that version 0.2 made
_SECONDS = 1.0  # between saves at least
_PATIENCE = 20  # and this many times as long as a save takes


class Checkpoint:
    """An npz file: each job's sums, and as JSON what they are sums of and how far they have got."""

    def __init__(self, path: Path, jobs: Sequence[Job]) -> None:
        self.path, self.jobs = path, jobs
        self.version = _RELEASED if is_released(path) else VERSION
        self.subjects = [_subject(job, self.version == _RELEASED) for job in jobs]
        if path.exists():
            self._resume()

    def keep(self, steps: Iterator[Progress]) -> Iterator[Progress]:
        due = time.monotonic() + _SECONDS
        for step in steps:
            if (start := time.monotonic()) > due:
                self.save()
                due = start + max(_SECONDS, _PATIENCE * (time.monotonic() - start))
            yield step

    def save(self) -> None:
        places = [[job.first, job.blocks, job.added, str(job.problem or "")] for job in self.jobs]
        reports = [
            {name: x.tolist() for name, x in job.sums.reports.items()} if job.has_reports else None
            for job in self.jobs
        ]
        record = json.dumps(
            {
                "version": self.version,
                "subjects": self.subjects,
                "places": places,
                "reports": reports,
                "on_agents": [n for n, job in enumerate(self.jobs) if job.is_distrustful],
            }
        )
        sums: dict[str, Any] = {f"sums{n}": job.sums.tallies for n, job in enumerate(self.jobs)}
        np.savez(data := io.BytesIO(), record=np.frombuffer(record.encode(), np.uint8), **sums)
        replace_file(self.path, data.getvalue())

    def _resume(self) -> None:
        try:
            with np.load(self.path) as file:
                record = json.loads(file["record"].tobytes())
                version, subjects, places = (
                    int(record["version"]),
                    record["subjects"],
                    record["places"],
                )
                reports = record.get("reports", [None] * len(places))  # version 1 has none
                sums = [file[f"sums{n}"] for n in range(len(places))]
        except Exception:  # a damaged archive can raise nearly anything
            raise InputError(f"{self.path} is no checkpoint that can be read; move it.") from None
        if version > VERSION:
            raise InputError(f"{self.path} is from a later version; upgrade anwser-abm.")
        if change := _difference(subjects, self.subjects, version <= _RELEASED):
            raise InputError(
                f"{self.path} holds unfinished work with {change}; finish that, "
                "write somewhere else, or delete the file."
            )
        for job, own, means, (*place, problem) in zip(
            self.jobs, sums, reports, places, strict=True
        ):
            if own.shape != job.sums.tallies.shape:
                raise InputError(f"{self.path} holds work by another method; delete the file.")
            job.sums.tallies[:], (job.first, job.blocks, job.added) = own, place
            job.sums.reports.update({name: np.array(x) for name, x in (means or {}).items()})
            job.problem, job.has_reports = (
                OutOfReach(problem) if problem else None,
                means is not None,
            )
            if means is None and job.cells.engines.eventful and has_reports(job.cells.scenario):
                warn(f"{self.path} kept no reports of behaviors, so this result has none.")
        warn(f"Resuming from {self.path}.")
        for n, job in enumerate(self.jobs):
            if n in record.get("on_agents", ()):
                job.distrust_arrays()
                warn("The arrays had differed from the agents, so the agents go on playing.")
        if version <= _RELEASED:
            warn(
                "An earlier version began that work, so it goes on as that would: drawn falls can "
                "pass 100%, events are late, and draws aim at falls alone. To start afresh, "
                "delete the file."
            )


def is_released(path: str | os.PathLike[str] | None) -> bool:
    """Whether an earlier release began this work, which must then go on as it began."""
    try:
        with np.load(os.fspath(path or "")) as file:
            return bool(json.loads(file["record"].tobytes())["version"] <= _RELEASED)
    except Exception:  # there is none, or else resuming says what is wrong with it
        return False


def _subject(job: Job, is_old: bool) -> dict[str, Any]:
    """All that decides the job's sums. Tables count by what they hold, and not by their paths."""
    scenario, system = job.cells.scenario, job.cells.system
    digest = hashlib.sha256(json.dumps([system.banks, system.assets]).encode())
    sheets = [system.capital, system.external_assets, system.cash, system.holdings]
    for array in [*sheets, system.lenders, system.borrowers, system.amounts, job.cells.rows]:
        if array is not None:
            # Generated numbers may differ in their last digits between machines.
            digest.update(array.astype("<f4" if is_random(scenario) else "<f8").tobytes())
    settings = parameters.settings(scenario)
    for unused in ("title", "description", "shock", "fail", "conditional"):
        del settings[unused]
    if scenario.tables:
        settings["tables"] = {"banks": "as digested"}
    columns = [
        {title: x.tolist() for title, x in data.items()} for data in (system.data, system.loan_data)
    ]
    on_any_engine = job.goal.model_copy(update={"engine": None})  # they all sum alike
    subject = {
        "scenario": settings,
        "options": parameters.settings(on_any_engine),
        "method": job.cells.method.name.removesuffix("-of-falls" if is_old else ""),
        "code": own_code(scenario),
        "data": digest.hexdigest(),
        "columns": hashlib.sha256(json.dumps(columns).encode()).hexdigest(),
    }
    return json.loads(json.dumps(subject))


def _difference(kept: list[dict[str, Any]], wanted: list[dict[str, Any]], is_old: bool) -> str:
    if len(kept) != len(wanted):
        return "other cells"
    for old, new in zip(kept, wanted, strict=True):
        try:  # as scenarios, so that a key that a later version adds is no difference
            was, now = (from_values(x["scenario"] | {"version": 2}) for x in (old, new))
            same = (as_released(was) if is_old else was) == now
        except InputError:
            same = False
        if not same:
            return "another scenario"
        for part in ("options", "code", "data", "method", "columns"):
            if old.get(part, new[part]) != new[part]:
                return f"other {part}"
    return ""
