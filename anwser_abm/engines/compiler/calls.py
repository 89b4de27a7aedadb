"""Calls. A function that has a twin gives way to it, and any other is inlined from its source."""

import ast
import contextlib
import dataclasses
import functools
import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from enum import EnumType
from types import BuiltinMethodType, FunctionType, MethodType
from typing import Any

import numpy as np

from ...base.tracing import is_of_a_library
from ..chance import is_random
from .arithmetic import is_constant, is_foldable, is_lasting
from .facts import CONTAINERS
from .loading import is_plain_class
from .objects import Objects
from .source import Sources, assigned, yields
from .values import (
    TEXT,
    TWINS,
    Closure,
    Figure,
    Frame,
    Generator,
    Method,
    Obstacle,
    Primitive,
    Shape,
    Tolerated,
    Unknown,
    View,
    is_library,
    twin,
)

_PURE = abs, bool, chr, divmod, float, format, int, len, max, min, ord, pow, range, repr, round, str
_signature_of = functools.cache(inspect.signature)
_DEEPEST, _REPEATS = 40, 5  # calls within calls, and of those, of the same function
_P = inspect.Parameter
_OPTIONS = "gives a function arguments that it lacks in bulk", "use its plainest form"
RANDOM = "draws at random from a stream that is not its own", "draw from self.rng"


class Calls(Objects):
    sources: Sources

    @abstractmethod
    def run_body(self, node: Any) -> Any:
        """Of the current frame's function."""

    def call(self, function: Any, arguments: Iterable[Any], /, **keywords: Any) -> Any:
        return self.cases(function, lambda one: self._call(one, list(arguments), keywords))

    def _call(self, one: Any, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        if isinstance(one, Method):
            return self.call(one.function, [one.owner, *arguments], **keywords)
        if isinstance(one, Primitive):
            try:
                _signature_of(one.emit).bind(self, *arguments, **keywords)
            except TypeError:
                raise Obstacle(*_OPTIONS) from None
            return one.emit(self, *arguments, **keywords)
        if isinstance(one, Closure):
            return self._inline(one, arguments, keywords)
        if isinstance(one, Figure | View):
            return self.call(self.attribute(one, "__call__"), arguments, **keywords)
        if is_random(one):
            raise Obstacle(*RANDOM)
        if _is_pure(one):
            return self._pure(one, arguments, keywords, [])
        if isinstance(one, type):
            return self._construct(one, arguments, keywords)
        if other := twin(one):
            return self.call(other, arguments, **keywords)
        if isinstance(one, functools.partial):
            return self.call(one.func, [*one.args, *arguments], **(one.keywords | keywords))
        if isinstance(one, MethodType):
            return self.call(one.__func__, [one.__self__, *arguments], **keywords)
        if isinstance(one, BuiltinMethodType) and isinstance(one.__self__, (str, *CONTAINERS)):
            return self.call(self.attribute(one.__self__, one.__name__), arguments, **keywords)
        if isinstance(one, FunctionType) and not is_of_a_library(one.__module__):
            return self._inline(self._closure(one), arguments, keywords)
        raise _unknown(one)

    def _pure(self, function: Any, waiting: list[Any], keywords: dict[str, Any], done: Any) -> Any:
        """By Python if it can be, and else by the twin."""
        words = function in (str, repr, format, str.format)

        def go_on(one: Any) -> Any:
            return self._pure(function, waiting[1:], keywords, [*done, one])

        if waiting:
            return go_on(TEXT) if words and waiting[0] is TEXT else self.cases(waiting[0], go_on)
        other = twin(function)
        has_out = isinstance(function, np.ufunc) and (len(done) > function.nin or keywords)
        is_known = all(map(is_lasting if other else is_foldable, done)) and is_constant(keywords)
        if is_known and not has_out and "key" not in keywords:
            result = self.fold(functools.partial(function, **keywords), done)
            if not (other and isinstance(result, np.ndarray)):
                return self.display(result) if type(result) is list else result
        if other:
            return self.call(other, done, **keywords)
        if words and not keywords:
            return self.worded(function, done)
        raise _unknown(function)

    def _construct(self, cls: type, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        if issubclass(cls, View):
            return cls(*arguments)
        if issubclass(cls, BaseException):
            return Unknown("works with an error", "only raise it")
        other = twin(cls)
        if other and not isinstance(other, type):
            return self.call(other, arguments, **keywords)
        if (
            issubclass(cls, tuple)
            and hasattr(cls, "_fields")
            and "_make" in vars(_owner(cls, "__new__"))
        ):
            return self.fold(lambda: cls(*arguments, **keywords), [])
        if other and (make := getattr(other, "_of", None)):
            return self.call(make, arguments, **keywords)
        if not (other or (is_plain_class(cls) and cls.__new__ is object.__new__)):
            raise _unknown(cls)
        new = self.new(Shape(cls, None, self.site()))
        if _is_generated(_owner(cls, "__init__").__dict__["__init__"]):
            self._fill_in(new, _owner(cls, "__init__"), arguments, keywords)
        else:
            self.call(self.attribute(new, "__init__"), arguments, **keywords)
        return new

    def _fill_in(self, new: Figure, cls: Any, arguments: list[Any], keywords: Any) -> None:
        """As a dataclass's `__init__` does."""
        fields = {field.name: field for field in dataclasses.fields(cls)}
        signature = inspect.signature(cls)
        if not fields.keys() >= signature.parameters.keys():
            raise _unknown(cls)
        given = self.fold(lambda: signature.bind(*arguments, **keywords).arguments, [])
        for name, field in fields.items():
            if name in given or field.default is not dataclasses.MISSING:
                self.write(new, name, given.get(name, field.default))
            elif field.default_factory is not dataclasses.MISSING:
                self.write(new, name, self.call(field.default_factory, []))
        if hasattr(cls, "__post_init__"):
            self.call(self.attribute(new, "__post_init__"), [])

    def _closure(self, function: FunctionType) -> Closure:
        if _is_generated(function):
            if function.__name__ != "__eq__":
                raise _unknown(function)
            function = TWINS["dataclass.__eq__"]
        node = self.sources.tree(function)
        names = [one.arg for one in (*node.args.posonlyargs, *node.args.args)]
        given = dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False))
        given |= function.__kwdefaults__ or {}
        return Closure(
            node, function, None, given if is_library(function) else self.assume(lambda: given)
        )

    def _inline(self, closure: Closure, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        node, callers = closure.node, list(self.frame.line_of_calls())
        is_own = not is_library(closure.function)
        if len(callers) > _DEEPEST or (is_own and sum(x.node is node for x in callers) > _REPEATS):
            raise Tolerated(
                "has a function that calls itself again and again", "write it as a loop"
            )
        try:
            bound = _signature(node, *closure.defaults).bind(*arguments, **keywords)
        except TypeError:
            raise self.throw(TypeError) if is_own else Obstacle(*_OPTIONS) from None
        given = closure.defaults | bound.arguments
        if rest := node.args.vararg:
            given.setdefault(rest.arg, ())
        if rest := node.args.kwarg:
            given[rest.arg] = self.display(given.get(rest.arg, {}))
        frame = Frame(
            self.site(), closure.function, assigned(node), closure.outer, self.frame, node
        )
        if not yields(node):
            return self.within(frame, given, lambda: self.run_body(node))

        def run(consume: Callable[[Any], None]) -> None:
            frame.caller, frame.consumer = self.frame, self.resuming(consume)
            self.within(frame, given, lambda: self.run_body(node))

        return Generator(run, self.current_loop)

    def within(self, frame: Frame, arguments: dict[str, Any], work: Callable[[], Any]) -> Any:
        own = {(frame.site, name): value for name, value in [("", True), *arguments.items()]}
        self.variables = self.variables | own
        with self.in_frame(frame, self.line):
            self.branch(frame.returns, work)
        result = self.land(frame.returns)
        if not frame.is_captured:
            self.variables = {key: x for key, x in self.variables.items() if key[0] != frame.site}
        return result

    def resuming(self, consume: Callable[[Any], None]) -> Callable[[Any], None]:
        """It goes on in the frame that is running now."""
        frame, line = self.frame, self.line

        def resume(item: Any) -> None:
            with self.in_frame(frame, line):
                consume(item)

        return resume

    @contextlib.contextmanager
    def in_frame(self, frame: Frame, line: str) -> Iterator[None]:
        before, self.frame, self.line = (self.frame, self.line), frame, line
        try:
            yield
        finally:
            self.frame, self.line = before


@functools.lru_cache(maxsize=4096)
def _signature(node: ast.FunctionDef | ast.Lambda, *optional: str) -> inspect.Signature:
    given = node.args
    kinds = {
        _P.POSITIONAL_ONLY: given.posonlyargs,
        _P.POSITIONAL_OR_KEYWORD: given.args,
        _P.VAR_POSITIONAL: filter(None, [given.vararg]),
        _P.KEYWORD_ONLY: given.kwonlyargs,
        _P.VAR_KEYWORD: filter(None, [given.kwarg]),
    }
    return inspect.Signature(
        [
            _P(one.arg, kind, default=None if one.arg in optional else _P.empty)
            for kind, own in kinds.items()
            for one in own
        ]
    )


def _is_pure(function: Any) -> bool:
    is_of_math = getattr(function, "__self__", None) is math and function.__name__ != "prod"
    is_of_text = getattr(function, "__objclass__", None) is str
    return (
        is_of_math
        or is_of_text
        or isinstance(function, np.ufunc | EnumType)
        or any(function is one for one in (*_PURE, np.float64, np.int64, np.bool_))
    )


def _is_generated(function: Any) -> bool:
    """By `dataclass`."""
    return isinstance(function, FunctionType) and "__create_fn__" in function.__code__.co_qualname


def _owner(cls: type, method: str) -> type:
    return next(own for own in cls.__mro__ if method in vars(own))


def _unknown(function: Any) -> Obstacle:
    name = getattr(function, "__name__", type(function).__name__)
    if function is print:
        return Obstacle("prints", "leave that out, or give the number in `report`")
    return Obstacle(
        f"calls `{name}`", "write it with loops and arithmetic, or call it once in `start`"
    )
