"""A table of past returns: a row for each period, and a column for each asset."""

import re
from collections.abc import Iterable

import numpy as np

from ..base.errors import InputError, expect, unknown, warn
from ..base.words import count, listing, percent
from ..system.problems import BadRows, Problems, Table
from . import cells
from .formats import File
from .reading import Source, announce
from .series import Series, find_series
from .units import is_percent

KINDS = ("fractions", "percent", "prices")
_MISSING_CODES = (-99.99, -999.0, -99.0, -999.99, -9999.0)
_IN_PERCENT = re.compile(
    r"\bin (%|per ?cent)|[(\[](%|per ?cent)|percent(age)?s?\b(?! of)|, ?%|^%", re.I
)
_A_PRICE = re.compile(r"price|close|\bopen\b|level|\bnav\b|kurs", re.IGNORECASE)
_UNIT = re.compile(r"\s*(\(?(in )?%\)?|\((in )?per ?cent\))$", re.IGNORECASE)
# The typical move above which fractions are hard to believe, by the most days in a period.
_MOST_TYPICAL = {7: 0.05, 100: 0.12, np.inf: 0.3}


def read_returns(
    file: File,
    *,
    returns_as: str | None = None,
    assets: Iterable[str] | None = None,
    skip_bad_rows: bool = False,
) -> dict[str, list[float]]:
    """Past returns, for the market {"distribution": "historical", "returns": read_returns(file)}.

    A fall of 2% is -0.02 or -2%, or -2 under a header such as "bonds (%)". Prices are turned into
    returns. Dates are left out, and so is a period in which a return is missing.

    Args:
        file: A column for each asset, and a row for each period.
        returns_as: "fractions", "percent" or "prices", if the file does not show it.
        assets: Those that are needed. Nothing in another column then stands in their way.
        skip_bad_rows: Leave out the rows that cannot be used, with a note.
    """
    if returns_as is not None and str(returns_as) not in KINDS:
        raise unknown("kind of returns", returns_as, KINDS)
    expect("assets", assets, Iterable | None, "a list of names")
    series = find_series(file)
    places = {_UNIT.sub("", title): place for title, place in series.places.items()}
    if len(places) < len(series.places):
        raise InputError(f"{file} has an asset twice; give each a name of its own.")
    wanted = [assets] if isinstance(assets, str) else list(map(str, assets or ()))
    needed = _needed(places, wanted, series)
    title, titles = series.columns.grid.title, series.columns.titles
    fields = {asset: titles[place] for asset, place in needed.items()}
    source = announce("returns", Source(title, list(series.places), fields))
    values, marked = _numbers(series, needed, bool(skip_bad_rows))
    kinds = {a: returns_as or _kind(series, fields[a], values[a], marked[a]) for a in needed}
    if not wanted and len(set(kinds.values()) - {"prices"}) and "prices" in kinds.values():
        prices = [asset for asset, kind in kinds.items() if kind == "prices"]
        warn(f"{title}: left out {listing(map(repr, prices))}, as prices among returns.")
        return read_returns(
            file, assets=[a for a in needed if a not in prices], skip_bad_rows=skip_bad_rows
        )
    returns = _as_fractions(series, values, marked, kinds)
    source.rows = len(next(iter(returns.values())))
    return returns | (
        _spare(series, places, needed, returns_as) if "prices" not in kinds.values() else {}
    )


def _needed(places: dict[str, int], wanted: list[str], series: Series) -> dict[str, int]:
    folded = {name.casefold() for name in wanted}
    if found := {asset: place for asset, place in places.items() if asset.casefold() in folded}:
        return found
    if len(wanted) == len(places) == 1:
        warn(f"{series.columns.grid.title}: {min(places)!r} was taken for the asset {wanted[0]!r}.")
        return {wanted[0]: min(places.values())}
    return places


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
                kind = given or _kind(
                    series, series.columns.titles[place], values[asset], marked[asset]
                )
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
    marked = {a: np.array([is_percent(str(x)) for x in columns[n]]) for a, n in places.items()}
    gaps = {a: np.array([x in cells.GAPS for x in columns[n]]) for a, n in places.items()}
    columns.rows = [
        (
            n,
            ["0" if x in cells.GAPS else cells.without_percent(x) for x in row]
            + ["0"] * columns.width,
        )
        for n, row in rows
    ]
    table = Table(columns.to_frame({}, places), "returns", problems := Problems())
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
                f"{problem}{problem.gap}--skip-bad-rows leaves such rows out."
            ) from None
        series.leave_out(wrong, f"as bad. For one, {problem.reasons['returns']}")
        return _numbers(series, places, skip)
    missing = np.isnan(sum(values.values(), np.zeros(1)))
    if missing.all():
        raise InputError(
            f"{columns.grid.title} has no row with all of {listing(places)}; add some."
        )
    if missing.any():
        series.leave_out(missing, "with a figure missing")
    return {a: x[~missing] for a, x in values.items()}, {a: x[~missing] for a, x in marked.items()}


def _kind(series: Series, title: str, values: np.ndarray, marked: np.ndarray) -> str:
    """Where the file does not show it, a guess could be 100 times off."""
    where, plain = (
        f"{series.columns.grid.title}, column {title!r}",
        values[~marked & np.isfinite(values)],
    )
    if is_percent(title) or not len(plain):
        return "percent"
    if (plain > 0).all() and (plain.mean() > 0.5 or _A_PRICE.search(title)) and len(plain) > 1:
        is_smooth = np.median(np.abs(np.diff(np.log(plain)))) < 0.2
        if _A_PRICE.search(title) or (is_smooth and np.median(plain) > 20):
            return "prices"
        if not _IN_PERCENT.search(series.heading):
            raise InputError(
                f"{where} looks like prices, as it never falls below 0; "
                "give --returns-as prices, or else percent or fractions."
            )
    if _IN_PERCENT.search(series.heading):
        return "percent"
    typical = float(np.median(np.abs(plain)))
    most = next(limit for days, limit in _MOST_TYPICAL.items() if series.days <= days)
    signs = {
        f"a fall of {percent(-plain.min())}": plain.min() < -1,
        f"a gain of {percent(plain.max())}": plain.max() > 1 and typical > 0.05,
        f"a typical move of {percent(typical)}": typical > most and len(plain) > 2,
    }
    if any(signs.values()):
        raise InputError(
            f"{where} looks like per cent, since as fractions it has "
            f"{listing(filter(signs.get, signs))}; give --returns-as percent, or else fractions."
        )
    return "fractions"


def _as_fractions(
    series: Series,
    values: dict[str, np.ndarray],
    marked: dict[str, np.ndarray],
    kinds: dict[str, str],
) -> dict[str, list[float]]:
    title, returns = series.columns.grid.title, {}
    prices = [asset for asset, kind in kinds.items() if kind == "prices"]
    order = series.in_time() if prices else np.arange(len(series.columns.rows))
    for asset, kind in kinds.items():
        own = values[asset][order]
        if kind == "prices" and ((own <= 0).any() or len(own) < 2):
            raise InputError(
                f"{title}, column {asset!r} needs two prices or more, all above 0; correct it."
            )
        if kind == "prices":
            returns[asset] = (own[1:] / own[:-1] - 1).round(15)
        else:
            returns[asset] = (own / np.where(marked[asset][order] | (kind == "percent"), 100, 1))[
                bool(prices) :
            ]
        if returns[asset].min() < -1:
            raise InputError(
                f"{title}, column {asset!r}: no price falls by {percent(-returns[asset].min())}; "
                "correct it, or choose another --returns-as."
            )
    if prices:
        made = count(len(order) - 1, "return")
        warn(f"{title}: {listing(map(repr, prices), 4)} was read as prices, which give {made}.")
    elif "percent" in kinds.values() and _IN_PERCENT.search(series.heading):
        warn(f"{title} was read in per cent, as its title says; --returns-as changes that.")
    return {asset: own.tolist() for asset, own in returns.items()}
