"""Writes results, whole or not at all, and never over a file that is not an earlier result."""

import contextlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..errors import InputError, collecting_notes
from ..simulation.crisis import Crisis
from ..system.banking_system import BankingSystem
from .cells import shield
from .scenario import Scenario
from .scenario_files import to_toml

VERSION = 1
_RECORD, _SCENARIO = "result.json", "scenario.toml"
_LIBRARIES = ("mesa", "numpy", "scipy")


def to_json(result: Mapping[str, Any], scenario: Scenario | None) -> str:
    versions = {"anwser-abm": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    origin = {"seed": scenario.seed, "scenario": scenario.settings()} if scenario else {}
    record = {"version": VERSION, **result, **origin, "software": versions}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """With a byte-order mark where Excel would otherwise garble a name."""
    texts = table.select_dtypes(["object", "str"])
    names = {key: texts[key].map(lambda c: shield(c) if type(c) is str else c) for key in texts}
    shielded = table.assign(**names).rename(columns=shield)
    text = shielded.to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def system_tables(system: BankingSystem) -> dict[str, pd.DataFrame]:
    return dict(zip(("banks", "loans", "holdings"), system.to_pandas(), strict=True))


def inline(system: BankingSystem) -> dict[str, Any]:
    """The [tables] of a scenario that holds this system in its own text."""
    texts = {role: to_csv(table).lstrip("\ufeff") for role, table in system_tables(system).items()}
    return texts | {"loans": texts["loans"] if len(system.amounts) else "", "columns": {}}


def crisis_tables(crisis: Crisis) -> dict[str, pd.DataFrame]:
    names = ("by_round", "by_bank", "history", "journal")
    return system_tables(crisis.system) | {name: getattr(crisis, name) for name in names}


class ResultFolder:
    """Where a command writes. It is checked at once, so that long work is not done in vain."""

    def __init__(self, folder: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        self.folder, self.command, self.inputs = folder, command, list(inputs)
        self.ours: list[str] = []
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            if "anwser-abm" in record["software"] and record["command"] == command:
                self.ours = list(record["files"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        _check(folder, [_RECORD, _SCENARIO], self.ours, self.inputs)

    def write(
        self,
        record: Mapping[str, Any],
        scenario: Scenario | None,
        tables: Mapping[str, pd.DataFrame],
        others: Mapping[str, str | bytes] | None = None,
    ) -> None:
        files = result_files(self.command, record, scenario, tables, others)
        sources = map(Path, scenario.tables.files.values()) if scenario and scenario.tables else ()
        write_files(self.folder, files, replaceable=self.ours, inputs=[*self.inputs, *sources])


def result_files(
    command: str,
    record: Mapping[str, Any],
    scenario: Scenario | None,
    tables: Mapping[str, pd.DataFrame],
    others: Mapping[str, str | bytes] | None = None,
) -> dict[str, str | bytes]:
    """Files that stand alone: their scenario reads the copies of the tables beside it."""
    if scenario and scenario.tables:
        with collecting_notes():  # said before
            system = system_tables(scenario.build_system())
        tables = system | dict(tables)
        beside: dict[str, Any] = {role: f"{role}.csv" for role in system} | {"columns": {}}
        scenario = scenario.replace({"tables": beside})
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()} | dict(others or {})
    if scenario:
        files[_SCENARIO] = to_toml(scenario)
    listed = {"command": command, **record, "files": [*files, _RECORD]}
    return files | {_RECORD: to_json(listed, scenario)}


def write_page(path: Path, page: str) -> None:
    """It may replace an earlier page of ours, which begins in the same way, and nothing else."""
    with writing_in(path.parent):
        ours = path.is_file() and path.read_bytes().startswith(
            page.partition("<title>")[0].encode()
        )
    write_files(path.parent, {path.name: page}, replaceable=[path.name] * ours)


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    replaceable: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Write all files aside first, so that a full disk leaves the old ones as they were."""
    _check(folder, files, replaceable, inputs)
    with writing_in(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
            for name, content in files.items():
                data = content.encode() if isinstance(content, str) else content
                Path(aside, name).write_bytes(data)
            for name in files:
                Path(aside, name).replace(folder / name)


def _check(
    folder: Path, names: Iterable[str], replaceable: Iterable[str], inputs: Iterable[Path]
) -> None:
    ours, sources = set(replaceable), {path.resolve() for path in inputs}
    with writing_in(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder.")
        for name in names:
            target = folder / name
            if target.resolve() in sources:
                raise InputError(f"{target} is an input of this run; write somewhere else.")
            if target.is_dir() or (target.exists() and name not in ours):
                raise InputError(f"{target} already exists; move it, or write somewhere else.")


@contextlib.contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        reason = os.strerror(problem.errno) if problem.errno else problem
        raise InputError(f"Cannot write in {folder} ({reason}); choose another folder.") from None
