"""A scenario as the text of a TOML file, with a comment on each key."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from ..base import parameters
from ..base.parameters import Choice, Parameters, symbol
from ..base.words import listing
from .scenario import Scenario
from .sections import SECTIONS

_TABLES = (*SECTIONS, "behaviors", "shock", "timeline")


def to_toml(scenario: Scenario) -> str:
    """With every key written out, so that a later change of a default cannot change it."""
    settings = parameters.settings(scenario)
    document = tomlkit.document()
    top = {key: value for key, value in settings.items() if key not in _TABLES}
    _fill(document, top, scenario)
    for name in SECTIONS:
        if name in settings:
            document[name] = _fill(tomlkit.table(), settings[name], getattr(scenario, name))
    for name, behavior in scenario.behaviors.items():
        table = _fill(tomlkit.table(), settings["behaviors"][name], behavior)
        document.setdefault("behaviors", tomlkit.table(is_super_table=True))[name] = table
    shock = tomlkit.table()
    shock.comment(str(Scenario.model_fields["shock"].description))
    shock.update(scenario.shock)
    document["shock"] = shock
    if settings["timeline"]:
        document["timeline"] = tomlkit.aot()
        for event in settings["timeline"]:
            document["timeline"].append({key: _item(value) for key, value in event.items()})
    return tomlkit.dumps(document)


def _fill(table: Any, values: Mapping[str, Any], section: Parameters) -> Any:
    fields = type(section).model_fields
    values = {key: value for key, value in values.items() if value is not None}  # TOML has none
    for key, value in values.items():
        table[key] = item = _item(value)
        if key in fields:
            note = ": ".join(filter(None, [symbol(fields[key]), fields[key].description]))
        else:
            note = (
                listing(parameters.options(section), joint="or")
                if isinstance(section, Choice)
                else ""
            )
        if note:
            item.comment(note.replace("\n", " "))
    for key, field in fields.items():
        if key not in values and key not in _TABLES:
            table.add(tomlkit.comment(f"{key} = ...  # {field.description or 'not set'}"))
    return table


def _item(value: Any) -> Any:
    """On one line, but for long lists and for text with lines of its own."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(x) if isinstance(x, dict) else x for key, x in value.items()})
        return table
    if isinstance(value, str) and "\n" in value:
        return tomlkit.string(value, multiline=True)
    item = tomlkit.item(value)
    return item.multiline(len(value) > 4) if isinstance(value, tuple) else item
