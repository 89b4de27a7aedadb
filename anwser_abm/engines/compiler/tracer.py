"""Runs a function on symbols, once for each way through it, and writes down the steps."""

import dis
import functools
import inspect
import math
import operator
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from types import CodeType, FrameType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ...base.errors import InputError
from ...base.tracing import in_words, line_of
from ..arrays import machine as m

_MOST_WAYS, _MOST_STEPS = 1000, 20_000
_BUILDS = {"LIST_APPEND", "SET_ADD", "MAP_ADD"}
_LOOPS = "write a plain `for`, or a generator inside sum, any, all, min or max"


class Unsupported(BaseException):  # so that no `except Exception` in a hook can swallow it
    """What cannot be done in bulk, what to write in its place, and the user's line."""

    def __init__(self, what: str, fix: str, line: str | None = None) -> None:
        super().__init__(what, fix, line)
        self.culprit = ""  # the behavior or rule
        self.what, self.fix, self.line = what, fix, users_line(_frames()) if line is None else line


class _EndOfLoop(BaseException):
    """One turn stands for all, so this way through the function is done."""


class Place(NamedTuple):
    region: int
    column: int
    loop: int = 0  # its index
    offset: int = 0  # for one particular bank


@dataclass
class Step:
    does: tuple[Any, ...]  # operation, a, b, extra, and where it writes if not to its own register
    out: Place
    then: list[int | None] = field(default_factory=lambda: [None, None])  # if it holds, and if not


class Tracer:
    def __init__(self, assets: int) -> None:
        self.steps: list[Step] = []
        self.sizes = [m.PRICES + assets, m.BY_ASSET + 4 * assets, m.LOAN_COLUMNS]
        self.columns: dict[tuple[Any, ...], Place] = {}  # those that the program adds
        self.constants: dict[Place, float] = {}
        self.may_write = True

    def column(self, region: int, key: tuple[Any, ...]) -> Place:
        if key not in self.columns:
            self.columns[key] = Place(region, self.sizes[region])
            self.sizes[region] += 1
        return self.columns[key]

    def place(self, value: Any) -> Place:
        if isinstance(value, Symbol):
            return value.place
        if not isinstance(value, Real | np.bool_):
            raise Unsupported(f"uses a {type(value).__name__} as a number", "give a number")
        place = self.column(m.SINGLES, ("constant", repr(float(value))))
        self.constants[place] = float(value)
        return place

    def trace(self, function: Callable[[], Any], may_write: bool = True) -> int:
        """Returns the first step."""
        zero = self.place(0)
        self.steps.append(Step((), zero))
        root, self._ways = len(self.steps) - 1, 1
        self._untried: list[list[bool]] = [[]]
        while self._untried:
            self._planned = self._untried.pop()
            self._taken: list[bool] = []
            self._at, self._loops, self.may_write = (root, 0), 0, may_write
            self.unordered = 0  # the loop over a dict or set that this way has entered
            self.known: dict[Any, Any] = {}  # on this way
            try:
                function()
                self._check_order(0)
                self.emit(m.END)
            except _EndOfLoop:
                pass
            except (AssertionError, InputError):  # a guard; the agents raise it if it is ever met
                self.emit(m.GIVE_UP)
            except Exception as problem:
                raise from_error(problem) from None
        return self.steps[root].then[0] or 0

    def emit(
        self, operation: int, a: Any = 0, b: Any = 0, extra: int = 0, out: Place | None = None
    ) -> "Symbol":
        """Follow the steps of the earlier ways, and add new ones where this one leaves them."""
        does, (before, side) = (operation, self.place(a), self.place(b), extra, out), self._at
        number = self.steps[before].then[side]
        if number is None:
            number = self.steps[before].then[side] = len(self.steps)
            self.steps.append(Step(does, out or self.column(m.SINGLES, ("step", number))))
            if number > _MOST_STEPS:
                raise Unsupported(
                    "takes too many steps", "loop over self.banks, and not over a list"
                )
        elif self.steps[number].does != does:
            raise Unsupported("does not do the same each time", "keep all state on self")
        self._at = number, 0
        return Symbol(self, self.steps[number].out)

    def holds(self, operation: int, a: Any, b: Any, extra: int = 0) -> bool:
        """Both answers are tried, this one now and the other on a later way."""
        key = operation, self.place(a), self.place(b), extra
        if key not in self.known:
            self.emit(operation, a, b, extra)
            if len(self._taken) == len(self._planned):
                self._untried.append([*self._taken, False])
                self._planned.append(True)
                self._ways += 1
                if self._ways > _MOST_WAYS:
                    raise Unsupported("has too many ways through its `if`s", "use min and max")
            self.known[key] = answer = self._planned[len(self._taken)]
            self._taken.append(answer)
            self._at = self._at[0], int(not answer)
        return self.known[key]

    def write(self, operation: int, a: Any, b: Any, out: Place, extra: int = 0) -> None:
        if not self.may_write:
            raise Unsupported("changes something in a hook that only answers", "do that in react")
        self.emit(operation, a, b, extra, out)

    def loop(self, start: Any, end: Any) -> Iterator[int]:
        """Yields the loop's index on one way, and on the other goes straight to what follows."""
        index, self._loops = 1 + 4 * self._loops, self._loops + 1
        if self._loops > m.MOST_LOOPS:
            raise Unsupported("has too many loops", "join some")
        self.emit(m.OPEN, start, end, index)
        if self.holds(m.NEXT, 0, 0, index):
            head, before = self._at[0], _variables()
            yield index
            self._check_order(index)
            for variable, value in _variables().items():
                if before.get(variable, value) != value:
                    raise Unsupported(
                        f"carries `{variable[1]}` from one turn of a loop to the next",
                        "use sum(... for ...), or keep it on self",
                    )
            self.steps[self._at[0]].then[self._at[1]] = head
            raise _EndOfLoop

    def _check_order(self, loop: int) -> None:
        if self.unordered > loop:
            raise Unsupported("leaves a loop over a dict or set early", "loop over self.queue(...)")


class Loop:
    """Banks or loans to loop over. Only a loop that keeps nothing of its own can be traced."""

    def __init__(self, turns: Callable[[], Iterator[Any]]) -> None:
        self.turns = turns

    def __iter__(self) -> Iterator[Any]:
        caller = sys._getframe(1)
        if not _is_engine(caller) and _instruction(caller).opname != "GET_ITER":
            raise Unsupported("lists, sorts or numbers the banks", f"{_LOOPS}, or use self.queue")
        return self._checked()

    def __eq__(self, other: object) -> bool:
        raise Unsupported("compares whole lists, sets or dicts", "use `in`, or `len`")

    def size(self) -> Any:
        raise Unsupported("counts banks in this way", "write sum(1 for ...)")

    def _checked(self) -> Iterator[Any]:
        frame = sys._getframe(1)
        if not _is_engine(frame):
            start, is_generator = _instruction(frame), frame.f_code.co_flags & inspect.CO_GENERATOR
            body = (
                i
                for i in _code(frame.f_code).values()
                if start.offset < i.offset < (start.argval or 0)
            )
            summed = frame.f_back and _is_engine(frame.f_back)
            if (
                start.opname != "FOR_ITER"
                or any(i.opname in _BUILDS for i in body)
                or (is_generator and not summed)
            ):
                raise Unsupported("collects banks in a list, set or dict", _LOOPS)
        yield from self.turns()


def _binary(operation: int, extra: str = "") -> tuple[Any, Any]:
    number = m.FUNCTIONS.index(extra) if extra else 0
    return (
        lambda self, other: self.tracer.emit(operation, self, other, number),
        lambda self, other: self.tracer.emit(operation, other, self, number),
    )


def refusing(what: str, fix: str) -> Any:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise Unsupported(what, fix)

    return refuse


class Symbol:
    """A number that differs between banks, rounds or crises. A comparison gives a real bool."""

    __slots__ = ("place", "tracer")

    def __init__(self, tracer: Tracer, place: Place) -> None:
        self.tracer, self.place = tracer, place

    __add__, __radd__ = _binary(m.ADD)
    __sub__, __rsub__ = _binary(m.SUBTRACT)
    __mul__, __rmul__ = _binary(m.MULTIPLY)
    __truediv__, __rtruediv__ = _binary(m.DIVIDE)
    __pow__, __rpow__ = _binary(m.FUNCTION, "pow")
    __mod__, __rmod__ = _binary(m.FUNCTION, "mod")
    __floordiv__, __rfloordiv__ = _binary(m.FUNCTION, "floordiv")

    def __lt__(self, other: Any) -> bool:
        return self.tracer.holds(m.LESS, self, other)

    def __le__(self, other: Any) -> bool:
        return self.tracer.holds(m.AT_MOST, self, other)

    def __gt__(self, other: Any) -> bool:
        return self.tracer.holds(m.LESS, other, self)

    def __ge__(self, other: Any) -> bool:
        return self.tracer.holds(m.AT_MOST, other, self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbol | Real | np.bool_):
            return NotImplemented  # so that what is forbidden can refuse
        return self.tracer.holds(m.EQUAL, self, other)

    def __bool__(self) -> bool:
        return self != 0

    def __neg__(self) -> "Symbol":
        return self * -1

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return self.tracer.emit(m.MAX, self, -self)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc.__name__ not in FUNCTIONS or method != "__call__" or options:
            raise Unsupported(
                f"calls np.{ufunc.__name__}", "use arithmetic, exp, log, sqrt or tanh"
            )
        return FUNCTIONS[ufunc.__name__](
            *(x.item() if isinstance(x, np.generic) else x for x in inputs)
        )

    __float__ = __int__ = __index__ = __round__ = __hash__ = __array__ = refusing(
        "needs a figure as a fixed number, as an index or a key is", "use `if`, and arithmetic"
    )
    __repr__ = __format__ = refusing("puts a figure into text", "use a fixed text")


def _function(name: str) -> Callable[[Symbol], Symbol]:
    return lambda x: x.tracer.emit(m.FUNCTION, x, 0, m.FUNCTIONS.index(name))


def extreme(operation: int, a: Any, b: Any) -> Any:
    """As Python's min or max, without a fork in the way."""
    symbol = next((x for x in (a, b) if isinstance(x, Symbol)), None)
    if symbol is None:
        return min(a, b) if operation == m.MIN else max(a, b)
    return symbol.tracer.emit(operation, a, b)


# By their names in math and in NumPy. Each is called only with a symbol among its arguments.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: _function(name)
    for name in ("exp", "log", "sqrt", "tanh", "erf", "floor", "trunc", "rint")
}
FUNCTIONS |= {
    "ceil": lambda x: -FUNCTIONS["floor"](-x),
    "isnan": lambda x: x != x,
    "isfinite": lambda x: abs(x) < math.inf,
    "minimum": lambda a, b: b if b != b else extreme(m.MIN, a, b),
    "maximum": lambda a, b: b if b != b else extreme(m.MAX, a, b),
    "clip": lambda x, low, high: extreme(m.MIN, extreme(m.MAX, x, low), high),
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
FUNCTIONS |= dict.fromkeys(["pow", "power"], operator.pow) | dict.fromkeys(
    ["fabs", "absolute"], abs
)


def from_error(problem: Exception) -> Unsupported:
    frames: list[tuple[FrameType, int]] = []
    trace = problem.__traceback__
    while trace:
        frames, trace = [(trace.tb_frame, trace.tb_lineno), *frames], trace.tb_next
    if isinstance(problem, UnboundLocalError):
        what, fix = (
            "uses a value from inside a loop after it",
            "use sum(... for ...), or keep it on self",
        )
    elif isinstance(problem, AttributeError) and "OpeningBank" in str(problem):
        what, fix = "sets an attribute of a bank", "keep it in a dict on self"
    else:
        what, fix = f"can raise {in_words(problem)}", "guard against that with `if`"
    return Unsupported(what, fix, users_line(frames))


def users_line(frames: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost that is not ours, as long as it is inside a hook. Empty for one of our own."""
    for frame, line in frames:
        if frame.f_code.co_name in ("trace", "started") and _is_engine(frame):
            break
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("anwser_abm", "numpy", "collections", "functools", "pydantic"):
            return line_of(frame.f_globals, frame.f_code, line)
    return ""


def _is_engine(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith(__name__.rpartition(".")[0])


def _frames() -> Iterator[tuple[FrameType, int]]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        yield frame, frame.f_lineno
        frame = frame.f_back


def _variables() -> dict[tuple[int, str], Hashable]:
    """Of the hook and of the functions that it is inside of, as far as they could carry a value."""
    found: dict[tuple[int, str], Hashable] = {}
    for frame, _ in _frames():
        if not _is_engine(frame):
            found |= {(id(frame), name): _fingerprint(x) for name, x in frame.f_locals.items()}
        elif frame.f_code.co_name == "trace":
            break
    return found


def _fingerprint(value: Any) -> Hashable:
    if isinstance(value, dict):
        value = [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set):
        return tuple(map(_fingerprint, value))
    if isinstance(value, Symbol):
        return value.place
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, Iterator) and not inspect.isgenerator(value):
        return repr(value.__reduce__()[2:]), id(value)
    return repr(value) if isinstance(value, Real | str) else id(value)


def _instruction(frame: FrameType) -> dis.Instruction:
    code = _code(frame.f_code)
    return code[max(offset for offset in code if offset <= frame.f_lasti)]


@functools.lru_cache(maxsize=256)
def _code(code: CodeType) -> dict[int, dis.Instruction]:
    return {instruction.offset: instruction for instruction in dis.get_instructions(code)}
