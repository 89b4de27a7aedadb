"""What happens in each round, in sentences."""

from collections import defaultdict
from collections.abc import Iterator

from ..base.words import count, listing
from . import journal
from .journal import Entry
from .narrative import price_move, shock
from .record import Record

Booked = list[tuple[str, Entry]]
_SHORT_LIST = 3


def story(record: Record, first: int, last: int) -> str:
    """A round, or a stretch of rounds in which only the last can have failures."""
    closing = record.closings[last]
    before, loans = _by_action(record, record.start_of(first), closing)
    after, later_loans = _by_action(record, closing, record.start_of(last + 1))
    events = [shock(record)] * (first == 0)
    events += [*_markets(record, before, first, last), *_losses(record, loans, before)]
    events += [*_deeds(record, before), _failures(record, first, last)]
    events += [*_losses(record, later_loans, after), *_deeds(record, after)]
    return " ".join([*events, *_demands(record, before[journal.OWE] + after[journal.OWE])])


def _by_action(
    record: Record, start: int, end: int
) -> tuple[dict[str, Booked], journal.LoanLosses]:
    done: dict[str, Booked] = defaultdict(list)
    entries, loans = record.between(start, end)
    for booked in entries:
        done[booked[1].action].append(booked)
    return done, loans


def _failures(record: Record, first: int, last: int) -> str:
    banks = record.failing[last]
    if not banks:
        over = record.final and last >= len(record.rounds)
        return "No more banks fail." if over else "No bank fails."
    why = " for lack of cash" * all(record.reasons[bank] == journal.ILLIQUID for bank in banks)
    if len(banks) > _SHORT_LIST:
        fail = f"{len(banks):,} banks fail{why}, the largest being {listing(banks[:2])}"
    else:
        fail = f"{listing(banks)} {'fail' if banks[1:] else 'fails'}{why}"
    if first and all(record.reasons[bank] == journal.FORCED for bank in banks):
        return f"{listing(banks, _SHORT_LIST)} {'are' if banks[1:] else 'is'} made to fail."
    return f"{'As a result' if first else 'At once'}, {fail}."


def _markets(record: Record, done: dict[str, Booked], first: int, last: int) -> Iterator[str]:
    rounds = record.history.rounds
    before, after = rounds[max(first - 1, 0)].prices, rounds[last].prices
    shocked = dict(before)
    for round in rounds[max(first, 1) : last + 1]:
        for move in round.shocks:
            shocked[move.asset] -= move.fall
    if moves := _moves(before, shocked):
        yield f"A further shock: {moves}."
    if halted := dict.fromkeys(x for round in rounds[first : last + 1] for x in round.halted):
        yield f"Trade in {listing(halted, _SHORT_LIST)} is halted."
    trades = [
        _they(record, done[a], verb)
        for a, verb in ((journal.SELL, "sell"), (journal.BUY, "buy"))
        if done[a]
    ]
    if trades:
        moves = _moves(shocked, after)
        yield (
            f"{listing(trades)}, which pushes {moves}."
            if moves
            else f"{listing(trades)} of holdings."
        )
    if hidden := sum(entry.amount for _, entry in done[journal.REALIZE]):
        kind = "loss" if hidden > 0 else "gain"
        yield f"That brings a hidden {kind} of {record.money(abs(hidden))} to light."


def _moves(before: dict[str, float], after: dict[str, float]) -> str:
    falls = {asset: 1 - after[asset] / price for asset, price in before.items() if price}
    return listing((price_move(*move) for move in falls.items() if abs(move[1]) > 1e-4), 2)


def _losses(record: Record, loans: journal.LoanLosses, done: dict[str, Booked]) -> Iterator[str]:
    if borrowers := set(loans.borrowers.tolist()):
        lost, one = float(loans.losses.sum()), record.system.banks[min(borrowers)]
        whom = one if len(borrowers) == 1 else count(len(borrowers), "borrower")
        yield f"Lenders {'lose' if lost > 0 else 'regain'} {record.money(abs(lost))} on {whom}."
    for verb, sign in (("lose", 1), ("gain", -1)):
        if own := [booked for booked in done[journal.REVALUE_OWN] if sign * booked[1].amount > 0]:
            yield f"{_they(record, own, verb)} on external assets."


def _deeds(record: Record, done: dict[str, Booked]) -> Iterator[str]:
    stories = {name: action.story for name, action in journal.ACTIONS.items() if action.story}
    for action, (verb, outside, between) in stories.items():
        inside = [booked for booked in done[action] if booked[1].source]
        if between and inside:
            yield f"{_they(record, inside, verb, between, _others(inside))}."
        rest = [b for b in done[action] if not b[1].source or action == journal.PAY]
        if outside and rest:
            yield f"{_they(record, rest, verb, outside)}."
    if mergers := [f"{bank} absorbs {entry.source}" for bank, entry in done[journal.ABSORB]]:
        yield f"{listing(mergers, _SHORT_LIST)}."


def _demands(record: Record, owed: Booked) -> Iterator[str]:
    for by_banks, askers in ((True, "Lenders call in"), (False, "Depositors ask for")):
        if total := sum(e.amount for _, e in owed if bool(e.source) == by_banks):
            yield f"{askers} {record.money(total)}."


def _they(record: Record, entries: Booked, verb: str, what: str = "{}", other: str = "") -> str:
    banks, total = (
        {bank for bank, _ in entries},
        record.money(abs(sum(e.amount for _, e in entries))),
    )
    if len(banks) > 1:
        return f"{len(banks):,} banks {verb} {what.format(total, other)}"
    return f"{min(banks)} {verb}{'s' * (' ' not in verb)} {what.format(total, other)}"


def _others(entries: Booked) -> str:
    others = {entry.source for _, entry in entries}
    return min(others) if len(others) == 1 else count(len(others), "bank")
