"""What a visitor sends. It is read from memory, and can name no file of ours."""

import base64
from collections.abc import Mapping
from typing import Any

from ...base.errors import InputError
from ...files.tables import read_system, read_totals
from ...files.text import Content
from ...scenario.results import with_inline_tables
from ...scenario.scenario import Scenario
from ...scenario.toml import from_values, read_toml
from ...system.banking_system import BankingSystem
from ...system.reconstruction import Reconstruction
from . import limits
from .experiment import Experiment, dotted
from .lessons import Lesson, read_lesson

Files = Mapping[str, Mapping[str, str]]  # role: name, and data in base 64


def scenario(files: Files, headers: str, method: str) -> Scenario:
    tables = _contents(files)
    written = tables.pop("scenario", None)
    if not written and "banks" not in tables:
        raise InputError("Choose a table of banks, or a scenario.")
    found = read_toml(written, from_values) if written else Scenario(title=tables["banks"].name)
    named = found.tables._files if found.tables else {}
    needed = [*named, "banks"] if tables else named
    if missing := [role for role in needed if role not in tables]:
        raise InputError(f"The table of {missing[0]} is needed too; choose its file.")
    if method:
        if "loans" in tables:
            raise InputError("Give a table of loans, or have them estimated, and not both.")
        found = found.model_copy(update={"reconstruction": Reconstruction._choose(method)})
    if tables or found.tables:
        found = with_inline_tables(found, _system(found, tables, _columns(headers)))
    limits.check_generated(found)
    Experiment(found, {}).crisis  # noqa: B018 (a mistake in it belongs beside the upload)
    return found


def _system(found: Scenario, files: dict[str, Content], columns: dict[str, str]) -> BankingSystem:
    columns = (found.tables.columns if found.tables else {}) | columns
    tables: dict[str, Any] = (found.tables._sources() if found.tables else {}) | files
    if found.reconstruction:
        totals = read_totals(tables["banks"], tables.get("holdings"), columns)
        limits.check_totals(totals.system)
        system = found.reconstruction.apply(totals, found.seed)
    else:
        system = read_system(**tables, columns=columns)
    limits.check_uploaded(system)
    return system


def differences(scenario: Scenario) -> dict[str, Any]:
    """From a scenario with no keys at all. A link can hold these."""
    blank = dict(dotted(Scenario()._settings()))
    changes = {k: value for k, value in dotted(scenario._settings()) if blank.get(k) != value}
    limits.check_changes(changes)
    return changes


def lesson(files: Files) -> Lesson:
    (file,) = _contents(files).values()
    found = read_lesson(file)
    limits.check_generated(found.base)
    if found.base.tables:
        limits.check_uploaded(found.base.build_system())
    found.try_steps()
    return found


def _contents(files: Files) -> dict[str, Content]:
    if 0.75 * sum(len(file["data"]) for file in files.values()) > limits.UPLOAD_BYTES + 8:
        raise InputError(f"Uploads may total {limits.UPLOAD_BYTES // 10**6} MB.")
    return {
        role: Content(f["name"], base64.b64decode(f["data"]), limits.UNPACKED_BYTES)
        for role, f in files.items()
    }


def _columns(headers: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in headers.split(",") if item.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Write other headers as in: bank=Name, amount=Exposure")
    return {field.strip(): header.strip() for field, _, header in pairs}
