"""A market of factors, in which one move, such as that of a yield, makes several assets fall."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..base.errors import InputError, setting, unknown
from ..base.words import brief

Loadings = dict[str, dict[str, float]]  # by asset, and then by factor
_KEY, _MOST = setting("market.loadings"), 1e6


def checked(given: Any, is_continuous: bool) -> Loadings | None:
    """From a table of tables, or a DataFrame with a row for each asset. A row may be a number, if
    there is one factor, or a list."""
    rows = given.fillna(0).to_dict("index") if hasattr(given, "columns") else given
    rows = rows.to_dict() if hasattr(rows, "to_dict") else rows  # a Series
    if not isinstance(rows, Mapping):
        raise InputError(_KEY, f" is {brief(given)}; give them as in {{long = {{yield = 10}}}}.")
    if rows and not is_continuous:
        raise InputError(_KEY, " need a distribution of moves, such as student-t; leave them out.")
    return {str(asset): _row(asset, row) for asset, row in rows.items()} or None


def _row(asset: Any, given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        listed = given if isinstance(given, list | tuple) else [given]
        given = {f"factor {n}": loading for n, loading in enumerate(listed, 1)}
    for loading in given.values():
        if isinstance(loading, bool) or not (
            isinstance(loading, Real) and abs(float(loading)) <= _MOST
        ):
            raise InputError(
                _KEY, f" has {brief(loading)} for {asset}; give a number, such as a duration."
            )
    return {str(factor): float(loading) for factor, loading in given.items()}


def completed(loadings: Loadings, assets: Sequence[str]) -> Loadings:
    """With a row for each of these assets, in their order, and every factor in each row."""
    if strangers := loadings.keys() - set(assets):
        raise InputError("In ", _KEY, ": ", unknown("asset", min(strangers), assets))
    rows = loadings | {asset: {asset: 1.0} for asset in assets if asset not in loadings}
    factors = dict.fromkeys(factor for row in rows.values() for factor in row)
    if not any(any(row.values()) for row in rows.values()):
        raise InputError("With these ", _KEY, " no price can move; give some asset a loading.")
    return {asset: {name: rows[asset].get(name, 0.0) for name in factors} for asset in assets}


def only_factors(loadings: Loadings | None, assets: Sequence[str]) -> list[str]:
    """Those that are no asset themselves."""
    factors = (factor for row in (loadings or {}).values() for factor in row)
    return [factor for factor in dict.fromkeys(factors) if factor not in assets]


def as_falls(
    loadings: Loadings | None, assets: Sequence[str], shock: Mapping[str, Any]
) -> dict[str, Any]:
    """Each asset's own fall in the shock, or else what the moves of factors there make it."""
    moved = [factor for factor in only_factors(loadings, assets) if factor in shock]
    rows = {asset: (loadings or {}).get(asset, {}) for asset in assets}
    falls = {a: sum((row.get(x, 0.0) * shock[x] for x in moved), 0.0) for a, row in rows.items()}
    return {asset: shock.get(asset, fall) for asset, fall in falls.items()}
