"""A table of past returns: a row for each period, and a column for each asset."""

import re
from collections.abc import Iterable
from typing import get_args

import numpy as np

from ...base.errors import InputError, doubt, expect, unknown, warn
from ...base.returns import Kind, as_simple_returns
from ...base.words import count, listing, percent
from ...system.problems import BadRows, Problems, Table
from ..formats import cells
from ..formats.opening import File
from ..reading import announce, way
from .kinds import UNIT, Figures, kind_of, names_for
from .series import Series, closing, find_series

KINDS = get_args(Kind)
_MISSING_CODES = (-99.99, -999.0, -99.0, -999.99, -9999.0)


def read_returns(
    file: File,
    *,
    returns_as: str | None = None,
    assets: Iterable[str] | None = None,
    skip_bad_rows: bool = False,
    sheet: str | None = None,
) -> dict[str, list[float]]:
    """Past returns, for the market {"distribution": "historical", "returns": read_returns(file)}.

    A fall of 2% is -0.02 or -2%, or -2 under a header such as "bonds (%)". Prices are turned into
    returns. Dates are left out, and so is a period in which a return is missing.

    Args:
        file: A column for each asset, and a row for each period.
        returns_as: "fractions", "percent", "prices", "log" or "falls", if the file does not show
            it. "log-percent" and "falls-percent" give the unit too.
        assets: Those that are needed. Nothing in another column then stands in their way.
        skip_bad_rows: Leave out the rows that cannot be used, with a note.
        sheet: That of a workbook, if several have returns.

    >>> _ = Path("past.csv").write_text("date,bonds\\n2024-01,-2\\n2024-02,1\\n")
    >>> aw.read_returns("past.csv", returns_as="percent")
    {'bonds': [-0.02, 0.01]}
    """
    if returns_as is not None and str(returns_as) not in KINDS:
        raise unknown("kind of returns", returns_as, KINDS)
    expect("assets", assets, Iterable | None, "a list of names")
    expect("skip_bad_rows", skip_bad_rows, int | None, "True or False")
    expect("sheet", sheet, str | None, "its name, in quotes")
    series = find_series(file, sheet)
    places = {UNIT.sub("", title): place for title, place in series.places.items()}
    if len(places) < len(series.places):
        raise InputError(f"{file} has an asset twice; give each a name of its own.")
    wanted = (
        [assets] if isinstance(assets, str) else list(map(str, () if assets is None else assets))
    )
    needed = _needed(places, wanted, series)
    title, titles = series.columns.grid.title, series.columns.titles
    fields = {asset: titles[place] for asset, place in needed.items()}
    announce("returns", title=title, headers=list(series.places), fields=fields)
    values, marked = _numbers(series, needed, bool(skip_bad_rows))
    figures = Figures(*({fields[a]: own[a] for a in needed} for own in (values, marked)))
    kinds = {asset: kind_of(series, fields[asset], figures, returns_as) for asset in needed}
    if plain := [fields[a] for a in needed if kinds[a] == "fractions" and not returns_as]:
        _check_neighbours(series, plain[0], needed)
    if not wanted and len(set(kinds.values()) - {"prices"}) and "prices" in kinds.values():
        prices = [asset for asset, kind in kinds.items() if kind == "prices"]
        warn(f"{title}: left out {listing(map(repr, prices))}, as prices among returns.")
        rest = [asset for asset in needed if asset not in prices]
        return read_returns(file, assets=rest, skip_bad_rows=skip_bad_rows, sheet=sheet)
    returns = _as_fractions(series, values, marked, kinds, is_confirmed=bool(returns_as))
    announce("returns", rows=len(next(iter(returns.values()))))
    if not returns_as and min(min(own) for own in returns.values()) >= 0:
        fix = "; if its figures are falls, give ", way("returns_as", "falls"), "."
        doubt(f"{title} has no fall in price", *fix)
    if "prices" not in kinds.values():
        return returns | _spare(series, places, needed, returns_as)
    if unused := [repr(asset) for asset, place in places.items() if place not in needed.values()]:
        warn(f"{title}: read {listing(map(repr, fields.values()), 4)}, not {listing(unused, 5)}.")
    return returns


def _needed(places: dict[str, int], wanted: list[str], series: Series) -> dict[str, int]:
    folded = {name.casefold() for name in wanted}
    names = {next((x for x in names_for(y) if x.casefold() in folded), ""): y for y in places}
    names |= {title: title for title in places if title.casefold() in folded}
    if found := {asset: places[title] for asset, title in names.items() if asset}:
        return found
    measures = {asset: series.measure(series.columns.titles[n]) for asset, n in places.items()}
    if main := closing(measures.values()):
        places = {asset: place for asset, place in places.items() if measures[asset] == main}
    if len(wanted) == len(places) == 1:
        warn(f"{series.columns.grid.title}: {min(places)!r} was taken for the asset {wanted[0]!r}.")
        return {wanted[0]: min(places.values())}
    return places


def _check_neighbours(series: Series, title: str, needed: dict[str, int]) -> None:
    """Small numbers pass for fractions, but one table seldom has two units and names neither."""
    for other, place in series.places.items():
        if place in needed.values() or re.search(r"(?i)%|per ?cent|pct|bps?\b|[(\[]", other):
            continue
        try:
            values, marked = _parsed(series, {other: place})
        except InputError:
            continue
        plain = values[other][~marked[other] & np.isfinite(values[other])]
        if len(plain) and -100 < plain.min() < -1 and np.median(np.abs(plain)) < 20:
            raise InputError(
                f"{series.columns.grid.title}, column {title!r} may be in per cent, since "
                f"{other!r} beside it has {plain.min():g}; give ",
                way("returns_as", "percent"),
                ", or else fractions.",
            )


def _spare(
    series: Series, places: dict[str, int], needed: dict[str, int], given: str | None
) -> dict[str, list[float]]:
    """The other columns, as far as they are sound. A scenario may yet be given other assets."""
    spare: dict[str, list[float]] = {}
    unused = []
    for asset, place in places.items():
        if place not in needed.values():
            try:
                values, marked = _parsed(series, {asset: place})
                title = series.columns.titles[place]
                figures = Figures({title: values[asset]}, {title: marked[asset]})
                kind = kind_of(series, title, figures, given)
                if kind != "prices" and np.isfinite(values[asset]).all():
                    spare |= _as_fractions(series, values, marked, {asset: kind})
                    continue
            except InputError:
                pass
            unused.append(repr(asset))
    if unused:
        warn(f"{series.columns.grid.title}: left out {listing(unused, 4)}, which no bank holds.")
    return spare


def _parsed(
    series: Series, places: dict[str, int]
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each asset's numbers, with NaN for a gap, and whether each has a % sign."""
    columns, rows = series.columns, series.columns.rows
    marked = {a: np.array(["%" in str(x) for x in columns[n]]) for a, n in places.items()}
    gaps = {a: np.array([x in cells.GAPS for x in columns[n]]) for a, n in places.items()}
    columns.rows = [
        (
            n,
            ["0" if x in cells.GAPS else cells.without_percent(x) for x in row]
            + ["0"] * columns.width,
        )
        for n, row in rows
    ]
    table = Table(columns.to_table({}, places), "returns", problems := Problems())
    columns.rows = rows
    values = {asset: table.numbers(asset, signed=True) for asset in places}
    table.refuse(
        series.odd(),
        columns.titles[0],
        lambda n: f"{columns.names(0)[n]!r} is no period; delete the row",
    )
    problems.report()
    return {
        a: np.where(gaps[a] | np.isin(x, _MISSING_CODES), np.nan, x) for a, x in values.items()
    }, marked


def _numbers(
    series: Series, places: dict[str, int], skip: bool
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Of the rows in which all these assets have one."""
    columns = series.columns
    try:
        values, marked = _parsed(series, places)
    except BadRows as problem:
        if (wrong := problem.rows["returns"]).all():
            raise
        if not skip:
            raise InputError(
                problem, problem.gap, way("skip_bad_rows"), " leaves such rows out."
            ) from None
        series.leave_out(wrong, f"as bad. For one, {problem.reasons['returns']}")
        return _numbers(series, places, skip)
    missing = np.isnan(sum(values.values(), np.zeros(1)))
    if missing.all():
        raise InputError(
            f"{columns.grid.title} has no row with all of {listing(places)}; add some."
        )
    if missing.any():
        series.leave_out_gaps(missing)
    return {a: x[~missing] for a, x in values.items()}, {a: x[~missing] for a, x in marked.items()}


def _as_fractions(
    series: Series,
    values: dict[str, np.ndarray],
    marked: dict[str, np.ndarray],
    kinds: dict[str, str],
    is_confirmed: bool = False,
) -> dict[str, list[float]]:
    title, returns = series.columns.grid.title, {}
    prices = [asset for asset, kind in kinds.items() if kind == "prices"]
    starts = ends = np.arange(len(series.columns.rows))
    if prices:
        starts, ends = series.steps(is_confirmed)
    for asset, kind in kinds.items():
        own = values[asset]
        if kind == "prices" and ((own <= 0).any() or not len(ends)):
            raise InputError(
                f"{title}, column {asset!r} needs two prices in a row, and all above 0; correct it."
            )
        if kind == "prices":
            returns[asset] = (own[ends] / own[starts] - 1).round(15)
        else:
            own = own if kind.endswith("percent") else own / np.where(marked[asset], 100, 1)
            returns[asset] = as_simple_returns(own, kind)[ends]
        if returns[asset].min(initial=0) < -1:
            raise InputError(
                f"{title}, column {asset!r}: no price falls by {percent(-returns[asset].min())}; "
                "correct it, or choose another ",
                way("returns_as"),
                ".",
            )
    if prices:
        made = count(len(ends), "return")
        warn(f"{title}: {listing(map(repr, prices), 4)} was read as prices, which give {made}.")
    return {asset: own.tolist() for asset, own in returns.items()}
