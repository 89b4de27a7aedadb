"""Checks tables of banks, loans and holdings, and turns them into a system's arrays."""

import ast
import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, warn
from ..base.words import brief, count, listing
from .data import OF_BANKS, OF_LOANS, extra_columns
from .problems import CONTROL_CHARACTERS, TOTAL, FromFile, Given, Problems, Table

_ROUNDING = 1e-6  # published parts may exceed their published total by this share
TOTALS = ("interbank_assets", "interbank_liabilities")


def to_fields(
    banks: Given, loans: Given | None = None, holdings: Given | None = None
) -> dict[str, Any]:
    problems = Problems()
    table = Table(banks, "banks", problems)
    names = _names(table)
    if loans is None:
        loans = pd.DataFrame(columns=["lender", "borrower", "amount"])
    links = _loans(Table(loans, "loans", problems), names)
    lent, borrowed = (
        np.bincount(links[ends], links["amounts"], len(names)) for ends in ("lenders", "borrowers")
    )
    sheets = _sheets(table, names, lent, borrowed, holdings)
    problems.report()
    return sheets | links


def to_totals(
    banks: Given, holdings: Given | None
) -> tuple[dict[str, Any], np.ndarray, np.ndarray]:
    """The fields of a system with no loans yet, and what each bank has lent and borrowed in all."""
    problems = Problems()
    table = Table(banks, "banks", problems)
    names = _names(table)
    lent, borrowed = map(table.numbers, TOTALS)
    if not has_sheets(banks):  # so they get the least that balances
        least = {"capital": 0.0, "external_assets": np.nan_to_num(np.maximum(borrowed - lent, 0))}
        table.frame = table.frame.assign(**least)
    sheets = _sheets(table, names, lent, borrowed, holdings)
    problems.report()
    return sheets | {"lenders": [], "borrowers": [], "amounts": []}, lent, borrowed


def has_sheets(banks: Given) -> bool:
    figures = ["capital", "equity", "external_liabilities", "external_assets", "total_assets"]
    return bool((banks.frame if isinstance(banks, FromFile) else banks).columns.isin(figures).any())


def pop_holdings(node: dict[str, Any]) -> dict[str, Any]:
    """From a node of a graph: a dict, the text that GEXF makes of one, or `holdings.ASSET`."""
    held = node.pop("holdings", {})
    with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        held = ast.literal_eval(held) if isinstance(held, str) and len(held) < 100_000 else held
    if not isinstance(held, Mapping):
        raise InputError(f"A node's holdings are {brief(held)}; give an amount for each asset.")
    flat = [key for key in node if str(key).startswith("holdings.")]
    return dict(held) | {key.removeprefix("holdings."): node.pop(key) for key in flat}


def _names(table: Table) -> list[str]:
    if table.frame.empty:
        raise InputError(f"{table.title} has no banks; add a row for each.")
    return table.unique_names()


def _sheets(
    table: Table,
    names: list[str],
    lent: np.ndarray,
    borrowed: np.ndarray,
    holdings: Given | None,
) -> dict[str, Any]:
    external = _external_assets(table, lent)
    column = table.column("capital", "equity", "external_liabilities")
    if column == "external_liabilities":
        capital = external + lent - borrowed - table.numbers(column)
    else:
        capital = table.numbers(column, signed=True)
    named = [_is_total(name, size, external) for name, size in zip(names, external, strict=True)]
    table.refuse(
        np.array(named) & (not table.is_from_a_file),
        "bank",
        lambda row: f"{names[row]!r} is the sum of other rows and not a bank; delete or rename it",
    )
    last_is_sum = all(
        np.isclose(2 * x[-1], x.sum(), rtol=0.002, atol=0) for x in (external, capital)
    )
    if len(names) > 3 and external[-1] and last_is_sum and not table.is_from_a_file:
        warn(f"{table.title}: {names[-1]!r} is as large as all others together; is it a total?")
    cash = table.numbers("cash") if "cash" in table.frame else np.zeros(len(names))
    if holdings is None:
        assets, held = ["external"], np.maximum(external - cash, 0)[:, None]
    else:
        assets, held = _holdings(Table(holdings, "holdings", table.problems), names, external)
    parts = cash + held.sum(axis=1)
    table.refuse(
        parts > external * (1 + _ROUNDING),
        table.column("external_assets", "total_assets"),
        lambda row: (
            f"{names[row]!r} has cash and holdings of {parts[row]:,.10g} but external assets of "
            f"{external[row]:,.10g}; external assets must include both"
        ),
    )
    sheets = {"capital": capital, "external_assets": external, "cash": cash, "holdings": held}
    return {"banks": names, "assets": assets, "data": extra_columns(table.frame, OF_BANKS)} | sheets


def _is_total(name: str, size: float, sizes: np.ndarray) -> bool:
    """A bank may have "Total" in its name, so that counts only if it is as large as all others."""
    if not (word := TOTAL.search(name)):
        return False
    return word[0] == name.strip(":") or "sub" in word[0].lower() or 2.5 * size > np.nansum(sizes)


def _loans(table: Table, banks: list[str]) -> dict[str, Any]:
    lenders, borrowers = (table.positions(x, table.names(x), banks) for x in ("lender", "borrower"))
    amounts = table.numbers("amount")
    real = (amounts > 0) & (lenders >= 0) & (borrowers >= 0)
    table.refuse(
        real & (lenders == borrowers),
        "borrower",
        lambda row: f"{banks[lenders[row]]!r} lends to itself; delete the loan",
    )
    if zeros := (amounts == 0).sum():
        warn(f"{table.title}: left out {count(zeros, 'loan')} of amount 0.")
    loan, pairs = pd.factorize((lenders * len(banks) + borrowers)[real])
    columns = {key: x[real] for key, x in extra_columns(table.frame, OF_LOANS).items()}
    if repeats := len(loan) - len(pairs):
        rest = f" Each keeps its first row's {listing(columns)}." if columns else ""
        warn(
            f"{table.title}: summed {count(repeats, 'repeated loan')} between the same banks.{rest}"
        )
    first = np.unique(loan, return_index=True)[1] if columns else slice(None)
    return {
        "lenders": pairs // len(banks),
        "borrowers": pairs % len(banks),
        "amounts": np.bincount(loan, amounts[real], len(pairs)),
        "loan_data": {key: column[first] for key, column in columns.items()},
    }


def _external_assets(table: Table, lent: np.ndarray) -> np.ndarray:
    column = table.column("external_assets", "total_assets")
    values = table.numbers(column)
    if column == "external_assets":
        return values
    short = lent > values * (1 + _ROUNDING)
    table.refuse(
        short,
        column,
        lambda row: (
            f"total assets of {values[row]:,.10g} are less than the bank's loans of "
            f"{lent[row]:,.10g}; give both in the same unit"
        ),
    )
    return np.where(short, np.nan, np.maximum(values - lent, 0))


def _holdings(table: Table, banks: list[str], external: np.ndarray) -> tuple[list[str], np.ndarray]:
    rows = table.positions("bank", table.unique_names(), banks)
    columns = [column for column in table.frame if column != "bank"]
    assets = [str(column).strip() for column in columns]
    if not assets:
        raise InputError(f"{table.title} has no assets; add a column of amounts for each.")
    check_asset_names(assets, table.title)
    for total in () if table.is_from_a_file else filter(TOTAL.search, assets):
        raise InputError(
            f"{table.title}, column {total!r}: a total is no asset; delete or rename it."
        )
    held = np.zeros((len(banks), len(assets)))
    held[rows[rows >= 0]] = table.matrix(columns)[rows >= 0]
    sums = held.sum(axis=1)[rows]
    for whole in (1, 100):
        if (
            len(rows) > 1
            and not table.is_from_a_file
            and np.allclose(sums, whole, rtol=0.02)
            and np.median(external) > 10 * whole
        ):
            warn(f"{table.title}: every row adds up to {whole}, as shares do; read as amounts.")
    if missing := [banks[n] for n in np.setdiff1d(np.arange(len(banks)), rows)]:
        told = f"{table.title} has no row for {listing(missing, most=4)}: read as holding nothing."
        warn(told, is_doubt=2 * len(missing) > len(banks))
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
