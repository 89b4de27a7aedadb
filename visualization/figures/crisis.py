"""Matplotlib figures of a crisis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ...record import narrative
from ...record.crisis import Crisis, record_of
from ..layout import layout
from ..palette import PALETTE
from .style import key, panels, styled

_FATES = {"Failed at first": "failing", "Failed by contagion": "failed", "Survived": "sound-pale"}


@styled
def plot_crisis(crisis: Crisis, *, ax: Any = None) -> Figure:
    figure, (network, rounds) = panels(
        ax, 1, 2, figsize=(12, 5.8), width_ratios=(1.8, 1), layout="constrained"
    )
    title = f"{narrative.shock(record_of(crisis))}\n{narrative.outcome(record_of(crisis))}"
    figure.suptitle(title, x=0.01, ha="left", color=PALETTE["ink"], parse_math=False)
    draw_network(network, crisis)
    _draw_rounds(rounds, crisis)
    key(
        figure,
        network,
        [Patch(color=PALETTE[colour], label=fate) for fate, colour in _FATES.items()],
        title="Area shows assets; a number is the round of failure",
        loc="outside lower left",
        alignment="left",
        ncols=3,
        frameon=False,
    )
    return figure


def draw_network(axes: Axes, crisis: Crisis) -> None:
    system = crisis.system
    x, y, radius = layout(system)
    y = -y  # a canvas counts downwards, and the two pictures should match
    points = np.c_[x, y]
    weight = system.amounts / system.amounts.max(initial=1e-300)
    loans = LineCollection(
        list(np.stack([points[system.lenders], points[system.borrowers]], axis=1)),
        linewidths=0.15 + 2.5 * weight,
        colors=PALETTE["loan"],
        alpha=0.4 * np.maximum(min(1, 400 / (len(weight) + 1)), weight**0.6) if len(weight) else 0,
    )
    failure = crisis.by_bank["failure_round"].to_numpy(float, na_value=np.nan)
    fate = np.select([failure == 0, failure > 0], list(_FATES.values())[:2], _FATES["Survived"])
    banks = EllipseCollection(
        2 * radius,
        2 * radius,
        0,
        units="xy",
        offsets=points,
        offset_transform=axes.transData,
        facecolors=[PALETTE[colour] for colour in fate],
        edgecolors=[PALETTE["sound" if np.isnan(r) else "paper"] for r in failure],
        linewidths=min(0.8, 10 / np.sqrt(len(x))),
        zorder=3,
    )
    axes.add_collection(loans)
    axes.add_collection(banks, autolim=False)
    for n in np.flatnonzero((radius > 0.035) & ~np.isnan(failure)).tolist():
        axes.text(x[n], y[n], f"{failure[n]:.0f}", color="white", ha="center", va="center", size=8)
    for n, name in enumerate(system.banks if len(x) <= 40 else ()):
        label = axes.text(x[n], y[n] - radius[n] - 0.01, name, ha="center", va="top", size=7.5)
        label.set(parse_math=False, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    axes.set(xlim=((x - radius).min() - 0.1, (x + radius).max() + 0.1), aspect="equal")
    axes.set(ylim=((y - radius).min() - 0.08, (y + radius).max() + 0.02))
    axes.set_axis_off()


def _draw_rounds(axes: Axes, crisis: Crisis) -> None:
    new = [len(banks) for banks in crisis.rounds]
    colours = [PALETTE["failing"]] + [PALETTE["failed"]] * (len(new) - 1)
    bars = axes.bar(range(len(new)), new, color=colours)
    axes.bar_label(bars, [f"{number:,}" if number else "" for number in new], padding=2)
    axes.set(xlabel="Round", ylabel="New failures", ylim=(0, 1.1 * max(*new, 1)))
    axes.set_xlim(-0.7, max(len(new), 4) - 0.3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
