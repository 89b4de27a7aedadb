"""What makes the command start sooner. It applies only when the whole process is ours."""

import atexit
import gc
import importlib
import sys
from types import ModuleType
from typing import Any

import typer

_UNUSED = "mesa.experimental.continuous_space"  # which loads much of SciPy


def hurry(commands: typer.Typer) -> None:
    known = commands.registered_commands  # Typer would build the options of every one
    known[:] = [
        one for one in known if [getattr(one.callback, "__name__", "")] == sys.argv[1:2]
    ] or known
    gc.set_threshold(100_000)  # loading libraries makes no garbage, but sets off many searches
    atexit.register(gc.freeze)  # nor is there any need to tidy up in the end
    sys.modules.setdefault(_UNUSED, _Postponed(_UNUSED))


class _Postponed(ModuleType):
    """Loads the real module when anything in it is asked for, as a plugin may."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in ("__path__", "__all__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)
