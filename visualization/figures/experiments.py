"""The outcomes of a sweep against each of its keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...risk import narrative
from ...risk.measures import FAILURES
from ...studies.sweeps import Sweep, varied
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, key, literal, panels, styled

_MOST_KEYS, _MOST_LINES, _MOST_BARS = 6, 6, 60


@styled
def plot_outcomes(sweep: Sweep, outcomes: Sequence[str], *, ax: Any = None) -> Figure:
    """Of two keys, one has a line for each of its few values. Else each key has a panel."""
    table, keys = sweep.table.dropna(subset="method"), varied(sweep)
    keys = sorted(keys, key=lambda name: -table[name].nunique())
    has_lines = len(keys) == 2 and table[keys[1]].nunique() <= min(_MOST_LINES, len(table) / 2)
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
        column = "final_mean" if outcome == FAILURES else outcome
        for n, (value, cells) in enumerate(series):
            look = {"color": SERIES[n], "marker": MARKERS[n]}
            label = literal(f"{keys[1]} = {value}", 60) if has_lines else None
            _points(axes, cells, name, column, len(across) == 1, label=label, **look)
        axes.set_xlabel(literal(name, 44))
        if name == across[0]:
            axes.set_title(f"{literal(outcome, 40)}, on average")
        axes.axhline(0, color=PALETTE["line"], zorder=0)
        axes.grid(axis="y", color=PALETTE["line"])
    handles = grid[0].get_legend_handles_labels()[0]
    if len(table) <= _MOST_BARS or handles:
        key(figure, grid[0], handles, title="Bars are ± two standard errors", ncols=3)
    return figure


def _points(
    axes: Axes, cells: pd.DataFrame, name: str, column: str, is_line: bool, **look: Any
) -> None:
    x, y, error = _values(cells[name]), cells[column].fillna(0), cells[f"{column}_stderr"].fillna(0)
    is_number = x.dtype == float
    order, is_few = np.argsort(x) if is_number else np.arange(len(x)), len(x) <= _MOST_BARS
    look |= {"ls": "-" if is_line and is_number else "", "ms": 5 if is_few else 3, "lw": 1.4}
    bars = 2 * error.to_numpy()[order] if is_few else None
    axes.errorbar(x[order], y.to_numpy()[order], bars, alpha=1 if is_few else 0.5, **look)


def _values(column: pd.Series) -> np.ndarray:
    """As numbers, or else as labels."""
    if pd.api.types.is_any_real_numeric_dtype(column) and column.notna().all():
        return column.to_numpy(float)
    return np.array(["as given" if pd.isna(value) else literal(value, 18) for value in column])
