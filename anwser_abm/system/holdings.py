"""Holdings that are booked at cost."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.errors import InputError, unknown
from .banking_system import BankingSystem


def at_market(
    system: BankingSystem, at_cost: Sequence[str] | Mapping[str, str]
) -> tuple[np.ndarray, list[int]]:
    """What the holdings would sell for at the start, and the places of the assets held at cost.

    `at_cost` may give such an asset a column of market values. Without one it has lost nothing yet.
    """
    for stranger in sorted(set(at_cost).difference(system.assets)):
        raise unknown("asset", stranger, system.assets)
    values = system.holdings.copy()
    for asset, title in at_cost.items() if isinstance(at_cost, Mapping) else ():
        if title:
            market, place = amounts(system, title), system.assets.index(asset)
            for n in np.flatnonzero((market > 0) & (values[:, place] == 0)):
                raise InputError(
                    f"{system.banks[n]} holds no {asset}, yet the column {title!r} gives that a "
                    "market value; add the holding, or make the value 0."
                )
            values[:, place] = market
    return values, [n for n, asset in enumerate(system.assets) if asset in at_cost]


def amounts(system: BankingSystem, title: str) -> np.ndarray:
    """A column of the banks' data that must hold money."""
    column = system.data[title]
    if column.dtype == object:
        raise InputError(f"The column {title!r} has text in it; give a number for each bank.")
    for n in np.flatnonzero(~((column >= 0) & (column < 1e100))):
        raise InputError(f"The {title} of {system.banks[n]} is {column[n]}; give 0 or more.")
    return column.astype(float)
