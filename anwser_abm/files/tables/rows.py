"""Which rows of a table the user has chosen."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby

from ...base.errors import InputError, warn
from ...base.words import count, listing
from ..formats import cells
from ..formats.cells import Cell
from ..formats.grids import Row, text_of
from ..reading import MUCH, Reading, way
from .columns import ANY, Columns
from .headers import matches

TABLE = "table"  # as the header of a `where`, it chooses among tables that are one below the other


def choose(columns: Columns, keys: Sequence[int], reading: Reading) -> dict[int, str]:
    """Keep those rows. `keys` are the places that say what a row is about.

    Gives the places of the columns that chose them, each with the value that was asked for.
    """
    where = {n: x for title, x in reading.where.items() for n in matches(columns.titles, title)}
    for place in dict.fromkeys([*where, *keys[:1]]):
        _fill_down(columns, place, keys, reading)
    for place, wanted in where.items():
        _keep_with(columns, place, wanted, keys)
    columns.has_tables = _keep_one_table(columns, keys, reading.where)
    return where


def _fill_down(columns: Columns, place: int, keys: Sequence[int], reading: Reading) -> None:
    """A label may be written once, in the first row of its group."""
    names, title = columns.names(place), columns.titles[place]
    if not names or not names[0] or all(names) or reading.blanks == "empty":
        return
    filled = names.copy()
    for n in range(1, len(names)):
        filled[n] = names[n] or filled[n - 1]
    if reading.blanks is None:
        if len(set(names) - {""}) < sum(map(bool, names)):  # so a label is no heading
            return
        if place in keys and (names.count("") < 2 or reading.skip_bad_rows):
            return  # a total may have no name, and any other such row is a mistake
        about = list(zip(*map(columns.names, keys), strict=True))
        is_panel = len(set(about)) < len(set(zip(about, filled, strict=True))) == len(names)
        if place in keys or not is_panel:
            raise InputError(
                f"{columns.grid.title} has {count(names.count(''), 'empty cell')} under {title!r}; "
                "give ",
                way("blanks", "as-above"),
                " if each has the label above it, or else ",
                way("blanks", "empty"),
                ".",
            )
    columns.rows = [
        (line, [*row[:place], *[""] * (place - len(row)), label, *row[place + 1 :]])
        for (line, row), label in zip(columns.rows, filled, strict=True)
    ]
    warn(f"{columns.grid.title}: each empty cell under {title!r} got the label above it.")


def _keep_with(columns: Columns, place: int, wanted: str, keys: Sequence[int]) -> None:
    names, file, title = columns.names(place), columns.grid.title, columns.titles[place]
    same = {name for name in set(names) if _is_same(name, wanted)}
    if not same and wanted != ANY and names:
        raise InputError(
            f"{file} has no row with {wanted!r} under {title!r}; "
            f"choose {listing(dict.fromkeys(filter(None, names)), joint='or')}."
        )
    if not same or same == set(names):
        return
    before = set(zip(*map(columns.names, keys), strict=True))
    columns.unwanted += [row for row, x in zip(columns.rows, names, strict=True) if x not in same]
    columns.keep(name in same for name in names)
    # One date of many is routine, as long as it has most of the banks.
    after = set(zip(*map(columns.names, keys), strict=True))
    blank = f" It is empty in {count(names.count(''), 'row')}." * ("" in names)
    warn(
        f"{file}: kept the {len(columns.rows):,} of {len(names):,} rows with {wanted} under "
        f"{title!r}.{blank}",
        is_doubt=len(after) < (1 - MUCH) * len(before) or bool(blank),
    )


def _keep_one_table(columns: Columns, keys: Collection[int], where: Mapping[str, str]) -> bool:
    """Whether there are several. Unless they repeat their `keys`, they are pages of one."""
    header = " ".join(filter(None, columns.titles))
    runs = [
        (is_heading, list(rows))
        for is_heading, rows in groupby(columns.rows, lambda row: _is_lone(row[1], header))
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
    wanted = None if matches(columns.titles, TABLE) else where.get(TABLE)
    if wanted is None and not (repeats or has_header):
        return False
    if wanted not in choices and (repeats or wanted):
        starts = listing((str(rows[0][0]) for rows in tables), 4)
        raise InputError(
            f"{columns.grid.title} has {len(tables):,} tables, from rows {starts}; choose one, "
            "as with ",
            way("where", f"{TABLE}={len(tables)}"),
            ", or all with ",
            way("where", f"{TABLE}={ANY}"),
            ".",
        )
    kept = choices[wanted or ANY]
    columns.rows = [row for rows in kept for row in rows]
    spans = listing((f"{rows[0][0]} to {rows[-1][0]}" for rows in kept), 4)
    warn(f"{columns.grid.title} has {len(tables):,} tables; read the rows {spans}.")
    return True


def _is_lone(row: list[Cell], header: str) -> bool:
    """Whether it is a title, or the header again."""
    if len(row) - row.count("") == 1:
        return True
    return header.startswith(str(row[0])) and text_of(row) == header


def _is_same(name: str, wanted: str) -> bool:
    if name.casefold() == wanted.casefold():
        return True
    return (value := cells.number(name, ".")) is not None and value == cells.number(wanted, ".")
