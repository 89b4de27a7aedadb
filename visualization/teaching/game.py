"""A game as its page shows it: the crisis so far and no further, and at the end how it compares."""

import threading
from typing import Any

from ...base.errors import InputError, expect
from ...base.limits import time_limit
from ...base.words import amount
from ...simulation.bank import Bank
from ...simulation.books.timeline import Event
from ...simulation.model import ContagionModel
from ..player.replay import replay
from .levels import VERBS, Level, Plan, Score, bank_of, score, spent, wrong_takeover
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
        _check_next_round(plan, model)
        model.step()
    _check_next_round(plan, model)
    if problem := wrong_takeover(plan, lambda earlier: level.model(earlier).run()):
        raise InputError(problem)
    crisis = model.so_far()
    answer = {
        "round": model.round,
        "replay": replay(crisis) | {"notes": []},  # those are for whoever wrote the level
        "moves": list(map(in_words, plan)),
        "left": level.budget - spent(plan),
        "banks": list(map(_outlook, _standing(model).values())),
        "changes": level.changes(plan),
    }
    if model.running:
        return answer
    plans = {"You": plan, "Doing nothing": (), "Best plan found": _found(level)}
    scores = {name: score(one, level.model(one).run()) for name, one in plans.items()}
    results = [
        {"name": name, "changes": level.changes(one)}
        | scores[name]._asdict()
        | {"moves": [f"Round {move.round}: {in_words(move)}" for move in one]}
        for name, one in plans.items()
    ]
    own, _, best = scores.values()
    judged = {"solved": own.rank <= best.rank, "verdict": _verdict(own, best)}
    return answer | judged | {"results": results, "insight": level.insight}


def _verdict(own: Score, best: Score) -> str:
    if own.rank < best.rank:
        return "✓ You beat the search."
    if own.rank == best.rank:
        return "✓ You matched the best plan found."
    if own.failures > best.failures:
        return "More banks can be saved."
    if own.cost > best.cost:
        return "The same can be done with less public money."
    return "The same can be done at less cost to other banks."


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


def _standing(model: ContagionModel) -> dict[str, Bank]:
    return {name: b for name, b in model.banks.items() if not (b.failed or b.absorbed_by)}


def _check_next_round(plan: Plan, model: ContagionModel) -> None:
    for move in plan:
        if move.round == model.round + 1:
            _check(move, _standing(model))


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
