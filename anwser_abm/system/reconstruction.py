"""Estimates who lends to whom, when only each bank's totals are known."""

import dataclasses
from abc import abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from ..base.errors import InputError, setting, warn
from ..base.parameters import Choice, parameter
from ..base.streams import Seed, stream
from ..base.words import amount, listing, percent, span
from . import frames
from .banking_system import BankingSystem
from .fitting import DUST, fit, odds_factor, one_other
from .problems import Given

Loans = tuple[np.ndarray, np.ndarray, np.ndarray]  # lenders, borrowers, amounts

_MOST_BANKS, _MOST_LOANS = 20_000, 10_000_000


class Totals(NamedTuple):
    system: BankingSystem  # with no loans, and with none of them among its external assets
    lent: np.ndarray
    borrowed: np.ndarray
    has_sheets: bool  # or else only the two totals were given

    @classmethod
    def from_pandas(cls, banks: Given, holdings: Given | None = None) -> Self:
        fields, lent, borrowed = frames.to_totals(banks, holdings)
        return cls(BankingSystem(**fields), lent, borrowed, frames.has_sheets(banks))

    def to_pandas(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        banks, _, holdings = self.system.to_pandas()
        totals = dict(zip(frames.TOTALS, (self.lent, self.borrowed), strict=True))
        unknown = [] if self.has_sheets else ["capital", "external_assets", "cash"]
        return banks.assign(**totals).drop(columns=["deposits", *unknown]), holdings


class Reconstruction(Choice):
    """Loans estimated from the totals in the table of banks, in place of a table of loans."""

    _section: ClassVar[str] = "reconstruction"
    _selector: ClassVar[str] = "method"
    is_random: ClassVar[bool] = True

    @abstractmethod
    def _loans(self, lent: np.ndarray, borrowed: np.ndarray, rng: np.random.Generator) -> Loans:
        """Both totals add up to 1, and some matrix with an empty diagonal meets them."""

    def apply(self, totals: Totals, seed: Seed) -> BankingSystem:
        """What finds no counterparty here is taken to be with outsiders, so every sheet stays."""
        system, lent, borrowed, _ = totals
        if len(lent) > _MOST_BANKS:
            raise InputError(f"Loans can be estimated for {_MOST_BANKS:,} banks; choose fewer.")
        shares, size = _balance(lent, borrowed)
        lenders, borrowers, amounts = self._loans(shares[0], shares[1], stream(seed, "network"))
        real = amounts > 0
        system = dataclasses.replace(
            system, lenders=lenders[real], borrowers=borrowers[real], amounts=size * amounts[real]
        )
        outside = np.maximum(lent - system.interbank_assets, 0)
        _report(lent.sum(), borrowed.sum(), system.amounts.sum())
        return dataclasses.replace(system, external_assets=system.external_assets + outside)


class MaxEntropy(Reconstruction):
    """Every bank lends to every other, as evenly as the totals allow."""

    name = "max-entropy"
    is_random: ClassVar[bool] = False

    def _loans(self, lent: np.ndarray, borrowed: np.ndarray, rng: np.random.Generator) -> Loans:
        _check_size(int(np.count_nonzero(lent) * np.count_nonzero(borrowed)))
        lenders, borrowers = np.nonzero(
            np.outer(lent > 0, borrowed > 0) & ~np.eye(len(lent), dtype=bool)
        )
        hub = np.argmax(lent + borrowed)
        if lent[hub] + borrowed[hub] > 1 - 1e-9:  # all others must deal with it alone
            amounts = (lenders == hub) * borrowed[borrowers] + (borrowers == hub) * lent[lenders]
            return lenders, borrowers, amounts
        # A loan is u[lender] × v[borrower], so fitting rows and columns in turn takes O(N) a step.
        v = borrowed
        for _ in range(100_000):
            u = lent / (v.sum() - v)
            v = borrowed / (u.sum() - u)
            if np.abs(u * (v.sum() - v) - lent).sum() < DUST:
                break
        return (
            lenders,
            borrowers,
            fit(lenders, borrowers, u[lenders] * v[borrowers], lent, borrowed),
        )


class MinDensity(Reconstruction):
    """As few loans as possible, mostly between a large bank and a small one."""

    name = "min-density"

    def _loans(self, lent: np.ndarray, borrowed: np.ndarray, rng: np.random.Generator) -> Loans:
        """After Anand, Craig and von Peter (2015): draw a pair, and load it as far as it goes."""
        return _load_pairs({}, np.array([lent, borrowed]), rng)


class Fitness(Reconstruction):
    """A random network of a chosen density, in which large banks are likelier to be linked."""

    name = "fitness"

    density: float | None = parameter(
        None, "The share of all possible loans that exist; by default 10 a bank", gt=0, lt=1
    )

    def _loans(self, lent: np.ndarray, borrowed: np.ndarray, rng: np.random.Generator) -> Loans:
        """Cimini et al. (2015): a link has odds z × lent × borrowed. Amounts are then fitted."""
        banks, active = len(lent), (lent > 0, borrowed > 0)
        pairs = banks * (banks - 1)
        possible = active[0].sum() * active[1].sum() - (active[0] & active[1]).sum()
        wanted = min(10 * banks, possible / 2) if self.density is None else self.density * pairs
        if not min(1, possible / 2) <= wanted < possible:
            raise InputError(
                setting("reconstruction.density"),
                f" {self.density:g} is out of reach for these banks; "
                f"choose a value {span(1 / pairs, (possible - 1) / pairs)}.",
            )
        _check_size(wanted)
        z, links = odds_factor(lent, borrowed, wanted), []
        for lender in np.flatnonzero(lent).tolist():
            odds = z * lent[lender] * borrowed
            odds[lender] = 0
            chosen = np.flatnonzero(rng.random(banks) * (1 + odds) < odds)
            links.append(
                lender * banks + (chosen if len(chosen) else one_other(borrowed, lender, rng))
            )
        lonely = np.setdiff1d(np.flatnonzero(borrowed), np.concatenate(links) % banks)
        links += [one_other(lent, borrower, rng) * banks + borrower for borrower in lonely]
        lenders, borrowers = np.divmod(np.sort(np.concatenate(links)), banks)
        expected = 1 / z + lent[lenders] * borrowed[borrowers]  # given that the link exists
        amounts = fit(lenders, borrowers, expected, lent, borrowed)
        # Where the drawn links cannot carry a bank's total, add as few as can.
        totals = np.array([lent, borrowed])
        left = totals - [np.bincount(ends, amounts, banks) for ends in (lenders, borrowers)]
        left[left < 0.001 * totals] = 0
        loans = dict(
            zip(zip(lenders.tolist(), borrowers.tolist(), strict=True), amounts, strict=True)
        )
        return _load_pairs(loans, left, rng) if left.any() else (lenders, borrowers, amounts)


def _load_pairs(
    loans: dict[tuple[int, int], float], left: np.ndarray, rng: np.random.Generator
) -> Loans:
    """Add to the loans what the banks have `left` to lend and to borrow."""
    from .pairing import load_pairs  # which needs Numba, and that is slow to load

    pairs, sizes = load_pairs(left, rng)
    for (lender, borrower), size in zip(pairs.tolist(), sizes.tolist(), strict=True):
        loans[lender, borrower] = loans.get((lender, borrower), 0.0) + size
    # Only one bank can have both left. Others' loans are then led through it.
    last = int(np.argmax(left.min(axis=0)))
    for pair in sorted(loans, key=lambda pair: -loans[pair]):
        if (room := left[:, last].min()) <= DUST:
            break
        if last not in pair and (moved := min(loans[pair], room)) > DUST:
            for leg, change in ((pair, -1), ((pair[0], last), 1), ((last, pair[1]), 1)):
                loans[leg] = loans.get(leg, 0.0) + change * moved
            left[:, last] -= moved
    lenders, borrowers = np.array(sorted(loans)).T
    return lenders, borrowers, np.array([loans[pair] for pair in sorted(loans)])


def _balance(lent: np.ndarray, borrowed: np.ndarray) -> tuple[np.ndarray, float]:
    """Both totals as shares of the most that the banks can owe each other, and that amount."""
    size = min(lent.sum(), borrowed.sum())
    totals = size * np.array([lent / (lent.sum() or 1), borrowed / (borrowed.sum() or 1)])
    hub = np.argmax(totals.sum(axis=0))
    excess = max(totals[:, hub].sum() - size, 0)  # it would have to lend this to itself
    if size - excess <= 1e-9 * size:
        raise InputError("No bank could lend to another; give interbank assets and liabilities.")
    totals[:, hub] = np.maximum(totals[:, hub] - excess, 0)
    shares = totals / (size - excess)
    return np.where(shares > DUST, shares, 0), size - excess


def _report(lent: float, borrowed: float, placed: float) -> None:
    if max(lent, borrowed) > placed * (1 + 1e-4):
        rests = {"lending": 1 - placed / lent, "borrowing": 1 - placed / borrowed}
        told = [f"{percent(rest)} of their {side}" for side, rest in rests.items() if rest > 1e-4]
        warn(
            f"The banks report lending {amount(lent)} and borrowing {amount(borrowed, lent)}, and "
            f"the loans add up to {amount(placed, lent)}. The rest, {listing(told)}, is taken to "
            "be with outsiders, and is never lost."
        )


def _check_size(loans: float) -> None:
    if loans > _MOST_LOANS:
        raise InputError(
            f"That makes {loans:,.0f} loans, and the most is {_MOST_LOANS:,}; "
            "choose min-density, or fitness with a low density."
        )
