"""What the player shows of each round: its acts, and the balance sheets that they leave."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...record import journal, narrative
from ...record.record import Record
from ...record.story import acts
from .cast import CROWD, Cast
from .flows import act_data
from .numbers import rounded

_QUIET_FRAMES = 24  # after this round, one with no failure gets no frame of its own
_MOST_AMOUNTS = 24


def frames(record: Record, cast: Cast) -> list[dict[str, Any]]:
    system, history = record.system, record.history
    start: dict[str, Any] = {"equity": system.capital, "hidden_loss": record.hidden_at_first}
    before = np.column_stack(
        [start.get(item, getattr(system, item, 0 * system.cash)) for item in history.items]
    )
    prompt = "Press Play to let the shock strike, or Step to go one round at a time."
    prepared, helped = narrative.preparations(record)
    marks = {"tone": "gain", "channel": "own", "arrows": [(bank, bank, 1) for bank in helped]}
    opening = [(prepared, [marks] if 0 < len(helped) <= CROWD else []), (prompt, [])]
    shown: list[dict[str, Any]] = [
        {
            "round": -1,
            "title": "Before the shock",
            "acts": [{"text": x, "flows": flows, "changes": ([], [])} for x, flows in opening if x],
            "sheets": _changes(history.items, before, np.nan * before),
            "prices": [1.0] * len(cast.assets),
            "reports": {},
            "debts": _debts(record, -1),
        }
    ]
    first, rounds = 0, _rounds_to_show(record)
    for last, state in enumerate(history.states()):
        if last in rounds:
            hiding = state[:, -1] - before[:, -1] if record.hidden_losses else None
            shown.append(
                {
                    "round": last,
                    "title": f"Round {last}" if first == last else f"Rounds {first} to {last}",
                    "acts": list(_acts(record, cast, first, last, hiding)),
                    "sheets": _changes(history.items, state, before),
                    "prices": cast.prices(history.rounds[last].prices),
                    "reports": history.rounds[last].reports,
                    "debts": _debts(record, last),
                }
            )
            first, before = last + 1, state.copy()
    if history.rounds and not record.is_running:
        toll = (
            narrative.outcome(record)
            if narrative.has_ratio(record)
            else f"{narrative.toll(record)}."
        )
        ending = toll, narrative.other_fates(record), narrative.cut_short(record)
        shown[-1]["outcome"] = " ".join(filter(None, ending))
    return shown


def _acts(
    record: Record, cast: Cast, first: int, last: int, hiding: np.ndarray | None
) -> Iterator[dict[str, Any]]:
    """`hiding` is the growth of each bank's hidden loss. It comes of falls that book no line, and
    is shared among those by what the bank held at the start."""
    system, told = record.system, acts(record, first, last)
    prices = record.history.rounds[first - 1].prices if first else dict.fromkeys(system.assets, 1.0)
    parts: list[dict[int, np.ndarray]] = []
    for act in told:
        parts.append({})
        if act.prices and hiding is not None:
            booked = {place for deals in act.deals for place in deals.others}
            for n, asset in enumerate(system.assets):
                fall, place = prices[asset] - act.prices[asset], record.places.first_asset + n
                if fall > 0 and place not in booked:
                    parts[-1][place] = fall * (system.holdings[:, n] + record.trace)
            prices = dict(act.prices)
    total = sum(part for own in parts for part in own.values()) + 1e-300
    for act, own in zip(told, parts, strict=True):
        yield act_data(record, cast, act, {x: hiding * part / total for x, part in own.items()})


def _rounds_to_show(record: Record) -> set[int]:
    """Losses can trickle on for hundreds of rounds, which then share a frame."""
    failures = {round for round, banks in enumerate(record.failing) if banks}
    by_hand = {line[0] for line in record.lines if line[2] == journal.BY_HAND}
    shocks = {n for n, round in enumerate(record.history.rounds) if round.shocks}
    eventful = max(failures, default=0)
    if record.behaviors or by_hand:
        told = (x[0] for x in reversed(record.lines) if _is_worth_telling(record, x))
        eventful = max(eventful, next(told, 0))
    marked = sorted(by_hand | shocks)[: 4 * _QUIET_FRAMES]
    return {*range(min(eventful, _QUIET_FRAMES) + 1), *failures, *marked, record.last_round}


def _is_worth_telling(record: Record, line: tuple[Any, ...]) -> bool:
    amounts = [loss for *_, loss in journal.write_downs(line)] or line[5:]
    return max(map(abs, amounts)) >= record.trace


def _changes(items: tuple[str, ...], now: np.ndarray, before: np.ndarray) -> dict[str, Any]:
    """For each item, the banks at which it changed, and its new values."""
    moved = {n: np.flatnonzero(now[:, n] != before[:, n]) for n in range(len(items))}
    return {
        items[n]: (banks.tolist(), rounded(now[banks, n]))
        for n, banks in moved.items()
        if len(banks) and items[n] != "failed"
    }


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
    return rounded(left * (left > 1e-9 * system.amounts), 5)
