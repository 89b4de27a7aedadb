"""The figure of policies side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...risk import narrative
from ...risk.measures import BUILT_IN, CAPITAL_LOST
from ...studies.policies import Policies, paired
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, key, literal, panels, styled


@styled
def plot_policies(found: Policies, benefit: str, costs: Sequence[str], *, ax: Any = None) -> Figure:
    figure, (trade, changes) = panels(ax, 1, 2, figsize=(11.5, 5.2), width_ratios=(1.15, 1))
    hint = "The cost is the banks' own; no report is counted in it." * (costs == [CAPITAL_LOST])
    headline(figure, found.scenario.title, narrative.method(*found.risks.values()), hint)
    first, rows = (
        literal(next(iter(found.risks))),
        (paired(found, x).itertuples() for x in (costs, [benefit])),
    )
    for n, (cost, gain) in enumerate(zip(*rows, strict=True)):
        bars = {"xerr": 2 * cost.difference_stderr, "yerr": 2 * gain.difference_stderr}
        label = f" {literal(cost.policy)}"  # a legend leaves out what starts with an underscore
        trade.errorbar(cost.difference, -gain.difference, label=label, **bars, **_look(n))
    trade.axhline(0, color=PALETTE["line"], zorder=0)
    trade.axvline(0, color=PALETTE["line"], zorder=0)
    trade.margins(0.12)
    trade.set(
        title=f"Cost and benefit, against “{first}”",
        xlabel=f"Cost: rise in mean {literal(' + '.join(costs), 60)}",
        ylabel=f"Benefit: fall in mean {literal(benefit, 40)}",
    )
    _draw_changes(changes, found)
    changes.set_title(f"Change in each mean, against “{first}”")
    handles = trade.get_legend_handles_labels()[0]
    key(
        figure,
        trade,
        handles,
        "lower right",
        title="Bars are ± two standard errors of the difference",
        ncols=4,
    )
    return figure


def _draw_changes(axes: Axes, found: Policies) -> None:
    offsets = np.linspace(-0.3, 0.3, len(found.risks) + 1)
    for place, outcome in enumerate(BUILT_IN):
        table = paired(found, [outcome])
        if not (base := table["mean"][0]):
            axes.text(0, place, " None to compare with", va="center", color=PALETTE["muted"])
        for n, row in list(enumerate(table.itertuples()))[1:] if base else ():
            change, reach = row.difference / base, 2 * row.difference_stderr / base
            axes.errorbar(change, place + offsets[n], xerr=reach, **_look(n))
    axes.set_yticks(range(len(BUILT_IN)), [name.replace("_", "\n") for name in BUILT_IN])
    axes.set_ylim(len(BUILT_IN) - 0.5, -0.5)
    axes.axvline(0, color=PALETTE["muted"], lw=0.8, zorder=0)
    axes.grid(axis="x", color=PALETTE["line"])
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _look(n: int) -> dict[str, Any]:
    """The first policy is hollow, so that it hides none that equals it."""
    if n == 0:
        return {"color": PALETTE["muted"], "marker": "o", "mfc": "none", "ms": 13, "ls": ""}
    return {
        "color": SERIES[(n - 1) % 8],
        "marker": MARKERS[(n + (n - 1) // 8) % 8],
        "ms": 7,
        "ls": "",
    }
