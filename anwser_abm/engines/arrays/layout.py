"""Where a crisis keeps everything: in one array of numbers, its memory."""

import struct
from typing import Any

import numpy as np

# The memory has four regions: single numbers, a column for each figure of the banks, one for each
# figure of the loans, and a heap for lists, dicts and objects. A program adds its own to each.
SINGLES, BANKS, LOANS, HEAP = range(4)
(
    ZERO,
    ROUND,
    FAILURES,
    QUANTITY,  # the argument of `price_factor`
    RESULT,
    SEED,
    STOPPED_AT,  # the step at which the machine gave up
    TOP,  # of the heap
    KEPT,  # what is above this is thrown away after each hook
    PRICES,  # one for each asset, and then three more such rows
) = range(10)
# What is sold so far, net of purchases; the round in which a halt ends; and room for working.
SOLD, RESUMES, SPARE, ASSET_ROWS = range(1, 5)
(
    CAPITAL,  # these never change
    STARTING_RATIO,
    TOLERANCE,
    COUNTED,
    TOTAL,  # these are worked out before they are read
    RATIO,
    VALUE,
    SHARE_ASKED,  # the rule's latest answer
    FORCED_AT_FIRST,
    EXTERNAL,  # from here on, they are put back after each crisis
    INTERBANK,
    EQUITY,
    LIABILITIES,
    DEPOSITS,
    OUTSIDE,
    CASH,
    FAILED,  # 0, or a reason
    FAILURE_ROUND,
    ORDERED,  # to fail, for such a reason
    SHARE_LOST,
    NEWS,  # one of the three below
    NOTICE,
    DUE,
    DUE_OUTSIDE,
    OVERDUE,
    UNSOLD,
    BY_ASSET,  # and then, for each asset, the four below
) = range(27)
HELD, OFFERED, BID, COST = range(4)
INSOLVENT, ILLIQUID, FORCED = range(1, 4)  # a program numbers its own reasons from 4
JUST_TOLD, OLD, UNTOLD = -1, 0, 1  # what a bank's lenders have heard of the share that is lost

# A bank's loans are two chains, one as a lender and one as a borrower, in the graph's order.
# A program that neither walks them nor makes deals has only the first three columns.
AMOUNT, LOST, CALLED, HEARD, LENDER, BORROWER, NEXT_LENT, NEXT_OWED, LOAN_COLUMNS = range(9)
# What the chains need for each bank follows its assets, so these count from there.
FIRST_LENT, FIRST_OWED, LAST_LENT, LAST_OWED, LENT_COUNT, OWED_COUNT, CHAIN_COLUMNS = range(7)

# A list, dict or set on the heap begins with these fields. A dict's items are keys and values in
# turn, and it has an index of the first INDEXED items.
LENGTH, ROOM, ITEMS, REMOVED, INDEX, SLOTS, INDEXED, HEADER = range(8)

# All that is no number is a NaN, whose spare bits hold a tag and a position ("NaN-boxing").
# A label is one of the program's constants, such as a text. Each class on the heap has a tag too.
NUMBER, LABEL, BANK, LOAN, FIRST_CLASS = range(5)
NAN, POSITION, TAG = 0x7FF8 << 48, 2**32 - 1, 2**16 - 1


def boxed(tag: int, positions: Any) -> Any:
    if isinstance(positions, int):
        return struct.unpack("d", struct.pack("Q", NAN | tag << 32 | positions))[0]
    return (np.asarray(positions, np.uint64) | np.uint64(NAN | tag << 32)).view(float)
