"""The stages of a round, compiled. They do what the scheduler and the banks do."""

import numpy as np

from ...base.compiled import kernel, subroutine
from . import machine as m
from .clearing import pay_debts, raise_cash, revalue, settle
from .market import move_prices
from .plan import (
    CUT_SHORT,
    GIVEN_UP,
    INTERVENE,
    NO_HOOK,
    REACT,
    REPORT,
    RULE,
    SETTLED,
    WAITING,
    Plan,
)


@kernel
def play(
    plan: Plan,
    fresh: np.ndarray,
    falls: np.ndarray,
    forced: np.ndarray,
    losses: np.ndarray,
    results: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    first, ever, equity, reports, endings = results
    count, memory, lists = len(plan.starts) - 1, fresh.copy(), plan.lists.copy()
    banks = memory[plan.regions[0] : plan.regions[1]].reshape(-1, count)
    loans = memory[plan.regions[1] :].reshape(-1, max(len(plan.lenders), 1))
    asked = np.zeros(len(plan.slots), np.bool_)
    for crisis in range(len(falls)):
        for bank in range(count):
            banks[m.FORCED_AT_FIRST, bank] = forced[crisis, bank]
            banks[m.ORDERED, bank] = m.FORCED * forced[crisis, bank]
        if losses.shape[1]:
            changes = banks[m.VALUE]  # free until the first update
            for bank in range(count):
                changes[bank] = -losses[crisis, bank] * banks[m.EXTERNAL, bank]
            revalue(banks, memory[m.PRICES : m.PRICES + len(plan.at_cost)], changes, plan.at_cost)
        endings[crisis] = _crisis(plan, memory, banks, loans, lists, asked, falls[crisis])
        for bank in range(count):
            ever[crisis, bank] = banks[m.FAILED, bank] != 0
            first[crisis, bank] = ever[crisis, bank] & (banks[m.FAILURE_ROUND, bank] == 0)
        for bank in range(equity.shape[1]):
            equity[crisis, bank] = banks[m.EQUITY, bank]
        for n, address in enumerate(plan.reports):
            reports[crisis, n] = memory[address]
        if memory[m.ROUND] > 0 or banks[m.SHARE_LOST].any():
            loans[m.LOST, :] = 0
        asked[:] = False
        for address in range(np.uint64(plan.regions[2])):
            memory[address] = fresh[address]


@subroutine
def _crisis(
    plan: Plan,
    memory: np.ndarray,
    banks: np.ndarray,
    loans: np.ndarray,
    lists: np.ndarray,
    asked: np.ndarray,
    falls: np.ndarray,
) -> int:
    prices = memory[m.PRICES : m.PRICES + len(falls)]
    trading = owing = noticed = False
    sold_so_far = np.zeros(len(falls))
    standing, ending = banks.shape[1], CUT_SHORT
    for round in range(plan.max_rounds + 1):
        memory[m.ROUND] = round
        fine = move_prices(plan, memory, banks, lists, asked, falls, sold_so_far, trading)
        _write_down_loans(banks)
        trading = False
        for hook in (INTERVENE, REACT):
            fine = fine and _ask(plan, hook, memory, banks, lists, asked)
            granted, sold, owed, sound = settle(plan, memory, banks, loans, asked)
            trading, owing, fine = trading or sold, owing or owed, fine and sound
            if hook == INTERVENE:
                if owing:
                    pay_debts(plan, banks, loans)
                standing -= _declare_failures(plan, memory, banks, prices)
                fine = fine and _ask(plan, RULE, memory, banks, lists, asked)
                noticed, sound = _announce_losses(plan, banks, loans)
                fine = fine and sound
        if owing:
            owing, sold = raise_cash(banks, prices)
            trading |= sold
        memory[m.RESULT] = granted or trading or owing or noticed or asked.any()
        if not memory[m.RESULT]:
            fine = fine and _ask(plan, WAITING, memory, banks, lists, asked)
        if not fine:
            return GIVEN_UP
        if not memory[m.RESULT] or not (standing or plan.to_the_end):
            ending = SETTLED
            break
    return ending if _ask(plan, REPORT, memory, banks, lists, asked) else GIVEN_UP


@subroutine
def _ask(
    plan: Plan,
    hook: int,
    memory: np.ndarray,
    banks: np.ndarray,
    lists: np.ndarray,
    asked: np.ndarray,
) -> bool:
    """Run this hook of each behavior."""
    fine, is_current = True, hook in (RULE, REACT)  # declaring failures has updated them
    for step in plan.hooks[hook]:
        if step != NO_HOOK:
            if not is_current:
                _update(banks, memory[m.PRICES : m.PRICES + len(plan.at_cost)])
            fine, is_current = fine and m.run(plan.code, step, memory, lists, asked), True
    return fine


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
    value[:] = 0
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
    starts, lenders, noticed = plan.starts, plan.lenders, False
    for bank in range(np.uint64(banks.shape[1])):
        share = 1.0 if banks[m.FAILED, bank] == m.FORCED else banks[m.SHARE_ASKED, bank]
        if share != share:
            return noticed, False
        share = min(max(share, 0.0), 1.0)
        if share != banks[m.SHARE_LOST, bank] and banks[m.LIABILITIES, bank] > tolerance[bank]:
            banks[m.SHARE_LOST, bank] = share
            for loan in range(starts[bank], starts[bank + np.uint64(1)]):
                loss, lender = amount[loan] * share - lost[loan], lenders[loan]
                if abs(loss) > tolerance[lender]:
                    lost[loan] += loss
                    notice[lender] += loss
                    noticed = True
    return noticed, True
