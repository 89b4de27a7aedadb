"""The files of a result, and the folder that they go in."""

import json
import os
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..base import parameters
from ..base.errors import collecting_notes
from ..files.csv import to_csv
from ..files.reading import AS_WRITTEN, Reading
from ..files.writing import (
    BLANK_SEAL,
    Earlier,
    check_free,
    digest,
    digest_when_sealed,
    locked,
    patiently,
    sealed,
    write_files,
)
from ..record.crisis import Crisis, record_of
from ..system.banking_system import BankingSystem
from .commented import to_toml
from .plugins import own_code
from .scenario import Scenario

VERSION = 1
_RECORD, _SCENARIO = "result.json", "scenario.toml"
_SLACK = 2.0  # seconds; copying a folder can leave its files this far apart
_LIBRARIES = ("mesa", "numba", "numpy", "scipy")


def to_json(result: Mapping[str, Any], scenario: Scenario | None, **last: Any) -> str:
    versions = {"anwser-abm": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    if scenario and (own := own_code(scenario)):
        versions |= own
    origin = {"seed": scenario.seed, "scenario": parameters.settings(scenario)} if scenario else {}
    record = {"version": VERSION, **result, **origin, "software": versions, **last}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def system_tables(system: BankingSystem) -> dict[str, pd.DataFrame]:
    return dict(zip(("banks", "loans", "holdings"), system.to_pandas(), strict=True))


def _as_written(reading: Reading | None) -> dict[str, Any]:
    """How to read our copies of tables that were read so. A bank named Total is still in them."""
    return AS_WRITTEN | {"keep_rows": reading.keep_rows if reading else ()}


def with_inline_tables(
    scenario: Scenario, system: BankingSystem, reading: Reading | None = None
) -> Scenario:
    """The scenario with this system in its own text, and so with no file to read."""
    texts = {role: to_csv(table).lstrip("\ufeff") for role, table in system_tables(system).items()}
    tables = texts | {"loans": texts["loans"] if len(system.amounts) else ""}
    tables |= _as_written(reading or scenario.tables)
    return scenario.model_copy(update={"reconstruction": None}).replace({"tables": tables})


def crisis_tables(crisis: Crisis) -> dict[str, pd.DataFrame]:
    """With the system as it was given: the scenario beside it has the behaviors that change it."""
    names = ("by_round", "by_bank", "history", "journal")
    return system_tables(record_of(crisis).given) | {name: getattr(crisis, name) for name in names}


class ResultFolder:
    """Where a command writes. It may hold an earlier result of the same command."""

    def __init__(
        self, folder: Path, command: str, inputs: Iterable[Path] = (), overwrite: bool = False
    ) -> None:
        self.folder, self.command, self.overwrite = folder, command, overwrite
        self.inputs, self.checkpoint = list(inputs), folder / f"{command}.checkpoint.npz"
        if os.path.lexists(folder):
            with locked(folder):
                check_free(folder, [_RECORD, _SCENARIO], self._earlier(), self.inputs, overwrite)

    def write(
        self,
        record: Mapping[str, Any],
        scenario: Scenario | None,
        tables: Mapping[str, pd.DataFrame],
        others: Mapping[str, str | bytes] | None = None,
    ) -> None:
        write_files(
            self.folder,
            result_files(self.command, record, scenario, tables, others),
            earlier=self._earlier,
            inputs=[*self.inputs, *table_paths(scenario)],
            overwrite=self.overwrite,
        )
        patiently(lambda: self.checkpoint.unlink(missing_ok=True))

    def _earlier(self) -> Earlier:
        try:
            record = json.loads(data := (self.folder / _RECORD).read_bytes())
            if "anwser-abm" not in record["software"] or record["command"] != self.command:
                return {}
            if "digests" in record:
                return record["digests"] | {_RECORD: digest_when_sealed(data)}
            # Version 0.1 kept no digests. It wrote the record last, so a later file was edited.
            times = {file.name: file.stat().st_mtime for file in self.folder.iterdir()}
            late = {name for name, time in times.items() if time > times[_RECORD] + _SLACK}
            return {name: BLANK_SEAL if name in late else None for name in record["files"]}
        except (OSError, ValueError, KeyError, TypeError):
            return {}


def table_paths(scenario: Scenario | None) -> list[Path]:
    return list(map(Path, scenario.tables.files.values())) if scenario and scenario.tables else []


def result_files(
    command: str,
    record: Mapping[str, Any],
    scenario: Scenario | None,
    tables: Mapping[str, pd.DataFrame],
    others: Mapping[str, str | bytes] | None = None,
) -> dict[str, str | bytes]:
    """Files that stand alone: their scenario reads the copies of the tables beside it."""
    if scenario and scenario.tables:
        copies = _input_tables(scenario)
        tables = dict(tables) | copies
        beside = {role: f"{role}.csv" if len(table) else "" for role, table in copies.items()}
        if scenario.reconstruction:
            beside["banks"] = beside.pop("totals")
        scenario = scenario.replace({"tables": _as_written(scenario.tables) | beside})
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()} | dict(others or {})
    if scenario:
        files[_SCENARIO] = to_toml(
            _on_its_loans(scenario) if command == "reconstruct" else scenario
        )
    listed = {"command": command, **record, "files": [*files, _RECORD]}
    digests = {name: digest(c.encode() if isinstance(c, str) else c) for name, c in files.items()}
    text = to_json(listed, scenario, digests=digests | {_RECORD: BLANK_SEAL})
    return files | {_RECORD: sealed(text)}


def _input_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    with collecting_notes():  # said before
        if scenario.tables and scenario.reconstruction:
            totals, holdings = scenario.tables.read_totals(sheets=False).to_pandas()
            return {"totals": totals, "holdings": holdings}
        return system_tables(scenario.build_system())


def _on_its_loans(scenario: Scenario) -> Scenario:
    """So that the estimated loans can be edited. The record still says how they were made."""
    tables = {"banks": "banks.csv", "loans": "loans.csv"}
    return scenario.model_copy(update={"reconstruction": None}).replace({"tables": tables})
