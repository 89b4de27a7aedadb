"""Writes keys.md from the schema: `python docs/keys.py`."""

from collections.abc import Iterator
from pathlib import Path

import tomlkit

from anwser_abm import Behavior
from anwser_abm.base import parameters
from anwser_abm.base.parameters import Choice, Parameters, allowed, symbol
from anwser_abm.scenario.scenario import Scenario
from anwser_abm.scenario.sections import SECTIONS
from anwser_abm.simulation.books.timeline import Event


def table(classes: list[type[Parameters]]) -> Iterator[str]:
    yield "| Key | Default | Takes | Meaning |\n| --- | --- | --- | --- |"
    fields = {key: field for option in classes for key, field in option.model_fields.items()}
    fields |= {key: field for key, field in classes[0].model_fields.items() if key in fields}
    for key, field in fields.items():
        if classes == [Scenario] and key in (*SECTIONS, "behaviors", "timeline"):
            continue
        if key == "only" and classes != [Behavior]:
            continue
        users = [getattr(option, "name", "") for option in classes if key in option.model_fields]
        only = f" Only for {', '.join(users)}." if len(users) < len(classes) else ""
        name = f"`{key}` ({symbol(field)})" if symbol(field) else f"`{key}`"
        unset = field.is_required() or not (field.default or field.default == 0)
        default = "" if unset else f"`{tomlkit.item(field.default).as_string()}`"
        default = f"about {field.default:.4g}" if len(default) > 15 and "." in default else default
        yield f"| {name} | {default} | {allowed(field)} | {field.description}.{only} |"


def lines() -> Iterator[str]:
    yield "# Scenario keys\n\n<!-- Written by keys.py from the schema. -->\n"
    yield "Set these in a [scenario file](files.md#scenarios), or with `--set section.key=value`.\n"
    yield "## Above the first section\n"
    yield from table([Scenario])
    for name, family in SECTIONS.items():
        yield f"\n## [{name}]\n\n{str(family.__doc__).splitlines()[0]}\n"
        options = (
            list(parameters.options(family).values()) if issubclass(family, Choice) else [family]
        )
        if issubclass(family, Choice):
            yield f"| `{parameters.selector(family)}` | Meaning |\n| --- | --- |"
            for option in options:
                default = " (default)" if option is options[0] else ""
                yield f"| `{option.name}`{default} | {str(option.__doc__).splitlines()[0]} |"
            yield ""
        if any(option.model_fields for option in options):
            yield from table(options)
    yield "\n## [[timeline]]\n\nOne such section for each [event](files.md#timelines).\n"
    yield from table([Event])
    yield "\n## [behaviors.NAME]\n\nA section for each [behavior](behaviors.md). All take:\n"
    yield from table([Behavior])
    for name, behavior in parameters.options(Behavior).items():
        if len(behavior.model_fields) > 1:
            yield f"\n### [behaviors.{name}]\n"
            yield from table([behavior])


def page() -> str:
    return "\n".join(lines()).rstrip() + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
