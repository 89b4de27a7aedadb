"""Errors and notes in the app's words: a control's label stands in place of a flag or a key."""

from ...base import parameters
from ...base.errors import InputError, Message, Way
from ...base.parameters import Choice
from ...scenario.sections import SECTIONS

MENUS = {
    "contagion.rule": "Loss rule",
    "network.kind": "Network",
    "portfolio.family": "Portfolios",
    "market.distribution": "Random falls",
    "reconstruction.method": "Without loans",
}


def in_plain_words(said: InputError | Message) -> str:
    return Message(said).worded(_words_for)


def _words_for(way: Way) -> str:
    if way.key == "tables.columns" and way.value.endswith("=HEADER"):  # each field has a menu
        field = way.value.removesuffix("=HEADER")
        return "a field's menu" if field == "FIELD" else f"the menu for {field}"
    if way.value in ("TABLE=NAME", "NAME"):  # the menu shows what can be chosen
        way = way._replace(value="")
    label = _label(way.key)
    if way.key == "tables.sheets" and way.value:
        table, _, sheet = way.value.partition("=")
        return f"“{label} of {table}” {sheet}"
    return " ".join(filter(None, [f"“{label}”" if label else way.key, way.value]))


def _label(key: str) -> str | None:
    section, _, name = key.partition(".")
    if key in MENUS or section not in SECTIONS:
        return MENUS.get(key)
    family = SECTIONS[section]
    kinds = parameters.options(family).values() if issubclass(family, Choice) else [family]
    fields = (kind.model_fields[name] for kind in kinds if name in kind.model_fields)
    return next((field.title for field in fields), None)
