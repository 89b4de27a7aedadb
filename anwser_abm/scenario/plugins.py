"""Loads a user's Python file. Nothing but `--plugin` comes here, so no data file can run code."""

import dis
import hashlib
import re
import sys
from pathlib import Path
from types import FunctionType, ModuleType

from ..base.errors import InputError
from ..base.parameters import Choice
from ..base.tracing import in_words, is_ours, last_line
from ..files.formats.text import read_text
from .scenario import Scenario


def load_plugin(path: Path) -> list[type[Choice]]:
    """Run the file, and return the behaviors, rules and distributions that it defines."""
    import cloudpickle

    source = read_text(path, 10_000_000)
    module = ModuleType(f"anwser_plugin_{path.stem.replace('.', '_')}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    vars(module)["__source__"] = source  # for the compiler
    sys.path.append(str(path.resolve().parent))  # for the files beside it
    cloudpickle.register_pickle_by_value(module)  # so that workers need no copy of the file
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except SyntaxError as problem:
        raise InputError(f"{problem.filename}, line {problem.lineno}: {problem.msg}.") from None
    except Exception as problem:
        raise InputError(f"{last_line(problem, [module.__name__])}: {in_words(problem)}") from None
    classes = [item for item in vars(module).values() if isinstance(item, type)]
    own = [kind for kind in classes if issubclass(kind, Choice) and not is_ours(kind)]
    if not own:
        raise InputError(
            f"{path} defines nothing to use; subclass aw.Behavior, aw.Rule or aw.Distribution."
        )
    return own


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
