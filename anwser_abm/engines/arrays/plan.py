"""What compiled rounds are given: a program's code, and where its requests go.

A hook adds each request to a slot: a column for one verb, behavior and asset.
"""

from typing import NamedTuple

import numpy as np

# The requests that `clearing` can settle, in their order. Two verbs have a second form, for a bank.
VERBS = ["receive_capital", "borrow", "pay_in", "revalue", "write_down", "write_down_loan", "sell"]
VERBS += ["call_loan", "pay_out", "pay", "pay_bank", "repay", "lend", "buy", "fail", "shock"]
RECEIVE, BORROW, PAY_IN, REVALUE, CANCEL, CANCEL_LOAN, SELL, CALL = range(8)
PAY_OUT, PAY, PAY_BANK, REPAY, LEND, BUY, FAIL, SHOCK = range(8, len(VERBS))
DEALS = "pay_bank", "lend"  # they may open a loan, so their requests are kept in a list
# The last hook has a row for each asset.
START, EVENTS, INTERVENE, AGAIN, RULE, REACT, WAITING, REPORT, FINISH, PRICE_FACTOR = range(10)
NO_HOOK = -1
SETTLED, CUT_SHORT = -1, -2  # or else a crisis ends at the step at which the machine gave up


class Plan(NamedTuple):
    """What is the same in all crises of a batch."""

    code: np.ndarray
    hooks: np.ndarray  # the first step of each, for each behavior
    # In the order of settlement: a slot's number, its verb, its asset, sign or reason, its address,
    # and whether it is for the timeline.
    slots: np.ndarray
    regions: np.ndarray  # where the banks, the loans and the heap begin
    # The loans are in the order of their borrowers, and then of their lenders. A borrower's new
    # ones follow its given ones, up to the start of the next borrower's.
    starts: np.ndarray
    given_ends: np.ndarray
    ends: np.ndarray
    lenders: np.ndarray
    by_name: np.ndarray  # the banks
    at_cost: np.ndarray  # for each asset
    cumulative: np.ndarray  # for each behavior
    reports: np.ndarray  # their addresses
    minimum: float
    share_on_failure: float  # if that is all that the rule says, and else NaN
    max_rounds: int
    starts_anew: bool  # whether `start` depends on the crisis
    changes_loans: bool  # in more than what is lost
    to_the_end: bool  # and not only until all have failed
