"""The Mesa model of one crisis."""

from collections.abc import Iterable, Mapping
from typing import Any

import mesa
import networkx as nx
import numpy as np

from ..errors import InputError, unknown
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..streams import Seed, stream
from ..system.banking_system import BankingSystem
from .bank import Bank
from .collectors import make_collector
from .crisis import Crisis
from .market import Market
from .scheduler import StagedScheduler

MAX_ROUNDS = 10_000


class ContagionModel(mesa.Model):
    """A crisis in a banking system. `step` plays a round, and `run` plays the rest.

    Args:
        system: The banks before the crisis. It is not changed.
        shock: Each asset's fall, as in {"bonds": 0.1}. Assets that are left out keep their price.
            With neither `shock` nor `fail`, the market draws a shock.
        fail: Banks that fail in round 0 and repay nothing, whatever their equity.
        rule: What a lender loses on a borrower: "zero-recovery" (the default) or "shortfall".
        market: The distribution to draw from: "student-t" (the default), "laplace", "normal", or
            the keys of a scenario's [market], as in {"distribution": "student-t", "dof": 3}.
        conditional: Draw only among shocks that break a bank. Nearly all others do nothing.
        max_rounds: The round after which to stop, even if losses are still moving.
        rng: A seed or generator. A scenario with the same seed draws the same shock.
    """

    def __init__(
        self,
        system: BankingSystem,
        *,
        shock: Mapping[str, float] | None = None,
        fail: str | Iterable[str] = (),
        rule: str | Mapping[str, Any] | Rule | None = None,
        market: str | Mapping[str, Any] | Distribution | None = None,
        conditional: bool = True,
        max_rounds: int = MAX_ROUNDS,
        rng: Seed = None,
    ) -> None:
        super().__init__(rng=stream(rng, "agents"))
        if not isinstance(system, BankingSystem):
            raise InputError("system must be a BankingSystem; see generate_system and read_system.")
        if not isinstance(max_rounds, int | np.integer) or max_rounds < 0:
            raise InputError(f"max_rounds is {max_rounds!r}, but must be a whole number from 0.")
        self.system = system
        self.rule = Rule.choose(rule)
        self.fail = frozenset(map(str, [fail] if isinstance(fail, str | int) else fail))
        if strangers := self.fail.difference(system.banks):
            raise unknown("bank", min(strangers), system.banks)
        self.max_rounds = max_rounds
        self.running: bool = True
        self.round = -1  # the latest round played

        if shock is None and self.fail:
            shock = {}
        distribution = Distribution.choose(market)
        self.market = Market(self, shock, distribution, conditional, stream(rng, "shock"))
        banks = [Bank(self, position) for position in range(len(system.banks))]
        self.banks = {bank.name: bank for bank in banks}
        self.graph = _credit_graph(system, banks)
        self.scheduler = StagedScheduler(self)
        self.datacollector = make_collector()

    @property
    def settled(self) -> bool:
        """Whether the shock has struck and no loss is left on its way to a lender."""
        return self.round >= 0 and not any(bank._notices for bank in self.banks.values())

    def step(self) -> None:
        """Play the next round, if the crisis is not over."""
        if not self.running:
            return
        self.round += 1
        self.scheduler.step()
        self.datacollector.collect(self)
        self.running = not self.settled and self.round < self.max_rounds
        if not self.running:
            # Mesa 3.3 keeps every model alive in this registry of id counters.
            getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def run(self) -> Crisis:
        """Play the remaining rounds, and return the record of them all."""
        while self.running:
            self.step()
        return Crisis(self)


def _credit_graph(system: BankingSystem, banks: list[Bank]) -> nx.DiGraph:
    """The agents are the nodes. Edges run from lender to borrower."""
    graph = nx.DiGraph()
    graph.add_nodes_from(banks)
    loans = (system.lenders.tolist(), system.borrowers.tolist(), system.amounts.tolist())
    graph.add_edges_from(
        (banks[lender], banks[borrower], {"amount": amount, "lost": 0.0})
        for lender, borrower, amount in zip(*loans, strict=True)
    )
    return graph
