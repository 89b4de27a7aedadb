"""Loans as a matrix, with labels or without."""

import re
from typing import NamedTuple

import pandas as pd

from ..base.errors import InputError, warn
from ..system.problems import likeness
from . import cells
from .grids import Grid, Row

_NO_LOAN = ("", "-", "–", "—")
_BORROWERS_FIRST = re.compile(r"borrow|debtor|target|to\b")


class _Layout(NamedTuple):
    amounts: list[Row]
    down: list[str]
    across: list[str]
    corner: str | None = None  # None if nothing is labelled


def read_matrix(grids: list[Grid], banks: list[str]) -> pd.DataFrame | None:
    """As a list of loans, or None if no grid has the shape of one."""
    known = set(map(likeness, banks))
    for grid in grids:
        for line, first in grid.top:
            filled = [cells.to_name(cell) for cell in first if cell != ""]
            named = sum(likeness(name) in known for name in filled)
            labels = named > 1 and 2 * named >= len(filled)
            amounts = len(first) > 1 and all(map(_is_amount, first[1:]))
            if labels or (amounts and (_is_amount(first[0]) or likeness(filled[0]) in known)):
                rows = [row for row in grid.rows() if row[0] >= line]
                if found := _layout(rows, banks, known) or _layout(
                    _without_margin(rows), banks, known
                ):
                    return _as_list(grid, *found)
                _explain(grid, rows, len(banks))
                break
    return None


def _is_amount(cell: cells.Cell) -> bool:
    return cell in _NO_LOAN or cells.is_number(cell)


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = min(next(n for n, cell in enumerate(row) if cell != "") for _, row in rows)
    return [(line, row[margin:]) for line, row in rows]


def _width(rows: list[Row]) -> int:
    return max(max(n for n, cell in enumerate(row, 1) if cell != "") for _, row in rows)


def _layout(rows: list[Row], banks: list[str], known: set[str]) -> _Layout | None:
    """Banks may be numbered, so labels are told from amounts by the shape too."""
    top, width, size = rows[0][1], _width(rows), len(banks)
    header = list(map(cells.to_name, top[:width]))
    down = [cells.to_name(row[0]) for _, row in rows]
    beside_labels = [(line, row[1:]) for line, row in rows]

    def are_banks(names: list[str]) -> bool:
        return bool(names) and len(set(names)) == len(names) and known >= set(map(likeness, names))

    has_corner = not cells.is_number(top[0]) and not are_banks(header[:1])
    has_header = not all(map(_is_amount, top))
    # A header of names tells even if a label is wrong, which is then named.
    if (
        has_corner
        and any(down[1:])
        and (has_header or (are_banks(header[1:]) and are_banks(down[1:])))
    ):
        return _Layout(beside_labels[1:], down[1:], header[1:], header[0])
    if not has_header and len(rows) == size >= width and (len(top) >= size or size > 3):
        return _Layout(rows, banks, banks)
    if are_banks(header) and are_banks(down[1:]) and width == len(header) + 1:  # as R writes it
        return _Layout(beside_labels[1:], down[1:], header, "")
    if are_banks(header) and len(header) == len(rows) - 1:  # labels above, and none beside
        return _Layout(rows[1:], header, header, "")
    if are_banks(down) and all(map(_is_amount, top[1:])) and len(top) > len(rows) >= width - 1:
        return _Layout(beside_labels, down, down, "")
    return None


def _explain(grid: Grid, rows: list[Row], banks: int) -> None:
    if all(map(_is_amount, rows[0][1])) and _width(rows) > 3:
        raise InputError(
            f"{grid.title} has {len(rows):,} rows and {_width(rows):,} columns, for {banks:,} "
            "banks; give one of each for every bank, with 0 for no loan, or label them."
        )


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
        if _BORROWERS_FIRST.match((corner or "").casefold())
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
