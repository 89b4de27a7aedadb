"""Steps, branches and loops, and the variables that pass through them."""

import ast
import contextlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from ..arrays import layout as m
from ..arrays import machine
from .facts import Facts
from .steps import NOWHERE, Step
from .values import UNSET, Figure, Frame, Kind, Obstacle, Place

_MOST_STEPS = 200_000
# By frame and name; "" only says that the frame exists. Each such dict is replaced, never changed.
Variables = dict[tuple[int, Any], Any]


class Dead(Exception):
    """No way leads on from here. Whoever began the branch catches it."""


class Edge(NamedTuple):
    """A way to some point. Code can still be put into its two steps, which do nothing."""

    early: Step
    late: Step
    variables: Variables


@dataclass(eq=False)
class Merged:
    """A variable whose value depends on the way taken. It gets a place only if it is read."""

    key: Any
    edges: list[Edge]
    loop: int | None = None  # if it is at a loop's head, which gets more edges later
    figure: Figure | None = None


@dataclass
class Loop:
    breaks: list[Edge] = field(default_factory=list)
    continues: list[Edge] = field(default_factory=list)


_RESULT = -1, "result"


class Flow(ABC):
    def __init__(self, facts: Facts, sizes: list[int]) -> None:
        """`sizes` are the columns that each region has before the program adds its own."""
        self.facts, self.sizes = facts, sizes
        self.columns: dict[Hashable, Place] = {}
        self.open = Step()  # the next to be filled
        self.variables: Variables = {}
        self.frame: Frame
        self.node: ast.AST | None = None  # the latest that was compiled
        self.current_loop: int | None = None
        self.line = ""  # of the user's code
        self._steps, self._sites = 0, Counter[Hashable]()
        self._at_heads: set[int] = set()  # the singles of variables that a loop changes

    @abstractmethod
    def word(self, value: Any) -> Figure:
        """The value as the machine stores it."""

    def column(self, region: int, key: Hashable = None) -> Place:
        """A new one, unless this key has one."""
        if key not in self.columns:
            place = Place(region, self.sizes[region])
            self.sizes[region] += 1
            return place if key is None else self.columns.setdefault(key, place)
        return self.columns[key]

    def site(self) -> int:
        """A name for this point of the program, which it has again in the next pass."""
        key = self.frame.site, self.node
        self._sites[key] += 1
        return self.facts.number((*key, self._sites[key]))

    # Steps.

    def emit(self, operation: int, out: Place, a: Any = 0.0, b: Any = 0.0, extra: int = 0) -> Step:
        a, b = (x if isinstance(x, Place) else self.word(x).place for x in (a, b))
        step, self.open, self._steps = self.open, Step(), self._steps + 1
        if self._steps == _MOST_STEPS:
            raise Obstacle("is too long once its calls and short loops are written out", "trim it")
        step.operation, step.out, step.a, step.b, step.extra = operation, out, a, b, extra
        step.then, step.line = self.open, self.line
        return step

    def compute(self, operation: int, kind: Any, a: Any, b: Any = 0.0, extra: int = 0) -> Figure:
        out = self.column(m.SINGLES)
        self.emit(operation, out, a, b, extra)
        return Figure(out, frozenset(kind))

    def give_up(self) -> NoReturn:
        """The agents play a crisis that gets here. That is always right, and only slow."""
        self.emit(machine.GIVE_UP, NOWHERE).then = None
        raise Dead

    # Branches.

    def jump(self, edges: list[Edge], result: Any = None) -> NoReturn:
        edges.append(self._edge(self.variables | {_RESULT: result}))
        raise Dead

    def land(self, edges: list[Edge]) -> Any:
        """Go on from all these ways, with the result that they bring."""
        if not edges:
            raise Dead
        self.open, first = Step(), edges[0].variables
        self.variables = dict(first)
        for edge in edges:
            edge.late.then = self.open
        for key in {key: None for edge in edges[1:] for key in _differing(first, edge.variables)}:
            self.variables[key] = Merged(key, edges)
        return self.value_of(self.variables.pop(_RESULT, None))

    def branch(self, edges: list[Edge], work: Callable[[], Any]) -> None:
        """Compile some work, and lead its end to `edges`, if it has an end."""
        with contextlib.suppress(Dead):
            self.jump(edges, work())

    def split(
        self, operation: int, a: Any, b: Any = 0.0, extra: int = 0, out: Place = NOWHERE
    ) -> Edge:
        """Go on where the test holds. Gives the way on which it does not."""
        step = self.emit(operation, out, a, b, extra)
        step.otherwise = Step(then=(late := Step()))
        return Edge(step.otherwise, late, self.variables)

    def attempt(self, operation: int, kind: Any, a: Any, b: Any, missing: Callable[[], Any]) -> Any:
        """The result of a step that may find none."""
        none = self.split(operation, a, b, out=(out := self.column(m.SINGLES)))
        edges: list[Edge] = []
        self.branch(edges, lambda: Figure(out, frozenset(kind)))
        self.land([none])
        self.branch(edges, missing)
        return self.land(edges)

    def holds(self, operation: int, a: Any, b: Any = 0.0, extra: int = 0) -> Figure:
        no, edges = self.split(operation, a, b, extra), []  # type: ignore[var-annotated]
        self.branch(edges, lambda: True)
        self.land([no])
        self.branch(edges, lambda: False)
        return self.land(edges)

    def choose(self, truth: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        if not isinstance(truth, Figure):
            return yes() if truth else no()
        edges: list[Edge] = []
        is_true = self.split(machine.EQUAL, truth, False)
        is_false = self._edge(self.variables)
        for way, work in ((is_true, yes), (is_false, no)):
            self.land([way])
            self.branch(edges, work)
        return self.land(edges)

    def insist(self, truth: Any) -> None:
        self.choose(truth, lambda: None, self.give_up)

    def loop(self, turn: Callable[[Loop], Any]) -> None:
        """Repeat until a turn goes to the loop's `breaks`."""
        site, loop, outer = self.site(), Loop(), self.current_loop
        entry = self._edge(self.variables)
        entry.late.then = head = self.open = Step()
        merged = [Merged(key, [entry], site) for key in sorted(self.facts.kind("changes", site))]
        self.variables = before = self.variables | {one.key: one for one in merged}
        self.current_loop = site
        try:
            self.branch(loop.continues, lambda: turn(loop))
        finally:
            self.current_loop = outer
        for edge in loop.continues:
            edge.late.then = head
            changed = _differing(before, edge.variables)
            self.facts.widen("changes", site, by=[k for k in changed if (k[0], "") in before])
            for one in merged:
                one.edges.append(edge)
                if one.figure:
                    self._carry(one, edge)
        self.land(loop.breaks)

    def _edge(self, variables: Variables) -> Edge:
        self.open.then = late = Step()
        return Edge(self.open, late, variables)

    # Variables that have come by several ways.

    def value_of(self, value: Any) -> Any:
        if not isinstance(value, Merged):
            return value
        if value.loop is not None and not value.figure:
            place = self.column(m.SINGLES)
            self._at_heads.add(place.column)
            kind = self._word_on(value.edges[0], value.key)
            self.facts.widen("carried", value.loop, value.key, by=kind.kind if kind else ())
            value.figure = Figure(place, self.facts.kind("carried", value.loop, value.key))
            for edge in list(value.edges):
                self._carry(value, edge)
        if not value.figure:
            values = [self.value_of(edge.variables.get(value.key, UNSET)) for edge in value.edges]
            if all(_is_same(values[0], other) for other in values):
                return values[0]
        if not value.figure:  # a way round a loop may have come back to it
            words = [self._word_on(edge, value.key) for edge in value.edges]
            kind_of_all: Kind = frozenset().union(*(word.kind for word in words if word))
            value.figure = Figure(self.column(m.SINGLES), kind_of_all)
            for edge, word in zip(value.edges, words, strict=True):
                with self._within(edge.late, edge.variables):
                    self.emit(machine.COPY, value.figure.place, word or 0.0)
        return value.figure

    def _carry(self, merged: Merged, edge: Edge) -> None:
        """All are read before any is written, as in `a, b = b, a`."""
        assert merged.figure
        if not (word := self._word_on(edge, merged.key)):
            return
        self.facts.widen("carried", merged.loop, merged.key, by=word.kind)
        if word.place == merged.figure.place:
            return
        if word.place.region != m.SINGLES or word.place.column in self._at_heads:
            with self._within(edge.early, edge.variables):
                word = self.compute(machine.COPY, word.kind, word)
        with self._within(edge.late, edge.variables):
            self.emit(machine.COPY, merged.figure.place, word)

    def _word_on(self, edge: Edge, key: Any) -> Figure | None:
        value = self.value_of(edge.variables.get(key, UNSET))
        with self._within(edge.early, edge.variables):
            return self.word(value)
        return None

    @contextlib.contextmanager
    def _within(self, step: Step, variables: Variables) -> Iterator[None]:
        """Put code just after a step that does nothing."""
        before, after = (self.open, self.variables), step.then
        step.then = self.open = Step()
        self.variables = variables
        try:
            with contextlib.suppress(Dead):
                yield
                self.open.then = after
        finally:
            self.open, self.variables = before


def _differing(one: Variables, other: Variables) -> list[Any]:
    changed = [key for key, value in other.items() if one.get(key, UNSET) is not value]
    return changed + [key for key in one if key not in other]


def _is_same(one: Any, other: Any) -> bool:
    if type(one) is type(other) and type(one) in (Figure, bool, int, float, str):
        return repr(one) == repr(other) if type(one) is float else bool(one == other)
    return one is other
