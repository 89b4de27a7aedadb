"""The cases of a sweep, as a table with a column for each key."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, Way, expect
from ..base.words import brief
from ..files.formats import cells
from ..scenario.toml import parse_value

MOST_CELLS = 12_000
_NAMES = ("case", "")  # the title of a column that names the rows
_KEY = re.compile(r"[a-z]+(\.[a-z][\w-]*)+|seed")


def combined(cases: pd.DataFrame | None, vary: Any) -> pd.DataFrame:
    """Each of the cases with each combination of the values."""
    expect("vary", vary, Mapping | None, 'values for each key, as in {"seed": [1, 2]}')
    values = {key: _values(key, own) for key, own in (vary or {}).items()}
    if cases is None and not values:
        raise InputError("Give cases, or vary a key", Way(", as in --vary seed=1,2"), ".")
    check_size(math.prod(map(len, values.values())) * (1 if cases is None else len(cases)))
    grid = pd.DataFrame(itertools.product(*values.values()), columns=list(values), dtype=object)
    if cases is None or not values:
        return grid if cases is None else cases
    if both := values.keys() & set(cases):
        raise InputError(f"{min(both)} is both varied and a column of the cases; keep one.")
    table = cases.merge(grid, how="cross")
    is_named = not isinstance(cases.index, pd.RangeIndex)
    return table.set_axis(cases.index.repeat(len(grid))) if is_named else table


def check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{cells:,} cells are too many; choose at most {MOST_CELLS:,}.")


def as_cases(given: Any) -> pd.DataFrame:
    """From a file, or whatever makes a DataFrame."""
    try:
        source = _read(given) if isinstance(given, str | os.PathLike) else given
        table = pd.DataFrame(source, dtype=object)
    except InputError:
        raise
    except (TypeError, ValueError):
        table = pd.DataFrame()
    for title in (x for x in _NAMES if x in table):
        table = table.set_index(title).rename_axis("case")
    if table.empty or not all(isinstance(key, str) for key in table) or not table.columns.is_unique:
        raise InputError(
            f"The cases are {brief(given)}; give a table with a row for each, and one column for "
            "each key, such as system.capital_ratio."
        )
    for key, column in table.items():
        if column.isna().all():
            raise InputError(f"The cases have no value for {key!r}; give one, or drop the column.")
        for value in column.dropna():
            expect(f"A value of {key}", value, str | int | float | np.generic, "a number or a name")
    return table.map(_plain).astype(object)


def _read(file: Any) -> dict[str, list[Any]]:
    from ..files.tables.plain import plain_columns  # most sweeps read no file

    columns = plain_columns(
        file, lambda title: title.casefold() == "case" or bool(_KEY.fullmatch(title))
    )
    columns.titles[:] = [
        "case" if title.casefold() == "case" else title for title in columns.titles
    ]
    written = {
        title: columns[n] for n, title in enumerate(columns.titles) if title or any(columns[n])
    }
    numbers, _ = cells.to_numbers(list(written.values()), columns.grid.delimiter)
    return {
        title: list(map(cells.to_name, own) if title in _NAMES else map(_value, own, parsed))
        for (title, own), parsed in zip(written.items(), numbers, strict=True)
    }


def _value(cell: cells.Cell, number: Any) -> Any:
    if cell in cells.DASHES or number is None:
        return None
    if isinstance(cell, str) and cell.isdecimal():  # a seed may have more digits than a float
        return int(cell)
    if isinstance(number, float):
        return int(number) if number.is_integer() else number
    return parse_value(number.lower() if number in ("TRUE", "FALSE", "True", "False") else number)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _values(key: str, given: Any) -> list[Any]:
    values = [] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    values = list(map(_plain, values))
    if not values or not all(isinstance(value, str | int | float) for value in values):
        raise InputError(f"Give {key} a list of numbers or names.")
    if len(set(values)) < len(values):
        raise InputError(f"{key} has a value twice; keep one.")
    return values
