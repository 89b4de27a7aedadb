"""The cells under a header, as a DataFrame that remembers where they came from."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import pandas as pd

from ...base.errors import InputError, warn
from ...base.limits import check_time
from ...base.words import count, listing
from ...system.problems import likeness
from ..formats import cells
from ..formats.cells import Cell
from ..formats.grids import Grid, Row, text_of
from .summaries import is_summary
from .table import Read
from .units import is_unit, stated_unit

ANY = "any"  # as the value of a `where`, it keeps all rows
SAMPLE = 200  # cells that show what kind of column they are from
_MARKED = re.compile(r"^[*(\[†#©]|^\d+[.)] |:|^(sources?|notes?|quelle)\b", re.IGNORECASE)
_SENTENCE = re.compile(r"(\s+\S+){4}|\b(figures|amounts|data|values|in (%|per ?cent))\b", re.I)
_ERROR_VALUE = re.compile(r"#[A-Z][A-Z/0]+[!?]?|Err:\d+")


class Columns:
    """`amounts` are the places in which every row of the table has a number.

    A row that names one of the `banks` is part of the table, whatever else it has.
    """

    def __init__(
        self,
        grid: Grid,
        line: int,
        titles: list[str],
        amounts: Collection[int] = (),
        banks: Collection[str] = (),
    ) -> None:
        self.grid, self.line, self.titles = grid, line, list(titles)
        self.headers = titles  # as they were written, before any row of units joins them
        self.width = max(place for place, title in enumerate(titles, 1) if title)
        self.rows = [row for row in grid.rows() if row[0] > line]
        self.unwanted: list[Row] = []  # that a `where` has left out
        self.has_tables = False  # one below the other
        self.remarks = [text_of(row) for number, row in grid.top if number < line]
        self._split_again()
        self._take_units()
        if amounts:
            self._take_footnotes(amounts, banks)

    def __getitem__(self, place: int) -> list[Cell]:
        check_time()  # all work on a table passes here, column by column
        return [row[place] if place < len(row) else "" for _, row in self.rows]

    def names(self, place: int) -> list[str]:
        return list(map(cells.to_name, self[place]))

    def some_names(self, place: int) -> set[str]:
        """Enough to rule out most kinds of column, without the work of reading it all."""
        return {cells.to_name(row[place]) for _, row in self.rows[:SAMPLE] if row[place:]} - {""}

    def has_figures(self, place: int) -> bool:
        """Whether most of what is written there is numbers, by a sample from all over it."""
        filled = [cell for cell in self[place] if cell not in cells.GAPS]
        filled = filled[:: 1 + len(filled) // SAMPLE]
        return 2 * sum(map(cells.is_number, filled)) > len(filled) or not filled

    def keep(self, rows: Iterable[object]) -> None:
        """Only the rows for which this is true."""
        self.rows = list(compress(self.rows, rows))

    def total(self, place: int) -> float:
        """Of the cells that are numbers."""
        (values,), _ = cells.to_numbers([self[place]], self.grid.delimiter)
        return sum(value for value in values if isinstance(value, float))

    def add_sum(self, titles: list[str]) -> int:
        """A further column that adds up these. Gives its place."""
        written = [self[self.titles.index(title)] for title in titles]
        parts, _ = cells.to_numbers(written, self.grid.delimiter)
        sums: list[Any] = []
        for own in zip(*parts, strict=True):
            wrong = [cell or "" for cell in own if not isinstance(cell, float)]
            sums.append(f"{wrong[0]} + …" if wrong else sum(own))
        self.titles[self.width :] = [" + ".join(titles)]
        self.rows = [
            (line, [*(row + [""] * self.width)[: self.width], total])
            for (line, row), total in zip(self.rows, sums, strict=True)
        ]
        self.width += 1
        return self.width - 1

    def check_width(self, all_used: bool = False) -> None:
        """With `all_used`, every cell is an amount, so one without a header would be lost."""
        grid = self.grid
        for number, row in self.rows if grid.delimiter or all_used else ():
            # A number past the last header is often the rest of one that a comma has split.
            extra = [cell for cell in row[self.width :] if cell != ""]
            if extra and (all_used or len(row) > len(self.titles) or cells.is_number(extra[0])):
                raise InputError(
                    f"{grid.title}, row {number}: {count(self.width + len(extra), 'cell')} under "
                    f"{count(self.width, 'header')}; name every column, and quote a cell that "
                    f"contains {grid.delimiter or ','!r}."
                )

    def to_table(self, names: Mapping[str, int], amounts: Mapping[str, int]) -> Read:
        """Each field from its place."""
        written = [self[n] for n in amounts.values()]
        values, mark = cells.to_numbers(written, self.grid.delimiter)
        table: dict[str, Sequence[Cell | None]] = {f: self.names(n) for f, n in names.items()}
        frame = pd.DataFrame(
            table | dict(zip(amounts, values, strict=True)), [n for n, _ in self.rows]
        )
        headers = {field: self.titles[place] for field, place in {**names, **amounts}.items()}
        marks = {field: signs(own) for field, own in zip(amounts, written, strict=True)}
        marks = {field: own for field, own in marks.items() if own}
        return Read(frame, self.grid.title, headers, mark, marks, self.remarks)

    def others(self, used: Collection[int], mark: str | None) -> dict[str, list[Any]]:
        """The columns in other places. Of two with one title, the first."""
        places = {title: n for n, title in reversed(list(enumerate(self.titles))) if title}
        return {
            title: cells.to_data(self[n], mark)
            for title, n in sorted(places.items(), key=lambda item: item[1])
            if n not in used
        }

    def _split_again(self) -> None:
        """The header may have been typed by hand, above rows that a program wrote."""
        if not (self.grid.delimiter and self.rows and all(len(row) == 1 for _, row in self.rows)):
            return
        for other in " \t;,|".replace(self.grid.delimiter, ""):
            lines = (re.sub("[\n\0]", " ", str(row[0])) for _, row in self.rows)
            split = [next(csv.reader([x], delimiter=other, skipinitialspace=True)) for x in lines]
            if self.width > 1 and 2 * sum(len(row) == self.width for row in split) > len(split):
                self.rows = [(n, list(row)) for (n, _), row in zip(self.rows, split, strict=True)]
                warn(f"{self.grid.title}: the rows are split at {other!r}, unlike the header.")
                return

    def _take_units(self) -> None:
        """A row of units under the header is part of it."""
        row = self.rows[0][1][: self.width] if self.rows[1:] else []
        units = {n: str(cell) for n, cell in enumerate(row) if n and cell not in cells.GAPS}
        units = {n: x for n, x in units.items() if x != self.titles[n]}  # or it is merged down
        starts = [re.sub(r"(?i)(%|cent) of [a-z -]+", r"\1", unit) for unit in units.values()]
        has_none = row[:1] == [""] and set(row) <= {"", *cells.DASHES}  # a dash is "no unit"
        if has_none or (units and all(is_unit(x) and not x.isdecimal() for x in starts)):
            del self.rows[0]
            for place, unit in units.items():
                self.titles[place] += f" ({unit.strip('()[]')})"

    def _take_footnotes(self, amounts: Collection[int], banks: Collection[str]) -> None:
        """They begin with a row that shows itself to be one. A bank may only lack its numbers."""
        start = end = len(self.rows)
        while end > 1 and self._may_be_a_remark(end - 1, amounts, banks):
            end -= 1
            start = end if self._stands_apart(end) else start
        if footnotes := self.rows[start:]:
            del self.rows[start:]
            self.remarks += [text_of(row) for _, row in footnotes]
            told = (f"row {line} ({_quoted(row)})" for line, row in footnotes)
            warn(f"{self.grid.title}: left out {listing(told, 3)}, with no amounts.")

    def _may_be_a_remark(self, n: int, amounts: Collection[int], banks: Collection[str]) -> bool:
        row = self.rows[n][1]
        own = [row[place] if place < len(row) else "" for place in amounts]
        if all(cell != "" and (cells.is_number(cell) or cell in cells.GAPS) for cell in own):
            return False
        first = next(cell for cell in row if cell != "")
        if likeness(cells.to_name(first)) in banks:
            return False
        is_withheld = len(own) > 1 and len(set(own)) == 1 and own[0] != ""  # as "confidential"
        if is_withheld or any(_ERROR_VALUE.fullmatch(str(cell)) for cell in own):
            return is_summary(str(first))
        has_figures = any(re.search(r"\d", str(cell)) for cell in own if cell is not first)
        return not has_figures or (self._stands_apart(n) and _is_prose(row, self.grid.delimiter))

    def _stands_apart(self, n: int) -> bool:
        """By an empty row above it, by its words, or by having none of the table's delimiters."""
        (before, _), (line, row) = self.rows[n - 1 : n + 1]
        first, delimiter = str(next(cell for cell in row if cell != "")), self.grid.delimiter
        words = text_of(row) if delimiter == " " else first
        is_worded = _MARKED.search(first) or _SENTENCE.search(words) or stated_unit([words])
        is_bare = len(row) == 1 and delimiter not in ("", " ")
        return bool(line > before + 1 or is_worded or is_bare or is_summary(first))


def signs(column: Sequence[Cell]) -> list[str]:
    """The currency in each cell, or nothing if none has one."""
    if not cells.CURRENCY.search(" ".join(x for x in column if isinstance(x, str))):
        return []
    return [" ".join(cells.CURRENCY.findall(str(cell))) for cell in column]


def _is_prose(row: list[Cell], delimiter: str) -> bool:
    """Its only numbers are years, or it is a sentence that was split at its spaces."""
    numbers = [cells.to_name(cell) for cell in row if cell != "" and cells.is_number(cell)]
    is_sentence = delimiter == " " and 2 * len(numbers) < len(row)
    return is_sentence or all(re.fullmatch(r"(19|20)\d\d\.?", x) for x in numbers)


def _quoted(row: list[Cell]) -> str:
    text = text_of(row)
    return repr(text if len(text) < 30 else f"{text[:27]}...")
