"""The player as a widget, for Solara and Jupyter."""

from pathlib import Path

import anywidget
import traitlets

from .. import bundle

_HERE = Path(__file__).parent


class Player(anywidget.AnyWidget):
    _esm = bundle.script(_HERE / "widget.js")
    _css = bundle.styles(_HERE / "player.css")

    replay = traitlets.Dict().tag(sync=True)
