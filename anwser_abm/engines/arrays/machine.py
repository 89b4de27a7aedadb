"""The machine that runs hooks. A program is a row of steps."""

import math

import numpy as np

from ...base.compiled import Whole, subroutine
from . import heap
from . import layout as m
from .heap import LENGTH, position
from .loans import find_loan
from .plan import Plan

# A step has its operation, three operands, a number whose meaning is the operation's, and the steps
# that follow if it holds and if not. The halves of an operand are an address, and that of a
# position to add to it.
OPERATION, OUT, A, B, EXTRA, THEN, ELSE, WIDTH = np.arange(8, dtype=np.uint64)
(
    NEXT,  # the item of the list a at the counter b, if there is one
    EQUAL,
    LESS,
    AT_MOST,
    HAS_TAG,
    COPY,
    ASK,  # for the amount a, by a bank with the tolerance b
    PEEK,  # the item of the list a at b
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    MIN,
    MAX,
    FIND,  # the place of the key b's value in the dict a, if it is there; with EXTRA, add it
    POKE,  # `out` as the item of the list a at b
    STORE,  # a in a field
    PUSH,  # b, at the end of the list a
    FUNCTION,
    NEW,  # an object of b fields, which are all a
    SORT,
    LOAN,  # from the bank a to the bank b, if there is one
    DRAW,  # number b of the stream a
    END,
    GIVE_UP,
) = range(25)
FUNCTIONS = ("pow", "exp", "log", "sqrt", "tanh", "erf", "erfc", "lgamma", "log1p", "expm1")
FUNCTIONS += ("sin", "cos", "atan2", "floor", "trunc", "rint", "mod", "floordiv")  # type: ignore[assignment]
NONE = m.boxed(m.LABEL, m.POSITION)
# SplitMix64 (Steele, Lea and Flood, 2014): a step, and two rounds of a shift and a factor.
STEP, ROUNDS = 0x9E3779B97F4A7C15, ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_STEP, _ROUNDS = np.uint64(STEP), np.array(ROUNDS, np.uint64)


@subroutine
def run(plan: Plan, step: int, memory: np.ndarray, asked: np.ndarray) -> bool:
    """Run one hook. False if it gives up, as it does wherever Python would raise an error.

    `asked` notes the kinds of request.
    """
    code, at = plan.code, np.uint64(step)
    memory[m.TOP] = memory[m.KEPT]
    while True:
        operation = code[at + OPERATION]
        a, b = memory[_address(memory, code[at + A])], memory[_address(memory, code[at + B])]
        # In groups, since a processor foresees a few tests better than one jump through a table.
        if operation == NEXT:
            if b >= memory[position(a) + LENGTH]:
                at = code[at + ELSE]
                continue
            memory[code[at + OUT]] = memory[heap.address(memory, a, b)]
            memory[code[at + B]], at = b + 1, code[at + THEN]
            continue
        if operation < COPY:
            if operation == EQUAL:
                holds = heap.equal(a, b)
            elif operation == HAS_TAG:
                holds = heap.tag(a) == code[at + EXTRA]
            else:
                holds = (a < b) | ((a == b) & (operation == AT_MOST))
            at = code[at + THEN] if holds else code[at + ELSE]
            continue
        out = _address(memory, code[at + OUT])
        if operation < ADD:
            if operation == COPY:
                memory[out] = a
            elif operation == PEEK:
                memory[out] = memory[heap.address(memory, a, b)]
            elif a > b:
                memory[out] += a
                asked[code[at + EXTRA]] = True
            elif not a >= -b:
                break
        elif operation < DIVIDE:
            memory[out] = a + b if operation == ADD else a - b if operation == SUBTRACT else a * b
        elif operation < FIND:
            if operation > DIVIDE:  # as Python's, with NaN too
                memory[out] = b if (b < a if operation == MIN else b > a) else a
            elif b == 0 and code[at + EXTRA]:  # where NumPy would go on
                break
            else:
                memory[out] = a / b
        elif operation < POKE:
            found = heap.find(memory, position(a), b, code[at + EXTRA] != 0)
            if found == heap.FULL:
                break
            if found < 0:
                at = code[at + ELSE]
                continue
            memory[out] = found
        elif operation < FUNCTION:
            if operation == POKE:
                heap.store(memory, heap.address(memory, a, b), memory[out])
            elif operation == STORE:
                heap.store(memory, out, a)
            elif not heap.push(memory, position(a), b):
                break
        elif operation == FUNCTION:
            memory[out] = _function(np.int64(code[at + EXTRA]), a, b)
            if not (math.isfinite(memory[out]) or a != a):
                break
        elif operation == NEW:
            start = np.int64(memory[m.TOP])
            if start + b > len(memory):
                break
            for field in range(start, start + int(b)):
                memory[field] = a
            memory[out], memory[m.TOP] = heap.box(code[at + EXTRA], start), start + b
        elif operation == SORT:
            if not heap.sort(memory, np.int64(position(a)), b):
                break
        elif operation == LOAN:
            loan = find_loan(plan, np.int64(position(a)), np.int64(position(b)))
            if loan < 0:
                at = code[at + ELSE]
                continue
            memory[out] = heap.box(m.LOAN, loan)
        elif operation == DRAW:
            state = _mixed(heap.bits(memory[m.SEED]) + np.uint64(a)) + np.uint64(b) * _STEP
            memory[out] = (np.float64(_mixed(state) >> np.uint64(12)) + 0.5) / 2**52
        elif operation == END:
            return True
        else:
            break
        at = code[at + THEN]
    memory[m.STOPPED_AT] = at // WIDTH
    return False


@subroutine
def _address(memory: np.ndarray, operand: np.uint64) -> np.uint64:
    return np.uint32(operand) + position(memory[operand >> np.uint64(32)])


@subroutine
def _mixed(state: np.uint64) -> np.uint64:
    for n in range(2):
        state = (state ^ state >> _ROUNDS[n, 0]) * _ROUNDS[n, 1]
    return state ^ state >> np.uint64(31)


@subroutine
def _function(which: Whole, a: float, b: float) -> float:
    """In the order of `FUNCTIONS`."""
    if which < 3:
        return a**b if which == 0 else math.exp(a) if which == 1 else math.log(a)
    if which < 6:
        return math.sqrt(a) if which == 3 else math.tanh(a) if which == 4 else math.erf(a)
    if which < 9:
        return math.erfc(a) if which == 6 else math.lgamma(a) if which == 7 else math.log1p(a)
    if which < 12:
        return math.expm1(a) if which == 9 else math.sin(a) if which == 10 else math.cos(a)
    if which < 15:
        return math.atan2(a, b) if which == 12 else np.floor(a) if which == 13 else np.trunc(a)
    return np.rint(a) if which == 15 else a % b if which == 16 else a // b
