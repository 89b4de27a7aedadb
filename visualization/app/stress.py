"""The two stress tests, as the app shows them."""

from typing import Any

from ...base.errors import InputError
from ...stress.ranking import Ranking, rank_under
from ...stress.reversal import reverse_under
from ...stress.setting import Stress
from . import limits
from .experiment import Experiment

_MOST_BANKS, _MOST_ASSETS = 10, 6


def ranked(experiment: Experiment, prices: str) -> tuple[Ranking, dict[str, float]]:
    """With "calm" prices, at the "edge" of a failure, or "shocked". The falls come too."""
    limits.check_ranking(experiment.engines, experiment.system)
    shock = experiment.edge() if prices == "edge" else experiment.crisis.shock
    shock = dict.fromkeys(shock, 0.0) if prices == "calm" else shock
    return rank_under(Stress(experiment.engines.scenario, experiment.system, shock)), shock


def ranking(experiment: Experiment, prices: str | None) -> dict[str, Any]:
    """If the visitor has not chosen, with prices at which some bank breaks another."""
    found, shock = ranked(experiment, prices or "calm")
    if not prices and not found.table["further_failures"].any():
        return ranking(experiment, "edge")
    tops = {"harmful": found.table, "exposed": found.most_exposed()}
    rows = {name: table[:_MOST_BANKS].to_dict("records") for name, table in tops.items()}
    return rows | {"prices": prices or "calm", "shock": shock}


def reversal(experiment: Experiment, goal: str | int) -> dict[str, Any]:
    """The goal is a bank's name, or a number of failures."""
    scenario, system = experiment.engines.scenario, experiment.system
    limits.crises(experiment.engines, system, 1)
    if len(system.assets) > _MOST_ASSETS:
        raise InputError(f"The app tries up to {_MOST_ASSETS} assets; use anwser reverse.")
    bank, failures = (goal, None) if isinstance(goal, str) else (None, goal)
    found = reverse_under(Stress(scenario, system, {}), bank, failures)
    curves = found.curves.groupby("asset")
    points = {asset: curve[["fall", "final"]].to_numpy().tolist() for asset, curve in curves}
    return found.to_dict() | {"curves": points}
