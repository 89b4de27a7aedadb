"""Operators. Python works out those on constants, and the type of every other result."""

import itertools
import operator
import warnings
from abc import abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np

from ..arrays import machine
from .flow import Edge
from .loading import is_fixed, is_object
from .memory import Memory, class_of, is_number
from .values import (
    BANK,
    BROKEN,
    LOAN,
    NUMBERS,
    TEXT,
    WHOLE,
    Figure,
    Kind,
    Label,
    Obstacle,
    Shape,
    Unknown,
    View,
)

KNOWN = list, dict, set, frozenset, MappingProxyType  # containers that the compiler can look into
_FLAGS = frozenset({bool, np.bool_})
_OF_NUMPY = np.bool_, np.int64, np.float64
_STEPS = {"add": machine.ADD, "sub": machine.SUBTRACT, "mul": machine.MULTIPLY}
_LOGIC = {"add": machine.MAX, "or": machine.MAX, "mul": machine.MIN, "and": machine.MIN}
_ORDERS = {"lt": machine.LESS, "le": machine.AT_MOST}
_MIRRORS = {"lt": "gt", "gt": "lt", "le": "ge", "ge": "le", "eq": "eq", "ne": "ne"}
_SINGLE = type(None), bool, Enum, type  # of which no two are equal
_LARGEST_WHOLE = 2**53  # that the machine holds exactly
_FEW_TEXTS = 6  # are tested one by one, and more are looked up
_UP_TO_PYTHON = "has an `is` whose answer is up to Python", "write == or !="
_UNSURE = "has a number whose type is not sure, where that matters", "wrap it in int, float or bool"


class Arithmetic(Memory):
    @abstractmethod
    def special(self, value: Any, name: str) -> Any:
        """Its method such as `__len__`, or None."""

    def throw(self, error: type[BaseException]) -> NoReturn:
        """Python would certainly raise this."""
        for frame in self.frame.line_of_calls():
            for handlers in reversed(frame.handlers):
                for caught, edges in handlers:
                    if issubclass(error, caught):
                        self.jump(edges)
        self.give_up()

    def fold(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        """Let Python call a pure function: on constants, and on every text that a figure may be."""
        figures = [n for n, argument in enumerate(arguments) if isinstance(argument, Figure)]
        if not figures:
            try:
                with warnings.catch_warnings(action="ignore"):
                    return function(*arguments)
            except Exception as problem:
                self.throw(type(problem))
        at, figure = figures[0], arguments[figures[0]]
        options = {
            text: [*arguments[:at], text, *arguments[at + 1 :]]
            for text in self.facts.labels(figure.kind)
        }
        if len(options) > _FEW_TEXTS and len(figures) > 1:
            raise Obstacle("combines two texts that can each be many", "use a tuple of the two")
        table, errors = {}, set()
        for text, own in options.items() if len(options) > _FEW_TEXTS else ():
            try:
                table[text] = function(*own)
            except Exception as problem:
                errors.add(type(problem))
        if not (table and is_constant(table)):
            return self.switch(figure, lambda text: self.fold(function, options[text]))
        words = self.word(table)
        missing = (lambda: self.throw(errors.pop())) if len(errors) == 1 else self.give_up
        place = self.attempt(machine.FIND, [int], words, figure, missing)
        return self.compute(machine.PEEK, self.held(words, "value"), words, place)

    def switch(self, value: Any, work: Callable[[Any], Any]) -> Any:
        """Compile the work once for each constant that the value may be."""

        def each_text(one: Any) -> Any:
            if not isinstance(one, Figure):
                return work(one)
            if class_of(one) is not str:
                raise Obstacle("has a figure where a fixed value is needed", "use `if`")
            edges: list[Edge] = []
            *texts, last = self.facts.labels(one.kind)
            for text in texts:
                other = self.split(machine.EQUAL, one, text)
                self.branch(edges, lambda: work(text))  # noqa: B023
                self.land([other])
            self.branch(edges, lambda: work(last))
            return self.land(edges)

        return self.cases(value, each_text)

    def truth(self, value: Any) -> Any:
        """True, False, or a figure that is one of them."""
        if value is BROKEN:  # both ways may have more obstacles
            return self.compute(machine.COPY, [bool], 0.0)
        if isinstance(value, Figure) and value.kind and value.kind <= _FLAGS:
            return Figure(value.place, frozenset([bool]))
        return self.cases(value, self._truth)

    def _truth(self, one: Any) -> Any:
        if type(one) in KNOWN or type(one) is tuple:
            return bool(one)
        if is_foldable(one) and not isinstance(one, Enum):
            return self.fold(bool, [one])
        if is_number(one):
            return self.negated(self.holds(machine.EQUAL, one, 0.0))
        if isinstance(one, Enum) and "__bool__" not in vars(type(one)):
            return bool(one)
        method = self.special(one, "__bool__") or self.special(one, "__len__")
        return self.truth(self.call(method, [])) if method else True

    def negated(self, truth: Any) -> Any:
        return self.choose(truth, lambda: False, lambda: True)

    def operate(self, name: str, *operands: Any) -> Any:
        """`name` is that of the special method, as "add" is of `__add__`."""
        if name in ("eq", "ne") and any(isinstance(x, Figure) for x in operands):
            kind = frozenset().union(*map(self.kind_of, operands))
            if self.is_plain(kind) and not kind <= NUMBERS and kind.isdisjoint(_OF_NUMPY):
                return self._compare(name, *operands)
        return self._by_cases(name, operands, ())

    def _by_cases(self, name: str, waiting: Sequence[Any], done: Sequence[Any]) -> Any:
        if waiting and waiting[0] is TEXT and name == "add":
            return self._by_cases(name, waiting[1:], [*done, TEXT])
        if waiting:
            return self.cases(waiting[0], lambda x: self._by_cases(name, waiting[1:], [*done, x]))
        function = getattr(operator, f"__{name}__")
        is_format = name == "mod" and class_of(done[0]) is str and not is_foldable(done[1])
        if is_format or any(x is TEXT for x in done):
            return self.worded(function, done)
        if any(isinstance(x, Figure) and is_number(x) for x in done):  # an IntEnum is a number
            done = [int(x) if isinstance(x, int) and isinstance(x, Enum) else x for x in done]
        texts = [x for x in done if isinstance(x, Figure) and class_of(x) is str]
        if len(texts) == 2 and name in _MIRRORS:  # by their places in the alphabet
            ranks = sorted({text for x in texts for text in self.facts.labels(x.kind)})
            places = {text: n for n, text in enumerate(ranks)}
            done = texts if name in ("eq", "ne") else [self.fold(places.get, [x]) for x in texts]
            return self._compare(name, *done)
        is_own = any(isinstance(x, Enum) and self.special(x, f"__{name}__") for x in done)
        if all(map(is_lasting, done)) and not is_own:
            return self.fold(function, done)
        if all(map(is_number, done)):
            return self._on_numbers(name, done, self.type_of(function, done))
        return self._on_objects(name, *done)

    def _on_objects(self, name: str, a: Any, *rest: Any) -> Any:
        tries = [(a, name, rest), *((b, _MIRRORS.get(name, f"r{name}"), (a,)) for b in rest)]
        if rest and class_of(rest[0]) is np.ndarray and class_of(a) in (list, tuple):
            tries.reverse()  # a list leaves it to the array
        for owner, method, others in tries:
            if bound := self.special(owner, f"__{method}__"):
                return self.call(bound, others)
        if name == "ne":
            return self.negated(self.truth(self._on_objects("eq", a, *rest)))
        for view in (x for x in (a, *rest) if isinstance(x, View)):
            called = getattr(type(view), "_called", "it")
            raise Obstacle(f"has an operator that {called} lacks in bulk", "write it as a loop")
        if name != "eq":
            self.give_up()
        return class_of(a) is class_of(rest[0]) and self.holds(machine.EQUAL, a, *rest)

    def worded(self, function: Callable[..., Any], operands: Sequence[Any]) -> Any:
        """A text with figures in it. It is not made, but tried on samples for its errors."""
        try:
            for arguments in itertools.product(*map(self._samples, operands)):
                function(*arguments)
        except Exception:
            self.give_up()
        return TEXT

    def _samples(self, value: Any) -> list[Any]:
        """One of each type that it may have."""
        if type(value) is tuple:
            return list(itertools.product(*map(self._samples, value)))
        if not isinstance(value, Figure):
            return ["a" if value is TEXT else value if is_constant(value) else object()]
        labels = {type(x): "a" if x is TEXT else x for x in self.facts.labels(value.kind)}
        others = [object()] * any(x in (BANK, LOAN) or isinstance(x, Shape) for x in value.kind)
        return [*(cls(1) for cls in value.kind & NUMBERS), *labels.values(), *others]

    def type_of(self, function: Callable[..., Any], operands: Sequence[Any]) -> Kind:
        """Of its result, found by trying it on a number of each type that an operand may have."""
        found: set[Any] = set()
        for arguments in itertools.product(*map(self._samples, operands)):
            try:
                with warnings.catch_warnings(action="ignore"):
                    found.add(type(function(*arguments)))
            except ArithmeticError:  # which the machine will meet too
                found.add(float)
            except (TypeError, ValueError):
                found.add(None)
        if found == {None}:
            self.give_up()
        if not found <= NUMBERS:
            raise Obstacle(*_UNSURE)
        return frozenset(found)

    def _on_numbers(self, name: str, operands: Sequence[Any], kind: Kind) -> Figure:
        a, b = operands[0], operands[-1]
        if name in _MIRRORS:
            return Figure(self.word(self._compare(name, a, b)).place, kind)
        if kind & _FLAGS:  # NumPy's truth values add as `or` does
            if not kind <= _FLAGS:
                raise Obstacle(*_UNSURE)
            if name in _LOGIC:
                return self.compute(_LOGIC[name], kind, a, b)
            truth = self._compare("ne", a, True if name == "invert" else b)
            return Figure(self.word(truth).place, kind)
        if name in ("neg", "pos", "invert"):
            if name != "pos" and kind <= WHOLE:  # which has no −0
                return self.compute(machine.SUBTRACT, kind, -1 if name == "invert" else 0, a)
            return self.compute(machine.MULTIPLY, kind, a, -1 if name == "neg" else 1)
        if name in ("truediv", "floordiv", "mod") and kind <= {int, float} and self._is_in_a_try():
            is_zero = self.holds(machine.EQUAL, b, 0.0)
            self.choose(is_zero, lambda: self.throw(ZeroDivisionError), lambda: None)
        if name == "truediv":
            return self.compute(machine.DIVIDE, kind, a, b, extra=float in kind)
        if name in _STEPS:
            result = self.compute(_STEPS[name], kind, a, b)
        elif name in machine.FUNCTIONS:
            if kind & WHOLE and name == "pow":  # or it would be no whole number
                self.insist(self.holds(machine.AT_MOST, 0, b))
            self._insist_on_exact(a)
            result = self.compute(machine.FUNCTION, kind, a, b, machine.FUNCTIONS.index(name))
        else:
            raise Obstacle("works on the bits of a number", "use `//`, `%`, `and` or `or`")
        if name in ("mul", "pow") and kind <= WHOLE:
            self._insist_on_exact(result)
        return result

    def _insist_on_exact(self, number: Any) -> None:
        if self.kind_of(number) & {int, np.int64}:
            self.insist(self.operate("lt", number, _LARGEST_WHOLE))
            self.insist(self.operate("gt", number, -_LARGEST_WHOLE))

    def _is_in_a_try(self) -> bool:
        return any(frame.handlers for frame in self.frame.line_of_calls())

    def _compare(self, name: str, a: Any, b: Any) -> Any:
        if name in ("gt", "ge"):
            name, a, b = _MIRRORS[name], b, a
        if name == "eq" and isinstance(a, Figure) and a == b and a.kind <= WHOLE:
            return True
        truth = self.holds(_ORDERS.get(name, machine.EQUAL), a, b)
        return self.negated(truth) if name == "ne" else truth

    def identical(self, a: Any, b: Any) -> Any:
        """`is`, where it has a meaning: Python may or may not keep two equal numbers apart."""
        a, b = (b, a) if isinstance(b, Figure) else (a, b)
        if a is BROKEN or b is BROKEN:
            raise Obstacle("")
        if not isinstance(a, Figure):
            if not any(isinstance(x, _SINGLE) or is_object(x) for x in (a, b)):
                raise Obstacle(*_UP_TO_PYTHON)
            return a is b
        if isinstance(b, bool) and bool in a.kind:
            if (a.kind & NUMBERS) != {bool}:
                raise Obstacle(*_UNSURE)
        elif isinstance(b, bool):
            return False
        elif not any(all(map(_has_identity, self.kind_of(x))) for x in (a, b)):
            raise Obstacle(*_UP_TO_PYTHON)
        if not isinstance(b, Figure) and self.kind_of(b).isdisjoint(a.kind):
            return False
        return self.holds(machine.EQUAL, a, b)

    def kind_of(self, value: Any) -> Kind:
        """Without storing it."""
        if isinstance(value, Figure):
            return value.kind
        if isinstance(value, tuple | list | dict | set | frozenset | np.ndarray | View):
            return frozenset([Shape(type(value), 0, None)])
        return self.word(value).kind

    def is_plain(self, kind: Kind) -> bool:
        """Whether equal words, and only those, are equal to Python."""
        classes = {type(x.value) for x in kind if isinstance(x, Label)} - {str}
        classes |= {x.cls for x in kind if isinstance(x, Shape)}
        return not any(issubclass(x, View | Unknown) or _has_own_equality(x) for x in classes)


def _has_own_equality(cls: type) -> bool:
    return any("__eq__" in vars(own) for own in cls.__mro__[:-1] if own is not type(None))


def _has_identity(atom: Any) -> bool:
    if isinstance(atom, Shape):
        return atom.size is None and not atom.is_shared and atom.cls is not tuple
    return type(atom.value) is not str if isinstance(atom, Label) else atom in (BANK, LOAN)


def is_constant(value: Any) -> bool:
    """Whether it is plain data, all of which the compiler knows."""
    if type(value) in KNOWN or isinstance(value, tuple):
        items = value.items() if isinstance(value, dict | MappingProxyType) else value
        return all(map(is_constant, items))
    if isinstance(value, slice):
        return is_constant((value.start, value.stop, value.step))
    if isinstance(value, np.ndarray):
        return type(value) is np.ndarray and value.dtype != object
    return is_fixed(value) and not isinstance(value, View | Unknown)


def is_foldable(one: Any) -> bool:
    return class_of(one) is str if isinstance(one, Figure) else is_constant(one)


def is_lasting(one: Any) -> bool:
    """Whether Python can work on it now, and give what need not be made anew each time."""
    return is_foldable(one) and (isinstance(one, Figure) or is_fixed(one))
