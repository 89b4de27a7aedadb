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
from ..base.errors import InputError, warn
from ..files.writing import replace_file
from ..scenario.earlier import as_released
from ..scenario.plugins import own_code
from ..scenario.scenario import Scenario, is_random
from ..scenario.toml import from_values
from ..system.banking_system import BankingSystem
from .parts import State, Work
from .workers import Progress

VERSION = 3
_RELEASED = 2  # and version 1: their sums are of the draws that version 0.2 made
_SECONDS = 1.0  # between saves at least
_PATIENCE = 20  # and this many times as long as a save takes


class Checkpoint:
    """An npz file: each job's sums, and as JSON what they are sums of and how far they have got."""

    def __init__(self, path: Path, jobs: Sequence[Work]) -> None:
        self.path, self.jobs = path, jobs
        self.version = _RELEASED if is_released(path) else VERSION
        self.subjects = [x for job in jobs for x in job.subjects(self.version == _RELEASED)]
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
        states = [job.state() for job in self.jobs]
        record = {
            "version": self.version,
            "subjects": self.subjects,
            "places": [state.place for state in states],
            "reports": [
                means and {name: x.tolist() for name, x in means.items()}
                for means in (state.means for state in states)
            ],
            "more": [list(state.more) for state in states],
            "on_agents": [n for n, state in enumerate(states) if state.on_agents],
        }
        arrays: dict[str, Any] = {"record": np.frombuffer(json.dumps(record).encode(), np.uint8)}
        for n, state in enumerate(states):
            arrays[f"sums{n}"] = state.sums
            arrays |= {f"more{n}-{k}": x for k, x in enumerate(state.more.values())}
        np.savez(data := io.BytesIO(), **arrays)
        replace_file(self.path, data.getvalue())

    def _resume(self) -> None:
        try:
            with np.load(self.path) as file:
                record = json.loads(file["record"].tobytes())
                version, subjects = int(record["version"]), record["subjects"]
                states = [_state(file, record, n) for n in range(len(record["places"]))]
        except Exception:  # a damaged archive can raise nearly anything
            raise InputError(f"{self.path} is no checkpoint that can be read; move it.") from None
        if version > VERSION:
            raise InputError(f"{self.path} is from a later version; upgrade anwser-abm.")
        if change := _difference(subjects, self.subjects, version <= _RELEASED):
            raise InputError(
                f"{self.path} holds unfinished work with {change}; finish that, "
                "write somewhere else, or delete the file."
            )
        for job, state in zip(self.jobs, states, strict=True):
            job.resume(state, str(self.path))
        warn(f"Resuming from {self.path}.")
        if version <= _RELEASED:
            warn(
                "An earlier version began that work, so it goes on as that would: drawn falls can "
                "pass 100%, events are late, and draws aim at falls alone. To start afresh, "
                "delete the file."
            )


def _state(file: Any, record: dict[str, Any], n: int) -> State:
    means = record["reports"][n] if "reports" in record else None  # version 1 has none
    names = record["more"][n] if "more" in record else []
    return State(
        record["places"][n],
        file[f"sums{n}"],
        means and {name: np.array(x) for name, x in means.items()},
        {name: file[f"more{n}-{k}"] for k, name in enumerate(names)},
        n in record.get("on_agents", ()),
    )


def is_released(path: str | os.PathLike[str] | None) -> bool:
    """Whether an earlier release began this work, which must then go on as it began."""
    try:
        with np.load(os.fspath(path or "")) as file:
            return bool(json.loads(file["record"].tobytes())["version"] <= _RELEASED)
    except Exception:  # there is none, or else resuming says what is wrong with it
        return False


def subject(
    scenario: Scenario,
    system: BankingSystem,
    more: np.ndarray | None,
    options: parameters.Parameters | None,
    method: str,
) -> dict[str, Any]:
    """All that decides a job's sums. Tables count by what they hold, and not by their paths."""
    digest = hashlib.sha256(json.dumps([system.banks, system.assets]).encode())
    sheets = [system.capital, system.external_assets, system.cash, system.holdings]
    for array in [*sheets, system.lenders, system.borrowers, system.amounts, more]:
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
    found = {
        "scenario": settings,
        "options": options and parameters.settings(options),
        "method": method,
        "code": own_code(scenario),
        "data": digest.hexdigest(),
        "columns": hashlib.sha256(json.dumps(columns).encode()).hexdigest(),
    }
    return json.loads(json.dumps(found))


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
