"""A table of past returns: a row for each period, and a column for each asset."""

import re
from collections.abc import Iterable

import numpy as np

from ...base.errors import InputError, expect, unknown, warn
from ...base.words import count, listing, percent
from ...system.problems import BadRows, Problems, Table
from ..formats import cells
from ..formats.opening import File
from ..reading import Source, announce, way
from ..tables.units import is_unit, mentions_percent, without_asides
from .series import Series, closing, find_series

KINDS = ("fractions", "percent", "prices")
_MISSING_CODES = (-99.99, -999.0, -99.0, -999.99, -9999.0)
_IN_PERCENT = re.compile(
    r"(\bin |\bas |[(\[]|[,:] ?|^|\b(?:returns?|changes?|are) )(%|per ?cent(age)?s?\b)(?! of)"
    r"|(%|percent(age)?) (change|return)",
    re.IGNORECASE,
)
_IN_FRACTIONS = re.compile(r"fraction|\b(as|in) (a )?decimal|decimal (form|return)", re.IGNORECASE)
_ALL_FIGURES = re.compile(r"return|change|figure|value|data|number|unit|rendite", re.IGNORECASE)
_FROM_FRED = re.compile(r"_(PCH|PC1|PCA|CCH|CCA)$")  # its changes, all in per cent
_PCT = re.compile(r"[\s_.(]+pct\)?$", re.IGNORECASE)  # which pandas' fractions are called too
_A_PRICE = re.compile(r"price|close|\bopen\b|level|\bnav\b|kurs", re.IGNORECASE)
_A_CHANGE = re.compile(r"ret(urn|\b)|change|chg|growth|rendite", re.IGNORECASE)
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

    >>> _ = Path("past.csv").write_text("date,bonds\\n2024-01,-2\\n2024-02,1\\n")
    >>> aw.read_returns("past.csv", returns_as="percent")
    {'bonds': [-0.02, 0.01]}
    """
    if returns_as is not None and str(returns_as) not in KINDS:
        raise unknown("kind of returns", returns_as, KINDS)
    expect("assets", assets, Iterable | None, "a list of names")
    expect("skip_bad_rows", skip_bad_rows, int | None, "True or False")
    series = find_series(file)
    places = {_UNIT.sub("", title): place for title, place in series.places.items()}
    if len(places) < len(series.places):
        raise InputError(f"{file} has an asset twice; give each a name of its own.")
    wanted = (
        [assets] if isinstance(assets, str) else list(map(str, () if assets is None else assets))
    )
    needed = _needed(places, wanted, series)
    title, titles = series.columns.grid.title, series.columns.titles
    fields = {asset: titles[place] for asset, place in needed.items()}
    source = announce("returns", Source(title, list(series.places), fields))
    values, marked = _numbers(series, needed, bool(skip_bad_rows))
    kinds = {a: returns_as or _kind(series, fields[a], values[a], marked[a]) for a in needed}
    if plain := [fields[a] for a in needed if kinds[a] == "fractions" and not returns_as]:
        _check_neighbours(series, plain[0], needed)
    if not wanted and len(set(kinds.values()) - {"prices"}) and "prices" in kinds.values():
        prices = [asset for asset, kind in kinds.items() if kind == "prices"]
        warn(f"{title}: left out {listing(map(repr, prices))}, as prices among returns.")
        return read_returns(
            file, assets=[a for a in needed if a not in prices], skip_bad_rows=skip_bad_rows
        )
    returns = _as_fractions(series, values, marked, kinds, is_confirmed=bool(returns_as))
    source.rows = len(next(iter(returns.values())))
    if "prices" not in kinds.values():
        return returns | _spare(series, places, needed, returns_as)
    if unused := [repr(asset) for asset, place in places.items() if place not in needed.values()]:
        warn(f"{title}: read {listing(map(repr, fields.values()), 4)}, not {listing(unused, 5)}.")
    return returns


def _needed(places: dict[str, int], wanted: list[str], series: Series) -> dict[str, int]:
    folded = {name.casefold() for name in wanted}
    names = {x if x.casefold() in folded else _PCT.sub("", x): n for x, n in places.items()}
    if found := {asset: place for asset, place in names.items() if asset.casefold() in folded}:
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


def _kind(series: Series, title: str, values: np.ndarray, marked: np.ndarray) -> str:
    """Where the file does not show it, a guess could be 100 times off."""
    where, measure = f"{series.columns.grid.title}, column {title!r}", series.measure(title)
    plain = values[~marked & np.isfinite(values)]
    if mentions_percent(measure) or _UNIT.search(measure) or not len(plain):
        return "percent"
    words = without_asides(series.said_of(title))
    words = "" if _IN_FRACTIONS.search(words) else words
    # "Fees (%)" is about something else, unless the numbers bear it out.
    lines = [line for line in words.split("\n") if _IN_PERCENT.search(line)]
    lines = [x for x in lines if _ALL_FIGURES.search(x) or is_unit(x) or np.abs(plain).max() > 1]
    is_said = lines or _FROM_FRED.search(title)
    if (plain > 0).all() and len(plain) > 1:
        is_named = bool(_A_PRICE.search(measure)) and not _A_CHANGE.search(measure)
        is_smooth = bool(np.median(np.abs(np.diff(np.log(plain)))) < 0.2)
        is_high, is_large = bool(np.median(plain) > 20), plain.mean() > 0.5
        if is_large and is_named + is_smooth + is_high > 1 and (is_high or not is_said):
            return "prices"
        if (is_large or (is_named and is_smooth)) and not is_said:
            raise InputError(
                f"{where} looks like prices, as it never falls below 0; give ",
                way("returns_as", "prices"),
                ", or else percent or fractions.",
            )
    if is_said:
        why = "its title says" if lines else "FRED gives such changes"
        file = series.columns.grid.title
        warn(f"{file} was read in per cent, as {why}; ", way("returns_as"), " changes that.")
        return "percent"
    typical = float(np.median(np.abs(plain)))
    # A list of crises has no typical move.
    is_wild = typical > min(_MOST_TYPICAL.values()) and len(plain) > 2
    is_wild = is_wild and typical > next(x for n, x in _MOST_TYPICAL.items() if series.days <= n)
    only_falls = plain.min() >= -1 and plain.max() <= 0
    signs = {
        f"a fall of {percent(-plain.min())}": plain.min() < -1,
        f"a gain of {percent(plain.max())}": plain.max() > 1 and typical > 0.05,
        f"a typical move of {percent(typical)}": is_wild and not series.is_a_selection,
    }
    if any(signs.values()):
        likely, other = ("fractions", "percent") if only_falls else ("percent", "fractions")
        raise InputError(
            f"{where} looks like per cent, since as fractions it has "
            f"{listing(filter(signs.get, signs))}; give ",
            way("returns_as", likely),
            f", or else {other}.",
        )
    if _PCT.search(measure) or mentions_percent(re.sub(r"(?i)(%|cent\w*) of\b", "", words)):
        raise InputError(
            f"{where} may be in per cent, by the words around it; give ",
            way("returns_as", "percent"),
            ", or else fractions.",
        )
    return "fractions"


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
            returns[asset] = (own / np.where(marked[asset] | (kind == "percent"), 100, 1))[ends]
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
