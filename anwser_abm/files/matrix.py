"""Loans as a matrix, with labels or without."""

import pandas as pd

from ..errors import InputError, warn
from ..system.problems import likeness
from . import cells
from .grids import Grid, Row
from .headers import fold

# The rows of amounts, the banks of the rows and of the columns, and any corner's text.
_Layout = tuple[list[Row], list[str], list[str], str | None]

_NO_LOAN = ("", "-", "–", "—")
_BORROWERS = ("borrower", "debtor")


def read_matrix(grids: list[Grid], banks: list[str]) -> pd.DataFrame | None:
    """As a list of loans, or None if no grid has the shape of one."""
    known = set(map(likeness, banks))
    for grid in grids:
        for line, first in grid.top:
            titles = list(map(cells.to_name, first))
            named = sum(likeness(title) in known for title in titles)
            if sum(map(bool, titles)) < 2 and titles[0]:
                continue  # a title
            if all(map(_is_amount, first[1:])) or 2 * named >= sum(map(bool, titles)):
                rows = [row for row in grid.rows() if row[0] >= line]
                if found := _layout(rows, banks, known):
                    return _as_list(grid, *found)
            break
    return None


def _is_amount(cell: cells.Cell) -> bool:
    return cell in _NO_LOAN or cells.is_number(cell)


def _layout(rows: list[Row], banks: list[str], known: set[str]) -> _Layout | None:
    """Banks may be numbered, so labels are told from amounts by the shape too."""
    width = max(max(n for n, cell in enumerate(row, 1) if cell != "") for _, row in rows)
    top, size = rows[0][1], len(banks)
    header, down = list(map(cells.to_name, top[:width])), [cells.to_name(row[0]) for _, row in rows]
    inner = [(line, row[1:]) for line, row in rows]

    def are_banks(names: list[str]) -> bool:
        return bool(names) and len(set(names)) == len(names) and known >= set(map(likeness, names))

    has_corner = not cells.is_number(top[0]) and not are_banks(header[:1])
    if has_corner and are_banks(header[1:]) and are_banks(down[1:]):
        return inner[1:], down[1:], header[1:], header[0]
    if all(map(_is_amount, top)) and len(rows) == size and len(top) >= size >= width:
        return rows, banks, banks, None
    if are_banks(header) and len(header) == len(rows) - 1:
        return rows[1:], header, header, ""
    if are_banks(down) and all(map(_is_amount, top[1:])) and len(top) > len(rows) >= width - 1:
        return inner, down, down, ""
    if has_corner and not all(map(_is_amount, top)):  # with a wrong label, which will be named
        return inner[1:], down[1:], header[1:], header[0]
    if all(map(_is_amount, top)) and width > 3:
        raise InputError(
            f"The matrix of loans has {len(rows):,} rows and {width:,} columns, for {size:,} "
            "banks; give one of each for every bank, or label them with the banks' names."
        )
    return None


def _as_list(
    grid: Grid, rows: list[Row], down: list[str], across: list[str], corner: str | None
) -> pd.DataFrame:
    order = ", in the order of the table of banks" if corner is None else ""
    across = across + [""] * (max((len(row) for _, row in rows), default=0) - len(across))
    found = [
        (line, bank, other, cell)
        for (line, row), bank in zip(rows, down, strict=True)
        for other, cell in zip(across, row, strict=False)
        if cell not in _NO_LOAN
    ]
    (amounts,), mark = cells.to_numbers([[cell for *_, cell in found]], grid.delimiter == ",")
    ends = (
        ["borrower", "lender"]
        if fold(corner or "").startswith(_BORROWERS)
        else ["lender", "borrower"]
    )
    frame = pd.DataFrame(
        [(bank, other, amount) for (_, bank, other, _), amount in zip(found, amounts, strict=True)],
        pd.Index([(line, other) for line, _, other, _ in found], tupleize_cols=False),
        [*ends, "amount"],
    )
    way = f"{ends[0]}s in rows and {ends[1]}s in columns{order}"
    warn(f"{grid.title} was read as a matrix with {way}.")
    frame = frame[frame["amount"] != 0]
    frame.attrs = {"file": grid.title, "headers": {"amount": ""}, "mark": mark}
    return frame
