"""Separate random streams, so that changing one parameter leaves the other draws alone."""

from typing import Literal

import numpy as np

from .errors import InputError

Seed = int | np.random.Generator | None

# These numbers are part of what a stored seed means. Add to them; never change them.
_PURPOSES = {"network": 0, "portfolio": 1, "shock": 2, "agents": 3, "systems": 4, "risk": 5}
_PURPOSES |= {"data": 6}
Purpose = Literal["network", "portfolio", "shock", "agents", "systems", "risk", "data"]


def stream(seed: Seed, purpose: Purpose, *part: int) -> np.random.Generator:
    """Each `part` of a long job has a stream of its own, whichever worker takes it."""
    key = (_PURPOSES[purpose], *part)
    return np.random.default_rng(np.random.SeedSequence(whole_seed(seed), spawn_key=key))


def whole_seed(seed: Seed) -> int:
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"rng is {seed!r}; give a whole number from 0, or a NumPy Generator.")
    return int(seed)
