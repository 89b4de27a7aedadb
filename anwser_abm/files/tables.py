"""Reads a banking system from the tables in files."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..base.errors import InputError, warn
from ..base.streams import Seed
from ..base.words import listing
from ..system.banking_system import BankingSystem
from ..system.data import OF_BANKS, OF_LOANS
from ..system.reconstruction import Reconstruction, Totals
from . import cells, headers
from .columns import Columns
from .grids import Grid, read_grids
from .headers import Header
from .matrix import read_matrix
from .text import Content, read_bytes
from .units import check_units

File = str | os.PathLike[str] | Content

_NAMES = ("bank", "lender", "borrower")
_MOST_BANKS, MOST_ASSETS = 1_000_000, 1000


def read_system(
    banks: File,
    loans: File | None = None,
    holdings: File | None = None,
    *,
    columns: Mapping[str, str] | None = None,
) -> BankingSystem:
    """Read a system from CSV, TSV, xlsx or GraphML files.

    Args:
        banks: Columns `bank`, `capital` or `equity`, `external_assets` or `total_assets`, and
            optionally `cash`. GraphML, or a workbook with sheets named loans and holdings, brings
            those tables too. Other columns are kept as `data`, and those of loans as `loan_data`.
        loans: Columns `lender`, `borrower` and `amount`, or a matrix with lenders in rows.
        holdings: A column `bank`, then an amount for each asset. Without this table, all external
            assets but cash are one asset, `external`.
        columns: The header of a field that goes by another name, as in {"lender": "Bank A"}.
    """
    return BankingSystem.from_pandas(**_read("banks", banks, loans, holdings, columns))


def reconstruct(
    banks: File | pd.DataFrame,
    holdings: File | pd.DataFrame | None = None,
    *,
    method: str = "max-entropy",
    density: float | None = None,
    columns: Mapping[str, str] | None = None,
    rng: Seed = None,
) -> BankingSystem:
    """Estimate who lends to whom from each bank's totals.

    Args:
        banks: As for `read_system`, with `interbank_assets` and `interbank_liabilities` too.
        holdings: As for `read_system`. Give two files or two DataFrames.
        method: "max-entropy", "min-density" or "fitness".
        density: For "fitness", the share of all possible loans that exist.
        columns: As for `read_system`.
        rng: A seed or generator. A scenario with the same seed gives the same loans.
    """
    chosen = Reconstruction._choose(
        {"method": method} | ({} if density is None else {"density": density})
    )
    if isinstance(banks, pd.DataFrame):
        return chosen.apply(Totals.from_pandas(banks, holdings), rng)
    return chosen.apply(read_totals(banks, holdings, columns), rng)


def read_totals(banks: File, holdings: File | None, columns: Mapping[str, str] | None) -> Totals:
    return Totals.from_pandas(**_read("totals", banks, None, holdings, columns))


def open_grids(file: File) -> list[Grid]:
    if not isinstance(file, str | os.PathLike | Content):
        raise InputError("Give the path of a file; BankingSystem.from_pandas takes DataFrames.")
    grids = read_grids(read_bytes(file if isinstance(file, Content) else Path(file)))
    if not any(grid.top for grid in grids):
        for grid in grids:
            next(grid.rows(), None)  # if it is not empty but unreadable, this says why
        raise InputError(f"{file} is empty; it needs a header row, and the table below it.")
    return grids


def _read(
    kind: str,
    banks: File,
    loans: File | None,
    holdings: File | None,
    columns: Mapping[str, str] | None,
) -> dict[str, pd.DataFrame]:
    columns = headers.checked_fields(columns)
    book = open_grids(banks)
    header = _header(_sheets(book, "banks") or book, kind, columns)
    frames = {"banks": _table(header, kind)}
    if len(frames["banks"]) > _MOST_BANKS:
        raise InputError(f"{banks} has more than a million banks; is it the right file?")
    others = {"loans": loans, "holdings": holdings} if kind == "banks" else {"holdings": holdings}
    for role, file in others.items():
        if file is None:
            grids = _companions([grid for grid in book if grid is not header.grid], role, columns)
        else:
            grids = _sheets(opened := open_grids(file), role) or opened
        if grids and role == "loans":
            frames[role] = _loans(grids, list(frames["banks"]["bank"]), columns)
        elif grids:
            frames[role] = _table(_header(grids, role, columns), role)
    if kind == "banks" and "loans" not in frames and _has_totals(header, columns):
        warn(f"{banks} has totals but no loans; to estimate them, add --reconstruct METHOD.")
    check_units(frames.values())
    return frames


def _sheets(grids: list[Grid], role: str) -> list[Grid]:
    return [grid for grid in grids if headers.fold(grid.sheet) == role]


def _companions(others: list[Grid], role: str, columns: Mapping[str, str]) -> list[Grid]:
    """The sheet beside the banks that has this role's name, or that can only be a list of loans."""
    if named := [grid for grid in _sheets(others, role) if grid.top]:
        return named
    found = headers.best_header([grid for grid in others if grid.sheet], "loans", columns)
    if role == "loans" and found and not found.missing:
        warn(f"The loans were read from {found.grid.title}.")
        return [found.grid]
    return []


def _header(grids: list[Grid], role: str, columns: Mapping[str, str]) -> Header:
    header = headers.best_header(grids, role, columns)
    if header is None:
        raise InputError(f"{grids[0].title} is empty; it needs a header row, and the table below.")
    headers.check(header, role, columns)
    others = [grid for grid in grids if grid.sheet and grid is not header.grid]
    if (rival := headers.best_header(others, role, columns)) and not rival.missing:
        name = "banks" if role == "totals" else role
        warn(f"The {name} were read from {header.grid.title}; name a sheet {name!r} to choose.")
    return header


def _has_totals(header: Header, columns: Mapping[str, str]) -> bool:
    totals = headers.best_header([header.grid], "totals", columns)
    if totals is None or totals.missing:
        return False
    place = totals.places["interbank_assets"]
    return any(
        row[place : place + 1] not in (["0"], ["0.0"], [0])
        for n, row in header.grid.top
        if n > header.line
    )


def _loans(grids: list[Grid], banks: list[str], columns: Mapping[str, str]) -> pd.DataFrame:
    listed = headers.best_header(grids, "loans", columns)
    if listed and listed.missing and (matrix := read_matrix(grids, banks)) is not None:
        return matrix
    frame = _table(_header(grids, "loans", columns), "loans")
    if frame.empty:
        warn(f"{frame.attrs['file']} has a header, and no loans.")
    return frame


def _table(header: Header, role: str) -> pd.DataFrame:
    columns = Columns(header.grid, header.line, header.titles, all_used=role == "holdings")
    names = {field: place for field, place in header.places.items() if field in _NAMES}
    amounts = {field: place for field, place in header.places.items() if field not in _NAMES}
    if (
        "bank" in names
        and not header.titles[names["bank"]]
        and columns[0][:2] in (["0", "1"], [0, 1])
    ):
        warn(f"{header.grid.title}: banks are named by their row; --column bank=HEADER changes it.")
    if role == "holdings":
        return columns.to_frame(names, _assets(columns, names["bank"]))
    frame = columns.to_frame(names, amounts)
    ours = set(map(headers.fold, OF_LOANS if role == "loans" else OF_BANKS))
    others = columns.others(header.places.values(), frame.attrs["mark"])
    data = {title: column for title, column in others.items() if headers.fold(title) not in ours}
    whole = pd.concat([frame, pd.DataFrame(data, frame.index)], axis=1)
    whole.attrs = frame.attrs
    return whole


def _assets(columns: Columns, bank: int) -> dict[str, int]:
    """Every other column, but for an index before the banks, and any with no number in it."""
    file, assets, others = columns.grid.title, {}, []
    if columns.width > MOST_ASSETS + 10:
        raise InputError(
            f"{file} has {columns.width:,} columns; give up to {MOST_ASSETS:,} assets."
        )
    for place, title in enumerate(columns.titles[: columns.width]):
        filled = [cell for cell in columns[place] if cell != ""]
        if place == bank or not (title or (place > bank and filled)):
            continue
        if headers.is_identifier(title) or (filled and not any(map(cells.is_number, filled))):
            others.append(title)
        elif title in assets:
            raise InputError(f"{file} has the column {title!r} twice; keep one.")
        else:
            assets[title] = place
    if others:
        warn(f"{file}: left out {listing(map(repr, others))}, which is no asset.")
    return assets
