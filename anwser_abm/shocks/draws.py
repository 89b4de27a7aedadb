"""The shock of one crisis."""

import math
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.limits import check_time
from ..base.words import odds
from ..system.banking_system import BankingSystem
from .distributions import Distribution, beyond, largest_fall, least_move, sample, stopped
from .historical import Historical
from .one_bank import OneBank

_ODDS_PRECISION = 0.005  # relative standard error at which counting stops
_MOST_PROPOSALS = 1_000_000
_BATCH_CELLS = 2_000_000  # bounds the memory of a batch of proposals


class Shock(NamedTuple):
    """Each asset's fall, and where it came from."""

    falls: dict[str, float]
    drawn_from: Distribution | None = None
    probability: float | None = None  # of any failure, if the draw was conditional on one
    fail: tuple[str, ...] = ()  # banks that the draw made fail
    losses: tuple[tuple[str, float], ...] = ()  # banks, with the share of external assets lost
    cut: tuple[tuple[str, float], ...] = ()  # assets whose larger fall was stopped, with that fall

    def tradable(self) -> "Shock":
        """A price at which assets change hands cannot be below 0, whatever the fall."""
        cut = tuple((asset, fall) for asset, fall in self.falls.items() if fall > 1)
        return self._replace(falls=self.falls | {asset: 1.0 for asset, _ in cut}, cut=cut)


def draw(system: BankingSystem, distribution: Distribution, rng: np.random.Generator) -> Shock:
    """Any draw. Most break no bank."""
    (falls,) = sample(distribution, 1, len(system.assets), rng)
    return Shock(dict(zip(system.assets, falls.tolist(), strict=True)), distribution)


def draw_victim(
    system: BankingSystem, counted: np.ndarray, market: OneBank, rng: np.random.Generator
) -> Shock:
    """Each of the rows that count as banks is as likely as any other."""
    bank, calm = (
        system.banks[rng.choice(np.flatnonzero(counted))],
        dict.fromkeys(system.assets, 0.0),
    )
    if market.loss is None:
        return Shock(calm, market, fail=(bank,))
    return Shock(calm, market, losses=((bank, market.loss),))


def draw_crisis(
    system: BankingSystem, buffers: np.ndarray, distribution: Distribution, rng: np.random.Generator
) -> Shock:
    """An exact draw given that a bank loses more than its buffer, and the probability of that.

    No bank does unless some asset falls by more than the smallest ratio of buffer to holdings.
    So propose only such draws, keep the first that breaks a bank, and count the rest for the odds.
    """
    if isinstance(distribution, Historical):
        return _past_crisis(system, buffers, distribution, rng)
    held = system.holdings.sum(axis=1)
    if (buffers[held == 0] < 0).any():
        return draw(system, distribution, rng)._replace(probability=1.0)
    holdings, buffers, held = system.holdings[held > 0], buffers[held > 0], held[held > 0]
    safe = float((buffers / held).min(initial=np.inf))
    chance = distribution.survival(least_move(distribution, safe))
    if safe >= largest_fall(distribution) or chance < 1e-100:
        raise _too_rare("no draw from this market breaks a bank")

    assets = len(system.assets)
    batch = int(np.clip(_BATCH_CELLS // max(holdings.shape), 1, 4096))
    crisis, hits, proposals = None, 0, 0
    while proposals < min(_MOST_PROPOSALS, 4 * _MOST_PROPOSALS // assets):
        check_time()
        falls, proposed = beyond(distribution, safe, batch, assets, rng)
        breaking = falls[(falls @ holdings.T > buffers).any(axis=1)]
        if crisis is None and len(breaking):
            crisis = breaking[0]
        hits, proposals = hits + len(breaking), proposals + batch
        if hits >= 1000 and math.sqrt(1 / hits - 1 / proposals) < _ODDS_PRECISION:
            break
    if crisis is None:  # three hits is the 95% upper bound after none
        raise _too_rare(f"fewer than {odds(proposed * 3 / proposals)} draws break a bank")
    named = dict(zip(system.assets, crisis.tolist(), strict=True))
    return Shock(named, distribution, min(proposed * hits / proposals, 1.0))


def _past_crisis(
    system: BankingSystem, buffers: np.ndarray, past: Historical, rng: np.random.Generator
) -> Shock:
    rows = stopped(past, past.falls())
    step, found = max(1, _BATCH_CELLS // len(buffers)), []
    for start in range(0, len(rows), step):
        check_time()
        found.append((rows[start : start + step] @ system.holdings.T > buffers).any(axis=1))
    breaking = rows[np.concatenate(found)]
    if not len(breaking):
        raise InputError(
            "No row of the returns breaks a bank; give a shock, or returns over longer periods."
        )
    named = dict(zip(system.assets, rng.choice(breaking).tolist(), strict=True))
    return Shock(named, past, len(breaking) / len(rows))


def _too_rare(reason: str) -> InputError:
    return InputError(
        f"No crisis could be drawn, because {reason}; "
        "give a shock, make a bank fail, or raise market.tail_fall."
    )
