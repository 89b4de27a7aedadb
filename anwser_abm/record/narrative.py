"""A crisis in sentences. The terminal, the figure and the app all use these."""

import itertools
from collections import Counter
from collections.abc import Iterable

from ..base.words import count, listing, odds, percent
from . import journal
from .kinds import by_kind
from .record import Record


def price_move(asset: str, fall: float) -> str:
    return f"{asset} {'down' if fall > 0 else 'up'} {percent(abs(fall))}"


def shock(record: Record) -> str:
    falls, rounds = record.shock.falls, record.history.rounds
    if rounds and rounds[0].shocks:
        falls = {asset: 1 - price for asset, price in rounds[0].prices.items()}
    moves = sorted(falls.items(), key=lambda move: -abs(move[1]))
    prices = listing((price_move(asset, fall) for asset, fall in moves if fall), most=4)
    forced = (
        sorted(b for b in record.failing[0] if record.reasons[b] == journal.FORCED)
        if rounds
        else []
    )
    struck = listing(
        f"{bank} loses {percent(share)} of its external assets"
        for bank, share in record.shock.losses
    )
    parts = [
        prices,
        struck,
        forced and f"{listing(forced, most=4)} {'are' if forced[1:] else 'is'} made to fail",
    ]
    return f"The shock: {'; '.join(map(str, filter(None, parts))) or 'no price moves'}."


def preparations(record: Record) -> tuple[str, list[int]]:
    """What behaviors changed before the crisis, and whose capital they raised."""
    given, system = record.given, record.system
    if given is system or given.banks != system.banks:
        return "", []
    extra = system.capital - given.capital
    helped = (extra > record.trace).nonzero()[0].tolist()
    cancelled = float(given.amounts.sum() - system.amounts.sum())
    who = record.places.in_words((bank, 0) for bank in helped)
    more = f"{record.money(float(extra[helped].sum()))} more capital"
    is_new_money = (system.total_assets - given.total_assets)[helped].sum() > record.trace
    parts = [
        helped and (f"{who} got {more}" if is_new_money else f"{who} took {more} in place of debt"),
        cancelled > record.trace and f"loans of {record.money(cancelled)} were cancelled",
    ]
    told = listing(map(str, filter(None, parts)))
    return told and f"Beforehand, {told}.", helped


def doomed(record: Record, bank: str) -> str:
    """Why the bank failed, if it needed no loss for that. Otherwise empty."""
    if record.failure_round[bank] != 0 or record.reasons[bank] != journal.INSOLVENT:
        return ""
    system, n = record.system, record.position[bank]
    if system.capital[n] < 0:
        return "insolvent from the start"
    least = record.rule.minimum_capital_ratio * system.total_assets[n]
    return "below the minimum from the start" if system.capital[n] < least - record.trace else ""


def origin(record: Record) -> str:
    """How the shock was drawn. Empty if it was given."""
    if record.shock.drawn_from is None:
        return ""
    if record.shock.fail or record.shock.losses:
        return "The bank was drawn at random."
    source = f"Drawn from the {record.shock.drawn_from.name} market"
    if record.shock.probability is None:
        return f"{source}, with no condition."
    return (
        f"{source}, conditional on at least one failure: "
        f"about {odds(record.shock.probability)} draws break a bank"
        f"{', if its hidden loss counts' if record.hidden_losses else ''}"
        f"{', before any behavior' if record.behaviors else ''}."
    )


def stopped_at_zero(record: Record) -> str:
    """Empty unless trading has cut a fall short."""
    if not record.shock.cut:
        return ""
    falls = listing(f"{asset} would fall by {percent(fall)}" for asset, fall in record.shock.cut)
    return (
        f"The shock was cut to 100%: {falls}, but with a timeline or a behavior that acts, a price "
        "stops at 0. Without those it goes below 0, so such runs are not comparable with this one."
    )


def toll(record: Record) -> str:
    """How many fail, and when."""
    initial, final = record.initial, record.final
    if not final:
        return "No bank fails"
    counted = by_kind(itertools.compress(record.places.kinds, record.counted), most=1)
    failed = f"{final:,} of {counted} {'fails' if final == 1 else 'fail'}"
    if not initial:
        return f"{failed}, none of them at first"
    later = f"{final - initial:,}" if final > initial else "none"
    how = "by contagion" if record.may_be_contagion else "later"
    return f"{failed}: {initial:,} at first and {later} {how}"


def outcome(record: Record) -> str:
    initial, final = record.initial, record.final
    if not initial:
        return f"{toll(record)}, so the reproductive ratio A is undefined."
    return f"{toll(record)}. Reproductive ratio A = {final:,}/{initial:,} = {final / initial:.2f}."


def has_ratio(record: Record) -> bool:
    """Whether A says how far the first failures were multiplied.

    It does not if there are none, or if the later ones need not have come from them.
    """
    can_spread = len(record.system.amounts) > 0 or record.final > record.initial
    return record.initial > 0 and can_spread and record.may_be_contagion


def cut_short(record: Record) -> str:
    """Empty if the crisis ran its course."""
    if record.settled or record.is_running:
        return ""
    if record.next_event is not None:
        return (
            f"Stopped after round {record.last_round:,}, before the event of round "
            f"{record.next_event:,}; raise max_rounds to see it."
        )
    latest = {line[2] for line in record.lines if line[0] == record.last_round}
    busy = [name for name in record.behaviors if name in latest] or [*record.behaviors]
    moving = listing(busy) or "losses"
    return (
        f"Stopped after round {record.last_round:,} with {moving} still moving; "
        f"raise max_rounds to see the end{', or make it settle' if busy else ''}."
    )


def setting(rule: str, behaviors: Iterable[str]) -> str:
    return f"rule {rule}{f' with {names}' if (names := listing(behaviors)) else ''}"


def other_fates(record: Record) -> str:
    """What the count of failures does not tell."""
    others = [bank for bank in record.reasons if not record.counted[record.position[bank]]]
    reasons = Counter(record.reasons[bank] for banks in record.rounds for bank in banks)
    del reasons[journal.INSOLVENT], reasons[journal.FORCED]
    parts = [
        f"{number:,} {'for lack of cash' if reason == journal.ILLIQUID else f'as {reason!r}'}"
        for reason, number in reasons.items()
    ]
    saved = [bank for bank in record.mergers if bank not in record.reasons]
    hidden = {b: loss for b, loss in record.hidden_losses.items() if b not in record.reasons}
    sunk = sum(loss > max(record.equity[bank], 0) for bank, loss in hidden.items())
    sentences = [
        parts and f"Of these, {listing(parts)}.",
        others and f"Not counted as banks, but failed: {listing(others, 3)}.",
        sunk and f"A hidden loss exceeds the equity of {count(sunk, 'survivor')}.",
        saved and f"Absorbed, and so not failed: {listing(saved, 3)}.",
    ]
    return " ".join(map(str, filter(None, sentences)))
