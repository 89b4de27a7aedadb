"""A crisis as the plain data that the player shows."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ...simulation import narrative
from ...simulation.crisis import Crisis
from ...simulation.explanation import explain
from ...simulation.journal import LOAN
from ...system.banking_system import describe_indices, describe_size
from ..layout import layout

_SHEET = ("external_assets", "interbank_assets", "deposits", "interbank_liabilities")


def replay(crisis: Crisis) -> dict[str, Any]:
    system = crisis.system
    x, y, radius = layout(system)
    failure_round = crisis.by_bank["failure_round"]
    return {
        "banks": {
            "name": list(system.banks),
            "x": x.round(4).tolist(),
            "y": y.round(4).tolist(),
            "radius": radius.round(4).tolist(),
            "failureRound": failure_round.to_numpy(object, na_value=None).tolist(),
            "explanation": [asdict(explain(crisis, bank)) for bank in system.banks],
        },
        "loans": {
            "lender": system.lenders.tolist(),
            "borrower": system.borrowers.tolist(),
            "width": (system.amounts / system.amounts.max(initial=1e-300)).round(3).tolist(),
        },
        "frames": _frames(crisis),
        "shock": narrative.shock(crisis),
        "origin": narrative.origin(crisis),
        "size": describe_size(system),
        "indices": describe_indices(system),
        "notes": system.notes,
    }


def _frames(crisis: Crisis) -> list[dict[str, Any]]:
    """The start, each round up to the last failure, and one frame for all the rounds after it."""
    system = crisis.system
    start = {item: getattr(system, item) for item in _SHEET} | {"equity": system.capital}
    frames = [
        {
            "round": -1,
            "title": "Before the shock",
            "story": "Press Play to let the shock strike, or Step to go one round at a time.",
            "sheets": _changed(start, {}),
            "hit": [],
        }
    ]
    hits = _hit_loans(crisis)
    rounds = list(range(len(crisis.rounds)))
    if crisis._last_round > rounds[-1]:
        rounds.append(crisis._last_round)
    before = start
    for round in rounds:
        rows = crisis.history.iloc[round * len(system.banks) : (round + 1) * len(system.banks)]
        now = {item: rows[item].to_numpy() for item in start}
        first = min(round, len(crisis.rounds))
        frames.append(
            {
                "round": round,
                "title": f"Round {round}" if first == round else f"Rounds {first} to {round}",
                "story": narrative.story(crisis, first, round),
                "sheets": _changed(now, before),
                "hit": np.unique(hits["loan"][hits["round"].between(first, round)]).tolist(),
            }
        )
        before = now
    frames[-1]["outcome"] = f"{narrative.outcome(crisis)} {narrative.cut_short(crisis)}".strip()
    return frames


def _changed(now: dict[str, np.ndarray], before: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """An item that is missing from a frame is as it was in the frame before."""
    return {
        item: values.tolist()
        for item, values in now.items()
        if item not in before or not np.array_equal(values, before[item])
    }


def _hit_loans(crisis: Crisis) -> pd.DataFrame:
    """The round and the position of each loan that was written down."""
    system = crisis.system
    entries = crisis.journal[crisis.journal["cause"] == LOAN]
    banks = pd.Index(system.banks)
    pairs = banks.get_indexer(entries["bank"]) * len(banks) + banks.get_indexer(entries["source"])
    loans = pd.Index(system.lenders * len(banks) + system.borrowers).get_indexer(pairs)
    return pd.DataFrame({"round": entries["round"].to_numpy(), "loan": loans})
