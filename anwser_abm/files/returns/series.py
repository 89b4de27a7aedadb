"""Finds a table of periods in a file: its header, its dates, and where it ends."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError, doubt, warn
from ...base.words import count, listing
from ...system.problems import UNCALCULATED
from ..formats import cells
from ..formats.grids import Grid, Row, text_of
from ..formats.opening import File, on_sheet, open_grids
from ..reading import MUCH, announce, way
from ..tables.columns import Columns
from ..tables.headers import fold
from ..tables.holdings import MOST_ASSETS
from ..tables.summaries import is_summary
from ..tables.units import is_unit
from . import dates

_NOT_ASSETS = re.compile(
    r"|unnamed:0|day|week|month|year|jahr|quarter|(time|observation)?(time|period|dat(e|um))(stamp|time)?"
)
_OF_ASSETS = re.compile(  # the header of a column that says which asset a row is about
    r"ticker|tic|symbol|(asset|series|security|fund)?(name|class|id|code)|asset|series|security"
    r"|variable|instrument|permno|gvkey|isin|cusip"
)
_LONGEST_BREAK = 7  # days for which a market may be shut


class Series:
    """`remarks` are the lines around the table, and `elsewhere` those on other sheets."""

    def __init__(self, columns: Columns, remarks: list[str], elsewhere: list[str]) -> None:
        self.columns, self._remarks, self._elsewhere = columns, remarks, elsewhere
        self._measures: dict[str, str] = {}  # where a title names only the asset
        self._gaps: list[Row] = []
        self._join_tickers()
        first = columns.names(0)[:20]
        counts_months = all(re.fullmatch(r"(18|19|20)\d\d(0\d|1[012])(\d\d)?", x) for x in first)
        self._counts_rows = len(first) > 2 and first[1:] in (
            [str(n + k) for n in range(1, len(first))] for k in (0, 1)
        )
        is_label = _is_label(columns.titles[0]) or counts_months or self._counts_rows
        self._is_dated = bool(is_label or not any(map(_is_figure, first))) and columns.width > 1
        self._keep_first_table()
        summary = list(map(_is_total, columns.names(0)))
        if self._is_dated and any(summary) and not all(summary):
            self.leave_out(np.array(summary), "as a total or average")
        columns.check_width()
        self.places = self._figures()
        self._widen()

    def measure(self, title: str) -> str:
        """What a column holds, such as "Close"."""
        return self._measures.get(title, title)

    def said_of(self, title: str) -> str:
        """The words around the table, but for the lines that begin with another column's title."""
        others = tuple(f"{other} " for other in self.places if other != title)
        lines = [line for line in self._remarks if not line.startswith(others)]
        return "\n".join(lines + [x for x in self._elsewhere if x.startswith(f"{title} ")])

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
        warn(f"{self.columns.grid.title}: left out {where}, {why}.", is_doubt=rows.mean() > MUCH)

    def leave_out_gaps(self, rows: np.ndarray) -> None:
        self._gaps += [row for row, gone in zip(self.columns.rows, rows, strict=True) if gone]
        self.leave_out(rows, "with a figure missing")

    @property
    def days(self) -> float:
        """In a period, as far as the dates show."""
        days = dates.to_days(self._labels(self.columns.rows))
        return np.inf if days is None else float(np.median(np.abs(np.diff(days))))

    @property
    def has_scenarios(self) -> bool:
        """Whether its rows have names in place of dates."""
        labels = self._labels(self.columns.rows)
        is_titled = fold(self.columns.titles[0]).startswith("scenario")
        return is_titled or (any(labels) and not any(re.search(r"\d", x) for x in labels))

    @property
    def is_a_selection(self) -> bool:
        """Whether its rows are scenarios or chosen dates, and not one period after another."""
        labels = self._labels(self.columns.rows)
        if (days := dates.to_days(labels)) is None:
            return self.has_scenarios
        steps = np.abs(np.diff(days))
        return bool(steps.max() > max(3 * steps.min(), 365))

    def steps(self, is_confirmed: bool) -> tuple[np.ndarray, np.ndarray]:
        """The rows in which each period begins and ends, from the oldest period to the newest."""
        gaps = [row for row in self._gaps if row[1][0] != ""]
        title, rows = self.columns.grid.title, sorted([*self.columns.rows, *gaps])
        labels, places = self._labels(rows), {r[0]: n for n, r in enumerate(self.columns.rows)}
        if (days := dates.to_days(labels)) is None:
            order = np.arange(len(places))[:: self._direction(labels, is_confirmed)]
            return order[:-1], order[1:]
        if len(set(days)) < len(days):
            raise InputError(f"{title} has two prices for one date; keep one.")
        lines = np.array([line for line, _ in rows])[np.argsort(days)]
        filled = np.flatnonzero(np.isin(lines, list(places)))
        spans = (np.diff(filled) > 1) & (np.diff(np.sort(days)[filled]) > _LONGEST_BREAK)
        if spans.any():
            warn(f"{title}: left out {count(spans.sum(), 'return')} across periods with no price.")
        order = np.array([places[line] for line in lines[filled]])
        return order[:-1][~spans], order[1:][~spans]

    def _direction(self, labels: list[str], is_confirmed: bool) -> int:
        """Of rows whose dates cannot be read. Backwards, every fall would be a gain."""
        title = self.columns.grid.title
        if direction := dates.direction_of_years(labels):
            return direction
        counts = all(x.isdecimal() for x in labels) and dates.direction(np.array(labels, float)) > 0
        if any(labels) and not (counts or is_confirmed):
            raise InputError(
                f"{title} has prices, but their order is unclear from {listing(labels[:2])}; give ",
                way("returns_as", "prices"),
                " if the oldest comes first, or write dates as 2024-03-31.",
            )
        doubt(f"{title} has no dates that can be read, so its first price was taken as the oldest.")
        return 1

    def _labels(self, rows: Sequence[Row]) -> list[str]:
        """Each row's date, from whichever columns hold it."""
        titles = list(map(fold, self.columns.titles))

        def column(place: int) -> list[str]:
            return [cells.to_name(row[place]) if place < len(row) else "" for _, row in rows]

        parts: list[str] = [x for x in ("year", "month", "day") if x in titles]
        parts += [x for x in ("quarter", "week") if x in titles and parts == ["year"]][:1]
        if parts[1:] and parts[0] == "year":
            marks = {"quarter": "q", "week": "w"}
            own = [
                [marks.get(x, "") * cell.isdecimal() + cell for cell in column(titles.index(x))]
                for x in parts
            ]
            if dates.to_days(joined := list(map("-".join, zip(*own, strict=True)))) is not None:
                return joined
        named = [n for n, title in enumerate(titles) if title and _NOT_ASSETS.fullmatch(title)]
        texts = [n for n in range(1, len(titles)) if not any(map(_is_figure, column(n)))]
        first = [0] * (self._is_dated and not _OF_ASSETS.fullmatch(titles[0]))
        found = [own for own in map(column, [*named, *first, *texts]) if _may_be_dates(own)]
        found = found or [column(n) for n in [*named, *first]]
        return max(found, key=lambda own: len(set(own)), default=[""] * len(rows))

    def _figures(self) -> dict[str, int]:
        columns = self.columns
        named = [(t, n) for n, t in enumerate(columns.titles) if not _is_label(t)]
        if len(named) > MOST_ASSETS or len(dict(named)) < len(named):
            raise InputError(
                f"{columns.grid.title} needs up to {MOST_ASSETS:,} assets, each named once."
            )
        places = {
            t: n for t, n in named if n >= self._is_dated and any(map(_is_figure, columns[n]))
        }
        if not places:
            raise InputError(
                f"{columns.grid.title} has no column of returns; add one for each asset."
            )
        return places

    def _join_tickers(self) -> None:
        """Under the header from yfinance, or above it, is a row of tickers."""
        above = [row for line, row in self.columns.grid.top if line <= self.columns.line]
        levels = {fold(str(row[0])): list(map(cells.to_name, row[1:])) for row in above[-2:]}
        if levels.keys() == {"price", "ticker"} and len(set(map(len, levels.values()))) == 1:
            self._name(list(zip(levels["ticker"], levels["price"], strict=True)))
            self._remarks = self._remarks[:-1]

    def _widen(self) -> None:
        """From a row for each date and asset. Read as they are, all would be one asset."""
        columns = self.columns
        for place, title in enumerate(columns.titles[: columns.width]):
            assets = columns.names(place)
            if title in self.places or _NOT_ASSETS.fullmatch(fold(title)):
                continue
            if not 1 < len(set(assets)) < len(assets) or not any(
                when := self._labels(columns.rows)
            ):
                continue
            is_whole = len(set(zip(when, assets, strict=True))) == len(assets)
            repeats = len({x for x in when if len(x) > 4}) in range(1, len(when))
            is_named = _OF_ASSETS.fullmatch(fold(title)) and when != assets
            if is_named and (len(set(when)) < len(when) or fold(title) not in ("class", "name")):
                if not is_whole:
                    twice = f"has one {title!r} twice for a date; keep one row"
                    raise InputError(f"{columns.grid.title} {twice}.")
            elif not (is_whole and repeats and len(self.places) == 1):
                continue
            self._pivot(when, assets)
            warn(f"{columns.grid.title} has a row for each date and {title!r}, now the columns.")
            return

    def _pivot(self, when: list[str], assets: list[str]) -> None:
        columns = self.columns
        pairs = [(asset, title) for asset in dict.fromkeys(assets) for title in self.places]
        if len(pairs) > MOST_ASSETS:
            raise InputError(f"{columns.grid.title} needs up to {MOST_ASSETS:,} assets.")
        places = {pair: n for n, pair in enumerate(pairs, 1)}
        table: dict[str, Row] = {}
        for date, asset, (line, row) in zip(when, assets, columns.rows, strict=True):
            _, wide = table.setdefault(date, (line, [date, *[""] * len(pairs)]))
            for title, place in self.places.items():
                wide[places[asset, title]] = row[place] if place < len(row) else ""
        columns.rows, self._is_dated = list(table.values()), True
        self._name(pairs)
        self.places = self._figures()

    def _name(self, pairs: list[tuple[str, str]]) -> None:
        """The columns after the dates, each by its asset and what it measures."""
        measures = {measure for _, measure in pairs}
        main = closing(measures) or (min(measures) if len(measures) == 1 else None)
        titles = [asset if own == main else f"{asset} {own}" for asset, own in pairs]
        self._measures = dict(zip(titles, (own for _, own in pairs), strict=True))
        self.columns.titles, self.columns.width = ["date", *titles], len(titles) + 1

    def _keep_first_table(self) -> None:
        """Below the months may come the years, or the same months weighted in another way."""
        columns, header = self.columns, " ".join(filter(None, self.columns.titles))
        places = [n for n, title in enumerate(columns.titles) if not n or _says_which(title)]
        blocks = [(shape, list(rows)) for shape, rows in groupby(columns.rows, self._shape)]
        periods = [str(row[0]) for shape, rows in blocks if shape == "period" for _, row in rows]
        kept: list[Row] = []
        texts: list[Row] = []  # since the last figures
        gone: list[Row] = []
        seen: set[object] = set()
        for shape, rows in blocks:
            if shape is None:
                texts = rows
                continue
            labels = {tuple(str(row[n : n + 1]) for n in places) for _, row in rows}
            words = [row for row in texts if text_of(row[1]) != header]  # as after a page break
            is_titled = 0 < len(words) < len(texts)
            if kept and (labels & seen if self._is_dated else is_titled):
                gone += [row for row in columns.rows if row[0] >= (words or rows)[0][0]]
                texts = []
                break
            is_unlike = self._is_dated and kept and texts and _are_unlike(kept[-1], rows[0])
            follows_periods = bool(kept) and self._shape(kept[-1]) == "period"
            if is_unlike or (shape == "year" and _sums_up(rows, periods, follows_periods)):
                gone += texts + rows
            else:
                # Words in the place of returns are a mistake, which is named later.
                wrong = [r for r in words if kept and any(r[1][self._is_dated :])]
                wrong = [r for r in wrong if len(r[1]) == columns.width]
                self._take_remarks([row for row in words if row not in wrong])
                kept += wrong + rows
                seen |= labels
            texts = []
        self._take_remarks([row for row in texts if text_of(row[1]) != header])
        if gone and kept and gone[0][0] > kept[-1][0]:
            where = f"all from row {gone[0][0]} on, where another table begins"
            warn(f"{columns.grid.title}: left out {where}.")
        elif gone:
            lines = listing((str(line) for line, _ in gone), 3)
            rows_ = "rows" if gone[1:] else "row"
            warn(
                f"{columns.grid.title}: left out {rows_} {lines}, of whole years or another table."
            )
        columns.rows = kept

    def _take_remarks(self, rows: list[Row]) -> None:
        self._remarks += [text_of(row) for _, row in rows]
        if rows:
            lines = listing((f"row {line}" for line, _ in rows), 3)
            warn(f"{self.columns.grid.title}: left out {lines}, with no returns.")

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
        is_year = (
            self._is_dated and not self._counts_rows and re.fullmatch(r"(18|19|20)\d\d", label)
        )
        return "year" if is_year else "period"


def closing(measures: Collection[str]) -> str | None:
    """Of a day's several quotes, the one that returns are made from."""
    known = {fold(measure): measure for measure in measures}
    if len(known.keys() & {"open", "high", "low", "volume"}) < 2:
        return None
    names = ("adjclose", "adjustedclose", "close", "close/last", "price")
    return next((known[name] for name in names if name in known), None)


def _is_label(title: str) -> bool:
    return bool(_NOT_ASSETS.fullmatch(fold(title))) or fold(title) in ("permno", "gvkey", "cusip")


def _is_total(label: str) -> bool:
    """As "Average", "2023 total" and "YTD 2024" are."""
    words = re.sub(r"\b(19|20)\d\d\b", "", label).strip()
    return is_summary(words) or words == "YTD"


def _says_which(title: str) -> bool:
    return _is_label(title) or bool(_OF_ASSETS.fullmatch(fold(title)))


def _are_unlike(*rows: Row) -> bool:
    """Whether their dates are written in different ways, as those of months and quarters are."""
    labels = [cells.to_name(row[0]) for _, row in rows]
    forms = {re.sub(r"\d", "0", re.sub(r"(?<!\d)\d\d?(?!\d)|[^\W\dQq]+", "x", x)) for x in labels}
    return len(forms) > 1 and all(re.search(r"\d", label) for label in labels)


def _may_be_dates(labels: list[str]) -> bool:
    return dates.to_days(list(dict.fromkeys(labels))) is not None


def _sums_up(years: list[Row], periods: list[str], follows_them: bool) -> bool:
    """Whether these rows are for years that also have shorter periods."""
    names = (cells.to_name(row[0]) for _, row in years)
    pattern = re.compile("|".join(rf"^{x}|{x}$|\D{x[2:]}$" for x in set(names)))
    return sum(bool(pattern.search(label)) for label in periods) > (not follows_them)


class _Header(NamedTuple):
    fits: int  # how many columns of figures it stands above
    grid: Grid
    line: int
    titles: list[str]


def find_series(file: File, sheet: str | None) -> Series:
    grids = open_grids(file)
    if len(sheets := list(dict.fromkeys(grid.sheet for grid in grids))) > 1:
        announce("returns", title=str(file), sheets=sheets)
    found = list(filter(None, map(_header, on_sheet(grids, sheet, file) if sheet else grids)))
    if not found:
        raise InputError(f"{file} needs the assets' names in a row, and their returns below them.")
    # Split at the wrong delimiter, a row keeps the right one in its cells.
    split = [header for header in found if not re.search("[;\t|]", "".join(header.titles))]
    _, grid, line, titles = max(split or found, key=lambda header: header.fits)
    announce("returns", sheet=grid.sheet)
    if others := list(dict.fromkeys(x.grid.sheet for x in found if x.grid.sheet != grid.sheet)):
        fix = way("sheets", f"returns={others[0]}"), " changes that."
        doubt(f"Read {grid.title}, and left out {listing(map(repr, others))}; ", *fix)
    elsewhere = [text_of(row) for x in grids if x.sheet != grid.sheet for _, row in x.top]
    columns = Columns(grid, line, titles)
    return Series(columns, list(columns.remarks), elsewhere)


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
            overhang = sum(map(bool, titles[width:]))  # words past the table, as a title has
            rows.append((named - overhang / 2, line, titles))
    if not rows:
        return None
    score, line, titles = max(rows)  # of two that are as good, the later
    return _Header(len(places) if score > 0 else 0, grid, line, titles)


def _has_figures(grid: Grid, row: list[cells.Cell]) -> bool:
    """Split at its spaces, a sentence may have a number among many words."""
    figures = sum(map(_is_figure, row))
    return figures > 0 and (grid.delimiter != " " or 2 * figures >= len(row))


def _is_figure(cell: cells.Cell) -> bool:
    return cell == UNCALCULATED or (cell != "" and cells.is_number(cells.without_percent(cell)))
