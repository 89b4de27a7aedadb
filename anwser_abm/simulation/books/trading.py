"""How prices move after the first shock: by further shocks, and by the banks' trades."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, unknown
from ...base.words import brief
from ...record.history import Move
from ...record.journal import REVALUE, SHOCK
from .account import scale_orders
from .ledger import Ledger

if TYPE_CHECKING:
    from .actors import Actor

STEEPEST_RISE = 2.0  # purchases can at most double a price in one round
HIGHEST_PRICE = 1e100
TRIES = 20  # to find the price at which bids are filled; each about halves the error, or better


def ask_for_shock(ledger: Ledger, falls: Any) -> None:
    for asset, fall in checked_falls(falls, ledger.prices).items():
        if fall > 1:
            raise InputError(f"{asset} cannot fall by {fall:.0%}; give at most 1, 0.1 for 10%.")
        if fall * ledger.prices[asset]:
            ledger.requests["shock"].append((-1, ledger.cause, asset, fall))


def halt(ledger: Ledger, asset: Any, rounds: Any) -> None:
    if not (isinstance(asset, str) and asset in ledger.prices):
        raise unknown("asset", asset, ledger.prices)
    if not (isinstance(rounds, Integral) and int(rounds) >= 0):
        raise InputError(f"halt got {brief(rounds)} for its rounds; give a whole number from 0.")
    ledger.resumes[asset] = max(ledger.resumes.get(asset, 0), ledger.round + 1 + int(rounds))


def move_prices(ledger: Ledger) -> None:
    """Shocks strike, and then all offers and bids are filled at once."""
    for _, cause, asset, fall in ledger.take("shock"):
        ledger.move_price(Move(cause, SHOCK, asset, fall * ledger.prices[asset]))
    if ledger.traders:
        _cut_bids(ledger)
        halted, prices = ledger.halted, ledger.prices
        for asset in prices:
            if asset not in halted:
                _fill_orders(ledger, asset)
        for bank in ledger.traders if ledger.resumes else ():
            bank.unsold = sum((bank.offered(asset) * prices[asset] for asset in halted), 0.0)
        ledger.changed.update(bank.position for bank in ledger.traders)
        ledger.traders.clear()
    if ledger.moves and max(ledger.prices.values()) > HIGHEST_PRICE:
        raise InputError(f"Prices have risen without bound by round {ledger.round}; limit them.")


def _cut_bids(ledger: Ledger) -> None:
    """What has fallen due since a bank made its bids comes first."""
    for bank in (bank for bank in ledger.traders if bank.bids):
        bank.bids = {asset: x for asset, x in bank.bids.items() if ledger.prices[asset] > 0}
        bids = math.fsum(map(bank.bid, bank.bids))
        left = bids + min(bank.spare_cash, 0.0)
        if bank.failed or left <= bank.tolerance:
            bank.bids.clear()
        else:
            scale_orders(bank.bids, left / bids)


def _fill_orders(ledger: Ledger, asset: str) -> None:
    """Bids count against offers. All trade at the mean of the price before and after."""
    before = ledger.prices[asset]
    offered = math.fsum(bank.offered(asset) for bank in ledger.traders)
    bids = math.fsum(bank.bid(asset) for bank in ledger.traders if bank.bids)
    sold = offered - (bids / before if bids else 0.0)
    factors = _factors(ledger, asset, sold)
    for _ in range(TRIES if bids else 0):  # what the bids buy depends on the price
        sold = offered - bids / (before * (1 + math.prod(factors.values())) / 2)
        factors = _factors(ledger, asset, sold)
    ledger.sold[asset] += sold
    for cause, factor in factors.items():
        ledger.move_price(Move(cause, REVALUE, asset, ledger.prices[asset] * (1 - factor)))
    ledger.paid[asset] = (before + ledger.prices[asset]) / 2


def _factors(ledger: Ledger, asset: str, sold: float) -> dict[str, float]:
    """What each behavior multiplies the price by. Net purchases are a negative sale."""
    factors = {}
    for mover in ledger.price_movers if sold else ():
        earlier = ledger.sold[asset] if mover.is_cumulative else 0.0
        before, after = (_price_after(mover, asset, x) for x in (earlier, earlier + sold))
        factor = after / before if before else 1.0
        factors[mover.name] = factor if sold > 0 else min(factor, STEEPEST_RISE)
    return factors


def _price_after(mover: "Actor", asset: str, sold: float) -> float:
    """As a share of the price before. A purchase divides by what a sale would multiply by."""
    factor = mover.price_factor(asset, abs(sold)) if sold else 1.0
    return factor if sold >= 0 else 1 / max(factor, 1 / HIGHEST_PRICE)


def checked_falls(given: Any, assets: Mapping[str, Any] | Sequence[str]) -> dict[str, float]:
    if not hasattr(given, "items"):
        example = {next(iter(assets)): 0.1}
        raise InputError(f"The shock is {given!r}; give each asset's fall, as in {example}.")
    for asset, fall in given.items():
        if asset not in assets:
            raise unknown("asset", asset, assets)
        if not (isinstance(fall, Real) and math.fabs(fall) < 1e100):
            raise InputError(f"The fall of {asset} is {fall!r}; give a number, 0.1 for 10%.")
    return {asset: float(fall) for asset, fall in given.items()}
