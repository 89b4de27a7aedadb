"""Every change to a bank is booked with its cause. Explanations and charts read this."""

from typing import NamedTuple

# Causes. Any other is the name of a behavior.
PRICE = "price"  # the shock
LOAN = "loan"  # a borrower's trouble, through the loss rule

# Actions that change equity.
REVALUE = "revalue"  # the source is an asset, and the amount the fall in its price
WRITE_DOWN = "write-down"  # the source is a borrower
RECEIVE_CAPITAL = "receive-capital"

# Actions that do not. The source is the asset or the other bank, if there is one.
SELL = "sell"
BORROW = "borrow"
REPAY = "repay"
OWE = "owe"  # a lender or the depositors have asked for their money
PAY = "pay"
COLLECT = "collect"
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


Row = tuple[int, str, str, str, float, float]  # an entry as it is booked; this is faster to make
