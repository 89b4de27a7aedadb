"""Turns files into the DataFrames of a system, and accounts for every sheet, column and row."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from ...base.errors import InputError, Way, doubt, warn
from ...base.words import listing
from ...system.data import OF_BANKS, OF_LOANS
from ...system.frames import TOTALS
from ...system.problems import likeness
from ..formats import cells
from ..formats.grids import Grid
from ..formats.opening import File
from ..reading import Reading, announce, headers_for, way
from . import capital, direction, headers, holdings, joining, layouts, long, matrix, rows, sizes
from .columns import ANY, Columns
from .headers import Header, fold
from .joining import NAMES
from .money import Money, columns_of_units
from .names import Names, is_code
from .repeats import check_one_period, is_period, keep_what_adds_up
from .sheets import SHEET, Sheets
from .table import Read, Tables, figures_of
from .units import is_share

_OUR_HEADER = ["bank", "capital", "external_assets", "cash", *TOTALS]


class Reader:
    def __init__(self, reading: Reading) -> None:
        headers.check_fields(reading.columns)
        self._reading, self._sheets, self._money = reading, Sheets(reading), Money(reading.rates)
        self._named = partial(headers_for, reading)
        self._known = set(map(likeness, reading.keep_rows))  # and the banks, once they are read
        self._titles: set[str] = set()  # of all tables, folded

    def read(self, kind: str, files: Mapping[str, File | None]) -> Tables:
        """`kind` is what the table of banks must have: "banks", "totals" or only "margins"."""
        reading = self._reading
        tables = self._each_table(kind, files)
        self._sheets.account_for_the_rest()
        self._check_choices()
        self._money.check()
        tables = joining.named_alike(tables, self._header, self._names, reading)
        if reading.holdings_from and "holdings" not in tables:
            tables["holdings"] = self._held_by_banks(tables["banks"])
        stated = sizes.stated_totals(tables["banks"], self._names.columns, reading)
        tables = joining.without_summaries(tables, self._is_ours, reading)
        if kind == "banks":
            tables = sizes.with_loans_checked(tables, stated, reading, self._is_ours)
        if not self._is_ours:
            sizes.check_capital(tables["banks"], reading)
        if held := tables.get("holdings"):
            room = sizes.room(tables)
            held = held if reading.holdings_from else holdings.only_assets(held, room)
            given = reading.holdings_as or ("amounts" if self._is_ours else None)
            fields = {field: held.headers[field] for field in held.frame}
            announce("holdings", title=held.file, fields=fields, rows=len(held.frame))
            tables["holdings"] = holdings.as_amounts(held, room, given)
        return tables

    def _each_table(self, kind: str, files: Mapping[str, File | None]) -> Tables:
        if (book := files["banks"]) is None:
            raise InputError("banks is None; give the path of a table of banks.")
        tables = {"banks": self._banks(self._sheets.of(book, "banks"), kind)}
        for role in ("holdings", "loans") if kind == "banks" else ("holdings",):
            if (file := files.get(role)) is None:
                grids, sure = self._sheets.beside(book, role)
            else:
                grids, sure = self._sheets.of(file, role), True
            if grids and role == "holdings":
                tables[role] = self._holdings(grids)
            elif grids and (table := self._loans(grids, sure)) is not None:
                tables[role] = table
        if "holdings" not in tables and (preferred := self._sheets.preferred_in_vain(book)):
            tables["holdings"] = self._holdings(preferred)
        return tables

    def _check_choices(self) -> None:
        """A header that the user has named must be in some table."""
        titles = self._titles | ({SHEET} if self._sheets.has_preferred else set())
        shared = {f: x for f, x in self._reading.columns.items() if f.endswith(headers.SHARED[1:])}
        for choice, named in (("where", self._reading.where), ("columns", shared.values())):
            for title in (title for title in named if fold(title) not in titles):
                fix = way(choice), Way("; see anwser check")
                raise InputError(f"No table has a column {title!r} for ", *fix, ".")

    def _find_header(self, grids: list[Grid], kind: str) -> Header:
        """With every field that this kind of table needs, once it is laid out as ours are."""
        role = kind if kind in ("loans", "holdings") else "banks"
        named = self._named(role)
        header = headers.best_header(grids, kind, named)
        if header is None or not any(header.titles):
            raise InputError(
                f"{grids[0].title} is empty; it needs a header row, and the table below."
            )
        self._titles.update(map(fold, header.titles))
        announce(role, title=header.grid.title, headers=list(filter(None, header.titles)))
        grid = None
        if role == "banks" and header.missing:
            grid = self._laid_out(grids, header, kind)
        elif role == "holdings" and not self._has_banks(header):
            grid = layouts.labelled(grids, self._names.spelt(self._names.place), self._known)
        header = (grid and headers.best_header([grid], kind, named)) or header
        self._titles.update(map(fold, header.titles))
        announce(role, headers=list(filter(None, header.titles)), fields=header.fields)
        headers.check(header, kind, named)
        return header

    def _laid_out(self, grids: list[Grid], header: Header, kind: str) -> Grid | None:
        """The banks with a row each, from a long table or one with a column for each."""
        names = self._first_names(header) if "bank" in header.places else []
        is_wide = names and len(header.places) > 1  # and only lacks a field
        turned = (layouts.turned(grid, kind, self._reading) for grid in grids if not is_wide)
        widened = partial(long.of_items, header, kind, self._reading)
        if len(set(names)) < len(names):
            return widened() or next(filter(None, turned), None)
        return next(filter(None, turned), None) or widened()

    def _first_names(self, header: Header) -> list[str]:
        place, below = header.places["bank"], (r for n, r in header.grid.top if n > header.line)
        return [cells.to_name(row[place]) for row in below if row[place:]]

    def _has_banks(self, header: Header) -> bool:
        """A first column with no title may only count the rows, or name the assets."""
        if header.missing or header.fields["bank"]:
            return not header.missing
        names = self._first_names(header)
        is_coded = self._names.used_by(names, header.grid.title) != self._names.place
        known = [likeness(name) in self._known for name in names]
        return is_coded or (all(known) if all(map(cells.is_number, names)) else any(known))

    def _banks(self, grids: list[Grid], kind: str) -> Read:
        named = self._named("banks")
        if kind == "margins":  # unless it has any more than that
            whole = headers.best_header(grids, "totals", named)
            sheet = headers.NEEDED["banks"][1:]
            is_bare = whole and whole.missing == sheet and named.keys().isdisjoint(sum(sheet, ()))
            kind = "margins" if is_bare else "totals"
        find = partial(self._find_header, kind=kind)
        self._header = header = find(self._sheets.pick(grids, "banks", find))
        self._sheets.use("banks", header.grid.title)
        if not self._reading.where:  # or else most rows may be of other periods
            header.grid.check_banks()
        self._is_ours = header.titles[: len(_OUR_HEADER)] == _OUR_HEADER  # so it is no guesswork
        places = dict(header.places)
        columns, chosen = self._rows(header, [places["bank"]])
        replace(header.grid, rows=columns.rows.__iter__).check_banks()
        check_one_period(columns, columns.names(places["bank"]), [*places.values(), *chosen])
        for field, title in named.items():
            if field in places and (parts := headers.summands(header.titles, title)):
                places[field] = columns.add_sum(parts)
        size = places.get("external_assets", places.get("total_assets"))
        for field in ({"capital", "equity"} & places.keys()) - named.keys():
            if size is not None and not self._is_ours:
                places[field] = capital.place_of_buffer(columns, places[field], size)
        table = self._table("banks", columns, places, chosen)
        amounts = [place for field, place in places.items() if field != "bank"]
        self._names, self._chosen = Names(columns, places["bank"], amounts), chosen
        self._known |= set(map(likeness, self._names.spelt(self._names.place)))
        return table

    def _loans(self, grids: list[Grid], sure: bool) -> Read | None:
        """If it is not `sure` that they hold loans, that must be plain to see."""
        find = partial(self._find_loans, sure=sure)
        found = find(self._sheets.pick(grids, "loans", find))
        if isinstance(found, Read):
            self._sheets.use("loans", found.file)
            announce("loans", rows=len(found.frame))
            return self._money.converted(found, ["amount"], (), are_assets=False)
        if found is None:
            return None
        self._sheets.use("loans", found.grid.title)
        header = self._above_its_rows(self._by_id(found))
        places = header.places
        ends = [places["lender"], places["borrower"]]
        columns, chosen = self._rows(header, ends)
        if self._fit_the_totals(columns, places["amount"]):
            chosen = dict.fromkeys(range(columns.width), ANY)  # so no column needs a question
        keep_what_adds_up(columns, ends, places["amount"], [*places.values(), *chosen])
        table = self._table("loans", columns, places, chosen)
        if table.frame.empty:
            doubt(f"{table.file} has a header, and no loans.")
        return direction.directed(table, self._reading)

    def _find_loans(self, grids: list[Grid], sure: bool) -> Read | Header | None:
        """A matrix, or the header of a list."""
        listed = headers.best_header(grids, "loans", self._named("loans"))
        if listed and listed.missing and ((table := self._matrix(grids, sure)) or not sure):
            return table
        return self._find_header(grids, "loans")

    def _fit_the_totals(self, loans: Columns, amount: int) -> bool:
        """Whether they add up to what the banks say that they have lent."""
        banks = self._names.columns
        lent = headers.find_fields(banks.titles, "margins", self._named("banks")).get(TOTALS[0])
        total = 0 if lent is None else banks.total(lent)
        return total > 0 and abs(loans.total(amount) - total) < 0.001 * total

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

    def _matrix(self, grids: list[Grid], sure: bool) -> Read | None:
        """Its labels may be the banks' names, or those in another of their columns."""
        names = self._names
        used = [names.used_by(row, grids[0].title) for row in matrix.labels(grids)]
        for place in dict.fromkeys([*(n for n in used if n != names.place), names.place]):
            matrices = matrix.Matrices(names.spelt(place), names.spelt(place, unwanted=True))
            table = matrices.read(grids, labelled=not sure or place != names.place)
            if table is not None:
                return table
        return None

    def _holdings(self, grids: list[Grid]) -> Read:
        find = partial(self._find_header, kind="holdings")
        header = find(self._sheets.pick(grids, "holdings", find))
        self._sheets.use("holdings", header.grid.title)
        bank, reading = header.places["bank"], self._reading
        after = {title: n for n, title in enumerate(header.titles) if title and n > bank}
        columns, chosen = self._rows(header._replace(places=after), [bank], all_used=True)
        if reading.holdings_as == "percent":
            columns.rows = [(n, list(map(cells.without_percent, row))) for n, row in columns.rows]
        settled = [bank, *chosen]
        if not reading.holdings_from and (
            listed := long.of_assets(columns, bank, settled, self._named("holdings"))
        ):
            asset, amount = listed
            keep_what_adds_up(columns, [bank, asset], amount, [*settled, *listed])
            table = columns.to_table({"bank": bank, "asset": asset}, {"amount": amount})
            if left := columns.others([*settled, *listed], table.mark):
                warn(f"{table.file}: left out {listing(map(repr, left), 4)}.")
            return long.by_asset(self._in_one_unit(table, columns, [bank, *listed], chosen))
        if len(set(names := columns.names(bank))) < len(names):
            check_one_period(columns, names, settled)
        of_banks = None if self._is_ours else self._names.columns.titles
        assets = holdings.asset_places(columns, settled, reading.holdings_from, of_banks)
        table = columns.to_table({"bank": bank}, assets)
        return self._in_one_unit(table, columns, [bank, *assets.values()], chosen, are_assets=True)

    def _held_by_banks(self, banks: Read) -> Read:
        columns = self._names.columns
        assets = holdings.places_of(columns, self._reading.holdings_from)
        assets.pop("bank", None)
        table = columns.to_table({"bank": self._names.place}, assets)
        table = self._in_one_unit(table, columns, list(assets.values()), self._chosen, True)
        self._money.check()
        return table.with_frame(table.frame.assign(bank=banks.frame["bank"]))

    def _rows(
        self, header: Header, keys: list[int], all_used: bool = False
    ) -> tuple[Columns, dict[int, str]]:
        """Those that the user has chosen, and the places that chose them with their values."""
        amounts = [place for place in header.places.values() if place not in keys]
        columns = Columns(*header[:3], amounts, self._known)
        columns.check_width(all_used)
        chosen = rows.choose(columns, keys, self._reading)
        self._titles.update([rows.TABLE] * columns.has_tables)
        return columns, chosen

    def _in_one_unit(
        self,
        table: Read,
        columns: Columns,
        used: list[int],
        chosen: Mapping[int, str],
        are_assets: bool = False,
    ) -> Read:
        overruled = [place for place, value in chosen.items() if value == ANY]
        units = columns_of_units(columns, [*used, *overruled]).values()
        fields = [field for field in table.frame if field not in (*NAMES, "asset")]
        fields = list(table.frame.columns[1:]) if are_assets else fields
        is_ours = self._is_ours and table.headers.get("lender", "lender") == "lender"
        return self._money.converted(table, fields, () if is_ours else units, are_assets)

    def _table(
        self, role: str, columns: Columns, places: Mapping[str, int], chosen: Mapping[int, str]
    ) -> Read:
        names = {field: place for field, place in places.items() if field in NAMES}
        amounts = {field: place for field, place in places.items() if field not in NAMES}
        table = columns.to_table(names, amounts)
        for field, figures in figures_of(table.frame[list(amounts)]).items():
            if is_share(title := table.headers[field]) and not figures.max() > 100:
                raise InputError(
                    f"{title!r} in {table.file} would be a percentage or a ratio; "
                    "name a column of amounts with ",
                    way("columns", f"{field}=HEADER"),
                    ".",
                )
        table = self._in_one_unit(table, columns, list(places.values()), chosen)
        ours = set(map(fold, OF_LOANS if role == "loans" else OF_BANKS))
        others = columns.others(places.values(), table.mark)
        data = {title: column for title, column in others.items() if fold(title) not in ours}
        unused = [title for title in others if title not in data]
        announce(role, fields=table.headers, kept=list(data), unused=unused, rows=len(table.frame))
        numeric = [title for title, own in data.items() if own and type(own[0]) in (int, float)]
        announce(role, figures=numeric)
        if not self._is_ours:
            self._mention_unused(columns, numeric)
        whole = pd.concat([table.frame, pd.DataFrame(data, table.frame.index)], axis=1)
        return table.with_frame(whole)

    def _mention_unused(self, columns: Columns, figures: list[str]) -> None:
        """One of those may have been meant for a field."""
        checked = headers.find_fields(columns.titles, "margins", self._named("banks")).values()
        used = [*self._reading.holdings_from, *(columns.titles[place] for place in checked)]
        unused = [
            repr(title)
            for title in figures
            if title not in used
            if not (is_code(title) or headers.is_identifier(title) or is_period(title, ["?"]))
        ]
        if unused:
            warn(
                f"{columns.grid.title}: kept {listing(unused, 5)} only as data; ",
                way("columns", "FIELD=HEADER"),
                " puts a column into the balance sheets, and ",
                way("holdings_from"),
                " makes one an asset.",
            )
