"""The one place that chooses an engine, and that holds the fast one to the agents."""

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
from .arrays.engine import Arrays, Programs
from .compiler.tracer import Unsupported
from .outcome import Outcome, has_reports, is_eventful

Engine = Agents | Arrays
KERNELS = "kernels"  # the methods that play no rounds


class Engines:
    """Makes one scenario's engine for each of its systems: arrays, unless they cannot do it."""

    def __init__(self, scenario: Scenario, wanted: str | None = None) -> None:
        if wanted is not None and str(wanted) not in (Arrays.name, Agents.name):
            raise unknown("engine", wanted, (Arrays.name, Agents.name))
        self.scenario, self.wanted, self.name = scenario, wanted, wanted or Arrays.name
        self.eventful = is_eventful(scenario) or bool(wanted and has_reports(scenario))
        parts = scenario.contagion, *filter(is_in_crisis, scenario.behaviors.values())
        self.plays_own_code = self.eventful and not all(is_ours(type(part)) for part in parts)
        self._programs: Programs = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_programs": {}}

    def on(self, system: BankingSystem) -> Engine:
        rules.check(self.scenario.contagion, system)
        # Otherwise behaviors have done all that they do, in preparing the system.
        scenario = self.scenario.model_copy(update={} if self.eventful else {"behaviors": {}})
        if self.name == Agents.name:
            return Agents(scenario, system)
        return Arrays(scenario, system, self._programs)

    def has_kernels(self, system: BankingSystem) -> bool:
        """Whether the crises' ends can be found without playing their rounds."""
        scenario = self.scenario
        plain = not (self.wanted or self.eventful or scenario.at_cost or scenario.counted)
        return plain and scenario.max_rounds >= min(len(system.banks), MAX_ROUNDS)

    def searches(self, system: BankingSystem) -> bool:
        """The quickest kernels need a rule that acts on failure alone."""
        return (
            self.has_kernels(system) and share_lost_on_failure(self.scenario.contagion) is not None
        )

    def tried(
        self,
        system: BankingSystem,
        holdings: np.ndarray,
        falls: np.ndarray,
        forced: np.ndarray,
        losses: np.ndarray | None = None,
    ) -> Engine:
        """Play these crises on arrays, and the most telling of them on the agents too."""
        engine = self.on(system)
        if isinstance(engine, Agents) or not self.eventful:
            return engine
        try:
            engine.check()
        except Unsupported as problem:
            return self._fall_back(system, _why(problem))
        forced = np.broadcast_to(forced, (len(falls), len(system.banks)))
        ours = engine.play(holdings, falls, forced, False, losses)
        rows = _telling(ours)
        settle = not ours.ever[rows].all(axis=1).all()
        fast, slow = (
            e.play(
                holdings,
                falls[rows],
                forced[rows],
                settle,
                None if losses is None else losses[rows],
            )
            for e in (engine, Agents(self.scenario, system))
        )
        if difference := _difference(fast, slow, system):
            return self._fall_back(
                system, f"A crisis that was replayed on the agents gave {difference} than on arrays"
            )
        return engine

    def _fall_back(self, system: BankingSystem, why: str) -> Engine:
        if self.wanted:
            raise InputError(f"{why}. So the engine cannot be arrays; leave the engine out.")
        warn(f"{why}. So each crisis is played on the agents, which is far slower.")
        self.name = Agents.name
        return self.on(system)


def _why(problem: Unsupported) -> str:
    if not problem.line and problem.culprit and "start" not in problem.what:
        return f"{problem.culprit} deals between banks in ways that arrays cannot follow"
    where = f"{problem.line}: " if problem.line else ""
    return (
        f"{where}{problem.culprit or 'The scenario'} {problem.what}; to run in bulk, {problem.fix}"
    )


def _telling(outcome: Outcome) -> np.ndarray:
    """The crisis with the most contagion, the largest that leaves survivors, and the mildest."""
    initial, final = outcome.first.sum(axis=1), outcome.ever.sum(axis=1)
    partial = np.where(final < outcome.ever.shape[1], final, -1)
    return np.unique([np.argmax(final - initial), np.argmax(partial), np.argmin(final)])


def _difference(one: Outcome, other: Outcome, system: BankingSystem) -> str:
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
