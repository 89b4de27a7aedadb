"""Whether the later failures of a crisis can have come from the first ones."""

from typing import TYPE_CHECKING, Any

from . import journal
from .journal import ACTIONS

if TYPE_CHECKING:
    from .record import Record


def may_be_contagion(record: "Record") -> bool:
    """Not after a later shock, nor if no bank that fails later was hit by way of another."""
    if _is_struck_again(record):
        return False
    fails_in = {
        record.position[bank]: round
        for round, banks in enumerate(record.rounds[1:], 1)
        for bank in banks
    }
    before_failing = (x for x in record.lines if x[0] <= fails_in.get(x[1], -1))
    return not fails_in or any(_is_from_a_bank(*line[2:]) for line in before_failing)


def _is_from_a_bank(cause: str, *rest: Any) -> bool:
    """Whether a line is a loss or a demand that comes from a bank, or from the trades of banks."""
    if cause == journal.LOAN:
        return True
    action, source, _, change = rest
    if action == journal.REVALUE:
        return cause != journal.PRICE and change < 0
    is_bank = bool(source) and not ACTIONS[action].of_asset and action != journal.REVALUE_OWN
    return is_bank and (change < 0 or action == journal.OWE)


def _is_struck_again(record: "Record") -> bool:
    forced = (bank for bank, reason in record.reasons.items() if reason == journal.FORCED)
    shocks = any(round.shocks for round in record.history.rounds[1:])
    by_hand = any(x[2] == journal.BY_HAND and x[0] > 0 and x[6] < 0 for x in record.lines)
    return shocks or by_hand or any(record.failure_round[bank] for bank in forced)
