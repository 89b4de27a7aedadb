"""The controls of the app and the lab. They come from the schema, for plugins too."""

import math
from typing import Any, Protocol

from ...base import parameters
from ...base.parameters import Choice, Parameters, bounds, choices, symbol
from ...base.words import percent
from ...behaviors import Behavior
from ...scenario.scenario import Scenario
from ...scenario.sections import GENERATED, SECTIONS
from ...system.banking_system import BankingSystem
from ...system.networks import Regular
from ...system.portfolios import most_diversity, most_exposure
from .wording import MENUS

Control = dict[str, Any]

_MOST_ASSETS, _MOST_BANKS_IN_A_MENU = 6, 100
_BANKS = ["system.capital_ratio", "system.interbank_ratio", "portfolio.diversity"]
_MORE = ["system.banks", "network.kind", "network.degree", "network.concentration"]
_MORE += ["network.heterogeneity", "portfolio.family", "portfolio.exposure", "system.cash_ratio"]
_MORE += ["system.illiquid_ratio", "contagion.minimum_capital_ratio", "market.distribution", "seed"]
# What is worth sliding over, where that is less than a scenario allows: from, to, step.
_SLIDERS = {
    "banks": (2, 500, 1),
    "capital_ratio": (0.01, 0.2, 0.001),
    "interbank_ratio": (0.01, 0.5, 0.01),
    "cash_ratio": (0, 0.3, 0.01),
    "illiquid_ratio": (0, 0.95, 0.01),
    "concentration": (0.05, 1, 0.01),
    "heterogeneity": (0, 3, 0.1),
    "minimum_capital_ratio": (0, 0.06, 0.001),
    "price_impact": (0, 0.03, 0.0005),
    "trigger_ratio": (0, 0.1, 0.001),
    "target_ratio": (0.001, 0.1, 0.001),
    "budget": (0, 1, 0.01),
    "surcharge": (0, 0.1, 0.001),
    "largest": (0, 30, 1),
    "volatility": (0, 0.15, 0.005),
    "term": (1, 10, 1),
}
_SHOCK = (-0.1, 0.3, 0.001)
_NOT_SHARES = ("diversity", "exposure")


class Setup(Protocol):
    """What controls are made for."""

    scenario: Scenario
    system: BankingSystem

    @property
    def shock(self) -> dict[str, float]: ...


def groups(setup: Setup) -> dict[str, list[Control]]:
    scenario = setup.scenario
    own = [key for key in type(scenario.contagion).model_fields if key != "minimum_capital_ratio"]
    keys = {
        "shock": [f"shock.{asset}" for asset in setup.system.assets[:_MOST_ASSETS]],
        "banks": _BANKS,
        "rule": ["contagion.rule", *(f"contagion.{key}" for key in own)],
        "behaviors": [
            f"behaviors.{name}{key}"
            for name, behavior in parameters.options(Behavior).items()
            if name != "extra-capital"  # it has the button in a bank's panel
            for key in ["", *(f".{key}" for key in behavior.model_fields)]
        ],
        "more": [*_MORE[:-1], *(f"market.{key}" for key in _own(scenario.market)), "seed"],
    }
    found = {group: [control(key, setup) for key in wanted] for group, wanted in keys.items()}
    return {group: list(filter(None, made)) for group, made in found.items()} | {
        "single": _single_banks(setup)
    }


def control(key: str, setup: Setup) -> Control | None:
    """None if the key has no place in this scenario, or takes more than one value."""
    scenario, (name, _, rest) = setup.scenario, key.partition(".")
    if name == "shock" and rest in setup.system.assets:
        about = {"label": f"Fall in {rest}", "help": "A negative fall is a rise", "percent": True}
        return {"key": key} | about | slider(setup.shock[rest], *_SHOCK)
    if key == "fail":
        banks = ["nobody", *setup.system.banks[:_MOST_BANKS_IN_A_MENU]]
        chosen = {"value": next(iter(scenario.fail), "nobody"), "options": banks}
        return {"key": key, "kind": "bank", "label": "Fails first"} | chosen
    if name == "behaviors":
        return _behavior_control(key, setup)
    if key == "seed":
        return None if scenario.tables else _parameter(key, scenario, setup)
    if (
        name not in SECTIONS
        or name in ("tables", "reconstruction")
        or (scenario.tables and name in GENERATED)
    ):
        return None
    section = getattr(scenario, name)
    if isinstance(section, Choice) and rest == parameters.selector(section):
        names = [
            name
            for name in parameters.options(section)
            if name == section.name or name != "historical"
        ]
        menu = {"kind": "menu", "options": names, "value": section.name}
        return {"key": key, "label": MENUS[key], "note": _summary(type(section))} | menu
    return _parameter(key, section, setup)


def slider(value: float, low: float, high: float, step: float) -> Control:
    """The range stretches to hold a scenario's own value."""
    nearest = round(round(value / step) * step, 9)
    ends = {"min": min(low, nearest), "max": max(high, nearest)}
    return {"kind": "slider", "value": value, "step": step} | ends


def _behavior_control(key: str, setup: Setup) -> Control | None:
    _, name, *parameter = [*key.split(".", 2), ""]
    active = setup.scenario.behaviors.get(name)
    if parameter[0]:
        made = _parameter(key, active, setup) if active else None
        return made and made | {"inner": True}
    if name not in parameters.options(Behavior):
        return None
    about = {
        "label": name.replace("-", " ").capitalize(),
        "help": _summary(parameters.options(Behavior)[name]),
    }
    state = {"value": active is not None, "note": about["help"] if active else ""}
    return {"key": key, "kind": "switch"} | about | state


def _parameter(key: str, section: Parameters, setup: Setup) -> Control | None:
    name = key.rpartition(".")[2]
    field, value = type(section).model_fields.get(name), getattr(section, name, None)
    if field and name == "heterogeneity" and value is None and section.concentration is None:  # type: ignore[attr-defined]
        value = 1.0
    if field is None or not isinstance(value, bool | int | float | str):
        return None
    label = field.title or name.replace("_", " ").capitalize()
    made = {"key": key, "label": label, "symbol": symbol(field), "help": field.description}
    if choices(field):
        return made | {"kind": "menu", "options": choices(field), "value": value}
    if isinstance(value, bool | str):
        return made | {"kind": "switch" if isinstance(value, bool) else "text", "value": value}
    made["note"] = field.description if key in _BANKS else ""
    reach = _reach(name, section, setup)
    if reach is None:
        return made | {"kind": "number", "value": value}
    is_share = isinstance(value, float) and reach[1] <= 1 and name not in _NOT_SHARES
    return made | {"percent": is_share} | slider(value, *reach)


def _reach(name: str, section: Parameters, setup: Setup) -> tuple[float, ...] | None:
    banks, assets = len(setup.system.banks), len(setup.system.assets)
    if parameters.section_name(section) == "portfolio":
        most = most_diversity(banks, assets, getattr(section, "exposure", 0))
        return (
            0,
            math.floor(100 * (most if name == "diversity" else most_exposure(assets))) / 100,
            0.01,
        )
    if name == "degree" and parameters.section_name(section) == "network":
        return 1, min(40, banks - 1), 1 if isinstance(section, Regular) else 0.5
    if name in _SLIDERS and type(section).__module__.startswith("anwser_abm."):
        return _SLIDERS[name]
    limits = bounds(type(section).model_fields[name])
    low, high = (limits.get(f"{side}e", limits.get(f"{side}t")) for side in "gl")
    if low is None or high is None or not 0 < high - low <= 100:
        return None
    whole = isinstance(getattr(section, name), int)
    step = 1 if whole else 10.0 ** math.floor(math.log10((high - low) / 50))
    return low + step * ("gt" in limits), high - step * ("lt" in limits), step


def _single_banks(setup: Setup) -> list[Control]:
    """What was done to one bank, with the value that undoes it."""
    scenario = setup.scenario
    shares = getattr(scenario.behaviors.get("extra-capital"), "shares", {})
    undo = [
        ("fail", f"{bank} is made to fail", [other for other in scenario.fail if other != bank])
        for bank in scenario.fail
    ]
    undo += [
        (
            f"behaviors.extra-capital.shares.{bank}",
            f"{bank} has extra capital of {percent(share)} of its assets",
            0,
        )  # type: ignore[misc]
        for bank, share in shares.items()
        if share
    ]
    return [{"key": key, "label": label, "undo": value} for key, label, value in undo]


def _own(market: Choice) -> list[str]:
    return [key for key in type(market).model_fields if not key.startswith("tail_")]


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0]
