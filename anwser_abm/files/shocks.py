"""A table of shocks: a row for each scenario, and a column with each asset's fall."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, doubt, unknown, warn
from ..base.words import brief, count, listing
from .formats import cells
from .tables.columns import Columns
from .tables.plain import plain_columns

_PERCENT = re.compile(r"[\s,]*[(\[]?\s*(in )?(%|\bper ?cent)\s*[)\]]?$", re.IGNORECASE)
_NAMES = ("scenario", "name", "id", "date", "year", "", "unnamed: 0")  # even if they are numbers


def as_shocks(given: Any, assets: Sequence[str]) -> pd.DataFrame:
    """From a file, or whatever makes a DataFrame. It has every asset, and the scenarios' names."""
    if isinstance(given, str | os.PathLike):
        columns = plain_columns(given, lambda title: bool(_asset(_PERCENT.sub("", title), assets)))
        table, title = _from_file(columns, assets), columns.grid.title
    else:
        table, title = _from_python(given, assets), "The table of shocks"
    table = _with_names(table, assets, title)
    if len(table) == 0:
        raise InputError(f"{title} has no scenario; give a row of falls for each.")
    falls = pd.DataFrame({x: _falls(table[x], title) if x in table else 0.0 for x in assets})
    if absent := [asset for asset in assets if asset not in table]:
        warn(f"{title} has no column for {listing(absent)}, whose price therefore stays.")
    if (beyond := int((falls > 1).any(axis=1).sum())) > 0:
        warn(f"{title}: in {count(beyond, 'row')} a price falls by over 100%; 0.1 means 10%.")
    if falls.to_numpy().max() <= 0 and falls.to_numpy().any():
        doubt(f"{title} has only rises in price; a fall is positive, as 0.1 for 10%.")
    return falls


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
    if columns.remarks:
        warn(f"{columns.grid.title}: left out {brief(columns.remarks[0])}, above the table.")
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
    """The first column that is no asset names the scenarios. Figures in another are a mistake."""
    table = table.set_axis([_asset(x, assets) or str(x) for x in table.columns], axis=1)
    for twice in table.columns[table.columns.duplicated()]:
        raise InputError(f"{title} has the column {twice!r} twice; keep one.")
    others = [column for column in table if column not in assets]
    if len(others) == len(table.columns):
        raise InputError(
            f"{title} has no column for an asset; name one for {listing(assets, joint='or')}."
        )
    for column in others:
        texts = (cells.without_percent(str(cell)) for cell in table[column])
        if column.casefold() not in _NAMES and any(map(cells.is_number, texts)):
            raise InputError(
                f"{title}: ",
                unknown("asset", column, assets),
                " If that column names the rows, call it 'scenario'.",
            )
    if others and isinstance(table.index, pd.RangeIndex):
        table = table.set_index(others.pop(0))
    if others:
        warn(f"{title}: left out {listing(map(repr, others))}, as no asset.")
    for twice in table.index[table.index.duplicated()]:
        raise InputError(f"{title} has the scenario {twice!r} twice; give each a name of its own.")
    return table.set_axis(table.index.to_flat_index().rename("scenario"))


def _falls(column: pd.Series, title: str) -> pd.Series:
    is_plain = pd.api.types.is_any_real_numeric_dtype(column)
    numbers = column if is_plain else column.map(lambda x: x if type(x) in (int, float) else None)
    falls = numbers.astype(float)
    for scenario in falls.index[~(falls.abs() < 1e99)]:
        raise InputError(
            f"{title}: the fall of {column.name} in the scenario {scenario!r} is "
            f"{column[scenario]}; give a number, 0.1 for 10%, or 0 for none."
        )
    return falls
