"""Long tables, with a row for each bank and item or for each bank and asset."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from unicodedata import normalize

from ...base.errors import InputError, doubt, warn
from ...base.words import count, listing
from ...system.problems import likeness
from ..formats import cells
from ..formats.grids import Grid, Row
from ..reading import Reading, announce, headers_for, way
from . import capital, headers, rows
from .columns import SAMPLE, Columns
from .headers import Header, fold
from .holdings import MOST_ASSETS
from .money import columns_of_units
from .names import is_code
from .repeats import check_one_period, is_period, several, tells_apart
from .table import Read
from .units import split_unit

_VALUES = ("amount", "value", "obsvalue", "holding", "exposure")
_ASSETS = ("asset", "assetclass", "class", "item", "security", "instrument", "exposure", "variable")


def of_items(header: Header, kind: str, reading: Reading) -> Grid | None:
    """A table of banks as the EBA publishes them, made wide. None if it is no such table."""
    if "bank" not in header.places:
        return None
    named = headers_for(reading, "banks")
    columns, bank = Columns(*header[:3]), header.places["bank"]
    free = [n for n in range(columns.width) if n != bank and columns.titles[n]]

    def as_header(place: int) -> Header:
        items = ["bank", *dict.fromkeys(filter(None, columns.names(place)))]
        return headers.as_header(columns.grid, 0, items, kind, {**named, "bank": "bank"})

    items = _named(columns, named, "item") or [n for n in free if not as_header(n).missing]
    if not items and len(header.places) == 1:  # so it is no wide table, but its items are strange
        items = _labels(columns, bank, free) if len(_figures(columns, free)) == 1 else []
    free = [n for n in free if n not in items[:1]]
    if not (items and (figures := _named(columns, named, "amount") or _figures(columns, free))):
        return None
    item = items[0]
    _announce("banks", columns, item=item)
    announce("banks", headers=as_header(item).titles[1:200])
    headers.check(as_header(item), kind, named)
    columns = Columns(*header[:3], figures)
    columns.check_width()
    chosen = rows.choose(columns, [bank, item], reading)
    _keep_wanted(columns, item, named)
    amount = _amount(columns, [n for n in free if n not in chosen], named)
    _announce("banks", columns, item=item, amount=amount)
    settled = [bank, item, amount, *chosen, *_figures(columns, free)]
    check_one_period(columns, columns.names(bank), settled)
    return _pivot(columns, bank, item, amount)


def of_assets(
    columns: Columns, bank: int, settled: Collection[int], named: Mapping[str, str]
) -> tuple[int, int] | None:
    """The places of the asset and the amount, if these holdings are a list of positions."""
    free = [n for n in range(columns.width) if n not in settled and columns.titles[n]]
    assets = _named(columns, named, "asset") or _named(columns, named, "item")
    if not (assets := assets or _assets(columns, bank, free)):
        return None
    _announce("holdings", columns, asset=assets[0])
    amount = _amount(columns, [n for n in free if n != assets[0]], named)
    _announce("holdings", columns, asset=assets[0], amount=amount)
    return assets[0], amount


def by_asset(table: Read) -> Read:
    """From a list of banks, assets and amounts. An asset with no row is not held."""
    frame, file, titles = table.frame, table.file, table.headers
    if (unnamed := frame["asset"] == "").any():
        doubt(f"{file}: left out {count(unnamed.sum(), 'row')} with no {titles['asset']!r}.")
        frame = frame[~unnamed]
    if frame["asset"].nunique() > MOST_ASSETS or "bank" in set(frame["asset"]):
        raise InputError(
            f"{file} needs up to {MOST_ASSETS:,} assets, and none named 'bank'; name another "
            "column with ",
            way("columns", "asset=HEADER"),
            ".",
        )
    frame = frame.assign(asset=frame["asset"].map(likeness))
    spellings: dict[str, str] = {}
    for name in frame["asset"].unique():
        plain = normalize("NFKC", name).casefold().strip(".")
        if (first := spellings.setdefault(plain, name)) != name:
            doubt(f"{file}: {first!r} and {name!r} were read as two assets; are they one?")
    if repeated := frame.duplicated(["bank", "asset"]).sum():
        warn(f"{file}: summed {count(repeated, 'repeated holding')} of one bank and asset.")
    is_number = frame["amount"].map(lambda cell: isinstance(cell, float) and cell == cell)
    amounts = frame["amount"].where(is_number.astype(bool), 0.0).astype(float)
    wide = amounts.groupby([frame["bank"], frame["asset"]]).sum().unstack(fill_value=0.0)
    wide = wide.loc[frame["bank"].unique(), frame["asset"].unique()]
    lines = frame.index.to_series().groupby(frame["bank"]).min()
    for line, bank, asset, cell in frame[~is_number.astype(bool)].itertuples():  # named later
        wide[asset] = wide[asset].astype(object)
        wide.loc[bank, asset], lines[bank] = cell, line
    if fold(titles["asset"]) in _ASSETS and (unit := split_unit(titles["amount"])[1]):
        wide = wide.add_suffix(f" ({unit})")  # as released, so that users' shocks still find them
    warn(f"{file} has a row for each bank and {titles['asset']!r}, which became the columns.")
    frame = wide.rename_axis(columns=None).reset_index().set_index(lines[wide.index].to_numpy())
    names = {"bank": titles["bank"]} | {asset: asset for asset in wide}
    return replace(table, frame=frame, headers=names, remarks=[*table.remarks, titles["amount"]])


def _named(columns: Columns, named: Mapping[str, str], field: str) -> list[int]:
    return headers.matches(columns.titles, named[field]) if field in named else []


def _announce(role: str, columns: Columns, **places: int) -> None:
    fields = {field: columns.titles[place] for field, place in places.items()}
    announce(role, long=fields, long_headers=list(filter(None, columns.titles)))


def _is_dated(columns: Columns, place: int) -> bool:
    """Under a header such as "Prior year" are amounts, which seldom recur."""
    names = columns.some_names(place)
    are_amounts = columns.has_figures(place) and 2 * len(names) > min(len(columns.rows), SAMPLE)
    return is_period("" if are_amounts else columns.titles[place], names)


def _figures(columns: Columns, places: list[int]) -> list[int]:
    """Those that could be the amounts."""
    numeric = (n for n in places if columns.has_figures(n) and set(columns[n]) - cells.GAPS)
    return [
        n
        for n in numeric
        if fold(columns.titles[n]) in _VALUES
        or not (is_code(columns.titles[n]) or _is_dated(columns, n))
    ]


def _labels(columns: Columns, bank: int, places: list[int]) -> list[int]:
    """Those that tell the rows of one bank apart, and are neither amounts nor dates."""
    banks, figures = columns.names(bank), _figures(columns, places)
    if 2 * len(set(banks)) <= len(banks) + 1 and all(map(columns.has_figures, places)):
        amounts = [n for n in figures if fold(columns.titles[n]) in _VALUES] or figures[-1:]
        figures = [n for n in figures if n in amounts or not _are_codes(columns, n)]
    labels = (n for n in places if n not in figures and not _is_dated(columns, n))
    return [n for n in labels if tells_apart(banks, columns.names(n))]


def _are_codes(columns: Columns, place: int) -> bool:
    names = columns.names(place)
    return all(name.isdecimal() for name in names) and len(set(names)) < len(names)


def _assets(columns: Columns, bank: int, free: list[int]) -> list[int]:
    """The column that names them, if there is one."""
    texts = [n for n in free if not columns.has_figures(n) and not _is_dated(columns, n)]
    if not texts and len(set(columns.names(bank))) == len(columns.rows):
        return []
    figures = [fold(columns.titles[n]) for n in _figures(columns, free)]
    titled = [n for n in texts if fold(columns.titles[n]) in _ASSETS]
    if not (labels := _labels(columns, bank, free)):  # with one row each, only headers can tell
        if titled and (set(figures) & set(_VALUES) or _is_plain(columns, titled[0], figures)):
            return titled
        labels = texts if figures in (["amount"], ["value"], ["obsvalue"]) else []
        if texts and not labels and figures in (["exposure"], ["holding"]):
            fix = way("columns", f"asset={columns.titles[texts[0]]}"), " if that names the assets."
            doubt(f"{columns.grid.title} was read as one asset; give ", *fix)
    if titled and labels:
        return titled
    units = columns_of_units(columns, [bank])
    size = {n: len(set(columns.names(n))) for n in labels}
    for is_likely in (
        lambda n: n not in units,
        lambda n: size[n] < len(columns.rows),  # or it may number the positions
        lambda n: n in texts,
    ):
        labels = list(filter(is_likely, labels)) or labels
    labels.sort(key=lambda n: -size[n])
    # A country's name settles its code and its rating, but not the maturity of a bond.
    if any(tells_apart(columns.names(labels[0]), columns.names(n)) for n in labels[1:]):
        raise _choose(columns, "asset", labels)
    return labels[:1] if figures else []


def _is_plain(columns: Columns, place: int, figures: list[str]) -> bool:
    return len(figures) == 1 and fold(columns.titles[place]) != "class"  # which may be the bank's


def _amount(columns: Columns, free: list[int], named: Mapping[str, str]) -> int:
    if given := _named(columns, named, "amount"):
        return given[0]
    figures = _figures(columns, free)
    titled = [n for title in _VALUES for n in figures if fold(columns.titles[n]) == title]
    filled = [n for n in figures if columns.total(n)]
    if titled or len(filled or figures) == 1:
        return (titled or filled or figures)[0]
    raise _choose(columns, "amount", (filled or figures or free)[::-1], "amount" in named)


def _choose(columns: Columns, field: str, places: list[int], is_taken: bool = False) -> InputError:
    titles, file = [columns.titles[n] for n in places] or ["HEADER"], columns.grid.title
    return InputError(
        f"{file} has several rows for a bank, and the {field} could be under "
        f"{listing(map(repr, titles), joint='or')}; choose, as with ",
        way("columns", f"{field}={titles[0]}"),
        ". For one table alone, write banks.amount or holdings.amount" * is_taken,
        ".",
    )


def _keep_wanted(columns: Columns, item: int, named: Mapping[str, str]) -> None:
    """The items that become columns. Such files have hundreds, broken down in many ways."""
    names = columns.names(item)
    items = list(dict.fromkeys(names))
    fields = headers.find_fields(["bank", *items], "totals", {**named, "bank": "bank"})
    wanted = {items[place - 1] for place in fields.values() if place}
    for field in ({"capital", "equity"} & fields.keys()) - named.keys():  # it may be only a part
        most = names.count(items[fields[field] - 1])
        wanted |= {x for x in items if capital.may_be_own(x) and names.count(x) == most}
    wanted |= {x for title in named.values() for x in headers.summands(items, title)}
    if unused := [name for name in items if name not in wanted]:
        warn(f"{columns.grid.title}: left out the items {listing(map(repr, unused), 4)}.")
    columns.keep(name in wanted for name in names)


def _pivot(columns: Columns, bank: int, item: int, amount: int) -> Grid:
    title, items = columns.grid.title, columns.names(item)
    wanted = list(dict.fromkeys(items))
    others = {n: columns.names(n) for n in range(columns.width) if n not in (bank, item, amount)}
    keys = list(zip(columns.names(bank), items, strict=True))
    codes = [own for n, own in others.items() if is_code(columns.titles[n])]
    twins = [own for own in codes if len(set(own)) * len(wanted) >= len(own) > len(set(own))]
    twins = [own for own in twins if not tells_apart(own, columns.names(bank))]
    banks = list(zip(columns.names(bank), *twins[:1], strict=True))  # two may share a name
    table: dict[tuple[str, ...], dict[str, cells.Cell]] = {}
    firsts: dict[tuple[str, ...], int] = {}
    for n, (who, (name, what), cell) in enumerate(zip(banks, keys, columns[amount], strict=True)):
        firsts.setdefault(who, n)
        if what in table.setdefault(who, {}):
            earlier = keys.index((name, what))
            differing = [place for place, own in others.items() if own[n] != own[earlier]]
            for place in sorted(differing, key=lambda place: place in _figures(columns, [place])):
                raise InputError(several(columns, place))
            raise InputError(
                f"{title}, row {columns.rows[n][0]}: {name!r} has {what!r} twice; keep one."
            )
        table[who][what] = cell
    kept = {n: own for n, own in others.items() if not tells_apart(banks, own)}
    if left := [repr(columns.titles[n]) for n in others if n not in kept and columns.titles[n]]:
        warn(f"{title}: read {columns.titles[amount]!r}, and left out {listing(left, 4)}.")
    units = dict.fromkeys(wanted, split_unit(columns.titles[amount])[1])
    for place in columns_of_units(columns, [bank, item, amount, *kept]):
        if tells_apart(items, others[place]):
            raise InputError(several(columns, place))
        stated = dict(zip(items, others[place], strict=True))
        units = {what: f"{stated[what]} {unit}".strip() for what, unit in units.items()}
    top = [columns.titles[n] for n in (bank, *kept)]
    top += [f"{what} ({unit})" if unit else what for what, unit in units.items()]
    wide: list[Row] = [(0, list(top))]
    for who, n in firsts.items():
        figures = [table[who].get(what, "") for what in wanted]
        wide.append((columns.rows[n][0], [who[0], *(own[n] for own in kept.values()), *figures]))
    warn(f"{title} has a row for each bank and {columns.titles[item]!r}, which became the columns.")
    above: list[Row] = [(-1, [remark]) for remark in columns.remarks[:10]]
    return Grid(title, partial(iter, above + wide), columns.grid.delimiter, columns.grid.sheet)
