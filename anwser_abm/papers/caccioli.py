"""Caccioli, Shrestha, Moore and Farmer (2014), on contagion due to overlapping portfolios

Banks make no loans to each other. One fails, its assets are sold, and their other holders lose.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import anwser_abm as aw

BANKS, ASSETS, CASH, SYSTEMIC = 200, 200, 0.2, 0.05
DEGREES = [0.5, 1, 2, 3, 4, 6, 8, 11, 15]  # the mean number of assets that a bank holds
LEVERAGES, BENCHMARK = [5, 10, 15, 20, 30], 20
# A lot is 5% of an asset, so selling 10% costs 10% of its price. Only failed banks sell.
SALES = {"fire-sales": {"price_impact": 1 - 0.9**0.5, "trigger_ratio": 0}}


def build(degree: float, leverage: float, seed: int) -> aw.BankingSystem:
    """Banks of size 1. Each holds each asset with the same chance, and all its own equally."""
    holds = np.random.default_rng(seed).random((BANKS, ASSETS)) < degree / ASSETS
    amounts = (1 - CASH) * holds / holds.sum(axis=1, keepdims=True).clip(1)
    banks = pd.DataFrame({"bank": range(BANKS), "capital": 1 / leverage, "external_assets": 1.0})
    holdings = pd.DataFrame(amounts).add_prefix("asset_").assign(bank=banks["bank"])
    return aw.BankingSystem.from_pandas(banks.assign(cash=CASH), holdings=holdings)


def simulate(seed: int = 1) -> pd.DataFrame:
    rows = []
    for leverage in LEVERAGES:
        for degree in DEGREES:
            system = build(degree, leverage, seed)
            chances = aw.estimate_risk(system, market="one-bank", behaviors=SALES).distribution
            large = chances[chances["failures"] > SYSTEMIC * BANKS]
            frequency = large["final"].sum()
            extent = large["failures"] @ large["final"] / frequency / BANKS if frequency else np.nan
            rows.append((leverage, degree, frequency, extent))
    return pd.DataFrame(rows, columns=["leverage", "degree", "frequency", "extent"])


def claims(results: pd.DataFrame) -> Iterator[tuple[str, str, str, bool]]:
    table = results.pivot(index="degree", columns="leverage", values="frequency")
    own = table[BENCHMARK]
    yield (
        "Contagion occurs only in a window of diversification.",
        f"At leverage {BENCHMARK}, its frequency is below 1% at both ends, and peaks above 10%.",
        f"{own.iloc[0]:.1%} at {own.index[0]:g} assets a bank, {own.max():.1%} at "
        f"{own.idxmax():g}, and {own.iloc[-1]:.1%} at {own.index[-1]:g}.",
        max(own.iloc[0], own.iloc[-1]) < 0.01 and own.max() > 0.1,
    )
    widths = (table > 0).sum()
    yield (
        "Below a critical leverage the system is always stable; above it the window grows.",
        "The lowest leverage has contagion at no degree, and each higher one at no fewer degrees.",
        f"Degrees with contagion: {', '.join(f'{n} at leverage {x}' for x, n in widths.items())}.",
        widths.iloc[0] == 0 < widths.iloc[-1] and widths.is_monotonic_increasing,
    )
    last = results[results["leverage"] == BENCHMARK].dropna().tail(1)
    yield (
        "The system is robust yet fragile.",
        "At the highest degree with contagion, its frequency is below 10% and extent above 95%.",
        "".join(
            f"At {x.degree:g} assets a bank: frequency {x.frequency:.1%}, extent {x.extent:.1%}."
            for x in last.itertuples()
        ),
        ((last["frequency"] < 0.1) & (last["extent"] > 0.95)).any(),
    )


def plot(results: pd.DataFrame) -> Figure:
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(9, 3.6), sharey=True, layout="constrained"
    )
    # Markers of falling size, since the lines often lie on each other.
    for n, (leverage, own) in enumerate(results.groupby("leverage")):
        style: dict = {"marker": "o", "markersize": 11 - 9 * n / len(LEVERAGES), "linewidth": 1}
        left.plot(own["degree"], own["frequency"], label=f"{leverage}", **style)
        right.plot(own["degree"], own["extent"], **style)
    left.set(title=f"Chance that over {SYSTEMIC:.0%} of banks fail", xlabel="Assets per bank")
    right.set(title="Share that fail, if so", xlabel="Assets per bank", xlim=left.get_xlim())
    left.yaxis.set_major_formatter("{x:.0%}")
    figure.legend(title="Leverage", loc="outside right center", reverse=True)
    return figure


if __name__ == "__main__":
    for claim, _, ours, holds in claims(results := simulate()):
        print("Holds:" if holds else "Fails:", claim, ours)
    plot(results).savefig("caccioli.png")
