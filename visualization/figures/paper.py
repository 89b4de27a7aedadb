"""The paper's figures that are not landscapes."""

import numpy as np
from matplotlib import pyplot
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...engines.choice import Engines
from ...scenario.scenario import Scenario
from ...simulation.model import ContagionModel
from ...system.banking_system import BankingSystem
from ..palette import PALETTE
from .crisis import draw_network
from .style import styled


@styled
def plot_balance_sheet(system: BankingSystem, bank: int = 0) -> Figure:
    figure, axes = pyplot.subplots(figsize=(7, 4.6))
    sides = [
        {"External assets e": system.external_assets, "Interbank loans l": system.interbank_assets},
        {
            "Deposits d": system.deposits,
            "Interbank borrowings b": system.interbank_liabilities,
            "Capital c": system.capital,
        },
    ]
    for side, items in enumerate(sides):
        bottom, colours = 0.0, ["sound-pale", "sound", "ink"]
        for (label, amounts), colour in zip(items.items(), colours, strict=False):
            share = amounts[bank] / system.total_assets[bank]
            axes.bar(side, share, 0.96, bottom, color=PALETTE[colour], ec="white")
            ink = PALETTE["ink" if colour == "sound-pale" else "paper"]
            text = f"{label}: {share:.0%}"
            axes.text(side, bottom + share / 2, text, ha="center", va="center_baseline", color=ink)
            bottom += share
    axes.set(xticks=[0, 1], xticklabels=["Assets a", "Claims on them"], yticks=[], ylim=(0, 1))
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelcolor=PALETTE["ink"])
    return figure


@styled
def plot_price_plane(scenario: Scenario, contagion: bool) -> Figure:
    """Who fails at each pair of falls, for two banks."""
    system, falls = scenario.build_system(), np.linspace(-0.15, 0.3, 601)
    x, y = np.meshgrid(falls, falls)
    crises = system.holdings, np.c_[x.ravel(), y.ravel()], np.array(False)
    first, ever = (f.sum(axis=1) for f in Engines(scenario).on(system).play(*crises, False)[:2])
    regions = {
        "Ψ0: no bank fails": "wash",
        "Ψ1: one fails": "loan",
        "ΨC: one fails, and brings down the other": "failing",
        "Ψ2: both fail at once": "failed",
    }
    region = np.select([first == 2, contagion & (ever > first), first == 1], [3, 2, 1])
    figure, axes = pyplot.subplots(figsize=(5.6, 6.1))
    for n, colour in enumerate(regions.values()):
        axes.contourf(x, y, (region >= n).reshape(x.shape), [0.5, 2], colors=PALETTE[colour])
    key: list[Artist] = [
        Patch(color=PALETTE[colour], label=label) for label, colour in regions.items()
    ]
    key = key if contagion else key[:2] + key[3:]
    for bank, dashes in enumerate(["-", "--"]):
        one, other = system.holdings[bank]
        label = f"Φ{bank + 1}: the bank with {one / (one + other):.0%} in asset 1"
        border = (system.capital[bank] - one * falls) / other
        key += axes.plot(falls, border, dashes, color=PALETTE["ink"], lw=1.2, label=label)
    axes.plot(0, 0, "+", color=PALETTE["ink"])
    axes.set(xlabel="Fall of asset 1, v1", ylabel="Fall of asset 2, v2", aspect="equal")
    axes.set_anchor("N")
    axes.set(xlim=falls[[0, -1]], ylim=falls[[0, -1]])
    figure.legend(handles=key, loc="outside lower center", ncols=2, fontsize=8.5, columnspacing=1)
    return figure


@styled
def plot_network(system: BankingSystem) -> Figure:
    figure, axes = pyplot.subplots(figsize=(9, 7))
    draw_network(axes, ContagionModel(system, shock={}).run())
    return figure
