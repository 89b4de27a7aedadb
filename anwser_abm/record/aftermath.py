"""The system that a crisis leaves behind, from which the next can start."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, as_numbers, unknown
from ..system.banking_system import BankingSystem
from ..system.data import as_column

TREATMENTS = ("closed", "reopened")


class Books(NamedTuple):
    """At the end of a crisis, with everything at today's prices."""

    debts: np.ndarray  # of each bank, to outsiders
    external_assets: np.ndarray
    cash: np.ndarray
    holdings: np.ndarray
    market_columns: Mapping[str, int]  # of the banks' data, each with the asset that it values
    failed: np.ndarray
    absorbed: np.ndarray
    loans: Mapping[str, list[Any]]  # by column, with the banks as their positions


def system_after(system: BankingSystem, books: Books, failed: str) -> BankingSystem:
    if str(failed) not in TREATMENTS:
        raise unknown("treatment of failed banks", failed, TREATMENTS)
    stays = ~books.absorbed & (~books.failed | (failed == "reopened"))
    if not stays.any():
        raise InputError('Every bank has failed; to go on all the same, give failed="reopened".')
    lenders, borrowers = (np.array(books.loans[end], int) for end in ("lender", "borrower"))
    face, lost = (as_numbers(f"A loan's {x}", books.loans[x]) for x in ("amount", "lost"))
    amounts = face - lost * books.failed[borrowers]
    count = len(system.banks)
    lent, owed = (np.bincount(ends, amounts, count) for ends in (lenders, borrowers))
    recovered = np.bincount(lenders, amounts * ~stays[borrowers], count)  # it is paid in cash

    assets = books.external_assets + lent
    capital = assets - owed - books.debts
    # A reopened bank's depositors bear any gap, and new owners pay in what even that leaves open.
    ratio = (system.capital / np.maximum(system.total_assets, 1e-100)).clip(0, 0.99)
    paid_in = books.failed * np.maximum(owed / (1 - ratio) - assets, 0)
    capital = np.where(books.failed, np.maximum(ratio * (assets + paid_in), capital), capital)

    holdings, cash = books.holdings.clip(0), books.cash + recovered + paid_in
    external = np.maximum(books.external_assets + recovered + paid_in, cash + holdings.sum(axis=1))
    valued = {title: holdings[:, asset] for title, asset in books.market_columns.items()}
    is_kept = stays[lenders] & stays[borrowers] & (amounts > 1e-9 * face)
    place = stays.cumsum() - 1
    return BankingSystem(
        banks=tuple(bank for bank, kept in zip(system.banks, stays, strict=True) if kept),
        capital=capital[stays],
        external_assets=external[stays],
        cash=cash[stays],
        assets=system.assets,
        holdings=holdings[stays],
        lenders=place[lenders[is_kept]],
        borrowers=place[borrowers[is_kept]],
        amounts=amounts[is_kept],
        data={title: column[stays] for title, column in {**system.data, **valued}.items()},
        loan_data={title: as_column(books.loans[title])[is_kept] for title in system.loan_data},
    )
