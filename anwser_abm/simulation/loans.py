"""The loans of one crisis. They are many, so they are kept as columns, and known by their rows."""

import functools
import itertools
import math
from array import array
from collections.abc import Iterator, Mapping

import numpy as np

from ..record.journal import WriteDowns
from ..system import data
from ..system.banking_system import BankingSystem, tolerance

# To one lender: what it loses, or regains if negative, and on which borrowers.
Notice = tuple[float, WriteDowns]


def notice(borrower: int, loss: float) -> Notice:
    return loss, (np.array([borrower]), np.array([loss]), 0, 1)


def announced(notices: list[Notice], borrower: int) -> float:
    """The part of these losses that is on one borrower."""
    parts = (losses[a:b][borrowers[a:b] == borrower] for _, (borrowers, losses, a, b) in notices)
    return math.fsum(itertools.chain.from_iterable(parts))


class Side:
    """The loans by lender, or else by borrower. Banks are positions."""

    def __init__(self, own: np.ndarray, others: np.ndarray, banks: int) -> None:
        self._own, self._others, self._banks = own, others, banks
        self._rows: dict[int, dict[int, int]] = {}

    @functools.cached_property
    def _index(self) -> tuple[np.ndarray, list[int]]:
        order = np.argsort(self._own.astype(np.min_scalar_type(self._banks)), kind="stable")
        return order, [0, *np.bincount(self._own, minlength=self._banks).cumsum().tolist()]

    def __getitem__(self, bank: int) -> dict[int, int]:
        """The row of its loan with each other bank."""
        if bank not in self._rows:
            rows = self.rows(bank)
            self._rows[bank] = dict(zip(self._others[rows].tolist(), rows.tolist(), strict=True))
        return self._rows[bank]

    def rows(self, bank: int) -> np.ndarray:
        order, starts = self._index
        rows = order[starts[bank] : starts[bank + 1]]
        if bank in self._rows and len(self._rows[bank]) > len(rows):
            return np.array(list(self._rows[bank].values()))
        return rows


class Loans:
    def __init__(self, system: BankingSystem) -> None:
        self._system, self._tolerance = system, tolerance(system)
        self.lender, self.borrower = (
            array("q", x.astype(np.int64).tobytes()) for x in (system.lenders, system.borrowers)
        )
        self.amount = array("d", system.amounts.tobytes())  # at face value
        self.lost = array("d", bytes(system.amounts.nbytes))
        self.made_by = Side(system.lenders, system.borrowers, len(system.banks))
        self.made_to = Side(system.borrowers, system.lenders, len(system.banks))

    @functools.cached_property
    def columns(self) -> list[data.Data]:
        """Each loan's data."""
        return data.rows(self._system.loan_data, len(self._system.amounts))

    def open(self, lender: int, borrower: int) -> int:
        """A new row, of amount 0."""
        self.made_by[lender][borrower] = self.made_to[borrower][lender] = row = len(self.amount)
        self.columns.append(data.gaps(self._system.loan_data))
        self.lender.append(lender)
        self.borrower.append(borrower)
        self.amount.append(0.0)
        self.lost.append(0.0)
        return row

    def write_off(self, shares: Mapping[int, float]) -> Iterator[tuple[int, Notice]]:
        """These shares of these borrowers' debts are now lost. Gives each lender's notice."""
        each = list(map(self.made_to.rows, shares))
        rows, lost = np.concatenate(each), np.frombuffer(self.lost)
        share = np.repeat(list(shares.values()), list(map(len, each)))
        losses = np.frombuffer(self.amount)[rows] * share - lost[rows]
        lenders = np.frombuffer(self.lender, np.int64)[rows]
        real = np.flatnonzero(np.abs(losses) > self._tolerance[lenders])
        real = real[
            np.argsort(
                lenders[real].astype(np.min_scalar_type(len(self._tolerance))), kind="stable"
            )
        ]
        rows, lenders, losses = rows[real], lenders[real], losses[real]
        lost[rows] += losses
        starts = np.flatnonzero(np.diff(lenders, prepend=-1))
        borrowers, listed = np.frombuffer(self.borrower, np.int64)[rows], losses.tolist()
        runs = itertools.pairwise([*starts.tolist(), len(rows)])
        notices = [(math.fsum(listed[a:b]), (borrowers, losses, a, b)) for a, b in runs]
        return zip(lenders[starts].tolist(), notices, strict=True)
