"""A table of past returns: a row for each period, and a column for each asset."""

import re
from itertools import takewhile

from ..base.errors import InputError, warn
from ..system.problems import Problems, Table
from . import cells
from .columns import Columns
from .headers import fold
from .tables import MOST_ASSETS, File, open_grids
from .units import is_percent

_NOT_ASSETS = ("", "date", "day", "week", "month", "year", "time", "period", "unnamed:0")
_PERCENT_SIGN = re.compile(r"(?<=\d)\s*%(?=\)?$)")


def read_returns(file: File) -> dict[str, list[float]]:
    """Past returns, for the market {"distribution": "historical", "returns": read_returns(file)}.

    A fall of 2% is -0.02 or -2%, or -2 under a header such as "bonds (%)". Dates are left out.
    """
    columns, places = _find(file)
    if not any(columns[place][0] != "" for place in places.values()):  # nothing came before it
        warn(f"{columns.grid.title}: left out row {columns.rows.pop(0)[0]}, which has no returns.")
    per_cent = {
        asset: [is_percent(f"{asset}{cell}") for cell in columns[place]]
        for asset, place in places.items()
    }
    columns.rows = [(line, list(map(_bare, row))) for line, row in columns.rows]
    table = Table(columns.to_frame({}, places), "returns", problems := Problems())
    if 0 not in places.values():  # so it holds the dates
        labels = list(map(cells.to_name, columns[0]))
        dated = [re.search(r"\d", label) is not None for label in labels]
        odd = [
            bool(label) and not has_digit for label, has_digit in zip(labels, dated, strict=True)
        ]
        if 2 * sum(dated) >= len(dated):
            table.refuse(
                odd, columns.titles[0], lambda n: f"{labels[n]!r} is no period; delete the row"
            )
    returns = {a: table.numbers(a, signed=True) / [1 + 99 * p for p in per_cent[a]] for a in places}
    for asset, own in returns.items():
        table.refuse(own < -1, asset, lambda _: "no price falls by over 100%; write -2% as -0.02")
    problems.report()
    for asset, own in returns.items():
        if (own > 0).all() and own.mean() > 0.5:
            raise InputError(f"{table.title}, column {asset!r} looks like prices; give returns.")
    return {re.sub(r"\s*\(?(in )?%\)?$", "", asset): own.tolist() for asset, own in returns.items()}


def _find(file: File) -> tuple[Columns, dict[str, int]]:
    """The header is the fullest row above the first number."""
    headers = [
        (grid, line, list(map(cells.to_name, row)))
        for grid in open_grids(file)
        if any(_is_return(cell) for _, row in grid.top for cell in row)
        for line, row in takewhile(lambda row: not any(map(_is_return, row[1])), grid.top)
    ]
    if not headers:
        raise InputError(f"{file} needs the assets' names in a row, and their returns below them.")
    columns = Columns(*max(headers, key=lambda header: sum(map(bool, header[2]))), all_used=False)
    named = [(title, n) for n, title in enumerate(columns.titles) if fold(title) not in _NOT_ASSETS]
    if len(named) > MOST_ASSETS or len(dict(named)) < len(named):
        raise InputError(f"{file} needs up to {MOST_ASSETS:,} assets, each with a name of its own.")
    places = {title: n for title, n in named if any(map(_is_return, columns[n]))}
    if not places:
        raise InputError(f"{file} has no column of returns; add one for each asset.")
    return columns, places


def _bare(cell: cells.Cell) -> cells.Cell:
    return _PERCENT_SIGN.sub("", cell) if isinstance(cell, str) else cell


def _is_return(cell: cells.Cell) -> bool:
    return cell != "" and cells.is_number(_bare(cell))
