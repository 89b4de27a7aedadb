"""The two stress tests, as the app shows them."""

from typing import Any

from ...base.errors import InputError
from ...stress.ranking import rank_under
from ...stress.reversal import reverse_under
from ...stress.setting import Stress
from . import limits
from .experiment import Experiment

_MOST_BANKS, _MOST_ASSETS = 10, 6


def ranking(experiment: Experiment, shocked: bool) -> dict[str, Any]:
    scenario, system = experiment.engines.scenario, experiment.system
    limits.check_ranking(experiment.engines, system)
    found = rank_under(Stress(scenario, system, experiment.crisis.shock if shocked else {}))
    tops = {"harmful": found.table, "exposed": found.most_exposed()}
    return {name: table[:_MOST_BANKS].to_dict("records") for name, table in tops.items()}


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
