"""A rule for each kind of expression. One with no rule is an obstacle."""

import ast
import builtins
from collections.abc import Callable, Sequence
from typing import Any

from ...base.tracing import is_ours, line_of
from .arithmetic import is_constant
from .calls import Calls
from .flow import Edge
from .memory import OWN_STATE
from .objects import Super
from .source import assigned
from .steps import Step
from .values import (
    BROKEN,
    TEXT,
    UNSET,
    Closure,
    Figure,
    Frame,
    Generator,
    Obstacle,
    is_library,
)

OPERATORS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"},
    **{ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.MatMult: "matmul", ast.LShift: "lshift"},
    **{ast.RShift: "rshift", ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"},
    **{ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert", ast.Eq: "eq", ast.NotEq: "ne"},
    **{ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
}
_CONVERSIONS = {-1: "", 115: "!s", 114: "!r", 97: "!a"}


class Expressions(Calls):
    obstacles: list[Obstacle]

    def compile(self, node: Any) -> Any:
        """By its rule. In a user's code an obstacle is noted, and the search for more goes on."""
        self.node, frame, variables = node, self.frame, self.variables
        is_users = not is_library(frame.function)
        if is_users and not is_ours(frame.function):
            function = frame.function
            self.line = line_of(function.__globals__, function.__code__, node.lineno)
        line = self.line
        try:
            if not (rule := getattr(self, f"_on_{type(node).__name__}", None)):
                text = ast.unparse(node).partition("\n")[0]
                raise Obstacle(f"has `{text[:40]}`", "write it with `if`, loops and arithmetic")
            return rule(node)
        except Obstacle as obstacle:
            if not is_users:
                raise
            obstacle.line = line
            self.obstacles += [obstacle] * bool(obstacle.what)
            self.open, self.variables = Step(), variables
            for name in assigned(node) if isinstance(node, ast.stmt) else ():
                self.set_variable(name, BROKEN)
            return BROKEN

    def test(self, node: ast.expr) -> Any:
        """Its truth, with no need for its value."""
        if isinstance(node, ast.BoolOp):
            return self._on_BoolOp(node, self.test)
        return self.truth(self.compile(node))

    # Variables.

    def _home(self, name: str) -> Frame | None:
        frame: Frame | None = self.frame
        while frame and name not in frame.names:
            frame = frame.outer
        return frame

    def set_variable(self, name: str, value: Any) -> None:
        if not (home := self._home(name)):
            raise Obstacle(f"changes `{name}`, which all crises share", OWN_STATE)
        self.effects += [self.frame] * (home is not self.frame)
        self.variables = self.variables | {(home.site, name): value}

    def _on_Name(self, node: ast.Name) -> Any:
        name, function = node.id, self.frame.function
        if home := self._home(name):
            value = self.value_of(self.variables.get((home.site, name), UNSET))
            return self.unless_unset(value, self.give_up)
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        if name not in cells and name not in function.__globals__:
            return vars(builtins)[name] if name in vars(builtins) else self.give_up()
        if is_library(function):
            return cells[name].cell_contents if name in cells else function.__globals__[name]
        if name in cells:
            return self.assume(lambda: cells[name].cell_contents)
        return self.assume(lambda: function.__globals__.get(name))

    def _on_NamedExpr(self, node: ast.NamedExpr) -> Any:
        self.set_variable(node.target.id, value := self.compile(node.value))
        return value

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.set_variable(name, value)
            case ast.Attribute(owner, name):
                self.set_attribute(self.compile(owner), name, value)
            case ast.Subscript(owner, key):
                self.send(self.compile(owner), "__setitem__", self.compile(key), value)
            case ast.Tuple(parts) | ast.List(parts):
                if any(isinstance(part, ast.Starred) for part in parts):
                    raise Obstacle("unpacks with a star", "take the items by their places")
                for part, item in zip(parts, self._unpacked(value, len(parts)), strict=True):
                    self.assign(part, item)

    def _unpacked(self, value: Any, count: int) -> Sequence[Any]:
        def work(one: Any) -> tuple[Any, ...]:
            items = one if isinstance(one, tuple | list) else self.call(list, [one])
            self.insist(self.operate("eq", self.call(len, [items]), count))
            return tuple(self.item(items, n) for n in range(count))

        if value is BROKEN:
            return [BROKEN] * count
        parts = self.cases(value, work)
        return [self.item(parts, n) for n in range(count)]

    # Operators.

    def _on_Constant(self, node: ast.Constant) -> Any:
        return node.value

    def _on_BinOp(self, node: ast.BinOp) -> Any:
        left, right = self.compile(node.left), self.compile(node.right)
        return self.operate(OPERATORS[type(node.op)], left, right)

    def _on_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not):
            return self.negated(self.test(node.operand))
        return self.operate(OPERATORS[type(node.op)], self.compile(node.operand))

    def _on_BoolOp(self, node: ast.BoolOp, evaluate: Any = None) -> Any:
        evaluate, edges = evaluate or self.compile, []  # type: ignore[var-annotated]

        def work() -> Any:
            for part in node.values[:-1]:
                self._leave_if(isinstance(node.op, ast.Or), evaluate(part), edges)
            return evaluate(node.values[-1])

        self.branch(edges, work)
        return self.land(edges)

    def _leave_if(self, truth: bool, value: Any, edges: list[Edge]) -> None:
        is_flag = isinstance(value, Figure) and value.kind == {bool}
        ways = (lambda: self.jump(edges, truth if is_flag else value)), (lambda: None)
        self.choose(self.truth(value), *(ways if truth else ways[::-1]))

    def _on_Compare(self, node: ast.Compare) -> Any:
        edges: list[Edge] = []

        def work() -> Any:
            right = self.compile(node.left)
            for n, (op, other) in enumerate(zip(node.ops, node.comparators, strict=True), 1):
                left, right = right, self.compile(other)
                result = self._compared(op, left, right)
                if n < len(node.ops):
                    self._leave_if(False, result, edges)
            return result

        self.branch(edges, work)
        return self.land(edges)

    def _compared(self, op: ast.cmpop, left: Any, right: Any) -> Any:
        if isinstance(op, ast.Is | ast.IsNot):
            truth = self.identical(left, right)
        elif isinstance(op, ast.In | ast.NotIn):
            truth = self.contains(right, left)
        else:
            return self.operate(OPERATORS[type(op)], left, right)
        return self.negated(truth) if isinstance(op, ast.IsNot | ast.NotIn) else truth

    def _on_IfExp(self, node: ast.IfExp) -> Any:
        yes, no = (lambda: self.compile(node.body)), (lambda: self.compile(node.orelse))
        return self.choose(self.test(node.test), yes, no)

    # Objects.

    def _on_Attribute(self, node: ast.Attribute) -> Any:
        return self.attribute(self.compile(node.value), node.attr)

    def _on_Subscript(self, node: ast.Subscript) -> Any:
        return self.item(self.compile(node.value), self.compile(node.slice))

    def _on_Slice(self, node: ast.Slice) -> Any:
        parts = [part and self.compile(part) for part in (node.lower, node.upper, node.step)]
        return slice(*parts)

    def _on_Call(self, node: ast.Call) -> Any:
        function, arguments = self.compile(node.func), self._all(node.args)
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.compile(keyword.value)
            keywords |= {keyword.arg: value} if keyword.arg else _known(value, dict)
        if function is super and not arguments and isinstance(self.frame.node, ast.FunctionDef):
            names = "__class__", self.frame.node.args.args[0].arg
            return Super(*(self._on_Name(ast.Name(name)) for name in names))
        self.node = node
        return self.call(function, arguments, **keywords)

    def _all(self, nodes: Sequence[ast.expr]) -> list[Any]:
        values = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values += self.cases(self.compile(node.value), lambda x: _known(x, tuple | list))
            else:
                values.append(self.compile(node))
        return values

    def _on_Lambda(self, node: ast.Lambda | ast.FunctionDef) -> Closure:
        given, function = node.args, self.frame.function
        names = [one.arg for one in (*given.posonlyargs, *given.args)][::-1]
        defaults = dict(zip(names, self._all(given.defaults)[::-1], strict=False))
        for one, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
            defaults |= {one.arg: self.compile(default)} if default else {}
        used = {inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name)}
        if defaults or any(map(self._home, used - assigned(node))):
            return Closure(node, function, self._captured(), defaults)
        # One that needs nothing from here is the same each time, and so can be stored.
        return self.facts.once((node, function), Closure(node, function, None, {}))

    def _captured(self) -> Frame:
        frame: Frame | None = self.frame
        while frame:
            frame.is_captured, frame = True, frame.outer
        return self.frame

    # Collections and texts.

    def _on_Tuple(self, node: ast.Tuple) -> Any:
        return tuple(self._all(node.elts))

    def _on_List(self, node: ast.List) -> Any:
        return self.display(self._all(node.elts))

    def _on_Set(self, node: ast.Set) -> Any:
        items = self._all(node.elts)
        return self.display(set(items)) if is_constant(items) else self.call(set, [items])

    def _on_Dict(self, node: ast.Dict) -> Any:
        pairs = [
            (k and (self.compile(k),), self.compile(v))
            for k, v in zip(node.keys, node.values, strict=True)
        ]
        if all(key and is_constant(key) for key, _ in pairs):
            return self.display({key[0]: value for key, value in pairs if key})
        made = self.call(dict, [])
        for key, value in pairs:
            self.call(self.attribute(made, "update"), [((*key, value),) if key else value])
        return made

    def _on_GeneratorExp(self, node: Any) -> Generator:
        first, outer = self.compile(node.generators[0].iter), self._captured()
        names = frozenset().union(*(assigned(one.target) for one in node.generators))
        frame = Frame(self.site(), outer.function, names, outer, outer)
        parts = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]

        def clause(n: int, consume: Callable[[Any], None]) -> None:
            if n == len(node.generators):
                items = self._all(parts)
                return consume(items[0] if len(items) == 1 else tuple(items))
            own = node.generators[n]

            def turn(item: Any, tests: Sequence[ast.expr] | None = None) -> None:
                if tests is None:
                    self.assign(own.target, item)
                if tests := own.ifs if tests is None else tests:
                    self.choose(self.test(tests[0]), lambda: turn(item, tests[1:]), lambda: None)
                else:
                    clause(n + 1, consume)

            self.iterate(self.compile(own.iter) if n else first, self.resuming(turn))

        def run(consume: Callable[[Any], None]) -> None:
            frame.caller, consume = self.frame, self.resuming(consume)
            self.within(frame, {}, lambda: clause(0, consume))

        return Generator(run, self.current_loop, first)

    def _on_ListComp(self, node: ast.ListComp) -> Any:
        return self.call(list, [self._on_GeneratorExp(node)])

    def _on_SetComp(self, node: ast.SetComp) -> Any:
        return self.call(set, [self._on_GeneratorExp(node)])

    def _on_DictComp(self, node: ast.DictComp) -> Any:
        return self.call(dict, [self._on_GeneratorExp(node)])

    def _on_Yield(self, node: ast.Yield) -> None:
        assert self.frame.consumer
        self.frame.consumer(node.value and self.compile(node.value))

    def _on_YieldFrom(self, node: ast.YieldFrom) -> Any:
        assert self.frame.consumer
        self.iterate(self.compile(node.value), self.frame.consumer)
        return TEXT

    def _on_JoinedStr(self, node: ast.JoinedStr) -> Any:
        text = ""
        for part in node.values:
            text = self.operate("add", text, self.compile(part))
        return text

    def _on_FormattedValue(self, node: ast.FormattedValue) -> Any:
        value, spec = (
            self.compile(node.value),
            self.compile(node.format_spec) if node.format_spec else "",
        )
        return self.call(str.format, [f"{{{_CONVERSIONS[node.conversion]}:{{}}}}", value, spec])


def _known(value: Any, cls: Any) -> Any:
    if not isinstance(value, cls):
        raise Obstacle("spreads a list or dict with a star", "give the items one by one")
    return value
