"""The page: the controls beside the player."""

import html
from typing import Any

import solara

from ...errors import InputError
from ..player.replay import replay
from ..player.widget import Player
from . import controls, server
from .experiment import Experiment


@solara.component
def Layout(children: list[Any]) -> None:
    """In place of Solara's own bar and margins."""
    solara.Div(children=children, classes=["anwser-app"])


@solara.component
def Page() -> None:
    # Each visitor has their own state. They share only the start, which nothing changes.
    start = server.start()
    state, set_state = solara.use_state((start, 0, {"message": ""}))
    experiment, answers, error = state

    def answer(request: dict[str, Any]) -> None:
        try:
            set_state((_grant(request, experiment, start), request["number"], {"message": ""}))
        except InputError as problem:
            refusal = {"key": request.get("key", ""), "message": str(problem)}
            set_state((experiment, request["number"], refusal))

    crisis = solara.use_memo(lambda: replay(experiment.crisis), [experiment])
    groups = list(controls.groups(experiment).items())
    title = start.scenario.title or "A crisis"
    description = start.scenario.description if experiment is start else "With your changes."

    with solara.Div(classes=["anwser-page"]):
        solara.HTML(
            "header", f"<b>ANWSER</b><h1>{html.escape(title)}</h1><p>{html.escape(description)}</p>"
        )
        with solara.Div(classes=["anwser-side"]):
            solara.Title(f"{title} · ANWSER")
            form = {"groups": groups, "answers": answers, "error": error}
            controls.Controls.element(form=form, on_request=answer)
        with solara.Div(classes=["anwser-main"]):
            Player.element(replay=crisis)


def _grant(request: dict[str, Any], experiment: Experiment, start: Experiment) -> Experiment:
    match request:
        case {"action": "draw"}:
            return experiment.draw()
        case {"action": "reset"}:
            return start
    controls.check(experiment, request.get("key"), request.get("value"))
    return experiment.change(request["key"], request["value"])
