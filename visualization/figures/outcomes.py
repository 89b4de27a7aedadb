"""The figure of one outcome."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...base.words import percent, plus_minus
from ...risk.outcomes import Outcome, draws_of, has_contributions
from ...risk.weighted import Weighted, stderr
from ..palette import PALETTE
from .style import headline, literal, panels, styled

_MOST_BANKS, _POINTS = 12, 300


@styled
def plot_outcome(outcome: Outcome, *, ax: Any = None) -> Figure:
    (draws, q), by_bank = draws_of(outcome), has_contributions(outcome)
    figure, (tail, *banks) = panels(ax, 1, 1 + by_bank, figsize=(11.5 if by_bank else 7.5, 4.8))
    shortfall = plus_minus(outcome.expected_shortfall, outcome.expected_shortfall_stderr)
    headline(
        figure,
        f"{outcome.name}: {plus_minus(outcome.mean, outcome.stderr)} on average, "
        f"and {shortfall} in the worst {percent(1 - q)} of draws",
    )
    _draw_tail(tail, draws, q)
    tail.axvline(
        outcome.quantile(q), color=PALETTE["sound"], lw=4, alpha=0.4, label=f"{percent(q)} quantile"
    )
    tail.axvline(
        outcome.expected_shortfall, color=PALETTE["failing"], ls="--", label="Expected shortfall"
    )
    tail.set(
        title="The chance of exceeding each value, ± two standard errors",
        xlabel=literal(outcome.name, 60),
    )
    tail.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)
    for axes in banks:
        top = outcome.contributions.nlargest(_MOST_BANKS)[::-1]
        errors = 2 * outcome.contributions_stderr[top.index]
        axes.barh(range(len(top)), top, xerr=errors, color=PALETTE["loan"], height=0.7)
        axes.set_yticks(range(len(top)), map(literal, top.index))
        axes.set(title="The largest parts of the expected shortfall", xlabel=outcome.name, xlim=0)
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _draw_tail(axes: Axes, draws: Weighted, q: float) -> None:
    rarest = (1 - q) / 30
    low, high = draws.quantile(0.001), draws.quantile(1 - rarest)
    values = np.unique(draws.values.clip(low, high))
    values = values if len(values) <= _POINTS else np.linspace(low, high, _POINTS)
    batches = np.array([draws.by_batch(draws.values > value) for value in values]).T
    chance, reach = batches.mean(axis=0), 2 * stderr(batches)
    axes.step(values, chance.clip(rarest / 10), where="post", color=PALETTE["failed"], lw=2)
    band = (chance - reach).clip(rarest / 10), (chance + reach).clip(rarest / 10)
    axes.fill_between(values, *band, step="post", color=PALETTE["failed"], alpha=0.2, lw=0)
    axes.set(yscale="log", ylim=(rarest / 2, min(max(3 * chance.max(), 3 * (1 - q)), 1.2)))
    axes.yaxis.set_major_formatter(lambda value, _: percent(value))
    axes.minorticks_off()
