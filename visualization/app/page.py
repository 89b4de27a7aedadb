"""The Solara page: one widget that holds the whole client, and a session for each visitor."""

from pathlib import Path
from typing import Any

import anywidget
import solara

from .. import bundle
from ..player.page import STYLES
from . import server
from .session import Session

_CLIENT = Path(__file__).parent / "client"


class Client(anywidget.AnyWidget):
    """The browser keeps the visitor's state, and sends numbered requests."""

    _esm = bundle.script(_CLIENT / "app.js")
    _css = bundle.styles(*STYLES, *sorted(_CLIENT.glob("*.css")))

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.session = Session(server.classroom())
        self.on_msg(self._answer)

    def _answer(self, _: Any, request: dict[str, Any], __: Any) -> None:
        self.send({"id": request.get("id")} | self.session.answer(request))


@solara.component
def Layout(children: list[Any]) -> None:
    """In place of Solara's own bar and margins."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    Client.element()
