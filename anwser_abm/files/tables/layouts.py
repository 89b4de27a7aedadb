"""Tables with no column of banks: the banks stand across the top, or are not named at all."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from itertools import compress, islice, zip_longest
from typing import NamedTuple

from ...base.errors import InputError, doubt, warn
from ...base.words import count, listing
from ...system.problems import likeness
from ..formats import cells
from ..formats.cells import Cell
from ..formats.grids import Grid, Row, text_of
from ..reading import Reading, headers_for, way
from . import headers
from .columns import Columns
from .repeats import is_period
from .rows import choose
from .summaries import is_summary
from .units import is_unit

_MOST_ITEMS = 1000
_ASIDE = re.compile(r"notes?|row|line|ref\.?|no\.?|code|change.*|.*%.*", re.IGNORECASE)


class _AsNames(NamedTuple):
    """How well a row would do as the banks' names. Earlier fields count for more."""

    is_filled: bool
    is_titled: bool
    are_words: bool
    distinct: int


def turned(grid: Grid, kind: str, reading: Reading) -> Grid | None:
    """Balance sheets side by side, as in a report, with a row for each bank. None if not so."""
    if not any(sum(map(_is_figure, row)) for _, row in grid.top):
        return None
    rows, named = list(islice(grid.rows(), _MOST_ITEMS + 1)), headers_for(reading, "banks")
    (line, top), *rest = rows
    if rest and all(top) and all(len(row) == len(top) + 1 for _, row in rest):
        rows[0] = line, ["", *top]  # R writes nothing above the items
    for side in range(3):  # a number, a date or a heading may stand before the items
        own = _chosen(grid, rows, side, reading)
        items = [cells.to_name(row[side]) if row[side:] else "" for _, row in own]
        found = headers.as_header(grid, 0, ["bank", "", *items[1:]], kind, named | {"bank": "bank"})
        fields = [place - 1 for place in found.places.values() if place]
        is_side = fields and all(items[1:].count(items[n]) == 1 for n in fields)
        if is_side and len(rows) <= _MOST_ITEMS:
            return _banks_across(grid, [(n, row[side:]) for n, row in own], fields, reading)
    return None


def _chosen(grid: Grid, rows: list[Row], side: int, reading: Reading) -> list[Row]:
    """By the columns before the items."""
    titles = list(map(cells.to_name, rows[0][1][: side + 1]))
    if not titles[side:] or not any(
        headers.matches(titles[:side], title) for title in reading.where
    ):
        return rows
    columns = Columns(grid, rows[0][0], titles)
    choose(columns, [side], reading)
    return [rows[0], *columns.rows]


def _banks_across(grid: Grid, rows: list[Row], fields: list[int], reading: Reading) -> Grid | None:
    """`fields` are the rows of the figures that are needed."""
    side, *columns = zip_longest(*(row for _, row in rows), fillvalue="")
    titles = list(map(cells.to_name, side))
    banks = {n: x for n, x in enumerate(columns, 2) if any(_is_figure(x[at]) for at in fields)}

    named = headers_for(reading, "banks")

    def as_names(at: int) -> _AsNames:
        names = [cells.to_name(own[at]) for own in banks.values()]
        is_titled = bool(headers.find_fields([titles[at] or "?"], "holdings", named))
        are_words = not (all(map(cells.is_number, names)) or all(map(is_unit, names)))
        are_words = are_words and not is_period("", names)
        return _AsNames(any(names), is_titled, are_words, len(set(names) - {""}))

    top = max(range(min(fields)), key=as_names, default=None)
    if top is None or not as_names(top).is_filled:
        return None
    for number, own in list(banks.items()):
        name, is_small = str(own[top]), all(len(cells.to_name(own[at])) < 6 for at in fields)
        if _ASIDE.fullmatch(name) and is_small and name not in reading.keep_rows:
            fix = way("keep_rows", name), " makes it a bank."
            doubt(f"{grid.title}: left out the column {name!r}; ", *fix)
            columns[number - 2] = ()
            del banks[number]
    remarks = [titles[top]] + [text_of(row) for _, row in rows if not text_of(row[1:])]
    items = [
        at for at in range(len(rows)) if at != top and any(x[at] != "" for x in banks.values())
    ]
    for number, own in enumerate(columns, 2):
        if own and number not in banks and all(is_unit(str(own[at])) for at in fields):
            titles = [f"{x} ({unit})" if unit else x for x, unit in zip(titles, own, strict=True)]
        elif number not in banks and (first := text_of(own)[:30]):
            warn(f"{grid.title}: left out the column {first!r}, with no amounts.")
    header = ["bank", *(titles[at] or f"row {rows[at][0]}" for at in items)]
    table: list[Row] = [(-1, [remark]) for remark in remarks[:10] if remark]
    table += [(0, list(header))]
    table += [(n, [own[top], *(own[at] for at in items)]) for n, own in banks.items()]
    how = "has a column for each bank, so it was turned: a row below means a column"
    may_be_years = not as_names(top).are_words  # of one bank
    warn(f"{grid.title} {how}.", is_doubt=may_be_years)
    return Grid(grid.title, partial(iter, table), grid.delimiter, grid.sheet)


def labelled(grids: list[Grid], banks: Sequence[str], known: Collection[str]) -> Grid | None:
    """Holdings with a column `bank`, found by the names in it or by the order of the `banks`."""
    grid = max(grids, key=_figures_over_words)
    rows = list(grid.rows())
    start = next((n for n, (_, row) in enumerate(rows) if _has_amounts(row, known)), len(rows))
    if not (body := rows[start:]):
        return None
    if len(body) < len(banks):
        banks = [name for name in banks if not is_summary(name)]
    width = sum(cell != "" for cell in body[0][1])
    top = rows[start - 1][1] if start else []
    top = top if sum(x != "" for x in top) >= max(width - 1, min(width, 2)) else []
    is_counted = not top and len(body) == len(banks) + 1 and _counts(body[0][1])
    if is_counted:  # pandas numbers the columns
        top, body = body[0][1], body[1:]
    columns = [list(own) for own in zip_longest(*(row for _, row in body), fillvalue="")]
    header = [""] * (len(columns) - len(top)) + list(map(cells.to_name, top))
    filled = [any(cell != "" for cell in own) for own in columns]
    columns, header = list(compress(columns, filled)), list(compress(header, filled))
    lines, how = [line for line, _ in body], "is in the order of the table of banks"

    def are_banks(names: Sequence[Cell]) -> bool:
        found = sum(likeness(cells.to_name(name)) in known for name in names)
        if all(map(cells.is_number, names)):  # which could be amounts
            return 1 < found == len(names) == len(set(names))
        return 2 * found > len(names)

    places = [n for n, own in enumerate(columns) if are_banks(own) and columns[1:]]
    places = [n for n in places if not n or not cells.is_number(columns[n][0])]
    has_side = not all(map(_is_figure, columns[0])) or bool(top and not header[0])
    if places:
        names, how = columns.pop(places[0]), f"has the banks in column {places[0] + 1}"
        del header[places[0]]
    elif (are_banks(header[has_side:]) and not is_counted) or (
        not top and len(body) != len(banks) == len(columns)
    ):
        names = list(header[has_side:] if top else banks)
        header = list(map(cells.to_name, columns.pop(0))) if has_side else [""] * len(body)
        columns = [list(own) for own in zip(*columns, strict=True)]
        lines, how = list(range(1, len(names) + 1)), "has a column for each bank"
    elif has_side and not _counts(columns[0]):
        return None
    elif len(body) == len(banks):
        names, header, columns = list(banks), header[has_side:], columns[has_side:]
    elif top:
        return None
    else:
        raise InputError(
            f"{grid.title} has {count(len(body), 'row')} and no names, for "
            f"{count(len(banks), 'bank')}; give a row for each, or a column 'bank'."
        )
    if not any(header):
        header = [f"asset_{n + 1}" for n in range(len(columns))]
        how += f", and its assets were named {listing(header, 3)}"
    warn(f"{grid.title} {how}.")
    above = rows[: max(start - bool(top), 0)][:10]
    table: list[Row] = [(-1, [text_of(row)]) for _, row in above]
    table += [(0, ["bank", *header])]
    table += [(line, list(row)) for line, *row in zip(lines, names, *columns, strict=False)]
    return Grid(grid.title, partial(iter, table), grid.delimiter, grid.sheet)


def _is_figure(cell: Cell) -> bool:
    return cell != "" and cells.is_number(cells.without_percent(cell))


def _figures_over_words(grid: Grid) -> int:
    """Split at the wrong delimiter, numbers run together into words."""
    return sum(1 if _is_figure(x) else -1 for _, row in grid.top[-5:] for x in row if x != "")


def _has_amounts(row: list[Cell], known: Collection[str]) -> bool:
    figures, names = sum(map(_is_figure, row)), list(map(cells.to_name, row))
    if names[0] and not _is_figure(row[0]) and names[0] not in known and set(names[1:]) == known:
        return False  # the banks are numbered, and this is the header
    return 2 * figures >= len(row) - row.count("") or (
        figures > 0 and any(str(x) in known for x in row)
    )


def _counts(labels: Sequence[Cell]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3 and so on."""
    names = [cells.to_name(label) for label in labels if label != ""]
    return any(names == [str(first + n) for n in range(len(names))] for first in (0, 1))
