"""What the compiler has in hand. Any other Python object is a constant, and stands for itself."""

import ast
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from numbers import Real
from types import FunctionType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrays import layout as m

NUMBERS = frozenset({bool, int, float, np.bool_, np.int64, np.float64})
_LIBRARY = f"{__package__}.library"
WHOLE = frozenset({bool, int, np.int64})


class Obstacle(Exception):
    """Code that cannot run in bulk. With no `fix`, no rewriting would help."""

    def __init__(self, what: str, fix: str = "") -> None:
        super().__init__(what, fix)
        self.what, self.fix = what, fix
        self.culprit = self.line = ""


class Tolerated(Obstacle):
    """Such code ran in bulk in an earlier release. So even `engine="arrays"` only warns of it."""


def obstacle_for(cls: Any) -> type[Obstacle]:
    """For the use of a class that has no twin."""
    was_taken = isinstance(cls, type) and issubclass(cls, Real | Mapping)
    return Tolerated if was_taken else Obstacle


class Place(NamedTuple):
    region: int
    column: int
    pointer: int = m.ZERO  # the single that holds the bank, the loan or the object


# A kind is the set of all that a place may hold: types of number, labels, shapes, and these.
Kind = frozenset[Any]
BANK, LOAN, NAME = "any bank", "any loan", "any bank's name"


@dataclass(frozen=True)
class Figure:
    """A value that only the machine knows. It does not change while it is in use."""

    place: Place
    kind: Kind


@dataclass(frozen=True)
class Label:
    """A constant as the machine stores it: by its code in a list of them."""

    code: int
    value: Any = field(compare=False)


class Shape(NamedTuple):
    """The objects on the heap that are made in one place of the program."""

    cls: type
    size: int | None  # of a tuple or a view
    site: Any
    is_shared: bool = False  # by all crises, as a global is


class View:
    """The base of twins that live in the compiler alone, such as `bank.borrowers`.

    It is given its parts in the order of `_parts`.
    """

    _parts: tuple[str, ...] = ()

    def __init__(self, *parts: Any) -> None:
        vars(self).update(zip(self._parts, parts, strict=True))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class BankAt(NamedTuple):
    """A bank, in what is loaded."""

    position: int


class Method(NamedTuple):
    """A tuple, so that it is stored as one."""

    function: Any
    owner: Any


@dataclass(eq=False)
class Frame:
    """One call of a function, or one comprehension."""

    site: int
    function: FunctionType  # whose globals and closure it sees
    names: frozenset[str]
    outer: "Frame | None"  # in the source
    caller: "Frame | None"
    node: ast.AST | None = None
    is_captured: bool = False  # by a function or a generator, so its variables must stay
    consumer: Callable[[Any], None] | None = None  # of what it yields
    returns: list[Any] = field(default_factory=list)
    loops: list[Any] = field(default_factory=list)  # for each, where `break` and `continue` go
    handlers: list[Any] = field(default_factory=list)

    def line_of_calls(self) -> list["Frame"]:
        """Itself, its caller, and so on."""
        return [self, *(self.caller.line_of_calls() if self.caller else ())]


@dataclass(eq=False)
class Closure:
    """A function, as its source."""

    node: ast.FunctionDef | ast.Lambda
    function: FunctionType  # itself, or the one that it is inside of
    outer: Frame | None
    defaults: dict[str, Any]


@dataclass(eq=False)
class Generator:
    """It is compiled where it is consumed, with the consumer's code in place of each `yield`."""

    run: Callable[[Callable[[Any], None]], None]
    loop: Any  # the one that it was made in
    source: Any = None  # what a comprehension runs over first
    is_used: bool = False


@dataclass(frozen=True)
class Primitive:
    """A function of the library that takes the compiler, and emits steps itself."""

    emit: Callable[..., Any]

    def __call__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("A primitive is only ever compiled.")


@dataclass(frozen=True)
class Unknown:
    """What can be passed on and not used. With no `what`, its obstacle has been noted already."""

    what: str = ""
    fix: str = ""
    obstacle: type[Obstacle] = Obstacle


class Mark(Enum):
    GONE = "a key that was removed"
    LAST = "the end of a tuple"
    NOT_GIVEN = "an argument"


UNSET = Unknown("reads what was never set")
BROKEN = Unknown()
TEXT = Unknown("works with a text that has figures in it", "use fixed texts")

TWINS: dict[Any, Any] = {}  # by the function or class that each stands for


def twin_of(*originals: Any) -> Callable[[Any], Any]:
    def register(twin: Any) -> Any:
        TWINS.update(dict.fromkeys(originals, twin))
        return twin

    return register


def primitive(emit: Callable[..., Any]) -> Any:
    return Primitive(emit)


def twin(original: Any) -> Any:
    """Or None."""
    return TWINS.get(original) if callable(original) and isinstance(original, Hashable) else None


def is_library(function: FunctionType) -> bool:
    return function.__globals__.get("__package__") == _LIBRARY
