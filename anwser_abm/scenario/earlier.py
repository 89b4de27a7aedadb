"""What earlier releases stored, made to give what it gave then."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import Way, warn
from ..simulation.books.verbs import VERBS
from .plugins import own_code
from .scenario import Scenario

_RESCUES = ("receive_capital", "borrow", "write_down", "absorb")


def as_released(scenario: Scenario) -> Scenario:
    """Up to version 0.2, drawn falls could pass 100%, and every event was late."""
    market = scenario.market.model_copy(update={"below_zero": True})
    events = tuple(
        event.model_copy(update={"late": bool(event.verb)}) for event in scenario.timeline
    )
    return scenario.model_copy(update={"market": market, "timeline": events})


def with_late_rescues(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """A scenario of version 1 may be a game that was downloaded, whose moves were late."""
    if values.get("version") != 1 or "timeline" not in values:
        return values
    return {**values, "timeline": late_by_default(values["timeline"], _RESCUES)}


def late_by_default(events: Any, verbs: Collection[str] = VERBS) -> Any:
    """For events as a file or a link has them. What is wrong with one is said when it is read."""
    if not isinstance(events, list | tuple):
        return events
    return [
        {"late": True, **event}
        if isinstance(event, Mapping) and str(event.get("verb")) in verbs
        else event
        for event in events
    ]


def if_stored_result(path: Path, scenario: Scenario) -> Scenario:
    """The scenario of a result stands beside that result's record, which shows how old it is."""
    try:
        record = json.loads(path.with_name("result.json").read_bytes())
        is_old = path.name in record["files"] and "below_zero" not in record["scenario"]["market"]
    except (OSError, ValueError, KeyError, TypeError):
        return scenario
    is_edited = scenario.version > 1 or "below_zero" in scenario.market.model_fields_set
    if is_edited or not is_old:
        return scenario
    if "goal" in record and own_code(scenario):
        warn(
            f"{path} is of an estimate that looked for harm in large falls alone, which can miss "
            "that of your own code.",
            Way(" For the same numbers, give --method importance-of-falls."),
        )
    return as_released(scenario)
