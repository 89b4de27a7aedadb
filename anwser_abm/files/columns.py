"""The cells under a header, as a DataFrame that remembers where they came from."""

import csv
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from ..base.errors import InputError, warn
from ..base.words import count, listing
from . import cells
from .cells import Cell
from .grids import Grid, Row
from .headers import matches
from .units import is_unit, split_unit

ANY = "any"  # as the value of a `where`, it keeps all rows
_REMARK = re.compile(r"^[*(\[†#]|^\d+[.)] |:|(\s+\S+){4}|^(source|notes?)\b", re.IGNORECASE)


class Columns:
    """`amounts` are the places in which every row of the table has a number."""

    def __init__(
        self, grid: Grid, line: int, titles: list[str], amounts: Collection[int] = ()
    ) -> None:
        self.grid, self.titles = grid, list(titles)
        self.width = max(place for place, title in enumerate(titles, 1) if title)
        self.rows = [row for row in grid.rows() if row[0] > line]
        self.unwanted: list[Row] = []  # that a `where` has left out
        self._split_again()
        self._take_units()
        remarks = []
        while amounts and len(self.rows) > 1 and self._ends_in_a_remark(amounts):
            remarks.append(self.rows.pop())
        if remarks:
            told = (f"row {line} ({_quoted(row)})" for line, row in reversed(remarks))
            warn(f"{grid.title}: left out {listing(told, 3)}, with no amounts.")

    def __getitem__(self, place: int) -> list[Cell]:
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

    def to_frame(self, names: Mapping[str, int], amounts: Mapping[str, int]) -> pd.DataFrame:
        """Each field from its place. See `Table` for what the frame carries."""
        written = [self[n] for n in amounts.values()]
        values, mark = cells.to_numbers(written, self.grid.delimiter)
        table: dict[str, Sequence[Cell | None]] = {f: self.names(n) for f, n in names.items()}
        frame = pd.DataFrame(
            table | dict(zip(amounts, values, strict=True)), [n for n, _ in self.rows]
        )
        headers = {field: self.titles[place] for field, place in {**names, **amounts}.items()}
        units = [
            (headers[field], f"{split_unit(headers[field])[1]} {signs(own)}")
            for field, own in zip(amounts, written, strict=True)
        ]
        frame.attrs = {"file": self.grid.title, "mark": mark, "headers": headers, "units": units}
        return frame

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
        if units and all(is_unit(x) and not x.isdecimal() for x in units.values()):
            del self.rows[0]
            for place, unit in units.items():
                self.titles[place] += f" ({unit.strip('()[]')})"

    def _ends_in_a_remark(self, amounts: Collection[int]) -> bool:
        """A footnote, as against a bank that lacks some of its numbers."""
        (before, _), (line, row) = self.rows[-2:]
        own = [row[n] if n < len(row) else "" for n in amounts]
        if all(cell != "" and (cells.is_number(cell) or cell in cells.GAPS) for cell in own):
            return False
        first = str(next(cell for cell in row if cell != ""))
        stands_apart = line > before + 1 or _REMARK.search(first)
        has_figures = any(re.search(r"\d", str(cell)) for cell in own if cell is not first)
        return not has_figures or bool(stands_apart and _is_prose(row, self.grid.delimiter))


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
    text = " ".join(cells.to_name(cell) for cell in row if cell != "")
    return repr(text if len(text) < 30 else f"{text[:27]}...")
