"""Whether a user's code may draw at random. To run it twice cannot tell: coins often agree."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..base.tracing import is_of_a_library, is_of_python, is_ours

_NAMES = {"random", "rng", "default_rng", "rvs", "sample", "secrets", "urandom", "uuid4"}


def may_draw(plugin: object, *hooks: str) -> bool:
    """By the names in these hooks, and in the functions, classes and modules that they use."""
    kind, seen = type(plugin), dict[int, Any]()
    waiting = [inspect.getattr_static(kind, hook) for hook in hooks]
    while waiting:
        value = waiting.pop()
        if isinstance(value, property | cached_property | staticmethod | classmethod):
            waiting += [getattr(value, name, None) for name in ("fget", "func", "__func__")]
        if is_random(value):
            return True
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if not isinstance(value, FunctionType):
            waiting += _members(value)
            continue
        if is_ours(value) or is_of_a_library(value.__module__):
            continue
        names = {name for code in with_inner(value.__code__) for name in code.co_names}
        if names & _NAMES:
            return True
        homes = [value.__globals__, *map(vars, kind.__mro__)]
        waiting += [home[name] for home in homes for name in names & home.keys()]
        waiting += [cell.cell_contents for cell in value.__closure__ or ()]
    return False


def _members(value: Any) -> list[Any]:
    """Of a user's module, class or object."""
    if isinstance(value, ModuleType):
        return (
            []
            if is_of_a_library(value.__name__)
            else [x for x in vars(value).values() if callable(x)]
        )
    kinds = (value if isinstance(value, type) else type(value)).__mro__
    own = [kind for kind in kinds if not (is_ours(kind) or is_of_python(kind))]
    homes = [*map(vars, own), getattr(value, "__dict__", {})] if own else []
    return [member for home in homes for member in home.values()]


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
