"""The methods that play no rounds. They give the chances of failures, and no other outcome."""

from typing import Any

import numpy as np

from .. import rules
from ..base.limits import chunks
from ..engines import kernels, tally
from ..engines.choice import Engines
from ..scenario.scenario import Scenario
from ..shocks.distributions import is_independent, largest_fall, stopped
from ..system.banking_system import BankingSystem
from . import two_banks
from .method import Method
from .proposal import Proposal
from .sums import Sums
from .tabulated import tabulated

_DRAWS_AN_ASSET = {1: 1, 2: 8, 3: 8, 4: 4}  # by the number of assets; one leaves nothing to draw


class Exact(Method):
    """The closed form of `two_banks`."""

    name = "exact"
    needs = (
        "two equal banks, two assets, Laplace falls, shortfall or zero-recovery, "
        "and no outcome but failures"
    )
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

    def add(self, sums: Sums, batches: range, blocks: range) -> None:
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
        "independent falls, zero-recovery or fixed-recovery, no outcome but failures, "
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

    def add(self, sums: Sums, batches: range, blocks: range) -> None:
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
