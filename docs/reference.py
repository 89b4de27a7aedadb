"""Writes reference.md from the docstrings: `python docs/reference.py`."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import anwser_abm as aw

PUBLIC = [getattr(aw, name) for name in sorted(aw.__all__, key=str.lower)]
_LIST = re.compile(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", re.MULTILINE)
_EXAMPLE = re.compile(r"^>>> .*", re.MULTILINE | re.DOTALL)


def call(name: str, function: Any) -> str:
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature([p for p in bare if p.name != 'self'])}"


def prose(docstring: str) -> str:
    def bullets(found: re.Match[str]) -> str:
        items = re.sub(r"\n {8}", " ", found[1])
        return re.sub(r"^    ([\w, ]+):", r"- `\1`:", items, flags=re.MULTILINE)

    return _EXAMPLE.sub(r"```pycon\n\g<0>\n```", _LIST.sub(bullets, docstring))


def members(kind: type) -> Iterator[str]:
    """Those that the class defines, itself or in its books. Its parameters are in keys.md."""
    own = [b for b in kind.__mro__ if b is kind or (".books." in b.__module__ and b not in PUBLIC)]
    for name, member in (item for base in own for item in vars(base).items()):
        is_value = isinstance(member, property | cached_property)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        if (is_value or is_method) and not name.startswith(("_", "model_")):
            about = inspect.getdoc(member if is_value else getattr(kind, name))
            words = " ".join((about or "").split())
            shown = name if is_value else call(name, getattr(kind, name))
            yield f"- `{shown}`{': ' * bool(words)}{words.partition(' Args:')[0]}"


def section(thing: Any) -> Iterator[str]:
    yield f"## {thing.__name__}"
    if inspect.isfunction(thing) or thing is aw.ContagionModel:
        yield f"`{call(f'aw.{thing.__name__}', thing)}`"
    yield prose(inspect.getdoc(thing) or "")
    if isinstance(thing, type):
        yield "\n".join(members(thing))


def page() -> str:
    parts = [
        "# Reference\n\n<!-- Written by reference.py from the docstrings. -->",
        "Every public class and function. [Python](python.md) shows how they fit together. The "
        "examples assume\n`import anwser_abm as aw`, `import pandas as pd` and "
        "`from pathlib import Path`.",
    ]
    parts.append(", ".join(f"[{thing.__name__}](#{thing.__name__.lower()})" for thing in PUBLIC))
    parts += [part for thing in PUBLIC for part in section(thing) if part]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
