"""Turns files into the DataFrames of a system, and accounts for every sheet, column and row."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ...base.errors import InputError, warn
from ...base.words import listing
from ...system.data import OF_BANKS, OF_LOANS
from ...system.frames import TOTALS
from ...system.problems import likeness
from ..formats import cells
from ..formats.grids import Grid
from ..formats.opening import File
from ..reading import Reading, Source, announce, way
from . import direction, headers, holdings, joining, matrix, sizes
from .columns import TABLE, Columns
from .headers import Header, fold
from .joining import NAMES
from .names import Names, is_code
from .periods import check_one_period, is_period
from .sheets import Sheets
from .table import Read, Tables
from .units import check_units, is_share

_OUR_HEADER = ["bank", "capital", "external_assets", "cash", *TOTALS]


class Reader:
    def __init__(self, reading: Reading) -> None:
        headers.check_fields(reading.columns)
        self._reading, self._sheets = reading, Sheets(reading)
        self._known: set[str] = set()  # the banks' names, once they are read

    def read(self, kind: str, files: Mapping[str, File | None]) -> Tables:
        """`kind` is what the table of banks must have: "banks", "totals" or only "margins"."""
        reading, book = self._reading, files["banks"]
        if book is None:
            raise InputError("banks is None; give the path of a table of banks.")
        tables = {"banks": self._banks(self._sheets.of(book, "banks"), kind)}
        for role in ("holdings", "loans") if kind == "banks" else ("holdings",):
            if (file := files.get(role)) is None:
                grids, sure = self._sheets.beside(book, role)
            else:
                grids, sure = self._sheets.of(file, role), True
            if grids and role == "holdings" and sure:
                tables[role] = self._holdings(grids)
            elif grids and role == "loans" and (table := self._loans(grids, sure)) is not None:
                tables[role] = table
        if "holdings" not in tables and (chosen := self._sheets.chosen_in_vain(book)):
            tables["holdings"] = self._holdings(chosen)
        self._sheets.account_for_the_rest()
        tables = joining.named_alike(tables, self._header, self._names, reading)
        stated = sizes.stated_totals(tables["banks"], self._names.columns, reading)
        tables = joining.without_summaries(tables, self._is_ours, reading.skip_bad_rows)
        if kind == "banks":
            tables = sizes.with_loans_checked(tables, stated, reading, self._is_ours)
        if not self._is_ours:
            sizes.check_capital(tables["banks"], reading)
        if "holdings" in tables:
            given = reading.holdings_as or ("amounts" if self._is_ours else None)
            tables["holdings"] = holdings.as_amounts(tables["holdings"], sizes.room(tables), given)
        check_units(tables.values())
        return tables

    def _banks(self, grids: list[Grid], kind: str) -> Read:
        named = self._reading.columns
        if kind == "margins":  # unless it has any more than that
            whole = headers.best_header(grids, "totals", named)
            sheet = headers.NEEDED["banks"][1:]
            is_bare = whole and whole.missing == sheet and named.keys().isdisjoint(sum(sheet, ()))
            kind = "margins" if is_bare else "totals"
        self._header = header = self._sheets.header(grids, kind)
        if not self._reading.where:  # or else most rows may be of other periods
            header.grid.check_banks()
        self._is_ours = header.titles[: len(_OUR_HEADER)] == _OUR_HEADER  # so it is no guesswork
        columns, table = self._table(header, "banks")
        amounts = [place for field, place in header.places.items() if field != "bank"]
        self._names = Names(columns, header.places["bank"], amounts)
        self._known = set(map(likeness, self._names.spelt(self._names.place)))
        return table

    def _loans(self, grids: list[Grid], sure: bool) -> Read | None:
        """If it is not `sure` that they hold loans, that must be plain to see."""
        listed = headers.best_header(grids, "loans", self._reading.columns)
        if (
            listed
            and listed.missing
            and ((table := self._matrix(grids, sure)) is not None or not sure)
        ):
            return table
        header = self._by_id(self._sheets.header(grids, "loans"))
        _, table = self._table(self._above_its_rows(header), "loans")
        if table.frame.empty:
            warn(f"{table.file} has a header, and no loans.")
        return direction.directed(table, self._reading)

    def _by_id(self, header: Header) -> Header:
        """The table of banks may know a network's nodes by their ids alone."""
        if header.grid.by_id is None:
            return header
        ends = [header.places["lender"], header.places["borrower"]]
        labels, ids = (
            {likeness(cells.to_name(row[n])) for line, row in grid.rows() if line for n in ends}
            for grid in (header.grid, header.grid.by_id)
        )
        has_labels = self._names.used_by(labels, header.grid.title) != self._names.place
        if has_labels or labels & self._known or not ids <= self._known:
            return header
        warn(f"{header.grid.title}: the nodes were matched to the banks by id, and not by label.")
        return header._replace(grid=header.grid.by_id)

    def _above_its_rows(self, header: Header) -> Header:
        """In a list with no header, --column can only name the cells of the first loan."""
        lender, borrower, amount = (header.fields[x] for x in ("lender", "borrower", "amount"))
        ends = {likeness(lender), likeness(borrower)}
        if not (cells.is_number(amount) and ends <= self._known):
            return header
        warn(f"{header.grid.title} has no header, so row {header.line} was read as a loan too.")
        fields = {place: field for field, place in header.places.items()}
        titles = [fields.get(n, f"column {n + 1}") for n in range(len(header.titles))]
        return header._replace(line=header.line - 1, titles=titles)

    def _keep(self, columns: Columns, keys: list[int]) -> list[int]:
        """Only the rows that the user chose. Gives the places that chose them."""
        places = columns.keep(self._reading.where)
        if columns.keep_one_table(keys, self._reading.where):
            self._sheets.accept(TABLE)
        return places

    def _matrix(self, grids: list[Grid], sure: bool) -> Read | None:
        """Its labels may be the banks' names, or those in another of their columns."""
        names = self._names
        used = [names.used_by(row, grids[0].title) for row in matrix.labels(grids)]
        for place in dict.fromkeys([*(n for n in used if n != names.place), names.place]):
            matrices = matrix.Matrices(names.spelt(place), names.spelt(place, unwanted=True))
            table = matrices.read(grids, labelled=not sure or place != names.place)
            if table is not None:
                self._sheets.use(table.file)
                announce("loans", Source(table.file, rows=len(table.frame)))
                return table
        return None

    def _holdings(self, grids: list[Grid]) -> Read:
        header = self._sheets.header(grids, "holdings")
        bank = header.places["bank"]
        after = [place for place, title in enumerate(header.titles) if title and place > bank]
        columns = Columns(header.grid, header.line, header.titles, after, self._known)
        columns.check_width(all_used=True)
        settled = [bank, *self._keep(columns, [bank])]
        if len(set(names := columns.names(bank))) < len(names):
            check_one_period(columns, names, settled)
        assets = holdings.asset_places(columns, settled)
        if self._reading.holdings_as == "percent":
            columns.rows = [(n, list(map(cells.without_percent, row))) for n, row in columns.rows]
        table = holdings.without_totals(columns.to_table({"bank": bank}, assets))
        fields = {field: table.headers[field] for field in table.frame}
        announce(
            "holdings", Source(header.grid.title, columns.titles, fields, rows=len(table.frame))
        )
        return table

    def _table(self, header: Header, role: str) -> tuple[Columns, Read]:
        names = {field: place for field, place in header.places.items() if field in NAMES}
        amounts = {field: place for field, place in header.places.items() if field not in NAMES}
        columns, file = Columns(*header[:3], amounts.values(), self._known), header.grid.title
        columns.check_width()
        settled = [*header.places.values(), *self._keep(columns, list(names.values()))]
        if role == "banks":
            replace(header.grid, rows=columns.rows.__iter__).check_banks()
        keys = list(zip(*map(columns.names, names.values()), strict=True))
        check_one_period(columns, keys, settled, adds_up=role == "loans")
        table = columns.to_table(names, amounts)
        for field in amounts:
            if is_share(title := table.headers[field]):
                raise InputError(
                    f"{title!r} in {file} would be a percentage or a ratio; "
                    "name a column of amounts with ",
                    way("columns", f"{field}=HEADER"),
                    ".",
                )
        ours = set(map(fold, OF_LOANS if role == "loans" else OF_BANKS))
        others = columns.others(header.places.values(), table.mark)
        data = {title: column for title, column in others.items() if fold(title) not in ours}
        whole = pd.concat([table.frame, pd.DataFrame(data, table.frame.index)], axis=1)
        titles = list(filter(None, columns.titles))
        announce(role, Source(file, titles, table.headers, list(data), len(table.frame)))
        if not self._is_ours:
            self._mention_unused(columns, data)
        return columns, table.with_frame(whole)

    def _mention_unused(self, columns: Columns, others: Mapping[str, list[object]]) -> None:
        """Only figures, since one of those may have been meant for a field."""
        checked = headers.find_fields(columns.titles, "margins", self._reading.columns).values()
        unused = [
            repr(title)
            for title, own in others.items()
            if own and type(own[0]) in (int, float) and columns.titles.index(title) not in checked
            if not (is_code(title) or headers.is_identifier(title) or is_period(title, ["?"]))
        ]
        if unused:
            warn(
                f"{columns.grid.title}: kept {listing(unused, 5)} only as data; ",
                way("columns", "FIELD=HEADER"),
                " puts a column into the balance sheets.",
            )
