"""The chain from a failure back to the shock. It follows each bank's last blow."""

from typing import TYPE_CHECKING, NamedTuple

from ..base.words import amount
from . import journal, narrative
from .journal import OWE, PRICE, WRITE_DOWN, Entry

if TYPE_CHECKING:
    from .crisis import Crisis

_MOST_LINKS = 12


class Link(NamedTuple):
    bank: str
    text: str


def chain(crisis: "Crisis", bank: str) -> list[Link]:
    links: list[Link] = []
    round: int = crisis._last_round
    while len(links) < _MOST_LINKS:
        text, culprit, round = _step_back(crisis, bank, round)
        links.append(Link(bank, text))
        if not culprit:
            return links
        bank = culprit
    return [*links, Link(bank, f"The chain goes on from {bank}.")]


def _step_back(crisis: "Crisis", bank: str, round: int) -> tuple[str, str, int]:
    """What brought the bank to its state in this round, who did so, and in which round."""
    failure, reason = crisis._failure_round[bank], None
    if failure is not None and failure <= round:
        round, reason = failure, crisis.reasons[bank]
    if reason == journal.FORCED:
        return f"Round 0: {bank} was made to fail.", "", 0
    blow = _last_blow(crisis, bank, round, reason)
    if blow is None or (failure == 0 and crisis.system.capital[crisis._position[bank]] < 0):
        if reason == journal.INSOLVENT:
            return f"Round 0: {bank} was insolvent from the start.", "", 0
        return (
            f"Round {round}: {bank} {f'failed ({reason})' if reason else 'acted'} with no loss.",
            "",
            0,
        )

    when, lost = f"Round {blow.round}: {bank}", amount(-blow.change)
    if blow.action == OWE:
        asked = f"{when} was asked for {amount(blow.amount)} by {blow.source or 'depositors'}."
        return asked, blow.source or bank, blow.round
    if blow.cause == PRICE:
        move = narrative.price_move(blow.source, crisis.shock[blow.source])
        return f"{when} lost {lost} with {move}.", "", 0
    if blow.action == WRITE_DOWN:
        return f"{when} lost {lost} on {blow.source}.", blow.source, blow.round - 1
    seller = crisis._largest_sellers[blow.round, blow.source]
    who = "its own sales" if seller == bank else f"sales led by {seller}"
    return f"{when} lost {lost} as {who} pushed {blow.source} down.", seller, blow.round - 1


def _last_blow(crisis: "Crisis", bank: str, round: int, reason: str | None) -> Entry | None:
    """The largest of the latest: losses for an insolvent bank, and demands for an illiquid one.

    A live bank has not yet seen the demands of the same round, so each step goes back in time.
    """
    entries = [entry for entry in crisis._entries[bank] if entry.round <= round]
    losses = [entry for entry in entries if entry.change < 0]
    demands = [e for e in entries if e.action == OWE and (reason or e.round < round)]
    blows = {journal.INSOLVENT: losses, journal.ILLIQUID: demands}.get(
        str(reason), losses + demands
    )
    return max(blows, key=lambda blow: (blow.round, -blow.change or blow.amount), default=None)
