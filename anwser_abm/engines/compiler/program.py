"""A scenario's behaviors and rule as one program, and the memory that it starts from."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.tracing import is_ours
from ...rules import Rule
from ...scenario.scenario import Scenario
from ...simulation.books.actors import price_movers
from ...simulation.books.behavior import Behavior, is_cumulative, uses
from ...simulation.books.verbs import VERBS
from ...system.banking_system import BankingSystem, tolerance
from ...system.holdings import at_market
from ...system.selection import mask
from ...system.ties import seniority
from ..arrays import machine as m
from ..arrays import plan
from . import opening
from .opening import Memory, OpeningBank, starting_ratios
from .sandbox import Sandbox
from .stage import Stage
from .stand_ins import Bank, Banks
from .state import Self
from .tracer import Place, Symbol, Tracer, Unsupported

States = Mapping[str, dict[str, Memory]]  # by behavior


class Program:
    """It serves every system with the same banks, assets and kinds of state."""

    def __init__(self, scenario: Scenario, system: BankingSystem, states: States) -> None:
        self.scenario, self.tracer = scenario, Tracer(len(system.assets))
        self._stage = stage = Stage(self.tracer, scenario, system)
        sandbox = Sandbox(
            self.tracer,
            lambda x: Bank(stage, offset=x.position) if isinstance(x, OpeningBank) else None,
        )
        self.hooks = np.full(
            (plan.PRICE_FACTOR + len(system.assets), max(len(states), 1)), plan.NO_HOOK
        )
        self.reports: dict[str, Place] = {}
        self._movers = price_movers(scenario.behaviors)
        rule = scenario.contagion
        parameters = {key: Memory(opening.CONSTANT, None, x) for key, x in vars(rule).items()}
        for n, (name, given) in enumerate([(rule.name, rule), *scenario.behaviors.items()], -1):
            try:
                kind = sandbox.copy_class(type(given), Rule if given is rule else Behavior, Self)
                own = kind(stage, sandbox, name, parameters if given is rule else states[name])
                if given is rule:
                    stage.rule = own
                    self.hooks[plan.RULE, 0] = self.tracer.trace(
                        self._ask_the_rule, may_write=False
                    )
                else:
                    self._trace(n, name, given, own)
            except Unsupported as problem:
                problem.culprit = name
                raise

    def _trace(self, n: int, name: str, given: Any, own: Any) -> None:
        self._stage.cause, self._stage.is_pricing, trace = name, False, self.tracer.trace
        result = Place(m.SINGLES, m.RESULT)

        def react() -> None:
            for bank in own.banks:
                own.react(bank)

        def wait() -> None:
            if own.is_waiting():
                self.tracer.emit(m.COPY, 1, out=result)

        def price(asset: str) -> None:
            factor = own.price_factor(asset, Symbol(self.tracer, Place(m.SINGLES, m.QUANTITY)))
            self.tracer.emit(m.COPY, factor, out=result)

        def report() -> None:
            for key, value in own.report().items():
                place = self.reports[f"{name}.{key}"] = self.tracer.column(
                    m.SINGLES, ("report", name, key)
                )
                self.tracer.emit(m.COPY, value, out=place)

        for row, hook, function in [
            (plan.INTERVENE, "intervene", own.intervene),
            (plan.REACT, "react", react),
            (plan.WAITING, "is_waiting", wait),
            (plan.REPORT, "report", report),
        ]:
            if uses(given, hook):
                self.hooks[row, n] = trace(function, may_write=hook in ("intervene", "react"))
        self._stage.is_pricing = True
        for row, asset in enumerate(self._stage.system.assets if name in self._movers else ()):
            self.hooks[plan.PRICE_FACTOR + row, n] = trace(functools.partial(price, asset), False)

    def _ask_the_rule(self) -> None:
        for bank in Banks.listed(self._stage, "debtors"):
            # Ours can answer for a bank that has repaid all. A user's may divide by its debt.
            if is_ours(type(self.scenario.contagion)) or bank.interbank_liabilities > bank.figure(
                m.TOLERANCE
            ):
                share = self._stage.rule.share_lost(bank)
                assert share is not None
                self.tracer.emit(m.COPY, share, out=bank.figure(m.SHARE_ASKED).place)

    @functools.cached_property
    def rows(self) -> np.ndarray:
        """For each step: its three places, its operation and extra, and the steps that follow."""
        return np.array(
            [
                [
                    *step.out,
                    *step.does[1],
                    *step.does[2],
                    step.does[0],
                    step.does[3],
                    *(n or 0 for n in step.then),
                ]
                if step.does
                else [0] * 16
                for step in self.tracer.steps
            ]
        )

    def link(self, system: BankingSystem) -> "Linked":
        return Linked(self, system, self._stage.slots)


class Linked:
    """The program with the addresses of one system. Its loans are in the order of the borrowers."""

    def __init__(self, program: Program, system: BankingSystem, slots: dict[Any, Place]) -> None:
        self.program, self._system, tracer = program, system, program.tracer
        scenario, count = program.scenario, len(system.banks)
        self._widths = np.array([1, count, max(len(system.amounts), 1)])
        ends = np.cumsum(tracer.sizes * self._widths)
        self._starts, self._blank = np.r_[0, ends[:2]], np.zeros(ends[-1])
        self._order = np.argsort(system.borrowers.astype(np.min_scalar_type(count)), kind="stable")
        starts = np.r_[0, np.bincount(system.borrowers, minlength=count).cumsum()]
        self._fill_in()
        asked = sorted(slots, key=lambda key: ([*VERBS, "shock"].index(key[0]), *key[1:]))
        assets = {asset: n for n, asset in enumerate(system.assets)} | {"": -1}
        rows = [
            (list(slots).index(k), plan.VERBS.index(k[0]), assets[k[2]], self._address(slots[k]))
            for k in asked
        ]
        writes_loans = any(step.out.region == m.LOANS for step in tracer.steps)
        self.plan = plan.Plan(
            code=self._code(),
            hooks=program.hooks,
            slots=np.array(rows, np.int64).reshape(-1, 4),
            lists=self._lists(starts),
            regions=np.array([ends[0], ends[1], ends[2 if writes_loans else 1]]),
            starts=starts.astype(np.uint32),
            lenders=system.lenders[self._order].astype(np.uint32),
            at_cost=np.array([asset in scenario.at_cost for asset in system.assets]),
            cumulative=np.array([*map(is_cumulative, scenario.behaviors.values())], bool),
            reports=np.array(
                [self._address(place) for place in program.reports.values()], np.int64
            ),
            minimum=float(scenario.contagion.minimum_capital_ratio),
            max_rounds=min(scenario.max_rounds, 2**62),
            to_the_end=True,
        )

    def memory(self, holdings: np.ndarray, states: States) -> np.ndarray:
        memory, columns = self._blank.copy(), self.program.tracer.columns
        held, at_cost = holdings, self.program.scenario.at_cost
        if at_cost:
            held, _ = at_market(dataclasses.replace(self._system, holdings=holdings), at_cost)
        for n in range(held.shape[1]):
            self._put(memory, Place(m.BANKS, m.BY_ASSET + 4 * n + m.HELD), held[:, n])
            self._put(memory, Place(m.BANKS, m.BY_ASSET + 4 * n + m.COST), holdings[:, n])
        for owner, state in states.items():
            for name, (kind, shape, values) in state.items():
                key = "state", owner, name
                if kind == opening.BY_KEY:
                    for inner, value in zip(shape, values, strict=True):
                        self._put(memory, columns[(*key, inner)], value)
                elif kind in (opening.BY_LENDER, opening.BY_BORROWER):
                    self._put(memory, columns[key], values[0])
                    self._put(memory, columns[(*key, "")], values[1])
                elif kind != opening.CONSTANT:
                    self._put(memory, columns[key], values)
        return memory

    def _address(self, place: Place) -> int:
        return self._starts[place.region] + place.column * self._widths[place.region] + place.offset

    def _put(self, memory: np.ndarray, place: Place, values: Any) -> None:
        start = self._address(place)
        if place.region == m.LOANS:
            memory[start : start + len(values)] = values[self._order]
        else:
            memory[start : start + self._widths[place.region]] = values

    def _fill_in(self) -> None:
        system, tracer, put = (
            self._system,
            self.program.tracer,
            functools.partial(self._put, self._blank),
        )
        self._blank[m.PRICES : m.PRICES + len(system.assets)] = 1
        for column, values in {
            m.EXTERNAL: system.external_assets,
            m.INTERBANK: system.interbank_assets,
            m.EQUITY: system.capital,
            m.LIABILITIES: system.interbank_liabilities,
            m.DEPOSITS: system.deposits,
            m.CASH: system.cash,
            m.CAPITAL: system.capital,
            m.STARTING_RATIO: starting_ratios(system),
            m.TOLERANCE: tolerance(system),
            m.COUNTED: mask(system, self.program.scenario.counted),
            m.POSITION: np.arange(len(system.banks)),
        }.items():
            put(Place(m.BANKS, column), values)
        put(Place(m.LOANS, m.AMOUNT), system.amounts)
        for place, value in tracer.constants.items():
            put(place, value)
        for key, place in tracer.columns.items():
            if key[0] == "data":
                own = (system.data if place.region == m.BANKS else system.loan_data)[key[2]]
                put(place, np.unique(own, return_inverse=True)[1] if own.dtype == object else own)

    def _lists(self, starts: np.ndarray) -> np.ndarray:
        """The bank and the loan of each turn, for every loop that the program has."""
        system, tracer, put = (
            self._system,
            self.program.tracer,
            functools.partial(self._put, self._blank),
        )
        parts, end, count = [np.zeros((0, 2))], 0, len(system.banks)
        opened = {
            step.does[1].column
            for step in tracer.steps
            if step.does[:1] == (m.OPEN,) and step.does[1].region == m.BANKS
        }
        lent = np.r_[0, np.bincount(system.lenders, minlength=count).cumsum()]
        for first, bounds in ((m.OWES_FROM, starts), (m.LENT_FROM, lent)):
            put(Place(m.BANKS, first), end + bounds[:-1])
            put(Place(m.BANKS, first + 1), end + bounds[1:])
            if first in opened:
                loans = (
                    self._order
                    if first == m.OWES_FROM
                    else np.argsort(system.lenders, kind="stable")
                )
                others = system.lenders if first == m.OWES_FROM else system.borrowers
                parts.append(np.c_[others[loans], np.argsort(self._order)[loans]])
                end += len(loans)
        for key, place in list(tracer.columns.items()):
            if key[0] == "from":
                banks = self._banks(*key[1])
                put(place, end)
                parts.append(np.c_[banks, 0 * banks])
                end += len(banks)
                if to := tracer.columns.get(("to", key[1])):
                    put(to, end)
        return np.concatenate(parts).astype(np.uint32)

    def _banks(self, kind: str, owner: str) -> np.ndarray:
        system, behaviors = self._system, self.program.scenario.behaviors
        if kind == "debtors":
            return np.flatnonzero(system.interbank_liabilities > tolerance(system))
        banks = np.flatnonzero(
            mask(system, behaviors[owner].only if owner in behaviors and kind != "queue" else ())
        )
        return banks[np.argsort(seniority(system)[banks])] if kind == "by seniority" else banks

    def _code(self) -> np.ndarray:
        rows = self.program.rows
        region, column, index, offset = rows[:, :12].reshape(-1, 3, 4).transpose(2, 0, 1)
        addresses = self._starts[region] + column * self._widths[region] + offset
        operands = np.stack([addresses, index], axis=2).reshape(-1, 6)
        return np.c_[rows[:, 12], operands, rows[:, 13:]].astype(np.uint32, order="C")
