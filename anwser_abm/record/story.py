"""What happens in each round, as acts: a sentence, and the deals that it tells of."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..base.words import count, listing
from ..shocks.one_bank import OneBank
from . import journal, narrative
from .deals import Deals, Stretch
from .journal import ACTIONS
from .kinds import by_kind
from .record import Record

_SHORT_LIST = 3
_LEAST_MOVE = 1e-4  # of a price, to be worth digits
_IN_KIND = "{banks} give{s} up assets for {amount} of debt to {others}"
_TRADES = (journal.SELL, journal.BUY)


class Act(NamedTuple):
    text: str
    deals: tuple[Deals, ...] = ()
    prices: Mapping[str, float] | None = None  # after it, if it moves them
    fails: bool = False  # failures are declared


def acts(record: Record, first: int, last: int) -> list[Act]:
    """Of a round, or of several in which only the last can have failures."""
    closing = record.closings[last]  # the line at which failures are declared
    before = Stretch(record, record.start_of(first), closing)
    after = Stretch(record, closing, record.start_of(last + 1))
    # What breaks a bank was booked since failures were last declared.
    since = record.closings[last - 1] if last else 0
    latest = before if since == record.start_of(first) else Stretch(record, since, closing)
    early = [*_markets(record, before, first, last), *_dealings(record, before)]
    late = list(_dealings(record, after))
    failures = Act(
        _failures(record, latest, last), _pending(record, since, first, last), fails=True
    )
    if not early and not late:
        late = list(_offers(record, last))
    return [*early, failures, *late]


def _markets(record: Record, stretch: Stretch, first: int, last: int) -> Iterator[Act]:
    """Prices move before all else. One that is held at cost moves with no line in the journal."""
    by_action = defaultdict(list)
    for deals in stretch.deals:
        is_first_shock = first == 0 and (deals.action == journal.REVALUE or _is_shock(deals))
        by_action[journal.PRICE if is_first_shock else deals.action].append(deals)
    rounds = record.history.rounds
    prices = rounds[max(first - 1, 0)].prices
    if first == 0:
        yield Act(narrative.shock(record), tuple(by_action[journal.PRICE]), prices)
    shocked = dict(prices)
    for round in rounds[max(first, 1) : last + 1]:
        for move in round.shocks:
            shocked[move.asset] -= move.fall
    if moves := _moves(prices, shocked):
        yield Act(f"A further shock: {moves}.", tuple(by_action[journal.SHOCK]), shocked)
    if halted := dict.fromkeys(x for round in rounds[first : last + 1] for x in round.halted):
        yield Act(f"Trade in {listing(halted, _SHORT_LIST)} is halted.")
    trades = [_tell(record, *by_action[trade]) for trade in _TRADES if by_action[trade]]
    yield from trades
    if moves := _moves(shocked, rounds[last].prices):
        text = f"That pushes {moves}." if any(act.text for act in trades) else ""
        yield Act(text, tuple(by_action[journal.REVALUE]), rounds[last].prices)
    yield from (_tell(record, deals) for deals in by_action[journal.REALIZE])


def _is_shock(deals: Deals) -> bool:
    """Whether the sentence on the first shock tells of them."""
    return deals.action == journal.SHOCK or deals.cause == OneBank.name


def _moves(before: Mapping[str, float], after: Mapping[str, float]) -> str:
    falls = {asset: 1 - after[asset] / price for asset, price in before.items() if price}
    moves = sorted(
        (move for move in falls.items() if abs(move[1]) > 1e-9), key=lambda m: -abs(m[1])
    )
    told = [
        narrative.price_move(asset, fall)
        if abs(fall) >= _LEAST_MOVE
        else f"{asset} {'down' if fall > 0 else 'up'} a trace"
        for asset, fall in moves
    ]
    if len(told) > 3:
        return f"{listing(told[:2])}, with smaller moves in {count(len(told) - 2, 'other price')}"
    return listing(told)


def _dealings(record: Record, stretch: Stretch) -> Iterator[Act]:
    lost = [x for x in stretch.written_down if not x.is_reversed]
    regained = [x for x in stretch.written_down if x.is_reversed]
    others = [x for x in stretch.deals if not (ACTIONS[x.action].of_asset or _is_shock(x))]
    alike = defaultdict(list)  # the same banks' deals with banks and with outsiders go together
    for deals in (*lost, *others, *regained):
        kind = deals.action, deals.cause, deals.is_reversed, deals.in_kind
        alike[kind, frozenset(deals.banks)].append(deals)
    return (_tell(record, *own) for own in alike.values())


def _offers(record: Record, round: int) -> Iterator[Act]:
    """A sale is booked a round after it was offered."""
    coming = Stretch(record, record.start_of(round + 1), record.start_of(round + 2))
    if sales := [
        x.again(journal.OFFER, set(x.banks)) for x in coming.deals if x.action == journal.SELL
    ]:
        yield _tell(record, *sales)


def _pending(record: Record, since: int, first: int, last: int) -> tuple[Deals, ...]:
    """The claims and demands from the end of the round before that break a bank in this one."""
    failing = {record.position[bank]: record.reasons[bank] for bank in record.failing[last]}
    reasons = {journal.EXPENSE: journal.INSOLVENT, journal.OWE: journal.ILLIQUID}
    found = (
        x.again(x.action, {bank for bank, why in failing.items() if why == reasons[x.action]})
        for x in (Stretch(record, since, record.start_of(first)).deals if failing else ())
        if x.action in reasons
    )
    return tuple(deals for deals in found if deals.banks)


def _tell(record: Record, *alike: Deals) -> Act:
    """Deals that come to no more than a trace go without words, as they go without arrows."""
    first, places = alike[0], record.places
    banks = {bank for deals in alike for bank in deals.banks}
    others = [pair for deals in alike for pair in zip(deals.others, deals.amounts, strict=True)]
    total = sum(amount for _, amount in others)
    if total < record.trace and ACTIONS[first.action].flow != "merger":
        return Act("", alike)
    sentence = ACTIONS[first.action].reverse if first.is_reversed else ACTIONS[first.action].story
    is_plain = first.cause == journal.BY_HAND or first.others[0] >= places.first_outsider
    words = {
        "banks": places.in_words((bank, 0) for bank in banks),
        "others": places.in_words(others),
        "amount": record.money(total),
        "why": "" if is_plain else f" ({first.cause.replace('-', ' ')})",
    }
    one = {"s": "s", "is": "is", "their": "its"}
    many = {"s": "", "is": "are", "their": "their"}
    grammar = one if len(banks) == 1 else many
    return Act(f"{(_IN_KIND if first.in_kind else sentence).format(**words, **grammar)}.", alike)


def _failures(record: Record, latest: Stretch, round: int) -> str:
    """A failure is put down only to lines of the bank itself."""
    banks = [record.position[bank] for bank in record.failing[round]]
    if not banks:
        over = record.reasons and round == record.last_round and not record.is_running
        return "No more banks fail." if over else "No bank fails."
    blows = latest.blows(banks)
    alike: dict[tuple[str, str], list[int]] = defaultdict(list)
    for bank in banks:
        name = record.places.names[bank]
        reason = narrative.doomed(record, name) or record.reasons[name]
        is_broken = reason == journal.INSOLVENT and bank in blows
        alike[reason, ACTIONS[blows[bank][0]].breaks if is_broken else ""].append(bank)
    if round == 0:  # the sentence on the shock has named them
        alike.pop((journal.FORCED, ""), None)
    sentences = []
    for (reason, breaks), own in alike.items():
        sources = (part for bank in own for part in blows[bank][1]) if breaks else ()
        sentences.append(_fail(record, own, reason, breaks.format(record.places.in_words(sources))))
    return " ".join(sentences)


def _fail(record: Record, banks: list[int], reason: str, broken_by: str) -> str:
    places = record.places
    who = listing(places.names[bank] for bank in banks)
    if len(banks) > _SHORT_LIST:
        who = by_kind(places.kinds[bank] for bank in banks)
    if reason == journal.FORCED:
        return f"{who} {'are' if banks[1:] else 'is'} made to fail."
    fails = f"{who} {'fail' if banks[1:] else 'fails'}"
    if reason == journal.ILLIQUID:
        return f"{fails} for lack of cash."
    if reason != journal.INSOLVENT:
        return f"{fails} ({reason})."
    return f"{fails}, broken by {broken_by}." if broken_by else f"{fails}."
