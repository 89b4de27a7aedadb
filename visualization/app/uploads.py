"""What a visitor sends. It is read from memory, and can name no file of ours."""

import base64
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from ...base import parameters
from ...base.errors import InputError
from ...base.parameters import choices
from ...files.formats.text import Content
from ...files.reading import AS_WRITTEN, OFFERS, Reading
from ...files.tables.system import system_of, totals_of
from ...scenario.results import with_inline_tables
from ...scenario.returns import Returns
from ...scenario.scenario import Scenario
from ...scenario.toml import read_toml, split_returns
from ...shocks.historical import Historical
from ...system.banking_system import BankingSystem
from ...system.reconstruction import Reconstruction
from ..teaching.material import Material
from . import limits
from .experiment import Experiment, dotted

Written = TypeVar("Written", bound=Material)
Files = Mapping[str, Mapping[str, str]]  # role: name, and data in base 64


def ways_to_read() -> dict[str, Any]:
    """For each choice: the table that has its menu, its label, and its values."""
    return {
        name: [flag.table, field.title, *choices(field)]
        for name, (_, flag, field) in OFFERS.items()
    }


def scenario(request: Mapping[str, Any]) -> Scenario:
    """From its files, and the choices of how to read them."""
    tables, choices = _contents(request["files"]), dict(request.get("choices", {}))
    written, returns = tables.pop("scenario", None), tables.pop("returns", None)
    if not written and "banks" not in tables:
        raise InputError("Choose a table of banks, or a scenario.")
    found, market = (
        read_toml(written, split_returns) if written else (Scenario(title=tables["banks"].name), {})
    )
    named = found.tables.files if found.tables else {}
    needed = [*named, "banks"] if tables else named
    missing = [role for role in needed if role not in tables] + ["returns"] * bool(
        market and not returns
    )
    if missing:
        raise InputError(f"The table of {missing[0]} is needed too; choose its file.")
    if method := request.get("method"):
        if "loans" in tables:
            raise InputError("Give a table of loans, or have them estimated, and not both.")
        found = found.model_copy(
            update={"reconstruction": parameters.choose(Reconstruction, method)}
        )
    market |= {"returns_as": kind} if (kind := choices.pop("returns_as", None)) else {}
    own = found.tables.model_dump(include=set(Reading.model_fields)) if found.tables else AS_WRITTEN
    choices["columns"] = (
        own["columns"] | _pairs(request.get("columns", "")) | choices.get("columns", {})
    )
    for name in ("where", "rates"):  # which are typed
        choices[name] = own[name] | _pairs(request.get(name, ""))
    choices["sheets"] = own["sheets"] | choices.get("sheets", {})
    reading = parameters.parse(Reading, own | choices)
    if tables or found.tables:
        system = _system(found, tables, reading)
        found = with_inline_tables(found, system, reading)
    if at_cost := request.get("at_cost"):
        found = found.replace({"at_cost": at_cost})
    limits.check_generated(found)
    if returns:
        sheet = reading.sheets.get("returns")
        found = Returns(returns, market).added_to(found, reading.skip_bad_rows, sheet)
    return found


def playable(found: Scenario) -> tuple[Scenario, Experiment]:
    """A mistake in its crisis belongs beside the upload. A past that breaks no bank is none."""
    try:
        (experiment := Experiment(found, {})).crisis  # noqa: B018
    except InputError:
        if not (isinstance(found.market, Historical) and found.conditional):
            raise
        return playable(found.replace({"conditional": False}))
    return found, experiment


def _system(found: Scenario, files: dict[str, Content], reading: Reading) -> BankingSystem:
    tables: dict[str, Any] = (found.tables.sources() if found.tables else {}) | files
    if found.reconstruction:
        totals = totals_of(tables, reading)
        limits.check_totals(totals.system)
        system = found.reconstruction.apply(totals, found.seed)
    else:
        system = system_of(tables, reading)
    limits.check_uploaded(system)
    return system


def differences(scenario: Scenario) -> dict[str, Any]:
    """From a scenario with no keys at all. A link can hold these."""
    blank = dict(dotted(parameters.settings(Scenario())))
    changes = {
        k: value
        for k, value in dotted(parameters.settings(scenario))
        if blank.get(k) != value and not (k.endswith(".only") and not value)
    }
    limits.check_changes(changes)
    return changes


def material(kind: type[Written], files: Files) -> Written:
    (file,) = _contents(files).values()
    found = kind.read(file)
    limits.check_generated(found.base)
    if found.base.tables:
        limits.check_uploaded(found.base.build_system())
    return found


def _contents(files: Files) -> dict[str, Content]:
    if 0.75 * sum(len(file["data"]) for file in files.values()) > limits.UPLOAD_BYTES + 8:
        raise InputError(f"Uploads may total {limits.UPLOAD_BYTES // 10**6} MB.")
    return {role: Content(f["name"], base64.b64decode(f["data"])) for role, f in files.items()}


def _pairs(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in re.split(r",(?=[^,=]*=)", text) if item.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"{text!r} needs an equals sign, as in: bank=Name, amount=Exposure")
    return {key.strip(): value.strip() for key, _, value in pairs}
