"""The work of playing given shocks, cut into parts for the workers."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.limits import check_memory
from ..engines.choice import Engines
from ..engines.draws import mixed
from ..engines.linear import AT_ONCE, FixedPoint
from ..engines.outcome import Crises, Engine
from ..risk import measures
from ..risk.sums import Columns, join
from ..simulation.books.actors import prepared
from ..studies.checkpoint import subject
from ..studies.parts import Part, Shared, State, first_replay, round_cost
from ..system.banking_system import BankingSystem
from ..system.selection import mask, select

_PART_SIZE = 10_000_000  # about this many loans are passed in a round of a part
_ROWS_ON_AGENTS, _MOST_TRIED = 8, 64


@dataclass(frozen=True, eq=False)
class Player(Shared):
    engines: Engines
    system: BankingSystem  # as the behaviors have prepared it

    @property
    def runs_python(self) -> bool:
        return self.engine.name == "agents"

    @functools.cached_property
    def engine(self) -> Engine:
        rounds = self.engines.on(self.system)
        return FixedPoint(rounds) if self.engines.is_linear(self.system) else rounds

    def crises(self, rows: np.ndarray, falls: np.ndarray) -> Crises:
        """Each row has its own seed, so its draws do not depend on how the work is cut."""
        scenario, system = self.engines.scenario, self.system
        forced = np.isin(system.banks, select(system, scenario.fail)) if scenario.fail else False
        seeds = mixed(mixed(scenario.seed % 2**64) + rows.astype(np.uint64))
        everyone = np.broadcast_to(forced, (len(rows), len(system.banks)))
        return Crises(falls, everyone, np.zeros((len(rows), 0)), seeds)

    def run(self, *piece: Any) -> Columns:
        system, counted = self.system, mask(self.system, self.engines.scenario.counted)
        ends = self.engine.play_these(system.holdings, self.crises(*piece), settle=True)
        parts = measures.by_bank(ends, system.capital, counted)
        totals = {name: own.sum(axis=1) for name, own in parts.items()}
        counts = {"initial": (ends.first & counted).sum(axis=1), "final": totals[measures.FAILURES]}
        return counts | totals | ends.reports | {"equity": ends.equity, "failed": ends.ever}


class GivenShocks:
    """A job of one round."""

    def __init__(self, engines: Engines, system: BankingSystem, falls: np.ndarray) -> None:
        size = 2 * 9 * len(falls) * len(system.banks)
        check_memory(size, f"The equity in {len(falls):,} scenarios", "play fewer at a time")
        self.system, self.falls, self.done = system, falls, 0
        self.player = Player(engines, prepared(system, engines.scenario.behaviors.values()))
        self.pieces: list[Columns] = []
        if engines.eventful:
            self._try_engine()

    def _try_engine(self) -> None:
        """As in an estimate, replays on the agents grow with the root of the number of crises."""
        (engines, system), count = (self.player.engines, self.player.system), len(self.falls)
        more = math.isqrt(count // first_replay(system))
        for turn in (None, *range(1, more + 1)):
            rows = np.random.default_rng(turn or 0).permutation(count)[:_MOST_TRIED]
            engines.tried_on(
                system, system.holdings, self.player.crises(rows, self.falls[rows]), turn
            )

    def plan(self) -> list[Part]:
        system, rows = self.player.system, np.arange(self.done, len(self.falls))
        size = AT_ONCE * round_cost(system)
        step = _ROWS_ON_AGENTS if self.player.runs_python else AT_ONCE * max(_PART_SIZE // size, 1)
        pieces = (rows[start : start + step] for start in range(0, len(rows), step))
        return [Part(self.player, (own, self.falls[own])) for own in pieces]

    def add(self, part: Part, result: Columns) -> None:
        self.pieces.append(result)
        self.done += len(part.piece[0])

    def subjects(self, is_old: bool) -> list[dict[str, Any]]:
        scenario = self.player.engines.scenario
        return [subject(scenario, self.system, self.falls, None, f"play {scenario.fail}")]

    def state(self) -> State:
        return State([self.done], np.empty(0), {}, join(self.pieces), on_agents=False)

    def resume(self, state: State, source: str) -> None:
        (self.done,), self.pieces = state.place, [state.more]
