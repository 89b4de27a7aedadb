"""The market, compiled."""

import numpy as np

from ...base.compiled import subroutine
from ...simulation.books.trading import HIGHEST_PRICE, STEEPEST_RISE, TRIES
from ...system.banking_system import ROUNDING
from . import layout as m
from . import machine
from .plan import (
    BUY,
    NO_HOOK,
    PRICE_FACTOR,
    SHOCK,
    Plan,
)


@subroutine
def move_prices(
    plan: Plan,
    memory: np.ndarray,
    banks: np.ndarray,
    asked: np.ndarray,
    falls: np.ndarray,
    trading: bool,
) -> tuple[bool, bool]:
    """And mark the holdings to them. Says whether all was in bounds, and whether orders wait."""
    prices = memory[m.PRICES : m.PRICES + len(falls)]
    for asset in range(len(falls) if memory[m.ROUND] == 0 else 0):
        _strike(plan, banks, prices, asset, falls[asset])
    for slot in plan.slots:
        if slot[1] == SHOCK and asked[slot[0]]:
            _strike(plan, banks, prices, slot[2], memory[slot[3]] * prices[slot[2]])
            memory[slot[3]], asked[slot[0]] = 0, False
    if not trading:
        return _are_bounded(prices), False
    buying = _cut_bids(plan, banks, prices)
    sold_so_far = memory[m.PRICES + m.SOLD * len(prices) :]
    before = memory[m.PRICES + m.SPARE * len(prices) :]
    resumes = memory[m.PRICES + m.RESUMES * len(prices) :]
    for asset in range(len(prices)):
        if memory[m.ROUND] < resumes[asset]:
            continue
        before[asset] = prices[asset]
        own = m.BY_ASSET + 4 * asset
        bids = _sum(banks[own + m.BID]) if buying else 0.0
        offers, paid, price = _sum(banks[own + m.OFFERED]), before[asset], before[asset]
        sold = 0.0
        for _ in range(1 + TRIES if bids else 1):
            sold, price = offers - (bids / paid if bids else 0.0), before[asset]
            for mover, step in enumerate(plan.hooks[PRICE_FACTOR + asset]):
                if sold and step != NO_HOOK:
                    earlier = sold_so_far[asset] * plan.cumulative[mover]
                    old = _price_after(plan, step, memory, asked, earlier)
                    new = _price_after(plan, step, memory, asked, earlier + sold)
                    if np.isnan(old + new):
                        return False, False
                    factor = new / old if old else 1.0
                    price -= price * (1 - (factor if sold > 0 else min(factor, STEEPEST_RISE)))
            paid = (before[asset] + price) / 2
        sold_so_far[asset] += sold
        prices[asset] = price
    unsold, is_holding = banks[m.UNSOLD], False
    for bank in range(len(unsold)):
        unsold[bank] = 0
    for asset, price in enumerate(prices):
        if memory[m.ROUND] >= resumes[asset]:
            _trade(banks, asset, plan.at_cost[asset], before[asset], price, buying)
            continue
        own = m.BY_ASSET + 4 * asset
        for bank in range(len(unsold)):
            unsold[bank] += banks[own + m.OFFERED, bank] * price
            is_holding |= banks[own + m.OFFERED, bank] + banks[own + m.BID, bank] > 0
    return _are_bounded(prices), is_holding


@subroutine
def _price_after(
    plan: Plan, step: int, memory: np.ndarray, asked: np.ndarray, sold: float
) -> float:
    """NaN if the hook gives no number."""
    if not sold:
        return 1.0
    memory[m.QUANTITY] = abs(sold)
    if not (machine.run(plan, step, memory, asked) and np.isfinite(memory[m.RESULT])):
        return np.nan
    factor = max(memory[m.RESULT], 0.0)
    return factor if sold > 0 else 1 / max(factor, 1 / HIGHEST_PRICE)


@subroutine
def _sum(values: np.ndarray) -> float:
    """In four parts, which do not wait for each other."""
    a = b = c = d = 0.0
    whole = len(values) // 4 * 4
    for n in range(0, whole, 4):
        a, b, c, d = a + values[n], b + values[n + 1], c + values[n + 2], d + values[n + 3]
    for n in range(whole, len(values)):
        a += values[n]
    return a + b + c + d


@subroutine
def _are_bounded(prices: np.ndarray) -> bool:
    bounded = True
    for price in prices:
        bounded &= price <= HIGHEST_PRICE
    return bounded


@subroutine
def _strike(plan: Plan, banks: np.ndarray, prices: np.ndarray, asset: int, fall: float) -> None:
    prices[asset] -= fall
    held, external, equity = (
        banks[m.BY_ASSET + 4 * asset + m.HELD],
        banks[m.EXTERNAL],
        banks[m.EQUITY],
    )
    for bank in range(0 if plan.at_cost[asset] else len(held)):
        external[bank] -= fall * held[bank]
        equity[bank] -= fall * held[bank]


@subroutine
def _cut_bids(plan: Plan, banks: np.ndarray, prices: np.ndarray) -> bool:
    buying = False
    for slot in plan.slots:
        buying |= slot[1] == BUY
    if not buying:
        return False
    for bank in range(banks.shape[1]):
        bids = 0.0
        for asset, price in enumerate(prices):
            banks[m.BY_ASSET + 4 * asset + m.BID, bank] *= price > 0
            bids += banks[m.BY_ASSET + 4 * asset + m.BID, bank]
        if bids:
            left = bids + min(banks[m.CASH, bank] - banks[m.DUE, bank] - bids, 0.0)
            kept = 0.0 if banks[m.FAILED, bank] or left <= banks[m.TOLERANCE, bank] else left / bids
            for asset in range(len(prices)):
                banks[m.BY_ASSET + 4 * asset + m.BID, bank] *= kept
    return True


@subroutine
def _trade(
    banks: np.ndarray, asset: int, at_cost: bool, before: float, after: float, buying: bool
) -> None:
    own, fall, paid = m.BY_ASSET + 4 * asset, before - after, (before + after) / 2
    held, offered, bid, cost = (
        banks[own + m.HELD],
        banks[own + m.OFFERED],
        banks[own + m.BID],
        banks[own + m.COST],
    )
    external, equity, cash = banks[m.EXTERNAL], banks[m.EQUITY], banks[m.CASH]
    losses = banks[m.VALUE]  # which is free until the next update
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
        left = held[bank] - offered[bank]
        held[bank], offered[bank] = left if left > ROUNDING * held[bank] else 0.0, 0.0
    for bank in range(len(held) if buying else 0):
        if bid[bank]:
            losses[bank] += 0.0 if at_cost else fall * bid[bank] / paid / 2
            held[bank] += bid[bank] / paid
            cash[bank], bid[bank] = max(cash[bank] - bid[bank], 0.0), 0.0
    for bank in range(len(held)):
        external[bank] -= losses[bank]
        equity[bank] -= losses[bank]
