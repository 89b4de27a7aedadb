"""A program with the addresses of one system, and the memory that it starts from."""

import dataclasses
import functools
from typing import Any

import numpy as np

from ...rules import share_lost_on_failure
from ...scenario.scenario import Scenario
from ...simulation.books.behavior import is_cumulative
from ...system.banking_system import BankingSystem, tolerance
from ...system.holdings import at_market
from ...system.selection import mask
from ..arrays import layout as m
from ..arrays import machine, plan
from .loading import Loader
from .opening import Opening
from .program import Compiler
from .steps import Step, tidied
from .values import Place

_SPARE_LOANS = 300_000  # in all; a crisis that opens more is left to the agents


class Program:
    """The compiler's last pass, with its steps in a table."""

    def __init__(self, compiled: Compiler) -> None:
        self.compiled = c = compiled
        first = m.PRICES + m.ASSET_ROWS * len(c.system.assets)
        kept = {*c.columns.values(), *c.slots.values()}
        own = {Place(m.SINGLES, n) for n in range(first, c.sizes[0])} - kept
        constants = {
            place: x
            for place, x in c.constants.items()
            if x == x or np.float64(x).view(np.uint64) >> 32 & m.TAG
        }
        self.steps = tidied(list(c.entries.values()), constants, own)
        numbers: dict[Step | None, int] = {
            s: n * int(machine.WIDTH) for n, s in enumerate(self.steps)
        }
        self.rows = np.array(
            [
                [
                    *s.out,
                    *s.a,
                    *s.b,
                    s.operation,
                    s.extra,
                    *(numbers.get(x, 0) for x in (s.then, s.otherwise)),
                ]
                for s in self.steps
            ]
        )
        self.hooks = np.full(
            (plan.PRICE_FACTOR + len(c.system.assets), len(c.causes) - 1), plan.NO_HOOK
        )
        for at, entry in c.entries.items():
            if entry.then and entry.then.operation != machine.END:
                self.hooks[at] = numbers[entry.then]


class Linked:
    def __init__(self, program: Program, scenario: Scenario, system: BankingSystem) -> None:
        self.program, self._system, c = program, system, program.compiled
        self._scenario, count = scenario, len(system.banks)
        owed = np.bincount(system.borrowers, minlength=count)
        room = np.minimum(count - 1 - owed, max(_SPARE_LOANS // count, 4)) * c.opens_loans
        starts = np.r_[0, (owed + room).cumsum()]
        is_sorted = (np.diff(system.lenders) >= 0).all()
        order = _by(system.borrowers, count, None if is_sorted else _by(system.lenders, count))
        self._spots = np.empty(len(order), int)  # of each loan
        self._spots[order] = (
            np.arange(len(order)) + np.r_[0, room.cumsum()][system.borrowers[order]]
        )
        self._widths = np.array([1, count, max(starts[-1], 1), 1])
        ends = np.cumsum(c.sizes * self._widths)
        self._starts, self._blank = np.r_[0, ends[:2], 0], np.zeros(ends[-1])
        self._fill_in(starts)
        lenders = np.zeros(self._widths[m.LOANS], np.uint32)
        lenders[self._spots] = system.lenders
        verbs = {verb for verb, *_ in c.slots}
        share = share_lost_on_failure(scenario.contagion)
        self.plan = plan.Plan(
            code=self._code(),
            hooks=program.hooks,
            slots=self._slots(),
            regions=ends[:3],
            starts=starts.astype(np.uint32),
            given_ends=(starts[:-1] + owed).astype(np.uint32),
            ends=(starts[:-1] + owed).astype(np.uint32),
            lenders=lenders,
            by_name=np.argsort(system.banks) if c.opens_loans else np.zeros(0, np.int64),
            at_cost=np.array([asset in scenario.at_cost for asset in system.assets]),
            cumulative=np.array([*map(is_cumulative, scenario.behaviors.values())], bool),
            reports=np.array([*map(self._address, c.reports.values())], np.int64),
            minimum=float(scenario.contagion.minimum_capital_ratio),
            share_on_failure=np.nan if share is None else float(share),
            max_rounds=min(scenario.max_rounds, 2**62),
            starts_anew=bool(c.facts.kind("depends on the crisis", plan.START)),
            changes_loans=not verbs.isdisjoint(["call_loan", "write_down_loan", *plan.DEALS]),
            to_the_end=True,
        )

    def memory(self, opening: Opening) -> np.ndarray:
        """This may widen the program's facts, and then it does not fit."""
        c = self.program.compiled
        loader = Loader(c.facts, opening, len(self._blank))
        loaded = [(root.place, loader.root(key, root)) for key, root in c.roots.items()]
        memory = np.concatenate([self._blank, loader.heap])
        memory[m.TOP] = memory[m.KEPT] = len(memory)
        for place, words in loaded:
            self._put(memory, place, words)
        return self.with_holdings(memory, opening.system.holdings)

    def with_holdings(self, memory: np.ndarray, holdings: np.ndarray) -> np.ndarray:
        """Nothing else in it depends on them, unless Python has run `start`."""
        held, columns = holdings, self.program.compiled.columns
        if at_cost := self._scenario.at_cost:
            held, _ = at_market(dataclasses.replace(self._system, holdings=holdings), at_cost)
        for n in range(held.shape[1]):
            self._put(memory, Place(m.BANKS, m.BY_ASSET + 4 * n + m.HELD), held[:, n])
            self._put(memory, Place(m.BANKS, m.BY_ASSET + 4 * n + m.COST), holdings[:, n])
            if given := columns.get(("given holdings", n)):
                self._put(memory, given, holdings[:, n])
        return memory

    def _address(self, place: Place) -> int:
        return self._starts[place.region] + place.column * self._widths[place.region]

    def _put(self, memory: np.ndarray, place: Place, values: Any) -> None:
        column = memory[self._address(place) :][: self._widths[place.region]]
        if place.region != m.LOANS:
            column[:] = values
            return
        if len(values) > len(self._spots):  # the last is for new loans
            column[:] = values[-1]
        column[self._spots] = values[: len(self._spots)]

    def _fill_in(self, starts: np.ndarray) -> None:
        system, c = self._system, self.program.compiled
        put, assets = functools.partial(self._put, self._blank), system.total_assets
        self._blank[m.PRICES : m.PRICES + len(system.assets)] = 1
        self._blank[m.ROUND] = -1
        self._blank[[place.column for place in c.constants]] = list(c.constants.values())
        self._blank[[place.column for place in c.reports.values()]] = np.nan  # until it is reported
        for column, values in {
            m.EXTERNAL: system.external_assets,
            m.INTERBANK: system.interbank_assets,
            m.EQUITY: system.capital,
            m.LIABILITIES: system.interbank_liabilities,
            m.DEPOSITS: system.deposits,
            m.CASH: system.cash,
            m.CAPITAL: system.capital,
            m.STARTING_RATIO: np.divide(system.capital, assets, out=0 * assets, where=assets > 0),
            m.TOLERANCE: tolerance(system),
            m.COUNTED: mask(system, self._scenario.counted),
        }.items():
            put(Place(m.BANKS, column), values)
        put(Place(m.LOANS, m.AMOUNT), system.amounts)
        if c.walks_loans:
            self._chain(starts)

    def _chain(self, starts: np.ndarray) -> None:
        system, chains, count = self._system, self.program.compiled.chains, len(starts) - 1
        put, loans = functools.partial(self._put, self._blank), m.boxed(m.LOAN, self._spots)
        put(Place(m.LOANS, m.LENDER), m.boxed(m.BANK, system.lenders))
        borrowers = self._blank[self._address(Place(m.LOANS, m.BORROWER)) :][: starts[-1]]
        borrowers[:] = m.boxed(m.BANK, np.arange(count).repeat(np.diff(starts)))
        for side, owners in enumerate([system.lenders, system.borrowers]):
            order, (first, last) = _by(owners, count), np.full((2, count), machine.NONE)
            first[owners[::-1]], last[owners] = loans[::-1], loans
            following, goes_on = np.full(len(loans) + 1, machine.NONE), np.diff(owners[order]) == 0
            following[order[:-1][goes_on]] = loans[order[1:][goes_on]]
            put(Place(m.LOANS, m.NEXT_LENT + side), following)
            put(Place(m.BANKS, chains + m.FIRST_LENT + side), first)
            put(Place(m.BANKS, chains + m.LAST_LENT + side), last)
            put(Place(m.BANKS, chains + m.LENT_COUNT + side), np.bincount(owners, minlength=count))

    def _slots(self) -> np.ndarray:
        c, rows = self.program.compiled, []
        for number, ((verb, cause, detail, is_event), place) in enumerate(c.slots.items()):
            if verb == "fail":
                code = c.code_of(detail)
            else:
                code = c.system.assets.index(detail) if isinstance(detail, str) else detail or -1
            row = number, plan.VERBS.index(verb), code, self._address(place), is_event
            rows.append(((row[1], cause, detail or ""), row))
        return np.array([row for _, row in sorted(rows)], np.int64).reshape(-1, 5)

    def _code(self) -> np.ndarray:
        rows = self.program.rows
        region, column, pointer = rows[:, :9].reshape(-1, 3, 3).transpose(2, 0, 1)
        addresses = self._starts[region] + column * self._widths[region]
        return np.c_[rows[:, 9], addresses | pointer << 32, rows[:, 10:]].astype(np.uint64).ravel()


def _by(banks: np.ndarray, count: int, order: np.ndarray | None = None) -> np.ndarray:
    """The loans in the order of these banks, and else in this `order`. Small types sort fast."""
    keys = banks.astype(np.min_scalar_type(count))
    return (
        np.argsort(keys, kind="stable")
        if order is None
        else order[np.argsort(keys[order], kind="stable")]
    )
