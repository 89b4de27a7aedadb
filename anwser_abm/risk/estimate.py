"""The risk of one system, or of one scenario."""

from collections.abc import Mapping
from typing import Any, Unpack

from ..behaviors.base import Behaviors, choose_all
from ..errors import InputError, OutOfReach
from ..files.scenario import Scenario
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..streams import Seed, whole_seed
from ..system.banking_system import BankingSystem
from .result import Risk
from .study import Options, Study


def estimate_risk(
    system: BankingSystem | Scenario,
    *,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
    market: str | Mapping[str, Any] | Distribution | None = None,
    rng: Seed = None,
    **options: Unpack[Options],
) -> Risk:
    """How many banks fail over all random shocks, on average and in the worst case.

    Args:
        system: One system, or a scenario. A scenario that generates its system is averaged over
            fresh networks and portfolios, and their variation is part of the error.
        rule: As for `ContagionModel`, or by default the scenario's.
        behaviors: The same.
        market: The same.
        rng: A seed or generator, or by default the scenario's seed.
        precision: The relative standard error that A and both means must reach; 0.01, or
            0.05 with a behavior or a rule of your own, whose crises are played on Mesa.
        quantile: What counts as the worst case; 0.999.
        method: "exact", "conditional", "importance" or "plain"; the first of these that applies.
        fixed: Keep to the one system of the scenario's seed.
        workers: How many cores to use; all. The result does not depend on it.
        progress: Show a progress bar.
    """
    given: dict[str, Any] = {
        "contagion": None if rule is None else Rule.choose(rule),
        "behaviors": None if behaviors is None else choose_all(behaviors),
        "market": None if market is None else Distribution.choose(market),
        "seed": None if rng is None and isinstance(system, Scenario) else whole_seed(rng),
    }
    changes = {key: value for key, value in given.items() if value is not None}
    if isinstance(system, Scenario):
        study = Study([system.model_copy(update=changes)], **options)
    elif isinstance(system, BankingSystem):
        options["fixed"] = True
        study = Study([Scenario(**changes)], system, **options)
    else:
        raise InputError("system must be a BankingSystem or a Scenario; see read_scenario.")
    (risk,) = study.run()
    if isinstance(risk, OutOfReach):
        raise risk
    return risk
