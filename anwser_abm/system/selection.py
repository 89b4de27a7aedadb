"""Some of a system's banks, by name or by their columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base.errors import InputError, unknown, warn
from ..base.words import listing
from .banking_system import BankingSystem

_SHEET = ["capital", "total_assets", "external_assets", "cash", "deposits"]
_SHEET += ["interbank_assets", "interbank_liabilities"]
_LIMITS = {"above": np.greater, "below": np.less}


def select(system: BankingSystem, selection: Sequence[str] | Mapping[str, Any]) -> tuple[str, ...]:
    """Names stay as they are. A filter gives the banks that meet all of its conditions.

    Empty stays empty, and means all banks.
    """
    if not selection:
        return ()
    if not isinstance(selection, Mapping):
        if strangers := set(selection).difference(system.banks):
            raise unknown("bank", min(strangers), system.banks)
        return tuple(selection)
    columns = dict(system.data) | {item: getattr(system, item) for item in _SHEET}
    chosen = np.ones(len(system.banks), bool)
    for title, wanted in selection.items():
        if title not in columns:
            raise unknown("column", title, columns)
        chosen &= _meets(title, columns[title], wanted)
    if not chosen.any():
        raise InputError(f"No bank matches {dict(selection)}; choose other values.")
    return tuple(system.banks[n] for n in np.flatnonzero(chosen))


def mask(system: BankingSystem, selection: Sequence[str] | Mapping[str, Any]) -> np.ndarray:
    names = set(select(system, selection))
    if not names:
        return np.ones(len(system.banks), bool)
    return np.array([bank in names for bank in system.banks])


def _meets(title: str, column: np.ndarray, wanted: Any) -> np.ndarray:
    if isinstance(wanted, Mapping):
        numbers = all(isinstance(limit, int | float) for limit in wanted.values())
        if column.dtype == object or not (numbers and wanted and wanted.keys() <= _LIMITS.keys()):
            raise InputError(
                f"The range of {title} is {wanted}; give `above` or `below` with a number, "
                "for a column of numbers."
            )
        return np.all([_LIMITS[side](column, limit) for side, limit in wanted.items()], axis=0)
    values = wanted if isinstance(wanted, list) else [wanted]
    found = {value: _equals(column, value) for value in values}
    missing = [value for value, matches in found.items() if not matches.any()]
    if len(missing) == len(found):
        known = dict.fromkeys(map(str, column.tolist()))
        fix = unknown(title, missing[0], known) if missing else f"Give {title} a value."
        if column.dtype not in (object, bool):
            fix = f"For a range, write {title} = {{ above = 1, below = 2 }}."
        raise InputError(f"No bank matches the filter. {fix}")
    if missing:
        warn(f"No bank has the {title} {listing(map(repr, missing), joint='or')}.")
    return np.any(list(found.values()), axis=0)


def _equals(column: np.ndarray, value: Any) -> np.ndarray:
    """A code such as 12 is the same as a number and as text, since a CSV file cannot tell."""
    if column.dtype == object or isinstance(value, str):
        return column.astype(str) == str(value)
    return column == value
