"""The table of holdings: which columns are assets, and whether they are amounts or shares."""

import re

import numpy as np
import pandas as pd

from ...base.errors import InputError, warn
from ...base.words import amount, listing, percent
from ...system.problems import TOTAL, UNCALCULATED, likeness
from ..formats import cells
from ..reading import way
from . import headers
from .columns import Columns
from .names import is_code
from .table import Read
from .units import is_share, mentions_percent, split_unit

MOST_ASSETS = 1000
_ONLY_A_CODE = re.compile(r"^[a-z]+$|[\s_](id|code|cert)$", re.IGNORECASE)
_OF_SHARES = re.compile(r"\b(as|in) (a )?(share|fraction)s? of|portfolio (shares|weights)", re.I)
_WHOLES = {"fractions": 1, "percent": 100}


def asset_places(columns: Columns, settled: list[int]) -> dict[str, int]:
    """Every column after the banks, but for labels, and any with no number in it."""
    file, assets, others = columns.grid.title, {}, []
    if columns.width > MOST_ASSETS + 10:
        raise InputError(
            f"{file} has {columns.width:,} columns; give up to {MOST_ASSETS:,} assets."
        )
    for place, title in enumerate(columns.titles[: columns.width]):
        filled = [cell for cell in columns[place] if cell != ""]
        if place in settled or not (title or (place > settled[0] and filled)):
            continue
        is_text = filled and not any(map(_is_amount, filled))
        # After the banks, "Key rate swaps" is an asset, while "CERT" and "fdic_id" are not.
        is_label = is_code(title) and (place < settled[0] or _ONLY_A_CODE.search(title))
        if headers.is_identifier(title) or is_label or is_text:
            others.append(title)
        elif title in assets:
            raise InputError(f"{file} has the column {title!r} twice; keep one.")
        else:
            assets[title] = place
    if others:
        warn(f"{file}: left out {listing(map(repr, others))}, which is no asset.")
    return assets


def _is_amount(cell: cells.Cell) -> bool:
    return cell in (*cells.DASHES, UNCALCULATED) or cells.is_number(str(cell).rstrip(" %"))


def without_totals(table: Read) -> Read:
    """A column of totals is left out if it is one. Otherwise it is refused later."""
    frame = table.frame
    totals, figures = list(filter(TOTAL.search, frame.columns[1:])), _figures(frame)
    parts = figures.drop(columns=totals).sum(axis=1)
    for title in totals if len(totals) < figures.shape[1] else ():
        if np.allclose(figures[title].fillna(parts), parts, rtol=0.01):
            warn(f"{table.file}: left out {title!r}, which is the sum of the others.")
            frame = frame.drop(columns=title)
    return table.with_frame(frame)


def as_amounts(table: Read, room: pd.Series, given: str | None) -> Read:
    """`room` is each bank's external assets other than cash, which shares are of."""
    frame, file, figures = table.frame, table.file, _figures(table.frame)
    sums, rooms = figures.sum(axis=1), room.reindex(frame["bank"].map(likeness)).to_numpy()
    if given is None and figures.size and np.isfinite(rooms).any():
        size = np.nanmedian(rooms)
        marked = [title for title in figures if is_share(title)]
        marked += [x for x in table.remarks if mentions_percent(x) or _OF_SHARES.search(x)]
        is_small = 0 < sums.max() <= 1.02 and len(sums) > 1
        # One asset may well be a sliver of each bank.
        fractions = is_small and size > (20 if figures.shape[1] > 1 else 50)
        adds_up = min(figures.shape) > 1 and any(
            np.allclose(sums, whole, rtol=0.02) and size > 2 * whole for whole in _WHOLES.values()
        )
        if marked or fractions or adds_up:
            why = f"no row adds up to more than {sums.max():g}, in banks of about {amount(size)}"
            why = f"{marked[0]!r} says so" if marked else why
            likely = "percent" if sums.max() > 1.02 else "fractions"
            raise InputError(
                f"{file} seems to hold shares: {why}; give ",
                way("holdings_as", likely),
                " if they are of the external assets other than cash, or else ",
                way("holdings_as", "amounts"),
                ".",
            )
        if 0 < sums.sum() < (0.05 if is_small else 0.01) * np.nansum(rooms):
            share = percent(sums.sum() / np.nansum(rooms))
            warn(
                f"{file}: the holdings are only {share} of external assets; are they in one unit? "
                "If they are shares, give ",
                way("holdings_as"),
                ".",
            )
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
    return frame.drop(columns="bank").apply(pd.to_numeric, errors="coerce").astype(float)
