"""What twins are made of. Each takes the compiler first, and then what the twin gives it."""

from collections.abc import Callable
from enum import Enum
from typing import Any, NoReturn

import numpy as np

from ...arrays import machine
from ..flow import Loop
from ..memory import class_of, is_number
from ..statements import Statements as Compiler
from ..steps import NOWHERE
from ..values import (
    BANK,
    NUMBERS,
    WHOLE,
    Figure,
    Generator,
    Label,
    Mark,
    Obstacle,
    Shape,
    is_library,
    primitive,
)


@primitive
def refuse(c: Compiler, what: str, fix: str = "") -> NoReturn:
    raise Obstacle(what, fix)


@primitive
def is_figure(c: Compiler, value: Any) -> bool:
    return isinstance(value, Figure)


# Numbers.


def on_a_number(c: Compiler, value: Any, work: Callable[[Any], Any]) -> Any:
    def case(one: Any) -> Any:
        one = int(one) if isinstance(one, int) and isinstance(one, Enum) else one
        return work(c.word(one)) if is_number(one) else c.give_up()

    return c.cases(value, case)


@primitive
def typed(c: Compiler, cls: type, value: Any) -> Any:
    """The same number as another type."""
    if type(value) in NUMBERS:
        return cls(value)
    return on_a_number(c, value, lambda x: Figure(x.place, frozenset([cls])))


@primitive
def typed_as(c: Compiler, original: Any, arguments: tuple[Any, ...], result: Any) -> Any:
    """With the type that the original would give."""
    numbers = [on_a_number(c, x, lambda x: x) for x in arguments]
    return on_a_number(c, result, lambda x: Figure(x.place, c.type_of(original, numbers)))


@primitive
def whole(c: Compiler, value: Any) -> Any:
    """As `operator.index`."""

    def check(number: Figure) -> Figure:
        if number.kind.isdisjoint(WHOLE):
            c.give_up()
        if not number.kind <= WHOLE:
            raise Obstacle("needs a whole number where it may have a float", "wrap it in int")
        return Figure(number.place, frozenset([int]))

    return int(value) if type(value) in WHOLE else on_a_number(c, value, check)


@primitive
def native(c: Compiler, name: str, a: Any, b: Any = 0.0) -> Figure:
    """One of the machine's functions."""
    a, b = (on_a_number(c, x, lambda x: x) for x in (a, b))
    if name in ("min", "max"):
        return c.compute(machine.MIN if name == "min" else machine.MAX, a.kind | b.kind, a, b)
    return c.compute(machine.FUNCTION, [float], a, b, machine.FUNCTIONS.index(name))


@primitive
def are_numbers(c: Compiler, *values: Any) -> bool:
    """Whether they are sure to be."""
    return all(map(is_number, values))


@primitive
def are_whole(c: Compiler, *values: Any) -> bool:
    """Whether they may be."""
    return not any(c.word(value).kind.isdisjoint(WHOLE) for value in values)


# Lists and dicts. A `part` is one of "item", "key" and "value".


@primitive
def new(c: Compiler, cls: type) -> Figure:
    return c.new(Shape(cls, None, c.site()))


@primitive
def push(c: Compiler, items: Figure, value: Any, part: str = "item") -> None:
    c.resize(items)
    c.emit(machine.PUSH, NOWHERE, items, c.hold(items, part, value))


@primitive
def peek(c: Compiler, items: Figure, place: Any, part: str = "item") -> Any:
    items = c.word(items)
    return _of_kind(c, c.compute(machine.PEEK, c.held(items, part), items, place))


@primitive
def poke(c: Compiler, items: Figure, place: Any, value: Any, part: str = "item") -> None:
    c.emit(machine.POKE, c.hold(items, part, value).place, items, place)


@primitive
def each(c: Compiler, items: Figure, *parts: str) -> Generator:
    """With several parts, it gives tuples of items in a row."""

    def run(consume: Callable[[Any], None]) -> None:
        counter = c.compute(machine.COPY, [int], 0)

        def turn(loop: Loop) -> None:
            def following(part: str) -> Figure:
                kind = c.held(items, part)
                item = c.attempt(machine.NEXT, kind, items, counter, lambda: c.jump(loop.breaks))
                return _of_kind(c, item)

            consume(tuple(map(following, parts)) if parts else following("item"))

        c.loop(turn)

    return Generator(run, c.current_loop)


def _of_kind(c: Compiler, item: Figure) -> Figure:
    """What can hold nothing is empty, so no way leads here."""
    return item if item.kind else c.give_up()


@primitive
def holds_only(c: Compiler, items: Figure, part: str, *classes: type) -> bool:
    return c.held(c.word(items), part) <= set(classes)


@primitive
def has_rows(c: Compiler, items: Any) -> bool:
    """Whether its items are lists or the like."""
    if isinstance(items, Figure):
        kind = c.held(items, "item")
    elif isinstance(items, list | tuple):
        kind = frozenset().union(*(c.kind_of(item) for item in items))
    else:
        return False
    return any(isinstance(x, Shape) and issubclass(x.cls, list | tuple | np.ndarray) for x in kind)


@primitive
def find(c: Compiler, table: Figure, key: Any, add: bool = False) -> Any:
    """The place of its value, or None."""
    word = c.hold(table, "key", key) if add else c.word(key)
    kind = word.kind | c.held(table, "key")
    kind = frozenset(x for x in kind if not (isinstance(x, Shape) and issubclass(x.cls, tuple)))
    classes = {type(x.value) if isinstance(x, Label) else None for x in kind} - {Mark}
    if not (c.is_plain(kind) or (len(classes) == 1 and issubclass(classes.pop() or int, Enum))):
        raise Obstacle("has keys that only Python can compare", "use banks, numbers or texts")
    if add:
        c.resize(table)
        return c.compute(machine.FIND, [int], table, word, extra=True)
    return c.attempt(machine.FIND, [int], table, word, lambda: None)


@primitive
def is_gone(c: Compiler, table: Figure, key: Figure) -> Any:
    return bool(c.held(table, "gone")) and c.holds(machine.EQUAL, key, Mark.GONE)


@primitive
def sort(c: Compiler, pairs: Figure, margin: float) -> None:
    c.emit(machine.SORT, NOWHERE, pairs, margin)


@primitive
def check_order(c: Compiler, members: Figure) -> None:
    """A set of texts or numbers has an order that only Python knows. One of banks has none."""
    kind = c.held(members, "key")
    is_by_chance = all(
        x == BANK or (isinstance(x, Shape) and c.is_plain(frozenset([x]))) for x in kind
    )
    if members.place in c.in_any_order:
        c.in_any_order = []  # for this one loop alone
    elif not is_by_chance:
        raise Obstacle("depends on the order of a set", "loop over sorted(...) of it")


@primitive
def in_any_order(c: Compiler, items: Any) -> Generator:
    """For a sum or the like, to which the order is nothing."""
    source = items
    while isinstance(source, Generator):
        source = source.source

    def run(consume: Callable[[Any], None]) -> None:
        outer, before = c.frame.line_of_calls(), len(c.effects)
        is_set = isinstance(source, Figure) and source.kind and class_of(source) in (set, frozenset)
        c.in_any_order = [source.place] if is_set else []
        try:
            c.iterate(items, consume)
        finally:
            c.in_any_order = []
            inner = {x for frame in c.effects[before:] for x in frame.line_of_calls()} - set(outer)
            if is_set and not all(is_library(frame.function) for frame in inner):
                check_order.emit(c, source)  # since a user's code has changed something on the way

    return Generator(run, c.current_loop)


@primitive
def viewed(c: Compiler, *arrays: Figure) -> None:
    """A part of an array is a copy here and a view in NumPy, so neither may change."""
    for shape in frozenset().union(*(array.kind for array in arrays)):
        c.facts.widen("viewed", shape)


@primitive
def push_number(c: Compiler, array: Figure, value: Any) -> None:
    """As NumPy's type."""

    def work(one: Any) -> None:
        if not is_number(one):
            raise Obstacle("makes an array of more than numbers", "use a list")
        number = c.word(one)
        kind = frozenset(np.dtype(cls).type for cls in number.kind)
        c.resize(array)
        c.emit(machine.PUSH, NOWHERE, array, number)
        for shape in array.kind:
            c.facts.widen(shape, "item", by=kind)

    c.cases(value, work)
