"""What an engine gives back, and what a scenario asks of one."""

from typing import NamedTuple

import numpy as np

from ..base.tracing import is_ours
from ..scenario.scenario import Scenario
from ..simulation.books.behavior import any_acts, uses


class Outcome(NamedTuple):
    """A row for each crisis, and a column for each bank."""

    first: np.ndarray  # whether it fails in round 0
    ever: np.ndarray
    equity: np.ndarray  # in the end; no columns unless the crises were to settle
    reports: dict[str, np.ndarray]  # 0 in a crisis that did not report it

    def put(self, rows: np.ndarray, other: "Outcome") -> None:
        self.first[rows], self.ever[rows], self.equity[rows] = other.first, other.ever, other.equity
        for name in self.reports | other.reports:
            own = self.reports.setdefault(name, np.zeros(len(self.ever)))
            own[rows] = other.reports.get(name, 0)


def is_traded(scenario: Scenario) -> bool:
    return bool(scenario.timeline) or any_acts(scenario.behaviors.values())


def is_eventful(scenario: Scenario) -> bool:
    """Whether more goes on than the paper's rounds under one of our rules."""
    return is_traded(scenario) or not is_ours(type(scenario.contagion))


def has_reports(scenario: Scenario) -> bool:
    return any(uses(behavior, "report") for behavior in scenario.behaviors.values())
