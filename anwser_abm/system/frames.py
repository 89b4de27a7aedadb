"""Checks tables of banks, loans and holdings, and turns them into a system's arrays."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, nearest, warn
from ..words import count, listing

_ROUNDING = 1e-6  # published parts may exceed their published total by this share
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class _Table:
    """A table that can say where a mistake is: `attrs["file"]` names it, the index is the row."""

    def __init__(self, frame: pd.DataFrame, role: str) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{role} must be a DataFrame; read_system reads files.")
        self.title = frame.attrs.get("file", f"The {role} table")
        self.frame = frame.reset_index() if frame.index.name == "bank" else frame
        if len(twice := self.frame.columns[self.frame.columns.duplicated()]):
            raise InputError(f"{self.title} has the column {twice[0]!r} twice; keep one.")

    def column(self, *names: str) -> str:
        """The first of these columns that is there."""
        for name in names:
            if name in self.frame:
                return name
        raise InputError(f"{self.title} has no column {' or '.join(map(repr, names))}; add one.")

    def refuse(self, wrong: Any, problem: Callable[[int], str]) -> None:
        rows = np.flatnonzero(wrong)
        if len(rows):
            others = f" (and {count(len(rows) - 1, 'more row')})" if len(rows) > 1 else ""
            row = self.frame.index[rows[0]]
            raise InputError(f"{self.title}, row {row}{others}: {problem(rows[0])}.")

    def names(self, column: str) -> list[str]:
        cells = self.frame[self.column(column)]
        names = [str(cell).strip() for cell in cells]
        empty = cells.isna().to_numpy() | np.array([not name for name in names], dtype=bool)
        self.refuse(empty, lambda _: f"{column} is empty; give a name or delete the row")
        self.refuse(
            [CONTROL_CHARACTERS.search(name) is not None for name in names],
            lambda row: f"the name {names[row]!r} has a line break or control character; remove it",
        )
        return names

    def unique_names(self) -> list[str]:
        names = self.names("bank")
        self.refuse(
            pd.Index(names).duplicated(),
            lambda row: f"bank {names[row]!r} is listed twice; keep one row or rename one",
        )
        return names

    def positions(self, column: str, banks: list[str]) -> np.ndarray:
        names = self.names(column)
        positions = pd.Index(banks).get_indexer(names)

        def problem(row: int) -> str:
            match = nearest(names[row], banks)
            fix = f"add it there, or correct it{f' (to {match!r}, perhaps)' if match else ''}"
            return f"{column} {names[row]!r} is not in the table of banks; {fix}"

        self.refuse(positions < 0, problem)
        return positions

    def numbers(self, column: Any, *, signed: bool = False) -> np.ndarray:
        cells = self.frame[self.column(column)]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.refuse(cells.isna(), lambda _: f"{column} is empty; write a number, 0 for none")
        self.refuse(
            ~(np.abs(values) < 1e100),
            lambda row: f"{column} is '{cells.iloc[row]}'; write a number below 1e100",
        )
        if not signed:
            self.refuse(values < 0, lambda row: f"{column} is {values[row]:g}; give 0 or more")
        return values


def to_fields(
    banks: pd.DataFrame, loans: pd.DataFrame | None, holdings: pd.DataFrame | None
) -> dict[str, Any]:
    table = _Table(banks, "banks")
    if table.frame.empty:
        raise InputError(f"{table.title} has no banks; add a row for each.")
    names = table.unique_names()
    capital = table.numbers(table.column("capital", "equity"), signed=True)
    table.refuse(
        [name.casefold().rstrip(":") in ("total", "totals", "sum") for name in names]
        & np.isclose(2 * capital, capital.sum(), rtol=0.01, atol=0),
        lambda row: f"{names[row]!r} is the sum of the other rows and not a bank; delete it",
    )
    if loans is None:
        loans = pd.DataFrame(columns=["lender", "borrower", "amount"])
    lenders, borrowers, amounts = _loans(_Table(loans, "loans"), names)
    external = _external_assets(table, np.bincount(lenders, amounts, len(names)))
    cash = table.numbers("cash") if "cash" in table.frame else np.zeros(len(names))
    if holdings is None:
        assets, held = ["external"], np.maximum(external - cash, 0)[:, None]
    else:
        assets, held = _holdings(_Table(holdings, "holdings"), names)
    parts = cash + held.sum(axis=1)
    table.refuse(
        parts > external * (1 + _ROUNDING),
        lambda row: (
            f"{names[row]!r} has cash and holdings of {parts[row]:,.10g} but external assets of "
            f"{external[row]:,.10g}; external assets must include both"
        ),
    )
    return {
        "banks": names,
        "capital": capital,
        "external_assets": external,
        "cash": cash,
        "assets": assets,
        "holdings": held,
        "lenders": lenders,
        "borrowers": borrowers,
        "amounts": amounts,
    }


def _loans(table: _Table, banks: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lenders, borrowers = table.positions("lender", banks), table.positions("borrower", banks)
    amounts = table.numbers("amount")
    real = amounts > 0
    table.refuse(
        real & (lenders == borrowers),
        lambda row: f"{banks[lenders[row]]!r} lends to itself; delete the row",
    )
    if not real.all():
        warn(f"{table.title}: left out {count((~real).sum(), 'loan')} of amount 0.")
    loan, pairs = pd.factorize((lenders * len(banks) + borrowers)[real])
    if repeats := len(loan) - len(pairs):
        warn(f"{table.title}: summed {count(repeats, 'repeated loan')} between the same banks.")
    return pairs // len(banks), pairs % len(banks), np.bincount(loan, amounts[real], len(pairs))


def _external_assets(table: _Table, lent: np.ndarray) -> np.ndarray:
    column = table.column("external_assets", "total_assets")
    values = table.numbers(column)
    if column == "external_assets":
        return values
    table.refuse(
        lent > values * (1 + _ROUNDING),
        lambda row: (
            f"total assets of {values[row]:,.10g} are less than the bank's loans of "
            f"{lent[row]:,.10g}; give both tables in the same unit"
        ),
    )
    return np.maximum(values - lent, 0)


def _holdings(table: _Table, banks: list[str]) -> tuple[list[str], np.ndarray]:
    table.unique_names()
    rows = table.positions("bank", banks)
    columns = [column for column in table.frame if column != "bank"]
    assets = [str(column).strip() for column in columns]
    if not assets:
        raise InputError(f"{table.title} has no assets; add a column of amounts for each.")
    check_asset_names(assets, table.title)
    held = np.zeros((len(banks), len(assets)))
    held[rows] = np.column_stack([table.numbers(column) for column in columns])
    if missing := [banks[n] for n in np.setdiff1d(np.arange(len(banks)), rows)]:
        warn(f"{table.title} has no row for {listing(missing, most=4)}: read as holding nothing.")
    return assets, held


def check_asset_names(names: list[str] | tuple[str, ...], where: str) -> None:
    check_names(names, where)
    if "bank" in names:
        raise InputError(f"{where} has an asset named 'bank', like the column of banks; rename it.")


def check_names(names: list[str] | tuple[str, ...], where: str) -> None:
    for name, repeated in zip(names, pd.Index(names).duplicated(), strict=True):
        if repeated:
            raise InputError(f"{where} has the name {name!r} twice; rename one.")
        if not name or name != name.strip() or CONTROL_CHARACTERS.search(name):
            raise InputError(
                f"{where} has the name {name!r}; "
                "give text with no control characters, and no spaces at its ends."
            )
