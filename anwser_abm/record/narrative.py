"""A crisis in sentences. The terminal, the figure and the app all use these."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..base.words import amount, count, listing, odds, percent
from . import journal
from .journal import Entry

if TYPE_CHECKING:
    from .crisis import Crisis

Deeds = dict[str, list[tuple[str, Entry]]]  # action: each bank with its entry


def price_move(asset: str, fall: float) -> str:
    return f"{asset} {'down' if fall > 0 else 'up'} {percent(abs(fall))}"


def shock(crisis: "Crisis") -> str:
    moves = sorted(crisis.shock.items(), key=lambda move: -abs(move[1]))
    prices = listing((price_move(asset, fall) for asset, fall in moves if fall), most=4)
    forced = crisis._forced and f"{listing(sorted(crisis._forced), most=4)} made to fail"
    return f"The shock: {'; '.join(map(str, filter(None, [prices, forced]))) or 'no price moves'}."


def origin(crisis: "Crisis") -> str:
    """How the shock was drawn. Empty if it was given."""
    if crisis._distribution is None:
        return ""
    source = f"Drawn from the {crisis._distribution.name} market"
    if crisis.probability is None:
        return f"{source}, with no condition."
    return (
        f"{source}, conditional on at least one failure: "
        f"about {odds(crisis.probability)} draws break a bank"
        f"{', before any behavior' if crisis._behaviors else ''}."
    )


def outcome(crisis: "Crisis") -> str:
    if not crisis.final:
        return "No bank fails, so the reproductive ratio A is undefined."
    if crisis.ratio is None:
        return (
            f"{crisis.final:,} of {count(len(crisis.system.banks), 'bank')} "
            f"{'fails' if crisis.final == 1 else 'fail'}, none of them at first, "
            "so the reproductive ratio A is undefined."
        )
    spread = crisis.final - crisis.initial
    return (
        f"{crisis.final:,} of {count(len(crisis.system.banks), 'bank')} "
        f"{'fails' if crisis.final == 1 else 'fail'}: {crisis.initial:,} at first and "
        f"{f'{spread:,}' if spread else 'none'} by contagion. "
        f"Reproductive ratio A = {crisis.final:,}/{crisis.initial:,} = {crisis.ratio:.2f}."
    )


def cut_short(crisis: "Crisis") -> str:
    """Empty if the crisis ran its course."""
    if crisis.settled:
        return ""
    latest = {entry.cause for _, entry in crisis._by_round[-1]}
    busy = [name for name in crisis._behaviors if name in latest] or [*crisis._behaviors]
    moving = listing(busy) or "losses"
    return (
        f"Stopped after round {crisis._last_round:,} with {moving} still moving; "
        f"raise max_rounds to see the end{', or make it settle' if busy else ''}."
    )


def largest_first(crisis: "Crisis", round: int) -> list[str]:
    """A round's failures, in the order in which a shortened list should name them."""
    sizes = crisis.system.total_assets
    return sorted(crisis.rounds[round], key=lambda bank: -sizes[crisis._position[bank]])


def setting(rule: str, behaviors: Iterable[str]) -> str:
    return f"rule {rule}{f' with {names}' if (names := listing(behaviors)) else ''}"


def other_reasons(crisis: "Crisis") -> str:
    """Empty if every failure was an insolvency, or forced."""
    reasons = Counter(crisis.reasons.values())
    del reasons[journal.INSOLVENT], reasons[journal.FORCED]
    parts = [
        f"{number:,} {'for lack of cash' if reason == journal.ILLIQUID else f'as {reason!r}'}"
        for reason, number in reasons.items()
    ]
    return f"Of these, {listing(parts)}." if parts else ""


def story(crisis: "Crisis", first: int, last: int) -> str:
    """A round, or a stretch of rounds in which only the last can have failures."""
    banks = largest_first(crisis, last) if last < len(crisis.rounds) else []
    if len(banks) > 3:
        fail = f"{len(banks):,} banks fail, the largest being {listing(banks[:2])}"
    else:
        fail = f"{listing(banks or ['no bank'])} {'fail' if banks[1:] else 'fails'}"
    if banks and all(crisis.reasons[bank] == journal.ILLIQUID for bank in banks):
        fail = (
            fail.replace(",", " for lack of cash,", 1) if banks[3:] else f"{fail} for lack of cash"
        )
    done: Deeds = defaultdict(list)
    for entries in crisis._by_round[first : last + 1]:
        for bank, entry in entries:
            done[entry.action].append((bank, entry))
    events = [shock(crisis)] * (first == 0) + list(_events(crisis, done, first, last))
    if banks:
        events.append(f"{'As a result' if first else 'At once'}, {fail}.")
    else:
        events.append(
            "No more banks fail."
            if crisis.final and last >= len(crisis.rounds)
            else "No bank fails."
        )
    return " ".join([*events, *_demands(done)])


def _events(crisis: "Crisis", done: Deeds, first: int, last: int) -> Iterator[str]:
    if sales := done[journal.SELL]:
        before, after = crisis._prices[max(first - 1, 0)], crisis._prices[last]
        falls = {asset: 1 - after[asset] / price for asset, price in before.items() if price}
        moves = listing((price_move(*move) for move in falls.items() if abs(move[1]) > 1e-9), 2)
        sold = _they(sales, "sell")
        yield f"{sold}, which pushes {moves}." if moves else f"{sold} of holdings."
    if loans := done[journal.WRITE_DOWN]:
        lost, borrowers = sum(e.amount for _, e in loans), {e.source for _, e in loans}
        named = min(borrowers) if len(borrowers) == 1 else count(len(borrowers), "borrower")
        yield f"Lenders {'lose' if lost > 0 else 'regain'} {amount(abs(lost))} on {named}."
    for action, verb, what in [
        (journal.RECEIVE_CAPITAL, "get", "of new capital"),
        (journal.BORROW, "borrow", "in emergency loans"),
        (journal.PAY, "pay", "of what was demanded"),
    ]:
        if done[action]:
            yield f"{_they(done[action], verb)} {what}."


def _demands(done: Deeds) -> Iterator[str]:
    for by_banks, askers in ((True, "Lenders call in"), (False, "Depositors ask for")):
        if total := sum(e.amount for _, e in done[journal.OWE] if bool(e.source) == by_banks):
            yield f"{askers} {amount(total)}."


def _they(entries: list[tuple[str, Entry]], verb: str) -> str:
    banks, total = {bank for bank, _ in entries}, amount(sum(e.amount for _, e in entries))
    return (
        f"{min(banks)} {verb}s {total}"
        if len(banks) == 1
        else f"{len(banks):,} banks {verb} {total}"
    )
