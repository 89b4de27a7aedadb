"""Loans as a matrix, with labels or without."""

import re
from itertools import compress
from typing import NamedTuple

import pandas as pd

from ...base.errors import InputError, warn
from ...system.problems import TOTAL, UNCALCULATED, likeness
from ..formats import cells
from ..formats.grids import Grid, Row, text_of
from .columns import signs
from .direction import hints_at_borrowers, in_rows, in_rows_by_corner
from .summaries import is_summary
from .table import Heading, Read

_NO_LOAN = {"", *cells.DASHES}
_NOT_ITSELF = {"x", "X", *cells.GAPS}  # on the diagonal
_A_ROLE = re.compile(r"(\w+(er|or)s?( banks?)?|\w+ing banks?|to|from):?", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(?:V|X|Var|Column ?|col_?|\[,?|x)?(\d+)(?:,?\])?"
)  # by R, pandas or MATLAB


class _Layout(NamedTuple):
    amounts: list[Row]
    down: list[str]
    across: list[str]
    corner: str | None = None  # None if nothing is labelled


def labels(grids: list[Grid]) -> list[list[str]]:
    """The rows that may hold a matrix's labels."""
    rows = (row for grid in grids for _, row in grid.top[:5])
    named = ([cells.to_name(cell) for cell in row[1:] if cell != ""] for row in rows)
    return [row for row in named if len(set(row)) == len(row) > 1]


class Matrices:
    """`banks` are in the order of their table, and labels may also be of the `unwanted` ones."""

    def __init__(self, banks: list[str], unwanted: list[str]) -> None:
        self._banks, self._known = banks, set(map(likeness, [*banks, *unwanted]))

    def read(self, grids: list[Grid], labelled: bool = False) -> Read | None:
        """As a list with the rows as lenders, or None if no grid has the shape of a matrix.

        With `labelled`, only the banks' names make one.
        """
        complaint = None
        for grid in grids:
            start = next((n for n, (_, row) in enumerate(grid.top) if self._begins(row)), None)
            if start is None:
                continue
            rows = [row for row in grid.rows() if row[0] >= grid.top[start][0]]
            footnotes = self._take_remarks(grid, rows)
            rows, side = self._without_side(rows)
            found = (
                self._numbered(rows) or self._layout(rows) or self._layout(_without_margin(rows))
            )
            is_labelled = found and found.corner is not None and len(found.across) > 1
            has_names = found and is_labelled and self._are_banks(found.across[:2])
            if found and (has_names or not labelled):
                above = [row for _, row in grid.top[:start]]
                said = self._said_by_spans(side, above, grid.top[start][1])
                return self._as_list(grid, found, [*map(text_of, above), *footnotes], said)
            if all(map(self._is_amount, rows[0][1])) and _width(rows) > 3 and not labelled:
                complaint = complaint or (
                    f"{grid.title} has {len(rows):,} rows and {_width(rows):,} columns, for "
                    f"{len(self._banks):,} banks; give one of each for every bank, with 0 for no "
                    "loan, or label them."
                )
        if complaint:
            raise InputError(complaint)
        return None

    def _begins(self, row: list[cells.Cell]) -> bool:
        filled = [cells.to_name(cell) for cell in row if cell != ""]
        named = sum(likeness(name) in self._known for name in filled)
        if (named > 1 and 2 * named >= len(filled)) or self._counts(filled):
            return True
        amounts = len(row) > 1 and all(map(self._is_amount, row[1:]))
        return amounts and (self._is_amount(row[0]) or likeness(filled[0]) in self._known)

    def _is_amount(self, cell: cells.Cell) -> bool:
        is_gap = (cell in cells.GAPS or cell == UNCALCULATED) and cell not in self._known
        return is_gap or cells.is_number(cell)

    def _are_banks(self, names: list[str]) -> bool:
        names = [name for name in names if likeness(name) in self._known or not is_summary(name)]
        return 0 < len(names) == len(set(names)) and self._known >= set(map(likeness, names))

    def _counts(self, names: list[str]) -> bool:
        """Whether these are a program's own labels, one for each bank: V1, V2 or 0, 1."""
        numbers = [int(found[1]) for name in names if (found := _NUMBERED.fullmatch(name[:20]))]
        first = numbers[0] if numbers and numbers[0] < 2 else -1
        in_order = numbers == list(range(first, first + len(names)))
        return in_order and len(names) == len(self._banks) > 1 and not self._are_banks(names)

    def _take_remarks(self, grid: Grid, rows: list[Row]) -> list[str]:
        remarks = []
        while len(rows) > 2 and not any(
            cell != "" and (self._is_amount(cell) or likeness(str(cell)) in self._known)
            for cell in rows[-1][1]
        ):
            line, row = rows.pop()
            remarks.append(text_of(row))
            warn(f"{grid.title}: left out row {line}, with no amounts.")
        return remarks

    def _without_side(self, rows: list[Row]) -> tuple[list[Row], str]:
        """And the one word, such as "Lender", that stands beside all the names in the rows."""
        words = {row[0] for _, row in rows[1:]} - {""}
        names = [cells.to_name(row[1]) for _, row in rows[1:] if row[1:]]
        if len(words) != 1 or len(names) < 2 or not self._are_banks(names):
            return rows, ""
        if self._is_amount(word := words.pop()) or likeness(str(word)) in self._known:
            return rows, ""
        return [(line, row[1:]) for line, row in rows], str(word)

    def _said_by_spans(
        self, side: str, above: list[list[cells.Cell]], header: list[cells.Cell]
    ) -> list[str]:
        """A word or two may stand beside all the rows, or over all the columns."""
        names = map(likeness, map(cells.to_name, header))
        first = next((n for n, name in enumerate(names) if name in self._known), 0)
        over = {x for row in above[-1:] if first and not text_of(row[:first]) for x in row} - {""}
        top = str(over.pop()) if len(over) == 1 else ""
        return sorted(in_rows_by_corner(f"{side} / {top if _A_ROLE.fullmatch(top) else ''}"))

    def _numbered(self, rows: list[Row]) -> _Layout | None:
        """Such labels stand for the banks on the other side, or else for those of their table."""
        size, body = len(self._banks), rows[-len(self._banks) :]
        if len(rows) not in (size, size + 1):
            return None
        top = (
            [cells.to_name(cell) for cell in rows[0][1] if cell != ""][-size:]
            if rows != body
            else []
        )
        side = [cells.to_name(row[0]) for _, row in body] if _width(body) > size else []
        named = [own for own in (top, side) if own and not self._counts(own)]
        if len(named) == bool(top) + bool(side) or not all(map(self._are_banks, named)):
            return None
        order = named[0] if named else self._banks
        amounts = [(line, row[bool(side) :]) for line, row in body]
        return _Layout(amounts, order, order, "" if named else None)

    def _layout(self, rows: list[Row]) -> _Layout | None:
        """Banks may be numbered, so labels are told from amounts by the shape too."""
        top, width, size = rows[0][1], _width(rows), len(self._banks)
        header = list(map(cells.to_name, top[:width]))
        down = [cells.to_name(row[0]) for _, row in rows]
        beside_labels, are_banks = [(line, row[1:]) for line, row in rows], self._are_banks
        has_corner = not cells.is_number(top[0]) and not are_banks(header[:1])
        has_header = not all(map(self._is_amount, top))
        # A header of names tells even if a label is wrong, which is then named.
        labelled = has_header or (are_banks(header[1:]) and are_banks(down[1:]))
        if has_corner and any(down[1:]) and labelled:
            return _Layout(beside_labels[1:], down[1:], header[1:], header[0])
        if not has_header and len(rows) == size >= width and (len(top) >= size or size > 3):
            return _Layout(rows, self._banks, self._banks)
        if are_banks(header) and are_banks(down[1:]) and width == len(header) + 1:  # as R writes it
            return _Layout(beside_labels[1:], down[1:], header, "")
        if are_banks(header) and len(header) == len(rows) - 1:  # labels above, and none beside
            return _Layout(rows[1:], header, header, "")
        beside = all(map(self._is_amount, top[1:])) and len(top) > len(rows) >= width - 1
        return _Layout(beside_labels, down, down, "") if are_banks(down) and beside else None

    def _as_list(
        self, grid: Grid, layout: _Layout, remarks: list[str], by_spans: list[str]
    ) -> Read:
        rows, down, across, corner = layout
        if down and not (self._are_banks(down[:1]) or down[0] in across or text_of(rows[0][1])):
            # pandas and R name the columns in the corner, and the rows in a line below it.
            corner = f"{down[0]} / {corner}"
        across = across + [""] * (max((len(row) for _, row in rows), default=0) - len(across))
        found = [
            (line, bank, other, cell)
            for (line, row), bank in zip(rows, down, strict=True)
            for other, cell in zip(across, row, strict=False)
            if cell not in _NO_LOAN and not (bank == other and cell in _NOT_ITSELF)
        ]
        written = [cell for *_, cell in found]
        (amounts,), mark = cells.to_numbers([written], grid.delimiter)
        frame = pd.DataFrame(
            [(bank, other, x) for (_, bank, other, _), x in zip(found, amounts, strict=True)],
            pd.Index([(line, other) for line, _, other, _ in found], tupleize_cols=False),
            ["lender", "borrower", "amount"],
        )
        is_loan = (frame["amount"] != 0).to_numpy()
        marks = list(compress(signs(written), is_loan))
        said = in_rows_by_corner(corner or "").union(*map(in_rows, remarks))
        sums = filter(TOTAL.search, across)  # as "Total liabilities", of each row
        hints = filter(hints_at_borrowers, [corner or "", *remarks, *sums, grid.sheet])
        heading = Heading([*sorted(said), *by_spans], next(hints, ""), corner is not None)
        currencies = {"amount": marks} if marks else {}
        return Read(frame[is_loan], grid.title, {"amount": ""}, mark, currencies, remarks, heading)


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = min(next(n for n, cell in enumerate(row) if cell != "") for _, row in rows)
    return [(line, row[margin:]) for line, row in rows]


def _width(rows: list[Row]) -> int:
    return max(max(n for n, cell in enumerate(row, 1) if cell != "") for _, row in rows)
