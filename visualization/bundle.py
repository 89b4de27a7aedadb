"""Puts our JavaScript modules and styles inside a page, so that it needs no other file."""

import json
from pathlib import Path
from urllib.parse import quote

from .palette import css_variables

POLICY = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'"
_SAFE = " !$&'()*+,/:;=>?@[]`{|}"  # in an address, inside JSON, inside a script


def scripts(entry: Path, *folders: Path) -> str:
    """An import map with each module of these folders, and a script that runs the `entry`.

    A module imports another as "anwser/FOLDER/FILE.js", since a relative path has no meaning here.
    """
    files = [entry, *(file for folder in folders for file in sorted(folder.glob("*.js")))]
    modules = json.dumps({"imports": {_name(file): _address(file) for file in files}})
    return (
        f'<script type="importmap">{modules}</script>\n'
        f'<script type="module">import "{_name(entry)}";</script>'
    )


def _name(file: Path) -> str:
    return f"anwser/{file.parent.name}/{file.name}"


def _address(file: Path) -> str:
    text = f"{file.read_text(encoding='utf-8')}//# sourceURL={_name(file)}\n"  # for a debugger
    return f"data:text/javascript;charset=utf-8,{quote(text, _SAFE)}"


def styles(*sheets: Path) -> str:
    return css_variables() + "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
