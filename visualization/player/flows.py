"""An act's deals as arrows between places."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...record import journal
from ...record.deals import Deals
from ...record.record import Record
from ...record.story import Act
from .cast import Cast
from .numbers import rounded

_MOST_FLOWS = 300  # of one kind in an act
_SLIGHT = 0.01


def act_data(
    record: Record, cast: Cast, act: Act, hidden: Mapping[int, np.ndarray]
) -> dict[str, Any]:
    """`hidden` has each holder's loss on an asset that is held at cost, which no line shows."""
    kinds = [(*_look(record, cast, deals), *_ends(deals)) for deals in act.deals]
    for asset, losses in hidden.items():
        holders = np.flatnonzero(losses > 0)
        kinds.append(("hidden", "assets", np.full(len(holders), asset), holders, losses[holders]))
    largest = max((amounts.max(initial=0) for *_, amounts in kinds), default=0)
    capital = np.abs(record.system.capital)
    flows = []
    for tone, channel, sources, targets, amounts in kinds:
        # An arrow is left out if it is slight beside the others, and slight for its bank too.
        least = _SLIGHT * np.minimum(largest, capital[np.minimum(sources, targets)])
        seen = (amounts >= np.maximum(least, record.trace)) | (tone == "merger")
        ends = cast.place[sources[seen]], cast.place[targets[seen]]
        if seen.any():
            flows.append(
                {"tone": tone, "channel": channel, "arrows": _summed(*ends, amounts[seen])}
            )
        if seen.any() and cast.group is not None:
            group = np.r_[cast.group, np.arange(len(cast.group), cast.size)]
            ends = group[cast.place[sources]], group[cast.place[targets]]
            flows[-1]["grouped"] = _summed(*ends, amounts)
    changes = np.zeros(len(capital))
    for deals in act.deals:
        changes[list(deals.changes)] += list(deals.changes.values())
    changed = np.flatnonzero(changes)
    return {
        "text": act.text,
        "flows": flows,
        "changes": (changed.tolist(), rounded(changes[changed], 4)),
        "prices": act.prices and cast.prices(act.prices),
        "fails": act.fails,
    }


def _look(record: Record, cast: Cast, deals: Deals) -> tuple[str, str]:
    """The kind of arrow, and its channel."""
    told = journal.ACTIONS[deals.action]
    tone = "cash" if deals.in_kind else "gain" if deals.is_reversed else told.flow
    if told.of_asset:
        return tone, "assets"
    if deals.action == journal.REVALUE_OWN:
        return tone, "own"
    if deals.others[0] >= record.places.first_outsider:
        return tone, "outsiders"
    return tone, "contracts" if deals.cause in cast.with_contracts else "loans"


def _ends(deals: Deals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    banks, others = np.array(deals.banks), np.array(deals.others)
    amounts = np.array(deals.amounts) - deals.written_off
    outwards = journal.ACTIONS[deals.action].outwards
    return (banks, others, amounts) if outwards else (others, banks, amounts)


def _summed(sources: np.ndarray, targets: np.ndarray, amounts: np.ndarray) -> list[Any]:
    """Each pair's total, largest first."""
    size = max(sources.max(), targets.max()) + 1
    pairs, pair = np.unique(sources * size + targets, return_inverse=True)
    totals = np.bincount(pair, amounts)
    top = np.argsort(-totals, kind="stable")[:_MOST_FLOWS]
    ends = (end.tolist() for end in np.divmod(pairs[top], size))
    return list(zip(*ends, rounded(totals[top], 4), strict=True))
