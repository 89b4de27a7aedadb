"""A game as its page shows it: the crisis so far and no further, and at the end how it compares."""

import threading
from typing import Any

from ...base.errors import InputError, expect
from ...base.limits import time_limit
from ...base.words import amount
from ...simulation.bank import Bank
from ...simulation.books.timeline import Event
from ..player.replay import replay
from .levels import VERBS, Level, Plan, bank_of, score, spent
from .search import best_plan

_searching = threading.Lock()  # a class ends a level together, and one search serves all
_best: dict[str, Plan] = {}
_MOST_KEPT = 100
_IN_WORDS = {
    VERBS["capital"]: "Give {bank} capital of {amount}",
    VERBS["loan"]: "Lend {bank} {amount}",
    VERBS["bail-in"]: "Cancel {amount} of {bank}'s debt to {lender}",
    VERBS["merger"]: "Have {bank} take over {other}",
}


def state(level: Level, moves: Any, round: Any) -> dict[str, Any]:
    """After this round. Later moves are planned, and have no effect yet."""
    expect("round", round, int | None, "a whole number")
    plan = level.plan(moves)
    model = level.model(plan)
    pause = max(level.first_round - 1, level.first_round - 1 if round is None else round)
    while model.running and model.round < pause:
        model.step()
    crisis = model.so_far()
    standing = [bank for bank in model.banks.values() if not (bank.failed or bank.absorbed_by)]
    for move in plan:
        if move.round == model.round + 1:
            _check(move, {bank.name: bank for bank in standing})
    answer = {
        "round": model.round,
        "replay": replay(crisis) | {"notes": []},  # those are for whoever wrote the level
        "moves": list(map(in_words, plan)),
        "left": level.budget - spent(plan),
        "banks": list(map(_outlook, standing)),
        "changes": level.changes(plan),
    }
    if model.running:
        return answer
    plans = {"You": plan, "Doing nothing": (), "Best plan found": _found(level)}
    results = [
        {"name": name, "changes": level.changes(one)}
        | score(one, level.model(one).run())._asdict()
        | {"moves": [f"Round {move.round}: {in_words(move)}" for move in one]}
        for name, one in plans.items()
    ]
    return answer | {"results": results, "insight": level.insight}


def in_words(move: Event) -> str:
    money = amount(move.amount or 0.0)
    money = money.rstrip("0").rstrip(".") if "." in money and "e" not in money else money
    return _IN_WORDS[move.verb].format_map(
        move.arguments | {"bank": bank_of(move), "amount": money}
    )


def _found(level: Level) -> Plan:
    with _searching, time_limit(None):  # the search has a limit of its own
        if (key := repr(level)) not in _best:
            if len(_best) == _MOST_KEPT:
                _best.clear()
            _best[key] = best_plan(level)
        return _best[key]


def _check(move: Event, standing: dict[str, Bank]) -> None:
    """So that no move is used up in vain."""
    name = bank_of(move)
    for bank in (name, move.other or move.lender or name):
        if bank not in standing:
            raise InputError(f"{bank} is gone; choose a bank that still stands.")
    if name == move.other:
        raise InputError(f"{name} cannot take over itself; choose another bank.")
    if move.amount == 0:
        raise InputError("That move would do nothing; give an amount above 0.")
    owed = {lender.name: owed for lender, owed in standing[name].lenders.items()}
    if move.lender and (move.amount or 0) > owed.get(move.lender, 0) * (1 + 1e-9):
        raise InputError(
            f"{name} owes {move.lender} {amount(owed.get(move.lender, 0))}; cancel at most that."
        )


def _outlook(bank: Bank) -> dict[str, Any]:
    """What a supervisor could know by now."""
    worth = sum(loan["amount"] - loan["lost"] for loan in bank.model.graph[bank].values())
    return {
        "name": bank.name,
        "capital": bank.equity,
        "coming": bank.interbank_assets - worth,
        "short": bank.shortage,
        "lenders": [
            lender.name for lender, owed in bank.lenders.items() if owed and not lender.failed
        ],
    }
