"""The best of several estimates, and those that cannot be told from it."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..base.errors import InputError, expect, unknown
from ..base.words import listing
from ..engines.tally import FINAL, INITIAL
from ..risk.measures import BUILT_IN, FAILURES
from ..risk.outcomes import means_of
from ..risk.result import CONFIDENCE, Risk, batches_of, ratio_by_batch
from ..risk.weighted import stderr

OBJECTIVES = {  # beside the outcomes, and the column that each makes smallest
    "mean-ratio": "ratio_mean",
    "tail-ratio": "ratio_tail",
    "mean-failures": "final_mean",
    "tail-failures": "final_tail",
}


def best_rows(
    table: pd.DataFrame,
    risks: Sequence[Risk | None],
    objective: str,
    subject_to: Mapping[str, Any],
    keys: Mapping[str, pd.Series],
) -> pd.DataFrame:
    """`risks` go with the table's rows, and so do the values of the `keys` that were varied."""
    found = {n: risk for n, risk in enumerate(risks) if risk}
    outcomes = dict.fromkeys([*BUILT_IN, *(x for risk in found.values() for x in risk.outcomes)])
    if str(objective) not in outcomes | OBJECTIVES:
        raise unknown("objective", objective, outcomes | OBJECTIVES)
    for name in subject_to:
        if name not in outcomes and name not in keys:
            raise unknown("outcome or key", name, [*outcomes, *keys])
    rows = table.reset_index(drop=True).assign(**{key: x.to_numpy() for key, x in keys.items()})
    means = {name: _means(rows, found, name) for name in (objective, *subject_to)}
    allowed = _within(subject_to, means)

    # Among equals, prefer the cheaper, and then fewer failures: A is 1 when all fail at once, too.
    order = [means[objective]["mean"].map(lambda value: float(f"{value:.12g}"))]
    order += [means[name]["mean"] for name in subject_to] + [rows["final_mean"]]
    ranking = pd.DataFrame(dict(enumerate(order))).loc[allowed].dropna(subset=0)
    if ranking.empty:
        raise InputError("No cell has a first failure, so A is undefined; minimize the failures.")
    ranked = ranking.sort_values(list(ranking), kind="stable").index
    may_tie = _tails_overlap if objective.startswith("tail-") else _means_agree
    chosen = ranked[may_tie([found[n] for n in ranked], objective)]
    best = table.iloc[chosen]
    if subject_to:
        reach = {name: means[name].loc[chosen].eval("mean + 2 * stderr") for name in subject_to}
        best = best.assign(
            near_limit=np.any([reach[name] > most for name, most in subject_to.items()], axis=0)
        )
    return best


def _means(table: pd.DataFrame, risks: Mapping[int, Risk], name: str) -> pd.DataFrame:
    """With their errors, for the rows that have an estimate."""
    column = OBJECTIVES.get(name, name)
    if name in OBJECTIVES or (name in table and f"{name}_stderr" not in table):
        if not pd.api.types.is_numeric_dtype(table[column]):
            raise InputError(f"{name} is no number, so it can have no limit; leave it out.")
        values = table[column].astype(float)[list(risks)]
        return pd.DataFrame({"mean": values, "stderr": 0.0})
    batches = [means_of(risk.outcomes, name) for risk in risks.values()]
    return pd.DataFrame([(x.mean(), stderr(x)) for x in batches], list(risks), ["mean", "stderr"])


def _within(limits: Mapping[str, Any], means: Mapping[str, pd.DataFrame]) -> pd.Index:
    rows = next(iter(means.values())).index
    for name, most in limits.items():
        expect(f"The limit of {name}", most, Real, "the most that it may be")
        rows = rows[means[name].loc[rows, "mean"] <= most]
    if rows.empty:
        least = (f"{name} is at least {means[name]['mean'].min():.4g}" for name in limits)
        raise InputError(f"No case keeps to the limits, since {listing(least)}; raise them.")
    return rows


def _means_agree(risks: list[Risk], objective: str) -> np.ndarray:
    """Cases share their draws, so compare them batch by batch. The test allows for their number."""
    batches = [_by_batch(risk, objective) for risk in risks]
    count = math.gcd(*(len(own) for own in batches if np.ptp(own))) or 2  # methods differ in it
    values = np.column_stack(
        [
            own.reshape(-1, count).mean(axis=0) if np.ptp(own) else own[[0] * count]
            for own in batches
        ]
    )
    worse_by = values - values[:, :1]
    multiple = special.stdtrit(count - 1, 1 - (1 - CONFIDENCE) / len(risks))
    return worse_by.mean(axis=0) <= multiple * stderr(worse_by) + 1e-9 * abs(values[:, 0].mean())


def _by_batch(risk: Risk, objective: str) -> np.ndarray:
    if objective == "mean-ratio":
        return ratio_by_batch(*(batches_of(risk)[:, row].sum(axis=1) for row in (INITIAL, FINAL)))
    return means_of(risk.outcomes, FAILURES if objective == "mean-failures" else objective)


def _tails_overlap(risks: list[Risk], objective: str) -> np.ndarray:
    is_ratio = objective == "tail-ratio"
    intervals = [risk.tail.interval if is_ratio else risk.tail.final_interval for risk in risks]
    low, high = np.array(intervals, dtype=float).T  # an open end becomes NaN
    return ~(low > high[0])
