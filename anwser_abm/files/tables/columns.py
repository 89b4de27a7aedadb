"""The cells under a header, as a DataFrame that remembers where they came from."""

import csv
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from ...base.errors import InputError, warn
from ...base.limits import check_time
from ...base.words import count, listing
from ...system.problems import likeness
from ..formats import cells
from ..formats.cells import Cell
from ..formats.grids import Grid, Row, text_of
from ..reading import way
from .headers import matches
from .summaries import is_summary
from .table import Read
from .units import is_unit, split_unit, stated_unit

ANY = "any"  # as the value of a `where`, it keeps all rows
TABLE = "table"  # as the header of a `where`, it chooses among tables that are one below the other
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
        self.width = max(place for place, title in enumerate(titles, 1) if title)
        self.rows = [row for row in grid.rows() if row[0] > line]
        self.unwanted: list[Row] = []  # that a `where` has left out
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

    def keep(self, where: Mapping[str, str]) -> list[int]:
        """Only the rows with these values, under the headers that it has. Gives their places."""
        places = {n: value for title, value in where.items() for n in matches(self.titles, title)}
        for place, wanted in places.items():
            names = self.names(place)
            same = {name for name in set(names) if _is_same(name, wanted)}
            if not same and wanted != ANY and names:
                raise InputError(
                    f"{self.grid.title} has no row with {wanted!r} under {self.titles[place]!r}; "
                    f"choose {listing(dict.fromkeys(filter(None, names)), joint='or')}."
                )
            if same and same != set(names):
                rows = list(zip(self.rows, names, strict=True))
                self.rows = [row for row, name in rows if name in same]
                self.unwanted += [row for row, name in rows if name not in same]
                kept = f"kept the {len(self.rows):,} of {len(rows):,} rows"
                warn(f"{self.grid.title}: {kept} with {wanted} under {self.titles[place]!r}.")
        return list(places)

    def keep_one_table(self, keys: Collection[int], where: Mapping[str, str]) -> bool:
        """Whether there are several. Unless they repeat their `keys`, they are pages of one."""
        header = " ".join(filter(None, self.titles))
        runs = [
            (is_heading, list(rows))
            for is_heading, rows in groupby(self.rows, lambda row: _is_lone(row[1], header))
        ]
        tables: list[list[Row]] = [[]]
        has_header = False
        for is_heading, rows in runs:
            texts = [text_of(row) for _, row in rows] if is_heading else []
            has_header |= header in texts
            if header in texts or any(re.search(r"\b(19|20)\d\d", text) for text in texts):
                tables.append([])
            else:
                tables[-1] += rows
        if len(tables := list(filter(None, tables))) < 2:
            return False
        own = [{str([row[n : n + 1] for n in keys]) for _, row in rows} for rows in tables]
        repeats = sum(map(len, own)) > len(set().union(*own))
        choices = {str(n): [rows] for n, rows in enumerate(tables, 1)} | {ANY: tables}
        wanted = None if matches(self.titles, TABLE) else where.get(TABLE)
        if wanted is None and not (repeats or has_header):
            return False
        if wanted not in choices and (repeats or wanted):
            starts = listing((str(rows[0][0]) for rows in tables), 4)
            raise InputError(
                f"{self.grid.title} has {len(tables):,} tables, from rows {starts}; choose one, "
                "as with ",
                way("where", f"{TABLE}={len(tables)}"),
                ", or all with ",
                way("where", f"{TABLE}={ANY}"),
                ".",
            )
        kept = choices[wanted or ANY]
        self.rows = [row for rows in kept for row in rows]
        spans = listing((f"{rows[0][0]} to {rows[-1][0]}" for rows in kept), 4)
        warn(f"{self.grid.title} has {len(tables):,} tables; read the rows {spans}.")
        return True

    def to_table(self, names: Mapping[str, int], amounts: Mapping[str, int]) -> Read:
        """Each field from its place."""
        written = [self[n] for n in amounts.values()]
        values, mark = cells.to_numbers(written, self.grid.delimiter)
        table: dict[str, Sequence[Cell | None]] = {f: self.names(n) for f, n in names.items()}
        frame = pd.DataFrame(
            table | dict(zip(amounts, values, strict=True)), [n for n, _ in self.rows]
        )
        headers = {field: self.titles[place] for field, place in {**names, **amounts}.items()}
        unit = stated_unit(self.remarks)
        units = [
            (headers[field], f"{split_unit(headers[field])[1] or unit} {signs(own)}")
            for field, own in zip(amounts, written, strict=True)
        ]
        return Read(frame, self.grid.title, headers, mark, units, self.remarks)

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


def _is_lone(row: list[Cell], header: str) -> bool:
    """Whether it is a title, or the header again."""
    if len(row) - row.count("") == 1:
        return True
    return header.startswith(str(row[0])) and text_of(row) == header


def signs(column: Sequence[Cell]) -> str:
    """Of the currencies in these cells."""
    return " ".join(set(cells.CURRENCY.findall(" ".join(x for x in column if isinstance(x, str)))))


def _is_prose(row: list[Cell], delimiter: str) -> bool:
    """Its only numbers are years, or it is a sentence that was split at its spaces."""
    numbers = [cells.to_name(cell) for cell in row if cell != "" and cells.is_number(cell)]
    is_sentence = delimiter == " " and 2 * len(numbers) < len(row)
    return is_sentence or all(re.fullmatch(r"(19|20)\d\d\.?", x) for x in numbers)


def _is_same(name: str, wanted: str) -> bool:
    if name.casefold() == wanted.casefold():
        return True
    return (value := cells.number(name, ".")) is not None and value == cells.number(wanted, ".")


def _quoted(row: list[Cell]) -> str:
    text = text_of(row)
    return repr(text if len(text) < 30 else f"{text[:27]}...")
