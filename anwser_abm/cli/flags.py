"""How a command declares its flags."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.errors import InputError


def option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


GraphML = Annotated[Path | None, option("--graphml", "FILE", "Write the system as GraphML.")]
Engine = Annotated[
    str | None,
    option("--engine", "NAME", "arrays or agents; by default the fastest that is exact."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Precision = Annotated[
    str | None, option("--precision", "P", "The relative standard error; 1%, or 5% with behaviors.")
]
Quantile = Annotated[
    str, option("--quantile", "Q", "What counts as the worst case; by default 0.999.")
]


def examples(*lines: tuple[str, str]) -> str:
    shown = (f"  {command}\n      {purpose}" for command, purpose in lines)
    return "\b\nExamples:\n" + "\n".join(shown)  # \b keeps the lines from being rewrapped


def pairs(flag: str, items: Iterable[str], example: str) -> dict[str, str]:
    found = {}
    for item in items:
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} cannot use {item!r}; write it as in {flag} {example}.")
        if key in found:
            raise InputError(f"{flag} gives {key} twice; keep one.")
        found[key] = value
    return found


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is a dataclass into a flag for each of its fields."""

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        _call(command, values)

    flags = list(_flags(command))
    spread.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    spread.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return spread


def _flags(function: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        is_group = dataclasses.is_dataclass(parameter.annotation)
        yield from _flags(parameter.annotation) if is_group else [parameter]


def _call(function: Any, values: Mapping[str, Any]) -> Any:
    """With the value of each flag, and each group made anew from its own."""
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        is_group = dataclasses.is_dataclass(parameter.annotation)
        arguments[name] = _call(parameter.annotation, values) if is_group else values[name]
    return function(**arguments)
