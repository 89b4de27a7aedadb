"""The array engine."""

import functools
import pickle
import re
from typing import Any

import numpy as np

from ...base.errors import collecting_notes
from ...base.limits import chunks
from ...scenario.scenario import Scenario
from ...simulation.books.terms import MAX_ROUNDS
from ...system.banking_system import BankingSystem
from ..agents import Agents
from ..compiler.opening import CONSTANT, Opening
from ..compiler.program import Linked, Program, States
from ..compiler.tracer import Unsupported
from ..outcome import Outcome, is_eventful, is_traded
from . import rounds
from .plan import CUT_SHORT, GIVEN_UP

Programs = dict[Any, Program]  # by all that each depends on, for one scenario


class Arrays:
    """Plays many crises in one system, which the behaviors must have prepared."""

    name = "arrays"

    def __init__(self, scenario: Scenario, system: BankingSystem, programs: Programs) -> None:
        self.scenario, self.system, self._programs = scenario, system, programs
        self._agents = Agents(scenario, system)
        self._states: States | None = None  # if they are the same for all portfolios
        self._linked: Linked | None = None
        self._last: tuple[np.ndarray, Linked, np.ndarray] | None = None

    def check(self) -> None:
        """Raises `Unsupported` if the scenario cannot be played on arrays."""
        if self.scenario.timeline:
            raise Unsupported("has a timeline", "write its events as a behavior", "")
        once, twice = (self._start(self.system.holdings)[0] for _ in range(2))
        for name in once:
            if pickle.dumps(_values(once[name])) != pickle.dumps(_values(twice[name])):
                problem = Unsupported("starts otherwise each time", "draw nothing in `start`", "")
                problem.culprit = name
                raise problem
        self._load(self.system.holdings)

    def play(
        self,
        holdings: np.ndarray,
        falls: np.ndarray,
        forced: np.ndarray,
        settle: bool,
        losses: np.ndarray | None = None,
    ) -> Outcome:
        try:
            linked, memory = self._load(holdings)
        except Unsupported:  # in this one of many systems
            return self._agents.play(holdings, falls, forced, settle, losses)
        crises, banks, names = len(falls), len(self.system.banks), list(linked.program.reports)
        first, ever = np.empty((2, crises, banks), bool)
        equity, reports = np.empty((crises, banks * settle)), np.empty((crises, len(names)))
        endings, eventful = np.empty(crises, np.int64), is_eventful(self.scenario)
        given = np.array(falls.clip(-1e99, 1.0 if is_traded(self.scenario) else 1e99), order="C")
        forced = np.array(np.broadcast_to(forced, first.shape), order="C")
        shares = np.zeros((crises, 0)) if losses is None else np.array(losses, float, order="C")
        plan = linked.plan._replace(to_the_end=settle or bool(names))
        for part in chunks(crises, banks + len(self.system.amounts) // 10):
            results = first[part], ever[part], equity[part], reports[part], endings[part]
            rounds.play(plan, memory, given[part], forced[part], shares[part], results)
        outcome = Outcome(first, ever, equity, dict(zip(names, reports.T, strict=True)))
        # The agents know what to say of an error, or of a crisis that never ends.
        endless = (endings == CUT_SHORT) & (eventful and plan.max_rounds >= MAX_ROUNDS)
        hard = np.flatnonzero(endless | (endings == GIVEN_UP) | ~np.isfinite(reports).all(axis=1))
        if len(hard):
            own = None if losses is None else losses[hard]
            outcome.put(hard, self._agents.play(holdings, falls[hard], forced[hard], settle, own))
        return outcome

    def _load(self, holdings: np.ndarray) -> tuple[Linked, np.ndarray]:
        """Several threads may be here at once, so each cache is read and set in one step."""
        if (last := self._last) and np.array_equal(last[0], holdings):
            return last[1:]
        if (states := self._states) is None:
            states, saw_holdings = self._start(holdings)
            self._states = None if saw_holdings else states
        shapes = tuple(
            (name, *memory[:2]) for state in states.values() for name, memory in state.items()
        )
        key = shapes, self._texts
        if key not in self._programs:
            with collecting_notes():  # the agents say them
                self._programs[key] = Program(self.scenario, self.system, states)
        linked = self._linked
        if linked is None or linked.program is not self._programs[key]:
            linked = self._linked = self._programs[key].link(self.system)
        self._last = last = holdings, linked, linked.memory(holdings, states)
        return last[1:]

    def _start(self, holdings: np.ndarray) -> tuple[States, bool]:
        opening, states = Opening(self.scenario, self.system, holdings), {}
        for name, behavior in self.scenario.behaviors.items():
            try:
                states[name] = opening.started(name, behavior)
            except Unsupported as problem:
                problem.culprit = name
                raise
        return states, opening.saw_holdings

    @functools.cached_property
    def _texts(self) -> tuple[Any, ...]:
        """A program has a way for each."""
        columns = [*self.system.data.values(), *self.system.loan_data.values()]
        return tuple(frozenset(column.tolist()) for column in columns if column.dtype == object)


def _values(state: dict[str, Any]) -> list[Any]:
    """A function that `start` makes has another address each time."""
    return [
        re.sub(r" at 0x\w+", "", x.shape) if x.kind == CONSTANT else x.values
        for x in state.values()
    ]
