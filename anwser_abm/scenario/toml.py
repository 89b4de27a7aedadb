"""Scenarios as TOML: the built-in ones, and a user's own."""

import os
import tomllib
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from ..base import parameters
from ..base.errors import InputError, Way, expect, nearest, unknown
from ..behaviors.table import tables_from
from ..files.formats.text import Content, read_text
from .earlier import if_stored_result, with_late_rescues
from .returns import Returns
from .scenario import Scenario

Parsed = TypeVar("Parsed")

DEFAULT = "default"
_MOST_BYTES = 10_000_000


def built_in() -> dict[str, Path]:
    folder = Path(str(resources.files("anwser_abm.scenarios")))
    return {file.stem: file for file in sorted(folder.glob("*.toml"), key=lambda file: file.stem)}


def locate(source: str | os.PathLike[str]) -> Path:
    expect("source", source, str | os.PathLike, "a built-in name, or the path of a TOML file")
    known = built_in()
    if isinstance(source, str) and source in known:
        return known[source]
    if not os.path.exists(source):  # noqa: PTH110 (Path.exists raises on an impossible name)
        match = nearest(Path(source).stem, known)
        fix = f"did you mean {match!r}?" if match else "give a TOML file, or see: anwser scenarios"
        raise InputError(f"There is no scenario or file {str(source)!r}; {fix}")
    if Path(source).suffix == ".py":
        raise InputError(
            f"{source} is Python, and no scenario; give it as a plugin: ", Way(f"--plugin {source}")
        )
    return Path(source)


def read_scenario(source: str | os.PathLike[str] = DEFAULT) -> Scenario:
    """Read a built-in scenario by its name, or a TOML file by its path.

    >>> aw.read_scenario("paper-n500").system.banks
    500
    """
    scenario, returns = read_parts(source)
    return returns.added_to(scenario) if returns else scenario


def read_parts(source: str | os.PathLike[str]) -> tuple[Scenario, Returns | None]:
    """The scenario, and any file of returns that it names, which is yet to be read."""
    path = locate(source)
    with tables_from(path.parent):
        scenario, market = read_toml(path, split_returns)
    files = scenario.tables.files if scenario.tables else {}
    paths = {f"tables.{role}": str(path.parent / file) for role, file in files.items()}
    returns = Returns(path.parent / market["returns"], market) if market else None
    return if_stored_result(path, scenario).replace(paths), returns


def read_toml(file: Path | Content, parse: Callable[[dict[str, Any]], Parsed]) -> Parsed:
    """Every error names the file."""
    text = read_text(file, _MOST_BYTES)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as problem:
        raise InputError(
            f"{file} is not valid TOML: {problem}; write key = value, with text in straight "
            'quotes ("), a point for decimals and / in paths.'
        ) from None
    if not values:
        raise InputError(f"{file} has no keys; is it the right file?")
    try:
        return parse(values)
    except InputError as problem:
        raise InputError(f"{file}: ", problem) from None


def split_returns(values: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    """The keys of its market come apart, if they name a file."""
    market = values.get("market")
    if isinstance(market, dict) and isinstance(market.get("returns"), str):
        return from_values({key: x for key, x in values.items() if key != "market"}), market
    return from_values(values), {}


def from_values(values: Mapping[str, Any]) -> Scenario:
    """Only a built-in scenario can be extended, so that a file never makes us open another."""
    if isinstance(market := values.get("market"), Mapping) and isinstance(
        market.get("returns"), str
    ):
        raise InputError("market.returns cannot name a file here; list the returns themselves.")
    if "steps" in values:
        raise InputError(
            "This is a lesson; open it under Lessons in the app",
            Way(", or with: anwser app --lesson FILE"),
        )
    if "scenario" in values:
        raise InputError(
            "This is a level; open it under Regulator in the app",
            Way(", or with: anwser app --level FILE"),
        )
    for table in (
        behaviors.values() if isinstance(behaviors := values.get("behaviors"), dict) else ()
    ):
        if isinstance(table, dict) and table.get("only") == []:
            table["only"] = ()  # as we write it for all banks
    values = with_late_rescues(values)
    if "extends" not in values:
        return parameters.parse(Scenario, values)
    name, changes = str(values["extends"]), {k: v for k, v in values.items() if k != "extends"}
    if name not in built_in():
        raise unknown("built-in scenario", name, built_in())
    return read_scenario(name).replace({"title": "", "description": ""} | changes)


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML, a percentage, or else plain text."""
    text = text.strip()
    try:
        if text.endswith("%"):
            return float(f"{text[:-1].strip()}e-2")  # 7% is exactly 0.07, as 7 / 100 may not be
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text) if "." in text else text  # TOML has no .5
        except ValueError:
            return text
