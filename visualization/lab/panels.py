"""The cards under the player: the estimate, tables, and the user's own."""

import inspect
from typing import Any

import pandas as pd
import solara
from matplotlib import pyplot
from matplotlib.figure import Figure

import anwser_abm as aw
from anwser_abm.base.tracing import in_words, last_line

from . import charts
from .background import Estimate

_ENGINES = {"arrays": "in bulk, on arrays", "agents": "one by one, on the agents"}


@solara.component
def OverAllShocks(found: Estimate | None, problem: str, is_working: bool) -> None:
    if problem:
        solara.Error(problem)
    if found:
        solara.FigureMatplotlib(charts.differences(found.table))
        how = f"{found.draws:,} shocks to this system, played {_ENGINES[found.engine]}."
        solara.Text(f"The mean without → with, and the difference with its 95% interval. {how}")
        for note in found.notes:
            solara.Warning(note, icon=False)
    if is_working:
        first = "Working on it. The first estimate on a machine compiles for half a minute…"
        solara.Text("Sharpening…" if found else first, classes=["quiet"])
    elif not (found or problem):
        solara.Text("Switch on a behavior of your own, to see what it changes.", classes=["quiet"])


@solara.component
def Table(table: pd.DataFrame) -> None:
    is_numbered = table.index.name is None and table.index.dtype.kind == "i"
    shown = table.reset_index(drop=is_numbered or table.index.name in table.columns)
    in_figures = shown.map(lambda x: f"{x:z.5g}" if isinstance(x, float) else str(x))
    solara.DataFrame(in_figures.rename(columns=str), items_per_page=10, scrollable=True)


@solara.component
def OwnPanel(panel: Any, model: aw.ContagionModel, round: int) -> None:
    """A component's body is run here too, or it would not notice a step of the same model."""
    function = getattr(panel, "f", panel)
    problem, _ = solara.use_exception()
    if problem:
        solara.Error(in_words(problem))
        return
    try:
        made = function(model) if inspect.signature(function).parameters else function()
    except Exception as problem:
        line = last_line(problem, [getattr(function, "__module__", "")])
        solara.Error(": ".join(filter(None, [line, in_words(problem)])))
        return
    made = made if isinstance(made, pd.DataFrame | pd.Series) else getattr(made, "figure", made)
    if isinstance(made, Figure):
        pyplot.close(made)  # or pyplot would keep one for each step
        solara.FigureMatplotlib(made, bbox_inches="tight")
    elif isinstance(made, pd.DataFrame | pd.Series):
        Table(pd.DataFrame(made))
    elif isinstance(made, str | int | float):
        solara.Text(str(made), classes=["lines"])
    elif made is not None and not isinstance(made, solara.Element):
        solara.display(made)


def title_of(panel: Any) -> str:
    name = getattr(getattr(panel, "f", panel), "__name__", "")
    return name.replace("_", " ").capitalize() if name.isidentifier() else "Your panel"
