"""A rule for each kind of statement. One with no rule is an obstacle."""

import ast
import importlib
from collections.abc import Callable, Sequence
from typing import Any

from ..arrays import machine
from .expressions import OPERATORS, Expressions
from .flow import Edge, Loop
from .values import Obstacle, Unknown, is_library

_MOST_TURNS = 10**7


class Statements(Expressions):
    def run_body(self, node: Any) -> Any:
        return self.compile(node.body) if isinstance(node, ast.Lambda) else self._block(node.body)

    def _block(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            self.compile(node)

    def _on_Pass(self, node: ast.stmt) -> None:
        pass

    _on_Global = _on_Nonlocal = _on_Pass  # `assigned` has seen them

    def _on_Expr(self, node: ast.Expr) -> None:
        self.compile(node.value)

    def _on_Return(self, node: ast.Return) -> None:
        self.jump(self.frame.returns, node.value and self.compile(node.value))

    def _on_Assign(self, node: ast.Assign) -> None:
        value = self.compile(node.value)
        for target in node.targets:
            self.assign(target, value)

    def _on_AnnAssign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.assign(node.target, self.compile(node.value))

    def _on_AugAssign(self, node: ast.AugAssign) -> None:
        name = OPERATORS[type(node.op)]

        def changed(old: Any) -> Any:
            other = self.compile(node.value)

            def work(one: Any) -> Any:
                in_place = self.special(one, f"__i{name}__")
                return self.call(in_place, [other]) if in_place else self.operate(name, one, other)

            return self.cases(old, work)

        match node.target:
            case ast.Attribute(value, attribute):
                owner = self.compile(value)
                self.set_attribute(owner, attribute, changed(self.attribute(owner, attribute)))
            case ast.Subscript(value, index):
                owner, key = self.compile(value), self.compile(index)
                self.send(owner, "__setitem__", key, changed(self.item(owner, key)))
            case ast.Name(variable):
                self.set_variable(variable, changed(self._on_Name(node.target)))

    def _on_Delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            if not isinstance(target, ast.Subscript):
                raise Obstacle("deletes a variable or an attribute", "set it to None")
            self.send(self.compile(target.value), "__delitem__", self.compile(target.slice))

    def _on_FunctionDef(self, node: ast.FunctionDef) -> None:
        if node.decorator_list:
            raise Obstacle("decorates an inner function", "define it outside")
        self.set_variable(node.name, self._on_Lambda(node))

    def _on_Import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                name = alias.name if alias.asname else alias.name.partition(".")[0]
                self.fold(importlib.import_module, [alias.name])
                value = importlib.import_module(name)
            else:
                home = "." * node.level + (node.module or "")
                package = self.frame.function.__globals__.get("__package__")
                name, module = alias.name, self.fold(importlib.import_module, [home, package])
                value = self.attribute(module, name)
            self.set_variable(alias.asname or name, value)

    _on_ImportFrom = _on_Import

    # Branches and loops.

    def _on_If(self, node: ast.If) -> None:
        yes, no = (lambda: self._block(node.body)), (lambda: self._block(node.orelse))
        self.choose(self.test(node.test), yes, no)

    def _on_Match(self, node: ast.Match) -> None:
        subject, edges = self.compile(node.subject), []  # type: ignore[var-annotated]

        def attempt(case: ast.match_case) -> None:
            def guard() -> Any:
                return self.test(case.guard) if case.guard else True

            fits = self.choose(self._fits(case.pattern, subject), guard, lambda: False)
            self.choose(fits, lambda: self.jump(edges, self._block(case.body)), lambda: None)  # type: ignore[func-returns-value]

        self.branch(edges, lambda: [*map(attempt, node.cases)] and None)
        self.land(edges)

    def _fits(self, pattern: ast.pattern, subject: Any) -> Any:
        match pattern:
            case ast.MatchValue(value):
                return self.truth(self.operate("eq", subject, self.compile(value)))
            case ast.MatchSingleton(constant):
                return self.identical(subject, constant)
            case ast.MatchOr([first, *rest]):
                others = lambda: bool(rest) and self._fits(ast.MatchOr(rest), subject)  # noqa: E731
                return self.choose(self._fits(first, subject), lambda: True, others)
            case ast.MatchAs(None, name):
                return not name or not self.set_variable(name, subject)  # type: ignore[func-returns-value]
        raise Obstacle("matches more than plain values", "use `if`")

    def _on_For(self, node: ast.For) -> None:
        breaks: list[Edge] = []

        def consume(item: Any) -> None:
            loop = Loop(breaks)
            self._turn(loop, node.body, lambda: self.assign(node.target, item))
            self.land(loop.continues)

        def work() -> None:
            self.iterate(self.compile(node.iter), self.resuming(consume))
            self._block(node.orelse)

        self.branch(breaks, work)
        self.land(breaks)

    def _on_While(self, node: ast.While) -> None:
        breaks: list[Edge] = []
        turns = None if is_library(self.frame.function) else self.compute(machine.COPY, [int], 0)

        def turn(ended: Loop) -> None:
            if turns:  # on the agents, a loop with no end can be interrupted
                self.emit(machine.ADD, turns.place, turns, 1)
                self.insist(self.holds(machine.LESS, turns, _MOST_TURNS))
            self.choose(self.test(node.test), lambda: None, lambda: self.jump(ended.breaks))
            self._turn(loop := Loop(breaks), node.body, lambda: None)
            self.land(loop.continues)

        self.branch(breaks, lambda: self.loop(turn) or self._block(node.orelse))  # type: ignore[func-returns-value]
        self.land(breaks)

    def _turn(self, loop: Loop, body: Sequence[ast.stmt], begin: Callable[[], None]) -> None:
        self.frame.loops.append(loop)
        try:
            self.branch(loop.continues, lambda: begin() or self._block(body))  # type: ignore[func-returns-value]
        finally:
            self.frame.loops.pop()

    def _on_Break(self, node: ast.Break) -> None:
        self.jump(self.frame.loops[-1].breaks)

    def _on_Continue(self, node: ast.Continue) -> None:
        self.jump(self.frame.loops[-1].continues)

    # Errors. One that no handler here is sure to catch is left to the agents.

    def _on_Assert(self, node: ast.Assert) -> None:
        self.insist(self.test(node.test))

    def _on_Raise(self, node: ast.Raise) -> None:
        """Only a bare class or one with fixed words, since making an error could raise another."""
        error: Any = node.exc
        if isinstance(error, ast.Call) and all(isinstance(x, ast.Constant) for x in error.args):
            error = error.func
        cls = self.compile(error) if isinstance(error, ast.Name) else None
        if isinstance(cls, type) and cls.__module__ == "builtins" and issubclass(cls, Exception):
            self.throw(cls)
        self.give_up()

    def _on_Try(self, node: ast.Try) -> None:
        if node.finalbody:
            raise Obstacle("has `finally`", "put those lines after the `try`")
        caught = [self.compile(one.type) if one.type else BaseException for one in node.handlers]
        if not all(
            isinstance(x, type) for one in caught for x in (one if type(one) is tuple else [one])
        ):
            raise Obstacle("")
        handlers: list[tuple[Any, list[Edge]]] = [(errors, []) for errors in caught]
        edges: list[Edge] = []

        def attempt() -> None:
            self.frame.handlers.append(handlers)
            try:
                self._block(node.body)
            finally:
                self.frame.handlers.pop()
            self._block(node.orelse)

        def handle(handler: ast.ExceptHandler, ways: list[Edge]) -> None:
            self.land(ways)
            if handler.name:
                self.set_variable(handler.name, Unknown("works with an error", "only catch it"))
            self._block(handler.body)

        self.branch(edges, attempt)
        for handler, (_, ways) in zip(node.handlers, handlers, strict=True):
            self.branch(edges, lambda: handle(handler, ways))  # noqa: B023
        self.land(edges)
