"""The array engine."""

import threading

import numpy as np

from ...base.limits import chunks
from ...scenario.scenario import Scenario
from ...simulation.books.terms import MAX_ROUNDS
from ...system.banking_system import BankingSystem
from ..agents import Agents
from ..compiler.building import PYTHON, Builder, Unsupported
from ..compiler.linking import Linked
from ..outcome import Crises, Ends, Engine, is_eventful, is_traded
from . import rounds
from .plan import CUT_SHORT

_HEAP = 2**22  # numbers, at least; a crisis that needs more is left to the agents
_spare = threading.local()


class Arrays(Engine):
    name = "arrays"

    def __init__(self, scenario: Scenario, system: BankingSystem, builder: Builder) -> None:
        super().__init__(scenario, system)
        self._builder = builder
        self._agents = Agents(scenario, system)
        self._last: tuple[np.ndarray, Linked, np.ndarray] | None = None

    def check(self) -> None:
        """Raises `Unsupported` if the scenario cannot be played on arrays."""
        self._load(self.system.holdings)

    def play_these(self, holdings: np.ndarray, crises: Crises, settle: bool) -> Ends:
        try:
            outcome, left = self.attempt(holdings, crises, settle)
        except Unsupported:  # in this one of many systems
            with PYTHON:
                return self._agents.play_these(holdings, crises, settle)
        if rows := list(left):
            with PYTHON:
                outcome.put(rows, self._agents.play_these(holdings, crises.only(rows), settle))
        return outcome

    def attempt(
        self, holdings: np.ndarray, these: Crises, settle: bool
    ) -> tuple[Ends, dict[int, str]]:
        """With the crises that are left to the agents, each with any line that it stopped at."""
        falls, forced, losses, seeds = these
        linked, given = self._load(holdings)
        program, crises, banks = linked.program, len(falls), len(self.system.banks)
        names, (first, ever) = list(program.compiled.reports), np.zeros((2, crises, banks), bool)
        equity, reports = np.empty((crises, banks * settle)), np.empty((crises, len(names)))
        endings, eventful = np.empty(crises, np.int64), is_eventful(self.scenario)
        arguments = (
            np.array(falls.clip(-1e99, 1.0 if is_traded(self.scenario) else 1e99), order="C"),
            np.array(forced, bool, order="C"),
            np.array(losses, float, order="C"),
            np.array(seeds).view(float),
        )
        plan = linked.plan._replace(to_the_end=settle or bool(names))
        if plan.changes_loans:
            plan = plan._replace(ends=plan.ends.copy(), lenders=plan.lenders.copy())
        fresh, memory = _two_memories(_HEAP + 8 * len(given))
        _, of_banks, of_loans, _ = np.split(memory, plan.regions)
        tables = of_banks.reshape(-1, banks), of_loans.reshape(-1, len(plan.lenders))
        spare = memory, *tables, np.zeros(len(plan.slots), bool)
        for part in chunks(crises, banks + len(self.system.amounts) // 10):
            fresh[: len(given)] = given
            results = first[part], ever[part], equity[part], reports[part], endings[part]
            some = tuple(column[part] for column in arguments)
            if not rounds.play(plan, fresh, len(given), some, results, spare):
                self._last = holdings, *self._builder.load_started(self.system, holdings)
                return self.attempt(holdings, these, settle)
        # The agents know what to say of an error, or of a crisis that never ends.
        endless = (endings == CUT_SHORT) & (eventful and plan.max_rounds >= MAX_ROUNDS)
        hard = np.flatnonzero(endless | (endings >= 0)).tolist()
        reports[hard] = np.nan
        series = {
            name: np.nan_to_num(values)
            for name, values in zip(names, reports.T, strict=True)
            if not np.isnan(values).all()
        }
        lines = {n: program.steps[endings[n]].line if endings[n] > 0 else "" for n in hard}
        return Ends(first, ever, equity, series), lines

    def _load(self, holdings: np.ndarray) -> tuple[Linked, np.ndarray]:
        """Several threads may be here at once, so the cache is read and set in one step."""
        last = self._last
        if last and np.array_equal(last[0], holdings):
            return last[1:]
        if last and last[1].program.compiled.has_start:
            loaded = last[1], last[1].with_holdings(last[2].copy(), holdings)
        else:
            loaded = self._builder.load(self.system, holdings, last and last[1])
        self._last = holdings, *loaded
        return loaded


def _two_memories(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each thread keeps its own. What is never touched of them takes no room."""
    if len(getattr(_spare, "memories", [()])[0]) < size:
        _spare.memories = np.empty(size), np.empty(size)
    return _spare.memories[0][:size], _spare.memories[1][:size]
