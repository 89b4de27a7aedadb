"""The player and one crisis as a single page, for slides, course sites and Jupyter."""

import json
from html import escape
from pathlib import Path

from ...record.crisis import Crisis
from .. import bundle
from .replay import replay

PLAYER = Path(__file__).parent
STYLES = (PLAYER / "base.css", PLAYER / "player.css", PLAYER / "panels.css")
_POLICY = f"{bundle.POLICY}; img-src data:"


def embedded(data: object) -> str:
    """With no "<" left, no name can end the script that holds the data."""
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="data">{text}</script>'


def page(crisis: Crisis, title: str = "") -> str:
    return _page("alone.js", title, embedded(replay(crisis)))


def driven_page() -> str:
    """It has no crisis, until the page round it sends one."""
    return _page("driven.js")


def _page(entry: str, title: str = "", data: str = "") -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<!-- Written by anwser-abm -->
<title>{escape(title or "A crisis")}</title>
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<style>{bundle.styles(*STYLES)}</style>
<body class="anwser anwser-alone">
<main>
<h1{"" if title else ' class="unseen"'}>{escape(title or "A crisis")}</h1>
</main>
{data}
{bundle.scripts(PLAYER / entry, PLAYER)}
</html>
"""


def frame(crisis: Crisis) -> str:
    """A frame of its own needs no widget extension, and stays in a saved notebook."""
    look = 'title="A crisis" sandbox="allow-scripts" style="width: 100%; height: 640px; border: 0"'
    return f'<div><iframe {look} srcdoc="{escape(page(crisis))}"></iframe></div>'
