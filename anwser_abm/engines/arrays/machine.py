"""The layout of a crisis in one array of numbers, and the machine that runs hooks on it."""

import math

import numpy as np

from ...base.compiled import subroutine
from ...system.banking_system import ROUNDING

# The array has three regions: single numbers, a column for each figure of the banks, and one for
# each figure of the loans. Each begins with these, and a program adds its own.
SINGLES, BANKS, LOANS = range(3)
ROUND, FAILURES, QUANTITY, RESULT, PRICES = range(5)  # and a price for each asset
(
    EXTERNAL,
    INTERBANK,
    EQUITY,
    LIABILITIES,
    DEPOSITS,
    OUTSIDE,
    CASH,
    FAILED,  # 0, or one of the reasons below
    FAILURE_ROUND,
    ORDERED,  # to fail, for such a reason
    FORCED_AT_FIRST,
    SHARE_LOST,
    SHARE_ASKED,  # the rule's latest answer
    NOTICE,
    DUE,
    DUE_OUTSIDE,
    OVERDUE,
    TOTAL,  # these three follow from the others, and are brought up to date before hooks run
    RATIO,
    VALUE,
    CAPITAL,
    STARTING_RATIO,
    TOLERANCE,
    COUNTED,
    POSITION,
    LENT_FROM,  # where its loans begin and end in the lists that loops run over
    LENT_TO,
    OWES_FROM,
    OWES_TO,
    BY_ASSET,  # and then, for each asset, the four below
) = range(30)
HELD, OFFERED, BID, COST = range(4)
AMOUNT, LOST, CALLED, LOAN_COLUMNS = range(4)
INSOLVENT, ILLIQUID, FORCED, OTHER_REASON = range(1, 5)

# A step is a row: its operation, three operands, a number whose meaning is the operation's, and
# the steps that follow it if it holds and if not. An operand is an address and an index to add.
# Index 0 is always 0, and each loop has four: its bank, its loan, and how far it is and must go.
OPERATION, OUT, A, B, EXTRA, THEN, ELSE = 0, 1, 3, 5, 7, 8, 9
MOST_LOOPS = 32
(
    LESS,
    AT_MOST,
    EQUAL,
    NEXT,
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    MIN,
    MAX,
    COPY,
    ASK,
    ASK_ONCE,
    OPEN,
    ENQUEUE,
    SORT,
    FUNCTION,
    END,
    GIVE_UP,
) = range(19)
FUNCTIONS = (
    "pow",
    "exp",
    "log",
    "sqrt",
    "tanh",
    "erf",
    "floor",
    "trunc",
    "rint",
    "mod",
    "floordiv",
)
_1, _2, _3 = np.uint64(1), np.uint64(2), np.uint64(3)


@subroutine
def run(
    code: np.ndarray, step: int, memory: np.ndarray, lists: np.ndarray, asked: np.ndarray
) -> bool:
    """Run one hook. False where Python would raise an error, which the agents then report.

    `lists` has the bank and the loan of each turn of a loop. `asked` notes the kinds of request.
    """
    index, keys = np.zeros(1 + 4 * MOST_LOOPS, np.uint64), np.empty(0)
    at = np.uint64(step)
    while True:
        operation, extra = code[at, OPERATION], np.uint64(code[at, EXTRA])
        if operation == NEXT:
            turn = index[extra + _2]
            if turn < index[extra + _3]:
                index[extra], index[extra + _1] = lists[turn, 0], lists[turn, 1]
                index[extra + _2] = turn + _1
                at = np.uint64(code[at, THEN])
            else:
                at = np.uint64(code[at, ELSE])
            continue
        a = memory[code[at, A] + index[code[at, A + 1]]]
        b = memory[code[at, B] + index[code[at, B + 1]]]
        if operation < NEXT:
            if a < b if operation == LESS else a <= b if operation == AT_MOST else a == b:
                at = np.uint64(code[at, THEN])
            else:
                at = np.uint64(code[at, ELSE])
            continue
        out = code[at, OUT] + index[code[at, OUT + 1]]
        if operation == ADD:
            memory[out] = a + b
        elif operation == SUBTRACT:
            memory[out] = a - b
        elif operation == MULTIPLY:
            memory[out] = a * b
        elif operation == DIVIDE:
            if b == 0:
                return False
            memory[out] = a / b
        elif operation == MIN:
            memory[out] = b if b < a else a  # as Python's, with NaN too
        elif operation == MAX:
            memory[out] = b if b > a else a
        elif operation == COPY:
            memory[out] = a
        elif operation == ASK:  # for the amount a, by a bank with the tolerance b
            if a > b:
                memory[out] += a
                asked[extra] = True
            elif not a >= -b:
                return False
        elif operation == ASK_ONCE:  # two such requests would not be one for their sum
            if memory[out] or not a <= b:
                return False
            memory[out] = a
            asked[extra] |= a != 0
        elif operation == OPEN:
            index[extra + _2], index[extra + _3] = np.uint64(a), np.uint64(b)
        elif operation == ENQUEUE:  # the bank b, with the key a; `out` is where the queue ends
            if a != a:
                return False
            if len(keys) == 0:
                keys = np.empty(len(lists))
            end = int(memory[out])
            keys[end], lists[end, 0], memory[out] = a, np.uint32(b), end + 1
        elif operation == SORT:
            _sort(keys, lists, int(a), int(b))
        elif operation == FUNCTION:
            memory[out] = _function(extra, a, b)
            if not math.isfinite(memory[out]):
                return False
        else:
            return operation == END
        at = np.uint64(code[at, THEN])


@subroutine
def _sort(keys: np.ndarray, lists: np.ndarray, start: int, end: int) -> None:
    """By insertion, which keeps ties in their order, and is quick to compile."""
    for n in range(start + 1, end):
        key, bank, place = keys[n], lists[n, 0], n
        while place > start and keys[place - 1] > key + ROUNDING * min(abs(key), 1e300):
            keys[place], lists[place, 0] = keys[place - 1], lists[place - 1, 0]
            place -= 1
        keys[place], lists[place, 0] = key, bank


@subroutine
def _function(which: np.uint64, a: float, b: float) -> float:
    """In the order of `FUNCTIONS`."""
    if which < 3:
        return a**b if which == 0 else math.exp(a) if which == 1 else math.log(a)
    if which < 6:
        return math.sqrt(a) if which == 3 else math.tanh(a) if which == 4 else math.erf(a)
    if which < 9:
        return np.floor(a) if which == 6 else np.trunc(a) if which == 7 else np.rint(a)
    return a % b if which == 9 else a // b
