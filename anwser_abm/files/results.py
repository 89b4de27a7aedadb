"""Writes results, whole or not at all, and never over a file that is not an earlier result."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from ..errors import InputError
from ..simulation.crisis import Crisis
from .cells import shield
from .scenario import Scenario
from .scenario_files import to_toml

VERSION = 1
_RECORD = "result.json"
_LIBRARIES = ("mesa", "numpy", "scipy")


def to_json(result: Mapping[str, Any], scenario: Scenario) -> str:
    versions = {"anwser-abm": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
    record = {"version": VERSION, **result, "seed": scenario.seed, "software": versions}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """With a byte-order mark where Excel would otherwise garble a name."""
    names = {name: table[name].map(shield) for name in table.select_dtypes(["object", "str"])}
    shielded = table.assign(**names).rename(columns=shield)
    text = shielded.to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def write_crisis(
    crisis: Crisis, scenario: Scenario, folder: Path, inputs: Iterable[Path] = ()
) -> None:
    """The folder stands alone: its scenario reads the copies of the tables beside it."""
    system = dict(zip(("banks", "loans", "holdings"), crisis.system.to_pandas(), strict=True))
    tables = system | {
        name: getattr(crisis, name) for name in ("by_round", "by_bank", "history", "journal")
    }
    if scenario.tables:
        inputs = [*inputs, *map(Path, scenario.tables.files.values())]
        scenario = scenario.replace(
            {"tables": {role: f"{role}.csv" for role in system} | {"columns": {}}}
        )
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items()}
    files["scenario.toml"] = to_toml(scenario)
    files[_RECORD] = to_json(crisis.to_dict() | {"files": [*files, _RECORD]}, scenario)
    write_files(folder, files, replaceable=_earlier_result(folder), inputs=inputs)


def _earlier_result(folder: Path) -> list[str]:
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        return list(record["files"]) if "anwser-abm" in record["software"] else []
    except (OSError, ValueError, KeyError, TypeError):
        return []


def write_files(
    folder: Path,
    files: Mapping[str, str],
    *,
    replaceable: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Write all files aside first, so that a full disk leaves the old ones as they were."""
    ours, sources = set(replaceable), {path.resolve() for path in inputs}
    try:
        for name in files:
            target = folder / name
            if target.resolve() in sources:
                raise InputError(f"{target} is an input of this run; write somewhere else.")
            if target.is_dir() or (target.exists() and name not in ours):
                raise InputError(f"{target} already exists; move it, or write somewhere else.")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
            for name, text in files.items():
                Path(aside, name).write_text(text, encoding="utf-8", newline="")
            for name in files:
                Path(aside, name).replace(folder / name)
    except OSError as problem:
        reason = os.strerror(problem.errno) if problem.errno else problem
        raise InputError(f"Cannot write in {folder} ({reason}); choose another folder.") from None
