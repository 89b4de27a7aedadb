"""Columns that the model does not use itself, such as a bank's country, kept for those who do."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..base.errors import InputError, expect, unknown
from ..base.frozen import Frozen
from ..base.streams import Seed, stream
from .problems import CONTROL_CHARACTERS

# The model's own columns, as it reads or writes them.
OF_BANKS = (
    "bank",
    "capital",
    "equity",
    "cash",
    "holdings",
    "deposits",
    "total_assets",
    "external_assets",
    "external_liabilities",
    "interbank_assets",
    "interbank_liabilities",
)
OF_LOANS = ("lender", "borrower", "amount")
_KINDS = {"boolean": bool, "integer": int} | dict.fromkeys(
    ["floating", "mixed-integer-float"], float
)


class Data(Frozen):
    """By column: a value for one bank, or an array for all."""

    __slots__ = ()
    advice = "Data cannot be changed; keep state on your behavior, or use system.replace(data=...)."

    def __missing__(self, column: Any) -> NoReturn:
        raise no_such_column(column, self)


class NoSuchColumn(InputError, KeyError):
    __str__ = InputError.__str__  # a KeyError would put the sentence in quotes


def no_such_column(column: Any, known: Collection[str]) -> NoSuchColumn:
    if not known:
        return NoSuchColumn(f"There is no column {column!r}; add it to the table, or to `data`.")
    return NoSuchColumn(unknown("column", column, known))


def extra_columns(frame: pd.DataFrame, known: Collection[str]) -> dict[str, np.ndarray]:
    """Those with a plain value in each cell. A graph's nodes may carry any object as well."""
    return {
        str(title): as_column(cells)
        for title, cells in frame.items()
        if title not in known and (cells.dtype != object or cells.map(pd.api.types.is_scalar).all())
    }


def as_column(values: Any) -> np.ndarray:
    """Numbers with NaN for a gap, or true and false, or text with "" for a gap."""
    cells = pd.Series(values)
    cells = cells.astype(object) if cells.dtype == "category" else cells
    gaps, kind = cells.isna().to_numpy(), _KINDS.get(pd.api.types.infer_dtype(cells))
    if kind is None or (kind is int and cells.dropna().abs().max() >= 2**53):
        texts = [CONTROL_CHARACTERS.sub(" ", str(cell)) for cell in cells]
        return np.where(gaps, "", np.array(texts, object))
    return np.array(cells.astype(object).where(~gaps, np.nan), float if gaps.any() else kind)


def checked(name: str, given: Any, rows: int, known: Collection[str]) -> dict[str, np.ndarray]:
    """From a user: for each column, a value for each row, or one for all."""
    expect(name, given, Mapping | pd.DataFrame, 'columns, as in {"country": ["DE", "FR"]}')
    columns = {}
    for title, values in given.items():
        if title in known:
            raise InputError(f"{title!r} is one of the model's own columns; name yours otherwise.")
        values = [values] * rows if pd.api.types.is_scalar(values) else values
        listed = pd.api.types.is_list_like(values, allow_sets=False) and not isinstance(
            values, Mapping
        )
        if not (
            listed
            and len(values := list(values)) == rows
            and all(map(pd.api.types.is_scalar, values))
        ):
            raise InputError(f"{name}.{title} needs {rows:,} numbers or texts, or one for all.")
        columns[str(title)] = as_column(values)
    return columns


def dealt(given: Mapping[str, Any], banks: int, seed: Seed) -> dict[str, np.ndarray]:
    """For generated banks. A table such as {"bank": 0.8, "fund": 0.2} is dealt out at random."""
    columns = dict(given)
    for title, shares in given.items():
        if isinstance(shares, Mapping):
            parts = list(shares.values())
            if (
                not all(isinstance(x, Real) and 0 <= float(x) <= 1 for x in parts)
                or abs(sum(parts) - 1) > 1e-6
            ):
                raise InputError(
                    f"The shares of system.data.{title} must add up to 1; change them."
                )
            counts = np.diff(np.round(np.cumsum(parts) / sum(parts) * banks), prepend=0).astype(int)
            values = np.repeat(np.array(list(shares), object), counts)
            columns[title] = stream(seed, "data", *title.encode()).permutation(values)
    return checked("system.data", columns, banks, OF_BANKS)


def rows(columns: Mapping[str, np.ndarray], count: int) -> list[Data]:
    if not columns:
        return [Data()] * count
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [Data(zip(columns, row, strict=True)) for row in values]


def gaps(columns: Mapping[str, np.ndarray]) -> Data:
    """The row of a loan that is made during a crisis."""
    return Data({title: "" if c.dtype == object else math.nan for title, c in columns.items()})
