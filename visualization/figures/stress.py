"""The figures of a ranking and of a reverse stress test."""

from itertools import cycle

from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...base.words import percent
from ...stress.ranking import Ranking
from ...stress.reversal import Reversal, goal_of
from ..palette import PALETTE
from .style import MARKERS, SERIES, headline, styled

_MOST_BANKS, _MOST_ASSETS = 15, 8


@styled
def plot_ranking(ranking: Ranking) -> Figure:
    figure, panels = pyplot.subplots(1, 2, figsize=(11.5, 5.2))
    harm = ranking.table, "stress", "further_failures", "breaks {:,}", "failing"
    exposed = ranking.most_exposed(), "mean_loss", "brought_down_by", "broken by {:,}", "sound"
    for axes, (table, share, number, words, colour) in zip(panels, (harm, exposed), strict=True):
        top = table[:_MOST_BANKS][::-1]
        bars = axes.barh(range(len(top)), top[share], color=PALETTE[colour], height=0.7)
        axes.bar_label(bars, [words.format(n) if n else "" for n in top[number]], padding=4)
        axes.set_yticks(range(len(top)), [name[:30] for name in top["bank"]], parse_math=False)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.margins(x=0.28, y=0.02)
    panels[0].set(
        title="Most harmful, by the banks that it breaks", xlabel="Others' capital lost, by assets"
    )
    panels[1].set(
        title="Most exposed, by the banks that break it",
        xlabel="Own capital lost when another fails, mean",
    )
    return figure


@styled
def plot_reversal(reversal: Reversal) -> Figure:
    figure, axes = pyplot.subplots(figsize=(9, 4.8))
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
