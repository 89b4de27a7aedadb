"""Risk over the values of any parameters."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from ..base import parameters
from ..base.errors import OutOfReach, expect, unknown
from ..base.streams import Seed
from ..risk.measures import FAILURES
from ..risk.result import Risk, other_means
from ..risk.weighted import stderr
from ..scenario.scenario import Scenario
from ..system.banking_system import BankingSystem
from .best import best_rows
from .cases import as_cases, combined
from .estimate import as_case, as_source, changed
from .study import Options, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        self,
        scenario: Scenario,
        cells: pd.DataFrame,
        results: Sequence[Risk | OutOfReach],
        target: str | None = None,
    ) -> None:
        self.scenario, self._keys, self._target = scenario, list(cells), target
        self.risks = [risk if isinstance(risk, Risk) else None for risk in results]
        if not any(self.risks):
            raise OutOfReach(f"No cell could be computed. {results[0]}")
        self._any = next(filter(None, self.risks))
        rows = pd.DataFrame([_row(result) for result in results], columns=[*_row(self._any)])
        means = [other_means(risk) if risk else {} for risk in self.risks]
        for name in outcomes_in(self)[1:]:  # a report is missing where its behavior is off
            rows[name] = [own[name].mean() if name in own else math.nan for own in means]
            rows[f"{name}_stderr"] = [stderr(x[name]) if name in x else math.nan for x in means]
        whole = {name: "Int64" for name, value in _row(self._any).items() if type(value) is int}
        ratios = {name: float for name in rows if name.startswith(("ratio", "stderr"))}
        rows = rows.astype(whole | ratios | {"on_edge": "boolean"}).set_axis(cells.index)
        self.table = self._all = pd.concat([cells, rows], axis=1)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.risks):,} cells; see .table and .plot()>"

    def best(
        self, objective: str | None = None, subject_to: Mapping[str, float] | None = None
    ) -> pd.DataFrame:
        """The row with the lowest mean, and then those that a paired 95% test cannot tell from it.

        Args:
            objective: An outcome, by default the target or else "failures"; or "mean-ratio",
                "tail-ratio" or "tail-failures".
            subject_to: The most that the mean of an outcome, or a key, may be, as in
                {"bailout.cost": 0.5}. The column `near_limit` then marks the rows that are within
                two standard errors of a limit, and so may break it.
        """
        expect("subject_to", subject_to, Mapping | None, 'limits, as in {"bailout.cost": 0.5}')
        objective = (self._target or FAILURES) if objective is None else objective
        keys = {key: self._all[key].map(self._or_as_given(key)) for key in self._keys}
        return best_rows(self._all, self.risks, objective, subject_to or {}, keys)

    def _or_as_given(self, key: str) -> Callable[[Any], Any]:
        """An empty cell has the scenario's value. A key that the scenario lacks counts as 0."""
        given: Any = parameters.settings(self.scenario)
        for name in key.split("."):
            given = given.get(name, 0) if isinstance(given, Mapping) else 0
        return lambda value: given if pd.isna(value) else value

    def plot(self, ax: Any = None, *, outcomes: Iterable[str] | None = None) -> "Figure":
        """A beside the counts, on average and in the worst case; or `outcomes` against each key.

        The second is for a sweep with a target, or one that is no grid of one or two keys.
        """
        from ..visualization.figures.experiments import plot_outcomes
        from ..visualization.figures.sweeps import plot_sweep

        cells, known = self.table[self._keys], outcomes_in(self)
        is_grid = math.prod(cells.nunique()) == len(cells) == len(cells.drop_duplicates().dropna())
        if outcomes is None and is_grid and len(self._keys) < 3 and not self._target:
            return plot_sweep(self, ax=ax)
        usual = dict.fromkeys(
            [self._target or FAILURES, *(x for x in known if x.endswith(".cost"))]
        )
        names = [outcomes] if isinstance(outcomes, str) else list(outcomes or usual)
        for name in names:
            if name not in known:
                raise unknown("outcome", name, known)
        return plot_outcomes(self, names, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return {"quantile": self._any.tail.quantile, "cells": records(with_names(self.table))}


def sweep(
    scenario: Source | BankingSystem,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    cases: Any = None,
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
        vary: Values for any keys, as in {"system.capital_ratio": [0.05, 0.07, 0.09]}.
        cases: A DataFrame or a file, with a column for each key and a row for each case. An empty
            cell keeps the scenario's value. With `vary` too, each row has every combination.

    >>> table = aw.sweep("default", {"system.capital_ratio": [0.05, 0.1]}, fixed=True).table
    >>> table["final_mean"].is_monotonic_decreasing
    True
    """
    given = {"rule": rule, "behaviors": behaviors, "market": market, "rng": rng}
    given |= {"counted": counted, "at_cost": at_cost}
    base, system = as_case(as_source(scenario), **{k: x for k, x in given.items() if x is not None})
    cells = combined(None if cases is None else as_cases(cases), vary)
    changes = [{k: x for k, x in cell.items() if x is not None} for cell in records(cells)]
    study = Study([changed(base, own, system) for own in changes], system, **options)
    return Sweep(base, cells.infer_objects(), study.run(), options.get("target"))


def outcomes_in(found: Sweep) -> list[str]:
    """Failures first."""
    return [FAILURES, *dict.fromkeys(x for risk in found.risks if risk for x in other_means(risk))]


def varied(found: Sweep) -> list[str]:
    """The columns of its table that tell the cells apart."""
    return found._keys  # noqa: SLF001


def with_names(table: pd.DataFrame) -> pd.DataFrame:
    """With a column of the cases' names, if they have any."""
    is_numbered = table.index.name is None and pd.api.types.is_integer_dtype(table.index)
    return table if is_numbered else table.set_axis(table.index.map(str)).reset_index(names="case")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """As plain data, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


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
