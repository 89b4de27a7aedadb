"""In a published balance sheet, "Capital" may be the shares alone, without the reserves."""

import re

import numpy as np
import pandas as pd

from ...base.errors import InputError, doubt, warn
from ...base.words import listing
from ..formats import cells
from ..reading import way
from .columns import Columns
from .headers import fold
from .table import figures_of

_WHOLE = re.compile(
    r"(total)?(((share|stock)holders|owners|book|bank)?equity(capital)?|(share|stock)holdersfunds"
    r"|networth|capitalandreserves)"
)
_PART = re.compile(
    r"(total|other|revenue|capital)?reserves?(andsurplus)?|surplus|retained\w*|(share)?premium"
)
_THIN = 0.025  # of assets. Few banks have less in all


def may_be_own(title: str) -> bool:
    """Whether it could name the owners' funds, or a part of them."""
    return bool(_WHOLE.fullmatch(fold(title)) or _PART.fullmatch(fold(title))) and "%" not in title


def place_of_buffer(columns: Columns, capital: int, assets: int) -> int:
    """That of `capital`, unless the figures show it to be a part of another column."""
    file, titles = columns.grid.title, columns.titles
    if fold(titles[capital]) not in ("capital", "equity") or columns.width < 4:
        return capital
    near = range(capital, min(capital + 8, columns.width))  # where its sum would stand
    rivals = [n for n in range(columns.width) if n != capital and may_be_own(titles[n])]
    figures = _figures(columns, sorted({*near, *rivals, assets})).dropna(subset=[capital, assets])
    own, size = figures[capital], figures[assets]
    # No bank's own funds are half of its assets.
    larger = [n for n in figures if ((figures[n] > own) & (figures[n] < size / 2)).mean() > 0.5]
    wholes = [n for n in larger if n in rivals and _WHOLE.fullmatch(fold(titles[n]))]
    parts = [n for n in rivals if _PART.fullmatch(fold(titles[n]))]
    as_it_is = way("columns", f"capital={titles[capital]}")
    for whole in wholes:
        if others := _summands(figures, capital, whole, parts):
            warn(
                f"{file}: {titles[whole]!r} was read as the capital, since it is the sum of "
                f"{listing(repr(titles[n]) for n in [capital, *others])}; ",
                as_it_is,
                " changes that.",
            )
            return whole
    far = [n for n in wholes if (figures[n] > 1.5 * own).mean() > 0.5]
    likely = [titles[n] for n in far if fold(titles[n]) != "equity"]  # which may be an asset
    if (own < _THIN * size).mean() > 0.5:
        likely += [titles[n] for n in larger if n in far or _summands(figures, capital, n, [])]
        reserves = [titles[n] for n in parts]
        likely += [" + ".join([titles[capital], *reserves])] * bool(set(parts) & set(larger))
    if likely:
        raise InputError(
            f"{file}: {titles[capital]!r} may be the shares alone, as it is far below "
            f"{likely[0]!r}; say what bears the losses, with ",
            way("columns", f"capital={likely[0]}"),
            " or ",
            as_it_is,
            ".",
        )
    for whole in far:
        change = way("columns", f"capital={titles[whole]}"), " changes it."
        doubt(f"{file}: the capital is {titles[capital]!r}, far below {titles[whole]!r}; ", *change)
    return capital


def _figures(columns: Columns, places: list[int]) -> pd.DataFrame:
    written, _ = cells.to_numbers([columns[n] for n in places], columns.grid.delimiter)
    return figures_of(pd.DataFrame(dict(zip(places, written, strict=True))))


def _summands(figures: pd.DataFrame, capital: int, whole: int, parts: list[int]) -> list[int]:
    """The places that make up the difference: those between the two, the `parts`, or any one."""
    between = [n for n in figures if min(capital, whole) < n < max(capital, whole)]
    singles = ([n] for n in figures if n not in (capital, whole))
    for others in filter(None, [between, parts, *singles]):
        if np.allclose(figures[[capital, *others]].sum(axis=1), figures[whole], rtol=0.01):
            return others
    return []
