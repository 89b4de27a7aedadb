"""What the model does beside playing its rounds: it opens the books, knows when the crisis is over,
and hands out the record."""

import contextlib
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import mesa
import networkx as nx
import numpy as np

from ... import rules
from ...base.errors import InputError, warn
from ...base.limits import Patience, check_memory, check_time
from ...base.streams import stream
from ...base.words import listing
from ...record.crisis import Crisis, record_of
from ...record.record import Record
from ...shocks.draws import Shock
from ...system.banking_system import BankingSystem
from .actors import Actor, prepared, price_movers
from .clearing import ClearingHouse
from .closing import closing_books
from .collector import Collector
from .ledger import Ledger
from .terms import Terms
from .timeline import Timeline

if TYPE_CHECKING:
    from mesa.discrete_space import Network

    from ..bank import Bank
    from ..market import Market
    from ..model import ContagionModel
    from ..scheduler import StagedScheduler

_ROOM_TO_GO_ON = 400e6  # bytes


class Bookkeeping(mesa.Model):
    banks: dict[str, "Bank"]
    graph: nx.DiGraph
    market: "Market"
    scheduler: "StagedScheduler"
    datacollector: Collector

    def __init__(self, terms: Terms) -> None:
        self._terms, self._last_id, self._is_in_a_round = terms, 0, False
        super().__init__(rng=stream(terms.seed, "agents"))
        self.system, self.rule, self.max_rounds = self._prepare(), terms.rule, terms.max_rounds
        rules.check(self.rule, self.system)
        self.reports: dict[str, float] = {}  # by the behaviors, after the latest round
        self._ledger = Ledger(self.system, terms)

    def _prepare(self) -> BankingSystem:
        return prepared(self._terms.system, self._terms.behaviors.values())

    def _start_behaviors(self: Any) -> None:
        """Once the market and the banks are there."""
        ledger, terms = self._ledger, self._terms
        ledger.open(list(self.banks.values()), self.graph)
        self.fail = terms.fail | set(ledger.shock.fail)
        self._clearing = ClearingHouse(self, ledger)
        actors = {
            name: Actor(self, ledger, name, one, self._stream_of)
            for name, one in terms.behaviors.items()
        }
        self._actors = list(actors.values())
        self.behaviors = {name: actor.behavior for name, actor in actors.items()}
        ledger.price_movers = [actors[name] for name in price_movers(terms.behaviors)]
        self._clearing.repeaters = [x for x in self._actors if x.behavior.repeat_intervene]
        self._timeline = Timeline(self, ledger)
        for actor in self._actors:
            actor.start()
        self._stages = list(self.scheduler.stages)

    def _stream_of(self, behavior: str) -> np.random.Generator:
        return stream(self._terms.seed, "agents", *behavior.encode())

    def register_agent(self, agent: mesa.Agent) -> None:
        """The market is agent 1, and the banks follow. Mesa's versions count in different ways."""
        super().register_agent(agent)
        self._last_id = agent.unique_id = self._last_id + 1

    @functools.cached_property
    def space(self) -> "Network":
        """The graph as Mesa's own drawings want it, with a bank in each numbered cell.

        It is made when it is first used, and has the loans of that moment.
        """
        from mesa.discrete_space import Network

        place = {bank: n for n, bank in enumerate(self.banks.values())}
        links = nx.empty_graph(len(place))
        links.add_edges_from((place[one], place[other]) for one, other in self.graph.edges)
        space = Network(links, random=self.random)
        for bank, n in place.items():
            bank.cell = space[n]
            space[n].add_agent(bank)
        return space

    @property
    def round(self) -> int:
        """The latest round played, and −1 before the first."""
        return self._ledger.round

    @property
    def failures(self) -> int:
        """|F_j|: how many banks have failed so far."""
        return len(self._ledger.failed)

    @property
    def running(self) -> bool:
        """Whether there is a round to play. A verb by hand makes one, unless you set this False."""
        if self._is_moving or self._is_stopped:
            return self._is_moving
        return self._ledger.is_asked and self.round < self.max_rounds

    @running.setter
    def running(self, is_moving: bool) -> None:
        self._is_moving, self._is_stopped = is_moving, not is_moving
        if not (is_moving or self._is_in_a_round):
            self._hand_over_graph()

    @property
    def settled(self) -> bool:
        """Whether the shock has struck, and no loss, sale, payment or event is still on its way."""
        return not (
            self.round < 0
            or self._ledger.is_busy
            or self._clearing.has_granted
            or self._timeline.next_round is not None
            or any(actor.is_waiting() for actor in self._actors)
        )

    @contextlib.contextmanager
    def _next_round(self) -> Iterator[None]:
        check_time()
        self._ledger.open_round(self.graph)
        self._is_in_a_round = True
        if self.round == 0:
            self._warn_of_idle_step()
        self._timeline.issue(self.round)
        yield
        self._is_in_a_round = False
        self._is_moving = not self.settled and self.round < self.max_rounds
        self._is_stopped = False
        if not self.running:
            self._hand_over_graph()

    def _warn_of_idle_step(self) -> None:
        """In Mesa's examples an agent acts in `step`, but here the stages say what is called."""
        kind, called = self._terms.bank_type, {stage.method for stage in self.scheduler.stages}
        if kind.step is not mesa.Agent.step and "step" not in called:
            warn(
                f"No stage calls {kind.__name__}.step; override a stage such as mark_to_market, or "
                f'add one: model.scheduler.add("banks act", {kind.__name__}, "step").'
            )

    def _hand_over_graph(self) -> None:
        self._ledger.graph.lock(False)

    def _ask_for_reports(self) -> None:
        self.reports = {key: x for actor in self._actors for key, x in actor.report().items()}

    def run(self) -> Crisis:
        """Play the remaining rounds, and return the record of them all."""
        patience = Patience()
        while self.running:
            self.step()
            patience.tell(self._progress)
        return self.so_far()

    def _progress(self) -> str:
        check_memory(_ROOM_TO_GO_ON, f"After round {self.round:,}, the crisis", "lower max_rounds")
        causes = {line[2] for line in self._ledger.lines[-10_000:] if line[0] == self.round}
        busy = [actor.name for actor in self._actors if actor.name in causes or actor.is_waiting()]
        busy += [f"orders held by a halt of {asset}" for asset in self._ledger.halted]
        return (
            f"Round {self.round:,} of at most {self.max_rounds:,} (max_rounds): "
            f"{self.failures:,} failed, and {listing(busy) or 'losses on loans'} still moving."
        )

    def so_far(self) -> Crisis:
        """The record of the rounds that have been played. Later ones do not change it."""
        ledger, accounts = self._ledger, self._ledger.accounts
        absorbed = (account for account in accounts if account.absorbed_by is not None)
        record = Record(
            given=self._terms.system,
            system=self.system,
            rule=self.rule,
            behaviors=self._terms.behaviors,
            shock=ledger.shock,
            counted=ledger.counted,
            hidden_at_first=ledger.hidden_at_first,
            settled=self.settled,
            is_running=self.running,
            next_event=self._timeline.next_round,
            in_vain=list(self._clearing.in_vain),
            lines=list(ledger.lines),
            closings=list(ledger.closings),
            history=ledger.history._replace(rounds=list(ledger.history.rounds)),
            failure_round={account.name: account.failure_round for account in accounts},
            reasons={a.name: a.failure_reason for a in accounts if a.failure_reason},
            mergers={a.name: accounts[a.absorbed_by or 0].name for a in absorbed},
            equity={account.name: account.equity for account in accounts},
            books=closing_books(ledger),
            rerun=self._the_same_again(),
        )
        return Crisis(record)

    def _the_same_again(self) -> "functools.partial[Record]":
        """Plays this crisis once more, with the shock that it drew and what was done by hand."""
        terms, shock = self._terms, self._ledger.shock
        return functools.partial(
            _play if self.scheduler.stages == self._stages else _cannot_play,
            self._kind_to_play_again(),
            terms.system,
            shock=Shock(shock.falls, losses=shock.losses),
            fail=self.fail,
            rule=self.rule,
            behaviors=terms.behaviors,
            max_rounds=self.max_rounds,
            rng=terms.seed,
            timeline=list(self._timeline.events),
            bank_type=terms.bank_type,
            **dict(terms.accounting),
        )

    def _kind_to_play_again(self) -> "type[ContagionModel]":
        """Not a user's subclass, which may take other arguments."""
        from ..model import ContagionModel  # which is built on this file

        return ContagionModel


def _play(kind: "type[ContagionModel]", system: BankingSystem, **arguments: Any) -> Record:
    return record_of(kind(system, **arguments).run())


def _cannot_play(*_: Any, **__: Any) -> Record:
    raise InputError(
        "This model was given a stage by hand, so it cannot be played again; "
        "add your agent and its stage in a behavior's `start`."
    )
