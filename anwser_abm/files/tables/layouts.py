"""Tables with no column of banks: the banks stand across the top, or are not named at all."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import islice, zip_longest

from ...base.errors import InputError, warn
from ...base.words import count, listing
from ...system.problems import likeness
from ..formats import cells
from ..formats.cells import Cell
from ..formats.grids import Grid, Row, text_of
from . import headers
from .repeats import is_period
from .units import is_unit

_MOST_ITEMS = 1000


def turned(grid: Grid, kind: str, named: Mapping[str, str]) -> Grid | None:
    """Balance sheets side by side, as in a report, with a row for each bank. None if not so."""
    if not any(sum(map(_is_figure, row)) for _, row in grid.top):
        return None
    rows = list(islice(grid.rows(), _MOST_ITEMS + 1))
    for side in range(3):  # a number or a heading may stand before the items
        items = [cells.to_name(row[side]) if row[side:] else "" for _, row in rows]
        found = headers.as_header(grid, 0, ["bank", *items], kind, {**named, "bank": "bank"})
        fields = [place - 1 for place in found.places.values() if place]
        is_side = fields and (not found.missing or all(items.count(items[n]) == 1 for n in fields))
        if is_side and len(rows) <= _MOST_ITEMS:
            return _banks_across(grid, [(n, row[side:]) for n, row in rows], fields, named)
    return None


def _banks_across(
    grid: Grid, rows: list[Row], fields: list[int], named: Mapping[str, str]
) -> Grid | None:
    """`fields` are the rows of the figures that are needed."""
    side, *columns = zip_longest(*(row for _, row in rows), fillvalue="")
    titles = list(map(cells.to_name, side))
    banks = {n: x for n, x in enumerate(columns, 2) if any(_is_figure(x[at]) for at in fields)}

    def as_names(at: int) -> tuple[bool, bool, bool, int]:
        names = [cells.to_name(own[at]) for own in banks.values()]
        is_titled = bool(headers.find_fields([titles[at] or "?"], "holdings", named))
        are_words = not (all(map(cells.is_number, names)) or all(map(is_unit, names)))
        are_words = are_words and not is_period("", names)
        return bool(titles[at:] and any(names)), is_titled, are_words, len(set(names) - {""})

    top = max(range(min(fields)), key=as_names, default=None)
    if top is None or not as_names(top)[0]:
        return None
    remarks = [titles[top]] + [text_of(row) for _, row in rows if not text_of(row[1:])]
    items = [
        at for at in range(len(rows)) if at != top and any(x[at] != "" for x in banks.values())
    ]
    for number, own in enumerate(columns, 2):
        if number not in banks and all(is_unit(str(own[at])) for at in fields):
            titles = [f"{x} ({unit})" if unit else x for x, unit in zip(titles, own, strict=True)]
        elif number not in banks and (first := text_of(own)[:30]):
            warn(f"{grid.title}: left out the column {first!r}, with no amounts.")
    header = ["bank", *(titles[at] or f"row {rows[at][0]}" for at in items)]
    table: list[Row] = [(-1, [remark]) for remark in remarks[:10] if remark]
    table += [(0, list(header))]
    table += [(n, [own[top], *(own[at] for at in items)]) for n, own in banks.items()]
    warn(f"{grid.title} has a column for each bank, so it was turned: a row below means a column.")
    return Grid(grid.title, partial(iter, table), grid.delimiter, grid.sheet)


def labelled(grids: list[Grid], banks: Sequence[str], known: Collection[str]) -> Grid | None:
    """Holdings with a column `bank`, found by the names in it or by the order of the `banks`."""
    grid = max(grids, key=_figures_over_words)
    rows = list(grid.rows())
    start = next((n for n, (_, row) in enumerate(rows) if _has_amounts(row, known)), len(rows))
    if not (body := rows[start:]):
        return None
    top = rows[start - 1][1] if start and len(rows[start - 1][1]) >= len(body[0][1]) - 1 else []
    if not top and len(body) == len(banks) + 1 and _counts([x for x in body[0][1] if x != ""]):
        top, body = body[0][1], body[1:]  # pandas numbers the columns
    columns = [list(own) for own in zip_longest(*(row for _, row in body), fillvalue="")]
    header = [""] * (len(columns) - len(top)) + list(map(cells.to_name, top))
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
    elif are_banks(header[has_side:]) or (not top and len(body) != len(banks) == len(columns)):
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
    figures = sum(map(_is_figure, row))
    return 2 * figures >= len(row) or (figures > 0 and any(str(x) in known for x in row))


def _counts(labels: Sequence[Cell]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3 and so on."""
    names = list(map(cells.to_name, labels))
    return any(names == [str(first + n) for n in range(len(names))] for first in (0, 1))
