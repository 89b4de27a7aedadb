"""Makes the tables agree on who the banks are."""

from collections.abc import Collection

import pandas as pd

from ...base.errors import Message, warn
from ...base.words import amount, count, listing
from ...system.problems import TOTAL, likeness
from ..reading import Reading, way
from . import headers
from .headers import Header
from .names import Names
from .summaries import is_summary, summaries
from .table import Read, Tables

NAMES = ("bank", "lender", "borrower")
_SIZES = ("external_assets", "total_assets")


def named_alike(tables: Tables, header: Header, names: Names, reading: Reading) -> Tables:
    """By the column that the loans use, unless the user has chosen one."""
    banks, file = tables["banks"].frame, tables["banks"].file
    others = {role: table for role, table in tables.items() if role != "banks"}
    places = {role: names.used_by(_named(x.frame), x.file) for role, x in others.items()}
    key = places.get("loans", places.get("holdings", names.place))
    if is_renamed := key != names.place and "bank" not in reading.columns:
        own, by = (names.columns.titles[place] for place in (names.place, key))
        warn(
            f"{file}: the banks are named by {repr(by) if by else 'their row'}, as in the other "
            "tables; ",
            way("columns", f"bank={own}"),
            " shows their names.",
        )
        renamed = {own or "row": banks["bank"]} | {"bank": names.spelt(key)}
        banks = banks.drop(columns=by, errors="ignore").assign(**renamed)
    else:
        headers.mention_rivals(header, "bank", reading.columns)
        if not header.fields["bank"] and names.spelt(names.place)[:2] == ["0", "1"]:
            warn(
                f"{file}: banks are named by their row; ",
                way("columns", "bank=HEADER"),
                " changes it.",
            )
        banks = banks.assign(bank=names.distinct())
    for role, table in others.items():
        known = dict(zip(map(likeness, names.spelt(places[role])), banks["bank"], strict=True))
        unwanted = set(map(likeness, names.spelt(places[role], unwanted=True))) - known.keys()
        table = _without(table, unwanted, Message("of banks that ", way("where"), " left out"))
        if is_renamed or places[role] != names.place:
            frame = table.frame
            ends = {end: [known.get(likeness(x), x) for x in frame[end]] for end in _ends(frame)}
            table = table.with_frame(frame.assign(**ends))
        others[role] = table
    return {"banks": tables["banks"].with_frame(banks)} | others


def without_summaries(tables: Tables, is_ours: bool, skip_doubtful: bool) -> Tables:
    """A total or an average is no bank. One that has loans of its own is no total."""
    banks, loans, sums = tables["banks"].frame, tables.get("loans"), set()
    if len(banks) > 1:
        real = set() if loans is None else _named(loans.frame)
        if loans is not None and loans.matrix:  # which may have margins
            real = {name for name in real if not _sounds_like_one(name)}
        fields = [field for field in tables["banks"].headers if field != "bank"]
        figures = banks[sorted(fields, key=lambda field: field not in _SIZES)]
        figures = figures.apply(pd.to_numeric, errors="coerce").astype(float).clip(-1e100, 1e100)
        names, file = banks["bank"].tolist(), tables["banks"].file
        sure, doubtful = summaries(names, figures.to_numpy(), real)
        if is_ours:  # so only a row that the user has added can be one
            sure, doubtful = [row for row in sure if is_summary(names[row])], {}
        for row in () if skip_doubtful else doubtful:
            fix = "if it is no bank, ", way("skip_bad_rows"), " leaves it out."
            warn(f"{file}: {names[row]!r} {doubtful[row]}; ", *fix)
        if sure := sure + list(doubtful) * skip_doubtful:
            told = listing((f"row {banks.index[row]} ({names[row]!r})" for row in sure), 4)
            warn(f"{file}: left out {told}, as a total or average of the banks.")
        sums, banks = {likeness(names[row]) for row in sure}, banks.drop(index=banks.index[sure])
    for role in tables.keys() - {"banks"}:
        strangers = _named(tables[role].frame) - _named(banks)
        totals = {name for name in strangers if name in sums or _sounds_like_one(name)}
        tables = tables | {role: _without(tables[role], totals, "of totals or averages")}
    return tables | {"banks": tables["banks"].with_frame(banks)}


def _sounds_like_one(name: str) -> bool:
    return bool(TOTAL.search(name)) or is_summary(name)


def _ends(frame: pd.DataFrame) -> list[str]:
    return ["bank"] if "bank" in frame else ["lender", "borrower"]


def _named(frame: pd.DataFrame) -> set[str]:
    return set(map(likeness, set(frame[_ends(frame)].to_numpy().ravel())))


def _without(table: Read, names: Collection[str], what: str) -> Read:
    frame = table.frame
    if not names or not (gone := frame[_ends(frame)].map(likeness).isin(names).any(axis=1)).any():
        return table
    loans = pd.to_numeric(frame["amount"][gone], errors="coerce") if "lender" in frame else None
    money = "" if loans is None else f", {amount(loans.clip(0, 1e100).sum())} in all"
    rows = count(gone.sum(), "cell" if table.matrix else "row")
    warn(f"{table.file}: left out {rows} ", what, f"{money}.")
    return table.with_frame(frame[~gone])
