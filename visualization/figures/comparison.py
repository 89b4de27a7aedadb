"""The figure of what behaviors changed."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...record import narrative
from ...record.comparison import AS_GIVEN, Comparison
from ...record.crisis import record_of
from ...record.journal import LOAN, PRICE
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, panels, styled

_CAUSES = {PRICE: "The shock", LOAN: "Loans"}


@styled
def plot_comparison(comparison: Comparison, *, ax: Any = None) -> Figure:
    figure, (rounds, losses) = panels(ax, 1, 2, figsize=(11.5, 4.6))
    crises = comparison.crises
    headline(figure, narrative.shock(record_of(crises[AS_GIVEN])))
    length = max(len(crisis.rounds) for crisis in crises.values()) + 1
    for n, (case, crisis) in enumerate(crises.items()):
        new = [len(banks) for banks in crisis.rounds]
        # Open markers of falling size, so that equal cases do not hide each other.
        marks: Any = {
            "marker": MARKERS[n % 8],
            "mfc": "none",
            "ms": max(12 - 2.5 * n, 4),
            "mew": 1.4,
        }
        look: Any = {"color": SERIES[n % 8], "markevery": 1 + length // 30, "clip_on": False}
        rounds.plot(np.cumsum(new + [0] * (length - len(new))), label=case, **marks, **look)
    rounds.set(title="Banks that have failed", xlabel="Round", ylim=(0, None))
    for axis in (rounds.xaxis, rounds.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    rounds.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2)

    table = comparison.table.set_index("case").iloc[::-1, 2:]
    ends = {True: np.zeros(len(table)), False: np.zeros(len(table))}  # gains stack to the left
    colours = cycle([PALETTE["loan"], PALETTE["failed"], *SERIES[1:2], *SERIES[3:]])
    for (column, values), colour, hatch in zip(table.items(), colours, cycle(["", "", "//", ".."])):
        cause, lost = column.removesuffix("_loss"), values.to_numpy()
        look = {"color": colour, "hatch": hatch, "label": _CAUSES.get(cause, cause), "height": 0.6}
        losses.barh(table.index, lost, left=np.where(lost > 0, ends[True], ends[False]), **look)
        ends[True], ends[False] = ends[True] + lost.clip(0), ends[False] + lost.clip(max=0)
    losses.axvline(0, color=PALETTE["muted"], lw=0.8)
    losses.set(title="Losses by cause", xlabel="Equity lost by all banks")
    losses.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3)
    return figure
