"""The part of a replay that no shock, rule, portfolio or capital ratio changes."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from ...system.banking_system import BankingSystem
from ..layout import layout
from .numbers import rounded

_MOST_COLUMNS, _MOST_COLOURS = 12, 6


def digest(system: BankingSystem) -> str:
    """Of all that is in the picture."""
    texts = system.banks, {title: x.tolist() for title, x in system.data.items()}
    sha = hashlib.sha1(repr(texts).encode(), usedforsecurity=False)
    for array in (system.total_assets, system.lenders, system.borrowers, system.amounts):
        sha.update(array.tobytes())
    return sha.hexdigest()[:16]


def picture(system: BankingSystem) -> dict[str, Any]:
    x, y, radius = layout(system)
    columns = dict(list(system.data.items())[:_MOST_COLUMNS])
    return {
        "banks": {
            "name": list(system.banks),
            "x": x.round(4).tolist(),
            "y": y.round(4).tolist(),
            "radius": radius.round(4).tolist(),
            "data": {title: list(map(_in_words, x.tolist())) for title, x in columns.items()},
            "groups": {title: found for title, x in columns.items() if (found := _groups(x))},
        },
        "loans": {
            "lender": system.lenders.tolist(),
            "borrower": system.borrowers.tolist(),
            "amount": rounded(system.amounts, 5),
        },
    }


def _groups(column: np.ndarray) -> dict[str, Any] | None:
    """To colour by: the commonest values, or ranges of numbers. −1 is for any other."""
    cells = pd.Series(column).where(column != "") if column.dtype == object else pd.Series(column)
    counts = cells.value_counts()
    if column.dtype != object and len(counts) > _MOST_COLOURS:
        ranks = pd.qcut(cells.rank(method="min"), 4, labels=False, duplicates="drop")
        ranges = cells.groupby(ranks).agg(["min", "max"]).astype(float)
        labels = [
            f"{_in_words(low)} to {_in_words(high)}" for low, high in ranges.to_numpy().tolist()
        ]
        return {
            "labels": labels,
            "group": ranges.index.get_indexer(ranks).tolist(),
            "ordered": True,
        }
    if len(counts) < 2 or (
        len(counts) > _MOST_COLOURS and counts.iloc[0] == 1
    ):  # all alike, or names
        return None
    values = counts.index[:_MOST_COLOURS].sort_values()
    return {
        "labels": list(map(_in_words, values.tolist())),
        "group": values.get_indexer(cells).tolist(),
    }


def _in_words(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
