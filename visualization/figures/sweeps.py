"""Landscapes and sweeps: A beside the counts, on average above and in the worst case below."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, pyplot
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...risk import narrative
from ...studies.landscapes import Landscape, grid_of, reachable_cells
from ...studies.sweeps import Sweep, varied
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, key, panels, styled

Surface = Callable[[str], tuple[np.ndarray, np.ndarray, np.ndarray]]  # column → x, y, values

_QUANTITIES = {
    "ratio": "reproductive ratio A",
    "initial": "first failures",
    "final": "all failures",
}
_COLOURS = {
    "ratio": ListedColormap(colormaps["YlOrBr"](np.linspace(0.04, 1))),
    "count": ListedColormap(colormaps["Blues"](np.linspace(0.1, 1))),
}
_NAMED = {"Uniform": "o", "Bank-unique": "D", "System-wide": "s"}
_MARK: dict[str, Any] = {"ms": 8, "mfc": "white", "mec": PALETTE["ink"], "mew": 1.5, "ls": ""}
_STAR: dict[str, Any] = _MARK | {"ms": 15}
_FINE = 201


def _panels(sweep: Sweep, ax: Any) -> tuple[Figure, list[tuple[Axes, str]]]:
    figure, grid = panels(ax, 2, 3, figsize=(13, 7.8), sharex=True)
    scenario, risk = sweep.scenario, next(filter(None, sweep.risks))
    setting = narrative.setting(scenario, varied(sweep))
    figure.set_layout_engine("constrained", wspace=0.04, hspace=0.05)
    headline(figure, scenario.title, f"{setting} {narrative.method(*sweep.risks)}")
    cases = {"mean": "On average", "tail": narrative.worst_case(risk.tail.quantile)}
    columns = [f"{quantity}_{case}" for case in cases for quantity in _QUANTITIES]
    for axes, column in zip(grid, columns, strict=True):
        quantity, case = column.split("_")
        axes.set_title(f"{cases[case]}: {_QUANTITIES[quantity]}", size=10.5)
    return figure, list(zip(grid, columns, strict=True))


@styled
def plot_landscape(land: Landscape, relative: bool = False, *, ax: Any = None) -> Figure:
    figure, shown = _panels(land, ax)
    cells = reachable_cells(land)
    surface = _surface(land, cells, relative)
    right, top = 1 if relative else cells["diversity"].max(), cells["exposure"].max()
    for axes, column in shown:
        _contours(axes, column, surface, cells)
        for point, marker in zip([(0, 0), (right, 0), (0, top)], _NAMED.values(), strict=True):
            axes.plot(*point, marker=marker, clip_on=False, zorder=5, **_MARK)
        _label(axes, "Diversity δ / δmax" if relative else "Diversity δ", "Exposure ε")
    named = [Line2D([], [], marker=marker, label=name, **_MARK) for name, marker in _NAMED.items()]
    key(figure, shown[0][0], named + _patches(cells), ncols=5)
    return figure


@styled
def plot_landscapes(cases: Mapping[str, Landscape]) -> Figure:
    """Mean A of several landscapes on one scale, and below them their cells at ε = 0."""
    figure = pyplot.figure(figsize=(13, 7.4))
    above, below = figure.subfigures(2, 1, height_ratios=[1, 1.15], squeeze=False).flat
    maps, lines = above.subplots(1, len(cases), sharey=True), below.subplots(1, 2)
    tables = {case: reachable_cells(land) for case, land in cases.items()}
    most = max(cells["ratio_mean"].max() for cells in tables.values())
    levels = [x for x in (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 15) if x < most]
    levels.append(np.ceil(most))
    colours = _COLOURS["ratio"](np.linspace(0, 1, len(levels) - 1))
    for n, (axes, (case, land)) in enumerate(zip(maps, cases.items(), strict=True)):
        cells, best = tables[case], land.optimize("mean-failures")
        x, y, values = _surface(land, cells, False)("ratio_mean")
        filled = axes.contourf(x, y, values.clip(1), levels, colors=colours)
        axes.contour(filled, colors="white", linewidths=0.4, alpha=0.7)
        axes.plot(best.diversity, best.exposure, marker="*", clip_on=False, zorder=5, **_STAR)
        axes.set_title(case)
        _label(axes, "Diversity δ", "Exposure ε")
        for line, column in zip(lines, ("ratio_mean", "final_mean"), strict=True):
            even = cells[cells["exposure"] == 0]
            _line(line, even, "diversity", column, SERIES[n], MARKERS[n], case)
    above.colorbar(filled, ax=maps, label="Mean A", ticks=levels, format="{x:g}", pad=0.015)
    for line, title in zip(lines, ("reproductive ratio A", "all failures"), strict=True):
        line.set(title=f"On average, at ε = 0: {title}", xlabel="Diversity δ", ylim=0)
        line.grid(axis="y", color=PALETTE["line"])
    star = Line2D([], [], marker="*", label="Fewest failures on average", **_STAR)
    handles = [*lines[0].get_legend_handles_labels()[0], star]
    title = "Bars are 95% intervals"
    figure.legend(handles=handles, title=title, loc="outside lower center", ncols=len(handles))
    return figure


def _surface(land: Landscape, cells: pd.DataFrame, relative: bool) -> Surface:
    """Interpolate in δ/δmax and ε, where the cells fill a rectangle, for a true border."""
    shares, exposures = np.linspace(0, 1, _FINE), np.linspace(0, cells["exposure"].max(), _FINE)
    rows = dict(list(cells.sort_values("diversity").groupby("exposure")))
    widths = (
        np.ones(_FINE) if relative else np.array([*map(grid_of(land).most_diversity, exposures)])
    )

    def surface(column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        along = [
            np.interp(shares, row["relative_diversity"].fillna(0), _floats(row[column]))
            for row in rows.values()
        ]
        values = np.column_stack([np.interp(exposures, list(rows), v) for v in np.transpose(along)])
        return widths[:, None] * shares, exposures[:, None] + 0 * shares, values

    return surface


def _contours(axes: Axes, column: str, surface: Surface, cells: pd.DataFrame) -> None:
    x, y, values = surface(column)
    axes.contourf(x, y, np.ones_like(values), [0, 2], colors=PALETTE["line"])  # shows if undefined
    known = _floats(cells[column].dropna())
    if len(known):
        levels, ticks = _levels(known, column)
        colours = _COLOURS["ratio" if column.startswith("ratio") else "count"]
        filled = axes.contourf(
            x,
            y,
            values.clip(levels[0], levels[-1]),
            levels,
            colors=colours((np.arange(len(levels) - 1) + 0.5) / (len(levels) - 1)),
        )
        if len(levels) > 4:
            axes.contour(filled, colors="white", linewidths=0.4, alpha=0.7)
        axes.figure.colorbar(filled, ticks=ticks, format="{x:,.4g}", pad=0.02, aspect=25)
    if column == "ratio_tail" and cells["on_edge"].any():
        axes.contourf(*surface("on_edge"), [0.5, 2], colors="none", hatches=["////"])


def _levels(values: np.ndarray, column: str) -> tuple[np.ndarray, np.ndarray]:
    low, high = values.min(), values.max()
    if (values == values.round()).all() and high - low < 6:
        return np.arange(low - 0.5, high + 1), np.arange(low, high + 1)
    if (
        column == "ratio_tail" and high > 8
    ):  # near the edge it has no bound, and would drown the rest
        steps = np.r_[1, 1.5, 2, 2.5, 3, 4, 5, np.outer(10 ** np.arange(1, 7), [1, 2, 5]).ravel()]
        levels = steps[: np.searchsorted(steps, high) + 1]
    else:
        levels = np.array(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    return levels, levels[:: 1 + (len(levels) > 11)]


def _patches(cells: pd.DataFrame) -> list[Any]:
    looks: dict[str, Any] = {
        "No first failure, so no A": ({"color": PALETTE["line"]}, cells["ratio_tail"].isna()),
        "On the edge of no failure: A is unstable": (
            {"fc": "w", "hatch": "////"},
            cells["on_edge"],
        ),
    }
    return [Patch(label=label, **look) for label, (look, where) in looks.items() if where.any()]


@styled
def plot_sweep(sweep: Sweep, *, ax: Any = None) -> Figure:
    """Contours over two numeric keys of four values or more, and otherwise lines."""
    figure, shown = _panels(sweep, ax)
    table = sweep.table
    numeric = [pd.api.types.is_any_real_numeric_dtype(table[key]) for key in varied(sweep)]
    sizes = [table[key].nunique() for key in varied(sweep)]
    if numeric == [True, True] and min(sizes) > 3 and "relative_diversity" not in table:
        across, up = varied(sweep)

        def surface(column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            grid = table.pivot(index=up, columns=across, values=column)
            x, y = np.meshgrid(grid.columns, grid.index)
            return x, y, _floats(grid)

        for axes, column in shown:
            _contours(axes, column, surface, table)
            _label(axes, across, up)
        if patches := _patches(table):
            key(figure, shown[0][0], patches, ncols=2)
        return figure

    across, *rest = varied(sweep)[::-1] if numeric == [False, True] else varied(sweep)
    series = list(table.groupby(rest[0], sort=False)) if rest else [("", table)]
    for axes, column in shown:
        for n, (value, cells) in enumerate(series):
            label = f"{rest[0]} = {value}" if rest else ""
            _line(axes, cells, across, column, SERIES[n % 8], MARKERS[n % 8], label)
        _label(axes, across, "")
        axes.axhline(1 if column.startswith("ratio") else 0, color=PALETTE["line"], zorder=0)
        axes.grid(axis="y", color=PALETTE["line"])
    handles = shown[0][0].get_legend_handles_labels()[0]
    hollow = Line2D([], [], marker="o", label="Hollow: on the edge of no failure", **_MARK)
    handles += [hollow] * bool(table["on_edge"].any())
    key(figure, shown[0][0], handles, title="Bars are 95% intervals", ncols=5)
    return figure


def _line(
    axes: Axes, cells: pd.DataFrame, across: str, column: str, colour: str, marker: str, label: str
) -> None:
    numeric = pd.api.types.is_any_real_numeric_dtype(cells[across])
    cells = cells.sort_values(across) if numeric else cells
    x, y = cells[across].to_numpy(float if numeric else str), _floats(cells[column])
    axes.plot(x, y, color=colour, marker=marker, ms=5, ls="-" if numeric else "", label=label)
    if column.endswith("mean"):
        reach = 2 * _floats(cells["stderr" if column == "ratio_mean" else f"{column}_stderr"])
        low, high = y - reach, y + reach
    elif column == "ratio_tail":
        low = _floats(cells["final_tail_low"] / cells["initial_tail_high"])
        high = _floats(cells["final_tail_high"] / cells["initial_tail_low"].clip(lower=1))
        edge = _floats(cells["on_edge"]) == 1
        axes.plot(x[edge], y[edge], marker=marker, ms=5, ls="", color=colour, mfc="white", zorder=3)
    else:
        low, high = _floats(cells[f"{column}_low"]), _floats(cells[f"{column}_high"])
    shown = np.isfinite(y + low + high)
    axes.vlines(x[shown], low[shown], high[shown], color=colour, lw=1.2)


def _label(axes: Axes, across: str, up: str) -> None:
    place = axes.get_subplotspec()
    is_apart = len(axes.get_shared_x_axes().get_siblings(axes)) == 1  # as a user's own may be
    if not place or place.is_last_row() or is_apart:
        axes.set_xlabel(across)
    if (
        not place
        or place.is_first_col()
        or (is_apart and not axes.get_shared_y_axes().joined(axes, axes))
    ):
        axes.set_ylabel(up)


def _floats(values: Any) -> np.ndarray:
    return values.to_numpy(float, na_value=np.nan)
