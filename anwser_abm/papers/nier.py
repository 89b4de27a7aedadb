"""Nier, Yang, Yorulmazer and Alentorn (2007), "Network models and financial stability"

One bank loses all its external assets. Its capital takes the loss first, then its lenders.
"""

from collections.abc import Iterator

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import anwser_abm as aw

BANKS, LINK_CHANCE = 25, 0.2
CAPITAL_RATIOS = [n / 200 for n in range(1, 21)]
LINK_CHANCES = [0.01, 0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
COMPARED = [0.01, 0.03, 0.07]  # the capital ratios at which the chance of a link is varied


def simulate(seed: int = 1, precision: float = 0.02) -> pd.DataFrame:
    cells = {(capital, LINK_CHANCE) for capital in CAPITAL_RATIOS}
    cells |= {(capital, chance) for capital in COMPARED for chance in LINK_CHANCES}
    rows = []
    for capital, chance in sorted(cells):
        # As many links, and as many of them two-way, as if each were drawn on its own.
        network = {"degree": chance * (BANKS - 1), "reciprocity": chance / (2 - chance)}
        changes = {"system": {"banks": BANKS, "capital_ratio": capital}, "network": network}
        scenario = aw.read_scenario("nier").replace(changes)
        mean = aw.estimate_risk(scenario, rng=seed, precision=precision).mean
        rows.append((capital, chance, mean.final, mean.final_stderr))
    return pd.DataFrame(rows, columns=["capital_ratio", "link_chance", "failures", "stderr"])


def claims(results: pd.DataFrame) -> Iterator[tuple[str, str, str, bool]]:
    table = results.pivot(index="capital_ratio", columns="link_chance", values="failures")
    failures = table[LINK_CHANCE]
    yield (
        "Better capitalised banks suffer fewer contagious defaults.",
        "Mean failures never rise with capital, and end lower than they start.",
        f"From {failures.iloc[0]:.1f} at {failures.index[0]:.1%} "
        f"to {failures.iloc[-1]:.1f} at {failures.index[-1]:.0%}.",
        (failures.diff().dropna() < 1e-9).all() and failures.iloc[-1] < failures.iloc[0],
    )
    drops = -failures.diff().dropna()
    later = drops[::-1].cummax()[::-1]  # the steepest step from here on
    flat = (later / drops.clip(lower=1e-9))[later > 0.2].nlargest(1)
    yield (
        "The effect of capital is not linear: there is a plateau.",
        "Some step of capital saves under half as many banks as a later one, which saves over 0.2.",
        "".join(
            f"The step to {x:.1%} saves {drops[x]:.2f}, and a later one {later[x]:.2f}."
            for x in flat.index
        )
        or "No step saves so many.",
        (flat > 2).any(),
    )
    curves = table.loc[COMPARED].T
    yield (
        "More links first spread contagion, and then absorb it.",
        "At each capital ratio, failures peak at least 20% above both ends of the range.",
        " ".join(
            f"At {capital:.0%}: {own.iloc[0]:.1f}, then {own.max():.1f}, then {own.iloc[-1]:.1f}."
            for capital, own in curves.items()
        ),
        (curves.max() > 1.2 * curves.iloc[[0, -1]].max()).all(),
    )


def plot(results: pd.DataFrame) -> Figure:
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(9, 3.6), sharey=True, layout="constrained"
    )
    own = results[results["link_chance"] == LINK_CHANCE]
    left.plot(own["capital_ratio"], own["failures"], "ko-", markersize=4)
    left.set(title=f"Links with chance {LINK_CHANCE:.0%}", xlabel="Capital / assets", xlim=0)
    left.set(ylabel=f"Mean failures among {BANKS} banks", ylim=(0, BANKS + 1))
    for capital, marker in zip(COMPARED, "osD", strict=False):
        own = results[results["capital_ratio"] == capital]
        right.plot(own["link_chance"], own["failures"], marker=marker, ms=4, label=f"{capital:.0%}")
    right.set(title="More links", xlabel="Chance of a link")
    right.legend(title="Capital / assets")
    for axes in (left, right):
        axes.xaxis.set_major_formatter("{x:.0%}")
    return figure


if __name__ == "__main__":
    for claim, _, ours, holds in claims(results := simulate()):
        print("Holds:" if holds else "Fails:", claim, ours)
    plot(results).savefig("nier.png")
