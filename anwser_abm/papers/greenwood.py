"""Greenwood, Landier and Thesmar (2015), "Vulnerable banks"

After a shock, each bank sells once to regain its leverage, at a cost to all other holders.
The banks are invented, and amounts are in billions.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import anwser_abm as aw

IMPACT, LOT = 0.001, 10.0  # a price falls by 10 basis points for each 10 billion that is sold


def formula(system: aw.BankingSystem, shock: dict[str, float]) -> np.ndarray:
    """Each bank's systemicness: its term of the aggregate vulnerability 1′AMLM′BAMF / E."""
    falls = np.array([shock.get(asset, 0.0) for asset in system.assets])
    weights = system.holdings / system.total_assets[:, None]
    connectedness = weights @ system.holdings.sum(axis=0) * IMPACT / LOT
    leverage = system.total_assets / system.capital - 1
    return connectedness * leverage * (system.holdings @ falls) / system.capital.sum()


def spillover(system: aw.BankingSystem, shock: dict[str, float], sellers: list[str]) -> float:
    """What one round of these banks' sales costs all banks, as a share of all capital."""
    depth = dict(zip(system.assets, LOT / system.holdings.sum(axis=0), strict=True))
    market = {"impact": "linear", "price_impact": IMPACT, "depth": depth, "trigger_ratio": 0}
    behaviors = {"leverage-target": {"only": sellers, "band": 1e-9}, "fire-sales": market}
    crisis = aw.ContagionModel(system, shock=shock, behaviors=behaviors, max_rounds=1).run()
    return crisis.losses.get("fire-sales", 0.0) / system.capital.sum()


def simulate() -> pd.DataFrame:
    """A row for each bank as the only seller, and a last one for all of them."""
    scenario = aw.read_scenario("greenwood")
    system, shock = scenario.build_system(), scenario.shock
    groups = {bank: [bank] for bank in system.banks} | {"all": list(system.banks)}
    direct = system.holdings @ [shock.get(asset, 0.0) for asset in system.assets]
    columns = {"direct_loss": direct / system.capital.sum(), "formula": formula(system, shock)}
    return pd.DataFrame(
        {"sellers": list(groups)}
        | {name: [*values, values.sum()] for name, values in columns.items()}
        | {"simulated": [spillover(system, shock, sellers) for sellers in groups.values()]}
    )


def claims(results: pd.DataFrame) -> Iterator[tuple[str, str, str, bool]]:
    banks, whole = results.iloc[:-1], results.iloc[-1]
    yield (
        "Aggregate vulnerability is 1′AMLM′BAMF / E.",
        "Our loss is within 10% of it. Our sellers bear half the fall on what they sell.",
        f"{whole.simulated:.1%} of all capital, against {whole.formula:.1%} by the formula.",
        abs(whole.simulated / whole.formula - 1) < 0.1,
    )
    yield (
        "It is the sum of each bank's systemicness, the loss that its own sales cause.",
        "The losses with one seller at a time add up to within 10% of the loss with all.",
        f"{banks['simulated'].sum():.1%}, against {whole.simulated:.1%}.",
        abs(banks["simulated"].sum() / whole.simulated - 1) < 0.1,
    )
    shares = banks[["simulated", "formula"]] / banks[["simulated", "formula"]].sum()
    gap = (shares["simulated"] - shares["formula"]).abs().max()
    yield (
        "Systemicness is connectedness × size × leverage × exposure to the shock.",
        "Each bank's share of the sum is within one percentage point of its share by that product.",
        f"The largest gap is {100 * gap:.2f} points.",
        gap < 0.01,
    )


def plot(results: pd.DataFrame) -> Figure:
    figure, axes = pyplot.subplots(figsize=(7, 3.8), layout="constrained")
    banks, whole = results.iloc[:-1].sort_values("formula"), results.iloc[-1]
    bars = axes.barh(banks["sellers"], banks["simulated"], color="#9cc3e0")
    (dots,) = axes.plot(banks["formula"], banks["sellers"], "kD", markersize=5)
    (ticks,) = axes.plot(banks["direct_loss"], banks["sellers"], "|", color="#d1500a", ms=14, mew=2)
    labels = [
        f"Its own loss from the shock (all: {whole.direct_loss:.1%})",
        f"What its sales cost all banks (all: {whole.simulated:.1%})",
        f"The same, by the formula (all: {whole.formula:.1%})",
    ]
    axes.legend([ticks, bars, dots], labels, loc="lower right")
    axes.set(xlabel="Share of all banks' capital")
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.locator_params(axis="x", steps=[1, 2, 5, 10])
    return figure


if __name__ == "__main__":
    for claim, _, ours, holds in claims(results := simulate()):
        print("Holds:" if holds else "Fails:", claim, ours)
    plot(results).savefig("greenwood.png")
