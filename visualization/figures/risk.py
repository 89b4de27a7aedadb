"""The figure of one estimate of risk."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...engines.tally import FINAL, INITIAL
from ...risk import narrative
from ...risk.result import Risk, batches_of
from ...risk.weighted import stderr
from ..palette import PALETTE
from .style import headline, panels, styled


@styled
def plot_risk(risk: Risk, *, ax: Any = None) -> Figure:
    figure, (tails, banks) = panels(ax, 1, 2, figsize=(11.5, 4.8), width_ratios=(1.25, 1))
    headline(figure, narrative.method(risk))
    edges = np.arange(len(risk.by_bank) + 1) + 0.5
    for row, label, colour, dashes in [
        (FINAL, "In all", PALETTE["failed"], "-"),
        (INITIAL, "At first", PALETTE["failing"], "--"),
    ]:
        batches = batches_of(risk)[:, row, : len(risk.by_bank)]
        chance, reach = batches.mean(axis=0), 2 * stderr(batches)
        tails.stairs(chance, edges, baseline=None, label=label, color=colour, lw=2, ls=dashes)
        low = (chance - reach).clip(0)
        tails.stairs(chance + reach, edges, baseline=low, fill=True, color=colour, alpha=0.2)
    worst = narrative.worst_case(risk.tail.quantile)
    tails.axhline(1 - risk.tail.quantile, color=PALETTE["sound"], lw=1, ls=":", label=worst)
    tails.set(title="The chance that at least k banks fail", xlabel="k", ylim=(0, None))
    tails.xaxis.set_major_locator(MaxNLocator(integer=True))
    tails.yaxis.set_major_formatter(PercentFormatter(1))
    tails.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3)

    top = risk.by_bank.nlargest(12, "final")[::-1]
    places = np.arange(len(top))
    banks.barh(places, top["initial"], color=PALETTE["failing"], label="At first")
    errors = {"xerr": 2 * top["final_stderr"], "label": "By contagion"}
    banks.barh(places, top["contagion"], left=top["initial"], color=PALETTE["loan"], **errors)
    banks.set_yticks(places, [name[:30] for name in top["bank"]], parse_math=False)
    banks.set(title="The banks most likely to fail", xlabel="Chance, ± two standard errors")
    banks.xaxis.set_major_formatter(PercentFormatter(1))
    banks.xaxis.set_major_locator(MaxNLocator(5))
    banks.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2)
    return figure
