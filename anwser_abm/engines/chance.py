"""Whether a user's code may draw at random. To run it twice cannot tell: coins often agree."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..base.tracing import is_ours

_NAMES = {"random", "rng", "default_rng", "rvs", "sample", "secrets", "urandom", "uuid4"}


def may_draw(plugin: object, *hooks: str) -> bool:
    """By the names in these hooks, and in the methods and functions that they call."""
    kind, seen = type(plugin), set()
    waiting = [inspect.getattr_static(kind, hook) for hook in hooks]
    while waiting:
        value = waiting.pop()
        if isinstance(value, property | cached_property | staticmethod | classmethod):
            waiting += [getattr(value, name, None) for name in ("fget", "func", "__func__")]
        if is_random(value):
            return True
        if not isinstance(value, FunctionType) or value in seen or is_ours(value):
            continue
        seen.add(value)
        names = {name for code in with_inner(value.__code__) for name in code.co_names}
        if names & _NAMES:
            return True
        homes = [value.__globals__, *map(vars, kind.__mro__)]
        waiting += [home[name] for home in homes for name in names & home.keys()]
        waiting += [cell.cell_contents for cell in value.__closure__ or ()]
    return False


def is_random(value: Any) -> bool:
    """Whether it belongs to Python's or NumPy's module of that name."""
    owner = getattr(value, "__self__", value)
    module = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
    return "random" in f"{module}.{getattr(value, '__module__', '')}".split(".")


def with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner(constant)
