"""Reads a banking system from the tables in files."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from ...base import parameters
from ...base.errors import InputError, expect, warn
from ...base.streams import Seed
from ...base.words import amount, count, listing
from ...system.banking_system import BankingSystem
from ...system.frames import to_fields
from ...system.problems import BadRows
from ...system.reconstruction import Reconstruction, Totals
from ..formats.opening import File
from ..reading import AS_WRITTEN, MUCH, Reading, way
from .reader import Reader
from .table import Tables

Made = TypeVar("Made")
_EXAMPLES = {"columns": {"bank": "Name"}, "where": {"year": 2022}, "sheets": {"banks": "2022"}}


def read_system(
    banks: File,
    loans: File | None = None,
    holdings: File | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    matrix_rows: str | None = None,
    undirected: str | None = None,
    holdings_as: str | None = None,
    skip_bad_rows: bool = False,
    sheets: Mapping[str, str] | None = None,
    keep_rows: Sequence[str] = (),
    blanks: str | None = None,
    rates: Mapping[str, float] | None = None,
    holdings_from: Sequence[str] = (),
) -> BankingSystem:
    """Read a system from text, xlsx, JSON, Parquet, Stata or MATLAB files, or from a network's.

    A message that names a flag, such as --skip-bad-rows, means the argument of that name.

    Args:
        banks: Columns `bank`, `capital` or `equity`, `external_assets` or `total_assets`, and
            optionally `cash`. A network, or a workbook with sheets of loans and holdings, brings
            those tables too. Other columns are kept as `data`, and those of loans as `loan_data`.
        loans: Columns `lender`, `borrower` and `amount`, or a matrix.
        holdings: A column `bank`, then an amount for each asset. Without this table, all external
            assets but cash are one asset, `external`.
        columns: The header of a field that goes by another name, as in {"lender": "Bank A"}.
        where: Keep only the rows with these values, as in {"period": "2022-Q4"}.
        matrix_rows: "lenders" or "borrowers", if the matrix does not show it.
        undirected: "both-ways" makes an undirected edge a loan each way, and "as-listed" one from
            its source.
        holdings_as: "amounts", or "fractions" or "percent" of external assets other than cash.
        skip_bad_rows: Leave out the rows that cannot be used, with a note.
        sheets: The sheet of each table, as in {"banks": "2024", "loans": "Loans 2024"}.
        keep_rows: Banks to keep, though they look like a total or a footnote.
        blanks: "as-above" if an empty cell repeats the label above it, or "empty".
        rates: What to multiply the amounts in a currency or a scale by, as in {"JPY": 0.006}.
        holdings_from: The columns that are assets: of the holdings, or with none, of the banks.

    >>> _ = Path("banks.csv").write_text("bank,capital,external_assets\\nA,5,100\\nB,8,90\\n")
    >>> aw.read_system("banks.csv").banks
    ('A', 'B')
    """
    reading = _reading(locals())
    return system_of({"banks": banks, "loans": loans, "holdings": holdings}, reading)


def reconstruct(
    banks: File | pd.DataFrame,
    holdings: File | pd.DataFrame | None = None,
    *,
    method: str = "max-entropy",
    density: float | None = None,
    columns: Mapping[str, str] | None = None,
    rng: Seed = None,
    where: Mapping[str, Any] | None = None,
    holdings_as: str | None = None,
    skip_bad_rows: bool = False,
    sheets: Mapping[str, str] | None = None,
    keep_rows: Sequence[str] = (),
    blanks: str | None = None,
    rates: Mapping[str, float] | None = None,
    holdings_from: Sequence[str] = (),
) -> BankingSystem:
    """Estimate who lends to whom from each bank's totals.

    Args:
        banks: As for `read_system`, with `interbank_assets` and `interbank_liabilities` too. With
            only those two, the banks have no capital, and only the loans mean anything.
        holdings: As for `read_system`. Give two files or two DataFrames.
        method: "max-entropy", "min-density" or "fitness".
        density: For "fitness", the share of all possible loans that exist.
        columns: As for `read_system`, as are `where` and the arguments after it.
        rng: A seed or generator. A scenario with the same seed gives the same loans.

    >>> totals = pd.DataFrame({"bank": ["A", "B", "C"], "capital": 5, "external_assets": 100})
    >>> totals = totals.assign(interbank_assets=[20, 0, 0], interbank_liabilities=[0, 5, 15])
    >>> aw.reconstruct(totals).amounts.round(6).tolist()
    [5.0, 15.0]
    """
    reading = _reading(locals())
    chosen = parameters.choose(
        Reconstruction, {"method": method} | ({} if density is None else {"density": density})
    )
    if not isinstance(banks, pd.DataFrame):
        totals = totals_of({"banks": banks, "holdings": holdings}, reading, sheets=False)
    elif given := [name for name, value in reading if value and name != "columns"]:
        raise InputError(f"Only files are read with {listing(given)}; use pandas instead.")
    else:
        totals = Totals.from_pandas(banks, holdings)
    if not totals.has_sheets:
        warn("With no capital and no assets, only the loans of this system mean anything.")
    return chosen.apply(totals, rng)


def system_of(files: Mapping[str, File | None], reading: Reading) -> BankingSystem:
    return BankingSystem(**_made(to_fields, Reader(reading).read("banks", files), reading))


def totals_of(files: Mapping[str, File | None], reading: Reading, sheets: bool = True) -> Totals:
    """Without `sheets`, capital and assets may be missing."""
    tables = Reader(reading).read("totals" if sheets else "margins", files)
    return _made(Totals.from_pandas, tables, reading)


def _reading(arguments: Mapping[str, Any]) -> Reading:
    """From a function's arguments, of which those count that are named like a choice."""
    given = {key: x for key, x in arguments.items() if key in AS_WRITTEN and x is not None}
    for key in ("columns", "where", "sheets"):
        texts = given.get(key, {})
        expect(key, texts, Mapping, f"a dict, as in {_EXAMPLES[key]}")
        given[key] = {str(name): str(text) for name, text in texts.items()}
    for key in ("keep_rows", "holdings_from"):
        given[key] = [given[key]] if isinstance(given.get(key), str) else given.get(key, ())
    return parameters.parse(Reading, given)


def _made(make: Callable[..., Made], tables: Tables, reading: Reading) -> Made:
    """A bank that is skipped takes its loans and holdings with it, in the next try."""
    try:
        return make(**tables)
    except BadRows as problem:
        if any(wrong.all() for wrong in problem.rows.values()):
            raise
        if not reading.skip_bad_rows:
            raise InputError(
                problem, problem.gap, way("skip_bad_rows"), " leaves such rows out."
            ) from None
        # A mistake in a loan or a holding may be all that is wrong with a bank.
        roles = [role for role in problem.rows if role != "banks"] or ["banks"]
        for role in roles:
            table, wrong = tables[role], problem.rows[role]
            tables = tables | {role: table.with_frame(table.frame[~wrong])}
            warn(
                _skipped(role, table.frame[wrong], table.file, problem.reasons[role]),
                is_doubt=wrong.mean() > MUCH,
            )
    return _made(make, tables, reading)


def _skipped(role: str, rows: pd.DataFrame, file: str, reason: str) -> str:
    sizes = {"banks": ["external_assets", "total_assets"], "loans": ["amount"]}
    figures = rows.filter(sizes.get(role, rows.columns[1:])).apply(pd.to_numeric, errors="coerce")
    money = figures.astype(float).where(lambda x: x.abs() < 1e100)
    unknown = ", as far as that can be read" * bool(money.isna().any(axis=None))
    lines = dict.fromkeys(str(x[0] if isinstance(x, tuple) else x) for x in rows.index)
    noun, what = {"banks": ("bank", "assets of "), "loans": ("loan", "")}.get(role, ("row", ""))
    return (
        f"{file}: skipped {count(len(rows), noun)} with {what}{amount(money.sum().sum())} in all"
        f"{unknown}, in row{'s' * (len(lines) > 1)} {listing(lines, 4)}. In the first, {reason}."
    )
