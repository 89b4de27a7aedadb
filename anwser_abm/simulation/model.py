"""The Mesa model of one crisis: its agents, its graph, and one round."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..base.streams import Seed
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..system.banking_system import BankingSystem
from .bank import Bank
from .books.behavior import Behaviors
from .books.collector import Reporters
from .books.keeping import Bookkeeping
from .books.terms import MAX_ROUNDS, checked_terms
from .contagion import collector, credit_graph
from .market import Market
from .scheduler import StagedScheduler


class ContagionModel(Bookkeeping):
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
        bank_type: A subclass of `Bank`, of which all banks are then made.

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
        bank_type: type[Bank] | None = None,
    ) -> None:
        start = {"shock": shock, "fail": fail, "market": market, "conditional": conditional}
        course = {"rule": rule, "behaviors": behaviors, "timeline": timeline, "rng": rng}
        books = {"counted": counted, "at_cost": at_cost, "max_rounds": max_rounds}
        super().__init__(checked_terms(system, bank_type=bank_type, **start, **course, **books))
        self.market = Market(self, self._ledger)
        self._add_banks(self._terms.bank_type)
        self.scheduler = StagedScheduler(self, self._ledger)
        self.datacollector = collector(self._ledger, model_reporters, agent_reporters)
        self._start_behaviors()

    def _add_banks(self, bank_type: type[Bank]) -> None:
        accounts = self._ledger.accounts
        self.banks = {one.name: bank_type(self, self._ledger, one) for one in accounts}
        self.graph = credit_graph(list(self.banks.values()), self.system)

    def step(self) -> None:
        """Play the next round, if the crisis is not over."""
        if self.running:
            with self._next_round():
                self.scheduler.step()
                self._collect()

    def _collect(self) -> None:
        self._ask_for_reports()
        self._ledger.record_round(self.reports)  # each bank's balance sheet
        self.datacollector.collect(self)
