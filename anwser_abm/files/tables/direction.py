"""Who lends to whom: from a file's own words, from the banks' totals, or from the user."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...base.errors import InputError, Message, doubt, warn
from ...base.words import count
from ...system.frames import TOTALS
from ...system.problems import likeness
from ..reading import Reading, headers_for, way
from .headers import fold
from .table import Read

_NOUNS = re.compile(
    r"(?P<lenders>lender|lending(?= bank|\W*$)|creditor|claimant|holder|gläubiger|owed to"
    r"|\b(source|from)\b(?!:? ?\w))"
    r"|(?P<borrowers>borrower|borrowing(?= bank|\W*$)|debtor|obligor|issuer|schuldner|owed by"
    r"|\b(target|to)\b(?!:? ?\w))"
)
_STARTS = re.compile(  # of a corner, which stands above the names in the rows
    r"(?P<lenders>lend|creditor|source|from\b|claimant|holder|gläubiger|owed to)"
    r"|(?P<borrowers>borrow|debtor|target|to\b|owes?\b|liabilit|obligor|issuer|schuldner|owed by)"
)
_AXES = re.compile(
    r"(?P<rows>\brows?\b|\bdown\b|[↓⬇▼])|(?P<columns>\bcol(umn)?s?\b|\bacross\b|[→➡►>])"
)
_AXIS = r"\b(?P<axis>row|col)(?:umn)?s?\b"
_AFTER = re.compile(rf"\b(?P<word>by|of|from|to|against|on) (?:(?:the|each|a|banks?|in) )*{_AXIS}")
_BEFORE = re.compile(rf"{_AXIS}(?: banks?| has| have)* (?P<verb>lends?|lent|borrow(s|ed)?|owes?)\b")
_CREDIT = re.compile(r"\blen(d|ds|ding|t)\b|loan|claim|exposure|asset|credit\b")
_DEBT = re.compile(r"\bow(e[sd]?|ing)\b|liabilit|borrow(?!er)|debts?\b|obligation")
# Which turn a sentence round, as in "loans taken by" and "debt held by".
_TURNS = re.compile(r"receiv|taken|raised|obtained|drawn|issued|deposit|held|\bdue\b|pay|paid")
_OTHER = {"lenders": "borrowers", "borrowers": "lenders"}
_NO_DIRECTION = {"undirected"}


def in_rows(words: str) -> set[str]:
    """Whom these words put in a matrix's rows. If they contradict themselves, both."""
    words = words.casefold()
    nouns, axes = list(_NOUNS.finditer(words)), list(_AXES.finditer(words))
    is_debt = bool(_DEBT.search(words))
    subject, roles = "borrowers" if is_debt else "lenders", []
    for found in _BEFORE.finditer(words):  # "each row lends"
        roles.append(("lenders" if found["verb"][0] == "l" else "borrowers", found["axis"]))
    # "claims of the row bank". With words for both sides, it is open which one that is about.
    is_open = _TURNS.search(words) or (is_debt and _CREDIT.search(words))
    for found in () if is_open else _AFTER.finditer(words):
        if found["word"] == "from":
            roles.append(("lenders", found["axis"]))
        elif (is_debt or _CREDIT.search(words)) and (found["word"] != "on" or "claim" in words):
            roles.append(
                (subject if found["word"] in ("by", "of") else _OTHER[subject], found["axis"])
            )
    if not roles and len(nouns) == len(axes):  # "rows: lenders"
        roles = [(str(n.lastgroup), str(a.lastgroup)) for n, a in zip(nouns, axes, strict=True)]
    return {role if axis.startswith("row") else _OTHER[role] for role, axis in roles}


def in_rows_by_corner(corner: str) -> set[str]:
    """Of two parts, as in "Lender / Borrower", the first names the rows."""
    words = corner.casefold()
    if said := in_rows(words):
        return said
    if _AXES.search(words) and len(_NOUNS.findall(words)) != 2:  # "lender → borrower" has no axis
        return set()
    first, *rest = (_STARTS.match(part.strip()) for part in re.split(r"[\\/]", words))
    roles = [str(first.lastgroup)] if first else []
    return {*roles, *(_OTHER[str(x.lastgroup)] for x in rest[:1] if x)}


def hints_at_borrowers(words: str) -> bool:
    """Whether words that decide nothing still make it unsafe to take the rows for lenders."""
    words = words.casefold()
    has_roles = _NOUNS.search(words) or _DEBT.search(words) or _TURNS.search(words)
    if has_roles and re.search(_AXIS, words):
        return True
    nouns = [noun.lastgroup for noun in _NOUNS.finditer(words) if noun[0] != "to"]
    is_debt = re.search(r"\bow(e[sd]?|ing)\b|liabilit|borrowing|debts\b|obligation", words)
    is_first = nouns[:1] == ["borrowers"] or re.match(r"counterpart\w+ ?[\\/]", words)
    return bool((is_debt or is_first) and not _CREDIT.search(words) and nouns[:1] != ["lenders"])


def turned(loans: Read) -> Read:
    swap = {"lender": "borrower", "borrower": "lender"}
    headers = {swap.get(field, field): title for field, title in loans.headers.items()}
    return replace(loans, frame=loans.frame.rename(columns=swap), headers=headers)


def oriented(loans: Read, totals: pd.DataFrame, reading: Reading) -> Read:
    """`loans` has a matrix's rows, or a list's sources, as its lenders."""
    file, fits = loans.file, _fits(loans.frame, totals)
    if loans.matrix is None:
        headers = loans.headers
        if fits != "borrowers":
            return loans
        clash = f"{file}: the banks' interbank totals fit only if {headers['borrower']!r} lends"
        if "lender" in headers_for(reading, "loans"):
            doubt(f"{clash}, but ", way("columns"), " says otherwise.")
            return loans
        if fold(headers["lender"]) in ("lender", "creditor"):
            ends = way("columns", "lender=HEADER"), " and ", way("columns", "borrower=HEADER")
            raise InputError(f"{clash}; say which does, with ", *ends, ".")
        warn(f"{clash}, so it was read that way.")
        return turned(loans)
    evidence = dict.fromkeys(loans.matrix.said, "its heading says")
    evidence |= {fits: "the banks' interbank totals show"} if fits else {}
    if reading.matrix_rows is None and len(evidence) > 1:
        told = ", and ".join(f"{why} {who}" for who, why in evidence.items())
        raise InputError(
            f"It is unclear who is in the rows of {file}: {told}; ", _choice("lenders")
        )
    if reading.matrix_rows is None and not evidence and (hint := loans.matrix.hint):
        raise InputError(
            f"It is unclear who is in the rows of {file}, which says {hint[:60]!r}; ",
            _choice("borrowers"),
        )
    rows: str = reading.matrix_rows or next(iter(evidence), "lenders")
    how = f"{file} was read as a matrix with {rows} in rows and {_OTHER[rows]} in columns"
    how += "" if loans.matrix.is_labelled else ", in the order of the table of banks"
    how += f", as {evidence[rows]}" if rows in evidence else ""
    if _OTHER[rows] in evidence:
        how += f", though {evidence[_OTHER[rows]]} otherwise"
    warn(f"{how}; ", way("matrix_rows", _OTHER[rows]), " turns it.")
    return loans if rows == "lenders" else turned(loans)


def _choice(likely: str) -> Message:
    first, other = (way("matrix_rows", rows) for rows in (likely, _OTHER[likely]))
    return Message("choose with ", first, " or ", other, ".")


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


def directed(table: Read, reading: Reading) -> Read:
    """Gephi's tables, and our grids of a network, have a column that says which edges are not."""
    loans, marks = table.frame, pd.Series(False, table.frame.index)
    for title in loans.columns.difference(["lender", "borrower", "amount"]):
        if not pd.api.types.is_numeric_dtype(loans[title]) or fold(title) == "directed":
            wanted = {"false", "0"} if fold(title) == "directed" else _NO_DIRECTION
            if (own := loans[title].astype(str).str.casefold().isin(wanted)).any():
                marks, loans = marks | own, loans.drop(columns=title)
    if not marks.any() or reading.undirected == "as-listed":
        return table.with_frame(loans)
    if reading.undirected is None:
        raise InputError(
            f"{table.file} has {count(marks.sum(), 'undirected edge')}, and a loan needs "
            "a direction; give ",
            way("undirected", "both-ways"),
            " for a loan each way, or ",
            way("undirected", "as-listed"),
            " if the source lends.",
        )
    return table.with_frame(pd.concat([loans, turned(table.with_frame(loans[marks])).frame]))
