"""Copies of a user's functions that can reach only constants, mathematics, and each other.

A random draw, a clock or a list at the top of the file would otherwise be traced as a constant.
This is for exactness, and no defence: a plugin runs with its user's rights anyway.
"""

import builtins
import dis
import functools
import inspect
import itertools
import math
from collections.abc import Callable, Mapping
from numbers import Real
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ...base.parameters import Parameters
from ...base.tracing import is_ours
from ...behaviors.table import Row, Table
from ..arrays import machine as m
from ..chance import is_random, with_inner
from .tracer import FUNCTIONS, Loop, Symbol, Tracer, Unsupported, extreme, refusing

_HARMLESS = "abs bool dict enumerate getattr list pow range reversed set sorted str super tuple zip"
_OWN = "keep all state on self, set up in `start`"
_RANDOM = "draws at random", "deal the values out beforehand, as a column of the banks' data"


class Forbidden:
    """Stands for what cannot be used in bulk, and says so once it is."""

    def __init__(self, name: str, what: str = "", fix: str = "", line: str | None = None) -> None:
        reasons = _RANDOM if name in ("rng", "random") else (what or f"uses `{name}`", fix or _OWN)
        vars(self)["_reasons"] = *reasons, line

    def refuse(self, *_: Any, **__: Any) -> Any:
        raise Unsupported(*vars(self)["_reasons"])

    __getattr__ = __setattr__ = __call__ = __iter__ = __bool__ = __len__ = __contains__ = refuse
    __getitem__ = __setitem__ = __eq__ = __lt__ = __gt__ = __le__ = __ge__ = __hash__ = refuse


_changes = refusing("changes a list, dict or class that all banks share", _OWN)


_compares = refusing("compares whole lists, sets or dicts", "use `in`, or `len`")


class Live(dict[str, float]):
    """Prices or holdings as `start` sees them. On the agents they would go on changing."""


class _List(tuple[Any, ...]):
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _compares
    append = extend = insert = pop = remove = sort = add = discard = __setitem__ = __iadd__ = (
        _changes
    )


class _Dict(dict[Any, Any]):
    __setitem__ = __delitem__ = pop = update = setdefault = clear = __ior__ = _changes


class _Class(type):
    __setattr__ = _changes


class _Module:
    def __init__(self, module: ModuleType, sandbox: "Sandbox") -> None:
        vars(self).update(_module=module, _sandbox=sandbox)

    def __getattr__(self, name: str) -> Any:
        return self._sandbox.admit(getattr(self._module, name), name)

    __setattr__ = _changes


class Sandbox:
    def __init__(self, tracer: Tracer, convert: Callable[[Any], Any]) -> None:
        """`convert` gives the stand-in for a value that has one, and else None."""
        self._tracer, self._convert = tracer, convert
        self._copies: dict[int, Any] = {}
        self._builtins: dict[str, Any] = {
            name: Forbidden(name, fix="leave it out") for name in vars(builtins)
        }
        self._builtins |= {
            n: x for n, x in vars(builtins).items() if n.endswith("Error") or n in _HARMLESS.split()
        }
        self._builtins |= {
            "__import__": Forbidden("import", fix="import at the top of the file"),
            "sum": self._sum,
            "min": lambda *given, **options: self._extreme(m.MIN, given, options),
            "max": lambda *given, **options: self._extreme(m.MAX, given, options),
            "any": _any,
            "all": lambda items: not _any(not item for item in items),
            "len": lambda items: items.size() if isinstance(items, Loop) else len(items),
            "float": lambda x: x if isinstance(x, Symbol) else float(x),
            "int": _on_symbols(int, "trunc"),
            "round": lambda x, digits=None: (
                _on_symbols(round, "rint")(x) if digits is None else round(x, digits)
            ),
        }

    def admit(self, value: Any, name: str) -> Any:
        if value is None or isinstance(value, Real | str | np.bool_ | np.ufunc | range):
            return value
        if (stand_in := self._convert(value)) is not None:
            return stand_in
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, Live):
            fix = "read them in each hook, or keep a copy with dict(...)"
            return Forbidden(name, "keeps the live prices or holdings from `start`", fix)
        if isinstance(value, Table | Row):
            fix = "there is no way but to make the contracts columns of the banks or the loans"
            return Forbidden(name, "uses a table of contracts", fix)
        if isinstance(value, Mapping):
            return _Dict({key: self.admit(item, name) for key, item in value.items()})
        if type(value) in (list, tuple, set, frozenset):
            kind = tuple if type(value) is tuple else _List
            return kind(self.admit(item, name) for item in value)
        if isinstance(value, ModuleType) and name != "random":
            return _Module(value, self)
        if value is np.clip or getattr(value, "__self__", None) is math:
            return self._sum if value is math.fsum else _on_symbols(value, value.__name__)
        if isinstance(value, FunctionType) and value.__module__ != "numpy":
            return self._function(value, None)
        if isinstance(value, type) and issubclass(value, Exception):
            return value
        return Forbidden(
            "random" if is_random(value) else name,
            fix="reach it through self.model in the hook, or keep its numbers on self",
        )

    def copy_class(self, kind: type, family: type, base: type) -> type:
        """The classes between `kind` and its family, in one line above the stand-in `base`."""
        for own in reversed(
            [k for k in kind.__mro__ if k not in family.__mro__ and k is not Parameters]
        ):
            cell = CellType()
            members = {
                name: self._member(member, name, cell)
                for name, member in vars(own).items()
                if not name.startswith(("__", "model_", "_abc_")) and name != "name"
            }
            base = cell.cell_contents = self._copies[id(own)] = _Class(
                own.__name__, (base,), members
            )
        return base

    def _member(self, member: Any, name: str, cell: CellType) -> Any:
        if isinstance(member, property):
            return property(self._member(member.fget, name, cell))
        if isinstance(member, staticmethod | classmethod):
            return type(member)(self._member(member.__func__, name, cell))
        if isinstance(member, FunctionType):
            return self._function(member, cell)
        return self.admit(member, name)

    def _function(self, function: FunctionType, cell: CellType | None) -> Any:
        """Its names are looked up on its first call, when all classes have their copies."""
        made: list[Any] = []

        def call(*arguments: Any, **options: Any) -> Any:
            if not made:
                made.append(self._copy(function, cell))
            return made[0](*arguments, **options)

        self._copies[id(function)] = call
        return call

    def _copy(self, function: FunctionType, own_class: CellType | None) -> FunctionType:
        code, outer = function.__code__, function.__globals__
        _check(function)
        used = {name for inner in with_inner(code) for name in inner.co_names}
        names = {name: self.admit(outer[name], name) for name in used & outer.keys()}
        names |= {name: outer[name] for name in ("__name__", "__file__") if name in outer}
        cells = tuple(
            own_class
            if name == "__class__" and own_class
            else CellType(self.admit(cell.cell_contents, name))
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)
        )
        defaults = tuple(self.admit(value, "a default") for value in function.__defaults__ or ())
        copy = FunctionType(code, names | {"__builtins__": self._builtins}, None, defaults, cells)
        copy.__kwdefaults__ = dict(self.admit(function.__kwdefaults__ or {}, "a default"))
        return copy

    def _sum(self, items: Any, start: Any = 0) -> Any:
        return self._add_up(items, start) if _is_open(items) else sum(items, start)

    def _extreme(self, operation: int, given: tuple[Any, ...], options: dict[str, Any]) -> Any:
        items = given[0] if len(given) == 1 else given
        if "key" in options or not _is_open(items):
            if isinstance(items, Loop):
                raise Unsupported(
                    "picks a bank with min or max", "loop over self.queue(...), and `break`"
                )
            if options or not (items := list(items)):
                return (min if operation == m.MIN else max)(items, **options)
            return functools.reduce(lambda a, b: extreme(operation, a, b), items)
        found, is_set = self._tracer.emit(m.COPY, 0), self._tracer.emit(m.COPY, 0)
        for item in items:
            if self._tracer.emit(m.COPY, is_set):
                self._tracer.emit(operation, found, item, out=found.place)
            else:
                self._tracer.emit(m.COPY, item, out=found.place)
                self._tracer.emit(m.COPY, 1, out=is_set.place)
        if is_set:
            return found
        assert "default" in options
        return options["default"]

    def _add_up(self, items: Any, start: Any) -> Symbol:
        total = self._tracer.emit(m.COPY, start)
        for item in items:
            self._tracer.emit(m.ADD, total, item, out=total.place)
        return total


def _is_open(items: Any) -> bool:
    """Whether it may run over banks."""
    return isinstance(items, Loop) or inspect.isgenerator(items)


def _any(items: Any) -> bool:
    for item in items:  # noqa: SIM110 (the tracer must see that this loop keeps nothing)
        if item:
            return True
    return False


def _on_symbols(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        if not any(isinstance(argument, Symbol) for argument in arguments):
            return function(*arguments, **options)
        if name not in FUNCTIONS or options or (name == "log" and len(arguments) > 1):
            raise Unsupported(f"calls {name}", "use arithmetic, exp, log, sqrt or tanh")
        return FUNCTIONS[name](*arguments)

    return call


def _check(function: FunctionType) -> None:
    """For what no stand-in could notice."""
    for code in with_inner(function.__code__):
        for before, step in itertools.pairwise(dis.get_instructions(code)):
            outer = step.opname == "STORE_DEREF" and step.argval in function.__code__.co_freevars
            if step.opname == "IS_OP" and (before.opname, before.argval) != ("LOAD_CONST", None):
                reasons = "compares with `is`", "write == or !="
            elif step.opname.startswith("MATCH_"):
                reasons = "matches a pattern", "use `if`"
            elif step.opname == "PUSH_EXC_INFO":
                reasons = "has `try` or `with`", "test with `if` first"
            elif step.opname == "STORE_GLOBAL" or outer:
                reasons = f"changes `{step.argval}`", _OWN
            else:
                continue
            line = (step.positions and step.positions.lineno) or (
                before.positions and before.positions.lineno
            )
            file = function.__globals__.get("__file__", code.co_filename)
            raise Unsupported(
                *reasons,
                None if is_ours(function) else f"{file}, line {line or code.co_firstlineno}",
            )
