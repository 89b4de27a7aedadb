"""The stages of a round, compiled. They do what the ledger, clearing house and market do.

A hook adds each request to a slot: a column for one verb, behavior and asset.
"""

from typing import NamedTuple

import numpy as np

from ...base.compiled import kernel, subroutine
from ...simulation.bank import MOST
from ...simulation.market import HIGHEST_PRICE, STEEPEST_RISE
from .machine import (
    AMOUNT,
    BID,
    BY_ASSET,
    CALLED,
    CASH,
    COST,
    COUNTED,
    DEPOSITS,
    DUE,
    DUE_OUTSIDE,
    EQUITY,
    EXTERNAL,
    FAILED,
    FAILURE_ROUND,
    FAILURES,
    FORCED,
    FORCED_AT_FIRST,
    HELD,
    ILLIQUID,
    INSOLVENT,
    INTERBANK,
    LIABILITIES,
    LOST,
    NOTICE,
    OFFERED,
    ORDERED,
    OTHER_REASON,
    OUTSIDE,
    OVERDUE,
    PRICES,
    QUANTITY,
    RATIO,
    RESULT,
    ROUND,
    SHARE_ASKED,
    SHARE_LOST,
    TOLERANCE,
    TOTAL,
    VALUE,
    run,
)  # fmt: skip

# Those of the clearing house that need no new loan, in its order.
VERBS = ("receive_capital", "borrow", "revalue", "sell", "call_loan", "pay_out", "pay", "repay")
VERBS += ("buy", "fail", "shock")  # type: ignore[assignment]
RECEIVE, BORROW, REVALUE, SELL, CALL, PAY_OUT, PAY, REPAY, BUY, FAIL, SHOCK = range(len(VERBS))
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
    reports: np.ndarray  # their addresses
    minimum: float
    max_rounds: int
    to_the_end: bool  # and not only until all have failed


@kernel
def play(
    plan: Plan,
    fresh: np.ndarray,
    falls: np.ndarray,
    forced: np.ndarray,
    results: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    first, ever, equity, reports, endings = results
    count, memory, lists = len(plan.starts) - 1, fresh.copy(), plan.lists.copy()
    banks = memory[plan.regions[0] : plan.regions[1]].reshape(-1, count)
    loans = memory[plan.regions[1] :].reshape(-1, max(len(plan.lenders), 1))
    asked = np.zeros(len(plan.slots), np.bool_)
    for crisis in range(len(falls)):
        for bank in range(count):
            banks[FORCED_AT_FIRST, bank] = forced[crisis, bank]
            banks[ORDERED, bank] = FORCED * forced[crisis, bank]
        endings[crisis] = _crisis(plan, memory, banks, loans, lists, asked, falls[crisis])
        for bank in range(count):
            ever[crisis, bank] = banks[FAILED, bank] != 0
            first[crisis, bank] = ever[crisis, bank] & (banks[FAILURE_ROUND, bank] == 0)
        for bank in range(equity.shape[1]):
            equity[crisis, bank] = banks[EQUITY, bank]
        for n, address in enumerate(plan.reports):
            reports[crisis, n] = memory[address]
        if memory[ROUND] > 0 or banks[SHARE_LOST].any():
            loans[LOST, :] = 0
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
    prices = memory[PRICES : PRICES + len(falls)]
    trading = owing = noticed = False
    standing, ending = banks.shape[1], CUT_SHORT
    for round in range(plan.max_rounds + 1):
        memory[ROUND] = round
        fine = _move_prices(plan, memory, banks, lists, asked, falls, trading)
        _write_down_loans(banks)
        trading = False
        for hook in (INTERVENE, REACT):
            fine = fine and _ask(plan, hook, memory, banks, lists, asked)
            granted, sold, owed, sound = _settle(plan, memory, banks, loans, asked)
            trading, owing, fine = trading or sold, owing or owed, fine and sound
            if hook == INTERVENE:
                if owing:
                    _pay_debts(plan, banks, loans)
                standing -= _declare_failures(plan, memory, banks, prices)
                fine = fine and _ask(plan, RULE, memory, banks, lists, asked)
                noticed, sound = _announce_losses(plan, banks, loans)
                fine = fine and sound
        if owing:
            owing, sold = _raise_cash(banks, prices)
            trading |= sold
        memory[RESULT] = granted or trading or owing or noticed or asked.any()
        if not memory[RESULT]:
            fine = fine and _ask(plan, WAITING, memory, banks, lists, asked)
        if not fine:
            return GIVEN_UP
        if not memory[RESULT] or not (standing or plan.to_the_end):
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
                _update(banks, memory[PRICES : PRICES + len(plan.at_cost)])
            fine, is_current = fine and run(plan.code, step, memory, lists, asked), True
    return fine


@subroutine
def _update(banks: np.ndarray, prices: np.ndarray) -> None:
    external, interbank, equity = banks[EXTERNAL], banks[INTERBANK], banks[EQUITY]
    total, ratio, value, tolerance = banks[TOTAL], banks[RATIO], banks[VALUE], banks[TOLERANCE]
    for bank in range(len(total)):
        total[bank] = external[bank] + interbank[bank]
    for bank in range(len(total)):
        ratio[bank] = equity[bank] / total[bank] if total[bank] > tolerance[bank] else 0.0
    value[:] = 0
    for asset, price in enumerate(prices):
        held = banks[BY_ASSET + 4 * asset + HELD]
        for bank in range(len(total)):
            value[bank] += held[bank] * price


# The market.


@subroutine
def _move_prices(
    plan: Plan,
    memory: np.ndarray,
    banks: np.ndarray,
    lists: np.ndarray,
    asked: np.ndarray,
    falls: np.ndarray,
    trading: bool,
) -> bool:
    """And mark the holdings to them."""
    prices = memory[PRICES : PRICES + len(falls)]
    for asset in range(len(falls) if memory[ROUND] == 0 else 0):
        _strike(plan, banks, prices, asset, falls[asset])
    for slot in plan.slots:
        if slot[1] == SHOCK and asked[slot[0]]:
            _strike(plan, banks, prices, slot[2], memory[slot[3]] * prices[slot[2]])
            memory[slot[3]], asked[slot[0]] = 0, False
    if not trading:
        return prices.max() <= HIGHEST_PRICE
    buying = _cut_bids(plan, banks, prices)
    before = prices.copy()
    for asset in range(len(prices)):
        own = BY_ASSET + 4 * asset
        bids = _sum(banks[own + BID]) if buying else 0.0
        sold = _sum(banks[own + OFFERED]) - (bids / before[asset] if bids else 0.0)
        for step in plan.hooks[PRICE_FACTOR + asset]:
            if sold and step != NO_HOOK:
                memory[QUANTITY] = abs(sold)
                if not (run(plan.code, step, memory, lists, asked) and np.isfinite(memory[RESULT])):
                    return False
                factor = max(memory[RESULT], 0.0)
                factor = factor if sold > 0 else 1 / max(factor, 1 / STEEPEST_RISE)
                prices[asset] -= prices[asset] * (1 - factor)
    for asset in range(len(prices)):
        _trade(banks, asset, plan.at_cost[asset], before[asset], prices[asset], buying)
    return prices.max() <= HIGHEST_PRICE


@subroutine
def _sum(values: np.ndarray) -> float:
    """In four parts, which do not wait for each other."""
    a = b = c = d = 0.0
    whole = len(values) // 4 * 4
    for n in range(0, whole, 4):
        a, b, c, d = a + values[n], b + values[n + 1], c + values[n + 2], d + values[n + 3]
    return a + b + c + d + values[whole:].sum()


@subroutine
def _strike(plan: Plan, banks: np.ndarray, prices: np.ndarray, asset: int, fall: float) -> None:
    prices[asset] -= fall
    held, external, equity = banks[BY_ASSET + 4 * asset + HELD], banks[EXTERNAL], banks[EQUITY]
    for bank in range(0 if plan.at_cost[asset] else len(held)):
        external[bank] -= fall * held[bank]
        equity[bank] -= fall * held[bank]


@subroutine
def _cut_bids(plan: Plan, banks: np.ndarray, prices: np.ndarray) -> bool:
    if not (plan.slots[:, 1] == BUY).any():
        return False
    for bank in range(banks.shape[1]):
        bids = 0.0
        for asset, price in enumerate(prices):
            banks[BY_ASSET + 4 * asset + BID, bank] *= price > 0
            bids += banks[BY_ASSET + 4 * asset + BID, bank]
        if bids:
            left = bids + min(banks[CASH, bank] - banks[DUE, bank] - bids, 0.0)
            kept = 0.0 if banks[FAILED, bank] or left <= banks[TOLERANCE, bank] else left / bids
            for asset in range(len(prices)):
                banks[BY_ASSET + 4 * asset + BID, bank] *= kept
    return True


@subroutine
def _trade(
    banks: np.ndarray, asset: int, at_cost: bool, before: float, after: float, buying: bool
) -> None:
    own, fall, paid = BY_ASSET + 4 * asset, before - after, (before + after) / 2
    held, offered, bid, cost = (
        banks[own + HELD],
        banks[own + OFFERED],
        banks[own + BID],
        banks[own + COST],
    )
    external, equity, cash = banks[EXTERNAL], banks[EQUITY], banks[CASH]
    losses = banks[VALUE]  # which is free until the next update
    if at_cost:
        for bank in range(len(held)):
            sold = cost[bank] * min(offered[bank] / held[bank], 1.0) if held[bank] else 0.0
            losses[bank], cost[bank] = sold - offered[bank] * paid, cost[bank] - sold + bid[bank]
    else:
        for bank in range(len(held)):
            losses[bank] = fall * (held[bank] - offered[bank] / 2)
    for bank in range(len(held)):
        cash[bank] += offered[bank] * paid
    for bank in range(len(held)):
        held[bank], offered[bank] = max(held[bank] - offered[bank], 0.0), 0.0
    for bank in range(len(held) if buying else 0):
        if bid[bank]:
            losses[bank] += 0.0 if at_cost else fall * bid[bank] / paid / 2
            held[bank] += bid[bank] / paid
            cash[bank], bid[bank] = max(cash[bank] - bid[bank], 0.0), 0.0
    for bank in range(len(held)):
        external[bank] -= losses[bank]
        equity[bank] -= losses[bank]


# The paper's stages.


@subroutine
def _write_down_loans(banks: np.ndarray) -> None:
    interbank, equity, notice, tolerance = (
        banks[INTERBANK],
        banks[EQUITY],
        banks[NOTICE],
        banks[TOLERANCE],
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
        if banks[FAILED, bank]:
            continue
        tolerance = banks[TOLERANCE, bank]
        if banks[ORDERED, bank]:
            banks[FAILED, bank] = banks[ORDERED, bank]
        elif banks[EQUITY, bank] < plan.minimum * banks[TOTAL, bank] - tolerance:
            banks[FAILED, bank] = INSOLVENT
        elif banks[DUE, bank] - banks[CASH, bank] > tolerance and banks[VALUE, bank] <= tolerance:
            banks[FAILED, bank] = ILLIQUID
        else:
            continue
        banks[FAILURE_ROUND, bank], banks[DUE, bank], banks[DUE_OUTSIDE, bank] = memory[ROUND], 0, 0
        memory[FAILURES] += banks[COUNTED, bank]
        new += 1
    return new


@subroutine
def _announce_losses(plan: Plan, banks: np.ndarray, loans: np.ndarray) -> tuple[bool, bool]:
    """Whether any lender has a notice, and whether the rule's answers were numbers."""
    amount, lost, notice, tolerance = loans[AMOUNT], loans[LOST], banks[NOTICE], banks[TOLERANCE]
    starts, lenders, noticed = plan.starts, plan.lenders, False
    for bank in range(np.uint64(banks.shape[1])):
        share = 1.0 if banks[FAILED, bank] == FORCED else banks[SHARE_ASKED, bank]
        if share != share:
            return noticed, False
        share = min(max(share, 0.0), 1.0)
        if share != banks[SHARE_LOST, bank] and banks[LIABILITIES, bank] > tolerance[bank]:
            banks[SHARE_LOST, bank] = share
            for loan in range(starts[bank], starts[bank + np.uint64(1)]):
                loss, lender = amount[loan] * share - lost[loan], lenders[loan]
                if abs(loss) > tolerance[lender]:
                    lost[loan] += loss
                    notice[lender] += loss
                    noticed = True
    return noticed, True


# The clearing house.


@subroutine
def _settle(
    plan: Plan, memory: np.ndarray, banks: np.ndarray, loans: np.ndarray, asked: np.ndarray
) -> tuple[bool, bool, bool, bool]:
    """Whether anything was granted, is to be traded, has fallen due, and was within bounds."""
    granted = trading = owing = False
    prices = memory[PRICES : PRICES + len(plan.at_cost)]
    for number, verb, asset, address in plan.slots:
        if verb == SHOCK or not asked[number]:
            continue
        asked[number] = False
        amounts = memory[address : address + (loans if verb == CALL else banks).shape[1]]
        if verb in (RECEIVE, BORROW, PAY) and amounts.max() > MOST:
            return False, False, False, False
        if verb == SELL:
            done = _sell(banks, prices, amounts, asset)
        elif verb == REPAY:
            done = _repay(banks, len(prices), amounts, plan.minimum)
        elif verb == CALL:
            done = _call_loans(plan, banks, loans, amounts)
        elif verb == BUY:
            done = _buy(banks, prices, amounts, asset, plan.minimum)
        elif verb == REVALUE:
            done = _revalue(banks, prices, amounts, plan.at_cost)
        else:
            done = _book(banks, verb, amounts)
        amounts[:] = 0
        granted |= done
        trading |= done and verb in (SELL, BUY)
        owing |= done and verb in (CALL, PAY_OUT, PAY)
    return granted, trading, owing, True


@subroutine
def _book(banks: np.ndarray, verb: int, amounts: np.ndarray) -> bool:
    done = False
    for bank in range(np.uint64(len(amounts))):
        amount, alive = amounts[bank], not banks[FAILED, bank]
        if verb == PAY_OUT:
            amount = min(amount, banks[DEPOSITS, bank] - banks[DUE_OUTSIDE, bank])
        if not (amounts[bank] and (alive or verb == PAY)) or (
            verb == PAY_OUT and amount <= banks[TOLERANCE, bank]
        ):
            continue
        done = True
        if verb == FAIL:
            banks[ORDERED, bank] = banks[ORDERED, bank] or OTHER_REASON
        elif verb in (RECEIVE, BORROW):
            banks[CASH, bank] += amount
            banks[EXTERNAL, bank] += amount
            banks[EQUITY if verb == RECEIVE else OUTSIDE, bank] += amount
        else:
            banks[EQUITY, bank] -= amount * (verb == PAY)
            banks[DEPOSITS, bank] += amount * (verb == PAY)
            banks[DUE_OUTSIDE, bank] += amount * alive
            banks[DUE, bank] += amount * alive
    return done


@subroutine
def _sell(banks: np.ndarray, prices: np.ndarray, amounts: np.ndarray, only: int) -> bool:
    assets = range(len(prices)) if only < 0 else range(only, only + 1)
    shares, tolerance, done = banks[VALUE], banks[TOLERANCE], False
    shares[:] = 0  # at first, the value of what is not yet on offer
    for asset in assets:
        held, offered = banks[BY_ASSET + 4 * asset + HELD], banks[BY_ASSET + 4 * asset + OFFERED]
        price = prices[asset]
        for bank in range(len(amounts)):
            shares[bank] += (held[bank] - offered[bank]) * price
    for bank in range(len(amounts)):
        can = (amounts[bank] > 0) & (shares[bank] > tolerance[bank])
        shares[bank] = min(amounts[bank] / shares[bank], 1.0) if can else 0.0
        done |= can
    for asset in assets:
        held, offered = banks[BY_ASSET + 4 * asset + HELD], banks[BY_ASSET + 4 * asset + OFFERED]
        for bank in range(len(amounts)):
            offered[bank] += max(held[bank] - offered[bank], 0.0) * shares[bank]
    return done


@subroutine
def _spare_cash(banks: np.ndarray, assets: int, bank: int, minimum: float) -> float:
    """None for a bank that has failed, or is about to."""
    floor = minimum * (banks[EXTERNAL, bank] + banks[INTERBANK, bank]) - banks[TOLERANCE, bank]
    if banks[FAILED, bank] or banks[ORDERED, bank] or banks[EQUITY, bank] < floor:
        return -np.inf
    spare = banks[CASH, bank] - banks[DUE, bank]
    for asset in range(assets):
        spare -= banks[BY_ASSET + 4 * asset + BID, bank]
    return spare


@subroutine
def _repay(banks: np.ndarray, assets: int, amounts: np.ndarray, minimum: float) -> bool:
    done = False
    for bank in range(np.uint64(len(amounts))):
        if amounts[bank]:
            owed = banks[OUTSIDE, bank] + max(banks[DEPOSITS, bank] - banks[DUE_OUTSIDE, bank], 0.0)
            amount = min(amounts[bank], _spare_cash(banks, assets, bank, minimum), owed)
            if amount > banks[TOLERANCE, bank]:
                borrowed, done = min(amount, banks[OUTSIDE, bank]), True
                banks[CASH, bank] = max(banks[CASH, bank] - amount, 0.0)
                banks[EXTERNAL, bank] -= amount
                banks[OUTSIDE, bank] -= borrowed
                banks[DEPOSITS, bank] -= amount - borrowed
    return done


@subroutine
def _buy(
    banks: np.ndarray, prices: np.ndarray, amounts: np.ndarray, only: int, minimum: float
) -> bool:
    done, mix = False, np.empty(len(prices))
    for bank in range(np.uint64(len(amounts))):
        if amounts[bank]:
            for asset, price in enumerate(prices):
                weight = (
                    banks[BY_ASSET + 4 * asset + HELD, bank] * price if only < 0 else asset == only
                )
                mix[asset] = weight if price > 0 else 0.0
            amount, total = (
                min(amounts[bank], _spare_cash(banks, len(mix), bank, minimum)),
                mix.sum(),
            )
            if amount > banks[TOLERANCE, bank] and total > 0:
                done = True
                for asset, weight in enumerate(mix):
                    banks[BY_ASSET + 4 * asset + BID, bank] += amount * weight / total
    return done


@subroutine
def _revalue(
    banks: np.ndarray, prices: np.ndarray, changes: np.ndarray, at_cost: np.ndarray
) -> bool:
    done = False
    for bank in range(len(changes)):
        loss, held = min(-changes[bank], max(banks[EXTERNAL, bank], 0.0)), 0.0
        if abs(loss) <= banks[TOLERANCE, bank]:
            continue
        for asset, price in enumerate(prices):
            own = BY_ASSET + 4 * asset
            held += banks[own + COST, bank] if at_cost[asset] else banks[own + HELD, bank] * price
        on_rest = min(loss, max(banks[EXTERNAL, bank] - banks[CASH, bank] - held, 0.0))
        on_holdings = min(loss - on_rest, max(held, 0.0))
        on_cash, done = min(loss - on_rest - on_holdings, banks[CASH, bank]), True
        for own in range(BY_ASSET, BY_ASSET + 4 * len(prices) if on_holdings else 0, 4):
            for column in (HELD, OFFERED, COST):
                banks[own + column, bank] *= 1 - on_holdings / held
        banks[CASH, bank] -= on_cash
        banks[EXTERNAL, bank] -= on_rest + on_holdings + on_cash
        banks[EQUITY, bank] -= on_rest + on_holdings + on_cash
    return done


@subroutine
def _call_loans(plan: Plan, banks: np.ndarray, loans: np.ndarray, amounts: np.ndarray) -> bool:
    done = False
    for bank in range(banks.shape[1]):
        for loan in range(plan.starts[bank], plan.starts[bank + 1] * (not banks[FAILED, bank])):
            amount = min(amounts[loan], loans[AMOUNT, loan] - loans[CALLED, loan])
            if amount > banks[TOLERANCE, bank]:
                loans[CALLED, loan] += amount
                banks[DUE, bank] += amount
                done = True
    return done


@subroutine
def _pay_debts(plan: Plan, banks: np.ndarray, loans: np.ndarray) -> None:
    shares, calls = banks[VALUE], (plan.slots[:, 1] == CALL).any()
    for bank in range(
        np.uint64(banks.shape[1])
    ):  # all first, so that no payment depends on another
        pays = banks[DUE, bank] > 0 and _spare_cash(banks, 0, bank, plan.minimum) > -np.inf
        shares[bank] = min(banks[CASH, bank] / banks[DUE, bank], 1.0) if pays else 0.0
    for bank, share in enumerate(shares):
        if share:
            paid, tolerance = banks[DUE_OUTSIDE, bank] * share, banks[TOLERANCE, bank]
            left = banks[DUE_OUTSIDE, bank] - paid
            banks[DEPOSITS, bank] -= paid
            banks[DUE, bank] = banks[DUE_OUTSIDE, bank] = left if left > tolerance else 0.0
            for loan in range(plan.starts[bank], plan.starts[bank + 1] * calls):
                amount = loans[CALLED, loan] * share
                if amount:
                    _collect(banks, loans, plan.lenders[loan], loan, amount)
                    left, paid = loans[CALLED, loan] - amount, paid + amount
                    loans[CALLED, loan] = left if left > tolerance else 0.0
                    banks[DUE, bank] += loans[CALLED, loan]
                    banks[LIABILITIES, bank] -= amount
            banks[CASH, bank] = max(banks[CASH, bank] - paid, 0.0)
            banks[EXTERNAL, bank] -= paid
        banks[OVERDUE, bank] = banks[DUE, bank]


@subroutine
def _collect(banks: np.ndarray, loans: np.ndarray, lender: int, loan: int, amount: float) -> None:
    regained = loans[LOST, loan] * amount / max(loans[AMOUNT, loan], amount)
    loans[LOST, loan] -= regained
    loans[AMOUNT, loan] = max(loans[AMOUNT, loan] - amount, 0.0)
    banks[EQUITY, lender] += regained
    banks[INTERBANK, lender] += regained - amount
    banks[CASH, lender] += amount
    banks[EXTERNAL, lender] += amount


@subroutine
def _raise_cash(banks: np.ndarray, prices: np.ndarray) -> tuple[bool, bool]:
    """Whether anything is still due, and whether anything was offered."""
    lacks = (banks[OVERDUE] - banks[CASH]) * (banks[DUE] > 0)
    for asset, price in enumerate(prices):
        offered = banks[BY_ASSET + 4 * asset + OFFERED]
        for bank in range(len(lacks)):
            lacks[bank] -= offered[bank] * price
    return banks[DUE].any(), _sell(banks, prices, lacks, -1)
