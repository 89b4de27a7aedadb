"""The ways to estimate risk. Each adds blocks of draws to a tally, without bias."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from .. import rules
from ..base.errors import InputError, unknown
from ..base.limits import chunks
from ..base.streams import stream
from ..engines import kernels, tally
from ..engines.chance import may_draw
from ..engines.choice import KERNELS, Engines
from ..engines.outcome import Engine, Outcome
from ..scenario.scenario import Scenario
from ..shocks.distributions import (
    for_assets,
    from_uniform,
    is_continuous,
    is_independent,
    largest_fall,
    sample,
    stopped,
)
from ..shocks.one_bank import OneBank
from ..system.banking_system import BankingSystem, tolerance
from ..system.selection import mask
from . import two_banks
from .proposal import Proposal, Tilt, lattice
from .tabulated import tabulated

_EVENTFUL_COST = 200  # against a crisis with no behavior; a stored checkpoint depends on it
_TRIED_BATCHES, _MOST_TRIED = 4, 64
_DRAWS_AN_ASSET = {1: 1, 2: 8, 3: 8, 4: 4}  # by the number of assets; one leaves nothing to draw
_FAR_TAIL = 1e-6  # the chance of the rarest move that a search for a user's harm aims at
_MOST_PLAIN_DRAWS = 30_000  # in that search
_VICTIMS, _MOST_IN_TURN = 64, 5000  # in a block; and in a system, if each is to have its turn
_NOBODY = np.array(False)  # is made to fail


class Method(ABC):
    """For one system, with the `holdings` of each cell: cells by banks by assets.

    `alone` says that all blocks are for this system, and not one each for many systems.
    """

    name: ClassVar[str]
    needs: ClassVar[str] = ""

    def __init__(
        self, engines: Engines, system: BankingSystem, holdings: np.ndarray, alone: bool
    ) -> None:
        self.scenario = scenario = engines.scenario
        self.engines, self.system, self.holdings, self.alone = engines, system, holdings, alone
        self.market, self.assets = for_assets(scenario.market, system.assets), len(system.assets)
        self.buffers = rules.buffers(system, scenario.contagion)
        self.counted = mask(system, scenario.counted)
        self.sizes = (
            self.counted * system.total_assets / (system.total_assets[self.counted].sum() or 1)
        )
        self.eventful = engines.eventful
        self._shifts: dict[int, np.ndarray] = {}  # by batch
        self._prepare()

    @property
    def engine(self) -> str:
        return KERNELS

    def _prepare(self) -> None:
        return

    def try_engine(self) -> None:
        """Before any block is added."""
        return

    def replay(self, batch: int, blocks: range, turn: int) -> None:
        """Hold the engine to the agents, in one crisis of these blocks."""
        return

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        return not isinstance(engines.scenario.market, OneBank)

    @staticmethod
    def is_exact(scenario: Scenario, system: BankingSystem, alone: bool) -> bool:
        """Whether one block gives the answer, with no error."""
        return False

    @property
    @abstractmethod
    def draws(self) -> int:
        """In a block."""

    @property
    def cost(self) -> float:
        """Of a block, in passes over all loans. It only sizes the parts."""
        return max(self.draws, 1) * (_EVENTFUL_COST if self.eventful else 1)

    def fewest_draws(self, chance: float, precision: float) -> float:
        """Before the error can be trusted, if some bank seems to fail with this chance."""
        return 0

    @abstractmethod
    def add(self, sums: tally.Sums, batches: range, blocks: range) -> None:
        """Each block of each batch adds an estimate of the whole tally."""

    def _rng(self, batch: int, blocks: range) -> Generator:
        return stream(self.scenario.seed, "risk", batch, blocks.start)

    def _lattice(self, rows: int, batch: int, blocks: range) -> tuple[np.ndarray, Generator]:
        """A batch keeps its first block's shifts, so that its blocks make one finer lattice."""
        rng, each = self._rng(batch, blocks), self.draws // rows
        if not blocks.start or batch not in self._shifts:
            first = self._rng(batch, range(1)) if blocks.start else rng
            self._shifts[batch] = first.random(rows)
        return lattice(range(blocks.start * each, blocks.stop * each), self._shifts[batch]), rng

    def _typical_tail(self, exposure: np.ndarray) -> float:
        """The chance of the fall that breaks the median bank, if it has this much at stake."""
        falls = self.buffers[exposure > 0] / exposure[exposure > 0]
        chance = self.market.survival(np.median(falls)) if len(falls) else 0
        return float(np.clip(chance, 1e-12, 0.01))

    def _thin_tails(self) -> bool:
        """Whether two falls of x are about as likely as one of 2x, or likelier."""
        once, twice = self.market.survival(self.market.tail_fall * np.array([1, 2]))
        return bool(twice < 10 * once**2)

    def _tilts(self, width: int, tail: float) -> tuple[Tilt, ...]:
        together = width > 1 and self._thin_tails()
        return tuple(Tilt(1 - np.log(tail) * share) for share in (0.3, 0.9)) if together else ()


class Exact(Method):
    """The closed form of `two_banks`."""

    name = "exact"
    needs = "two equal banks, two assets, Laplace falls, and shortfall or zero-recovery"
    draws = 0

    @staticmethod
    def is_exact(scenario: Scenario, system: BankingSystem, alone: bool) -> bool:
        return True

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        held, scenario = system.holdings.sum(axis=1), engines.scenario
        return (
            system.holdings.shape == (2, 2)
            and len(system.amounts) == 2
            and held.all()
            and all(x[0] == x[1] for x in (system.capital, system.amounts, system.total_assets))
            and np.isclose(held[0], held[1], rtol=1e-12, atol=0)
            and engines.has_kernels(system)
            and two_banks.is_solvable(scenario.contagion, scenario.market)
        )

    def add(self, sums: tally.Sums, batches: range, blocks: range) -> None:
        held = self.system.holdings[0].sum()
        unit = held * self.market.scale
        sheet = self.system.capital[0] / unit, self.system.amounts[0] / unit
        most = largest_fall(self.market) / self.market.scale
        for cell, (x1, x2) in enumerate((self.holdings[:, :, 0] / held).tolist()):
            p = two_banks.chances(x1, x2, *sheet, self.scenario.contagion, most)
            first, ever = np.array(p.first), np.array(p.ever)
            # The five outcomes with a failure: each bank alone, each with contagion, both at once.
            weights = np.r_[ever - p.both_finally, (ever - first)[::-1], p.both].clip(0)
            alone, both = np.eye(2, dtype=bool), np.ones((3, 2), dtype=bool)
            fates, rows = (np.r_[alone, alone, both[:1]], np.r_[alone, both]), np.zeros(5, int)
            tally.add_crises(sums.tallies, cell, rows, fates, weights, self.sizes, self.counted)


class Conditional(Method):
    """Integrate the largest fall exactly, and sample only the others (Asmussen and Kroese, 2006).

    With the other falls fixed, failures only grow with asset m's. So the chance of more than k
    failures with m falling furthest is survival(max(the (k+1)-th critical fall, the others)).
    """

    name = "conditional"
    needs = (
        "independent falls, zero-recovery or fixed-recovery, "
        "and no behavior, max_rounds, timeline, counted, at_cost or engine"
    )

    def _prepare(self) -> None:
        scenario, system, holdings = self.scenario, self.system, self.holdings
        losses = system.amounts * rules.share_lost_on_failure(scenario.contagion)
        self.loans = kernels.by_borrower(system.lenders, system.borrowers, losses, len(self.sizes))
        self.columns = np.ascontiguousarray(holdings.transpose(0, 2, 1))
        self.buffers[(self.buffers == 0) & (system.total_assets == 0)] = 1  # nothing to lose
        self.table = tabulated(self.market)
        tail, others = self._typical_tail(system.holdings.sum(axis=1)), self.assets - 1
        # Among many systems, their variation outweighs that of the falls, so few draws will do.
        # Not so with thin tails, where all depends on the others' rare large falls.
        self.brief = not self.alone and not self._thin_tails()
        low = max(tail / 2, 0.005) if self.brief else tail / 2
        self.proposal = Proposal(others, others, low, low, self._tilts(others, tail))

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        return is_independent(engines.scenario.market) and engines.searches(system)

    @property
    def draws(self) -> int:
        """Each asset has its turn as the largest fall. With more assets, each turn has fewer."""
        each = _DRAWS_AN_ASSET.get(self.assets, 2)
        return self.assets * (max(each // 2, 1) if self.brief else each)

    def add(self, sums: tally.Sums, batches: range, blocks: range) -> None:
        for tallies, batch in zip(sums.tallies, batches, strict=True):
            self._add(tallies, batch, blocks)

    def _add(self, tallies: np.ndarray, batch: int, blocks: range) -> None:
        table, (evenly, rng) = self.table, self._lattice(self.assets, batch, blocks)
        asset = np.arange(self.assets).repeat(evenly.shape[1])
        if self.assets == 1:
            u, weights = np.empty((len(asset), 0)), np.ones(len(asset))
        else:
            ways = rng.integers(self.proposal.ways, size=len(asset))
            u, weights = self.proposal.draw(ways, evenly.ravel(), rng)
        falls, others = table.inverse_survival(u), np.zeros((len(asset), self.assets))
        others[asset[:, None] != np.arange(self.assets)] = stopped(self.market, falls).ravel()
        floors = falls.max(axis=1, initial=-1e100)
        passes = asset, others, floors, weights * self.assets / self.draws

        banks, market = (self.buffers, self.sizes), table.for_kernels
        for part in chunks(len(asset), len(self.holdings) * len(self.sizes)):
            some: Any = tuple(column[part] for column in passes)
            firsts = kernels.add_passes(tallies, self.columns, banks, self.loans, some, market)
            firsts.sort()
            tallies[:, tally.INITIAL, : len(self.sizes)] += firsts.sum(axis=1)[:, ::-1]


class Playing(Method):
    """Play each crisis on an engine."""

    @property
    def engine(self) -> str:
        return self.engines.name

    @functools.cached_property
    def _engine(self) -> Engine:
        return self.engines.on(self.system)

    def _part(self, batches: range, blocks: range) -> int:
        """A number that sets apart the draws of behaviors, where the falls cannot."""
        return int(self._rng(batches.start, blocks).integers(2**63))

    def _cell(self, turn: int) -> np.ndarray:
        return self.holdings[np.random.default_rng(turn).integers(len(self.holdings))]

    def _count(
        self, sums: tally.Sums, cell: int, batch: np.ndarray, weights: np.ndarray, outcome: Outcome
    ) -> None:
        """Each crisis has its batch and its weight."""
        fates = outcome.first, outcome.ever
        tally.add_crises(sums.tallies, cell, batch, fates, weights, self.sizes, self.counted)
        for name, values in outcome.reports.items():
            means = np.bincount(batch, weights * values, len(sums.tallies))
            sums.add_report(name, (slice(None), cell), means)


class Sampling(Playing):
    """Draw all the falls."""

    @abstractmethod
    def falls(self, batches: range, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        """Rows of falls, batch after batch, and their weights."""

    def try_engine(self) -> None:
        """On the first draws of the estimate itself."""
        if self.eventful:
            falls, _ = self.falls(range(_TRIED_BATCHES), range(1))
            self.engines.tried(self.system, self.holdings[0], falls, _NOBODY)

    def replay(self, batch: int, blocks: range, turn: int) -> None:
        falls = self.falls(range(batch, batch + 1), blocks)[0][:_MOST_TRIED]
        self.engines.tried(self.system, self._cell(turn), falls, _NOBODY, turn=turn)

    def add(self, sums: tally.Sums, batches: range, blocks: range) -> None:
        falls, weights = self.falls(batches, blocks)
        batch = np.arange(len(batches)).repeat(len(falls) // len(batches))
        largest, number = falls.max(axis=1), self._part(batches, blocks)
        for cell, holdings in enumerate(self.holdings):
            harmful = np.flatnonzero(largest > self._safe_fall(holdings))
            for part in chunks(len(harmful), len(self.sizes), most=2_000_000):
                rows = harmful[part]
                outcome = self._engine.play(holdings, falls[rows], _NOBODY, False, part=number)
                self._count(sums, cell, batch[rows], weights[rows] / self.draws, outcome)

    def _safe_fall(self, holdings: np.ndarray) -> float:
        """Nothing happens unless some asset falls by more than this."""
        held = holdings.sum(axis=1)
        marked_down = isinstance(self.scenario.contagion, rules.ExAnte)  # even with no fall
        if self.eventful or marked_down or (self.buffers < 0).any():
            return -np.inf
        fall = (1 - 1e-9) * (self.buffers[held > 0] / held[held > 0]).min(initial=1e99)
        (equity,) = self._engine.play(
            holdings, np.full((1, self.assets), fall), _NOBODY, True
        ).equity
        no_loan_is_lost = equity >= self.system.capital - fall * held - tolerance(self.system)
        return fall if no_loan_is_lost.all() else 0.0


class ImportanceOfFalls(Sampling):
    """Draw mostly large falls, and weight each draw by how much too often it comes."""

    name = "importance-of-falls"
    needs = "a distribution of falls, and not a table of returns"

    @staticmethod
    def applies(engines: Engines, system: BankingSystem) -> bool:
        return is_continuous(engines.scenario.market)

    def _prepare(self) -> None:
        held = self.system.holdings.sum(axis=1)
        independent = is_independent(self.market)
        width, jumps = (self.assets, self.assets) if independent else (self.assets + 1, 1)
        # Below this a jump breaks even a bank that holds all assets evenly, so little changes.
        low = self._typical_tail(held / self.assets)
        self.proposal = Proposal(width, jumps, low, 1, self._tilts(width, self._typical_tail(held)))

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
        if not self.engines.plays_own_code:
            return
        usual = self.proposal
        tilts = [tilt._replace(rise=rise) for tilt in usual.tilts for rise in (0, 0.5, 1)]
        if usual.width > 1 and not tilts:  # as when one asset falls while its hedge rises
            tilts = [Tilt(power=3, rise=0.5)]
        far, extreme = min(usual.low, _FAR_TAIL), usual.jumps + len(tilts)
        self.proposal = Proposal(usual.width, usual.jumps, far, far, tuple(tilts), plain=extreme)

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

    @property
    def draws(self) -> int:
        return 256 if self.eventful else max(2**13 // self.assets, 256)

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
        return self.is_exact(self.scenario, self.system, self.alone)

    def try_engine(self) -> None:
        falls, forced, losses = self._shocks(self._victims(0, range(1))[:_VICTIMS])
        self.engines.tried(self.system, self.holdings[0], falls, forced, losses)

    def replay(self, batch: int, blocks: range, turn: int) -> None:
        shocks = self._shocks(self._victims(batch, blocks)[:_MOST_TRIED])
        self.engines.tried(self.system, self._cell(turn), *shocks, turn=turn)

    def add(self, sums: tally.Sums, batches: range, blocks: range) -> None:
        victims = np.concatenate([self._victims(batch, blocks) for batch in batches])
        batch = np.arange(len(batches)).repeat(len(blocks) * self.draws)
        weights, number = np.full(len(victims), 1 / self.draws), self._part(batches, blocks)
        for cell, holdings in enumerate(self.holdings):
            for part in chunks(len(victims), len(self.sizes), most=2_000_000):
                falls, forced, losses = self._shocks(victims[part])
                outcome = self._engine.play(
                    holdings, falls, forced, False, losses, number + part.start
                )
                self._count(sums, cell, batch[part], weights[part], outcome)

    def _victims(self, batch: int, blocks: range) -> np.ndarray:
        rng, banks = self._rng(batch, blocks), np.flatnonzero(self.counted)
        return np.concatenate([rng.choice(banks, self.draws, replace=False) for _ in blocks])

    def _shocks(self, victims: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        assert isinstance(self.market, OneBank)
        struck = victims[:, None] == np.arange(len(self.sizes))
        return np.zeros((len(victims), self.assets)), *self.market.strike(struck)


METHODS = {
    method.name: method
    for method in (Exact, Conditional, Importance, ImportanceOfFalls, Plain, EachBank)
}


def choose(name: str | None, engines: Engines, system: BankingSystem) -> type[Method]:
    """By default, the fastest that applies."""
    if name is None:
        return next(method for method in METHODS.values() if method.applies(engines, system))
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    if not METHODS[name].applies(engines, system):
        raise InputError(f"The method {name} needs {METHODS[name].needs}; leave the method out.")
    return METHODS[name]
