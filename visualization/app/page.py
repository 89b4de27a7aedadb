"""The app's one page. Script, styles and icon are in it, so the server has no files to give out."""

from pathlib import Path
from urllib.parse import quote

from ...base.errors import InputError
from .. import bundle
from ..player.page import STYLES

_CLIENT = Path(__file__).parent / "client"
_SHEETS = ("app", "controls", "landscape", "lessons", "stress")
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'"
)


def page() -> str:
    try:
        script = bundle.script(_CLIENT / "main.js")
        styles = bundle.styles(*STYLES, *(_CLIENT / f"{name}.css" for name in _SHEETS))
        icon = (_CLIENT / "favicon.svg").read_text(encoding="utf-8")
    except OSError as problem:
        raise InputError(
            f"The app's file {problem.filename} is missing or cannot be read; restore it with "
            "`git checkout` in a clone, or else install again with `pip install --force-reinstall`."
        ) from None
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>ANWSER</title>
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:image/svg+xml,{quote(icon)}">
<style>{styles}</style>
<body>
<noscript>This app needs JavaScript.</noscript>
<script type="module">
{script}
</script>
</html>
"""
