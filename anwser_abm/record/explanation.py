"""Why a bank failed or survived, read from the journal."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ..base.words import amount, count, listing, percent
from . import journal
from .chain import Link, chain
from .journal import ACTIONS, PRICE, REVALUE, WRITE_DOWN, Entry
from .record import Record

_MOST_LOSSES = 6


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


def explain(record: Record, bank: str) -> Explanation:
    capital = float(record.system.capital[record.position[bank]])
    failure = record.failure_round[bank]
    felt = [
        (round, entry) for round, entry in record.felt(bank) if entry.action != journal.ABSORBED
    ]
    booked = [entry for _, entry in felt]
    entries = [entry for round, entry in felt if failure is None or round <= failure]
    remarks = _deeds(entries, capital)
    if (hidden := record.hidden_losses.get(bank, 0.0)) > 1e-9 * abs(capital):
        remarks.append(
            f"In the end, its assets held at cost hide a loss of {amount(hidden, capital)}."
        )
    if later := -sum(entry.change for entry in booked[len(entries) :]):
        left = capital + sum(entry.change for entry in booked)
        remarks.append(
            f"After failing it {'lost' if later > 0 else 'regained'} {amount(abs(later), capital)}"
            f"{' more' * (later > 0)}, which left equity of {amount(left, capital)}."
        )
    if failure is not None and bank in record.mergers:
        remarks.append(f"Then {record.mergers[bank]} absorbed it.")
    return Explanation(
        verdict=_verdict(record, bank, capital, entries),
        losses=_losses(record, bank, entries, capital),
        remarks=remarks,
        chain=[] if failure is None else chain(record, bank),
    )


def _verdict(record: Record, bank: str, capital: float, entries: list[Entry]) -> str:
    lost = -sum(entry.change for entry in entries)
    had, change, left = (amount(x, capital) for x in (capital, abs(lost), capital - lost))
    if bank in record.reasons:
        when = f"in round {record.failure_round[bank]}"
        failed = f"{bank} failed {when}"
        match reason := record.reasons[bank]:
            case journal.FORCED:
                return f"{bank} was made to fail {when}. Its capital was {had}."
            case journal.ILLIQUID:
                return f"{failed} for lack of cash, although it still had equity of {left}."
            case journal.INSOLVENT if capital < 0:
                return f"{failed}. It began insolvent, with capital of {had}."
            case journal.INSOLVENT if lost > capital:
                return f"{failed}: it lost {change}, against capital of {had}."
            case journal.INSOLVENT:
                minimum = percent(record.rule.minimum_capital_ratio)
                return f"{failed}: its equity of {left} was below {minimum} of its assets."
        return f"{failed} ({reason}), with equity of {left}."
    if bank in record.mergers:
        heir, round = record.mergers[bank], record.by_bank[bank][-1].round
        return f"{bank} did not fail: {heir} absorbed it in round {round}, with equity of {left}."
    survived = f"{bank} {'survived' if record.settled else 'has survived so far'}"
    if help := sum(e.change for e in entries if e.action == journal.RECEIVE_CAPITAL):
        return f"{survived}, with new capital of {amount(help, capital)}, and has {left} left."
    if lost == 0:
        return f"{survived}, with its capital of {had} intact."
    if lost < 0:
        return f"{survived}: it gained {change}, which took its capital from {had} to {left}."
    return f"{survived}: it lost {change} of its capital of {had}, and has {left} left."


def _losses(record: Record, bank: str, entries: list[Entry], capital: float) -> list[Loss]:
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    for entry in entries:
        if entry.change:
            totals[entry.cause, entry.action, entry.source] -= entry.change
    ranked = sorted(totals.items(), key=lambda item: -abs(item[1]))
    rows = [(loss, _source(record, bank, *key)) for key, loss in ranked[:_MOST_LOSSES]]
    rest: dict[str, dict[tuple[str, str, str], float]] = defaultdict(dict)
    for key, loss in ranked[_MOST_LOSSES:]:
        rest[ACTIONS[key[1]].change[1]][key] = loss
    for noun, losses in rest.items():
        label = count(len(losses), noun) if len(losses) > 1 else _source(record, bank, *min(losses))
        rows.append((sum(losses.values()), label))
    return [
        Loss(loss, amount(loss, capital), f"{loss / capital:z.0%}" if capital > 0 else "", source)
        for loss, source in rows
    ]


def _source(record: Record, bank: str, cause: str, action: str, source: str) -> str:
    if cause == PRICE:
        fall = record.shock.falls[source]
        return f"{source}, {'down' if fall > 0 else 'a gain: up'} {percent(abs(fall))}"
    if action == WRITE_DOWN:
        failure = record.failure_round[source]
        fate = "was weakened" if failure is None else f"failed in round {failure}"
        has_claims = (record.position[bank], record.position[source]) in record.unpaid_pairs
        return f"{'claims on' if has_claims else 'loan to'} {source}, which {fate}"
    what = ACTIONS[action].change[0].format(source or "outsiders")
    if action == REVALUE and source in record.bought:
        what = f"{source}, moved by trades"
    return f"{what} ({cause})"


def _deeds(entries: list[Entry], capital: float) -> list[str]:
    """A sentence for each behavior on what moved the bank's cash, and not its equity."""
    done: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for entry in entries:
        if ACTIONS[entry.action].deed:
            done[entry.cause][entry.action] += entry.amount
    sentences = []
    for cause, deeds in done.items():
        told = (ACTIONS[action].deed.format(amount(x, capital)) for action, x in deeds.items())
        sentences.append(f"Through {cause}, it {listing(told)}.")
    return sentences
