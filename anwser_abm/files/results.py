"""The files of a result, and the folder that they go in."""

import json
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..errors import collecting_notes
from ..simulation.crisis import Crisis
from ..system.banking_system import BankingSystem
from .cells import shield
from .plugins import own_code
from .scenario import Scenario
from .scenario_files import to_toml
from .writing import check_free, write_files

VERSION = 1
_RECORD, _SCENARIO = "result.json", "scenario.toml"
_LIBRARIES = ("mesa", "numba", "numpy", "scipy")


def to_json(result: Mapping[str, Any], scenario: Scenario | None) -> str:
    versions = {"anwser-abm": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    if scenario and (own := own_code(scenario)):
        versions |= own
    origin = {"seed": scenario.seed, "scenario": scenario._settings()} if scenario else {}
    record = {"version": VERSION, **result, **origin, "software": versions}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """With a byte-order mark where Excel would otherwise garble a name."""
    texts = table.select_dtypes(["object", "str"])
    risky = [key for key in texts if any(_shield(c) is not c for c in texts[key].unique())]
    names = {key: texts[key].map(_shield) for key in risky}
    shielded = table.assign(**names).rename(columns=shield)
    text = shielded.to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _shield(cell: Any) -> Any:
    return shield(cell) if type(cell) is str else cell


def system_tables(system: BankingSystem) -> dict[str, pd.DataFrame]:
    return dict(zip(("banks", "loans", "holdings"), system.to_pandas(), strict=True))


def with_inline_tables(scenario: Scenario, system: BankingSystem) -> Scenario:
    """The scenario with this system in its own text, and so with no file to read."""
    texts = {role: to_csv(table).lstrip("\ufeff") for role, table in system_tables(system).items()}
    tables = texts | {"loans": texts["loans"] if len(system.amounts) else "", "columns": {}}
    return scenario.model_copy(update={"reconstruction": None}).replace({"tables": tables})


def crisis_tables(crisis: Crisis) -> dict[str, pd.DataFrame]:
    """With the system as it was given: the scenario beside it has the behaviors that change it."""
    names = ("by_round", "by_bank", "history", "journal")
    return system_tables(crisis._given) | {name: getattr(crisis, name) for name in names}


class ResultFolder:
    """Where a command writes. It is checked at once, so that long work is not done in vain."""

    def __init__(self, folder: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        self.folder, self.command, self.inputs = folder, command, list(inputs)
        self.checkpoint = folder / f"{command}.checkpoint.npz"
        self.ours: list[str] = []
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            if "anwser-abm" in record["software"] and record["command"] == command:
                self.ours = list(record["files"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        check_free(folder, [_RECORD, _SCENARIO], self.ours, self.inputs)

    def write(
        self,
        record: Mapping[str, Any],
        scenario: Scenario | None,
        tables: Mapping[str, pd.DataFrame],
        others: Mapping[str, str | bytes] | None = None,
    ) -> None:
        files = result_files(self.command, record, scenario, tables, others)
        sources = table_paths(scenario)
        write_files(self.folder, files, replaceable=self.ours, inputs=[*self.inputs, *sources])
        inputs = {path.resolve() for path in (*self.inputs, *sources)}
        for file in self.folder.iterdir():  # what is left of the earlier result would mislead
            stale = file.name in self.ours and file.name not in files
            if file == self.checkpoint or (
                stale and file.is_file() and file.resolve() not in inputs
            ):
                file.unlink()


def table_paths(scenario: Scenario | None) -> list[Path]:
    return list(map(Path, scenario.tables._files.values())) if scenario and scenario.tables else []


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
        scenario = scenario.replace({"tables": {"columns": {}, **beside}})
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()} | dict(others or {})
    if scenario:
        files[_SCENARIO] = to_toml(
            _on_its_loans(scenario) if command == "reconstruct" else scenario
        )
    listed = {"command": command, **record, "files": [*files, _RECORD]}
    return files | {_RECORD: to_json(listed, scenario)}


def _input_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    with collecting_notes():  # said before
        if scenario.tables and scenario.reconstruction:
            totals, holdings = scenario.tables._read_totals().to_pandas()
            return {"totals": totals, "holdings": holdings}
        return system_tables(scenario.build_system())


def _on_its_loans(scenario: Scenario) -> Scenario:
    """So that the estimated loans can be edited. The record still says how they were made."""
    tables = {"banks": "banks.csv", "loans": "loans.csv"}
    return scenario.model_copy(update={"reconstruction": None}).replace({"tables": tables})
