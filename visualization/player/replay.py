"""A crisis as the plain data that the player shows."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...record import narrative
from ...record.crisis import Crisis
from ...record.explanation import explain
from ...record.journal import BORROW, OWE, RECEIVE_CAPITAL, SELL, WRITE_DOWN
from ...system.banking_system import describe_size
from ...system.indices import SYMBOLS
from ..layout import layout

_SHEET = ["external_assets", "cash", "interbank_assets", "deposits", "outside_loans"]
_SHEET += ["interbank_liabilities", "equity"]
_INDICES = {
    "capital_ratio": "Capital / assets",
    "interbank_ratio": "Interbank loans / assets",
    "degree": "Loans per bank",
    "concentration": "Five largest lenders' share",
    "diversity": "Portfolio diversity",
    "exposure": "Exposure to one asset",
}
_BADGES = {SELL: "sells", OWE: "run", RECEIVE_CAPITAL: "helped", BORROW: "helped"}
_MOST_ASSETS = 8
_QUIET_FRAMES = 24  # after this round, one with no failure gets no frame of its own
_MOST_FLOWS = 500


def replay(crisis: Crisis) -> dict[str, Any]:
    system = crisis.system
    x, y, radius = layout(system)
    return {
        "banks": {
            "name": list(system.banks),
            "x": x.round(4).tolist(),
            "y": y.round(4).tolist(),
            "radius": radius.round(4).tolist(),
            "failureRound": list(crisis._failure_round.values()),
            "reason": [crisis.reasons.get(bank) for bank in system.banks],
            "holdings": dict(
                zip(system.assets, system.holdings.T[:_MOST_ASSETS].tolist(), strict=False)
            ),
            "explanation": [_explanation(crisis, bank) for bank in system.banks],
        },
        "loans": {
            "lender": system.lenders.tolist(),
            "borrower": system.borrowers.tolist(),
            "amount": [float(f"{amount:.6g}") for amount in system.amounts.tolist()],
        },
        "frames": _frames(crisis),
        "shock": narrative.shock(crisis),
        "origin": narrative.origin(crisis),
        "size": describe_size(system),
        "indices": [
            (f"{_INDICES[key]}, {SYMBOLS[key]}", f"{round(value, 9):.3g}")
            for key, value in system.indices.items()
            if key in _INDICES and value is not None
        ],
        "notes": system.notes,
    }


def _explanation(crisis: Crisis, bank: str) -> dict[str, Any]:
    told = explain(crisis, bank)
    return vars(told) | {"chain": [(crisis._position[name], text) for name, text in told.chain]}


def _frames(crisis: Crisis) -> list[dict[str, Any]]:
    system = crisis.system
    history = crisis.history[_SHEET].to_numpy().reshape(-1, len(system.banks), len(_SHEET))
    start = {"equity": system.capital, "outside_loans": 0 * system.cash}
    before = np.column_stack(
        [start[item] if item in start else getattr(system, item) for item in _SHEET]
    )
    frames = [
        {
            "round": -1,
            "title": "Before the shock",
            "story": "Press Play to let the shock strike, or Step to go one round at a time.",
            "sheets": _changes(before, np.nan * before),
            "losses": [],
            "calls": [],
            "badges": {},
            "prices": dict.fromkeys(system.assets, 1.0),
            "reports": {},
        }
    ]
    first = 0
    for last in _rounds_to_show(crisis):
        frames.append(
            {
                "round": last,
                "title": f"Round {last}" if first == last else f"Rounds {first} to {last}",
                "story": narrative.story(crisis, first, last),
                "sheets": _changes(history[last], before),
                "losses": _flows(crisis, first, last, WRITE_DOWN),
                "calls": _flows(crisis, first, last, OWE),
                "badges": _badges(crisis, first, last),
                "prices": crisis._prices[last],
                "reports": crisis._reports[last],
            }
        )
        first, before = last + 1, history[last]
    ending = (narrative.outcome, narrative.other_reasons, narrative.cut_short)
    frames[-1]["outcome"] = " ".join(filter(None, (sentence(crisis) for sentence in ending)))
    return frames


def _rounds_to_show(crisis: Crisis) -> list[int]:
    """Losses can trickle on for hundreds of rounds, which then share a frame."""
    eventful = crisis._last_round if crisis._behaviors else len(crisis.rounds) - 1
    failures = (round for round, banks in enumerate(crisis.rounds) if banks)
    return sorted({*range(min(eventful, _QUIET_FRAMES) + 1), *failures, crisis._last_round})


def _changes(now: np.ndarray, before: np.ndarray) -> dict[str, tuple[list[int], list[float]]]:
    """For each item, the banks at which it changed, and its new values."""
    moved = {item: np.flatnonzero(now[:, n] != before[:, n]) for n, item in enumerate(_SHEET)}
    return {
        item: (banks.tolist(), now[banks, _SHEET.index(item)].tolist())
        for item, banks in moved.items()
        if len(banks)
    }


def _badges(crisis: Crisis, first: int, last: int) -> dict[str, list[int]]:
    """Who does something that no line between two banks can show."""
    badges = defaultdict(set)
    for entries in crisis._by_round[first : last + 1]:
        for bank, entry in entries:
            if entry.action in _BADGES and not (entry.action == OWE and entry.source):
                badges[_BADGES[entry.action]].add(crisis._position[bank])
    return {badge: sorted(banks) for badge, banks in badges.items()}


def _flows(crisis: Crisis, first: int, last: int, action: str) -> list[tuple[Any, ...]]:
    """From which bank to which, largest first, with a weight against the largest."""
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for entries in crisis._by_round[first : last + 1]:
        for bank, entry in entries:
            if entry.action == action and entry.source:
                totals[crisis._position[entry.source], crisis._position[bank]] += entry.amount
    largest = sorted(((total, *ends) for ends, total in totals.items() if total > 0), reverse=True)
    return [(*ends, round(total / largest[0][0], 3)) for total, *ends in largest[:_MOST_FLOWS]]
