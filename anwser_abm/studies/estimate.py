"""The risk of one system, or of one scenario."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from ..base import parameters
from ..base.errors import InputError, OutOfReach, expect, warn
from ..base.streams import Seed, whole_seed
from ..base.words import listing
from ..risk.integrating import Conditional, Exact
from ..risk.result import Risk
from ..rules import Rule
from ..scenario.scenario import Scenario
from ..scenario.sections import GENERATED
from ..scenario.toml import read_scenario
from ..shocks.distributions import Distribution
from ..simulation.books.behavior import Behaviors, choose_all
from ..simulation.books.terms import Accounting
from ..system.banking_system import BankingSystem
from .study import Options, Study


def estimate_risk(
    system: BankingSystem | Scenario | str,
    *,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
    market: str | Mapping[str, Any] | Distribution | None = None,
    rng: Seed = None,
    counted: Iterable[str] | Mapping[str, Any] | None = None,
    at_cost: Iterable[str] | Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> Risk:
    """How many banks fail over all random shocks, on average and in the worst case.

    Args:
        system: One system; or a scenario, its name or its file. One that draws its system is
            averaged over fresh networks and portfolios, and their variation is in the error.
        rule: As for `ContagionModel`, or by default the scenario's.
        behaviors: The same.
        market: The same.
        counted: The same.
        at_cost: The same.
        rng: A seed or generator. It takes the place of a scenario's seed, so even a `fixed` system
            is then another. To change the shocks alone, give `scenario.build_system()`.
        precision: The relative standard error that A and both means must reach; 0.01, or
            0.05 with a behavior or a rule of your own.
        target: The outcome whose mean must reach the precision instead: "failures",
            "capital_lost", "loss_beyond_capital", or a report such as "bailout.cost". With any
            target, all `outcomes` are measured, by a method that plays each crisis.
        keep_draws: Keep every draw, for quantiles, contributions and `weighted_draws`. A target
            does that too, unless this is False.
        max_draws: End with what there is after at most so many draws.
        quantile: What counts as the worst case; 0.999.
        method: "exact", "conditional", "importance", "plain" or "each-bank"; the first of these
            that applies.
        fixed: Keep to the one system of the scenario's seed.
        engine: "arrays" or "agents", to force one. By default the fastest that is exact.
        workers: How many cores to use; all. The result does not depend on it.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        checkpoint: A file in which to keep the work so far, and to resume from.
        progress: Show a progress bar.

    >>> round(aw.estimate_risk(aw.read_scenario(), fixed=True).mean.ratio, 1)
    2.3
    """
    scenario, fixed = as_case(
        as_source(system),
        rule=rule,
        behaviors=behaviors,
        market=market,
        rng=rng,
        counted=counted,
        at_cost=at_cost,
    )
    plays = str(options.get("method")) not in (Exact.name, Conditional.name)
    if options.get("target") is not None and plays and options.get("keep_draws") is None:
        options["keep_draws"] = True
    study = Study([scenario], fixed, **options)
    (risk,) = study.run()
    if isinstance(risk, OutOfReach):
        raise risk
    return risk


def as_case(source: Any, **given: Any) -> tuple[Scenario, BankingSystem | None]:
    """A scenario with the arguments that are not None, and any system that was given."""
    if not isinstance(source, BankingSystem | Scenario):
        raise InputError("system must be a BankingSystem or a Scenario; see read_scenario.")
    scenario, system = (source, None) if isinstance(source, Scenario) else (Scenario(), source)
    choosers: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "rule": ("contagion", partial(parameters.choose, Rule)),
        "behaviors": ("behaviors", choose_all),
        "market": ("market", partial(parameters.choose, Distribution)),
        "rng": ("seed", whole_seed),
        "counted": ("counted", lambda given: Accounting(counted=given).counted),
        "at_cost": ("at_cost", lambda given: Accounting(at_cost=given).at_cost),
    }
    changes: dict[str, Any] = {}
    for argument, value in given.items():
        key, convert = choosers[argument]
        changes |= {} if value is None else {key: convert(value)}
    listed = changes.get("behaviors", scenario.behaviors)
    dropped, added = scenario.behaviors.keys() - listed, listed.keys() - scenario.behaviors
    if dropped and added:
        warn(
            f"A list of behaviors takes the place of the scenario's, so {listing(listed)} is "
            f"played without {listing(sorted(dropped))}; to add one instead, set the key "
            f"behaviors.{min(added)} to True."
        )
    fresh = {"seed": whole_seed(None)} if system and "rng" in given else {}
    return scenario.model_copy(update=fresh | changes), system


def as_scenario(source: Any) -> Scenario:
    expect("scenario", source, (Scenario, str, os.PathLike), "a scenario, its name or its file")
    return source if isinstance(source, Scenario) else read_scenario(source)


def as_source(source: Any) -> Scenario | BankingSystem:
    kinds = Scenario, str, os.PathLike, BankingSystem
    expect("system", source, kinds, "a BankingSystem, or a scenario, its name or its file")
    return source if isinstance(source, BankingSystem) else as_scenario(source)


def changed(base: Scenario, changes: Mapping[str, Any], system: BankingSystem | None) -> Scenario:
    """With these keys, which must leave a given system alone."""
    for key in changes if system else ():
        if str(key).partition(".")[0] in (*GENERATED, "tables", "reconstruction"):
            raise InputError(f"{key} shapes a system, and yours is given; start from a scenario.")
    return base.replace(changes) if changes else base
