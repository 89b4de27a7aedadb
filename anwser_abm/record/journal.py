"""Every change to a bank is booked with its cause. Explanations and charts read this."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

# Causes. Any other is the name of a behavior, or of a user's own agent.
PRICE = "price"  # the shock
LOAN = "loan"  # a borrower's trouble, through the loss rule
BY_HAND = "intervention"  # or by a scenario's timeline

# Actions that change equity. The source is the asset or the other bank, if there is one.
REVALUE = "revalue"  # the amount is the fall in price: by the first shock, or by trades
SHOCK = "shock"  # the same, by a later shock
REALIZE = "realize"  # the hidden loss on what was sold
REVALUE_OWN = "revalue-own"  # the source is the part of its external assets
WRITE_DOWN = "write-down"  # by the loss rule
RECEIVE_CAPITAL = "receive-capital"
EXPENSE, INCOME = "expense", "income"  # the two legs of `pay`
CANCEL_DEBT, CANCEL_LOAN = "cancel-debt", "cancel-loan"  # of `write_down`
ABSORB, ABSORBED = "absorb", "absorbed"

# Actions that do not.
SELL, BUY = "sell", "buy"
LEND, BORROW = "lend", "borrow"
DEPOSIT, REPAY = "deposit", "repay"
OWE = "owe"  # a lender or the depositors have asked for their money
PAY, COLLECT = "pay", "collect"
FAIL = "fail"  # a behavior's decision; the source is its reason

# Reasons for a failure, beside a behavior's own.
INSOLVENT, ILLIQUID, FORCED = "insolvent", "illiquid", "made to fail"


class Entry(NamedTuple):
    round: int
    cause: str
    action: str
    source: str
    amount: float
    change: float  # in equity, so a loss is negative


# A round's borrowers and losses, and from where to where they are one lender's.
WriteDowns = tuple[np.ndarray, np.ndarray, int, int]


def entries(lines: list[tuple[Any, ...]], banks: Sequence[str]) -> Iterator[tuple[str, Entry]]:
    """From the lines that the ledger wrote: by round, and then in the order of the banks.

    A line is a round, a bank's position, and the rest of an `Entry`. Write-downs are so many that
    a bank's share one line in each round, which ends in `WriteDowns`.
    """
    make = functools.partial(tuple.__new__, Entry)  # which is three times as fast as Entry(...)
    for round, position, *rest in sorted(lines, key=itemgetter(0, 1)):
        if len(rest) > 2:
            yield banks[position], make((round, *rest))
            continue
        borrowers, losses, start, end = rest[1]
        own = zip(borrowers[start:end].tolist(), losses[start:end].tolist(), strict=True)
        for borrower, loss in sorted(own):
            yield banks[position], make((round, LOAN, WRITE_DOWN, banks[borrower], loss, -loss))


class LoanLosses(NamedTuple):
    lenders: np.ndarray  # positions
    borrowers: np.ndarray
    losses: np.ndarray


def loan_losses(lines: list[tuple[Any, ...]], position: Mapping[str, int]) -> LoanLosses:
    """From the lines whose cause is `LOAN`."""
    borrowers: list[Any] = [np.zeros(0, int)]
    losses: list[Any] = [np.zeros(0)]
    for line in lines:
        others, amounts, start, end = (
            line[3] if len(line) == 4 else ([position[line[4]]], [line[5]], 0, 1)
        )
        borrowers.append(others[start:end])
        losses.append(amounts[start:end])
    lenders = np.repeat([0, *(line[1] for line in lines)], list(map(len, losses)))
    return LoanLosses(lenders, np.concatenate(borrowers), np.concatenate(losses))
