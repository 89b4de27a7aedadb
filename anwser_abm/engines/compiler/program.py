"""A scenario's behaviors, rule and timeline as one program."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.tracing import is_ours
from ...record import journal
from ...rules import share_lost_on_failure
from ...simulation.books.actors import price_movers
from ...simulation.books.behavior import uses
from ...simulation.books.timeline import OTHER_BANKS, Event
from ...system.banking_system import tolerance
from ...system.selection import select
from ..agents import taken_names
from ..arrays import layout as m
from ..arrays import machine, plan
from .facts import Facts, fingerprint
from .flow import Dead, Variables
from .library import books, hooks, model
from .loading import Loader
from .opening import Opening
from .source import Sources
from .statements import Statements
from .steps import NOWHERE, Step
from .values import BANK, Figure, Frame, Obstacle, Place

_MAY_ASK = plan.START, plan.EVENTS, plan.INTERVENE, plan.AGAIN, plan.REACT


class Compiler(Statements):
    """One pass over all hooks. It serves every system with the same banks, assets and kinds."""

    taken_names = staticmethod(taken_names)

    def __init__(self, opening: Opening, facts: Facts, sample: Loader, sources: Sources) -> None:
        self.scenario, self.system = opening.scenario, opening.system
        self.chains = m.BY_ASSET + 4 * len(self.system.assets)
        self.walks_loans, self.opens_loans = (
            bool(facts.kind(x)) for x in ("walks loans", "opens loans")
        )
        sizes = [m.PRICES + m.ASSET_ROWS * len(self.system.assets), self.chains, m.HEARD, 0]
        if self.walks_loans or facts.kind("cancels loans"):
            sizes[m.BANKS : m.HEAP] = self.chains + m.CHAIN_COLUMNS, m.LOAN_COLUMNS
        super().__init__(facts, sizes, sample)
        self.sources, self.assumptions, self.obstacles = sources, [], []
        self.frame = Frame(0, hooks.hand_in_reports, frozenset(), None, None)  # type: ignore[arg-type]
        names = list(self.scenario.behaviors)
        self.causes = sorted([journal.BY_HAND, *(names or [""])])
        self.cause: str | None = None  # or the rule has the turn
        self.is_event = self.is_pricing = False
        self.slots: dict[tuple[str, str, Any, bool], Place] = {}
        self.reports: dict[str, Place] = {}
        self.loans: dict[tuple[Place, Place], Figure] = {}  # that are known, by their two ends
        self.entries: dict[tuple[int, int], Step] = {}
        self.has_start, self.start_has_obstacles = not opening.has_started, False
        self._after_start: Variables = {}

        if self.has_start:
            self._hook(plan.START, lambda: self._each("start", lambda own: self._use(own, "start")))
            self.start_has_obstacles = bool(self.obstacles)
        if self.scenario.timeline:
            self._hook(plan.EVENTS, self._issue_events)
        self._hook(plan.INTERVENE, lambda: self._each("", lambda own: self._use(own, "intervene")))
        if any(behavior.repeat_intervene for behavior in self.scenario.behaviors.values()):
            self._hook(plan.AGAIN, lambda: self._each("", self._intervene_again))
        if share_lost_on_failure(self.scenario.contagion) is None:
            self._hook(plan.RULE, self._ask_the_rule)
        self._hook(plan.REACT, lambda: self._each("react", self._react))
        self._hook(plan.WAITING, self._wait)
        if any(uses(behavior, "report") for behavior in self.scenario.behaviors.values()):
            self._hook(plan.REPORT, self._report)
            self._hook(plan.FINISH, lambda: self.call(hooks.hand_in_reports, []))
        self.is_pricing = True
        for name in price_movers(self.scenario.behaviors):
            for n, asset in enumerate(self.system.assets):
                work = functools.partial(self._price, name, asset)
                self._hook(plan.PRICE_FACTOR + n, work, names.index(name))

    # What the library asks for.

    def behavior(self, name: str) -> Figure:
        own = self.root(("behavior", name), lambda opening: opening.behaviors[name])
        self.fixed_places.add(own.place)
        return own

    def bank(self, position: int) -> Figure:
        return self.constant(m.boxed(m.BANK, position), BANK)

    def code_of(self, reason: str) -> int:
        return books.OWN_REASONS.get(reason) or m.FORCED + 1 + self.facts.number(("reason", reason))

    def check_may_ask(self, verb: str) -> str:
        """Gives the cause under which it asks."""
        if self.hook not in _MAY_ASK or self.cause is None:
            raise Obstacle(
                f"uses `{verb}` where it should only answer", "use it in `react` or `intervene`"
            )
        return self.cause

    def slot(self, verb: str, detail: Any, region: int) -> tuple[int, Place]:
        """Its number and its place. All deals of one kind share a list."""
        cause, is_list = self.check_may_ask(verb), verb in plan.DEALS
        key = verb, "" if is_list else cause, detail, self.is_event
        self.facts.widen("depends on the crisis", self.hook)
        self.facts.widen("cancels loans", by=[True] * (verb == "write_down_loan"))
        if key not in self.slots:
            self.slots[key] = self.root(key, lambda _: []).place if is_list else self.column(region)
        return list(self.slots).index(key), self.slots[key]

    # The hooks.

    def _hook(self, hook: int, work: Callable[[], Any], column: int = 0) -> None:
        self.hook, self.variables, self.cause, self.line = hook, self._after_start, None, ""
        self.entries[hook, column] = Step(then=Step())
        self.open = self.entries[hook, column].then  # type: ignore[assignment]
        with contextlib.suppress(Dead):
            work()
            if hook == plan.START:
                self._after_start = self.fields_that_are_set()
            self.emit(machine.END, NOWHERE).then = None

    def _blamed_on(self, name: str, work: Callable[[], Any]) -> None:
        """Whatever one behavior does, the next is compiled too."""
        known, variables = len(self.obstacles), self.variables
        try:
            work()
        except Dead:
            self.open, self.variables = Step(), variables
        except (Obstacle, RecursionError) as problem:
            deep = Obstacle("has calls within calls that go too deep", "flatten them")
            self.obstacles += [problem if isinstance(problem, Obstacle) else deep]
            self.open, self.variables = Step(), variables
        for obstacle in self.obstacles[known:]:
            obstacle.culprit = name

    def _each(self, hook: str, work: Callable[[Figure], Any]) -> None:
        for self.cause, given in self.scenario.behaviors.items():  # noqa: B020
            if not hook or uses(given, hook):
                self._blamed_on(self.cause, lambda: work(self.behavior(self.cause or "")))

    def _use(self, behavior: Any, hook: str, *arguments: Any) -> Any:
        return self.call(self.attribute(behavior, hook), arguments)

    def _intervene_again(self, behavior: Figure) -> None:
        if self.scenario.behaviors[self.cause or ""].repeat_intervene:
            self._use(behavior, "intervene")

    def _react(self, behavior: Figure) -> None:
        def visit(bank: Figure) -> None:
            allocations = self.allocations
            self._use(behavior, "react", bank)
            if self.allocations > allocations:
                self.emit(machine.COPY, Place(m.SINGLES, m.TOP), Place(m.SINGLES, m.KEPT))

        name = self.cause
        self.iterate(self.root(("members", name), lambda opening: opening.members(name)), visit)

    def _ask_the_rule(self) -> None:
        rule = self.scenario.contagion

        def ask(bank: Figure) -> None:
            share = self.call(hooks.as_number, [self._use(rule, "share_lost", bank)])
            self.emit(machine.COPY, self.at(Place(m.BANKS, m.SHARE_ASKED), bank), share)

        def visit(bank: Figure) -> None:
            # Ours can answer for any bank. A user's may divide by its debt.
            owes = is_ours(type(rule)) or self.truth(self.call(hooks.owes_banks, [bank]))
            self.choose(owes, lambda: ask(bank), lambda: None)

        def debtors(opening: Opening) -> Any:
            system = opening.system
            return books.banks(np.flatnonzero(system.interbank_liabilities > tolerance(system)))

        banks = books.all_banks.emit(self) if self.opens_loans else self.root("debtors", debtors)
        self._blamed_on(rule.name, lambda: self.iterate(banks, visit))

    def _wait(self) -> None:
        def keep_going() -> None:
            self.emit(machine.COPY, Place(m.SINGLES, m.RESULT), 1)
            self.emit(machine.END, NOWHERE).then = None
            raise Dead

        if last := max((event.round for event in self.scenario.timeline), default=0):
            self.choose(self.operate("lt", self._round(), last), keep_going, lambda: None)
        self._each(
            "",
            lambda own: self.choose(
                self.truth(self._use(own, "is_waiting")), keep_going, lambda: None
            ),
        )

    def _report(self) -> None:
        reports = self.call(dict, [])
        self._each("report", lambda own: self.call(hooks.reports_of, [self.cause, own, reports]))
        books.set_added.emit(self, model.Model(), "reports", reports)

    def _price(self, name: str, asset: str) -> None:
        def work() -> None:
            quantity = Figure(Place(m.SINGLES, m.QUANTITY), frozenset([float]))
            factor = self._use(self.behavior(name), "price_factor", asset, quantity)
            self.emit(
                machine.COPY, Place(m.SINGLES, m.RESULT), self.call(hooks.as_number, [factor])
            )

        self.cause = name
        self._blamed_on(name, work)

    def _round(self) -> Figure:
        return self.attribute(model.Model(), "round")

    def _issue_events(self) -> None:
        self.cause = journal.BY_HAND
        for event in self.scenario.timeline:
            is_due, issue = (
                self.operate("eq", self._round(), event.round),
                functools.partial(self._issue, event),
            )
            self._blamed_on(
                "The timeline", functools.partial(self.choose, is_due, issue, lambda: None)
            )
        self.is_event = False

    def _issue(self, event: Event) -> None:
        """As `Timeline` does. A filter may match other banks in another system."""

        def chosen(selection: Any) -> Figure:
            def read(opening: Opening) -> Any:
                names = select(opening.system, selection)
                return books.banks(np.array([*map(opening.system.banks.index, names)], int))

            return self.root(("chosen", fingerprint(selection)), read)

        self.is_event = False
        self.call(model.Market.shock, [model.Market(), event.shock])
        self.is_event = not event.late
        if event.fail:
            self.iterate(
                chosen(event.fail),
                lambda bank: books.request.emit(self, "fail", bank, 1, 0, journal.FORCED),
            )
        if event.verb:
            others = {key: x for key, x in event.arguments.items() if key in OTHER_BANKS}
            select(self.system, list(others.values()))
            others = {key: self.bank(self.system.banks.index(x)) for key, x in others.items()}
            arguments = [chosen(event.bank), tuple(others.values()), event.verb]
            self.call(hooks.issue, arguments, **(event.arguments | others))
