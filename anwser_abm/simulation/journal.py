"""Every change to a bank's equity is booked with its cause. Explanations and charts read this."""

from typing import NamedTuple

PRICE = "price"  # the source is an asset
LOAN = "loan"  # the source is a borrower


class Entry(NamedTuple):
    round: int
    cause: str
    source: str
    change: float  # in equity, so a loss is negative
