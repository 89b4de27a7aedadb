"""The compiled loop of the scale-free network."""

import functools
import sys
from typing import Any

import numpy as np

from ..base.limits import chunks

_FEW_LINKS = 50_000


def attach(quotas: np.ndarray, attractiveness: float, rng: np.random.Generator) -> np.ndarray:
    """Link each bank t to `quotas[t]` distinct elders, chosen by degree + attractiveness.

    Returns the two ends of each link in turn. A bank appears in that list once for each of its
    links, so a uniform pick from the list is a pick by degree.
    """
    ends, last_chosen_by = np.empty(2 * quotas.sum(), np.int32), np.zeros(len(quotas), np.int32)
    # Loading Numba takes half a second, which one small network cannot make up for.
    is_small = len(ends) <= _FEW_LINKS and "numba" not in sys.modules
    filled, link = 0, _attach if is_small else _compiled()
    for part in chunks(len(quotas), int(quotas.max())):
        newcomers = part.start, part.stop
        filled = link(ends, filled, last_chosen_by, newcomers, quotas, attractiveness, rng)
    return ends


@functools.cache
def _compiled() -> Any:
    from ..base.compiled import kernel

    return kernel(_attach)


def _attach(
    ends: np.ndarray,
    filled: int,
    last_chosen_by: np.ndarray,
    newcomers: tuple[int, int],
    quotas: np.ndarray,
    attractiveness: float,
    rng: np.random.Generator,
) -> int:
    for bank in range(max(newcomers[0], 1), newcomers[1]):
        degrees = filled
        while filled < degrees + 2 * quotas[bank]:
            pick = rng.random() * (degrees + attractiveness * bank)
            if pick < degrees:
                partner = ends[int(pick)]
            else:
                partner = min(int((pick - degrees) / attractiveness), bank - 1)
            if last_chosen_by[partner] != bank:
                last_chosen_by[partner] = bank
                ends[filled], ends[filled + 1] = bank, partner
                filled += 2
    return filled
