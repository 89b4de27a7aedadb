"""Makes the tables agree on who the banks are."""

from collections.abc import Collection

import pandas as pd

from ...base.errors import InputError, Message, doubt, unknown, warn
from ...base.words import amount, count, listing
from ...system.problems import TOTAL, likeness
from ..reading import Reading, announce, headers_for, way
from . import headers
from .headers import Header
from .names import Names
from .summaries import is_summary, is_total, summaries
from .table import Read, Tables, figures_of

NAMES = ("bank", "lender", "borrower")
_SIZES = ("external_assets", "total_assets")


def named_alike(tables: Tables, header: Header, names: Names, reading: Reading) -> Tables:
    """By the column that the loans use, unless the user has chosen one."""
    banks, file = tables["banks"].frame, tables["banks"].file
    others = {role: table for role, table in tables.items() if role != "banks"}
    places = {role: names.used_by(_named(x.frame), x.file) for role, x in others.items()}
    key = places.get("loans", places.get("holdings", names.place))
    named = headers_for(reading, "banks")
    if is_renamed := key != names.place and "bank" not in named:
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
        headers.mention_rivals(header, "bank", named)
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


def without_summaries(tables: Tables, is_ours: bool, reading: Reading) -> Tables:
    """A total or an average is no bank. One that has loans of its own is no total."""
    banks, file, loans = tables["banks"].frame, tables["banks"].file, tables.get("loans")
    names, kept = banks["bank"].tolist(), set(map(likeness, reading.keep_rows))
    for name in () if is_ours else kept - _named(banks):
        raise unknown("bank", name, names)
    linked = set() if loans is None else _named(_between_two(loans.frame))
    # A matrix may have margins, so there a name shows less.
    real = {x for x in linked if not (loans and loans.matrix and _sounds_like_one(x))}
    fields = [field for field in tables["banks"].headers if field != "bank"]
    figures = figures_of(banks[sorted(fields, key=lambda field: field not in _SIZES)])
    sure, doubtful, open_ = summaries(names, figures.to_numpy(), real | kept)
    if is_ours or len(names) < 2:  # so only a row that the user has added can be one
        sure, doubtful, open_ = [row for row in sure if is_total(names[row])], {}, []
    open_ = [row for row in open_ if is_total(names[row]) or likeness(names[row]) not in linked]
    if reading.skip_bad_rows:
        sure += [*open_, *(row for row in doubtful if likeness(names[row]) not in linked)]
    announce("banks", left_out=[names[row] for row in [*sure, *open_] if names[row]])
    for row in (row for row in open_ if row not in sure):
        raise InputError(
            f"{file}, row {banks.index[row]}: {names[row]!r} is named like a total, but is no sum "
            "of other rows; leave it out with ",
            way("skip_bad_rows"),
            ", or make it a bank with ",
            way("keep_rows", names[row]),
            ".",
        )
    for row in (row for row in doubtful if likeness(names[row]) not in linked and row not in sure):
        fix = "if it is no bank, ", way("skip_bad_rows"), " leaves it out."
        doubt(f"{file}: {names[row]!r} {doubtful[row]}; ", *fix)
    if sure := sorted(set(sure)):
        told = listing((f"row {banks.index[row]} ({names[row]!r})" for row in sure), 4)
        fix = "; ", way("keep_rows", "NAME"), " keeps one."
        warn(f"{file}: left out {told}, as a total or average of the banks", *fix)
    sums, banks = {likeness(names[row]) for row in sure}, banks.drop(index=banks.index[sure])
    for role in tables.keys() - {"banks"}:
        frame = tables[role].frame
        worded = set(filter(_sounds_like_one, _named(frame) - _named(banks)))
        totals = sums | set(filter(_is_bare, worded))
        if worded - totals and _sum_up(frame, worded):
            totals |= set(filter(TOTAL.search, worded))
        tables = tables | {role: _without(tables[role], totals, "of totals or averages")}
    return tables | {"banks": tables["banks"].with_frame(banks)}


def _sounds_like_one(name: str) -> bool:
    return bool(TOTAL.search(name)) or is_summary(name)


def _is_bare(name: str) -> bool:
    """With no balance sheet either, it can only be a margin."""
    return is_total(name) or (is_summary(name) and not name.lower().startswith("all "))


def _sum_up(frame: pd.DataFrame, names: Collection[str]) -> bool:
    """Whether the rows with these names come to as much as all the others."""
    own, amounts = _has_one_of(frame, names), figures_of(frame.filter(["amount"]))
    amounts = (amounts if "lender" in frame else figures_of(frame.drop(columns="bank"))).sum(axis=1)
    return bool(amounts[own].sum() >= 0.99 * amounts[~own].sum())


def _between_two(loans: pd.DataFrame) -> pd.DataFrame:
    return loans[(loans["lender"] != "") & (loans["borrower"] != "")]


def _has_one_of(frame: pd.DataFrame, names: Collection[str]) -> pd.Series:
    return frame[_ends(frame)].map(likeness).isin(names).any(axis=1)


def _ends(frame: pd.DataFrame) -> list[str]:
    return ["bank"] if "bank" in frame else ["lender", "borrower"]


def _named(frame: pd.DataFrame) -> set[str]:
    return set(map(likeness, set(frame[_ends(frame)].to_numpy().ravel())))


def _without(table: Read, names: Collection[str], what: str) -> Read:
    frame = table.frame
    if not names or not (gone := _has_one_of(frame, names)).any():
        return table
    loans = pd.to_numeric(frame["amount"][gone], errors="coerce") if "lender" in frame else None
    money = "" if loans is None else f", {amount(loans.clip(0, 1e100).sum())} in all"
    rows = count(gone.sum(), "cell" if table.matrix else "row")
    warn(f"{table.file}: left out {rows} ", what, f"{money}.")
    return table.with_frame(frame[~gone])
