"""Shocks to show: a typical crisis, a worst case, and the plane of two assets' falls.

Each takes a system that the scenario's behaviors have prepared, and the most crises to play.
"""

import math

import numpy as np

from ..base.errors import InputError
from ..base.limits import chunks
from ..engines.choice import Engines
from ..rules import buffers
from ..system.banking_system import BankingSystem
from ..system.selection import mask
from .case import Case
from .sampling import Importance, Plain


def ranked_shock(
    engines: Engines, system: BankingSystem, crises: int, batch: int, rarity: float | None
) -> dict[str, float]:
    """The shock that this share of all shocks is worse than: by failures, and then by losses.

    With no `rarity`, the median among those that break a bank. Each `batch` gives another.
    """
    sampling = Importance if Importance.applies(engines, system) else Plain
    method = sampling([Case(engines, system)], alone=True)
    blocks = 2 ** max(0, math.floor(math.log2(crises / method.draws)))
    falls, weights = method.falls(range(batch, batch + 1), range(blocks))
    ever = engines.on(system).play(system.holdings, falls, np.array(False), False).ever
    final = ever[:, method.counted].sum(axis=1)
    if rarity is None:
        if not final.any():
            raise InputError("No shock that was tried breaks a bank; choose the worst case.")
        rarity = weights[final > 0].sum() / len(weights) / 2
    worst_first = np.lexsort((falls @ system.holdings.sum(axis=0), final))[::-1]
    place = np.searchsorted(np.cumsum(weights[worst_first]) / len(weights), rarity)
    chosen = falls[worst_first[min(place, len(falls) - 1)]]
    return dict(zip(system.assets, chosen.tolist(), strict=True))


def price_plane(
    engines: Engines, system: BankingSystem, crises: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The falls along each axis, and the first and final failures at [second fall, first fall]."""
    if len(system.assets) != 2:
        raise InputError("The price plane is for systems with two assets.")
    held, scenario = system.holdings.sum(axis=1), engines.scenario
    deadly = buffers(system, scenario.contagion)[held > 0] / held[held > 0]
    reach = float(f"{np.clip(3 * np.median(deadly) if len(deadly) else 1, 0.03, 1):.1g}")
    edges = np.linspace(-reach / 3, reach, math.isqrt(crises) + 1)
    falls = (edges[1:] + edges[:-1]) / 2
    grid = np.stack(np.meshgrid(falls, falls), axis=-1).reshape(-1, 2)
    first, final = failures(engines, system, grid).reshape(2, len(falls), len(falls))
    return edges, first, final


def failures(engines: Engines, system: BankingSystem, falls: np.ndarray) -> np.ndarray:
    """The first and the final failures, for each row of falls."""
    scenario, engine, counts = engines.scenario, engines.on(system), []
    forced, counted = np.isin(system.banks, scenario.fail), mask(system, scenario.counted)
    for rows in chunks(len(falls), len(system.banks)):
        fates = engine.play(system.holdings, falls[rows], forced, False)[:2]
        counts.append([failed[:, counted].sum(axis=1) for failed in fates])
    return np.hstack(counts)
