"""The stages of a round, compiled. They do what the scheduler and the banks do."""

from typing import Any

import numpy as np

from ...base.compiled import Whole, inlined, kernel, subroutine
from ...simulation.books.clearing import MOST_REPEATS
from . import layout as m
from . import machine
from . import plan as hooks
from .clearing import pay_debts, raise_cash, revalue, settle
from .market import move_prices
from .plan import CUT_SHORT, NO_HOOK, SETTLED, Plan

# Numba would compile a subroutine anew for each plain constant that it is given.
_NO: Any = np.False_
START, EVENTS, INTERVENE, AGAIN, RULE, REACT, WAITING, REPORT, FINISH = np.arange(
    hooks.PRICE_FACTOR
)


@kernel
def play(
    plan: Plan,
    fresh: np.ndarray,
    used: int,
    crises: tuple[np.ndarray, ...],
    results: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    spare: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> bool:
    """The first `used` numbers of `fresh` are the memory before `start`. `spare` is another
    memory, its tables of the banks and the loans, and a flag for each slot.

    All of those are changed, and so are the plan's `ends` and `lenders`. False if the machine gives
    up in a `start` that is the same for all crises.
    """
    falls, forced, losses, seeds = crises
    first, ever, equity, reports, endings = results
    memory, banks, loans, asked = spare
    count = len(plan.ends)
    _copy(fresh, memory, 0, used)
    if not plan.starts_anew:
        if not _ask(plan, START, memory, banks, asked):
            return False
        _copy(memory, fresh, 0, int(memory[m.KEPT]))
    for crisis in range(len(falls)):
        memory[m.SEED] = seeds[crisis]
        for bank in range(count):
            banks[m.FORCED_AT_FIRST, bank] = forced[crisis, bank]
            banks[m.ORDERED, bank] = m.FORCED * forced[crisis, bank]
        fine = not plan.starts_anew or _ask(plan, START, memory, banks, asked)
        if losses.shape[1]:
            sizes, prices = banks[m.VALUE], memory[m.PRICES : m.PRICES + len(plan.at_cost)]
            for bank in range(count):
                sizes[bank] = losses[crisis, bank] * banks[m.EXTERNAL, bank]
            revalue(banks, prices, sizes, np.int64(-1), plan.at_cost)
        ending = _crisis(plan, memory, banks, loans, asked, falls[crisis]) if fine else 0
        endings[crisis] = ending if ending < 0 else memory[m.STOPPED_AT]
        failed, when, at_first, at_all = (
            banks[m.FAILED],
            banks[m.FAILURE_ROUND],
            first[crisis],
            ever[crisis],
        )
        for bank in range(count):
            at_all[bank], at_first[bank] = (
                failed[bank] != 0,
                (failed[bank] != 0) & (when[bank] == 0),
            )
        for bank in range(equity.shape[1]):
            equity[crisis, bank] = banks[m.EQUITY, bank]
        for n, address in enumerate(plan.reports):
            reports[crisis, n] = memory[address]
        for slot in range(len(asked)):
            asked[slot] = False
        _put_back(plan, fresh, memory, banks, loans)
    return True


@subroutine
def _put_back(
    plan: Plan, fresh: np.ndarray, memory: np.ndarray, banks: np.ndarray, loans: np.ndarray
) -> None:
    """All that the crisis may have changed."""
    width, has_lost = loans.shape[1], memory[m.ROUND] > 0
    for bank in range(len(plan.ends)):
        has_lost |= banks[m.SHARE_LOST, bank] != 0
    if plan.changes_loans:
        for bank in range(len(plan.ends)):
            start, end = np.int64(plan.starts[bank]), np.int64(plan.ends[bank])
            for first in range(plan.regions[1], plan.regions[2], width):
                _copy(fresh, memory, first + start, first + end)
            plan.ends[bank] = plan.given_ends[bank]
    elif has_lost:
        lost = loans[m.LOST]
        for loan in range(width):
            lost[loan] = 0
    _copy(fresh, memory, 0, plan.regions[0])
    _copy(fresh, memory, plan.regions[0] + m.EXTERNAL * banks.shape[1], plan.regions[1])
    _copy(fresh, memory, plan.regions[2], int(fresh[m.KEPT]))


@subroutine
def _copy(source: np.ndarray, target: np.ndarray, start: Whole, end: Whole) -> None:
    these, those = source[start:end], target[start:end]
    for n in range(len(these)):
        those[n] = these[n]


@inlined
def _crisis(
    plan: Plan,
    memory: np.ndarray,
    banks: np.ndarray,
    loans: np.ndarray,
    asked: np.ndarray,
    falls: np.ndarray,
) -> int:
    """How it ends, or 0 if it is given up."""
    prices = memory[m.PRICES : m.PRICES + len(falls)]
    trading = owing = noticed = granted = _NO
    standing, ending = banks.shape[1], CUT_SHORT
    for round in range(plan.max_rounds + 1):
        memory[m.ROUND] = round
        fine = _ask(plan, EVENTS, memory, banks, asked)
        if fine:
            fine, trading = move_prices(plan, memory, banks, asked, falls, trading)
        _write_down_loans(banks)
        for hook in (EVENTS, INTERVENE, REACT):
            for turn in range(MOST_REPEATS + 1):
                asking = AGAIN if turn else hook
                fine = fine and (hook == EVENTS or _ask(plan, asking, memory, banks, asked))
                granted, sold, owed, ok = settle(plan, memory, banks, loans, asked, hook == EVENTS)
                trading, owing, fine = trading or sold, owing or owed, fine and ok
                if not (granted and hook == INTERVENE and plan.hooks[AGAIN, 0] != NO_HOOK):
                    break
                fine = fine and turn < MOST_REPEATS
            if hook == INTERVENE:
                if owing:
                    pay_debts(plan, banks, loans)
                standing -= _declare_failures(plan, memory, banks, prices)
                fine = fine and _ask(plan, RULE, memory, banks, asked)
                if standing or plan.to_the_end:  # or else nobody is left to mind
                    noticed, sound = _announce_losses(plan, banks, loans)
                    fine = fine and sound
        if owing:
            owing, sold = raise_cash(banks, prices)
            trading |= sold
        fine = fine and _ask(plan, REPORT, memory, banks, asked)
        is_moving = granted or trading or owing or noticed
        for is_asked in asked:
            is_moving |= is_asked
        memory[m.RESULT] = is_moving
        if not (fine and (is_moving or _ask(plan, WAITING, memory, banks, asked))):
            return 0
        if not memory[m.RESULT] or not (standing or plan.to_the_end):
            ending = SETTLED
            break
    return ending if _ask(plan, FINISH, memory, banks, asked) else 0


@subroutine
def _ask(plan: Plan, hook: Whole, memory: np.ndarray, banks: np.ndarray, asked: np.ndarray) -> bool:
    """Run this hook of all behaviors."""
    step = plan.hooks[hook, 0]
    if step == NO_HOOK:
        return True
    if hook not in (RULE, REACT, FINISH):  # declaring failures has done it for those
        _update(banks, memory[m.PRICES : m.PRICES + len(plan.at_cost)])
    return machine.run(plan, step, memory, asked)


@subroutine
def _update(banks: np.ndarray, prices: np.ndarray) -> None:
    external, interbank, equity = banks[m.EXTERNAL], banks[m.INTERBANK], banks[m.EQUITY]
    total, ratio, value, tolerance = (
        banks[m.TOTAL],
        banks[m.RATIO],
        banks[m.VALUE],
        banks[m.TOLERANCE],
    )
    for bank in range(len(total)):
        total[bank] = external[bank] + interbank[bank]
    for bank in range(len(total)):
        ratio[bank] = equity[bank] / total[bank] if total[bank] > tolerance[bank] else 0.0
    for bank in range(len(total)):
        value[bank] = 0
    for asset, price in enumerate(prices):
        held = banks[m.BY_ASSET + 4 * asset + m.HELD]
        for bank in range(len(total)):
            value[bank] += held[bank] * price


# The paper's stages.


@subroutine
def _write_down_loans(banks: np.ndarray) -> None:
    interbank, equity, notice, tolerance = (
        banks[m.INTERBANK],
        banks[m.EQUITY],
        banks[m.NOTICE],
        banks[m.TOLERANCE],
    )
    for bank in range(len(equity)):
        left = equity[bank] - notice[bank]
        equity[bank] = left if abs(left) > tolerance[bank] else 0.0
    for bank in range(len(equity)):
        interbank[bank], notice[bank] = interbank[bank] - notice[bank], 0.0
    news = banks[m.NEWS]
    for bank in range(len(news)):
        news[bank] = max(news[bank], m.OLD)


@subroutine
def _declare_failures(plan: Plan, memory: np.ndarray, banks: np.ndarray, prices: np.ndarray) -> int:
    _update(banks, prices)
    new = 0
    for bank in range(np.uint64(banks.shape[1])):
        if banks[m.FAILED, bank]:
            continue
        tolerance = banks[m.TOLERANCE, bank]
        if banks[m.ORDERED, bank]:
            banks[m.FAILED, bank] = banks[m.ORDERED, bank]
        elif banks[m.EQUITY, bank] < plan.minimum * banks[m.TOTAL, bank] - tolerance:
            banks[m.FAILED, bank] = m.INSOLVENT
        elif (
            banks[m.DUE, bank] - banks[m.CASH, bank] > tolerance
            and banks[m.VALUE, bank] <= tolerance
        ):
            banks[m.FAILED, bank] = m.ILLIQUID
        else:
            continue
        banks[m.FAILURE_ROUND, bank], banks[m.DUE, bank], banks[m.DUE_OUTSIDE, bank] = (
            memory[m.ROUND],
            0,
            0,
        )
        memory[m.FAILURES] += banks[m.COUNTED, bank]
        new += 1
    return new


@subroutine
def _announce_losses(plan: Plan, banks: np.ndarray, loans: np.ndarray) -> tuple[bool, bool]:
    """Whether any lender has a notice, and whether the rule's answers were numbers."""
    amount, lost, notice, tolerance = (
        loans[m.AMOUNT],
        loans[m.LOST],
        banks[m.NOTICE],
        banks[m.TOLERANCE],
    )
    starts, ends, lenders, noticed = plan.starts, plan.ends, plan.lenders, False
    is_asked, keeps_news = np.isnan(plan.share_on_failure), len(loans) > m.HEARD
    heard = loans[m.HEARD * keeps_news]
    for bank in range(np.uint64(banks.shape[1])):
        failed, news = banks[m.FAILED, bank], banks[m.NEWS, bank]
        share = banks[m.SHARE_ASKED, bank] if is_asked else plan.share_on_failure * (failed != 0)
        share = 1.0 if failed == m.FORCED else share
        if (share == banks[m.SHARE_LOST, bank] and not news) or not (
            banks[m.LIABILITIES, bank] > tolerance[bank]
        ):
            continue
        if share != share:
            return noticed, False
        share = min(max(share, 0.0), 1.0)
        if share != banks[m.SHARE_LOST, bank] or news == m.UNTOLD:
            banks[m.SHARE_LOST, bank], banks[m.NEWS, bank] = share, m.JUST_TOLD
            for loan in range(starts[bank], ends[bank]):
                loss, lender = amount[loan] * share - lost[loan], lenders[loan]
                if abs(loss) > tolerance[lender]:
                    lost[loan] += loss
                    notice[lender] += loss
                    noticed = True
                else:
                    loss = 0.0
                if keeps_news:
                    heard[loan] = loss
    return noticed, True
