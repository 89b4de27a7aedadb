"""Gai and Kapadia (2010), "Contagion in financial networks"

Equal banks split their loans evenly over a random network, and one of them fails.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import optimize, stats

import anwser_abm as aw

BANKS, INTERBANK_RATIO, SYSTEMIC = 1000, 0.2, 0.05
DEGREES = [0.5, 1, 1.5, 2, 3, 4, 5, 5.5, 6, 6.5, 7, 7.5, 8, 9, 10]
# A bank with five borrowers loses exactly its 4% on one of them. The window depends on its fate.
CAPITAL_RATIOS = {"survives": 0.04, "fails": 0.04 - 1e-9}


def simulate(seed: int = 1, precision: float = 0.1) -> pd.DataFrame:
    changes = {"system.banks": BANKS, "system.interbank_ratio": INTERBANK_RATIO, "seed": seed}
    rows = []
    for tie, capital in CAPITAL_RATIOS.items():
        case = aw.read_scenario("gai-kapadia").replace(changes | {"system.capital_ratio": capital})
        sweep = aw.sweep(case, {"network.degree": DEGREES}, precision=precision, progress=True)
        for degree, risk in zip(DEGREES, sweep.risks, strict=True):
            assert risk, f"no network has degree {degree}"
            large = risk.distribution[risk.distribution["failures"] > SYSTEMIC * BANKS]
            frequency = large["final"].sum()
            extent = large["failures"] @ large["final"] / frequency / BANKS if frequency else np.nan
            rows.append((tie, degree, frequency, extent, risk.draws))
    return pd.DataFrame(rows, columns=["tie", "degree", "frequency", "extent", "draws"])


def window(capital_ratio: float) -> tuple[float, float]:
    """The degrees between which, among endless banks, a failure breaks more than one lender."""
    borrowers = np.ceil(INTERBANK_RATIO / capital_ratio - 1e-12) - 1  # with more, a lender survives

    def excess(degree: float) -> float:
        return degree * stats.poisson.cdf(borrowers - 1, degree) - 1

    peak = optimize.minimize_scalar(lambda z: -excess(z), bounds=(1, borrowers + 1)).x
    if excess(peak) <= 0:  # so much capital closes the window
        return np.nan, np.nan
    return optimize.brentq(excess, 0, peak), optimize.brentq(excess, peak, 10 * borrowers)


def claims(results: pd.DataFrame) -> Iterator[tuple[str, str, str, bool]]:
    for tie, own in results.groupby("tie", sort=False):
        low, high = window(CAPITAL_RATIOS[tie])
        inside = own[own["degree"].between(1.4 * low, high / 1.4)]["frequency"].min()
        outside = own[~own["degree"].between(low / 1.4, 1.3 * high)]["frequency"].max()
        yield (
            f"Contagion occurs only in a window of degrees (if a bank with no equity left {tie}).",
            f"In theory {low:.3f} < z < {high:.3f}. The frequency is above 10% well inside "
            "(by a factor of 1.4), and below 1% well outside (by 1.4 below, and 1.3 above).",
            f"At least {inside:.1%} inside, and at most {outside:.1%} outside.",
            inside > 0.1 and outside < 0.01,
        )
        last = (own.dropna() if own["frequency"].any() else own).iloc[-1]
        yield (
            f"The system is robust yet fragile (if a bank with no equity left {tie}).",
            "At the highest degree with contagion, its frequency is below 5% and extent above 95%.",
            f"At z = {last.degree:g}: frequency {last.frequency:.2%}, extent {last.extent:.1%}.",
            last.frequency < 0.05 and last.extent > 0.95,
        )


def plot(results: pd.DataFrame) -> Figure:
    figure, panels = pyplot.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for axes, (tie, own) in zip(panels, results.groupby("tie", sort=False), strict=True):
        axes.axvspan(*window(CAPITAL_RATIOS[tie]), color="0.92", label="Window, in theory")
        axes.plot(
            own["degree"], own["frequency"], "o-", label=f"Chance that over {SYSTEMIC:.0%} fail"
        )
        axes.plot(own["degree"], own["extent"], "s--", label="Share that fail, if so")
        axes.set(title=f"A bank that loses exactly its capital {tie}", xlabel="Loans per bank, z")
        axes.yaxis.set_major_formatter("{x:.0%}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


if __name__ == "__main__":
    for claim, _, ours, holds in claims(results := simulate()):
        print("Holds:" if holds else "Fails:", claim, ours)
    plot(results).savefig("gai-kapadia.png")
