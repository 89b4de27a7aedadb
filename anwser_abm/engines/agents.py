"""The agent engine: a Mesa model for each crisis. It can play anything."""

import contextlib
import dataclasses
import functools
import pickle
import random
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, Way
from ..base.limits import check_time
from ..base.tracing import is_ours
from ..base.words import listing
from ..scenario.scenario import Scenario, mechanics
from ..shocks.draws import Shock
from ..shocks.one_bank import OneBank
from ..simulation.bank import Bank
from ..simulation.books.graph import CreditGraph
from ..simulation.books.terms import MAX_ROUNDS
from ..simulation.model import ContagionModel
from ..system.banking_system import BankingSystem
from .draws import Draws
from .outcome import Crises, Ends, Engine, has_reports


class Unsettled(InputError):
    """A crisis that was still moving at the highest limit on rounds."""


class _Stock:
    """The banks and the graph of a crisis that is over, kept for the next in the same system.

    To build them takes longer than most crises do. A user's code gets new ones, since it might
    keep a bank, or write on it.
    """

    def __init__(self, graph: CreditGraph) -> None:
        self.graph, self._loans = graph, [(loan, dict(loan)) for *_, loan in graph.edges(data=True)]

    def put_back(self) -> bool:
        """As it was at first, unless it has gained a loan."""
        if self.graph.number_of_edges() > len(self._loans):
            return False
        for loan, at_first in self._loans:
            if loan != at_first:
                dict.clear(loan)
                dict.update(loan, at_first)
        return True


class Reenactment(ContagionModel):
    """A crisis whose behaviors draw what they draw on the engines."""

    def _stream_of(self, behavior: str) -> np.random.Generator:
        return Draws(self._terms.seed, behavior)

    def _kind_to_play_again(self) -> type[ContagionModel]:
        return Reenactment


class _Trial(Reenactment):
    """Keeps no history, and starts from a system that is prepared already."""

    def __init__(self, system: BankingSystem, stock: _Stock | None, **arguments: Any) -> None:
        self.stock = stock
        super().__init__(system, **arguments)

    def _prepare(self) -> BankingSystem:
        return self._terms.system

    def _add_banks(self, bank_type: type[Bank]) -> None:
        if self.stock is None:
            super()._add_banks(bank_type)
            parts = (self.rule, *self._terms.behaviors.values())
            if all(is_ours(type(part)) for part in parts):
                self.stock = _Stock(self.graph)
            return
        self.graph, self.banks = self.stock.graph, {}
        for bank, account in zip(self.graph, self._ledger.accounts, strict=True):
            vars(bank).clear()
            bank.__init__(self, self._ledger, account)
            self.banks[account.name] = bank

    @property
    def why_unsettled(self) -> str:
        halted = listing(self._ledger.halted)
        return halted and f", since the halt of {halted} is renewed again and again"

    def _hand_over_graph(self) -> None:
        """It goes to the next crisis, and not to a user."""

    def _collect(self) -> None:
        self._ask_for_reports()


class Rehearsal(_Trial):
    """A crisis that only starts. `traces` has what was done there beyond setting up, by whom."""

    CHANGES_THE_MODEL = "changes the model in `start`"

    def __init__(self, scenario: Scenario, system: BankingSystem) -> None:
        self.traces: dict[str, str] = {}
        super().__init__(system, None, shock={}, **mechanics(scenario) | {"market": None})

    def _start_behaviors(self) -> None:
        books, dice, agents = self._books(), self._dice(), len(self.agents)
        super()._start_behaviors()
        agents += 1 + len(self.behaviors)  # the clearing house, and an actor for each
        if self._books() != books or len(self.agents) != agents or not self._is_moving:
            self.traces[""] = self.CHANGES_THE_MODEL
        if self._ledger.is_asked:
            self.traces[""] = "uses a verb in `start`"
        if self._dice() != dice:
            self.traces[""] = "draws at random in `start`"

    def _books(self) -> list[Any]:
        banks = [{k: x for k, x in vars(b).items() if k in taken_names(True)} for b in self.graph]
        loans = [list(loan.items()) for *_, loan in self.graph.edges(data=True)]
        own = [vars(self).get(name) for name in ("rule", "max_rounds", "system", "graph")]
        return [banks, loans, own, list(self.scheduler.stages), dict(self._ledger.resumes)]

    def _dice(self) -> bytes:
        generators = self.rng, self.random, random.getstate(), np.random.get_state()  # noqa: NPY002
        return pickle.dumps(generators)

    @property
    def fail(self) -> frozenset[str]:
        self.traces[self._ledger.cause] = "reads model.fail in `start`"
        return frozenset()

    @fail.setter
    def fail(self, names: Any) -> None:
        pass


@functools.cache
def taken_names(of_a_bank: bool) -> frozenset[str]:
    """Those that a bank or a model has of its own."""
    table = pd.DataFrame({"bank": ["A"], "capital": 1, "external_assets": 2})
    model = ContagionModel(BankingSystem.from_pandas(table), shock={})
    return frozenset(dir(model.banks["A"] if of_a_bank else model))


class Agents(Engine):
    name = "agents"

    def __init__(self, scenario: Scenario, system: BankingSystem) -> None:
        super().__init__(scenario, system)
        self._stocks: list[_Stock] = []  # one for each thread that has played

    def play_these(self, holdings: np.ndarray, crises: Crises, settle: bool) -> Ends:
        system, names = (
            dataclasses.replace(self.system, holdings=holdings),
            np.array(self.system.banks),
        )
        rounds, equity = np.empty((2, *crises.forced.shape))
        reports: dict[str, np.ndarray] = {}
        for n, (shock, forced, losses, seed) in enumerate(zip(*crises, strict=True)):
            fail, struck = names[forced].tolist(), _struck(system, losses)
            model = self._crisis(system, shock, fail, struck, settle, int(seed))
            rounds[n] = np.array([bank.failure_round for bank in model.banks.values()], float)
            equity[n] = [bank.equity for bank in model.banks.values()]
            for name, value in model.reports.items():
                reports.setdefault(name, np.zeros(len(rounds)))[n] = value
            if model.stock and model.stock.put_back():
                self._stocks.append(model.stock)
        return Ends(rounds == 0, rounds >= 0, equity[:, : len(names) * settle], reports)

    def _take_stock(self) -> _Stock | None:
        with contextlib.suppress(IndexError):
            return self._stocks.pop()
        return None

    def _crisis(
        self,
        system: BankingSystem,
        falls: np.ndarray,
        fail: list[str],
        losses: tuple[tuple[str, float], ...],
        settle: bool,
        seed: int,
    ) -> _Trial:
        scenario = self.scenario
        shock = dict(zip(system.assets, falls.clip(-1e99, 1e99).tolist(), strict=True))
        victims = [*fail, *dict(losses)] if isinstance(scenario.market, OneBank) else []
        model = _Trial(
            system,
            self._take_stock(),
            shock=Shock(shock, losses=losses),
            fail=fail,
            rng=seed,
            **mechanics(scenario),
        )
        settle = settle or has_reports(scenario)
        moves = ",".join(f"{asset}={fall:.6g}" for asset, fall in shock.items())
        cause = f"{listing(victims)} struck" if victims else Way(f"--shock {moves}", "shock", moves)
        try:
            while model.running and (settle or model.failures < len(system.banks)):
                model.step()
        except InputError as problem:
            check_time()  # which is no fault of this crisis
            raise InputError(problem, " (in a crisis with ", cause, ")") from problem
        endless = (
            model.round >= MAX_ROUNDS and model.round == scenario.max_rounds and not model.settled
        )
        if endless and model.failures < len(system.banks):  # thousands more would take hours
            raise Unsettled(
                f"With {listing(scenario.behaviors) or scenario.contagion.name}, the crisis of ",
                cause,
                f" had not settled after {model.round:,} rounds{model.why_unsettled}; "
                "make it settle, or choose a horizon such as ",
                Way("--set max_rounds=50", "max_rounds", "50"),
                ".",
            )
        return model


def _struck(system: BankingSystem, losses: np.ndarray) -> tuple[tuple[str, float], ...]:
    return tuple((system.banks[n], float(losses[n])) for n in np.flatnonzero(losses))
