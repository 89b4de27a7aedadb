"""The estimates that share their systems and draws, and the playing of some of those."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import rules
from ..base.errors import InputError, OutOfReach, Way
from ..base.limits import check_time
from ..base.streams import stream
from ..engines.choice import Engines
from ..risk import methods
from ..risk.case import Case
from ..risk.integrating import Exact
from ..risk.method import Method
from ..risk.sampling import Importance, ImportanceOfFalls
from ..risk.sums import Sums
from ..scenario.scenario import Scenario, is_random
from ..simulation.books.actors import prepared
from ..system.banking_system import BankingSystem
from ..system.portfolios import deal
from .goal import Goal
from .parts import Shared


class Policy(NamedTuple):
    engines: Engines  # with the scenario
    system: BankingSystem  # the given one, or the one of the scenario's own seed
    build: Callable[[int], BankingSystem] | None  # other systems, unless this one is to be kept


@dataclass(frozen=True, eq=False)
class Cells(Shared):
    """One policy with several portfolios, or several policies."""

    policies: tuple[Policy, ...]
    method: type[Method]
    rows: np.ndarray | None  # each cell's portfolios, if not the system's own
    most: float = math.inf  # draws in a block
    keeps_draws: bool = False
    blocks_by_bank: int = 0  # in so many, each bank's part is kept too

    @property
    def scenario(self) -> Scenario:
        return self.policies[0].engines.scenario

    @property
    def system(self) -> BankingSystem:
        return self.policies[0].system

    @property
    def fixed(self) -> bool:
        return not any(policy.build for policy in self.policies)

    @property
    def runs_python(self) -> bool:
        return "agents" in self.own.engines

    def __len__(self) -> int:
        return len(self.policies) if self.rows is None else len(self.rows)

    @functools.cached_property
    def own(self) -> Method:
        return self._on([policy.system for policy in self.policies], self.scenario.seed)

    def drawn(self, batch: int, block: int) -> Method:
        seed = int(stream(self.scenario.seed, "systems", batch, block).integers(2**63))
        try:
            built = {build: build(seed) for build in {x.build for x in self.policies} if build}
            return self._on([built[x.build] if x.build else x.system for x in self.policies], seed)
        except OutOfReach as problem:
            raise OutOfReach("In one of the systems that were drawn, ", problem) from None

    def _on(self, systems: list[BankingSystem], seed: int) -> Method:
        cases = []
        for (engines, *_), given in zip(self.policies, systems, strict=True):
            system, holdings = prepared(given, engines.scenario.behaviors.values()), None
            if self.rows is not None:
                held = system.holdings.sum(axis=1, keepdims=True)
                holdings = held * self.rows.take(deal(len(held), seed), axis=1)
            cases.append(Case(engines, system, holdings))
        return self.method(cases, self.fixed, self.most)

    def blank(self, batches: int) -> Sums:
        return Sums.blank(batches, len(self), len(self.system.banks), self.keeps_draws)

    def run(self, *piece: Any) -> Sums | OutOfReach:
        batches, blocks = piece
        sums = self.blank(len(batches))
        sums.keeps_banks = blocks.stop <= self.blocks_by_bank
        if self.fixed:
            self.own.add(sums, batches, blocks)
            return sums
        try:
            for n, batch in enumerate(batches):
                own = self.blank(1)
                own.keeps_banks = sums.keeps_banks
                for block in blocks:
                    self.drawn(batch, block).add(own, batches[n : n + 1], range(block, block + 1))
                sums.add(n, own)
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


def cells_for(
    policies: Sequence[Policy], goal: Goal, rows: Sequence[np.ndarray] | None, falls_only: bool
) -> Cells:
    """With the method that suits the first policy. If there are several, all are played."""
    ready = [prepared(system, x.scenario.behaviors.values()) for x, system, _ in policies]
    for policy, system in zip(policies, ready, strict=True):
        rules.check(policy.engines.scenario.contagion, system)
    method = methods.choose(goal.method, engines := policies[0].engines, ready[0])
    if falls_only and method is Importance and engines.plays_own_code:
        method = ImportanceOfFalls
    fixed = goal.fixed or method is Exact
    policies = [
        x._replace(build=None) if fixed or not is_random(x.engines.scenario) else x
        for x in policies
    ]
    return Cells(tuple(policies), method, None if rows is None else np.stack(rows))
