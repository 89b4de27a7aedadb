"""The figures of a ranking, and of stress tests either way."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...base.words import amount, count, percent
from ...stress.playing import StressTest
from ...stress.ranking import Ranking
from ...stress.reversal import Reversal, goal_of
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, literal, panels, styled

_MOST_BANKS, _MOST_ASSETS, _MOST_BARS = 15, 8, 24


@styled
def plot_ranking(ranking: Ranking, *, ax: Any = None) -> Figure:
    figure, both = panels(ax, 1, 2, figsize=(11.5, 5.2))
    harm = ranking.table, "stress", "further_failures", "breaks {:,}", "failing"
    exposed = ranking.most_exposed(), "mean_loss", "brought_down_by", "broken by {:,}", "sound"
    for axes, (table, share, number, words, colour) in zip(both, (harm, exposed), strict=True):
        top = table[:_MOST_BANKS][::-1]
        bars = axes.barh(range(len(top)), top[share], color=PALETTE[colour], height=0.7)
        axes.bar_label(bars, [words.format(n) if n else "" for n in top[number]], padding=4)
        axes.set_yticks(range(len(top)), [name[:30] for name in top["bank"]], parse_math=False)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.margins(x=0.28, y=0.02)
    both[0].set(
        title="Most harmful, by the banks that it breaks", xlabel="Others' capital lost, by assets"
    )
    both[1].set(
        title="Most exposed, by the banks that break it",
        xlabel="Own capital lost when another fails, mean",
    )
    return figure


@styled
def plot_reversal(reversal: Reversal, *, ax: Any = None) -> Figure:
    figure, (axes,) = panels(ax, 1, 1, figsize=(9, 4.8))
    headline(figure, f"The smallest falls that bring down {goal_of(reversal)}")
    rows = reversal.table.sort_values("fall")[:_MOST_ASSETS]
    for row, colour, marker in zip(rows.itertuples(), cycle(SERIES), cycle(MARKERS)):
        curve = reversal.curves[reversal.curves["asset"] == row.asset]
        points = list(zip(curve["fall"], curve["final"], strict=True))
        found = row.fall == row.fall  # it is NaN if no fall does it
        falls, finals = zip(*sorted(points + [(row.fall, row.final)] * found), strict=True)
        axes.step(falls, finals, where="post", color=colour, lw=1.6)
        label = f"{row.asset}: {percent(row.fall) if found else 'never'}".replace("$", r"\$")
        spot = ([row.fall], [row.final]) if found else ([], [])
        axes.plot(
            *spot,
            marker=marker,
            color=colour,
            mfc="white",
            mew=2,
            ms=9,
            label=f" {label}",
            clip_on=False,
        )
    reach = rows["fall"].max()
    axes.set(xlabel="Fall in price", ylabel="Banks that fail in the end", ylim=(0, None))
    axes.set_xlim(0, min(1, 1.6 * reach) if reach > 0 else 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


@styled
def plot_stress_test(test: StressTest, *, ax: Any = None) -> Figure:
    """A bar for each of a few scenarios. Many are ranked, each panel by its own measure."""
    table, is_few = test.table, len(test.table) <= _MOST_BARS
    height = max(3.2, 1.8 + 0.3 * len(table)) if is_few else 4.8
    figure, both = panels(ax, 1, 2, figsize=(11.5, height), sharey=is_few)
    harmful = int((table["final"] > 0).sum())
    headline(figure, f"Banks fail in {harmful:,} of {count(len(table), 'scenario')}")
    failures = {"At first": table["initial"], "By contagion": table["final"] - table["initial"]}
    losses = {"Capital lost": table["capital_lost"], "Beyond capital": table["loss_beyond_capital"]}
    looks = [("Banks that fail", "failing", "failed"), ("Losses of all banks", "sound", "loan")]
    for axes, parts, (title, *colours) in zip(both, (failures, losses), looks, strict=True):
        (first, second), fills = (
            (x.to_numpy() for x in parts.values()),
            [PALETTE[x] for x in colours],
        )
        if is_few:
            places = np.arange(len(table))
            for label, start, fill in zip(parts, (0, first), fills, strict=True):
                bars = axes.barh(places, parts[label], 0.7, start, color=fill, label=label)
            totals = first + second
            axes.bar_label(
                bars, [amount(x, totals.max()) if x % 1 else f"{x:,.0f}" for x in totals], padding=4
            )
            axes.set_yticks(places, map(literal, table.index))
            axes.set(xlim=(0, 1.15 * (totals.max() or 1)), ylim=(len(table) - 0.5, -0.5))
        else:
            order = np.lexsort((first, first + second))[::-1]
            reach = min(
                int(1.25 * np.count_nonzero(first + second)) + 1, len(table)
            )  # then all is 0
            edges, low = np.linspace(0, reach / len(table), min(reach, 400) + 1), 0
            shown = order[((edges[:-1] + edges[1:]) / 2 * len(table)).astype(int)]
            for label, top, fill in zip(parts, (first, first + second), fills, strict=True):
                axes.stairs(top[shown], edges, baseline=low, fill=True, color=fill, label=label)
                low = top[shown]
            axes.set(xlabel="Share of the scenarios, from the worst on", xlim=(0, edges[-1]))
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        amounts = axes.xaxis if is_few else axes.yaxis
        amounts.set_major_locator(MaxNLocator(6, integer=parts is failures))
        axes.set_title(title)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return figure
