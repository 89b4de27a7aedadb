"""What a landscape says, in a sentence over each of its maps."""

import math
from typing import Any

import numpy as np
import pandas as pd

_CASES = {"mean": "On average", "tail": "In the worst case"}
_COUNTS = {"initial": "first failures", "final": "failures"}
# Four kinds of portfolio along the axis of diversity, and words for each stretch of them.
_KIND_ENDS = (0, 0.25, 0.85)
_KINDS = {
    (0, 0): "all banks are alike",
    (0, 1): "banks are alike or nearly so",
    (0, 2): "banks are not specialists",
    (1, 1): "banks differ a little",
    (1, 2): "banks differ but are not specialists",
    (1, 3): "banks differ",
    (2, 2): "banks are partly specialised",
    (2, 3): "banks are partly or wholly specialised",
    (3, 3): "banks are specialists",
}


def described(cells: pd.DataFrame, column: str, banks: int) -> dict[str, Any]:
    """The words over the map of one column, and the shocks `per` which it counts."""
    headline, warning = _headline(cells, column), _warning(cells, column, banks)
    return {"headline": headline, "warning": warning, "per": _per(cells, column)}


def _headline(cells: pd.DataFrame, column: str) -> str:
    """It claims no difference that is within the error."""
    what, case = column.split("_")
    opening, is_ratio = _CASES[case], what == "ratio"
    known = _comparable(cells, column)
    if cells[column].isna().all():
        return f"{opening}, the shock itself breaks no bank in any portfolio, so A is undefined."
    if known.empty:
        return f"{opening}, the shock barely breaks a bank, so A is too unsteady to compare."
    if len(known) < cells[column].count():
        opening += ", hatched cells aside"

    values, (low, high) = known[column].astype(float), _bounds(known, column)
    top, bottom, per = values.idxmax(), values.idxmin(), _per(cells, column)
    most, least = (_figure(values[cell] * per, column) for cell in (top, bottom))
    unit = f" per {per:,} shocks" if per > 1 else ""
    subject = "contagion multiplies failures" if is_ratio else _COUNTS[what]
    verb = "by" if is_ratio else "come to"
    if most == least:
        scope = "in every portfolio" if values.size == len(cells) else "wherever A is defined"
        said = f"{subject} {verb} {most}{unit} {scope}"
    elif low[top] <= high[bottom]:
        said = f"{subject} {verb} between {least} and {most}{unit}, a gap within the error"
    else:
        peaks, floors = high >= low[top], low <= high[bottom]
        peak, floor = (
            _place(cells, values, top, peaks, floors),
            _place(cells, values, bottom, floors, peaks),
        )
        more, less = ("most", "least") if is_ratio else ("are highest", "lowest")
        sign = "×" if is_ratio else ""
        said = f"{subject} {more} ({sign}{most}{unit}) {peak}, and {less} ({sign}{least}) {floor}"
    return f"{opening}, {said}."


def _comparable(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    """On the edge of no failure, a worst-case A jumps, and would be the extreme by chance."""
    known = cells.dropna(subset=column)
    return known[~known["on_edge"].astype(bool)] if column == "ratio_tail" else known


def _per(cells: pd.DataFrame, column: str) -> int:
    """Small means are counted over so many shocks that the largest has two digits."""
    most = cells[column].max() if column in ("initial_mean", "final_mean") else 0
    return int(10 ** min(1 - math.floor(math.log10(most)), 6)) if 0 < most < 1 else 1


def _figure(value: float, column: str) -> str:
    if column.startswith("ratio"):
        return f"{value:,.2f}"
    if 0 < value < 0.01:
        return "≈0"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _bounds(cells: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """Between which each cell's true value lies. Those of an exact one allow for rounding."""
    if column == "ratio_tail":
        low = cells["final_tail_low"] / cells["initial_tail_high"]
        high = cells["final_tail_high"] / cells["initial_tail_low"]
    elif column.endswith("tail"):
        low, high = cells[f"{column}_low"], cells[f"{column}_high"]
    else:
        error = 2 * cells["stderr" if column == "ratio_mean" else f"{column}_stderr"]
        low, high = cells[column] - error, cells[column] + error
    return low.fillna(0) * (1 - 1e-9), high.fillna(np.inf) * (1 + 1e-9)


def _place(
    cells: pd.DataFrame, values: pd.Series, extreme: Any, rivals: pd.Series, opposites: pd.Series
) -> str:
    """Where an extreme lies, in words that fit every cell that could be it, and no opposite one."""
    axes = ["diversity", "exposure"]
    shares = (cells[axes] / cells[axes].max()).fillna(0).loc[rivals.index]
    kinds = pd.Series(np.searchsorted(_KIND_ENDS, shares["diversity"]), shares.index)
    low, high = kinds[rivals].min(), kinds[rivals].max()
    claims = {
        _KINDS.get((low, high)): kinds.between(low, high),
        "no asset dominates": shares["exposure"] < 0.35,
        "one asset dominates": shares["exposure"] > 0.55,
    }
    true = {words: fits for words, fits in claims.items() if words and fits[rivals].all()}
    is_telling = true and not (np.logical_and.reduce(list(true.values())) & opposites).any()
    ties = np.isclose(values, values[extreme], atol=0).sum()
    if is_telling and (low == high or ties < len(cells) / 4):
        return "where " + " and ".join(true)
    if ties > 1:
        return f"in {ties} of the {len(cells)} portfolios"
    return "in several kinds of portfolio, within the error"


def _warning(cells: pd.DataFrame, column: str, banks: int) -> str:
    """A is low too where the shock leaves few banks for contagion to break."""
    if not column.startswith("ratio") or (known := _comparable(cells, column)).empty:
        return ""
    lowest = known[np.isclose(known[column], known[column].min())]
    in_a_crisis = lowest["final_mean"] / lowest["probability"]
    toll = round((lowest["final_tail"] if column == "ratio_tail" else in_a_crisis).max())
    if toll <= banks / 2:
        return ""
    share = "every bank" if toll >= banks else f"{toll:,} of the {banks:,} banks"
    return f"A low A is not safety: where it is lowest, a crisis can still break {share}."
