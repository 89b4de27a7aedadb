"""In a published balance sheet, "Capital" may be the shares alone, without the reserves."""

import re

import numpy as np
import pandas as pd

from ...base.errors import InputError, warn
from ...base.words import listing
from ..formats import cells
from ..reading import way
from .columns import Columns
from .headers import fold
from .units import is_share

_WHOLE = re.compile(r"equity$|^(total)?(networth|(share|stock)holders.?funds|capitalandreserves)")
_PART = re.compile(r"reserve|surplus|retained|premium|^(total)?(ownfunds|capital)$")
_THIN = 0.025  # of assets. Few banks have less in all


def may_be_own(title: str) -> bool:
    """Whether it could name the owners' funds, or a part of them."""
    return bool(_WHOLE.search(fold(title)) or _PART.search(fold(title))) and not is_share(title)


def place_of_buffer(columns: Columns, capital: int, assets: int) -> int:
    """That of `capital`, unless the figures show it to be a part of another column."""
    file, titles = columns.grid.title, columns.titles
    rivals = [n for n in range(columns.width) if n != capital and may_be_own(titles[n])]
    if not rivals or fold(titles[capital]) != "capital":
        return capital
    numeric = [n for n in range(columns.width) if columns.has_figures(n)]
    written, _ = cells.to_numbers([columns[n] for n in numeric], columns.grid.delimiter)
    figures = pd.DataFrame(dict(zip(numeric, written, strict=True)))
    figures = figures.reindex(columns=range(columns.width)).apply(pd.to_numeric, errors="coerce")
    figures = figures.astype(float).clip(-1e100, 1e100).dropna(subset=[capital, assets])
    own, size = figures[capital], figures[assets]
    if figures.empty:
        return capital
    wholes = [n for n in rivals if _WHOLE.search(fold(titles[n]))]
    parts = [n for n in rivals if n not in wholes]
    for whole in (n for n in wholes if (figures[n] > own).mean() > 0.5):
        between = list(range(min(capital, whole) + 1, max(capital, whole)))
        for others in filter(None, [between, parts, *([n] for n in numeric if n != whole)]):
            if np.allclose(own + figures[others].sum(axis=1), figures[whole], rtol=0.01):
                warn(
                    f"{file}: {titles[whole]!r} was read as the capital, since it is the sum of "
                    f"{listing(repr(titles[n]) for n in [capital, *others])}; ",
                    way("columns", f"capital={titles[capital]}"),
                    " changes that.",
                )
                return whole
    is_thin = (own < _THIN * size).mean() > 0.5
    larger = [n for n in rivals if ((figures[n] > own) & (figures[n] < size / 2)).mean() > 0.5]
    likely = [titles[n] for n in wholes if n in larger and (figures[n] > 1.5 * own).mean() > 0.5]
    if is_thin and (reserves := [titles[n] for n in parts if n in larger]):
        sums = [title for title in reserves if re.search("capital|funds", fold(title))]
        likely += sums or [" + ".join([titles[capital], *reserves])]
    if likely:
        raise InputError(
            f"{file}: {titles[capital]!r} may be the shares alone, as it is far below "
            f"{listing(repr(titles[n]) for n in larger)}; say what bears the losses, with ",
            way("columns", f"capital={likely[0]}"),
            " or ",
            way("columns", f"capital={titles[capital]}"),
            ".",
        )
    return capital
