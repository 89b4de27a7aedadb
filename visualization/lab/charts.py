"""What the collectors have recorded, and the differences over all shocks."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import anwser_abm as aw

_COLUMNS, _PRICES = 3, "Prices, from 100"
_ASSETS = ["#d9a400", "#17a2a2", "#d277ab", "#7d9b2e", "#8c6d46", "#6f7fd8"]  # as in the player
_LOOKS: dict[str, Any] = {
    "With": {"marker": "o", "markersize": 3},
    "Without": {"linestyle": "--", "alpha": 0.6},
}


def series(model: aw.ContagionModel) -> dict[str, pd.DataFrame]:
    """For each chart, its lines by round."""
    collected = model.datacollector.get_model_vars_dataframe().set_index("round")
    prices, reports = (
        pd.DataFrame(list(collected[key]), collected.index) for key in ("prices", "reports")
    )
    charts = {"Failures so far, |F_j|": collected[["failures"]], _PRICES: 100 * prices}
    return charts | {name: reports[[name]] for name in reports}


def collected(models: dict[str, aw.ContagionModel]) -> Figure:
    found = {label: series(model) for label, model in models.items()}
    titles = list(found["With"])
    rows = -(-len(titles) // _COLUMNS)
    figure = Figure(figsize=(11, 2.1 * rows))
    figure.subplots_adjust(0.05, 0.22 / rows, 0.99, 1 - 0.14 / rows, 0.2, 0.65)
    for n, title in enumerate(titles, 1):
        ax = figure.add_subplot(rows, _COLUMNS, n, xlabel="Round")
        colours = _ASSETS if title == _PRICES else ["C0"]
        for label, charts in found.items():
            for k, (name, line) in enumerate(charts.get(title, pd.DataFrame()).items()):
                words = label
                if title == _PRICES:  # the key names each asset once
                    words = str(name) if label == "With" else ""
                ax.plot(line, color=colours[k % len(colours)], label=words, **_LOOKS[label])
        ax.set_title(title, loc="left", fontsize=11, parse_math=False)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=n == 1, min_n_ticks=1))
        if title != _PRICES:
            ax.update_datalim([(0, 0)])
            ax.autoscale_view()
        ax.spines[["top", "right"]].set_visible(False)
        if 1 < len(ax.get_legend_handles_labels()[1]) <= 6:
            for text in ax.legend(frameon=False, fontsize=9).get_texts():
                text.set_parse_math(False)
    return figure


def _decimals(value: float) -> int:
    """As many as reach its first figure, and one more."""
    if not value or not math.isfinite(value):
        return 0
    return min(max(1 - math.floor(math.log10(abs(value))), 0), 8)


def differences(table: pd.DataFrame) -> Figure:
    """Each outcome has its own scale, so each has its own strip, with 0 in the middle."""
    rows = table[table["policy"] == "with"]
    figure = Figure(figsize=(5.6, 0.62 * len(rows)))
    figure.subplots_adjust(0.02, 0.02, 0.98, 1 - 0.45 / len(rows), hspace=1.1)
    for n, row in enumerate(rows.itertuples(), 1):
        ax, error = figure.add_subplot(len(rows), 1, n), 1.96 * row.difference_stderr
        ax.axhline(0, color="0.85", linewidth=1)
        ax.axvline(0, color="0.3", linewidth=1)
        colour = "C0" if abs(row.difference) > error else "0.5"
        ax.errorbar(row.difference, 0, xerr=error, fmt="o", capsize=4, color=colour)
        reach = 1.1 * (abs(row.difference) + error) or 1
        ax.set(xlim=(-reach, reach), ylim=(-1, 1))
        ax.set_axis_off()
        digits = _decimals(error or row.difference or row.mean)
        before, after = row.mean - row.difference, row.mean
        means = f"{row.outcome.replace('_', ' ')}: {before:z,.{digits}f} → {after:z,.{digits}f}"
        ax.set_title(means, loc="left", fontsize=10, parse_math=False)
        change = f"{row.difference:+z,.{digits}f} ± {error:,.{digits}f}"
        ax.set_title(change, loc="right", fontsize=10, weight="bold")
    return figure
