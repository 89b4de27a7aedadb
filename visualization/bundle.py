"""Joins our JavaScript modules and styles into the single texts that a widget or page needs."""

import re
from pathlib import Path

from .palette import css_variables

_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)


def script(entry: Path) -> str:
    """The entry module after everything that it imports. They come to share one scope."""
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        for name in _IMPORT.findall(text):
            add((path.parent / name).resolve())
        texts.setdefault(path, _IMPORT.sub("", text))

    add(entry.resolve())
    return "\n".join(texts.values())


def styles(*sheets: Path) -> str:
    return css_variables() + "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
