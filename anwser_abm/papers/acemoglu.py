"""Acemoglu, Ozdaglar and Tahbaz-Salehi (2015), "Systemic risk and stability in financial networks"

Equal banks each owe and are owed the same. Only the network differs, and one bank takes a loss.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import anwser_abm as aw

BANKS, CAPITAL = 10, 1.0  # n, which must be even to make pairs, and s
DEBT = EXTERNAL_ASSETS = 2 * BANKS * CAPITAL  # y, and the most to be lost
WEAK = 0.01  # the share of its loans that a bank makes outside its group
LOSSES = CAPITAL * np.arange(0.5, 2 * BANKS)  # between the ties at whole multiples of CAPITAL


def networks() -> dict[str, np.ndarray]:
    """For each lender, the share of its loans that goes to each borrower."""
    ring, complete = np.roll(np.eye(BANKS), 1, axis=1), (1 - np.eye(BANKS)) / (BANKS - 1)
    pairs = np.kron(np.eye(BANKS // 2), 1 - np.eye(2))
    return {
        "ring": ring,
        "half ring, half complete": (ring + complete) / 2,
        "complete": complete,
        "weakly linked pairs": (1 - WEAK) * pairs + WEAK * complete,
    }


def simulate() -> pd.DataFrame:
    rows: list[tuple[str, float, float]] = []
    for name, shares in networks().items():
        graph = nx.from_numpy_array(DEBT * shares, create_using=nx.DiGraph)
        graph.add_nodes_from(graph, capital=CAPITAL, external_assets=EXTERNAL_ASSETS)
        system, losses = aw.BankingSystem.from_networkx(graph), LOSSES / EXTERNAL_ASSETS
        # Outside creditors are paid first, and the lenders share what is left.
        sweep = aw.sweep(system, {"market.loss": losses}, market="one-bank", rule="shortfall")
        rows += zip([name] * len(LOSSES), LOSSES, sweep.table["final_mean"].round(9), strict=True)
    return pd.DataFrame(rows, columns=["network", "loss", "failures"])


def claims(results: pd.DataFrame) -> Iterator[tuple[str, str, str, bool]]:
    table = results.pivot(index="loss", columns="network", values="failures")
    small, large = table[table.index < BANKS * CAPITAL], table[table.index > BANKS * CAPITAL]

    def spans(part: pd.DataFrame, *names: str) -> str:
        ends = {
            name: dict.fromkeys(f"{x:g}" for x in part[name].agg(["min", "max"])) for name in names
        }
        return (
            f"Failures: {'; '.join(f'{name} ' + ' to '.join(own) for name, own in ends.items())}."
        )

    yield (
        "After a small loss, the ring is the least stable network and the complete one the most.",
        "At each loss below all capital, the ring has most failures and complete the fewest.",
        spans(small, *networks()),
        small["ring"].eq(small.max(axis=1)).all() and small["complete"].eq(small.min(axis=1)).all(),
    )
    yield (
        "After a large loss, the complete network is as fragile as the ring.",
        "At each loss above all capital, every bank fails in both.",
        spans(large, "ring", "complete"),
        large[["ring", "complete"]].eq(BANKS).all(axis=None),
    )
    yield (
        "After a large loss, weakly linked groups do better than either.",
        "At each such loss, fewer banks fail among the pairs than in the complete network.",
        spans(large, "weakly linked pairs"),
        (large["weakly linked pairs"] < large["complete"]).all(),
    )


def plot(results: pd.DataFrame) -> Figure:
    figure, axes = pyplot.subplots(figsize=(7, 3.6), layout="constrained")
    axes.axvline(BANKS, color="0.6", linestyle=":")
    axes.text(BANKS, BANKS / 2, "  The capital of\n  all banks", color="0.4")
    # Markers of falling size, since the lines often lie on each other.
    for n, (name, own) in enumerate(results.groupby("network", sort=False)):
        axes.plot(
            own["loss"] / CAPITAL, own["failures"], "o-", markersize=10 - 2.4 * n, lw=1, label=name
        )
    axes.set(
        xlabel="One bank's loss, in units of its capital", ylabel=f"Failures among {BANKS} banks"
    )
    axes.locator_params(integer=True)
    axes.legend(loc="upper left")
    return figure


if __name__ == "__main__":
    for claim, _, ours, holds in claims(results := simulate()):
        print("Holds:" if holds else "Fails:", claim, ours)
    plot(results).savefig("acemoglu.png")
