"""A table of past returns: a row for each period, and a column for each asset."""

from itertools import takewhile

import pandas as pd

from ..errors import InputError
from ..system.problems import TOTAL, Problems, Table
from . import cells
from .headers import fold
from .tables import File, open_grids

_NOT_ASSETS = ("", "date", "day", "week", "month", "year", "time", "period", "index", "unnamed:0")


def read_returns(file: File) -> dict[str, list[float]]:
    """Past returns, for the market {"distribution": "historical", "returns": read_returns(file)}.

    A fall of 2% is written as -0.02 or -2%. Dates and other text are left out.
    """
    headers = [
        (grid, line, list(map(cells.to_name, row)))
        for grid in open_grids(file)
        if any(_is_return(cell) for _, row in grid.top for cell in row)
        for line, row in takewhile(lambda row: not any(map(_is_return, row[1])), grid.top)
    ]
    if not headers:
        raise InputError(f"{file} needs the assets' names in a row, and their returns below them.")
    grid, start, titles = max(headers, key=lambda header: sum(map(bool, header[2])))
    rows = {line: row + [""] * len(titles) for line, row in grid.rows() if line > start}
    for line, row in rows.items():
        if grid.delimiter and any(row[len(titles) :]):
            raise InputError(f"{grid.title}, row {line} has more cells than headers; name each.")
        if TOTAL.fullmatch(label := str(row[0])) or label.casefold() in ("mean", "average"):
            raise InputError(f"{grid.title}, row {line}: {label!r} is no period; delete the row.")
    columns = [[row[n] for row in rows.values()] for n in range(len(titles))]
    used = [n for n, title in enumerate(titles) if fold(title) not in _NOT_ASSETS]
    used = [n for n in used if any(map(_is_return, columns[n]))]
    if not used:
        raise InputError(f"{grid.title} has no column of returns; add one for each asset.")
    values, mark = cells.to_numbers([list(map(_share, columns[n])) for n in used], True)
    frame = pd.DataFrame(zip(*values, strict=True), list(rows), [titles[n] for n in used])
    frame.attrs = {"file": grid.title, "mark": mark, "headers": {"": ""}}
    table = Table(frame, "returns", problems := Problems())
    returns = {asset: table.numbers(asset, signed=True) for asset in frame}
    for asset, own in returns.items():
        table.refuse(own < -1, asset, lambda _: "no price falls by over 100%; write -2% as -0.02")
    problems.report()
    for asset, own in returns.items():
        if (own > 0).all() and own.mean() > 0.5:
            raise InputError(f"{grid.title}, column {asset!r} looks like prices; give returns.")
    return {asset: own.tolist() for asset, own in returns.items()}


def _share(cell: cells.Cell) -> cells.Cell:
    if isinstance(cell, str) and cell.endswith("%") and cells.is_number(cell[:-1].strip()):
        return f"{cell[:-1].strip()}e-2"
    return cell


def _is_return(cell: cells.Cell) -> bool:
    return cell != "" and cells.is_number(_share(cell))
