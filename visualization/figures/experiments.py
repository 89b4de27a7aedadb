"""The outcomes of a sweep against each of its keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...risk import narrative
from ...risk.measures import FAILURES
from ...studies.sweeps import Sweep, varied, with_names
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, key, literal, panels, styled

_MOST_KEYS, _MOST_LINES, _MOST_BARS, _MOST_ROWS = 6, 6, 60, 36


@styled
def plot_outcomes(sweep: Sweep, outcomes: Sequence[str], *, ax: Any = None) -> Figure:
    """Lines over one or two keys; else a row for each of a few cases, or a panel for each key."""
    table, keys = sweep.table.dropna(subset="method"), varied(sweep)
    keys = sorted(keys, key=lambda name: -table[name].nunique())
    has_lines = len(keys) == 2 and table[keys[1]].nunique() <= min(_MOST_LINES, len(table) / 2)
    is_named = "case" in with_names(table)
    if len(table) <= _MOST_ROWS and (is_named or not (has_lines or len(keys) == 1)):
        return _plot_cases(sweep, table, outcomes, ax)
    across = keys[:1] if has_lines else keys[:_MOST_KEYS]
    shape = (1, len(outcomes)) if len(across) == 1 else (len(outcomes), len(across))
    size = max(8.0, 1.5 + (4.8 if len(across) == 1 else 3.2) * shape[1]), 1.5 + 3 * shape[0]
    figure, grid = panels(ax, *shape, figsize=size, sharey=len(across) > 1 and "row")
    more = f" {len(across)} of {len(keys)} keys are shown." * (len(keys) > _MOST_KEYS)
    setting = narrative.setting(sweep.scenario, keys)
    headline(figure, sweep.scenario.title, setting, narrative.method(*sweep.risks) + more)
    series = (
        list(table.groupby(_values(table[keys[1]]), sort=False)) if has_lines else [("", table)]
    )
    for axes, (outcome, name) in zip(grid, [(x, y) for x in outcomes for y in across], strict=True):
        for n, (value, cells) in enumerate(series):
            look = {"color": SERIES[n], "marker": MARKERS[n]}
            label = literal(f"{keys[1]} = {value}", 60) if has_lines else None
            _points(axes, cells, name, outcome, len(across) == 1, label=label, **look)
        axes.set_xlabel(literal(name, 44))
        if pd.api.types.is_integer_dtype(table[name]):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        if name == across[0]:
            axes.set_title(f"{literal(outcome, 40)}, on average")
        axes.axhline(0, color=PALETTE["line"], zorder=0)
        axes.grid(axis="y", color=PALETTE["line"])
    handles = grid[0].get_legend_handles_labels()[0]
    if len(table) <= _MOST_BARS or handles:
        key(figure, grid[0], handles, title="Bars are ± two standard errors", ncols=3)
    return figure


def _plot_cases(sweep: Sweep, table: pd.DataFrame, outcomes: Sequence[str], ax: Any) -> Figure:
    keys, names = varied(sweep), with_names(table).get("case")
    if names is None or not names.is_unique:
        cells = table[keys].astype(object).itertuples(index=False)
        names = [
            ", ".join(_setting(*x) for x in zip(keys, own, strict=True) if pd.notna(x[1]))
            for own in cells
        ]
    labels = [literal(name or "as given", 64) for name in names]
    size = max(8, 1 + max(map(len, labels)) / 12 + 3.6 * len(outcomes)), 2.2 + 0.26 * len(table)
    figure, grid = panels(ax, 1, len(outcomes), figsize=size, sharey=True)
    headline(
        figure,
        sweep.scenario.title,
        narrative.setting(sweep.scenario, keys),
        narrative.method(*sweep.risks),
    )
    for axes, outcome in zip(grid, outcomes, strict=True):
        mean, error = _means(table, outcome)
        axes.errorbar(mean, range(len(table)), xerr=2 * error, color=SERIES[0], marker="o", ls="")
        axes.set_yticks(range(len(table)), labels)
        axes.set(title=f"{literal(outcome, 40)}, on average", xlabel="± two standard errors")
        axes.set_ylim(len(table) - 0.5, -0.5)
        axes.axvline(0, color=PALETTE["line"], zorder=0)
        axes.grid(axis="y", color=PALETTE["line"])
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _setting(key: str, value: Any) -> str:
    return f"{key.rpartition('.')[2]} {f'{value:.4g}' if isinstance(value, float) else value}"


def _means(cells: pd.DataFrame, outcome: str) -> np.ndarray:
    """And, in a second row, their errors. A report that was not made is 0."""
    column = "final_mean" if outcome == FAILURES else outcome
    return cells[[column, f"{column}_stderr"]].fillna(0).to_numpy(float).T


def _points(
    axes: Axes, cells: pd.DataFrame, name: str, outcome: str, is_line: bool, **look: Any
) -> None:
    x, (y, error) = _values(cells[name]), _means(cells, outcome)
    is_number = x.dtype == float
    order, is_few = np.argsort(x) if is_number else np.arange(len(x)), len(x) <= _MOST_BARS
    look |= {"ls": "-" if is_line and is_number else "", "ms": 5 if is_few else 3, "lw": 1.4}
    bars = 2 * error[order] if is_few else None
    axes.errorbar(x[order], y[order], bars, alpha=1 if is_few else 0.5, **look)


def _values(column: pd.Series) -> np.ndarray:
    """As numbers, or else as labels."""
    if pd.api.types.is_any_real_numeric_dtype(column) and column.notna().all():
        return column.to_numpy(float)
    return np.array(["as given" if pd.isna(value) else literal(value, 18) for value in column])
