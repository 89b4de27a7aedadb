"""The chain from a failure back to the shock. It follows each bank's last blow."""

from typing import NamedTuple

from . import journal, narrative
from .journal import OWE, PRICE, Entry
from .record import Record

_MOST_LINKS = 12


class Link(NamedTuple):
    bank: str
    text: str


def chain(record: Record, bank: str) -> list[Link]:
    links: list[Link] = []
    round: int = record.last_round
    while len(links) < _MOST_LINKS:
        text, culprit, round = _step_back(record, bank, round)
        if Link(bank, text) in links:  # two banks that hit each other in one round
            return links
        links.append(Link(bank, text))
        if not culprit:
            return links
        bank = culprit
    return [*links, Link(bank, f"The chain goes on from {bank}.")]


def _step_back(record: Record, bank: str, round: int) -> tuple[str, str, int]:
    """What brought the bank to its state in this round, who did so, and in which round."""
    failure, reason = record.failure_round[bank], None
    if failure is not None and failure <= round:
        round, reason = failure, record.reasons[bank]
    if reason == journal.FORCED:
        return f"Round {round}: {bank} was made to fail.", "", 0
    if doomed := narrative.doomed(record, bank):
        return f"Round 0: {bank} was {doomed}.", "", 0
    blow = _last_blow(record, bank, round, reason)
    if blow is None:
        if reason == journal.INSOLVENT:
            return f"Round 0: {bank} was insolvent from the start.", "", 0
        did, hidden = f"failed ({reason})" if reason else "acted", record.hidden_loss(bank, round)
        loss = f"a hidden loss of {record.money(hidden)}" if hidden > 0 else "no loss"
        return f"Round {round}: {bank} {did} with {loss}.", "", 0

    when, lost = f"Round {blow.round}: {bank}", record.money(-blow.change)
    if blow.action == OWE:
        asked = (
            f"{when} was asked for {record.money(blow.amount)} by {blow.source or 'depositors'}."
        )
        return asked, blow.source or bank, blow.round
    if blow.cause == PRICE:
        move = narrative.price_move(blow.source, record.shock.falls[blow.source])
        return f"{when} lost {lost} with {move}.", "", 0
    return _tell(record, bank, blow, when, lost)


def _tell(record: Record, bank: str, blow: Entry, when: str, lost: str) -> tuple[str, str, int]:
    other, cause = blow.source, blow.cause
    if blow.action == journal.WRITE_DOWN:
        return f"{when} lost {lost} on {other}.", other, blow.round - 1
    if blow.action == journal.REALIZE:
        return f"{when} lost {lost} by selling {other} that it held at cost.", bank, blow.round - 1
    if blow.action != journal.REVALUE:
        action = journal.ACTIONS[blow.action]
        told = action.blow.format(lost=lost, other=other or "outsiders")
        return f"{when} {told} ({cause}).", other if action.passive else "", blow.round
    seller = record.largest_sellers.get((blow.round, other), "")
    who = "its own sales" if seller == bank else f"sales led by {seller}" if seller else "trades"
    return f"{when} lost {lost} as {who} pushed {other} down.", seller, blow.round - 1


def _last_blow(record: Record, bank: str, round: int, reason: str | None) -> Entry | None:
    """The largest of the latest: losses for an insolvent bank, and demands for an illiquid one.

    A live bank has not yet seen the demands of the same round, so each step goes back in time.
    """
    felt = [(when, entry) for when, entry in record.felt(bank) if when <= round]
    losses = [(when, e) for when, e in felt if e.change < 0 and e.action != journal.ABSORBED]
    demands = [
        (e.round, e)
        for _, e in felt
        if e.action in (OWE, journal.EXPENSE) and (reason or e.round < round)
    ]
    blows = {journal.INSOLVENT: losses, journal.ILLIQUID: demands}.get(
        str(reason), losses + demands
    )
    latest = max(blows, key=lambda b: (b[0], -b[1].change or b[1].amount), default=None)
    return latest and latest[1]
