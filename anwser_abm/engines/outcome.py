"""What an engine is given and gives back, and what a scenario asks of one."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..base.tracing import is_ours
from ..scenario.scenario import Scenario
from ..shocks.distributions import largest_fall
from ..shocks.one_bank import OneBank
from ..simulation.books.behavior import any_acts, uses
from ..system.banking_system import BankingSystem
from .draws import mixed


class Crises(NamedTuple):
    """A row for each."""

    falls: np.ndarray
    forced: np.ndarray  # for each bank, whether it is made to fail
    losses: np.ndarray  # its share of external assets that is lost at once; or no columns
    seeds: np.ndarray  # for the draws of behaviors

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        banks: int,
        falls: np.ndarray,
        forced: np.ndarray,
        losses: np.ndarray | None = None,
        part: int = 0,
    ) -> Self:
        losses = np.zeros((len(falls), 0)) if losses is None else losses
        forced = np.broadcast_to(forced, (len(falls), banks))
        return cls(falls, forced, losses, _seeds(scenario, falls, part))

    def only(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))


class Engine(ABC):
    """Plays many crises in one system, which the behaviors must have prepared."""

    name: ClassVar[str]

    def __init__(self, scenario: Scenario, system: BankingSystem) -> None:
        self.scenario, self.system = scenario, system

    def play(
        self,
        holdings: np.ndarray,
        falls: np.ndarray,
        forced: np.ndarray,
        settle: bool,
        losses: np.ndarray | None = None,
        part: int = 0,
    ) -> "Ends":
        """See `Crises`. Without `settle`, a crisis may stop once all banks have failed."""
        crises = Crises.of(self.scenario, len(self.system.banks), falls, forced, losses, part)
        return self.play_these(holdings, crises, settle)

    @abstractmethod
    def play_these(self, holdings: np.ndarray, crises: Crises, settle: bool) -> "Ends": ...


class Ends(NamedTuple):
    """A row for each crisis, and a column for each bank."""

    first: np.ndarray  # whether it fails in round 0
    ever: np.ndarray
    equity: np.ndarray  # in the end; no columns unless the crises were to settle
    reports: dict[str, np.ndarray]  # 0 in a crisis that did not report it

    def put(self, rows: list[int], other: "Ends") -> None:
        self.first[rows], self.ever[rows], self.equity[rows] = other.first, other.ever, other.equity
        for name in self.reports | other.reports:
            own = self.reports.setdefault(name, np.zeros(len(self.ever)))
            own[rows] = other.reports.get(name, 0)


def _seeds(scenario: Scenario, falls: np.ndarray, part: int) -> np.ndarray:
    """A crisis's seed is as random as its falls, and as shared.

    That will not do for falls that many crises have: one that stops at 100%, or none at all. Those
    go by their place in this `part` of the work.
    """
    seeds = np.zeros(len(falls), np.uint64)
    if all(is_ours(type(own)) for own in (scenario.contagion, *scenario.behaviors.values())):
        return seeds  # since none of ours draws
    for column in np.array(falls.T, float, order="C").view(np.uint64):
        seeds = mixed(seeds + column)
    market = scenario.market
    is_common = (falls.max(axis=1) == largest_fall(market)) | isinstance(market, OneBank)
    start = mixed(mixed(scenario.seed % 2**64) + part & 2**64 - 1)
    return np.where(is_common, mixed(start + np.arange(len(falls), dtype=np.uint64)), seeds)


def is_traded(scenario: Scenario) -> bool:
    return bool(scenario.timeline) or any_acts(scenario.behaviors.values())


def is_eventful(scenario: Scenario) -> bool:
    """Whether more goes on than the paper's rounds under one of our rules."""
    return is_traded(scenario) or not is_ours(type(scenario.contagion))


def has_reports(scenario: Scenario) -> bool:
    return any(uses(behavior, "report") for behavior in scenario.behaviors.values())
