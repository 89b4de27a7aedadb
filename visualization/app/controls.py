"""The app's controls. Labels, symbols and help come from the schema."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ...errors import InputError
from ...files.scenario import GENERATED
from ...parameters import Choice, symbol
from .. import bundle
from .experiment import Experiment

Control = dict[str, Any]

_HERE = Path(__file__).parent
_MOST_ASSETS = 6

_GROUPS = {
    "Banks": ["system.capital_ratio", "system.interbank_ratio", "portfolio.diversity"],
    "When a bank fails": ["contagion.rule"],
    "More settings": [
        "system.banks",
        "network.kind",
        "network.degree",
        "network.concentration",
        "portfolio.family",
        "portfolio.exposure",
        "seed",
    ],
}
# What is worth sliding over, which is less than what a scenario allows: from, to, step.
_SLIDERS = {
    "system.banks": (2, 500, 1),
    "system.capital_ratio": (0.01, 0.2, 0.001),
    "system.interbank_ratio": (0.01, 0.5, 0.01),
    "network.degree": (1, 40, 0.5),
    "network.concentration": (0.05, 1, 0.01),
    "portfolio.diversity": (0, 1, 0.01),
    "portfolio.exposure": (0, 1, 0.01),
}
_SHOCK_SLIDER = (-0.1, 0.3, 0.001)
_PERCENTAGES = ("system.capital_ratio", "system.interbank_ratio", "network.concentration")
_MENUS = {
    "contagion.rule": "Loss rule",
    "network.kind": "Network",
    "portfolio.family": "Portfolios",
}


class Controls(anywidget.AnyWidget):
    """The browser writes each wish to `request`, and sends no other until `form` answers it."""

    _esm = bundle.script(_HERE / "controls.js")
    _css = bundle.styles(_HERE / "controls.css")

    form = traitlets.Dict().tag(sync=True)
    request = traitlets.Dict().tag(sync=True)


def groups(experiment: Experiment) -> dict[str, list[Control]]:
    falls = list(experiment.crisis.shock.items())[:_MOST_ASSETS]
    shock = [
        {"key": f"shock.{asset}", "label": f"Fall in {asset}", "percent": True}
        | {"help": "A negative fall is a rise"}
        | _slider(fall, *_SHOCK_SLIDER)
        for asset, fall in falls
    ]
    rest = {
        title: [control for key in keys if (control := _control(key, experiment))]
        for title, keys in _GROUPS.items()
    }
    return {title: group for title, group in ({"Shock": shock} | rest).items() if group}


def check(experiment: Experiment, key: Any, value: Any) -> None:
    """Allow only what a control offers. Other keys could name files or ask for endless work."""
    offered = {
        control["key"]: control for group in groups(experiment).values() for control in group
    }
    if not isinstance(key, str) or key not in offered:
        raise InputError(f"{key} has no control here; set it in a scenario file.")
    low, high = offered[key].get("min", 0), offered[key].get("max")
    if high is not None and not (isinstance(value, int | float) and low <= value <= high):
        raise InputError(f"{key} is {value!r}; choose a value from {low:g} to {high:g}.")


def _control(key: str, experiment: Experiment) -> Control | None:
    scenario = experiment.scenario
    name, _, parameter = key.rpartition(".")
    if scenario.tables and name in (*GENERATED, ""):
        return None
    section = getattr(scenario, name) if name else scenario
    if isinstance(section, Choice) and parameter == section.selector:
        menu = {"options": list(section.options), "value": section.name}
        return {"key": key, "label": _MENUS[key], "note": section.__doc__} | menu
    field = type(section).model_fields.get(parameter)
    if field is None:
        return None
    value = getattr(section, parameter)
    if value is None:  # left to follow from the others, so show what it came to
        value = experiment.crisis.system.indices[parameter]
    control = {"key": key, "label": field.title, "symbol": symbol(field), "help": field.description}
    if key not in _SLIDERS:
        return control | {"value": value}
    return control | {"percent": key in _PERCENTAGES} | _slider(value, *_SLIDERS[key])


def _slider(value: float, low: float, high: float, step: float) -> Control:
    """The range stretches to hold a scenario's own value."""
    steps = round(value / step)
    low, high = min(low, round(steps * step, 9)), max(high, round(steps * step, 9))
    return {"value": value, "min": low, "max": high, "step": step}
