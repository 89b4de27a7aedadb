"""How a scenario's files were read, to be seen before any crisis."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..base.words import amount, count, percent
from ..files.reading import Source
from ..scenario.scenario import mechanics
from ..shocks.distributions import for_assets
from ..shocks.historical import Historical
from ..simulation.model import ContagionModel
from ..system.banking_system import BankingSystem, describe_size
from .scenario import Scenario

_LARGEST = 5
_ROLES = ("banks", "loans", "holdings", "returns")


def tables_read(sources: Mapping[str, Source]) -> dict[str, dict[str, Any]]:
    return {role: asdict(sources[role]) for role in _ROLES if role in sources}


def findings(scenario: Scenario, system: BankingSystem) -> dict[str, Any]:
    """What came of them, in figures that are easy to recognise. The model must accept it all."""
    ContagionModel(system, shock=scenario.shock, fail=scenario.fail, **mechanics(scenario))
    figures = {
        "assets": system.total_assets,
        "capital": system.capital,
        "cash": system.cash,
        "loans": system.amounts,
    } | {
        f"holdings of {name}": held
        for name, held in zip(system.assets[:_LARGEST], system.holdings.T, strict=False)
    }
    loans = [
        f"{system.banks[system.lenders[n]]} lent {_plain(system.amounts[n])} "
        f"to {system.banks[system.borrowers[n]]}"
        for n in np.argsort(-system.amounts, kind="stable")[:_LARGEST]
    ]
    return {
        "size": describe_size(system),
        "totals": {name: float(values.sum()) for name, values in figures.items()},
        "largest_loans": loans,
        "worst_fall": _worst_fall(scenario, system),
    }


def in_words(found: Mapping[str, Any]) -> dict[str, list[str]]:
    """Headings, each with its lines."""
    lines = {
        found["size"]: [
            f"{name[0].upper() + name[1:]}: {_plain(x)}" for name, x in found["totals"].items()
        ],
        "The largest loans": found["largest_loans"],
        "The worst past fall": [found["worst_fall"]] * bool(found["worst_fall"]),
    }
    return {heading: own for heading, own in lines.items() if own}


def _worst_fall(scenario: Scenario, system: BankingSystem) -> str | None:
    if not isinstance(scenario.market, Historical):
        return None
    falls = for_assets(scenario.market, system.assets).falls()
    asset, periods = system.assets[falls.max(axis=0).argmax()], count(len(falls), "period")
    return (
        f"{asset} fell {percent(falls.max())}, in {periods}"
        if falls.max() > 0
        else f"None in {periods}"
    )


def _plain(value: float) -> str:
    text = f"{value:,.2f}" if abs(value) >= 10 else amount(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
