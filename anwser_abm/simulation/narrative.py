"""A crisis in sentences. The terminal, the figure and the app all use these."""

from typing import TYPE_CHECKING

from ..words import amount, count, listing, odds, percent

if TYPE_CHECKING:
    from .crisis import Crisis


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
        f"about {odds(crisis.probability)} draws break a bank."
    )


def outcome(crisis: "Crisis") -> str:
    if crisis.ratio is None:
        return "No bank fails at first, so the reproductive ratio A is undefined."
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
    return (
        f"Stopped after round {crisis._last_round:,} with losses still moving; "
        "raise max_rounds to see the end."
    )


def largest_first(crisis: "Crisis", round: int) -> list[str]:
    """A round's failures, in the order in which a shortened list should name them."""
    sizes = crisis.system.total_assets
    return sorted(crisis.rounds[round], key=lambda bank: -sizes[crisis._position[bank]])


def round_story(crisis: "Crisis", round: int) -> str:
    if round >= len(crisis.rounds):
        return "Lenders take the last losses, and no more banks fail."
    banks = largest_first(crisis, round)
    if len(banks) > 3:
        fail = f"{len(banks):,} banks fail, the largest being {listing(banks[:2])}"
    else:
        fail = f"{listing(banks or ['no bank'])} {'fail' if banks[1:] else 'fails'}"
    if round == 0:
        return f"{shock(crisis)} At once, {fail}."
    losses = crisis.journal[crisis.journal["round"] == round].groupby("source")["change"].sum()
    borrowers = losses.index[0] if len(losses) == 1 else count(len(losses), "failed bank")
    return f"Lenders lose {amount(-losses.sum())} on {borrowers}. As a result, {fail}."
