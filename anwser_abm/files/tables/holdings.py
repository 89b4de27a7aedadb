"""The table of holdings: which columns are assets, and whether they are amounts or shares."""

import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from ...base.errors import InputError, Message, doubt, unknown, warn
from ...base.words import amount, listing, percent
from ...system.problems import TOTAL, UNCALCULATED, likeness
from ..formats import cells
from ..reading import way
from . import headers
from .columns import Columns
from .names import is_code
from .repeats import is_period
from .summaries import is_total
from .table import Read, figures_of
from .units import is_share, mentions_percent, split_unit

MOST_ASSETS = 1000
_ONLY_A_CODE = re.compile(r"^[a-z]+$|.*[\s_](id|code|cert)$", re.IGNORECASE)
_OF_SHARES = re.compile(r"\b(as|in) (a )?(share|fraction)s? of|portfolio (shares|weights)", re.I)
_ALL = re.compile(r"(all|world)\b(?! other)", re.IGNORECASE)
_WHOLES = {"fractions": 1, "percent": 100}


def asset_places(
    columns: Columns, settled: list[int], chosen: Sequence[str], of_banks: Collection[str] | None
) -> dict[str, int]:
    """Those that the user has `chosen`, or else every column of amounts.

    `of_banks` are the headers of the table of banks, or None if we wrote both.
    """
    file, assets, others = columns.grid.title, {}, []
    if columns.width > MOST_ASSETS + 10 and not chosen:
        raise InputError(
            f"{file} has {columns.width:,} columns; give up to {MOST_ASSETS:,} assets."
        )
    wanted = places_of(columns, chosen).values()
    for place, title in enumerate(columns.titles[: columns.width]):
        filled = [cell for cell in columns[place] if cell != ""]
        if place in settled or not (title or (place > settled[0] and filled)):
            continue
        is_other = bool(filled) and not any(map(_is_amount, filled))
        if of_banks is not None and _may_be_a_label(title):
            is_other |= place < settled[0] or _is_label(columns, place, of_banks)
        if place not in wanted if chosen else is_other:
            others.append(title)
        elif title in assets:
            raise InputError(f"{file} has the column {title!r} twice; keep one.")
        else:
            assets[title] = place
    if others:
        _left_out(file, others, "which is no asset")
    return assets


def places_of(columns: Columns, chosen: Sequence[str]) -> dict[str, int]:
    found = {title: headers.matches(columns.titles, title) for title in chosen}
    for title in (title for title, places in found.items() if not places):
        raise unknown(f"column of {columns.grid.title} named", title, filter(None, columns.titles))
    return {columns.titles[places[0]]: places[0] for places in found.values()}


def _is_amount(cell: cells.Cell) -> bool:
    return cell in (*cells.DASHES, UNCALCULATED) or cells.is_number(str(cell).rstrip(" %"))


def _may_be_a_label(title: str) -> bool:
    return headers.is_identifier(title) or is_code(title)


def _is_label(columns: Columns, place: int, of_banks: Collection[str]) -> bool:
    """The word is not enough: NO is Norway, and "Index" a fund."""
    names = columns.names(place)
    if not all(name.isdecimal() for name in names):
        return False
    counts = len(names) > 2 and np.array_equal(
        np.diff(list(map(float, names))), [1] * len(names[1:])
    )
    others = (columns.names(n) for n in range(columns.width) if columns.has_figures(n))
    alone_whole = len(set(names)) == len(names) and any("." in x for own in others for x in own)
    return (
        counts
        or is_period("", names)
        or columns.titles[place] in of_banks
        or (alone_whole and _ONLY_A_CODE.search(columns.titles[place]) is not None)
    )


def only_assets(table: Read, room: pd.Series) -> Read:
    """Without the columns that sum up others, and any such or code that no bank has room for."""
    figures, file = _figures(table.frame), table.file
    if figures.empty or figures.shape[1] < 2:
        return table
    worded = list(filter(TOTAL.search, figures))
    wholes = worded + [title for title in figures if _ALL.match(title) and title not in worded]
    if sums := [title for title in wholes if _is_sum(figures, title, wholes)]:
        _left_out(file, sums, "which is the sum of the others")
    figures, rooms = figures.drop(columns=sums), _rooms(table, room)
    odd = [title for title in figures if title in worded or _may_be_a_label(title)]

    def fits(titles: Iterable[str]) -> bool:
        return not (figures[list(titles)].sum(axis=1) > 1.001 * rooms).any()

    if 0 < len(odd) < figures.shape[1] and not fits(figures):
        plain = [title for title in figures if title not in odd]
        if large := [title for title in odd if fits(plain) and not fits([*plain, title])]:
            _left_out(file, large, "which is more than the banks own", is_doubt=True)
            sums += large
    for title in (title for title in worded if title not in sums and is_total(title)):
        raise InputError(
            f"{file}: {title!r} is named like a total, but is no sum of other columns; name each "
            "asset, as with ",
            way("holdings_from", next((x for x in figures if x not in worded), title)),
            ".",
        )
    for title in (title for title in odd if title not in sums and _ONLY_A_CODE.fullmatch(title)):
        doubt(f"{file}: {title!r} was read as an asset; ", way("holdings_from"), " chooses them.")
    return table.with_frame(table.frame.drop(columns=sums))


def _is_sum(figures: pd.DataFrame, title: str, worded: list[str]) -> bool:
    """Of all other columns, or of a run of them on either side."""
    own, at = figures[title], figures.columns.get_loc(title)
    sides = (figures.iloc[:, :at].iloc[:, ::-1], figures.iloc[:, at + 1 :])
    runs = [x.drop(columns=worded, errors="ignore").fillna(0).cumsum(axis=1) for x in sides]
    sums = [figures.drop(columns=worded).sum(axis=1), *(x[y] for x in runs for y in x.columns[1:])]
    return any(np.allclose(own.fillna(total), total, rtol=0.01) and total.any() for total in sums)


def _left_out(file: str, titles: list[str], why: str, is_doubt: bool = False) -> None:
    fix = way("holdings_from"), " chooses the assets."
    warn(f"{file}: left out {listing(map(repr, titles))}, {why}; ", *fix, is_doubt=is_doubt)


def _rooms(table: Read, room: pd.Series) -> np.ndarray:
    return room.reindex(table.frame["bank"].map(likeness)).to_numpy()


def _check_are_amounts(table: Read, figures: pd.DataFrame, rooms: np.ndarray) -> None:
    file, sums, size = table.file, figures.sum(axis=1), np.nanmedian(rooms)
    is_small = 0 < sums.max() <= 1.02 and len(sums) > 1
    marked = [title for title in figures if is_share(title)]
    remarked = [x for x in table.remarks if mentions_percent(x) or _OF_SHARES.search(x)]
    if sums.max() > 102:  # so they are no shares of the assets, though they may be of another sum
        remarked = []
    if sums.max() > 102 or len(marked) < max(figures.shape[1], 2 - is_small):
        # "Equities (shares)" is only a name.
        marked = list(filter(mentions_percent, marked))
    # One asset may well be a sliver of each bank.
    fractions = is_small and size > (20 if figures.shape[1] > 1 else 50)
    adds_up = min(figures.shape) > 1 and any(
        np.allclose(sums, whole, rtol=0.02) and size > 2 * whole for whole in _WHOLES.values()
    )
    if (said := marked + remarked) or fractions or adds_up:
        why = f"no row adds up to more than {sums.max():g}, in banks of about {amount(size)}"
        shares = way("holdings_as", "percent" if sums.max() > 1.02 else "fractions")
        answers = [
            Message(shares, " if they are of the external assets other than cash"),
            Message(way("holdings_as", "amounts"), " if they are money"),
        ]
        if 0 < len(marked) < figures.shape[1]:
            first = next(title for title in figures if title not in marked)
            answers[0] = Message(way("holdings_from", first), " for each column of amounts")
        likely, other = answers[::-1] if sums.max() > 102 else answers
        why = f"{said[0]!r} says so" if said else why
        raise InputError(f"{file} seems to hold shares: {why}; give ", likely, ", or ", other, ".")
    if 0 < sums.sum() < (0.05 if is_small else 0.01) * np.nansum(rooms):
        share = percent(sums.sum() / np.nansum(rooms))
        doubt(
            f"{file}: the holdings are only {share} of external assets; are they in one unit? "
            "If they are shares, give ",
            way("holdings_as"),
            ".",
        )


def as_amounts(table: Read, room: pd.Series, given: str | None) -> Read:
    """`room` is each bank's external assets other than cash, which shares are of."""
    frame, figures, rooms = table.frame, _figures(table.frame), _rooms(table, room)
    sums = figures.sum(axis=1)
    if given is None and figures.size and np.isfinite(rooms).any():
        _check_are_amounts(table, figures, rooms)
    if given not in _WHOLES:
        return table
    whole = _WHOLES[given]
    rounded = np.where(sums.between(whole, 1.02 * whole), sums, whole)  # shares may add up to 101%
    scaled = figures.mul(np.nan_to_num(rooms) / rounded, axis=0)
    frame = frame.assign(
        **{title: scaled[title].where(figures[title].notna(), frame[title]) for title in figures}
    )
    names = {title: split_unit(title)[0] for title in figures if is_share(title)}
    return table.with_frame(frame.rename(columns=names))


def _figures(frame: pd.DataFrame) -> pd.DataFrame:
    return figures_of(frame.drop(columns="bank"))
