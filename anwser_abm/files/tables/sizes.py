"""Checks the amounts in the tables against each other."""

import numpy as np
import pandas as pd

from ...base.errors import InputError, doubt, warn
from ...base.words import amount
from ...system.frames import TOTALS
from ...system.problems import likeness
from ..formats import cells
from ..reading import RECONSTRUCT, Reading, headers_for, way
from . import direction, headers
from .columns import Columns
from .table import Read, Tables, figures_of


def stated_totals(banks: Read, columns: Columns, reading: Reading) -> pd.DataFrame:
    """What each bank says that it has lent and borrowed, or NaN."""
    places = headers.find_fields(columns.titles, "margins", headers_for(reading, "banks"))
    stated = {t: cells.to_data(columns[places[t]], banks.mark) for t in TOTALS if t in places}
    frame = pd.DataFrame(stated, pd.Index(map(likeness, banks.frame["bank"])), list(TOTALS))
    frame = figures_of(frame).clip(lower=0)
    return frame[~frame.index.duplicated()]


def with_loans_checked(
    tables: Tables, stated: pd.DataFrame, reading: Reading, is_ours: bool
) -> Tables:
    """The totals show which way the loans run, and whether they are in the same unit."""
    stated = stated[stated.index.isin(tables["banks"].frame["bank"].map(likeness))]
    if (loans := tables.get("loans")) is None:
        if stated.notna().any().all() and stated.any(axis=None):
            file = tables["banks"].file
            warn(f"{file} has totals but no loans; to estimate them, use ", RECONSTRUCT, ".")
        return tables
    if is_ours and list(loans.headers.values()) == ["lender", "borrower", "amount"]:
        return tables  # we invite users to edit our loans, and the totals then lag behind
    loans = direction.oriented(loans, stated, reading)
    for title, listed in direction.margins(loans.frame, stated.index).sum().items():
        # Loans may be a part of the totals, since banks also deal with others, but not more.
        if (total := stated[title].sum()) > 0 and listed > 0 and not 0.01 < listed / total < 1.05:
            doubt(
                f"The loans add up to {amount(listed)}, but the banks' {title} to {amount(total)}; "
                "are both for one date, and in one unit?"
            )
            break
    return tables | {"loans": loans}


def check_capital(table: Read, reading: Reading) -> None:
    """A column that the user has named is taken at its word."""
    banks = table.frame
    field = "capital" if "capital" in banks else "equity"
    capital, assets = _figure(banks, field), _figure(banks, "external_assets", "total_assets")
    is_tiny = capital.between(0, 100, "right").all() and (capital < 0.001 * assets).all()
    if len(banks) and is_tiny and field not in headers_for(reading, "banks"):
        title = table.headers[field]
        raise InputError(
            f"{table.file}: {title!r} is below 0.1% of every bank's assets, as a ratio "
            f"would be; give amounts, or confirm it with ",
            way("columns", f"{field}={title}"),
            ".",
        )


def room(tables: Tables) -> pd.Series:
    """Each bank's external assets other than cash."""
    banks = tables["banks"].frame
    names = pd.Index(map(likeness, banks["bank"]))
    left = _figure(banks, "external_assets", "total_assets") - _figure(banks, "cash").fillna(0)
    if "external_assets" not in banks and "loans" in tables:
        left -= direction.margins(tables["loans"].frame, names)[TOTALS[0]].to_numpy()
    elif "external_assets" not in banks:
        left -= _figure(banks, TOTALS[0]).fillna(0)
    return left.clip(0, 1e100).groupby(names).first()


def _figure(banks: pd.DataFrame, *fields: str) -> pd.Series:
    """The first of these that is there, with NaN for what is no number."""
    found = [pd.to_numeric(banks[field], errors="coerce") for field in fields if field in banks]
    return found[0] if found else pd.Series(np.nan, banks.index)
