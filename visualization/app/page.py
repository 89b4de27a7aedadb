"""The app or a course as one page, with its script, styles and icon inside."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...base.errors import InputError
from .. import bundle
from ..player.page import PLAYER, STYLES, embedded

_CLIENT = Path(__file__).parent / "client"
_SHEETS = ("app", "controls", "landscape", "lessons", "stress", "game", "draw", "phone")
_POLICY = f"{bundle.POLICY}; img-src data: blob:; connect-src 'self'"


def page(entry: str = "main.js", data: Any = None, own: Path | None = None) -> str:
    """A page with a folder of its `own` has its entry and its styles there."""
    try:
        sheets = sorted(own.glob("*.css")) if own else [_CLIENT / f"{x}.css" for x in _SHEETS]
        scripts = bundle.scripts((own or _CLIENT) / entry, own or _CLIENT, _CLIENT, PLAYER)
        styles = bundle.styles(*STYLES, *sheets)
        icon = (_CLIENT / "favicon.svg").read_text(encoding="utf-8")
    except OSError as problem:
        raise InputError(
            f"The app's file {problem.filename} is missing or cannot be read; restore it with "
            "`git checkout` in a clone, or else install again with `pip install --force-reinstall`."
        ) from None
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<!-- Written by anwser-abm -->
<title>ANWSER</title>
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:image/svg+xml,{quote(icon)}">
<style>{styles}</style>
<body>
<noscript>This app needs JavaScript.</noscript>
{embedded(data) if data else ""}
{scripts}
</html>
"""
