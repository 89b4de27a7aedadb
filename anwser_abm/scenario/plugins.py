"""Loads a user's Python file. It must be named as a plugin, so no data file can run code."""

import contextlib
import dis
import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType

from ..base.errors import InputError
from ..base.parameters import Choice, options
from ..base.tracing import in_words, is_ours, last_line
from ..behaviors import Behavior
from ..files.formats.text import read_text
from ..rules import Rule
from ..shocks.distributions import Distribution
from .scenario import Scenario

# For each plugin, where it has put a class, and any that had the name before.
_defined: dict[Path, list[tuple[dict[str, type], str, type | None]]] = {}


def load_plugin(path: Path) -> list[type[Choice]]:
    """Run the file, and return the behaviors, rules and distributions that it defines."""
    if own := defined_in(run_plugin(path)):
        return own
    raise InputError(
        f"{path} defines nothing to use; subclass aw.Behavior, aw.Rule or aw.Distribution."
    )


def defined_in(module: ModuleType) -> list[type[Choice]]:
    classes = [item for item in vars(module).values() if isinstance(item, type)]
    return [kind for kind in classes if issubclass(kind, Choice) and not is_ours(kind)]


def run_plugin(path: Path) -> ModuleType:
    """Its classes take the place of those that it defined when last run, unless it fails."""
    import cloudpickle

    source = read_text(path, 10_000_000)
    module = ModuleType(f"anwser_plugin_{path.stem.replace('.', '_')}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    vars(module)["__source__"] = source  # for the compiler
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the files beside it
    cloudpickle.register_pickle_by_value(module)  # so that workers need no copy of the file
    with _in_place_of_the_last(path):
        try:
            exec(compile(source, str(path), "exec"), vars(module))
        except SyntaxError as problem:
            raise InputError(f"{problem.filename}, line {problem.lineno}: {problem.msg}.") from None
        except Exception as problem:
            where = last_line(problem, [module.__name__])
            raise InputError(f"{where}: {in_words(problem)}") from None
    return module


@contextlib.contextmanager
def _in_place_of_the_last(path: Path) -> Iterator[None]:
    families = [options(family) for family in (Behavior, Rule, Distribution)]
    last = [dict(family) for family in families]
    for family, name, hidden in _defined.get(path.resolve(), ()):
        if hidden:
            family[name] = hidden
        else:
            family.pop(name, None)
    before = [dict(family) for family in families]
    try:
        yield
    except BaseException:
        for family, kinds in zip(families, last, strict=True):
            family.clear()
            family.update(kinds)
        raise
    _defined[path.resolve()] = [
        (family, name, kinds.get(name))
        for family, kinds in zip(families, before, strict=True)
        for name, kind in family.items()
        if kind is not kinds.get(name)
    ]


def own_code(scenario: Scenario) -> dict[str, str]:
    """For each of the user's classes in the scenario, a digest of its file, or else of itself."""
    kinds = map(type, [scenario.contagion, scenario.market, *scenario.behaviors.values()])
    digests = {}
    for kind in (kind for kind in kinds if not is_ours(kind)):
        try:
            code = Path(str(sys.modules[kind.__module__].__file__)).read_bytes()
        except (KeyError, AttributeError, OSError):  # a notebook has no file
            methods = [item for item in vars(kind).values() if isinstance(item, FunctionType)]
            listings = "".join(dis.Bytecode(method).dis() for method in methods)
            code = re.sub(r"<code object.*>", "", listings).encode()
        digests[kind.__name__] = f"sha256:{hashlib.sha256(code).hexdigest()[:16]}"
    return digests
