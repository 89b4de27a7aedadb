"""Ties. Neither the unit of money nor a bank's name may decide what figures can."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from .banking_system import ROUNDING, BankingSystem

Item = TypeVar("Item")


def seniority(system: BankingSystem) -> np.ndarray:
    """Each bank's place among equals, from 0. The larger goes first, by its figures before the
    crisis. Only banks that are alike in all of them go by name."""
    figures = [system.total_assets, system.capital, system.interbank_liabilities]
    figures += [system.interbank_assets, system.cash, system.holdings.sum(axis=1)]
    shares = np.round(np.array(figures) / (system.total_assets.max() or 1), 11)
    order = np.lexsort([np.array(system.banks), *-shares[::-1]])
    return np.argsort(order)


def smallest_first(items: Iterable[Item], key: Callable[[Item], Any]) -> list[Item]:
    """As `sorted`, but items whose keys differ only by rounding keep their order."""

    def compare(one: tuple[Any, Item], other: tuple[Any, Item]) -> int:
        a, b = one[0], other[0]
        if isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=ROUNDING):
            return 0
        return -1 if a < b else 1 if b < a else 0

    keyed = [(key(item), item) for item in items]
    return [item for _, item in sorted(keyed, key=functools.cmp_to_key(compare))]
