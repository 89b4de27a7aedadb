"""Finds a function's syntax tree, and makes sure that it is the code that runs."""

import __future__

import ast
import contextlib
import functools
import itertools
import warnings
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType

from ...base.tracing import is_ours, sources_of
from .values import Tolerated

Function = ast.FunctionDef | ast.Lambda
_SCOPES = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef


class Sources:
    """It keeps the texts that it has read, so that it can take them to a worker."""

    def __init__(self, classes: Iterable[type]) -> None:
        kept = (vars(base).get("__sources__", ()) for cls in classes for base in cls.__mro__)
        self._texts = {text: None for texts in kept for text in texts}
        self._trees: dict[CodeType, Function] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_trees": {}}

    def tree(self, function: FunctionType) -> Function:
        if (code := function.__code__) not in self._trees:
            self._trees[code] = self._find(function)
        return self._trees[code]

    def _find(self, function: FunctionType) -> Function:
        flags = function.__code__.co_flags & __future__.annotations.compiler_flag
        texts = [*sources_of(function), *self._texts]
        for is_cell, text in itertools.product([False, True], texts):
            if node := _functions(text, flags, is_cell).get(function.__code__):
                self._texts |= {} if is_ours(function) else {text: None}
                return node
        raise Tolerated(
            f"has no source for `{function.__name__}`, or one that has changed since it was run",
            "define it in a file or a notebook's cell, and run that again",
        )


@functools.lru_cache(maxsize=256)
def _functions(text: str, flags: int, is_cell: bool) -> dict[CodeType, Function]:
    """By what each compiles to. A notebook compiles its statements apart, which differs."""
    found = {}
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(SyntaxError, ValueError):
        module = ast.parse(text)
        functions = [node for node in ast.walk(module) if isinstance(node, Function)]
        for body in ([statement] for statement in module.body) if is_cell else [module.body]:
            allowed = flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            compiled = compile(ast.Module(body, []), "", "exec", allowed, dont_inherit=True)
            for code in _inner(compiled):
                if nodes := [node for node in functions if _is_source(node, code)]:
                    found[code] = nodes[-1]  # of lambdas within lambdas, the innermost
    return found


def _inner(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _inner(constant)


def _is_source(node: Function, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = node.decorator_list[0] if node.decorator_list else node
        return (node.name, first.lineno) == (code.co_name, code.co_firstlineno)
    if ("<lambda>", node.lineno) != (code.co_name, code.co_firstlineno):
        return False
    start, end = (node.body.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
    spans = [((a, c), (b, d)) for a, b, c, d in code.co_positions() if d]
    return bool(spans) and all(start <= one and other <= end for one, other in spans)


def own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All within it, except the insides of other functions and the targets of comprehensions."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.comprehension) and child is node.target):
            yield child
            if not isinstance(child, _SCOPES):
                yield from own_nodes(child)


@functools.lru_cache(maxsize=4096)
def assigned(node: ast.AST) -> frozenset[str]:
    """The variables that are its own."""
    names, shared = set(), set()
    for inner in (node, *own_nodes(node)):
        if isinstance(inner, ast.Name) and not isinstance(inner.ctx, ast.Load):
            names.add(inner.id)
        elif isinstance(inner, ast.arg):
            names.add(inner.arg)
        elif isinstance(inner, ast.alias):
            names.add(inner.asname or inner.name.partition(".")[0])
        elif isinstance(inner, ast.Global | ast.Nonlocal):
            shared.update(inner.names)
        elif inner is not node and isinstance(name := getattr(inner, "name", None), str):
            names.add(name)  # of a function, a class, an error or a pattern
    return frozenset(names - shared)


@functools.lru_cache(maxsize=4096)
def yields(node: ast.AST) -> bool:
    return any(isinstance(inner, ast.Yield | ast.YieldFrom) for inner in own_nodes(node))
