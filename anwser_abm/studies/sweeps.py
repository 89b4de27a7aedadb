"""Risk over the values of one or two parameters."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..base.errors import InputError, OutOfReach, expect
from ..base.streams import Seed
from ..risk.result import Risk
from ..scenario.scenario import Scenario
from ..scenario.sections import GENERATED
from ..scenario.toml import read_scenario
from ..system.banking_system import BankingSystem
from .estimate import as_case
from .study import Options, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CELLS = 12_000
Source = Scenario | str | os.PathLike[str]


class Sweep:
    """What `sweep` returns.

    Attributes:
        table: A row for each cell. One that is out of reach has no numbers, and a `note`.
        risks: Each row's whole estimate, or None.

    >>> found = aw.sweep("paper-n2", {"system.capital_ratio": [0.04, 0.06]})
    >>> found.table["system.capital_ratio"].tolist()
    [0.04, 0.06]
    """

    def __init__(
        self, scenario: Scenario, cells: pd.DataFrame, results: Sequence[Risk | OutOfReach]
    ) -> None:
        self.scenario, self._keys = scenario, list(cells)
        self.risks = [risk if isinstance(risk, Risk) else None for risk in results]
        if not any(self.risks):
            raise OutOfReach(f"No cell could be computed. {results[0]}")
        self._any = next(filter(None, self.risks))
        rows = pd.DataFrame([_row(result) for result in results], columns=[*_row(self._any)])
        means = pd.DataFrame([risk.reports if risk else {} for risk in self.risks])
        errors = pd.DataFrame([risk.reports_stderr if risk else {} for risk in self.risks])
        for name in means:  # it is missing where the behavior is switched off
            rows[name], rows[f"{name}_stderr"] = means[name], errors[name]
        whole = {name: "Int64" for name, value in _row(self._any).items() if type(value) is int}
        ratios = {name: float for name in rows if name.startswith(("ratio", "stderr"))}
        self.table = cells.join(rows.astype(whole | ratios | {"on_edge": "boolean"}))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.risks):,} cells; see .table and .plot()>"

    def plot(self) -> "Figure":
        """A beside the counts, on average and in the worst case."""
        from ..visualization.figures.sweeps import plot_sweep

        return plot_sweep(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return {"quantile": self._any.tail.quantile, "cells": records(self.table)}


def sweep(
    scenario: Source | BankingSystem,
    vary: Mapping[str, Iterable[Any]],
    *,
    rule: Any = None,
    behaviors: Any = None,
    market: Any = None,
    rng: Seed = None,
    counted: Any = None,
    at_cost: Any = None,
    **options: Unpack[Options],
) -> Sweep:
    """Estimate the risk at every combination of values. All cells use the same random draws.

    The other arguments are those of `estimate_risk`.

    Args:
        scenario: A scenario, its built-in name or its file; or one system, which is then kept.
        vary: Values for one or two keys, as in {"system.capital_ratio": [0.05, 0.07, 0.09]}.

    >>> table = aw.sweep("default", {"system.capital_ratio": [0.05, 0.1]}, fixed=True).table
    >>> table["final_mean"].is_monotonic_decreasing
    True
    """
    given = {"rule": rule, "behaviors": behaviors, "market": market, "rng": rng}
    given |= {"counted": counted, "at_cost": at_cost}
    source = scenario if isinstance(scenario, BankingSystem) else as_scenario(scenario)
    base, system = as_case(source, **{key: x for key, x in given.items() if x is not None})
    expect("vary", vary, Mapping, 'values for each key, as in {"seed": [1, 2]}')
    for key in vary if system else ():
        if str(key).partition(".")[0] in (*GENERATED, "tables", "reconstruction"):
            raise InputError(f"{key} shapes a system, and yours is given; sweep a scenario.")
    values = {key: _values(key, own) for key, own in vary.items()}
    if len(values) not in (1, 2):
        raise InputError("Vary one or two keys, as in --vary system.capital_ratio=0.05,0.07,0.09.")
    check_size(math.prod(map(len, values.values())))
    cells = [dict(zip(values, cell, strict=True)) for cell in itertools.product(*values.values())]
    study = Study([base.replace(cell) for cell in cells], system, **options)
    return Sweep(base, pd.DataFrame(cells), study.run())


def varied(found: Sweep) -> list[str]:
    """The columns of its table that tell the cells apart."""
    return found._keys  # noqa: SLF001


def as_scenario(source: Any) -> Scenario:
    expect("scenario", source, (Scenario, str, os.PathLike), "a scenario, its name or its file")
    return source if isinstance(source, Scenario) else read_scenario(source)


def check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{cells:,} cells are too many; choose at most {MOST_CELLS:,}.")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """As plain data, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _values(key: str, given: Any) -> list[Any]:
    values = [] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not values or not all(isinstance(value, str | int | float) for value in values):
        raise InputError(f"Give {key} a list of numbers or names.")
    if len(set(values)) < len(values):
        raise InputError(f"{key} has a value twice; keep one.")
    return values


def _row(risk: Risk | OutOfReach) -> dict[str, Any]:
    if isinstance(risk, OutOfReach):
        return {"note": str(risk)}
    mean, tail, shortfall = risk.mean, risk.tail, risk.expected_shortfall
    return {
        "ratio_mean": mean.ratio,
        "stderr": mean.stderr,
        "ratio_tail": tail.ratio,
        "initial_mean": mean.initial,
        "final_mean": mean.final,
        "initial_tail": tail.initial,
        "final_tail": tail.final,
        "on_edge": tail.on_edge,
        "initial_mean_stderr": mean.initial_stderr,
        "final_mean_stderr": mean.final_stderr,
        "initial_tail_low": tail.initial_interval[0],
        "initial_tail_high": tail.initial_interval[1],
        "final_tail_low": tail.final_interval[0],
        "final_tail_high": tail.final_interval[1],
        "probability": risk.probability,
        "probability_stderr": risk.probability_stderr,
        "expected_shortfall_failures": shortfall.failures,
        "expected_shortfall_failures_stderr": shortfall.failures_stderr,
        "expected_shortfall_assets": shortfall.assets,
        "expected_shortfall_assets_stderr": shortfall.assets_stderr,
        "method": risk.method,
        "systems": risk.systems,
        "note": "",
        "engine": risk.engine,
    }
