"""The controls of the scenario, which come from the schema, and the form for a verb."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from solara import v

import anwser_abm as aw
from anwser_abm.base.parameters import options
from anwser_abm.base.tracing import is_ours
from anwser_abm.simulation.books.timeline import OTHER_BANKS
from anwser_abm.simulation.books.verbs import VERBS
from anwser_abm.visualization.app.controls import groups

from .bench import Bench

_COMPACT: dict[str, Any] = {"dense": True, "hide_details": True}
_FIELDS: dict[type, Any] = {int: solara.InputInt, float: solara.InputFloat, str: solara.InputText}


@solara.component
def Controls(bench: Bench, serial: int) -> None:
    found = groups(bench.run)
    own = [name for name, kind in options(aw.Behavior).items() if not is_ours(kind)]
    mine = [one for one in found["behaviors"] if one["key"].split(".")[1] in own]
    ours = [one for one in found["behaviors"] if one not in mine]

    def show(controls: list[dict[str, Any]]) -> None:
        for one in controls:
            value = bench.wished.get(one["key"], one["value"])
            is_set = one["key"] in bench.changes and not one["key"].startswith("shock.")
            # A box that is made anew forgets a value that was refused.
            key = one["key"] + ("" if one["kind"] == "slider" else f" {bool(bench.problem)}")
            Control(one, value, is_set, partial(bench.set, one["key"])).key(key)

    sections = {"Your idea": mine, "Shock": found["shock"], "Banks": found["banks"]}
    for title, controls in (sections | {"When a bank fails": found["rule"]}).items():
        if controls:
            solara.Text(title, classes=["heading"])
            show(controls)
    for title, controls in {"Behaviors": ours, "More settings": found["more"]}.items():
        with solara.Details(title).key(title):
            show(controls)
    solara.Button("Restore the controls", bench.restore, outlined=True, disabled=not bench.changes)


@solara.component
def Control(
    about: dict[str, Any], value: Any, is_set: bool, on_value: Callable[[Any], None]
) -> None:
    """One that `is_set` overrides the file, and is marked."""
    label, kind = about["label"], about["kind"]

    def slide(to: float) -> None:
        if abs(to - value) > 0.51 * about["step"]:  # or else it has only snapped to its steps
            on_value(round(to, 9))

    classes = ["control", "set"] if is_set else ["control"]
    with solara.Div(classes=classes, attributes={"title": about.get("help") or ""}):
        if kind == "slider":
            with solara.Row(justify="space-between"):
                solara.Text(label)
                solara.Text(f"{100 * value:.3g}%" if about.get("percent") else f"{value:.4g}")
            ends = {key: about[key] for key in ("min", "max", "step")}
            v.Slider(v_model=value, on_v_model=slide, **ends, **_COMPACT)
        elif kind == "switch":
            v.Switch(label=label, v_model=value, on_v_model=on_value, **_COMPACT)
        elif kind == "menu":
            solara.Select(label, list(about["options"]), value, on_value, dense=True)
        else:
            _FIELDS[type(about["value"])](label, value, on_value, dense=True)


@solara.component
def VerbForm(bench: Bench, serial: int) -> None:
    """Its fields are the verb's arguments. One that is left empty keeps its default."""
    banks = list(bench.run.model.banks)
    given, set_given = solara.use_state({"bank": banks[0], "verb": "receive_capital"})
    verb = getattr(aw.Bank, given["verb"])
    _, *arguments = inspect.signature(verb).parameters
    menus = {"bank": banks, "verb": list(VERBS), "asset": ["", *bench.run.system.assets]}
    menus |= {name: ["", *banks] for name in OTHER_BANKS}

    def fill_in(name: str, value: str) -> None:
        set_given(lambda old: old | {name: value})

    with solara.Div(classes=["fields"]):
        for name in ["bank", "verb", *arguments]:
            change = partial(fill_in, name)
            label, value = name.capitalize(), given.get(name, "")
            if name in menus:
                solara.Select(label, menus[name], value, change, dense=True).key(name)
            else:
                solara.InputText(label, value, change, continuous_update=True, dense=True).key(name)
        event = {name: given[name] for name in ["bank", "verb", *arguments] if given.get(name)}
        solara.Button("Apply", lambda: bench.act(event), outlined=True)
    solara.Text((inspect.getdoc(verb) or "").partition("\n")[0], classes=["quiet"])
    if bench.refusal:
        solara.Error(bench.refusal, icon=False)
    for n, done in enumerate(bench.events):
        words = ", ".join(
            f"{key} {done[key]}" for key in done if key not in ("round", "bank", "verb")
        )
        with solara.Row(justify="space-between", classes=["event"]).key(f"event {n}"):
            solara.Text(f"Round {done['round']}: {done['bank']}, {done['verb']}, {words}")
            solara.Button("Take back", partial(bench.take_back, done), text=True, small=True)
