"""The Mesa model of one crisis."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import mesa
import networkx as nx
import numpy as np

from ..base.errors import InputError, expect, unknown, warn
from ..base.limits import Patience, check_memory, check_time
from ..base.streams import Seed, stream, whole_seed
from ..base.words import listing
from ..record.crisis import Crisis
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..system.banking_system import BankingSystem, describe_size
from .actors import Actor, prepared
from .bank import Bank
from .behavior import Behaviors, choose_all, uses
from .clearing import ClearingHouse
from .collectors import make_collector
from .market import Market
from .scheduler import StagedScheduler
from .sheet import Sheet

MAX_ROUNDS = 10_000
_ROOM_TO_GO_ON = 400e6
_BYTES_A_BANK, _BYTES_A_LOAN = 2500, 500  # as measured, with what a usual crisis records


class ContagionModel(mesa.Model):
    """A crisis in a banking system. `step` plays a round, and `run` plays the rest.

    Args:
        system: The banks before the crisis. It is not changed.
        shock: Each asset's fall, as in {"bonds": 0.1}. Assets that are left out keep their price.
            With neither `shock` nor `fail`, the market draws a shock.
        fail: Banks that fail in round 0 and repay nothing, whatever their equity.
        rule: What a lender loses on a borrower: a name ("zero-recovery" by default), the keys of
            a scenario's [contagion], or a `Rule`.
        behaviors: Names or `Behavior`s, or a table as in {"fire-sales": {"price_impact": 0.02}}.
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
        behaviors: Behaviors = (),
        market: str | Mapping[str, Any] | Distribution | None = None,
        conditional: bool = True,
        max_rounds: int = MAX_ROUNDS,
        rng: Seed = None,
    ) -> None:
        seed = whole_seed(rng)
        super().__init__(rng=stream(seed, "agents"))
        if not isinstance(system, BankingSystem):
            raise InputError("system must be a BankingSystem; see generate_system and read_system.")
        if not isinstance(max_rounds, int | np.integer) or max_rounds < 0:
            raise InputError(f"max_rounds is {max_rounds!r}, but must be a whole number from 0.")
        size = _BYTES_A_BANK * len(system.banks) + _BYTES_A_LOAN * len(system.amounts)
        check_memory(size, f"A crisis of {describe_size(system)}", "choose fewer banks or loans")
        self._root_seed, self._given = seed, (system, choose_all(behaviors))
        self.system = self._prepare()
        self.rule = Rule._choose(rule)
        expect("fail", fail, Iterable | int, "a bank's name, or a list of them")
        self.fail = frozenset(map(str, [fail] if isinstance(fail, str | int) else fail))
        if strangers := self.fail.difference(system.banks):
            raise unknown("bank", min(strangers), system.banks)
        expect("conditional", conditional, int | np.bool_ | None, "True or False")
        self.max_rounds = max_rounds
        self.running: bool = True
        self.round = -1  # the latest round played
        self.failures = 0  # |F_j|
        self.reports: dict[str, float] = {}  # by the behaviors, after the latest round

        if shock is None and self.fail:
            shock = {}
        distribution = Distribution._choose(market)._for_assets(system.assets)
        # Drawn for the system as given, so that a behavior does not change the shock.
        self.market = Market(self, system, shock, distribution, conditional, stream(seed, "shock"))
        banks = [Bank(self, *sheet) for sheet in enumerate(_sheets(self.system))]
        self.banks = {bank.name: bank for bank in banks}
        self.graph = _credit_graph(self.system, banks)
        self._clearing = ClearingHouse(self)
        self._actors = [Actor(self, behavior) for behavior in self._given[1].values()]
        self.behaviors = {actor.behavior.name: actor.behavior for actor in self._actors}
        if sum(uses(behavior, "price_factor") for behavior in self.behaviors.values()) > 1:
            warn("Several behaviors move prices, so each sale has the impact of all of them.")
        self.scheduler = StagedScheduler(self)
        self.datacollector = make_collector()
        for actor in self._actors:
            actor.start()

    @property
    def settled(self) -> bool:
        """Whether the shock has struck, and no loss, sale or payment is still on its way."""
        return not (
            self.round < 0
            or self.market._sellers
            or self._clearing.busy
            or any(bank._notices for bank in self.banks.values())
            or any(actor.is_waiting() for actor in self._actors)
        )

    def step(self) -> None:
        """Play the next round, if the crisis is not over."""
        if not self.running:
            return
        check_time()
        self.round += 1
        self.scheduler.step()
        self._collect()
        self.running = not self.settled and self.round < self.max_rounds
        if not self.running:
            self._release()

    def run(self) -> Crisis:
        """Play the remaining rounds, and return the record of them all."""
        patience = Patience()
        while self.running:
            self.step()
            patience.tell(self._progress)
        return Crisis(self)

    def _progress(self) -> str:
        check_memory(_ROOM_TO_GO_ON, f"After round {self.round:,}, the crisis", "lower max_rounds")
        latest = (bank._entries[-1] for bank in self.banks.values() if bank._entries)
        causes = {cause for round, cause, *_ in latest if round == self.round}
        busy = [
            a.behavior.name for a in self._actors if a.behavior.name in causes or a.is_waiting()
        ]
        return (
            f"Round {self.round:,} of at most {self.max_rounds:,} (max_rounds): "
            f"{self.failures:,} failed, and {listing(busy) or 'losses on loans'} still moving."
        )

    def _prepare(self) -> BankingSystem:
        system, behaviors = self._given
        return prepared(system, behaviors.values())

    def _collect(self) -> None:
        self.reports = {key: x for actor in self._actors for key, x in actor.report().items()}
        self.datacollector.collect(self)

    def _release(self) -> None:
        """Mesa 3.3 keeps every model alive in this registry of id counters."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _again(self) -> "functools.partial[ContagionModel]":
        """Makes the same model, with the shock that it drew."""
        system, behaviors = self._given
        return functools.partial(
            ContagionModel,
            system,
            shock=self.market._shock.falls,
            fail=self.fail,
            rule=self.rule,
            behaviors=list(behaviors.values()),
            max_rounds=self.max_rounds,
            rng=self._root_seed,
        )


def _sheets(system: BankingSystem) -> Iterable[Sheet]:
    assets = [system.external_assets, system.interbank_assets]
    items = [*assets, system.capital, system.interbank_liabilities, system.deposits, system.cash]
    holdings = (dict(zip(system.assets, row, strict=True)) for row in system.holdings.tolist())
    return map(Sheet, *(item.tolist() for item in items), holdings)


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
