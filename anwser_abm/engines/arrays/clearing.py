"""The clearing house and the ledger, compiled."""

import numpy as np

from ...base.compiled import Whole, subroutine
from ...simulation.books.verbs import MOST
from . import heap
from . import layout as m
from .loans import call_loans, cancel_loans, in_order, make_loans, parties, pay_banks, pay_lenders
from .plan import (
    BORROW,
    BUY,
    CALL,
    CANCEL,
    CANCEL_LOAN,
    FAIL,
    LEND,
    PAY,
    PAY_BANK,
    PAY_IN,
    PAY_OUT,
    RECEIVE,
    REPAY,
    REVALUE,
    SELL,
    SHOCK,
    Plan,
)


@subroutine
def settle(
    plan: Plan,
    memory: np.ndarray,
    banks: np.ndarray,
    loans: np.ndarray,
    asked: np.ndarray,
    only_events: bool,
) -> tuple[bool, bool, bool, bool]:
    """Whether anything was granted, is to be traded, has fallen due, and was within bounds."""
    granted = trading = owing = rationed = False
    prices = memory[m.PRICES : m.PRICES + len(plan.at_cost)]
    for number, verb, detail, address, is_event in plan.slots:
        if verb == SHOCK or not asked[number] or (only_events and not is_event):
            continue
        if verb == BUY and not rationed:
            _ration_bids(plan, memory, banks, only_events)
            rationed = True
        asked[number] = False
        if verb in (PAY_BANK, LEND):
            deals, sound = in_order(memory, np.int64(heap.position(memory[address])))
            if verb == LEND:
                _ration_loans(plan, banks, deals)
                done, booked = make_loans(plan, banks, loans, deals)
            else:
                done = booked = pay_banks(plan, banks, loans, deals)
            if not (sound and booked):
                return False, False, False, False
        elif verb == CALL:
            done = call_loans(plan, banks, loans, memory[address:])
        elif verb == CANCEL_LOAN:
            done = cancel_loans(plan, banks, loans, memory[address:])
        else:
            amounts = memory[address : address + banks.shape[1]]
            if verb in (RECEIVE, BORROW, PAY_IN, PAY, REVALUE) and _exceeds(amounts, MOST):
                return False, False, False, False
            if verb == SELL:
                done = _sell(banks, prices, amounts, detail)
            elif verb == REPAY:
                done = _repay(banks, len(prices), amounts, plan.minimum)
            elif verb == BUY:
                done = _buy(
                    banks, prices, amounts, detail, memory[m.PRICES + m.SPARE * len(prices) :]
                )
            elif verb == REVALUE:
                done = revalue(banks, prices, amounts, detail, plan.at_cost)
            elif verb == CANCEL:
                done = _cancel_deposits(banks, amounts)
            else:
                done = _book(banks, verb, amounts, detail)
            for bank in range(len(amounts)):
                amounts[bank] = 0
        granted |= done
        trading |= done and verb in (SELL, BUY)
        owing |= done and verb in (CALL, PAY_OUT, PAY, PAY_BANK)
    return granted, trading, owing, True


@subroutine
def _exceeds(amounts: np.ndarray, most: float) -> bool:
    found = False
    for n in range(len(amounts)):
        found |= amounts[n] > most
    return found


@subroutine
def _book(banks: np.ndarray, verb: int, amounts: np.ndarray, reason: int) -> bool:
    done = False
    for bank in range(np.uint64(len(amounts))):
        amount, alive = amounts[bank], not banks[m.FAILED, bank]
        if verb == PAY_OUT:
            amount = min(amount, banks[m.DEPOSITS, bank] - banks[m.DUE_OUTSIDE, bank])
        if (
            not (amounts[bank] and (alive or verb == PAY))
            or (verb == PAY_OUT and amount <= banks[m.TOLERANCE, bank])
            or (verb == FAIL and banks[m.ORDERED, bank])
        ):
            continue
        done = True
        if verb == FAIL:
            banks[m.ORDERED, bank] = reason
        elif verb in (RECEIVE, BORROW, PAY_IN):
            banks[m.CASH, bank] += amount
            banks[m.EXTERNAL, bank] += amount
            claim = m.EQUITY if verb == RECEIVE else m.OUTSIDE if verb == BORROW else m.DEPOSITS
            banks[claim, bank] += amount
        elif verb in (PAY, PAY_OUT):
            banks[m.EQUITY, bank] -= amount * (verb == PAY)
            banks[m.DEPOSITS, bank] += amount * (verb == PAY)
            banks[m.DUE_OUTSIDE, bank] += amount * alive
            banks[m.DUE, bank] += amount * alive
        else:
            raise NotImplementedError("A verb of plan.py has no compiled twin.")
    return done


@subroutine
def _cancel_deposits(banks: np.ndarray, amounts: np.ndarray) -> bool:
    """And then outside loans."""
    done = False
    for bank in range(len(amounts)):
        deposits = max(banks[m.DEPOSITS, bank], 0.0)
        amount = min(amounts[bank], deposits + banks[m.OUTSIDE, bank])
        if amount > banks[m.TOLERANCE, bank]:
            cut, done = min(amount, deposits), True
            banks[m.EQUITY, bank] += amount
            banks[m.DEPOSITS, bank] -= cut
            banks[m.OUTSIDE, bank] = max(banks[m.OUTSIDE, bank] - (amount - cut), 0.0)
            due, left = banks[m.DUE_OUTSIDE, bank], deposits - cut
            if due > left:
                banks[m.DUE_OUTSIDE, bank] = left = left if left > banks[m.TOLERANCE, bank] else 0.0
                banks[m.DUE, bank] = banks[m.DUE, bank] - due + left
                banks[m.OVERDUE, bank] = min(banks[m.OVERDUE, bank], banks[m.DUE, bank])
    return done


@subroutine
def _sell(banks: np.ndarray, prices: np.ndarray, amounts: np.ndarray, only: Whole) -> bool:
    assets = range(len(prices)) if only < 0 else range(only, only + 1)
    shares, tolerance, done = banks[m.VALUE], banks[m.TOLERANCE], False
    for bank in range(len(shares)):
        shares[bank] = 0  # at first, the value of what is not yet on offer
    for asset in assets:
        held, offered = (
            banks[m.BY_ASSET + 4 * asset + m.HELD],
            banks[m.BY_ASSET + 4 * asset + m.OFFERED],
        )
        price = prices[asset]
        for bank in range(len(amounts)):
            shares[bank] += (held[bank] - offered[bank]) * price
    for bank in range(len(amounts)):
        can = (amounts[bank] > 0) & (shares[bank] > tolerance[bank])
        shares[bank] = min(amounts[bank] / shares[bank], 1.0) if can else 0.0
        done |= can
    for asset in assets:
        held, offered = (
            banks[m.BY_ASSET + 4 * asset + m.HELD],
            banks[m.BY_ASSET + 4 * asset + m.OFFERED],
        )
        for bank in range(len(amounts)):
            offered[bank] += max(held[bank] - offered[bank], 0.0) * shares[bank]
    return done


@subroutine
def _may_pay(banks: np.ndarray, bank: int, minimum: float) -> bool:
    """Not one that has failed, or is about to."""
    assets = banks[m.EXTERNAL, bank] + banks[m.INTERBANK, bank]
    is_insolvent = banks[m.EQUITY, bank] < minimum * assets - banks[m.TOLERANCE, bank]
    return not (banks[m.FAILED, bank] != 0 or banks[m.ORDERED, bank] != 0 or is_insolvent)


@subroutine
def _spare_cash(banks: np.ndarray, assets: int, bank: int, minimum: float) -> float:
    if not _may_pay(banks, bank, minimum):
        return 0.0
    spare = banks[m.CASH, bank] - banks[m.DUE, bank]
    for asset in range(assets):
        spare -= banks[m.BY_ASSET + 4 * asset + m.BID, bank]
    return spare


@subroutine
def _repay(banks: np.ndarray, assets: int, amounts: np.ndarray, minimum: float) -> bool:
    done = False
    for bank in range(len(amounts)):
        if amounts[bank]:
            owed = banks[m.OUTSIDE, bank] + max(
                banks[m.DEPOSITS, bank] - banks[m.DUE_OUTSIDE, bank], 0.0
            )
            amount = min(amounts[bank], _spare_cash(banks, assets, bank, minimum), owed)
            if amount > banks[m.TOLERANCE, bank]:
                borrowed, done = min(amount, banks[m.OUTSIDE, bank]), True
                banks[m.CASH, bank] = max(banks[m.CASH, bank] - amount, 0.0)
                banks[m.EXTERNAL, bank] -= amount
                banks[m.OUTSIDE, bank] -= borrowed
                banks[m.DEPOSITS, bank] -= amount - borrowed
    return done


@subroutine
def _ration_loans(plan: Plan, banks: np.ndarray, deals: np.ndarray) -> None:
    """Cut all of a bank's wishes to lend by the same share, to fit its spare cash."""
    totals = banks[m.VALUE]  # which is free until the next update
    for bank in range(len(totals)):
        totals[bank] = 0
    for at in range(2, len(deals), 2):
        if deals[at] == deals[at - 2]:  # they are one wish
            deals[at - 1], deals[at + 1] = 0, deals[at - 1] + deals[at + 1]
    for at in range(0, len(deals), 2):
        lender, borrower = parties(plan, deals[at])
        if banks[m.FAILED, borrower]:
            deals[at + 1] = 0
        elif deals[at + 1] == np.inf:
            deals[at + 1] = max(_spare_cash(banks, len(plan.at_cost), lender, plan.minimum), 0.0)
        totals[lender] += deals[at + 1]
    for at in range(0, len(deals), 2):
        lender, _ = parties(plan, deals[at])
        spare = max(_spare_cash(banks, len(plan.at_cost), lender, plan.minimum), 0.0)
        if totals[lender] > spare:
            deals[at + 1] = spare * (deals[at + 1] / totals[lender])


@subroutine
def _ration_bids(plan: Plan, memory: np.ndarray, banks: np.ndarray, only_events: bool) -> None:
    """Cut all of a bank's wishes to buy by the same share, to fit its spare cash."""
    prices = memory[m.PRICES : m.PRICES + len(plan.at_cost)]
    mix = memory[m.PRICES + m.SPARE * len(prices) :]
    for bank in range(banks.shape[1]):
        spare, total = max(_spare_cash(banks, len(prices), bank, plan.minimum), 0.0), 0.0
        for is_cutting in (False, True):
            for _, verb, asset, address, is_event in plan.slots:
                wish = memory[address + bank] if verb == BUY and is_event >= only_events else 0.0
                if wish and not is_cutting:
                    wish = spare if wish == np.inf else wish
                    wish = wish if _fill_mix(mix, banks, prices, bank, asset) else 0.0
                    memory[address + bank], total = wish, total + wish
                elif wish and total > spare:
                    memory[address + bank] = spare * (wish / total)


@subroutine
def _fill_mix(
    mix: np.ndarray, banks: np.ndarray, prices: np.ndarray, bank: int, only: Whole
) -> float:
    """The weight of each asset in a bid. Gives their sum."""
    total = 0.0
    for asset, price in enumerate(prices):
        value = banks[m.BY_ASSET + 4 * asset + m.HELD, bank] * price
        mix[asset] = (value if only < 0 else asset == only) if price > 0 else 0.0
        total += mix[asset]
    return total


@subroutine
def _buy(
    banks: np.ndarray, prices: np.ndarray, amounts: np.ndarray, only: Whole, mix: np.ndarray
) -> bool:
    done = False
    for bank, amount in enumerate(amounts):
        if amount > banks[m.TOLERANCE, bank]:
            total, done = _fill_mix(mix, banks, prices, bank, only), True
            for asset in range(len(prices)):
                banks[m.BY_ASSET + 4 * asset + m.BID, bank] += amount * mix[asset] / total
    return done


@subroutine
def revalue(
    banks: np.ndarray, prices: np.ndarray, sizes: np.ndarray, sign: Whole, at_cost: np.ndarray
) -> bool:
    done = False
    for bank in range(len(sizes)):
        loss, held = min(-sign * sizes[bank], max(banks[m.EXTERNAL, bank], 0.0)), 0.0
        if abs(loss) <= banks[m.TOLERANCE, bank]:
            continue
        for asset, price in enumerate(prices):
            own = m.BY_ASSET + 4 * asset
            held += (
                banks[own + m.COST, bank] if at_cost[asset] else banks[own + m.HELD, bank] * price
            )
        on_rest = min(loss, max(banks[m.EXTERNAL, bank] - banks[m.CASH, bank] - held, 0.0))
        on_holdings = min(loss - on_rest, max(held, 0.0))
        on_cash, done = min(loss - on_rest - on_holdings, banks[m.CASH, bank]), True
        for own in range(m.BY_ASSET, m.BY_ASSET + 4 * len(prices) if on_holdings else 0, 4):
            for column in (m.HELD, m.OFFERED, m.COST):
                banks[own + column, bank] *= 1 - on_holdings / held
        banks[m.CASH, bank] -= on_cash
        banks[m.EXTERNAL, bank] -= on_rest + on_holdings + on_cash
        banks[m.EQUITY, bank] -= on_rest + on_holdings + on_cash
    return done


@subroutine
def pay_debts(plan: Plan, banks: np.ndarray, loans: np.ndarray) -> None:
    shares = banks[m.VALUE]  # all first, so that no payment depends on another
    for bank in range(len(shares)):
        pays = banks[m.DUE, bank] > 0 and _may_pay(banks, bank, plan.minimum)
        shares[bank] = min(banks[m.CASH, bank] / banks[m.DUE, bank], 1.0) if pays else 0.0
    for bank, share in enumerate(shares):
        if share:
            paid, tolerance = banks[m.DUE_OUTSIDE, bank] * share, banks[m.TOLERANCE, bank]
            left = banks[m.DUE_OUTSIDE, bank] - paid
            banks[m.DEPOSITS, bank] -= paid
            banks[m.DUE, bank] = banks[m.DUE_OUTSIDE, bank] = left if left > tolerance else 0.0
            if plan.changes_loans:
                paid += pay_lenders(plan, banks, loans, bank, share)
            banks[m.CASH, bank] = max(banks[m.CASH, bank] - paid, 0.0)
            banks[m.EXTERNAL, bank] -= paid
        banks[m.OVERDUE, bank] = banks[m.DUE, bank]


@subroutine
def raise_cash(banks: np.ndarray, prices: np.ndarray) -> tuple[bool, bool]:
    """Whether anything is still due, and whether anything was offered."""
    lacks, owing = banks[m.SHARE_ASKED], False  # which is free until the rule is next asked
    for bank in range(len(lacks)):
        lacks[bank] = (banks[m.OVERDUE, bank] - banks[m.CASH, bank]) * (banks[m.DUE, bank] > 0)
        owing |= banks[m.DUE, bank] > 0
    for asset, price in enumerate(prices):
        offered = banks[m.BY_ASSET + 4 * asset + m.OFFERED]
        for bank in range(len(lacks)):
            lacks[bank] -= offered[bank] * price
    return owing, _sell(banks, prices, lacks, np.int64(-1))
