"""An estimate of risk in sentences, for the terminal, the figures and the app."""

from collections.abc import Collection

from ..base.words import count, listing, percent
from ..record import narrative as crises
from ..scenario.scenario import Scenario
from ..shocks.distributions import Distribution
from ..shocks.one_bank import OneBank
from .result import Risk

EDGE = "The worst case is on the edge of no failure at all, so its A can jump with a small change."
_METHODS = {
    "exact": "the closed form",
    "conditional": "conditional Monte Carlo",
    "importance": "importance sampling",
    "importance-of-falls": "importance sampling of falls",
    "plain": "plain sampling",
    "each-bank": "striking one bank at a time",
}


def setting(scenario: Scenario, varied: Collection[str] = ()) -> str:
    parts = {
        "contagion.rule": crises.setting(scenario.contagion.name, scenario.behaviors),
        "market.distribution": _shocks(scenario.market, varied),
        "seed": f"seed {scenario.seed}",
    }
    text = ", ".join(part for key, part in parts.items() if key not in varied)
    return f"{text[0].upper()}{text[1:]}."


def _shocks(market: Distribution, varied: Collection[str]) -> str:
    if not isinstance(market, OneBank):
        return f"{market.name} falls"
    if "market.loss" in varied:
        return "a loss to one bank"
    if market.loss is None:
        return "one bank fails at random"
    return f"one bank loses {percent(market.loss)} of its external assets"


def method(*cells: Risk | None) -> str:
    risks = [risk for risk in cells if risk]
    names = listing(dict.fromkeys(_METHODS[risk.method] for risk in risks))
    draws, systems = max(r.draws for r in risks), max(r.systems for r in risks)
    if not draws:
        return "Exact, in closed form."
    most = "up to " if any(risk.draws < draws for risk in risks) else ""
    where = "one system" if systems == 1 else count(systems, "drawn system")
    played = listing(dict.fromkeys(risk.engine for risk in risks if risk.engine != "kernels"))
    played = played and f", played on {played}"
    return f"By {names}, from {most}{count(draws, 'draw')} on {where}{played}."


def worst_case(quantile: float) -> str:
    return f"Worst case (1 in {1 / (1 - quantile):,.6g})"
