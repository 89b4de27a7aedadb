"""The lab's page, and the way to it from a notebook."""

import contextlib
import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import solara

import anwser_abm as aw
from anwser_abm.base.errors import expect
from anwser_abm.base.words import listing
from anwser_abm.scenario.results import with_inline_tables
from anwser_abm.scenario.toml import locate

from . import charts, panels
from .bench import Bench
from .controls import Controls, VerbForm
from .run import Run
from .takeaway import TakeAway

_STYLE = Path(__file__).with_name("lab.css").read_text(encoding="utf-8")
_following: dict[Path, Bench] = {}  # in a notebook, the lab of each plugin


def lab(
    scenario: "aw.Scenario | aw.BankingSystem | str | os.PathLike[str]" = "default",
    *,
    plugin: str | os.PathLike[str] | None = None,
    behaviors: Iterable[Any] = (),
    panels: Iterable[Any] = (),
) -> Any:
    """The workbench of `anwser lab`, as a widget for a notebook.

    Args:
        scenario: A scenario, its built-in name or its file, or a system.
        plugin: A Python file with your behaviors. The lab runs it again whenever you save it.
            An earlier lab with the same file stops.
        behaviors: More to add, such as those that the notebook defines.
        panels: Solara components, or functions from the model to a figure or a table.

    >>> widget = aw.lab("fire-sales", panels=[lambda model: model.so_far().by_bank])
    """
    kinds = aw.Scenario, aw.BankingSystem, str, os.PathLike
    expect("scenario", scenario, kinds, "a scenario, its name or its file, or a system")
    expect("plugin", plugin, str | os.PathLike | None, "the path of a Python file")
    expect("panels", panels, list | tuple, "a list, as in [my_chart]")
    expect("behaviors", behaviors, list | tuple, "a list, as in [Panic()]")
    watched = [locate(scenario)] if isinstance(scenario, str | os.PathLike) else []
    if isinstance(scenario, aw.BankingSystem):
        scenario = with_inline_tables(aw.Scenario(), scenario)

    def read() -> aw.Scenario:
        base = scenario if isinstance(scenario, aw.Scenario) else aw.read_scenario(watched[0])
        return base.replace({"behaviors": [base.behaviors, *behaviors]})

    bench = Bench(read, [Path(plugin)] if plugin else [], watched=watched, panels=panels)
    for path in bench.plugins:  # a cell that is run again must not leave its old lab at work
        if earlier := _following.get(path.resolve()):
            earlier.close()
        _following[path.resolve()] = bench
    # A widget, since Solara reports to its makers when a notebook displays an element.
    return solara.render(Lab(bench))[0]


@solara.component
def Lab(bench: Bench) -> None:
    serial, show = solara.use_state(bench.serial)
    is_paired, set_paired = solara.use_state(True)

    def work(cancel: threading.Event) -> None:
        while not cancel.wait(0.05):
            bench.tick(show)

    solara.use_thread(work, dependencies=[bench], intrusive_cancel=False)
    run, background = bench.run, bench.background
    with solara.Div(classes=["anwser-lab"]):
        solara.Style(_STYLE)
        with solara.Div(classes=["controls"]):
            Controls(bench, serial)
        with solara.Div(classes=["main"]):
            with solara.Div(classes=["always-in-view"]):
                with solara.Div(classes=["transport"]):
                    is_over, play = not run.running, "Pause" if bench.playing else "Play"
                    solara.Button("Reset", bench.reset, outlined=True)
                    solara.Button("Step", bench.step, outlined=True, disabled=is_over)
                    solara.Button(play, bench.play_or_pause, color="primary", disabled=is_over)
                    solara.Text(_status(run), classes=["status"])
                    if run.own:
                        solara.Checkbox(label="Side by side", value=is_paired, on_value=set_paired)
                with solara.Div(classes=["messages"]):
                    if bench.problem:
                        solara.Error(f"{bench.problem}\nThis is the last good run.", icon=False)
            with solara.Div().key("notes"):
                if bench.idle:
                    idle = f"What you set for {listing(bench.idle)} does not fit your code now."
                    solara.Info(f"{idle} To forget it, restore the controls.", icon=False)
                for note in bench.notes:
                    solara.Info(note, icon=False)
            Stage(run, run.round, is_paired).key("stage")
            with solara.Div(classes=["cards"]).key("cards"):
                with _card("Over all shocks"):
                    panels.OverAllShocks(
                        background.latest, background.problem, background.is_working
                    )
                with _card("Use a verb in the next round"):
                    VerbForm(bench, serial)
                with _card(_journal_title(run), "wide"):
                    Journal(run, run.model.round)
                for panel in bench.panels:
                    with _card(panels.title_of(panel)):
                        panels.OwnPanel(panel, run.model, run.round).key(f"panel {id(panel)}")
                with _card("Take it away"):
                    TakeAway(bench, serial)


@solara.component
def Stage(run: Run, round: int, is_paired: bool) -> None:
    """Like the journal, it is drawn again only for another run or round."""
    labelled = {f"{label} {listing(run.own)}": model for label, model in run.models.items()}
    aw.player_component(labelled if is_paired and run.own else run.model)
    if round >= 0:
        with solara.Div(classes=["charts"]):
            solara.FigureMatplotlib(charts.collected(run.models))


@solara.component
def Journal(run: Run, round: int) -> None:
    lines = run.model.so_far().journal.query("round == @round").drop(columns="round")
    if len(lines):
        panels.Table(lines)
    else:
        solara.Text("Nothing was booked.", classes=["quiet"])
    actions, has_impact = set(lines["action"]), "fire-sales" in run.scenario.behaviors
    if "sell" in actions and "revalue" not in actions and not has_impact:
        hint = "These sales moved no price. For that, switch on Fire sales under Behaviors."
        solara.Text(hint, classes=["quiet"])


def _journal_title(run: Run) -> str:
    title = "The journal" if run.round < 0 else f"The journal of round {run.model.round}"
    return f"{title}, with {listing(run.own)}" if run.own else title


@contextlib.contextmanager
def _card(title: str, *classes: str) -> Iterator[None]:
    with solara.Div(classes=["card", *classes]):
        solara.Text(title, classes=["heading"])
        yield


def _status(run: Run) -> str:
    when = "Before the shock" if run.round < 0 else f"Round {run.round}"
    failed = f"{run.model.failures} failed"
    if run.own:
        failed += f", against {run.models['Without'].failures} without"
    return f"{when}{'' if run.running else ', the last'}: {failed}"
