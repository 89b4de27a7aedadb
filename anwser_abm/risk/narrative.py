"""An estimate of risk in sentences, for the terminal, the figures and the app."""

from ..files.scenario import Scenario
from ..words import count
from .result import Risk

EDGE = "The worst case is on the edge of no failure at all, so its A can jump with a small change."
_METHODS = {
    "conditional": "conditional Monte Carlo",
    "importance": "importance sampling",
    "plain": "plain sampling",
}


def setting(scenario: Scenario) -> str:
    return f"Rule {scenario.contagion.name}, {scenario.market.name} falls, seed {scenario.seed}."


def method(risk: Risk) -> str:
    if risk.method == "exact":
        return "Exact, in closed form."
    systems = "one system" if risk.systems == 1 else count(risk.systems, "generated system")
    return f"By {_METHODS[risk.method]}, from {count(risk.draws, 'draw')} on {systems}."


def worst_case(quantile: float) -> str:
    return f"Worst case (1 in {1 / (1 - quantile):,.6g})"
