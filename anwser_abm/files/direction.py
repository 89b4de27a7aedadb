"""Who lends to whom: from a file's own words, from the banks' totals, or from the user."""

import re

import numpy as np
import pandas as pd

from ..base.errors import InputError, warn
from ..base.words import count
from ..system.frames import TOTALS
from ..system.problems import likeness
from .headers import fold
from .reading import Reading

_ROLES = re.compile(
    r"(?P<lenders>lend|creditor|source|\bfrom\b|claimant)"
    r"|(?P<borrowers>borrow|debtor|target|\bto\b|\bowes?\b|liabilit|obligor)"
)
_AXES = re.compile(
    r"(?P<rows>\brows?\b|\bdown\b|[↓⬇▼])|(?P<columns>\bcol(umn)?s?\b|\bacross\b|[→➡►>])"
)
_OTHER = {"lenders": "borrowers", "borrowers": "lenders"}
_NO_DIRECTION = {"undirected"}


def in_rows(words: str, is_corner: bool) -> set[str]:
    """Whom these words put in a matrix's rows. If they contradict themselves, both."""
    words = words.casefold()
    roles, axes = list(_ROLES.finditer(words)), list(_AXES.finditer(words))
    if len(roles) == 2 and len(axes) == 1 and roles[0].end() <= axes[0].start() < roles[1].start():
        axes = axes * (axes[0][0] not in "→➡►>")  # "lender → borrower" is the way of a loan
    if not axes:
        return {str(roles[0].lastgroup)} if is_corner and roles and not roles[0].start() else set()
    nouns = [role for role in roles if role[0] not in ("from", "to")] or roles
    pairs = zip(nouns, axes, strict=False)
    return {
        str(r.lastgroup) if a.lastgroup == "rows" else _OTHER[str(r.lastgroup)] for r, a in pairs
    }


def is_matrix(loans: pd.DataFrame) -> bool:
    return "said" in loans.attrs  # what its heading says of its rows


def turned(loans: pd.DataFrame) -> pd.DataFrame:
    swap, attrs = {"lender": "borrower", "borrower": "lender"}, loans.attrs
    loans = loans.rename(columns=swap)
    loans.attrs = attrs | {"headers": {swap.get(k, k): x for k, x in attrs["headers"].items()}}
    return loans


def oriented(loans: pd.DataFrame, totals: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """`loans` has a matrix's rows, or a list's sources, as its lenders."""
    file, fits = loans.attrs["file"], _fits(loans, totals)
    if not is_matrix(loans):
        headers = loans.attrs["headers"]
        if fits != "borrowers":
            return loans
        clash = f"{file}: the banks' interbank totals fit only if {headers['borrower']!r} lends"
        if "lender" in reading.columns:
            warn(f"{clash}, but --column says otherwise.")
            return loans
        if fold(headers["lender"]) in ("lender", "creditor"):
            raise InputError(f"{clash}; say which does, with --column lender= and borrower=.")
        warn(f"{clash}, so it was read that way.")
        return turned(loans)
    evidence = dict.fromkeys(loans.attrs["said"], "its heading says")
    evidence |= {fits: "the banks' interbank totals show"} if fits else {}
    if reading.matrix_rows is None and len(evidence) > 1:
        told = ", and ".join(f"{why} {who}" for who, why in evidence.items())
        raise InputError(
            f"It is unclear who is in the rows of {file}: {told}; "
            "choose with --matrix-rows lenders or --matrix-rows borrowers."
        )
    rows = reading.matrix_rows or next(iter(evidence), "lenders")
    how = f"{file} was read as a matrix with {rows} in rows and {_OTHER[rows]} in columns"
    how += loans.attrs["order"] + (f", as {evidence[rows]}" if rows in evidence else "")
    if _OTHER[rows] in evidence:
        how += f", though {evidence[_OTHER[rows]]} otherwise"
    warn(f"{how}; --matrix-rows {_OTHER[rows]} turns it.")
    return loans if rows == "lenders" else turned(loans)


def _fits(loans: pd.DataFrame, totals: pd.DataFrame) -> str:
    """What the present lenders are, if the totals fit one way far better than the other."""
    stated = totals.dropna(axis=1, how="all").fillna(0)
    if stated.empty or not stated.to_numpy().any():
        return ""
    sums = margins(loans, totals.index)
    as_is, other_way = (
        sum(np.abs(_shares(stated[title]) - _shares(own[title])).sum() for title in stated)
        for own in (sums, sums.rename(columns=dict(zip(TOTALS, TOTALS[::-1], strict=True))))
    )
    if max(as_is, other_way) < 0.02 or min(as_is, other_way) > 0.1 * max(as_is, other_way):
        return ""
    return "lenders" if as_is < other_way else "borrowers"


def margins(loans: pd.DataFrame, banks: pd.Index) -> pd.DataFrame:
    """What each has lent and borrowed, as far as the amounts can be read."""
    amounts = pd.to_numeric(loans["amount"], errors="coerce").clip(0, 1e100).to_numpy()
    sums = {
        title: pd.Series(amounts).groupby(loans[end].map(likeness).to_numpy()).sum()
        for title, end in zip(TOTALS, ("lender", "borrower"), strict=True)
    }
    return pd.DataFrame(sums).reindex(banks).astype(float).fillna(0.0)


def _shares(values: pd.Series) -> np.ndarray:
    return values.to_numpy(float) / (values.sum() or 1)


def directed(loans: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Gephi's tables, and our grids of a network, have a column that says which edges are not."""
    marks, attrs = pd.Series(False, loans.index), loans.attrs
    for title in loans.columns.difference(["lender", "borrower", "amount"]):
        if not pd.api.types.is_numeric_dtype(loans[title]) or fold(title) == "directed":
            wanted = {"false", "0"} if fold(title) == "directed" else _NO_DIRECTION
            if (own := loans[title].astype(str).str.casefold().isin(wanted)).any():
                marks, loans = marks | own, loans.drop(columns=title)
    if not marks.any() or reading.undirected == "as-listed":
        return loans
    if reading.undirected is None:
        raise InputError(
            f"{loans.attrs['file']} has {count(marks.sum(), 'undirected edge')}, and a loan needs "
            "a direction; give --undirected both-ways for a loan each way, or --undirected "
            "as-listed if the source lends."
        )
    both = pd.concat([loans, turned(loans[marks])])
    both.attrs = attrs
    return both
