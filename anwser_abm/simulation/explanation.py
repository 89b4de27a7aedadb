"""Why a bank failed or survived, read from the journal."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..words import amount, count, percent
from . import narrative
from .journal import LOAN, PRICE, Entry

if TYPE_CHECKING:
    from .crisis import Crisis

_MOST_LOSSES = 6
_MOST_LINKS = 12


class Loss(NamedTuple):
    amount: str
    share: str  # of capital
    source: str


@dataclass(frozen=True)
class Explanation:
    verdict: str
    losses: list[Loss]  # largest first
    afterwards: str
    chain: list[str]  # from the bank back to the shock

    def __str__(self) -> str:
        width = max((len(loss.amount) for loss in self.losses), default=0)
        lines = [self.verdict]
        lines += [f"  {x.amount:>{width}}  {x.share:>5}  {x.source}" for x in self.losses]
        if self.afterwards:
            lines.append(self.afterwards)
        if self.chain:
            lines += ["The chain back to the shock:", *(f"  {link}" for link in self.chain)]
        return "\n".join(lines)


def explain(crisis: "Crisis", bank: str) -> Explanation:
    capital = float(crisis.system.capital[crisis._position[bank]])
    failure = crisis._failure_round[bank]
    entries = [e for e in crisis._entries[bank] if failure is None or e.round <= failure]
    lost = -sum(entry.change for entry in entries)
    later = -sum(entry.change for entry in crisis._entries[bank][len(entries) :])
    afterwards = (
        f"After failing it lost {amount(later, capital)} more, "
        f"which left equity of {amount(crisis.equity[bank], capital)}."
    )
    return Explanation(
        verdict=_verdict(crisis, bank, capital, lost),
        losses=_losses(crisis, entries, capital),
        afterwards=afterwards if later else "",
        chain=[] if failure is None else _chain(crisis, bank),
    )


def _verdict(crisis: "Crisis", bank: str, capital: float, lost: float) -> str:
    failure, had, change = crisis._failure_round[bank], amount(capital), amount(abs(lost), capital)
    if bank in crisis._forced:
        return f"{bank} was made to fail in round 0. Its capital was {had}."
    if failure is not None and capital < 0:
        return f"{bank} failed in round {failure}. It began insolvent, with capital of {had}."
    if failure is not None:
        return f"{bank} failed in round {failure}: it lost {change}, against capital of {had}."
    survived = f"{bank} {'survived' if crisis.settled else 'has survived so far'}"
    if lost == 0:
        return f"{survived}, with its capital of {had} intact."
    left = amount(crisis.equity[bank], capital)
    if lost < 0:
        return f"{survived}: it gained {change}, which took its capital from {had} to {left}."
    return f"{survived}: it lost {change} of its capital of {had}, and has {left} left."


def _losses(crisis: "Crisis", entries: list[Entry], capital: float) -> list[Loss]:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for entry in entries:
        totals[entry.cause, entry.source] -= entry.change
    ranked = sorted(totals.items(), key=lambda item: -abs(item[1]))
    rows = [(loss, _source(crisis, *key)) for key, loss in ranked[:_MOST_LOSSES]]
    for cause, noun in ((PRICE, "other asset"), (LOAN, "smaller loan")):
        rest = {source: loss for (kind, source), loss in ranked[_MOST_LOSSES:] if kind == cause}
        if rest:
            label = count(len(rest), noun) if len(rest) > 1 else _source(crisis, cause, *rest)
            rows.append((sum(rest.values()), label))
    return [
        Loss(amount(loss, capital), f"{loss / capital:z.0%}" if capital > 0 else "", source)
        for loss, source in rows
    ]


def _source(crisis: "Crisis", cause: str, source: str) -> str:
    if cause == PRICE:
        fall = crisis.shock[source]
        return f"{source}, {'down' if fall > 0 else 'a gain: up'} {percent(abs(fall))}"
    return f"loan to {source}, which failed in round {crisis._failure_round[source]}"


def _chain(crisis: "Crisis", bank: str) -> list[str]:
    """Follow each bank's last blow: its largest loss in the round in which it failed."""
    links: list[str] = []
    while failure := crisis._failure_round[bank]:
        if len(links) == _MOST_LINKS:
            return [*links, f"The chain goes on from {bank}, which failed in round {failure}."]
        blow = _last_blow(crisis, bank)
        assert blow is not None  # only a loss brings a bank down after round 0
        links.append(f"Round {failure}: {bank} lost {amount(-blow.change)} on {blow.source}.")
        bank = blow.source
    blow = _last_blow(crisis, bank)
    if bank in crisis._forced:
        return [*links, f"Round 0: {bank} was made to fail."]
    if blow is None or crisis.system.capital[crisis._position[bank]] < 0:
        return [*links, f"Round 0: {bank} was insolvent from the start."]
    move = narrative.price_move(blow.source, crisis.shock[blow.source])
    return [*links, f"Round 0: {bank} lost {amount(-blow.change)} with {move}."]


def _last_blow(crisis: "Crisis", bank: str) -> Entry | None:
    blows = (e for e in crisis._entries[bank] if e.round == crisis._failure_round[bank])
    return min(blows, key=lambda entry: entry.change, default=None)
