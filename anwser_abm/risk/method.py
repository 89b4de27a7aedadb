"""What a way to estimate risk must do: add blocks of draws to a tally, without bias."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from ..base.streams import stream
from ..engines.choice import KERNELS, Engines
from ..scenario.scenario import Scenario
from ..shocks.distributions import for_assets
from ..shocks.one_bank import OneBank
from ..system.banking_system import BankingSystem
from .case import Case
from .proposal import Tilt, lattice
from .sums import Sums

_EVENTFUL_COST = 200  # against a crisis with no behavior; a stored checkpoint depends on it


class Method(ABC):
    """For one system. Several `cases` are policies, which meet the shocks that suit the first.

    `alone` says that all blocks are for this system, and not one each for many systems.
    A block should have no more than `most` draws, if the method can see to that.
    """

    name: ClassVar[str]
    needs: ClassVar[str] = ""
    is_weighted: ClassVar[bool] = True  # or else the worst draws come no more often than in life

    def __init__(self, cases: Sequence[Case], alone: bool, most: float = math.inf) -> None:
        self.cases, self.alone, self.most, first = cases, alone, most, cases[0]
        self.scenario, self.system, self.holdings = (
            first.engines.scenario,
            first.system,
            first.holdings,
        )
        self.buffers, self.counted, self.sizes = first.buffers, first.counted, first.sizes
        self.market = for_assets(self.scenario.market, self.system.assets)
        self.assets = len(self.system.assets)
        self.eventful = any(case.engines.eventful for case in cases)
        self._shifts: dict[int, np.ndarray] = {}  # by batch
        self._prepare()

    @property
    def engines(self) -> list[str]:
        """The one that plays each cell."""
        return [KERNELS] * len(self.holdings)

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
    def add(self, sums: Sums, batches: range, blocks: range) -> None:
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
