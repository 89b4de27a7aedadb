"""Why a bank failed or survived, read from the journal."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..base.words import amount, count, listing, percent
from . import journal
from .chain import Link, chain
from .journal import PRICE, REVALUE, WRITE_DOWN, Entry

if TYPE_CHECKING:
    from .crisis import Crisis

_MOST_LOSSES = 6
_DEEDS = {
    journal.SELL: "sold {} of its holdings",
    journal.BORROW: "borrowed {}",
    journal.REPAY: "repaid {} of outside debt",
    journal.OWE: "was asked for {}",
    journal.PAY: "paid {}",
    journal.COLLECT: "got back {} of its loans",
}


class Loss(NamedTuple):
    value: float
    amount: str
    share: str  # of capital
    source: str


@dataclass(frozen=True)
class Explanation:
    verdict: str
    losses: list[Loss]  # largest first
    remarks: list[str]
    chain: list[Link]  # from the bank back to the shock

    def __str__(self) -> str:
        width = max((len(loss.amount) for loss in self.losses), default=0)
        lines = [self.verdict]
        lines += [f"  {x.amount:>{width}}  {x.share:>5}  {x.source}" for x in self.losses]
        lines += self.remarks
        if self.chain:
            lines += ["The chain back to the shock:", *(f"  {link.text}" for link in self.chain)]
        return "\n".join(lines)


def explain(crisis: "Crisis", bank: str) -> Explanation:
    capital = float(crisis.system.capital[crisis._position[bank]])
    failure, booked = crisis._failure_round[bank], crisis._entries[bank]
    entries = [entry for entry in booked if failure is None or entry.round <= failure]
    remarks = _deeds(entries, capital)
    if later := -sum(entry.change for entry in booked[len(entries) :]):
        remarks.append(
            f"After failing it {'lost' if later > 0 else 'regained'} {amount(abs(later), capital)}"
            f"{' more' * (later > 0)}, which left equity of {amount(crisis.equity[bank], capital)}."
        )
    return Explanation(
        verdict=_verdict(crisis, bank, capital, entries),
        losses=_losses(crisis, entries, capital),
        remarks=remarks,
        chain=[] if failure is None else chain(crisis, bank),
    )


def _verdict(crisis: "Crisis", bank: str, capital: float, entries: list[Entry]) -> str:
    lost = -sum(entry.change for entry in entries)
    had, change, left = (amount(x, capital) for x in (capital, abs(lost), capital - lost))
    if bank in crisis.reasons:
        failed = f"{bank} failed in round {crisis._failure_round[bank]}"
        match reason := crisis.reasons[bank]:
            case journal.FORCED:
                return f"{bank} was made to fail in round 0. Its capital was {had}."
            case journal.ILLIQUID:
                return f"{failed} for lack of cash, although it still had equity of {left}."
            case journal.INSOLVENT if capital < 0:
                return f"{failed}. It began insolvent, with capital of {had}."
            case journal.INSOLVENT if lost > capital:
                return f"{failed}: it lost {change}, against capital of {had}."
            case journal.INSOLVENT:
                minimum = percent(crisis._minimum)
                return f"{failed}: its equity of {left} was below {minimum} of its assets."
        return f"{failed} ({reason}), with equity of {left}."
    survived = f"{bank} {'survived' if crisis.settled else 'has survived so far'}"
    if help := sum(e.change for e in entries if e.action == journal.RECEIVE_CAPITAL):
        return f"{survived}, with new capital of {amount(help, capital)}, and has {left} left."
    if lost == 0:
        return f"{survived}, with its capital of {had} intact."
    if lost < 0:
        return f"{survived}: it gained {change}, which took its capital from {had} to {left}."
    return f"{survived}: it lost {change} of its capital of {had}, and has {left} left."


def _losses(crisis: "Crisis", entries: list[Entry], capital: float) -> list[Loss]:
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    for entry in entries:
        if entry.change:
            totals[entry.cause, entry.action, entry.source] -= entry.change
    ranked = sorted(totals.items(), key=lambda item: -abs(item[1]))
    rows = [(loss, _source(crisis, *key)) for key, loss in ranked[:_MOST_LOSSES]]
    rest: dict[str, dict[tuple[str, str, str], float]] = defaultdict(dict)
    for key, loss in ranked[_MOST_LOSSES:]:
        noun = {REVALUE: "other price move", WRITE_DOWN: "smaller loan"}.get(key[1], "other rescue")
        rest[noun][key] = loss
    for noun, losses in rest.items():
        label = count(len(losses), noun) if len(losses) > 1 else _source(crisis, *min(losses))
        rows.append((sum(losses.values()), label))
    return [
        Loss(loss, amount(loss, capital), f"{loss / capital:z.0%}" if capital > 0 else "", source)
        for loss, source in rows
    ]


def _source(crisis: "Crisis", cause: str, action: str, source: str) -> str:
    if cause == PRICE:
        fall = crisis.shock[source]
        return f"{source}, {'down' if fall > 0 else 'a gain: up'} {percent(abs(fall))}"
    if action == WRITE_DOWN:
        failure = crisis._failure_round[source]
        fate = "was weakened" if failure is None else f"failed in round {failure}"
        return f"loan to {source}, which {fate}"
    return f"{f'{source}, moved by sales' if action == REVALUE else 'new capital'} ({cause})"


def _deeds(entries: list[Entry], capital: float) -> list[str]:
    """A sentence for each behavior on what moved the bank's cash, and not its equity."""
    done: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for entry in entries:
        if entry.action in _DEEDS:
            done[entry.cause][entry.action] += entry.amount
    return [
        f"Through {cause}, it "
        f"{listing(_DEEDS[action].format(amount(x, capital)) for action, x in deeds.items())}."
        for cause, deeds in done.items()
    ]
