"""Separate random streams, so that changing one parameter leaves the other draws alone."""

from typing import Literal

import numpy as np

from .errors import InputError

Seed = int | np.random.Generator | None

# These numbers are part of what a stored seed means. Add to them; never change them.
_PURPOSES = {"network": 0, "portfolio": 1, "shock": 2, "agents": 3}


def stream(
    seed: Seed, purpose: Literal["network", "portfolio", "shock", "agents"]
) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        seed = int(seed.integers(2**63))
    if not (seed is None or (isinstance(seed, int | np.integer) and seed >= 0)):
        raise InputError(f"rng is {seed!r}; give a whole number from 0, or a NumPy Generator.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_PURPOSES[purpose],)))
