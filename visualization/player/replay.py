"""A crisis as the plain data that the player shows."""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ...record import journal, narrative
from ...record.crisis import Crisis, record_of
from ...record.explanation import explain
from ...record.record import Record
from ...record.story import story
from ...system.banking_system import BankingSystem, describe_size
from ...system.indices import NAMES
from ..layout import layout

_FLOWS = "losses", "calls", "payments"  # each runs from an entry's source to its bank
_MOST_ASSETS, _MOST_COLUMNS, _MOST_COLOURS = 8, 12, 6
_QUIET_FRAMES = 24  # after this round, one with no failure gets no frame of its own
_MOST_FLOWS, _MOST_AMOUNTS = 500, 24


def replay(crisis: Crisis, explained: bool = True, known: Collection[str] = ()) -> dict[str, Any]:
    """The app's page asks for an explanation when it needs one, and keeps the `known` pictures."""
    record, system = record_of(crisis), crisis.system
    heirs = {bank: record.by_bank[bank] for bank in record.mergers}
    key = _digest(system)
    holdings = zip(system.assets[:_MOST_ASSETS], system.holdings.T, strict=False)
    return {
        "key": key,
        "picture": None if key in known else _picture(system),
        "banks": {
            "failureRound": list(record.failure_round.values()),
            "reason": [record.reasons.get(bank) for bank in system.banks],
            "holdings": {asset: _rounded(held) for asset, held in holdings},
            "uncounted": [n for n, counted in enumerate(record.counted) if not counted],
            "absorbed": {
                record.position[bank]: (entry.round, entry.source)
                for bank, entries in heirs.items()
                for entry in entries
                if entry.action == journal.ABSORBED
            },
            "explanation": [explanation(crisis, bank) for bank in system.banks if explained],
        },
        "frames": _frames(record),
        "shock": narrative.shock(record),
        "origin": narrative.origin(record),
        "size": describe_size(system),
        "indices": [
            (", ".join(NAMES[key]), f"{round(value, 9):.3g}")
            for key, value in system.indices.items()
            if NAMES[key][1] and value is not None
        ],
        "notes": [note for note in crisis.notes if note != narrative.cut_short(record)],
    }


def explanation(crisis: Crisis, bank: str) -> dict[str, Any]:
    record = record_of(crisis)
    told = explain(record, bank)
    return vars(told) | {"chain": [(record.position[name], text) for name, text in told.chain]}


def _digest(system: BankingSystem) -> str:
    """Of all that is in the picture."""
    texts = system.banks, {title: x.tolist() for title, x in system.data.items()}
    digest = hashlib.sha1(repr(texts).encode(), usedforsecurity=False)
    for array in (system.total_assets, system.lenders, system.borrowers, system.amounts):
        digest.update(array.tobytes())
    return digest.hexdigest()[:16]


def _picture(system: BankingSystem) -> dict[str, Any]:
    """What no shock, rule, portfolio or capital ratio changes."""
    x, y, radius = layout(system)
    columns = dict(list(system.data.items())[:_MOST_COLUMNS])
    return {
        "banks": {
            "name": list(system.banks),
            "x": x.round(4).tolist(),
            "y": y.round(4).tolist(),
            "radius": radius.round(4).tolist(),
            "data": {title: list(map(_in_words, x.tolist())) for title, x in columns.items()},
            "groups": {title: found for title, x in columns.items() if (found := _groups(x))},
        },
        "loans": {
            "lender": system.lenders.tolist(),
            "borrower": system.borrowers.tolist(),
            "amount": _rounded(system.amounts, 5),
        },
    }


def _groups(column: np.ndarray) -> dict[str, Any] | None:
    """To colour by: the commonest values, or ranges of numbers. −1 is for any other."""
    cells = pd.Series(column).where(column != "") if column.dtype == object else pd.Series(column)
    counts = cells.value_counts()
    if column.dtype != object and len(counts) > _MOST_COLOURS:
        ranks = pd.qcut(cells.rank(method="min"), 4, labels=False, duplicates="drop")
        ranges = cells.groupby(ranks).agg(["min", "max"]).astype(float)
        labels = [
            f"{_in_words(low)} to {_in_words(high)}" for low, high in ranges.to_numpy().tolist()
        ]
        return {
            "labels": labels,
            "group": ranges.index.get_indexer(ranks).tolist(),
            "ordered": True,
        }
    if len(counts) < 2 or (
        len(counts) > _MOST_COLOURS and counts.iloc[0] == 1
    ):  # all alike, or names
        return None
    values = counts.index[:_MOST_COLOURS].sort_values()
    return {
        "labels": list(map(_in_words, values.tolist())),
        "group": values.get_indexer(cells).tolist(),
    }


def _in_words(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _rounded(values: np.ndarray, digits: int = 7) -> list[float]:
    """More than the player shows, and a third of the text."""
    size = np.floor(np.log10(np.abs(values).clip(1e-15)))
    up, down = 10 ** (digits - 1 - size).clip(0), 10 ** (size + 1 - digits).clip(0)
    return ((values * up / down).round() / up * down).tolist()


def _frames(record: Record) -> list[dict[str, Any]]:
    system, history = record.system, record.history
    start: dict[str, Any] = {"equity": system.capital, "hidden_loss": record.hidden_at_first}
    before = np.column_stack(
        [start.get(item, getattr(system, item, 0 * system.cash)) for item in history.items]
    )
    frames: list[dict[str, Any]] = [
        {
            "round": -1,
            "title": "Before the shock",
            "story": "Press Play to let the shock strike, or Step to go one round at a time.",
            "sheets": _changes(history.items, before, np.nan * before),
            "prices": dict.fromkeys(system.assets, 1.0),
            "reports": {},
        }
        | _marks(record, 0, -1)
    ]
    first, shown = 0, _rounds_to_show(record)
    for last, state in enumerate(history.states()):
        if last in shown:
            frames.append(
                {
                    "round": last,
                    "title": f"Round {last}" if first == last else f"Rounds {first} to {last}",
                    "story": story(record, first, last),
                    "sheets": _changes(history.items, state, before),
                    "prices": history.rounds[last].prices,
                    "reports": history.rounds[last].reports,
                }
                | _marks(record, first, last)
            )
            first, before = last + 1, state.copy()
    if history.rounds and not record.is_running:
        ending = (narrative.outcome, narrative.other_fates, narrative.cut_short)
        frames[-1]["outcome"] = " ".join(filter(None, (sentence(record) for sentence in ending)))
    return frames


def _rounds_to_show(record: Record) -> set[int]:
    """Losses can trickle on for hundreds of rounds, which then share a frame."""
    failures = {round for round, banks in enumerate(record.failing) if banks}
    by_hand = {line[0] for line in record.lines if line[2] == journal.BY_HAND}
    shocks = {n for n, round in enumerate(record.history.rounds) if round.shocks}
    eventful = record.last_round if record.behaviors or by_hand else max(failures, default=0)
    marked = sorted(by_hand | shocks)[: 4 * _QUIET_FRAMES]
    return {*range(min(eventful, _QUIET_FRAMES) + 1), *failures, *marked, record.last_round}


def _changes(items: tuple[str, ...], now: np.ndarray, before: np.ndarray) -> dict[str, Any]:
    """For each item, the banks at which it changed, and its new values."""
    moved = {n: np.flatnonzero(now[:, n] != before[:, n]) for n in range(len(items))}
    return {
        items[n]: (banks.tolist(), _rounded(now[banks, n]))
        for n, banks in moved.items()
        if len(banks) and items[n] != "failed"
    }


def _marks(record: Record, first: int, last: int) -> dict[str, Any]:
    """Lines between banks, largest first, and badges for what no such line can show."""
    position = record.position
    entries, loans = record.between(record.start_of(first), record.start_of(last + 1))
    flows: dict[str, list[tuple[int, int, float]]] = {kind: [] for kind in _FLOWS}
    badges, lent = defaultdict(set), set()
    for bank, (_, _, action, source, amount, _) in entries:
        told = journal.ACTIONS[action]
        if source and told.flow:
            flows[told.flow].append((position[source], position[bank], abs(amount)))
            if action == journal.BORROW:
                lent.add((position[bank], position[source], 0.3))
        elif told.badge and (not source or action in (journal.SELL, journal.BUY)):
            badges[told.badge].add(position[bank])  # a deal with a bank shows in that bank's arrow
    rows = {kind: np.reshape(own, (-1, 3)) for kind, own in flows.items()}
    rows["losses"] = np.r_[rows["losses"], np.c_[loans.borrowers, loans.lenders, loans.losses]]
    marks: dict[str, Any] = {kind: _largest(own, len(position)) for kind, own in rows.items()}
    marks["badges"] = {badge: sorted(banks) for badge, banks in badges.items()}
    return marks | {"lent": sorted(lent)[:_MOST_FLOWS], "debts": _debts(record, last)}


def _debts(record: Record, round: int) -> list[float]:
    """What is still owed on each arrow after this round, if there is room to write it."""
    system = record.system
    if len(system.amounts) > _MOST_AMOUNTS:
        return []
    pairs = list(zip(system.lenders.tolist(), system.borrowers.tolist(), strict=True))
    owed = defaultdict(float, zip(pairs, system.amounts.tolist(), strict=True))
    for line in record.lines[: record.start_of(round + 1)]:
        if line[2] != journal.LOAN and (line[3] == journal.ABSORB or journal.ACTIONS[line[3]].lent):
            _, bank, _, action, source, amount, _ = line
            other = record.position[source]
            if action != journal.ABSORB:
                owed[bank, other] += journal.ACTIONS[action].lent * amount
                continue
            for pair in [pair for pair in owed if other in pair]:
                lender, borrower = (bank if end == other else end for end in pair)
                owed[lender, borrower] += owed.pop(pair)
    left = np.array([owed[pair] for pair in pairs])
    return _rounded(left * (left > 1e-9 * system.amounts), 5)


def _largest(flows: np.ndarray, banks: int) -> list[tuple[int, int, float]]:
    """From rows of two banks and an amount: each pair's total, as a share of the largest."""
    pairs, place = np.unique(flows[:, 0] * banks + flows[:, 1], return_inverse=True)
    totals = np.bincount(place, flows[:, 2])
    top = np.argsort(-totals, kind="stable")[: min(_MOST_FLOWS, np.count_nonzero(totals > 0))]
    ends, shares = np.divmod(pairs[top].astype(int), banks), totals[top] / totals[top[:1]]
    return list(zip(*(x.tolist() for x in (*ends, shares.round(2))), strict=True))
