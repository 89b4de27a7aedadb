"""Finds a table of periods in a file: its header, its dates, and where it ends."""

import re
import warnings
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError, warn
from ..base.words import count, listing
from ..system.problems import UNCALCULATED
from . import cells
from .columns import Columns
from .formats import File, open_grids
from .grids import Grid, Row
from .headers import fold
from .holdings import MOST_ASSETS
from .summaries import is_summary
from .units import is_unit

_NOT_ASSETS = re.compile(
    r"|unnamed:0|day|week|month|year|quarter|(time|observation)?(time|period|dat(e|um))(stamp|time)?"
)


class Series:
    def __init__(self, columns: Columns, heading: str) -> None:
        self.columns, self.heading = columns, heading  # the rows above the header
        first = columns.names(0)[:20]
        counts_months = all(re.fullmatch(r"(18|19|20)\d\d(0\d|1[012])(\d\d)?", x) for x in first)
        counts_rows = len(first) > 2 and first[1:] in (
            [str(n + k) for n in range(1, len(first))] for k in (0, 1)
        )
        is_label = _NOT_ASSETS.fullmatch(fold(columns.titles[0])) or counts_months or counts_rows
        self._is_dated = bool(is_label or not any(map(_is_figure, first))) and columns.width > 1
        self._keep_first_block()
        if self._is_dated and any(summary := [is_summary(x) for x in columns.names(0)]):
            self.leave_out(np.array(summary), "as a total or average")
        columns.check_width()
        named = [(t, n) for n, t in enumerate(columns.titles) if not _NOT_ASSETS.fullmatch(fold(t))]
        if len(named) > MOST_ASSETS or len(dict(named)) < len(named):
            raise InputError(
                f"{columns.grid.title} needs up to {MOST_ASSETS:,} assets, each named once."
            )
        self.places = {
            t: n for t, n in named if n >= self._is_dated and any(map(_is_figure, columns[n]))
        }
        if not self.places:
            raise InputError(
                f"{columns.grid.title} has no column of returns; add one for each asset."
            )

    def odd(self) -> list[bool]:
        """Whether each row has something else in place of its date."""
        labels = self.columns.names(0)
        odd = [bool(label) and not re.search(r"\d", label) for label in labels]
        return odd if self._is_dated and 2 * sum(odd) <= len(odd) else [False] * len(odd)

    def leave_out(self, rows: np.ndarray, why: str) -> None:
        pairs = list(zip(self.columns.rows, rows, strict=True))
        lines = [str(row[0]) for row, gone in pairs if gone]
        self.columns.rows = [row for row, gone in pairs if not gone]
        where = (
            f"row {lines[0]}"
            if len(lines) == 1
            else f"{count(len(lines), 'row')} ({listing(lines, 3)})"
        )
        warn(f"{self.columns.grid.title}: left out {where}, {why}.")

    @property
    def days(self) -> float:
        """In a period, as far as the dates show."""
        dates = self._dates()
        return np.inf if dates is None else float(np.median(np.abs(np.diff(dates))))

    def in_time(self) -> np.ndarray:
        """The rows from the oldest to the newest. With no dates they stay as they are."""
        if (dates := self._dates()) is None:
            return np.arange(len(self.columns.rows))
        if len(set(dates)) < len(dates):
            raise InputError(f"{self.columns.grid.title} has two prices for one date; keep one.")
        return np.argsort(dates)

    def _dates(self) -> np.ndarray | None:
        """In days. Of day first and month first, the reading with the most even steps."""
        labels = [re.sub(r"^(\d{4})[-M]?(\d\d)$", r"\1-\2", x) for x in self.columns.names(0)]
        if not self._is_dated or len(labels) < 2 or any(len(x) < 4 for x in labels):
            return None
        readings = []
        for day_first in (False, True)[: 1 if labels[0][:4].isdecimal() else 2]:
            with warnings.catch_warnings(action="ignore"):
                dates = pd.to_datetime(
                    labels, errors="coerce", format="mixed", dayfirst=day_first, utc=True
                )
            if not dates.isna().any():
                readings.append(((dates - dates[0]) / pd.Timedelta(days=1)).to_numpy())
        return min(readings, key=lambda days: np.abs(np.diff(days, 2)).sum(), default=None)

    def _keep_first_block(self) -> None:
        """Below the months may come the years, or the same months weighted in another way."""
        columns, first, header = self.columns, None, list(filter(None, self.columns.titles))
        kept: list[Row] = []
        seen: set[cells.Cell] = set()
        for shape, block in groupby(columns.rows, self._shape):
            rows = list(block)
            labels = {row[0] for _, row in rows} if self._is_dated else set()
            names = [[cells.to_name(x) for x in row if x != ""] for _, row in rows]
            if shape is None and all(own == header for own in names):
                continue  # as after a page break
            is_other = (first, shape) == ("period", "year") and not _is_count(kept)
            if kept and (shape is None or is_other or (labels & seen and first == shape)):
                warn(
                    f"{columns.grid.title}: left out all from row {rows[0][0]} on, where "
                    f"{'a remark or ' * (shape is None)}another table begins."
                )
                break
            if shape is None:
                warn(f"{columns.grid.title}: left out row {rows[0][0]}, which has no returns.")
                continue
            kept, seen, first = kept + rows, seen | labels, first or shape
        columns.rows = kept

    def _shape(self, row: Row) -> str | None:
        """How its date is written, or None for a row of text."""
        label, rest = cells.to_name(row[1][0]), row[1][self._is_dated :]
        is_date = (
            self._is_dated
            and re.search(r"\d", label)
            and len(label) < 30
            and not re.search(r"[a-z]{4,} [a-z]", label.lower())
        )
        if not any(map(_is_figure, rest)) and not (is_date or all(x in cells.GAPS for x in row[1])):
            return None
        return "year" if self._is_dated and re.fullmatch(r"(18|19|20)\d\d", label) else "period"


def _is_count(rows: list[Row]) -> bool:
    """Whether the rows are only numbered, so that 1800 is no year."""
    return cells.to_name(rows[-1][1][0]) == "1799"


class _Header(NamedTuple):
    fits: int  # how many columns of figures it stands above
    grid: Grid
    line: int
    titles: list[str]


def find_series(file: File) -> Series:
    found = list(filter(None, map(_header, open_grids(file))))
    if not found:
        raise InputError(f"{file} needs the assets' names in a row, and their returns below them.")
    _, grid, line, titles = max(found, key=lambda header: header[0])
    if others := [other.sheet for _, other, *_ in found if other.sheet and other is not grid]:
        warn(f"Read {grid.title}, and left out {listing(map(repr, others))}.")
    above = (" ".join(map(cells.to_name, row)) for number, row in grid.top if number < line)
    return Series(Columns(grid, line, titles), "\n".join(above))


def _header(grid: Grid) -> _Header | None:
    """The one above the first figures that have any. A title may have a number in it too."""
    starts = [n for n, (_, row) in enumerate(grid.top) if n and _has_figures(grid, row)]
    found = [_header_above(grid, start) for start in starts]
    return next((header for header in found if header and header.fits), None)


def _header_above(grid: Grid, start: int) -> _Header | None:
    """The last row that names most of the columns of figures."""
    width = max(len(row) for _, row in grid.top[start : start + 3])
    places = {n for _, row in grid.top[start:] for n, cell in enumerate(row) if _is_figure(cell)}
    places -= {0} if len(places) > 1 else set()  # which may be the dates
    rows: list[tuple[float, int, list[str]]] = []
    for line, row in grid.top[:start]:
        titles = list(map(cells.to_name, row))
        if len(titles) == width - 1 and all(titles) and (grid.delimiter == " " or width > 2):
            titles.insert(0, "")  # R, and fixed columns, have nothing above the dates
        is_filler = titles[1:] and all(x in cells.GAPS or is_unit(x) for x in titles[1:])
        if not (_has_figures(grid, row) or (is_filler and rows)):
            named = sum(bool(title) for n, title in enumerate(titles) if n in places)
            rows.append((named - sum(map(bool, titles[width:])) / 2, line, titles))
    return _Header(len(places) * (max(rows)[0] > 0), grid, *max(rows)[1:]) if rows else None


def _has_figures(grid: Grid, row: list[cells.Cell]) -> bool:
    """Split at its spaces, a sentence may have a number among many words."""
    figures = sum(map(_is_figure, row))
    return figures > 0 and (grid.delimiter != " " or 2 * figures >= len(row))


def _is_figure(cell: cells.Cell) -> bool:
    return cell == UNCALCULATED or (cell != "" and cells.is_number(cells.without_percent(cell)))
