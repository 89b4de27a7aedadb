"""Traces an error in a user's own code to their line."""

import difflib
import linecache
import re
import sys
import traceback
from collections.abc import Collection
from types import CodeType, FunctionType
from typing import Any

from .errors import InputError

_LIBRARIES = {"numpy", "scipy", "pandas", "networkx", "mesa", "pydantic", *sys.stdlib_module_names}
_LIBRARIES.remove("builtins")


def is_ours(kind: type | FunctionType) -> bool:
    """As against one that a user wrote."""
    return str(kind.__module__).partition(".")[0] == __name__.partition(".")[0]


def is_of_a_library(module: str | None) -> bool:
    """As against a user's code and ours, whose source is worth reading."""
    return str(module).partition(".")[0] in _LIBRARIES


def is_of_python(kind: type) -> bool:
    """Or of a library. A class that `exec` makes is said to be of "builtins" too."""
    return is_of_a_library(kind.__module__) or "__module__" not in vars(kind)


def blame(
    problem: Exception, method: Any, bank: str | None = None, round: int | None = None
) -> Exception:
    """An error in a method of a user's class, as one sentence with their line, bank and round."""
    kind = type(method.__self__)
    if is_ours(kind):
        return problem
    theirs = {base.__module__ for base in kind.__mro__ if not is_ours(base)} - {"pydantic.main"}
    line = last_line(problem, theirs)
    if line is None and method.__module__ in theirs:  # it was the answer that was wrong
        line = line_of(method.__globals__, method.__code__, method.__code__.co_firstlineno)
    where = f"{kind.__name__}.{method.__name__}"
    where += f" for {bank}" if bank else ""
    where += f" in round {round}" if round is not None and round >= 0 else ""
    return InputError(f"{', '.join(filter(None, [line, where]))}: {in_words(problem)}")


def last_line(problem: BaseException, modules: Collection[str]) -> str | None:
    """The deepest line of these modules that the error passed through."""
    lines = [
        line_of(frame.f_globals, frame.f_code, number)
        for frame, number in traceback.walk_tb(problem.__traceback__)
        if frame.f_globals.get("__name__") in modules
    ]
    return lines[-1] if lines else None


def line_of(module: dict[str, Any], code: CodeType, number: int) -> str:
    """Code that was sent to a worker has lost its file's name, but its module has not."""
    return f"{module.get('__file__', code.co_filename)}, line {number}"


def in_words(problem: BaseException) -> str:
    if isinstance(problem, InputError):
        return str(problem)
    if getattr(problem, "code", "") == "model-field-missing-annotation":
        which = "".join(re.findall(r"`\w+", str(problem))[:1])
        return f"A parameter needs its type, as in `rate: float = 0.1`; add it to {which}`."
    text = f"{type(problem).__name__}: {' '.join(str(problem).split())[:400]}"
    if isinstance(problem, AttributeError) and problem.name and problem.obj is not None:
        names = [name for name in dir(problem.obj) if name[0] != "_"]
        match = next(iter(difflib.get_close_matches(problem.name, names, 1, cutoff=0.8)), None)
        return f"{text}; did you mean {match!r}?" if match not in (None, problem.name) else text
    return text


def sources_of(function: FunctionType) -> list[str]:
    """The texts of the plugin, the file or the notebook's cell that it may come from."""
    texts = [function.__globals__.get("__source__", "")]
    for name in {function.__code__.co_filename, str(function.__globals__.get("__file__"))}:
        linecache.checkcache(name)
        texts.append("".join(linecache.getlines(name)))
    return list(dict.fromkeys(filter(None, texts)))
