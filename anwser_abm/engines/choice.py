"""The one place that chooses an engine, and that holds the fast one to the agents."""

from collections import Counter
from typing import Any

import numpy as np

from .. import rules
from ..base.errors import InputError, unknown, warn
from ..base.tracing import is_ours
from ..base.words import listing
from ..rules import share_lost_on_failure
from ..scenario.scenario import Scenario
from ..simulation.books.behavior import is_in_crisis
from ..simulation.books.terms import MAX_ROUNDS
from ..system.banking_system import BankingSystem
from .agents import Agents
from .arrays.engine import Arrays
from .compiler.building import PYTHON, Builder, Unsupported
from .compiler.source import Sources
from .compiler.values import Obstacle, Tolerated
from .outcome import Crises, Ends, Engine, has_reports, is_eventful

KERNELS = "kernels"  # the methods that play no rounds
_FEW_LEFT = 0.05  # the share of crises that may be left to the agents with no note
_MOST_OBSTACLES = 20  # in a note


class Engines:
    """Makes one scenario's engine for each of its systems: arrays, unless they cannot do it.

    If it `measures`, every crisis must be played to its end, for the banks' equity and the reports.
    """

    def __init__(
        self, scenario: Scenario, wanted: str | None = None, measures: bool = False
    ) -> None:
        if wanted is not None and str(wanted) not in (Arrays.name, Agents.name):
            raise unknown("engine", wanted, (Arrays.name, Agents.name))
        self.scenario, self.wanted, self.name = scenario, wanted, wanted or Arrays.name
        self.measures = measures
        self.eventful = is_eventful(scenario) or bool(
            (wanted or measures) and has_reports(scenario)
        )
        parts = scenario.contagion, *filter(is_in_crisis, scenario.behaviors.values())
        self.plays_own_code = self.eventful and not all(is_ours(type(part)) for part in parts)
        # Otherwise behaviors have done all that they do, in preparing the system.
        self._played = scenario.model_copy(update={} if self.eventful else {"behaviors": {}})
        self._builder = Builder(self._played, Sources(map(type, parts)))

    def on(self, system: BankingSystem) -> Engine:
        rules.check(self.scenario.contagion, system)
        if self.name == Agents.name:
            return Agents(self._played, system)
        return Arrays(self._played, system, self._builder)

    def has_kernels(self, system: BankingSystem) -> bool:
        """Whether the crises' ends can be found without playing their rounds."""
        scenario = self.scenario
        is_played = self.wanted or self.eventful or self.measures
        plain = not (is_played or scenario.at_cost or scenario.counted)
        return plain and scenario.max_rounds >= min(len(system.banks), MAX_ROUNDS)

    def is_linear(self, system: BankingSystem) -> bool:
        """Whether the banks' equity in the end is the fixed point of a linear rule."""
        scenario = self.scenario
        plain = not (self.wanted or self.eventful or scenario.at_cost)
        has_line = rules.as_a_line(scenario.contagion, system) is not None
        return plain and has_line and scenario.max_rounds >= MAX_ROUNDS

    def searches(self, system: BankingSystem) -> bool:
        """The quickest kernels need a rule that acts on failure alone."""
        return (
            self.has_kernels(system) and share_lost_on_failure(self.scenario.contagion) is not None
        )

    def tried(
        self, system: BankingSystem, holdings: np.ndarray, *given: Any, turn: int | None = None
    ) -> Engine:
        """`given` are the arguments of `Crises.of`."""
        crises = Crises.of(self.scenario, len(system.banks), *given)
        return self.tried_on(system, holdings, crises, turn)

    def tried_on(
        self, system: BankingSystem, holdings: np.ndarray, crises: Crises, turn: int | None = None
    ) -> Engine:
        """Play these crises on arrays, and replay some on the agents: the three most telling, or
        another one for each `turn`."""
        engine = self.on(system)
        if not isinstance(engine, Arrays) or not self.eventful:
            return engine
        try:
            ours, left = engine.attempt(holdings, crises, settle=False)
        except Unsupported as problem:
            if turn is not None:  # only in this one of many systems, which the agents then play
                return engine
            is_tolerated = all(isinstance(obstacle, Tolerated) for obstacle in problem.obstacles)
            return self._fall_back(
                system, _in_words(problem.obstacles), may_insist=not is_tolerated
            )
        if turn is None and (share := len(left) / len(crises.falls)) > _FEW_LEFT:
            engine.play_these(holdings, crises.only(list(left)[:1]), False)  # it may be an error
            line = Counter(left.values()).most_common(1)[0][0]
            why = f"{line}: " * bool(line) + f"{share:.0%} of the first crises met a case that "
            why += "only Python can work out"
            if share > 0.5:
                return self._fall_back(system, why, may_insist=False)
            warn(f"{why}. So such crises are played on the agents, which is far slower.")
        played = np.setdiff1d(np.arange(len(crises.falls)), list(left))
        if not len(played):
            return engine
        rows = played[_telling(ours, played) if turn is None else _any_one(ours, played, turn)]
        settle, crises = self.measures or not ours.ever[rows].all(), crises.only(rows)
        with PYTHON:
            slow = Agents(self._played, system).play_these(holdings, crises, settle)
        if difference := _difference(engine.play_these(holdings, crises, settle), slow, system):
            why = f"A crisis that was replayed on the agents gave {difference} than on arrays"
            return self._fall_back(system, why)
        return engine

    def _fall_back(self, system: BankingSystem, why: str, may_insist: bool = True) -> Engine:
        ending = "\n" if "\n" in why else ". "
        if self.wanted and may_insist:
            raise InputError(f"{why}{ending}So the engine cannot be arrays; leave the engine out.")
        warn(f"{why}{ending}So each crisis is played on the agents, which is far slower.")
        self.name = Agents.name
        return self.on(system)


def _in_words(obstacles: list[Obstacle]) -> str:
    lines = [
        f"{one.line}: " * bool(one.line)
        + f"{one.culprit or 'A behavior'} {one.what}; "
        + (f"to run in bulk, {one.fix}" if one.fix else "no rewriting would help")
        for one in obstacles[:_MOST_OBSTACLES]
    ]
    lines += [f"And {len(obstacles) - len(lines)} more"] * (len(obstacles) > len(lines))
    if len(lines) == 1:
        return lines[0]
    return f"{len(obstacles)} things cannot run in bulk:" + "".join(f"\n- {x}." for x in lines)


def _telling(outcome: Ends, rows: np.ndarray) -> np.ndarray:
    """The crisis with the most contagion, the largest that leaves survivors, and the mildest."""
    initial, final = outcome.first[rows].sum(axis=1), outcome.ever[rows].sum(axis=1)
    partial = np.where(final < outcome.ever.shape[1], final, -1)
    return np.unique([np.argmax(final - initial), np.argmax(partial), np.argmin(final)])


def _any_one(outcome: Ends, rows: np.ndarray, turn: int) -> np.ndarray:
    """Each number of failures is as likely as another, since most crises have none or all."""
    final, rng = outcome.ever[rows].sum(axis=1), np.random.default_rng(turn)
    return rng.choice(np.flatnonzero(final == rng.choice(np.unique(final))), 1)


def _difference(one: Ends, other: Ends, system: BankingSystem) -> str:
    """Sums are taken in another order, so amounts may differ by rounding."""
    fates = (one.first != other.first) | (one.ever != other.ever)
    if one.equity.size:
        scale = system.total_assets + np.abs(other.equity)
        fates |= ~(np.abs(one.equity - other.equity) <= 1e-6 * scale)
    if fates.any():
        banks = (system.banks[n] for n in np.flatnonzero(fates.any(axis=0)))
        return f"another end for {listing(banks, 3)}"
    for name in one.reports | other.reports:
        if not np.allclose(
            one.reports.get(name, 0),
            other.reports.get(name, 0),
            1e-6,
            1e-9 * system.total_assets.mean(),
        ):
            return f"another {name}"
    return ""
