"""Every change to a bank is booked with its cause. Explanations and charts read this."""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

# Causes. Any other is the name of a behavior, or of a user's own agent.
PRICE = "price"  # the shock
LOAN = "loan"  # a borrower's trouble, through the loss rule
BY_HAND = "intervention"  # or by a scenario's timeline

# The actions that more than their own verb must know of. The source of a line is the asset or the
# other bank, if there is one. These change equity:
REVALUE = "revalue"  # the amount is the fall in price: by the first shock, or by trades
SHOCK = "shock"  # the same, by a later shock
REALIZE = "realize"  # the hidden loss on what was sold
REVALUE_OWN = "revalue-own"  # the source is the part of its external assets
WRITE_DOWN = "write-down"  # by the loss rule
RECEIVE_CAPITAL, EXPENSE = "receive-capital", "expense"
CANCEL_DEBT, CANCEL_LOAN, INCOME = "cancel-debt", "cancel-loan", "income"
ABSORB, ABSORBED = "absorb", "absorbed"
# And these do not:
SELL, BUY, BORROW = "sell", "buy", "borrow"
OWE = "owe"  # a lender or the depositors have asked for their money
PAY, COLLECT, REPAY = "pay", "collect", "repay"

# Reasons for a failure, beside a behavior's own.
INSOLVENT, ILLIQUID, FORCED = "insolvent", "illiquid", "made to fail"


class Entry(NamedTuple):
    round: int
    cause: str
    action: str
    source: str
    amount: float
    change: float  # in equity, so a loss is negative


class Action(NamedTuple):
    """A kind of line, and how it is told. A verb declares those that it books."""

    name: str
    deed: str = ""  # in an explanation, if it moves cash and not equity: "sold {}"
    change: tuple[str, str] = ("{}", "other change")  # or else: one such line, and a lesser one
    blow: str = "lost {lost}"  # in the chain of causes
    # A deal is told and drawn from one of its two legs, and the other leaves these empty.
    story: str = ""  # "{banks} get{s} {amount} from {others}"
    reverse: str = ""  # the same, if the amount is negative
    flow: str = ""  # the kind of arrow, which runs from the source to the bank
    outwards: bool = False  # or from the bank to the source
    breaks: str = ""  # what a bank that fails of it was broken by: "the fall in {}"
    of_asset: bool = False  # the source is an asset, and not a bank
    outsider: str = ""  # who a line with no source is with, if the behavior need not say
    lent: int = 0  # 1 if it adds to the bank's loan to the source, and −1 if it takes from it
    passive: bool = False  # it happens to the bank because of another


DEPOSITORS = "depositors"
# No line has these. They are how a story tells of a write-down on a payment that never came, and of
# a sale in the round before it is booked.
UNPAID, OFFER = "unpaid", "offer"

ACTIONS = {
    action.name: action
    for action in [
        Action(
            REVALUE,
            change=("{}, moved by sales", "other price move"),
            flow="loss",
            breaks="the price of {}",
            of_asset=True,
            passive=True,
        ),
        Action(
            SHOCK,
            change=("{}, in a further shock", "other price move"),
            blow="lost {lost} in a further shock to {other}",
            flow="loss",
            breaks="the price of {}",
            of_asset=True,
        ),
        Action(
            WRITE_DOWN,
            change=("loan to {}", "smaller loan"),
            story="{banks} lose{s} {amount} on loans to {others}",
            reverse="{banks} regain{s} {amount} on loans to {others}",
            flow="loss",
            breaks="loans to {}",
        ),
        Action(
            UNPAID,
            story="{banks} lose{s} {amount} on unpaid claims on {others}{why}",
            reverse="{banks} regain{s} {amount} on unpaid claims on {others}{why}",
            flow="loss",
            breaks="unpaid claims on {}",
        ),
        Action(
            OFFER,
            story="{banks} put{s} {others} up for sale",
            flow="offer",
            outwards=True,
            of_asset=True,
        ),
    ]
}


def entries(lines: list[tuple[Any, ...]], banks: Sequence[str]) -> Iterator[tuple[str, Entry]]:
    """From the lines that the ledger wrote: by round, and then in the order of the banks.

    A line is a round, a bank's position, and the rest of an `Entry`. Write-downs are so many that
    a bank's share one line in each round, which ends in the pair of its borrowers and its losses.
    """
    for round, position, *rest in sorted(lines, key=itemgetter(0, 1)):
        if len(rest) > 2:
            yield banks[position], Entry(round, *rest)
            continue
        for borrower, loss in zip(*rest[1], strict=True):
            yield banks[position], Entry(round, LOAN, WRITE_DOWN, borrower, loss, -loss)


def write_downs(line: tuple[Any, ...]) -> list[tuple[int, str, float]]:
    """A lender's position, a borrower and the loss, for each that the line holds."""
    _, lender, cause, *rest = line
    if cause != LOAN:
        return []
    return [(lender, name, loss) for name, loss in zip(*_borrowers_and_losses(rest), strict=True)]


def _borrowers_and_losses(rest: list[Any]) -> tuple[Sequence[str], Sequence[float]]:
    return rest[0] if len(rest) == 1 else ([rest[1]], [rest[2]])


class LoanLosses(NamedTuple):
    lenders: np.ndarray  # positions
    borrowers: np.ndarray
    losses: np.ndarray


def loan_losses(lines: list[tuple[Any, ...]], position: Mapping[str, int]) -> LoanLosses:
    """From the lines whose cause is `LOAN`."""
    lenders: list[int] = []
    borrowers: list[int] = []
    losses: list[float] = []
    for _, lender, _, *rest in lines:
        names, amounts = _borrowers_and_losses(rest)
        lenders += [lender] * len(names)
        borrowers += map(position.__getitem__, names)
        losses += amounts
    return LoanLosses(np.array(lenders, int), np.array(borrowers, int), np.array(losses, float))
