"""A table with a row for each bank and item, as the EBA publishes them, turned into a wide one."""

from collections.abc import Mapping
from functools import partial

from ...base.errors import InputError, warn
from ...base.words import listing
from ..formats import cells
from ..formats.grids import Grid, Row
from ..reading import Reading
from . import headers
from .columns import Columns
from .headers import Header, fold
from .names import is_code
from .periods import check_one_period, is_period, several
from .units import split_unit

_VALUES = ("amount", "value", "obsvalue", "holding", "exposure")
_ASSETS = ("asset", "assetclass", "class", "item", "security", "instrument", "exposure", "variable")


def widened(header: Header, role: str, reading: Reading) -> Header | None:
    """None if it is no such table."""
    if "bank" not in header.places or not (header.missing or role == "holdings"):
        return None
    columns, bank = Columns(header.grid, header.line, header.titles), header.places["bank"]
    places = [n for n in range(columns.width) if n != bank and columns.titles[n]]
    numeric = [n for n in places if 2 * sum(map(cells.is_number, columns[n])) > len(columns.rows)]
    values = [n for name in _VALUES for n in numeric if fold(columns.titles[n]) == name]
    plain = [n for n in numeric if not _labels(columns, n)]
    values = values or (plain if len(plain) == 1 else [])
    items = [n for n in places if n not in values and _has_items(columns, n, role, reading.columns)]
    if not (items and values):
        return None
    columns = Columns(header.grid, header.line, header.titles, values[:1])
    columns.check_width()
    settled = [bank, items[0], values[0], *columns.keep(reading.where)]
    grid = _pivot(columns, settled, role, reading.columns)
    return headers.best_header([grid], role, reading.columns)


def _labels(columns: Columns, place: int) -> bool:
    title = columns.titles[place]
    return is_code(title) or is_period(title, set(columns.names(place)))


def _has_items(columns: Columns, place: int, role: str, named: Mapping[str, str]) -> bool:
    items = ["bank", *dict.fromkeys(columns.names(place))]
    if role == "holdings":
        return fold(columns.titles[place]) in _ASSETS and not any(map(cells.is_number, items))
    return not headers.as_header(columns.grid, 0, items, role, {**named, "bank": "bank"}).missing


def _wanted(names: list[str], role: str, named: Mapping[str, str]) -> list[str]:
    """The items that become columns. Such files have hundreds, broken down in many ways."""
    items = list(dict.fromkeys(filter(None, names)))
    if role == "holdings":
        return items
    fields = headers.find_fields(items, "totals", named)
    return [items[place] for field, place in fields.items() if field != "bank"]


def _pivot(columns: Columns, settled: list[int], role: str, named: Mapping[str, str]) -> Grid:
    (bank, item, value), title = settled[:3], columns.grid.title
    wanted = _wanted(columns.names(item), role, named)
    if unused := [name for name in dict.fromkeys(columns.names(item)) if name not in wanted]:
        warn(f"{title}: left out the items {listing(map(repr, unused), 4)}.")
    columns.rows = [
        r for r, x in zip(columns.rows, columns.names(item), strict=True) if x in wanted
    ]
    others = {n: columns.names(n) for n in range(columns.width) if n not in (bank, item, value)}
    keys = list(zip(columns.names(bank), columns.names(item), strict=True))
    check_one_period(columns, [name for name, _ in keys], settled)
    codes = [own for n, own in others.items() if is_code(columns.titles[n])]
    twins = [own for own in codes if len(set(own)) * len(wanted) >= len(own) > len(set(own))]
    banks = list(zip(columns.names(bank), *twins[:1], strict=True))  # two may share a name
    table: dict[tuple[str, ...], dict[str, cells.Cell]] = {}
    firsts: dict[tuple[str, ...], int] = {}
    for n, (who, (name, what), cell) in enumerate(zip(banks, keys, columns[value], strict=True)):
        firsts.setdefault(who, n)
        if what in table.setdefault(who, {}):
            earlier = keys.index((name, what))
            for place in (place for place, own in others.items() if own[n] != own[earlier]):
                raise InputError(several(columns, place))
            raise InputError(
                f"{title}, row {columns.rows[n][0]}: {name!r} has {what!r} twice; keep one."
            )
        table[who][what] = cell
    kept = {n: x for n, x in others.items() if len(set(zip(banks, x, strict=True))) == len(table)}
    kept = {} if role == "holdings" else kept  # where every column would be an asset
    unit = split_unit(columns.titles[value])[1]
    top = [columns.titles[n] for n in (bank, *kept)] + [
        f"{x} ({unit})" if unit else x for x in wanted
    ]
    rows: list[Row] = [(0, list(top))]
    gap = "0" if role == "holdings" else ""  # an asset with no row is not held
    for who, n in firsts.items():
        figures = [table[who].get(what, gap) for what in wanted]
        rows.append((columns.rows[n][0], [who[0], *(own[n] for own in kept.values()), *figures]))
    warn(f"{title} has a row for each bank and {columns.titles[item]!r}, which became the columns.")
    return Grid(title, partial(iter, rows), columns.grid.delimiter, columns.grid.sheet)
