"""The methods that play each crisis on an engine."""

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.limits import chunks
from ..engines.chance import may_draw
from ..engines.choice import Engines
from ..scenario.scenario import Scenario
from ..shocks.distributions import (
    from_uniform,
    has_independent_factors,
    is_continuous,
    largest_fall,
    least_move,
    loadings,
    sample,
)
from ..shocks.one_bank import OneBank
from ..system.banking_system import BankingSystem
from .case import NOBODY, Case
from .method import Method
from .proposal import Proposal, Tilt
from .sums import Sums

_TRIED_BATCHES, _MOST_TRIED = 4, 64
_FAR_TAIL = 1e-6  # the chance of the rarest move that a search for a user's harm aims at
_MOST_PLAIN_DRAWS = 30_000  # in that search
_VICTIMS, _MOST_IN_TURN = 64, 5000  # in a block; and in a system, if each is to have its turn


class Playing(Method):
    @property
    def engines(self) -> list[str]:
        return [case.engines.name for case, _ in self._cells()]

    def _cells(self) -> Iterator[tuple[Case, np.ndarray]]:
        return ((case, holdings) for case in self.cases for holdings in case.holdings)

    def _part(self, batches: range, blocks: range) -> int:
        """A number that sets apart the draws of behaviors, where the falls cannot."""
        return int(self._rng(batches.start, blocks).integers(2**63))

    def _try(self, *shocks: Any, turn: int | None = None) -> None:
        """In each case's first cell, or in any one for a `turn`."""
        for case in self.cases:
            cell = 0 if turn is None else np.random.default_rng(turn).integers(len(case.holdings))
            case.engines.tried(case.system, case.holdings[cell], *shocks, turn=turn)


class Sampling(Playing):
    """Draw all the falls."""

    @abstractmethod
    def falls(self, batches: range, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        """Rows of falls, batch after batch, and their weights."""

    def try_engine(self) -> None:
        """On the first draws of the estimate itself."""
        if self.eventful:
            self._try(self.falls(range(_TRIED_BATCHES), range(1))[0], NOBODY)

    def replay(self, batch: int, blocks: range, turn: int) -> None:
        self._try(self.falls(range(batch, batch + 1), blocks)[0][:_MOST_TRIED], NOBODY, turn=turn)

    def add(self, sums: Sums, batches: range, blocks: range) -> None:
        falls, weights = self.falls(batches, blocks)
        batch = np.arange(len(batches)).repeat(len(falls) // len(batches))
        largest, number = falls.max(axis=1), self._part(batches, blocks)
        for cell, (case, holdings) in enumerate(self._cells()):
            harmful = np.flatnonzero(largest > case.safe_fall(holdings))
            for part in chunks(len(harmful), len(self.sizes), most=2_000_000):
                rows, settle = harmful[part], case.engines.measures
                draws = {"batch": batch[rows], "weight": weights[rows] / self.draws}
                draws["falls"] = falls[rows]
                ends = case.engine.play(holdings, draws["falls"], NOBODY, settle, part=number)
                case.count(sums, cell, draws, ends)


class ImportanceOfFalls(Sampling):
    """Draw mostly large falls, and weight each draw by how much too often it comes."""

    name = "importance-of-falls"
    needs = "a distribution of falls, and not a table of returns"

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        return is_continuous(engines.scenario.market)

    def _prepare(self) -> None:
        matrix, stakes = loadings(self.market), self.system.holdings
        stakes = stakes if matrix is None else np.abs(stakes @ matrix)  # banks by factors
        held, factors = stakes.sum(axis=1), stakes.shape[1]
        independent = has_independent_factors(self.market)
        width, jumps = (factors, factors) if independent else (factors + 1, 1)
        # Below this a jump breaks even a bank that holds all assets evenly, so few more can fail.
        low = self._typical_tail(held / factors)
        if self.cases[0].engines.measures:  # but losses grow until prices stop
            stop = self.market.survival(least_move(self.market, largest_fall(self.market)))
            low = min(low, max(float(stop), _FAR_TAIL))
        self.proposal = Proposal(width, jumps, low, 1, self._tilts(width, self._typical_tail(held)))
        if matrix is not None and (matrix < 0).any():
            self._look_everywhere()

    def _look_everywhere(self) -> None:
        usual = self.proposal
        tilts = [tilt._replace(rise=rise) for tilt in usual.tilts for rise in (0, 0.5, 1)]
        if usual.width > 1 and not tilts:  # as when one asset falls while its hedge rises
            tilts = [Tilt(power=3, rise=0.5)]
        far, extreme = min(usual.low, _FAR_TAIL), usual.jumps + len(tilts)
        self.proposal = Proposal(usual.width, usual.jumps, far, far, tuple(tilts), plain=extreme)

    @property
    def draws(self) -> int:
        ways, about = self.proposal.ways, 8 if self.eventful else 32
        # A lattice is even only at powers of 2, so each way gets such a number of draws.
        return ways * max(2, about // 2 ** math.ceil(math.log2(ways)))

    def falls(self, batches: range, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        evenly, rngs = zip(
            *(self._lattice(self.proposal.ways, n, blocks) for n in batches), strict=True
        )
        ways = np.arange(self.proposal.ways).repeat(evenly[0].shape[1])
        u = np.concatenate([self.proposal.tilted(ways, rng) for rng in rngs])
        u, weights = self.proposal.with_jumps(u, np.tile(ways, len(batches)), np.ravel(evenly))
        return from_uniform(self.market, u), weights


class Importance(ImportanceOfFalls):
    """The same, unless a user's code acts. That may do harm anywhere: a short position loses in a
    rise, a trigger is pulled by a small move, and a fraud needs no shock at all."""

    name = "importance"

    def _prepare(self) -> None:
        super()._prepare()
        if not self.proposal.plain and any(case.engines.plays_own_code for case in self.cases):
            self._look_everywhere()

    def fewest_draws(self, chance: float, precision: float) -> float:
        """Harm that no draw has met is in no error bar. So go on until a plain draw or more would
        have met any that is likely enough to matter."""
        if not self.proposal.plain:
            return 0
        plain = min(1 / (precision * chance), _MOST_PLAIN_DRAWS)
        return plain * self.proposal.ways / self.proposal.plain


class Plain(Sampling):
    """Draw from the market as it is. Slow, and so simple that it can check the others."""

    name = "plain"
    needs = "a market in which prices fall"
    is_weighted = False

    @property
    def draws(self) -> int:
        usual = 256 if self.eventful else max(2**13 // self.assets, 256)
        return int(max(min(usual, self.most), 1))

    @property
    def cost(self) -> float:
        return super().cost / (4 if self.eventful else 100)  # most draws are calm

    def falls(self, batches: range, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        draws = self.draws * len(blocks)
        falls = [sample(self.market, draws, self.assets, self._rng(n, blocks)) for n in batches]
        return np.concatenate(falls), np.ones(draws * len(batches))


class EachBank(Playing):
    """Strike one bank in each crisis: all in turn, or a sample of them in each of many systems."""

    name = "each-bank"
    needs = "the one-bank market"
    is_weighted = False

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        return isinstance(engines.scenario.market, OneBank)

    @staticmethod
    def is_exact(scenario: Scenario, system: BankingSystem, alone: bool) -> bool:
        hooks = "start", "intervene", "react", "price_factor", "is_waiting", "report"
        by_chance = may_draw(scenario.contagion, "share_lost") or any(
            may_draw(behavior, *hooks) for behavior in scenario.behaviors.values()
        )
        return alone and len(system.banks) <= _MOST_IN_TURN and not by_chance

    @property
    def draws(self) -> int:
        banks = int(self.counted.sum())
        return banks if self._in_turn else min(banks, _VICTIMS)

    @functools.cached_property
    def _in_turn(self) -> bool:
        return all(self.is_exact(x.engines.scenario, x.system, self.alone) for x in self.cases)

    def try_engine(self) -> None:
        self._try(*self._shocks(self._victims(0, range(1))[:_VICTIMS]))

    def replay(self, batch: int, blocks: range, turn: int) -> None:
        self._try(*self._shocks(self._victims(batch, blocks)[:_MOST_TRIED]), turn=turn)

    def add(self, sums: Sums, batches: range, blocks: range) -> None:
        victims = np.concatenate([self._victims(batch, blocks) for batch in batches])
        batch = np.arange(len(batches)).repeat(len(blocks) * self.draws)
        weights, number = np.full(len(victims), 1 / self.draws), self._part(batches, blocks)
        for cell, (case, holdings) in enumerate(self._cells()):
            for part in chunks(len(victims), len(self.sizes), most=2_000_000):
                (falls, forced, losses), settle = self._shocks(victims[part]), case.engines.measures
                ends = case.engine.play(
                    holdings, falls, forced, settle, losses, number + part.start
                )
                draws = {"batch": batch[part], "weight": weights[part], "struck": victims[part]}
                case.count(sums, cell, draws, ends)

    def _victims(self, batch: int, blocks: range) -> np.ndarray:
        rng, banks = self._rng(batch, blocks), np.flatnonzero(self.counted)
        return np.concatenate([rng.choice(banks, self.draws, replace=False) for _ in blocks])

    def _shocks(self, victims: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        assert isinstance(self.market, OneBank)
        struck = victims[:, None] == np.arange(len(self.sizes))
        return np.zeros((len(victims), self.assets)), *self.market.strike(struck)
