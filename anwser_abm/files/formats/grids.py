"""A table as a plain grid of cells, and the grids of a text file."""

import contextlib
import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from numbers import Real
from typing import Any

import pandas as pd

from ...base.errors import InputError
from ...base.limits import check_time
from .cells import Cell, to_name
from .text import most

Row = tuple[int, list[Cell]]  # its number in the file, and its cells

MOST_ROWS, MOST_CELLS = 20_000_100, 25_000_000
_MOST_TITLE_ROWS, _MOST_FOOTNOTES, _MOST_ATTRIBUTES = 20, 100, 1100
_DELIMITERS = ",;\t|"


@dataclass
class Grid:
    """One way to read a file: a delimiter, or a sheet. Empty rows are left out."""

    title: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""
    is_part: bool = False  # of a network's file, which is no loss if only its other part is used
    by_id: "Grid | None" = None  # the same edges, between the nodes' ids and not their labels
    lines: float = math.inf  # it has no more rows than this

    @cached_property
    def top(self) -> list[Row]:
        """The rows in which a header can be."""
        rows: list[Row] = []
        with contextlib.suppress(InputError):  # it may be the wrong delimiter; if not, it recurs
            rows.extend(islice(self.rows(), _MOST_TITLE_ROWS + 1))
        for line, row in rows:
            if len(row) > most().columns:
                raise InputError(
                    f"{self.title} has {len(row):,} columns in row {line}, and the most is "
                    f"{most().columns:,}; keep those that are needed."
                )
        return rows

    def check_banks(self) -> None:
        """For a table with a row for each bank. Rows are only counted, and none is kept."""
        rows = most().banks + _MOST_TITLE_ROWS + _MOST_FOOTNOTES
        if self.lines > rows and next(islice(self.rows(), rows, None), None):
            raise InputError(
                f"{self.title} has over {most().banks:,} banks, which is the most; "
                "is it the right file?"
            )


def text_of(row: Sequence[Cell]) -> str:
    return " ".join(to_name(cell) for cell in row if cell != "")


def text_grids(name: str, text: str) -> list[Grid]:
    if (lines := text.count("\n") + 1) > MOST_ROWS:
        raise InputError(f"{name} has more than 20 million rows; is it the right file?")
    delimiters = _DELIMITERS + " " * _is_spaced(text)
    return [Grid(name, partial(_lines, name, text, d), d, lines=lines) for d in delimiters]


def _is_spaced(text: str) -> bool:
    """Whether most lines with a number have no other delimiter. Names have spaces anyway."""
    lines = [re.sub(r'"[^"]*"|\[[\d,]+]', "", line) for line in text[:200_000].split("\n")[:60]]
    others = [re.search(r"[;\t|]|(?<!\d),|,(?!\d)", x) for x in lines if re.search(r"\d", x)]
    return 2 * others.count(None) >= len(others) > 0


def _lines(name: str, text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = (line[0] for line in re.finditer(r".*\n|.+", text))
    if delimiter == " ":  # NumPy puts # before the header
        lines = (f"{line.strip().removeprefix('# ')}\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = width = 0
    try:
        for row in reader:
            check_time()
            if reader.line_num > start + 1 and _swallows_rows(row, delimiter, width):
                raise InputError(f'{name}, row {start + 1}: a quote (") is not closed; remove it.')
            start, width = reader.line_num, max(width, len(row))
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as problem:
        raise InputError(f"{name}, row {reader.line_num}: {problem}; close each quote.") from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines has one that looks like a row of the table."""
    lines = (line for cell in row for line in cell.split("\n")[1:])
    return width > 1 and any(line.count(delimiter) >= width - 1 for line in lines)


def of_rows(title: str, rows: Iterable[Sequence[Any]], sheet: str = "") -> Grid:
    """From values that need no parsing. The first row is row 1."""
    listed = [(number, list(map(_cell, row))) for number, row in enumerate(rows, 1)]
    filled = [row for row in listed if any(cell != "" for cell in row[1])]
    return Grid(title, partial(iter, filled), sheet=sheet)


def of_records(title: str, records: Sequence[Mapping[str, Any]], sheet: str = "") -> Grid:
    """The first record is row 1."""
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > MOST_CELLS or len(header) > _MOST_ATTRIBUTES:
        raise InputError(f"{title} has too many attributes; keep those that are needed.")

    def rows() -> Iterator[Row]:
        yield 0, list(map(str, header))
        for number, record in enumerate(records, 1):
            yield number, [_cell(record.get(key)) for key in header]

    return Grid(title, rows, sheet=sheet)


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float | int | Real) and not isinstance(value, bool):
        return float(value) if isinstance(value, float) or abs(float(value)) < 1e15 else str(value)
    return str(value).strip().removesuffix(" 00:00:00")
