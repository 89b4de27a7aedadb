"""The Mesa model of one crisis."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

import mesa
import networkx as nx
import numpy as np

from ..base.errors import InputError, expect, unknown
from ..base.limits import Patience, check_memory, check_time
from ..base.parameters import AtCost, Parameters, Selection, parameter
from ..base.streams import Seed, stream, whole_seed
from ..base.tracing import is_ours
from ..base.words import listing
from ..record import journal
from ..record.crisis import Crisis, record_of
from ..record.history import STATE, History, Round
from ..record.record import Record
from ..rules import Rule, buffers
from ..shocks.distributions import Distribution
from ..shocks.draws import Shock, draw, draw_crisis, draw_victim
from ..shocks.one_bank import OneBank
from ..system import data
from ..system.banking_system import BankingSystem, describe_size
from ..system.selection import mask
from .account import open_accounts
from .actors import Actor, prepared, price_movers
from .bank import Bank
from .behavior import Behaviors, any_acts, choose_all
from .clearing import ClearingHouse
from .collectors import Collector, Reporters
from .ledger import Ledger
from .market import Market, checked_falls
from .scheduler import StagedScheduler
from .timeline import Timeline, read_events, starts_a_crisis

MAX_ROUNDS = 10_000
_MESAS_IDS = getattr(mesa.Agent, "_ids", {})
_ROOM_TO_GO_ON = 400e6
_BYTES_A_BANK, _BYTES_A_LOAN = 2500, 200  # a crisis of 20,000 banks took 2,500 and 100


class Accounting(Parameters):
    counted: Selection = parameter((), "The rows that count as banks in F_j and A; by default all")
    at_cost: AtCost = parameter(
        (),
        "Assets whose fall stays hidden until they are sold, each with any column of market values",
    )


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
            "one-bank" moves no price, and strikes one bank at random.
        conditional: Draw only among shocks that break a bank. Nearly all others do nothing.
        max_rounds: The round after which to stop, even if losses are still moving.
        rng: A seed or generator. A scenario with the same seed draws the same shock.
        timeline: Later events, as in [{"round": 2, "shock": {"bonds": 0.05}}] or
            [{"round": 1, "bank": "A", "verb": "pay", "amount": 5, "to": "B"}].
        counted: The rows that count as banks in F_j and A: names, or a filter such as
            {"kind": "bank"}. Others, such as funds, take part all the same.
        at_cost: Assets that banks hold at cost, so that a fall is a hidden loss until they sell.
            {"bonds": "market_value"} starts them at the values in that column of the banks' table.
        model_reporters: More series for Mesa's collector, as `mesa.DataCollector` takes them.
        agent_reporters: The same, for each bank.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), shock={"bonds": 0.09})
    >>> model.step()
    >>> model.failures, model.run().final
    (2, 30)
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
        timeline: Sequence[Mapping[str, Any]] = (),
        counted: Iterable[str] | Mapping[str, Any] = (),
        at_cost: Iterable[str] | Mapping[str, str] = (),
        model_reporters: Reporters = None,
        agent_reporters: Reporters = None,
    ) -> None:
        self._seed_of_all, self._agent_ids = whole_seed(rng), 0
        super().__init__(rng=stream(self._seed_of_all, "agents"))
        _check(system, fail, conditional, max_rounds)
        self._given, self._chosen = system, choose_all(behaviors)
        self._accounting = Accounting._parse({"counted": counted, "at_cost": at_cost})
        events = read_events(timeline)
        self.system = self._prepare()
        self.rule = Rule._choose(rule)
        self.rule._check(self.system)
        self.fail = frozenset(map(str, [fail] if isinstance(fail, str | int) else fail))
        if strangers := self.fail.difference(system.banks):
            raise unknown("bank", min(strangers), system.banks)
        self.max_rounds = max_rounds
        self.reports: dict[str, float] = {}  # by the behaviors, after the latest round
        self._counted = mask(self.system, self._accounting.counted)

        if shock is None and (self.fail or starts_a_crisis(events)):
            shock = {}
        self._shock = self._first_shock(shock, Distribution._choose(market), conditional)
        self.fail |= set(self._shock.fail)
        if events or any_acts(self._chosen.values()):
            self._shock = self._shock.tradable()

        accounts = open_accounts(self.system, self._accounting.at_cost)
        self._ledger = Ledger(self.system, accounts, self._counted.tolist())
        self._populate()
        self._hidden_at_first = [
            bank.hidden_loss if self._accounting.at_cost else 0.0 for bank in self._ledger.banks
        ]
        self._timeline = Timeline(self, events, self._clearing)
        self.scheduler = StagedScheduler(self, self._ledger, self._clearing)
        hidden = ("hidden_loss",) if self._accounting.at_cost else ()
        self._history = History(system.banks, STATE + hidden, [])
        self.datacollector = Collector(
            self._history, self._ledger.banks, model_reporters, agent_reporters
        )
        for actor in self._actors:
            actor.start()
        self._stages = list(self.scheduler.stages)

    @property
    def graph(self) -> nx.DiGraph:
        """The banks are its nodes. An edge runs from lender to borrower, and has the loan's
        `amount`, how much of it is `lost`, and its data."""
        return self._ledger.graph

    @property
    def round(self) -> int:
        """The latest round played, and −1 before the first."""
        return self._ledger.round

    @property
    def failures(self) -> int:
        """|F_j|: how many banks have failed so far."""
        return self._ledger.failures

    @property
    def running(self) -> bool:
        """Whether there is a round to play. A verb by hand makes one, unless you set this False."""
        if self._is_moving or self._is_stopped:
            return self._is_moving
        return self._clearing.is_asked and self.round < self.max_rounds

    @running.setter
    def running(self, is_moving: bool) -> None:
        self._is_moving, self._is_stopped = is_moving, not is_moving

    @property
    def settled(self) -> bool:
        """Whether the shock has struck, and no loss, sale, payment or event is still on its way."""
        accounts = self._ledger.accounts
        return not (
            self.round < 0
            or self._clearing.is_busy
            or any(accounts[position].notices for position in self._ledger.changed)
            or self._timeline.next_round is not None
            or any(actor.is_waiting() for actor in self._actors)
        )

    def step(self) -> None:
        """Play the next round, if the crisis is not over."""
        if not self.running:
            return
        check_time()
        self._ledger.open_round()
        if not is_ours(type(self.rule)):  # it may change its mind about a bank that has not changed
            self._ledger.touch_all()
        if self.round == 0:
            self._strike_banks()
        self._timeline.issue(self.round)
        self.scheduler.step()
        self._collect()
        self._is_moving = not self.settled and self.round < self.max_rounds
        self._is_stopped = False

    def run(self) -> Crisis:
        """Play the remaining rounds, and return the record of them all."""
        patience = Patience()
        while self.running:
            self.step()
            patience.tell(self._progress)
        return self.so_far()

    def so_far(self) -> Crisis:
        """The record of the rounds that have been played. Later ones do not change it."""
        accounts = self._ledger.accounts
        absorbed = (account for account in accounts if account.absorbed_by is not None)
        record = Record(
            given=self._given,
            system=self.system,
            rule=self.rule,
            behaviors=self._chosen,
            shock=self._shock,
            counted=self._ledger.counted,
            hidden_at_first=self._hidden_at_first,
            settled=self.settled,
            is_running=self.running,
            next_event=self._timeline.next_round,
            in_vain=list(self._clearing.in_vain),
            lines=list(self._ledger.lines),
            closings=list(self._ledger.closings),
            history=self._history._replace(rounds=list(self._history.rounds)),
            failure_round={account.name: account.failure_round for account in accounts},
            reasons={a.name: a.failure_reason for a in accounts if a.failure_reason},
            mergers={a.name: accounts[a.absorbed_by or 0].name for a in absorbed},
            equity={account.name: account.equity for account in accounts},
            rerun=self._the_same_again(),
        )
        return Crisis(record)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa 3.3 counts ids in a global, which keeps each model alive and is not pickled."""
        self._agent_ids = agent.unique_id = self._agent_ids + 1
        _MESAS_IDS.pop(self, None)
        super().register_agent(agent)

    def _prepare(self) -> BankingSystem:
        return prepared(self._given, self._chosen.values())

    def _first_shock(self, given: Any, distribution: Distribution, conditional: bool) -> Shock:
        """Drawn for the system as given, so that a behavior does not change the shock."""
        system, rng = self._given, stream(self._seed_of_all, "shock")
        if isinstance(given, Shock):  # drawn before, by an estimate or by this crisis's first run
            return given
        distribution = distribution._for_assets(system.assets)
        falls = {} if given is None else checked_falls(given, system.assets)
        # Its own falls are all 0, so a crisis that is given them again must draw its bank again.
        if isinstance(distribution, OneBank) and not (self.fail or any(falls.values())):
            return draw_victim(system, self._counted, distribution, rng)
        if given is not None:
            return Shock(dict.fromkeys(system.assets, 0.0) | falls)
        if not conditional:
            return draw(system, distribution, rng)
        limits = np.where(self._counted, buffers(system, self.rule), np.inf)
        return draw_crisis(system, limits, distribution, rng)

    def _strike_banks(self) -> None:
        """Before any stage, so that a behavior can answer this loss as it can a fall in prices."""
        for name, share in self._shock.losses:
            account = self._ledger.named[name]
            if (loss := share * account.external_assets) > account.tolerance:
                self._ledger.revalue_own(account, -loss, OneBank.name)

    def _populate(self) -> None:
        ledger = self._ledger
        movers: list[Actor] = []  # filled below, since behaviors need the market first
        self._clearing = clearing = ClearingHouse(self, ledger)
        self._agent_ids = 0  # the market is agent 1, and the banks follow
        self.market = Market(self, self._shock.falls, movers, ledger, clearing)
        rows = data.rows(self.system.data, len(ledger.accounts))
        for account, row in zip(ledger.accounts, rows, strict=True):
            ledger.banks.append(Bank(self, account, row, ledger, clearing))
        self._agent_ids = clearing.unique_id = self._agent_ids + 1
        self.banks: dict[str, Bank] = dict(zip(self.system.banks, ledger.banks, strict=True))
        for name in self.fail:
            ledger.named[name].ordered_to_fail = journal.FORCED
        actors = {
            n: Actor(self, n, one, self._seed_of_all, clearing) for n, one in self._chosen.items()
        }
        self._actors = list(actors.values())
        self.behaviors = {name: actor.behavior for name, actor in actors.items()}
        movers += [actors[name] for name in price_movers(self._chosen)]

    def _ask_for_reports(self) -> None:
        self.reports = {key: x for actor in self._actors for key, x in actor.report().items()}

    def _collect(self) -> None:
        ledger, changed = self._ledger, list(self._ledger.changed)
        self._ask_for_reports()
        holders = ledger.banks if self._accounting.at_cost else ledger.accounts
        states = map(attrgetter(*self._history.items), map(holders.__getitem__, changed))
        failing = [self.system.banks[n] for n in sorted(ledger.failing)]
        shocks = [move for move in ledger.moves if move.action == journal.SHOCK]
        self._history.rounds.append(
            Round(changed, list(states), failing, dict(ledger.prices), shocks, self.reports)
        )
        self.datacollector.collect(self)

    def _progress(self) -> str:
        check_memory(_ROOM_TO_GO_ON, f"After round {self.round:,}, the crisis", "lower max_rounds")
        causes = {line[2] for line in self._ledger.lines[-10_000:] if line[0] == self.round}
        busy = [actor.name for actor in self._actors if actor.name in causes or actor.is_waiting()]
        return (
            f"Round {self.round:,} of at most {self.max_rounds:,} (max_rounds): "
            f"{self.failures:,} failed, and {listing(busy) or 'losses on loans'} still moving."
        )

    def _the_same_again(self) -> "functools.partial[Record]":
        """Plays this crisis once more, with the shock that it drew and what was done by hand."""
        return functools.partial(
            _play if self.scheduler.stages == self._stages else _cannot_play,
            self._given,
            shock=Shock(self._shock.falls, losses=self._shock.losses),
            fail=self.fail,
            rule=self.rule,
            behaviors=self._chosen,
            max_rounds=self.max_rounds,
            rng=self._seed_of_all,
            timeline=list(self._timeline.events),
            **dict(self._accounting),
        )


def _check(system: Any, fail: Any, conditional: Any, max_rounds: Any) -> None:
    if not isinstance(system, BankingSystem):
        raise InputError("system must be a BankingSystem; see generate_system and read_system.")
    if not isinstance(max_rounds, int | np.integer) or max_rounds < 0:
        raise InputError(f"max_rounds is {max_rounds!r}, but must be a whole number from 0.")
    expect("fail", fail, Iterable | int, "a bank's name, or a list of them")
    expect("conditional", conditional, int | np.bool_ | None, "True or False")
    size = _BYTES_A_BANK * len(system.banks) + _BYTES_A_LOAN * len(system.amounts)
    check_memory(size, f"A crisis of {describe_size(system)}", "choose fewer banks or loans")


def _play(system: BankingSystem, **arguments: Any) -> Record:
    return record_of(ContagionModel(system, **arguments).run())


def _cannot_play(*_: Any, **__: Any) -> Record:
    raise InputError(
        "This model was given a stage by hand, so it cannot be played again; "
        "add your agent and its stage in a behavior's `start`."
    )
