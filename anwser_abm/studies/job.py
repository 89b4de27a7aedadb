"""The work of estimating risk, cut into parts that give the same sums on any number of workers.

Draws come in independent batches, whose spread is the error, and each batch grows block by block.
Over generated systems every block has a system of its own, so their variation is in the error too.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import cloudpickle
import numpy as np

from .. import rules
from ..base.errors import InputError, OutOfReach, Way, collecting_notes
from ..base.limits import check_memory, check_time, time_limit
from ..base.parameters import Parameters, parameter
from ..base.streams import stream
from ..engines import tally
from ..engines.choice import Engines
from ..risk import methods, result
from ..scenario.scenario import Scenario, is_random
from ..simulation.books.actors import prepared
from ..system.banking_system import BankingSystem
from ..system.portfolios import deal

_MOST_BLOCKS = 2**14
_BLOCKS_WITHOUT_FAILURE = 32  # after so many, stop looking
_PART_SIZE = 30_000_000  # about this many loans are passed in a part
_CRISES_AT_ONCE = 1024  # on arrays, where each call has a cost of its own
_FIRST_REPLAY = 256  # crises, and one more for each bank and loan, since the agents take longer
_MOST_SUMS = 250_000_000


class Goal(Parameters):
    precision: float = parameter(0.01, "The relative standard error", ge=1e-5, le=0.5)
    quantile: float = parameter(0.999, "What counts as the worst case", gt=0, lt=1)
    method: str | None = parameter(None, "By default, the fastest that applies")
    fixed: bool = parameter(False, "Keep the one system of the scenario's seed")
    engine: str | None = parameter(None, "By default, the fastest that is exact")


@dataclass(frozen=True, eq=False)
class Cells:
    """Cases that differ only in their portfolios, and so share systems and draws."""

    engines: Engines
    system: BankingSystem  # the given one, or the one of the scenario's own seed
    method: type[methods.Method]
    build: Callable[[int], BankingSystem] | None  # other systems, unless this one is to be kept
    rows: np.ndarray | None  # each cell's portfolios, if not the system's own

    @property
    def scenario(self) -> Scenario:
        return self.engines.scenario

    @property
    def fixed(self) -> bool:
        return self.build is None

    @functools.cached_property
    def pickled(self) -> bytes:
        """For another process, with any class of the user's in full."""
        return cloudpickle.dumps([getattr(self, field.name) for field in fields(self)])

    @functools.cached_property
    def own(self) -> methods.Method:
        return self._on(self.system, self.scenario.seed)

    def drawn(self, batch: int, block: int) -> methods.Method:
        assert self.build
        seed = int(stream(self.scenario.seed, "systems", batch, block).integers(2**63))
        try:
            return self._on(self.build(seed), seed)
        except OutOfReach as problem:
            raise OutOfReach("In one of the systems that were drawn, ", problem) from None

    def _on(self, system: BankingSystem, seed: int) -> methods.Method:
        system = prepared(system, self.scenario.behaviors.values())
        if self.rows is None:
            return self.method(self.engines, system, system.holdings[None], self.fixed)
        held = system.holdings.sum(axis=1, keepdims=True)
        holdings = held * self.rows.take(deal(len(held), seed), axis=1)
        return self.method(self.engines, system, holdings, self.fixed)

    def __len__(self) -> int:
        return 1 if self.rows is None else len(self.rows)


class Part(NamedTuple):
    cells: Cells
    batches: range
    blocks: range

    def run(self, seconds: float | None = None) -> tally.Sums | OutOfReach:
        """A worker has none of its caller's context, so it is told any time limit."""
        with time_limit(seconds), collecting_notes():  # they were said of the first system
            return self._run()

    def _run(self) -> tally.Sums | OutOfReach:
        cells, batches, blocks = self
        sums = tally.blank(len(batches), len(cells), len(cells.system.banks))
        if cells.fixed:
            cells.own.add(sums, batches, blocks)
            return sums
        try:
            for (n, batch), block in itertools.product(enumerate(batches), blocks):
                own = tally.Sums(sums.tallies[n : n + 1], {})
                cells.drawn(batch, block).add(own, batches[n : n + 1], range(block, block + 1))
                for name, means in own.reports.items():
                    sums.add_report(name, slice(n, n + 1), means)
        except OutOfReach as problem:
            return problem
        except InputError as problem:
            check_time()  # which is no fault of this system
            raise InputError(
                problem,
                " That was in one of the systems that were drawn",
                Way("; --fixed keeps to the seed's own"),
                ".",
            ) from problem
        return sums


class Job:
    """Plans rounds of parts, and adds up their tallies, until the goal is met."""

    def __init__(
        self,
        scenario: Scenario,
        system: BankingSystem,
        goal: Goal,
        build: Callable[[int], BankingSystem] | None = None,
        rows: Sequence[np.ndarray] | None = None,
        falls_only: bool = False,
    ) -> None:
        engines, ready = (
            Engines(scenario, goal.engine),
            prepared(system, scenario.behaviors.values()),
        )
        rules.check(scenario.contagion, ready)
        method = methods.choose(goal.method, engines, ready)
        if falls_only and method is methods.Importance and engines.plays_own_code:
            method = methods.ImportanceOfFalls
        stack = None if rows is None else np.stack(rows)
        fixed = goal.fixed or method is methods.Exact or not is_random(scenario)
        self.cells = cells = Cells(engines, system, method, None if fixed else build, stack)
        self.goal, self.exact = goal, method.is_exact(scenario, system, cells.fixed)
        self.first, self.blocks, self.added = 0, 0, 0  # this round's blocks, and its finished cuts
        self.problem: OutOfReach | None = None
        self.precision = math.nan  # the worst among the cells in which any bank has failed
        # Lattices converge so fast that a few long batches beat many short ones.
        lattices = cells.fixed and method is methods.Conditional
        self.batches = 1 if self.exact else 8 if lattices else 32
        if self.batches * len(cells) * math.prod(tally.shape(len(system.banks))) > _MOST_SUMS:
            raise InputError(
                f"{len(cells):,} cells of {len(system.banks):,} banks need too much memory; "
                "choose fewer steps."
            )
        size = 8 * 3 * self.batches * len(cells) * math.prod(tally.shape(len(system.banks)))
        check_memory(
            size, f"The risk of {len(system.banks):,} banks", "choose fewer, or fewer steps"
        )
        self.sums = tally.blank(self.batches, len(cells), len(system.banks))
        self.is_distrustful = False  # True once a replay has shown the arrays to be wrong
        self.has_reports = True  # False once it has resumed from work that kept none
        with contextlib.suppress(OutOfReach):  # which the first part will meet again
            if cells.own.eventful:
                (cells.own if fixed or not build else cells.drawn(0, 0)).try_engine()

    def plan(self) -> list[Part]:
        """What is left of this round, or else the next round, which is empty at the end."""
        if self.added == len(self._cuts()) * self.batches:
            self.first, self.blocks = self.blocks, min(self._blocks_wanted(), _MOST_BLOCKS)
            self.added = 0
            if not self._is_engine_sound():
                self.distrust_arrays()
                self.sums = tally.blank(self.batches, len(self.cells), len(self.cells.system.banks))
                self.first, self.blocks = 0, 1
        own, (done, start), parts = self.cells.own, divmod(self.added, self.batches), []
        for blocks in self._cuts()[done:]:
            crises = len(self.cells) * own.draws * len(blocks)
            in_bulk = own.engine == "arrays" and self.cells.fixed
            width = max(_CRISES_AT_ONCE // crises, 1) if in_bulk else 1  # batches in one part
            batches = range(self.batches)
            parts += [
                Part(self.cells, batches[n : n + width], blocks) for n in batches[start::width]
            ]
            start = 0
        return parts

    def distrust_arrays(self) -> None:
        self.cells.engines.name, self.is_distrustful = "agents", True
        self.cells = dataclasses.replace(self.cells)  # with nothing kept of the other engine

    def _is_engine_sound(self) -> bool:
        """Replay crises of this round on the agents. The k-th comes k² times as late as the
        first, so they are spread over the estimate, and take an ever smaller share of it."""
        cells, own, cuts = self.cells, self.cells.own, self._cuts()
        if not (own.eventful and own.engine == "arrays"):
            return True
        first_after = _FIRST_REPLAY + len(cells.system.banks) + len(cells.system.amounts)
        share = self.batches * len(cells) * own.draws / first_after  # of that, in a block
        done, due = (int(math.sqrt(share * blocks)) for blocks in (self.first, self.blocks))
        for turn in range(done + 1, due + 1):
            block = min(max(int(turn**2 / share), self.first), self.blocks - 1)
            blocks, batch = cuts[(block - self.first) // len(cuts[0])], turn % self.batches
            method = own
            if not cells.fixed:
                with contextlib.suppress(InputError), collecting_notes():  # its part will say them
                    method, blocks = cells.drawn(batch, block), range(block, block + 1)
            method.replay(batch, blocks, turn)
        return own.engine == "arrays"

    def _cuts(self) -> list[range]:
        """This round's blocks. Each cut of each batch has its own random stream, on any engine."""
        system, cells = self.cells.system, self.cells
        size = len(cells) * cells.own.cost * (len(system.amounts) + 20 * len(system.banks) + 2000)
        step = 2 ** max(0, math.floor(math.log2(_PART_SIZE / size)))
        return [range(n, min(n + step, self.blocks)) for n in range(self.first, self.blocks, step)]

    def _blocks_wanted(self) -> int:
        if self.blocks == 0 or self.exact:
            return 1
        if self.problem:
            return self.blocks
        self.precision = float(np.fmax.reduce(result.precision(self.sums.tallies)))
        excess = self.precision / self.goal.precision
        if math.isnan(excess):
            enough = max(_BLOCKS_WITHOUT_FAILURE, self._blocks_to_search())
            return 2 * self.blocks if self.blocks < enough else self.blocks
        needed = self._blocks_to_search()
        if excess <= 1 and self.blocks >= needed:
            return self.blocks
        if self.cells.fixed:
            return 2 * self.blocks  # a lattice is even only at powers of 2
        # Aim past the goal. Creeping up to it would stop on a lucky error, which is too small.
        return math.ceil(min(max(1.25 * excess**2 * self.blocks, needed), 4 * self.blocks))

    def _blocks_to_search(self) -> float:
        """For harm that has not been seen yet."""
        own, chances = self.cells.own, self.sums.tallies[:, :, tally.FINAL, 0].mean(axis=0)
        chance = max(chances.min() / self.blocks, 1e-12)
        return own.fewest_draws(chance, self.goal.precision) / (self.batches * own.draws)

    def add(self, part: Part, sums: tally.Sums | OutOfReach) -> None:
        self.added += len(part.batches)
        if isinstance(sums, OutOfReach):
            self.problem = self.problem or sums
            return
        batches = slice(part.batches.start, part.batches.stop)
        self.sums.tallies[batches] += sums.tallies
        for name, means in sums.reports.items() if self.has_reports else ():
            self.sums.add_report(name, batches, means)

    def risks(self) -> list[result.Risk]:
        cells, blocks = self.cells, self.batches * self.blocks
        means = self.sums.tallies / self.blocks
        reports = {name: sums / self.blocks for name, sums in self.sums.reports.items()}
        if self.exact:
            means = np.broadcast_to(means, (2, *means.shape[1:]))  # which agree: the error is 0
            reports = {name: own.repeat(2, axis=0) for name, own in reports.items()}
        work = (
            cells.method.name,
            cells.own.engine,
            blocks * cells.own.draws,
            1 if cells.fixed else blocks,
        )
        return [
            result.Risk(
                means[:, cell],
                {name: own[:, cell] for name, own in reports.items()},
                cells.system.banks,
                self.goal.quantile,
                *work,
            )
            for cell in range(len(cells))
        ]
