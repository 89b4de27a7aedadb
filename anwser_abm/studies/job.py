"""The work of estimating risk, cut into parts that give the same sums on any number of workers.

Draws come in independent batches, whose spread is the error, and each batch grows block by block.
Over generated systems every block has a system of its own, so their variation is in the error too.
"""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.errors import InputError, OutOfReach, collecting_notes, warn
from ..base.limits import check_memory
from ..engines import tally
from ..engines.outcome import has_reports
from ..risk import result
from ..risk.integrating import Conditional
from ..risk.measures import BUILT_IN, FAILURES
from ..risk.sums import Sums
from ..risk.weighted import stderr
from .cells import Policy, cells_for
from .checkpoint import subject
from .goal import Goal
from .parts import Part, State, first_replay, round_cost

_MOST_BLOCKS = 2**14
_BLOCKS_WITHOUT_FAILURE = 32  # after so many, stop looking
_PART_SIZE = 30_000_000  # about this many loans are passed in a part
_CRISES_AT_ONCE = 1024  # on arrays, where each call has a cost of its own
_MOST_SUMS = 250_000_000
_MOST_KEPT, _MOST_BY_BANK = 2**25, 2**23  # numbers about draws, and about banks in draws
_FEWEST_BATCHES, _FEWEST_IN_TAIL = 8, 20
_SMALL = 0.1  # of the largest mean; what is less need be no more precise than that


class Job:
    """Plans rounds of parts, and adds up their tallies, until the goal is met.

    It has this `share` of the memory that a study may use for keeping draws.
    """

    def __init__(
        self,
        policies: Sequence[Policy],
        goal: Goal,
        rows: Sequence[np.ndarray] | None = None,
        falls_only: bool = False,
        share: float = 1.0,
    ) -> None:
        self.goal, self.cells = goal, cells_for(policies, goal, rows, falls_only)
        cells, banks = self.cells, len(self.cells.system.banks)
        self.exact = all(
            cells.method.is_exact(engines.scenario, system, cells.fixed)
            for engines, system, _ in policies
        )
        # Lattices converge so fast that a few long batches beat many short ones.
        lattices = cells.fixed and cells.method is Conditional
        self.batches = 1 if self.exact else _FEWEST_BATCHES if lattices else 32
        self.most_blocks = _MOST_BLOCKS
        size = self.batches * len(cells) * math.prod(tally.shape(banks))
        if size > _MOST_SUMS:
            raise InputError(
                f"{len(cells):,} cells of {banks:,} banks need too much memory; choose fewer steps."
            )
        check_memory(8 * 3 * size, f"The risk of {banks:,} banks", "choose fewer, or fewer steps")
        if goal.max_draws:
            self._fit_into(goal.max_draws)
        if goal.keep_draws:
            self._make_room_for_draws(share)
        self.sums = self.cells.blank(self.batches)
        self.first, self.blocks, self.added = 0, 0, 0  # this round's blocks, and its finished cuts
        self.problem: OutOfReach | None = None
        self.precision = math.nan  # the worst among the cells in which anything has happened
        self.is_distrustful = False  # True once a replay has shown the arrays to be wrong
        self.has_reports = True  # False once it has resumed from work that kept none
        with contextlib.suppress(OutOfReach):  # which the first part will meet again
            if self.cells.own.eventful:
                (self.cells.own if cells.fixed else self.cells.drawn(0, 0)).try_engine()

    def _fit_into(self, most: int) -> None:
        self.cells = dataclasses.replace(self.cells, most=most // self.batches)
        draws = max(self.cells.own.draws, 1)
        while self.batches * draws > most and self.batches > _FEWEST_BATCHES:
            self.batches //= 2
        if self.batches * draws > most:
            raise InputError(
                f"max_draws is {most:,}, but this estimate needs at least "
                f"{self.batches * draws:,}; raise it."
            )
        self.most_blocks = min(most // (self.batches * draws), _MOST_BLOCKS)

    def _make_room_for_draws(self, share: float) -> None:
        cells, system = self.cells, self.cells.system
        crises, width = self.batches * len(cells) * cells.own.draws, 8 + len(system.assets)
        if not self.goal.max_draws:
            self.most_blocks = min(max(int(share * _MOST_KEPT / crises / width), 1), _MOST_BLOCKS)
        size = 2 * 8 * self.most_blocks * crises * width / share
        check_memory(size, "Keeping the draws", "lower max_draws, or give keep_draws=False")
        by_bank = int(share * _MOST_BY_BANK / crises / len(system.banks))
        if share == 1 and len(cells) == 1:  # a single estimate always has contributions
            by_bank = max(by_bank, 1)
        self.cells = dataclasses.replace(cells, keeps_draws=True, blocks_by_bank=by_bank)

    # Planning.

    def plan(self) -> list[Part]:
        if self.added == len(self._cuts()) * self.batches:
            self.first, self.blocks = self.blocks, min(self._blocks_wanted(), self.most_blocks)
            self.added = 0
            if not self._is_engine_sound():
                self._distrust_arrays()
                self.sums, self.first, self.blocks = self.cells.blank(self.batches), 0, 1
        cells, (done, start), parts = self.cells, divmod(self.added, self.batches), []
        for blocks in self._cuts()[done:]:
            crises = len(cells) * cells.own.draws * len(blocks)
            in_bulk = set(cells.own.engines) == {"arrays"} and cells.fixed
            width = max(_CRISES_AT_ONCE // crises, 1) if in_bulk else 1  # batches in one part
            batches = range(self.batches)
            parts += [Part(cells, (batches[n : n + width], blocks)) for n in batches[start::width]]
            start = 0
        return parts

    def _distrust_arrays(self) -> None:
        for policy in self.cells.policies:
            policy.engines.name = "agents"
        self.cells = dataclasses.replace(self.cells)  # with nothing kept of the other engine
        self.is_distrustful = True

    def _is_engine_sound(self) -> bool:
        """Replay crises of this round on the agents. The k-th comes k² times as late as the
        first, so they are spread over the estimate, and take an ever smaller share of it."""
        cells, own, cuts = self.cells, self.cells.own, self._cuts()
        engines = own.engines
        if not (own.eventful and "arrays" in engines):
            return True
        share = self.batches * len(cells) * own.draws / first_replay(cells.system)  # in a block
        done, due = (int(math.sqrt(share * blocks)) for blocks in (self.first, self.blocks))
        for turn in range(done + 1, due + 1):
            block = min(max(int(turn**2 / share), self.first), self.blocks - 1)
            blocks, batch = cuts[(block - self.first) // len(cuts[0])], turn % self.batches
            method = own
            if not cells.fixed:
                with contextlib.suppress(InputError), collecting_notes():  # its part will say them
                    method, blocks = cells.drawn(batch, block), range(block, block + 1)
            method.replay(batch, blocks, turn)
        return own.engines == engines

    def _cuts(self) -> list[range]:
        """This round's blocks. Each cut of each batch has its own random stream, on any engine."""
        size = len(self.cells) * self.cells.own.cost * round_cost(self.cells.system)
        step = 2 ** max(0, math.floor(math.log2(_PART_SIZE / size)))
        return [range(n, min(n + step, self.blocks)) for n in range(self.first, self.blocks, step)]

    def _blocks_wanted(self) -> int:
        if self.blocks == 0 or self.problem:
            return max(self.blocks, 1)
        behaviors = [name for x in self.cells.policies for name in x.engines.scenario.behaviors]
        self.goal.check_reported(behaviors, self.sums.means)
        if self.exact:
            return 1
        self.precision = self._precision()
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
        """For harm that has not been seen yet, and for the tails of outcomes."""
        own, chances = self.cells.own, self.sums.tallies[:, :, tally.FINAL, 0].mean(axis=0)
        chance = max(chances.min() / self.blocks, 1e-12)
        draws = own.fewest_draws(chance, self.goal.precision)
        if self.goal.keep_draws and not own.is_weighted:
            draws = max(draws, _FEWEST_IN_TAIL / (1 - self.goal.quantile))
        return draws / (self.batches * own.draws)

    def _precision(self) -> float:
        sums, target = self.sums, self.goal.target or ""
        means = {FAILURES: sums.tallies[:, :, tally.FINAL].sum(axis=-1)} | sums.means
        if target not in means:
            return float(np.fmax.reduce(result.precision(sums.tallies)))
        values, least = means[target], 0.0
        if len(self.cells.policies) > 1:  # then their differences count too, and some are all but 0
            least = _SMALL * np.abs(values.mean(axis=0)).max()
            values = np.hstack([values, values[:, 1:] - values[:, :1]])
        with np.errstate(invalid="ignore", divide="ignore"):
            return float(np.fmax.reduce(stderr(values) / np.abs(values.mean(axis=0)).clip(least)))

    # Results.

    def add(self, part: Part, result: Sums | OutOfReach) -> None:
        batches, _ = part.piece
        self.added += len(batches)
        if isinstance(result, OutOfReach):
            self.problem = self.problem or result
            return
        if not self.has_reports:
            result.means.clear()
        self.sums.add(batches.start, result)

    def risks(self) -> list[result.Risk]:
        return [self._risk(cell) for cell in range(len(self.cells))]

    def _risk(self, cell: int) -> result.Risk:
        def by_batch(sums: np.ndarray) -> np.ndarray:
            means = sums[:, cell] / self.blocks
            return np.stack([means[0]] * 2) if self.exact else means  # two that agree: no error

        cells, blocks = self.cells, self.batches * self.blocks
        behaviors = cells.policies[cell % len(cells.policies)].engines.scenario.behaviors
        means = {name: by_batch(sums) for name, sums in self.sums.means.items()}
        kept = self.sums.draws_of(cell) if cells.keeps_draws else {}
        return result.Risk(
            by_batch(self.sums.tallies),
            {
                name: own
                for name, own in means.items()
                if name.partition(".")[0] in behaviors and name not in BUILT_IN
            },
            cells.system.banks,
            self.goal.quantile,
            cells.method.name,
            cells.own.engines[cell],
            blocks * cells.own.draws,
            1 if cells.fixed else blocks,
            result.Measured(
                self.goal.target,
                {name: means[name] for name in BUILT_IN if name in means},
                kept and kept | {"weight": kept["weight"] / blocks},
                cells.system.assets,
            ),
        )

    # For a checkpoint.

    def subjects(self, is_old: bool) -> list[dict[str, Any]]:
        cells, goal = self.cells, self.goal.model_copy(update={"engine": None})  # all sum alike
        method = cells.method.name.removesuffix("-of-falls" if is_old else "")
        return [
            subject(engines.scenario, system, cells.rows, goal, method)
            for engines, system, _ in cells.policies
        ]

    def state(self) -> State:
        place, sums = [self.first, self.blocks, self.added, str(self.problem or "")], self.sums
        kept = {f"{n} {k}": x for n in range(len(sums.kept)) for k, x in sums.draws_of(n).items()}
        means = sums.means if self.has_reports else None
        return State(place, sums.tallies, means, kept, self.is_distrustful)

    def resume(self, state: State, source: str) -> None:
        if state.sums.shape != self.sums.tallies.shape:
            raise InputError(f"{source} holds work by another method; delete the file.")
        self.first, self.blocks, self.added, problem = state.place
        self.problem = OutOfReach(problem) if problem else None
        self.sums.tallies[:], self.sums.means = state.sums, state.means or {}
        for key, column in state.more.items():
            cell, name = key.split(" ", 1)
            pieces = self.sums.kept[int(cell)]
            pieces[:] = [(pieces[0] if pieces else {}) | {name: column}]
        self.has_reports = state.means is not None
        if not self.has_reports and self.cells.own.eventful and has_reports(self.cells.scenario):
            warn(f"{source} kept no reports of behaviors, so this result has none.")
        if state.on_agents:
            self._distrust_arrays()
            warn("The arrays had differed from the agents, so the agents go on playing.")
