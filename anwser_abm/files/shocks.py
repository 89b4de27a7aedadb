"""A table of shocks: a row for each scenario, and a column with each asset's fall."""

import os
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, doubt, unknown, warn
from ..base.words import brief, count, listing
from ..shocks import factors
from .formats import cells
from .tables.columns import Columns
from .tables.plain import plain_columns

_PERCENT = re.compile(r"[\s,]*[(\[]?\s*(in )?(%|\bper ?cent)\s*[)\]]?$", re.IGNORECASE)
# The titles of a column that names the rows, even by numbers; the likeliest first.
_NAMES = ("scenario", "name", "id", "date", "year", "unnamed: 0")


def as_shocks(given: Any, assets: Sequence[str], loadings: factors.Loadings | None) -> pd.DataFrame:
    """From a file, or whatever makes a DataFrame. It has every asset, and the scenarios' names."""
    known = [*assets, *factors.only_factors(loadings, assets)]
    if isinstance(given, str | os.PathLike):
        columns = _columns(given, known)
        table, title = _from_file(columns, known), columns.grid.title
    else:
        table, title = _from_python(given, assets), "The table of shocks"
    table = _with_names(table, known, title)
    if len(table) == 0:
        raise InputError(f"{title} has no scenario; give a row of falls for each.")
    moves = {name: _falls(table[name], title) for name in table if name in known}
    falls = pd.DataFrame(factors.as_falls(loadings, assets, moves), table.index)
    if absent := [asset for asset in assets if asset not in moves and not falls[asset].any()]:
        warn(f"{title} has no column for {listing(absent)}, whose price therefore stays.")
    if (beyond := int((falls > 1).any(axis=1).sum())) > 0:
        warn(f"{title}: in {count(beyond, 'row')} a price falls by over 100%; 0.1 means 10%.")
    if np.sum(falls.to_numpy() < 0) > 3 * np.sum(falls.to_numpy() > 0):
        doubt(f"{title} has mostly rises in price; a fall is positive, as 0.1 for 10%.")
    return falls


def _columns(file: Any, assets: Sequence[str]) -> Columns:
    columns = plain_columns(file, lambda title: bool(_asset(_PERCENT.sub("", title), assets)))
    if _asset(columns.headers[0], assets) and all(
        map(cells.is_number, columns.headers[1:2] or ["?"])
    ):
        raise InputError(
            f"{columns.grid.title} has its assets in rows; turn it round, to give each a column."
        )
    return columns


def _asset(title: object, assets: Sequence[str]) -> str | None:
    same = [asset for asset in assets if asset.casefold() == str(title).casefold()]
    return str(title) if str(title) in assets else same[0] if len(same) == 1 else None


def _from_python(given: Any, assets: Sequence[str]) -> pd.DataFrame:
    is_one = isinstance(given, Mapping) and all(map(np.isscalar, given.values()))
    try:
        table = pd.DataFrame([given] if is_one else given)
    except (TypeError, ValueError):
        raise InputError(
            f"shocks is {brief(given)}; give a table with a row for each scenario and a column "
            "for each asset, or the path of one."
        ) from None
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        stays = dict.fromkeys((x for x in table if _asset(x, assets)), 0.0)  # as in `shock`
        return pd.DataFrame([{**stays, **row} for row in given])
    if isinstance(table.columns, pd.RangeIndex) and len(table.columns):
        if len(table.columns) != len(assets):
            raise InputError(
                f"The shocks have {count(len(table.columns), 'column')} with no names; "
                f"give one for each of {listing(assets)}, in that order."
            )
        return table.set_axis(list(assets), axis=1)
    return table


def _from_file(columns: Columns, assets: Sequence[str]) -> pd.DataFrame:
    """With the assets' columns as fractions, and the others as text."""
    titles = [
        x if _asset(x, assets) else _PERCENT.sub("", x) for x in columns.titles[: columns.width]
    ]
    places = [n for n, title in enumerate(titles) if _asset(title, assets)]
    written = [list(map(cells.without_percent, columns[n])) for n in places]
    numbers, _ = cells.to_numbers(written, columns.grid.delimiter)
    table: list[list[Any]] = [columns.names(n) for n in range(columns.width)]
    for n, values in zip(places, numbers, strict=True):
        table[n] = _fractions(columns, n, values, is_percent=titles[n] != columns.titles[n])
    rows = pd.RangeIndex(len(columns.rows))
    frame = pd.DataFrame(dict(enumerate(table)), rows).set_axis(titles, axis=1)
    return frame.loc[:, [any(own) or bool(x) for x, own in zip(titles, table, strict=True)]]


def _fractions(columns: Columns, place: int, values: list[Any], is_percent: bool) -> list[float]:
    signs = [is_percent or "%" in str(cell) for cell in columns[place]]
    has_signs = any(signs)
    for (line, _), cell, value, sign in zip(
        columns.rows, columns[place], values, signs, strict=True
    ):
        where = f"{columns.grid.title}, row {line}, column {columns.titles[place]!r}"
        if not isinstance(value, float):
            found = f"has {brief(cell)}" if cell != "" else "is empty"
            raise InputError(f"{where} {found}; give a fall such as 0.1 or 10%, or 0 for none.")
        if not sign and value and (has_signs or abs(value) > 1):
            raise InputError(
                f"{where} has {value:g}, which as a fraction is {value:,.0%}; write "
                f"{value:g}% or {100 * value:g}%, or add (%) to the header."
            )
    return [value / 100 if sign else value for value, sign in zip(values, signs, strict=True)]


def _with_names(table: pd.DataFrame, assets: Sequence[str], title: str) -> pd.DataFrame:
    """One column that is no asset names the scenarios. Figures in another are a mistake."""
    titles = [_asset(x, assets) or str(x) for x in table.columns]
    titles[:1] = [first or _NAMES[-1] for first in titles[:1]]  # as pandas writes its index
    table, others = table.set_axis(titles, axis=1), [x for x in titles if x not in assets]
    if twice := [x for x in titles if titles.count(x) > 1]:
        raise InputError(f"{title} has the column {twice[0]!r} twice; keep one.")
    if others == titles:
        raise InputError(
            f"{title} has no column for an asset; name one just {listing(assets, joint='or')}, "
            "with falls as fractions or in per cent."
        )
    for column in others:
        texts = (cells.without_percent(str(cell)) for cell in table[column])
        if column.casefold() not in _NAMES and any(map(cells.is_number, texts)):
            fix = (
                " If that column is no asset's, remove it, or call it 'scenario' to name the rows."
            )
            raise InputError(f"{title}: ", unknown("asset", column, assets), fix)
    others.sort(key=lambda x: (*_NAMES, x.casefold()).index(x.casefold()))
    is_numbered = table.index.name is None and pd.api.types.is_integer_dtype(table.index)
    if others and is_numbered:
        table = table.set_index(others.pop(0))
    if others:
        warn(f"{title}: left out {listing(map(repr, others))}, as no asset.")
    if twice := table.index[table.index.duplicated()].tolist():
        raise InputError(f"{title} has the scenario {twice[0]!r} twice; give each its own name.")
    return table.set_axis(table.index.to_flat_index().rename("scenario"))


def _falls(column: pd.Series, title: str) -> pd.Series:
    numbers = column
    if not pd.api.types.is_any_real_numeric_dtype(column):
        numbers = column.map(lambda x: x if isinstance(x, Real) and type(x) is not bool else None)
    falls = numbers.astype(float)
    if wrong := falls.index[~(falls.abs() < 1e99)].tolist():
        raise InputError(
            f"{title}: the fall of {column.name} in the scenario {wrong[0]!r} is "
            f"{column[wrong[0]]}; give a number, 0.1 for 10%, or 0 for none."
        )
    return falls
