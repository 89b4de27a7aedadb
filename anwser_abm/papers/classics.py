"""Runs a classic paper's file.

Each such file stands alone, so that it can be copied and changed. Its docstring starts with the
paper's title, and it has three functions: `simulate` gives a table of results, `claims` tests them,
and `plot` draws them. A claim is its statement, its test, our value, and whether it holds.
"""

import inspect
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..base.errors import InputError, warn
from ..studies.sweeps import records
from .maeno import FAILS, HOLDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Classic(NamedTuple):
    name: str
    paper: ModuleType
    seed: int
    results: pd.DataFrame

    @property
    def title(self) -> str:
        return str(self.paper.__doc__).partition("\n")[0]

    @property
    def claims(self) -> pd.DataFrame:
        rows = [(*told, HOLDS if ok else FAILS) for *told, ok in self.paper.claims(self.results)]
        return pd.DataFrame(rows, columns=["claim", "test", "ours", "verdict"])

    def plot(self) -> "Figure":
        return self.paper.plot(self.results)

    def to_dict(self) -> dict[str, Any]:
        tables = {"claims": records(self.claims), "results": records(self.results)}
        return {"paper": self.name, "title": self.title, "seed": self.seed} | tables


def reproduce(name: str, seed: int = 1, precision: Any = None) -> Classic:
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number from 0.")
    paper = import_module(f".{name.replace('-', '_')}", __package__)
    takes = inspect.signature(paper.simulate).parameters
    options = {"seed": seed} if "seed" in takes else {}
    if precision is not None and "precision" in takes:
        options["precision"] = precision
    elif precision is not None:
        warn(f"The precision is not used, since {name} plays a fixed set of crises.")
    return Classic(name, paper, seed, paper.simulate(**options))
