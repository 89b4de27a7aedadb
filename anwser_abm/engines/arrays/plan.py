"""What compiled rounds are given: a program's code, and where its requests go.

A hook adds each request to a slot: a column for one verb, behavior and asset.
"""

from typing import NamedTuple

import numpy as np

# The verbs that have a compiled twin in `clearing`, each with its code. They need no new loan.
VERBS = ["receive_capital", "borrow", "pay_in", "revalue", "sell", "call_loan", "pay_out", "pay"]
VERBS += ["repay", "buy", "fail", "shock"]
_CODES = range(len(VERBS))
RECEIVE, BORROW, PAY_IN, REVALUE, SELL, CALL, PAY_OUT, PAY, REPAY, BUY, FAIL, SHOCK = _CODES
INTERVENE, RULE, REACT, WAITING, REPORT, PRICE_FACTOR = range(6)  # and one more for each asset
NO_HOOK = -1
SETTLED, CUT_SHORT, GIVEN_UP = range(3)


class Plan(NamedTuple):
    """What is the same in all crises of a batch."""

    code: np.ndarray
    hooks: np.ndarray  # the first step of each, for each behavior
    slots: np.ndarray  # in the order of settlement: number, verb, asset or −1, and address
    lists: np.ndarray
    regions: np.ndarray  # where the banks and the loans begin, and up to where a crisis writes
    starts: np.ndarray  # of each borrower's loans
    lenders: np.ndarray
    at_cost: np.ndarray  # for each asset
    cumulative: np.ndarray  # for each behavior
    reports: np.ndarray  # their addresses
    minimum: float
    max_rounds: int
    to_the_end: bool  # and not only until all have failed
