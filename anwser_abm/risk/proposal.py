"""Where to look. Crises live in the tails, so uniform numbers are drawn mostly from there."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


def lattice(points: range, shifts: np.ndarray) -> np.ndarray:
    """For each shift, a row of van der Corput's numbers: any aligned run of 2^k is evenly spaced.

    A random shift makes each uniform, so estimates stay unbiased, and more points only fill gaps.
    """
    return (_van_der_corput(points) + shifts[:, None]) % 1


@functools.lru_cache(maxsize=16)
def _van_der_corput(points: range) -> np.ndarray:
    bits = np.arange(points.stop.bit_length())
    return (np.array(points)[:, None] >> bits & 1) @ 0.5 ** (bits + 1)


class Tilt(NamedTuple):
    """Draws every number of a row as u^power, and turns each to 1 − that with the chance `rise`."""

    power: float
    rise: float = 0.0

    def apply(self, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        tilted = u**self.power
        return (
            np.where(rng.random(u.shape) < self.rise, 1 - tilted, tilted) if self.rise else tilted
        )

    def density(self, u: np.ndarray) -> np.ndarray:
        down, up = (x.clip(1e-300) ** (1 / self.power - 1) / self.power for x in (u, 1 - u))
        each = (1 - self.rise) * down + self.rise * up
        return np.exp(np.log(each).sum(axis=1).clip(max=700))


@dataclass(frozen=True)
class Proposal:
    """An equal mixture of ways to draw a row of `width` numbers in (0, 1). Small ones are falls.

    With heavy tails a crisis is one large jump: for each of the first `jumps` numbers, one way
    draws it with a density of 1/(u + low) + 1/(1 − u + high), and the others uniformly. That covers
    all of (0, 1), so weights are bounded wherever the crises turn out to be. With thin tails a
    crisis is many moves at once, which each of the `tilts` draws. `plain` ways draw uniformly.
    """

    width: int
    jumps: int
    low: float
    high: float
    tilts: tuple[Tilt, ...] = ()
    plain: int = 0

    @property
    def ways(self) -> int:
        return self.jumps + len(self.tilts) + self.plain

    def draw(
        self, ways: np.ndarray, evenly: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rows and their weights. `evenly` is the uniform number that each jump is made from."""
        return self.with_jumps(self.tilted(ways, rng), ways, evenly)

    def tilted(self, ways: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        u = rng.random((len(ways), self.width))
        for way, tilt in enumerate(self.tilts, self.jumps):
            u[ways == way] = tilt.apply(u[ways == way], rng)
        return u

    def with_jumps(
        self, u: np.ndarray, ways: np.ndarray, evenly: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.low, self.high
        start, end = np.log(low / (1 + high)), np.log((1 + low) / high)
        odds = np.exp(start + evenly * (end - start))  # (u + low) / (1 − u + high)
        jump = (odds * (1 + high) - low) / (1 + odds)
        rows = np.flatnonzero(ways < self.jumps)
        u[rows, ways[rows]] = jump[rows]

        jumped = u[:, : self.jumps]
        density = (1 / (jumped + low) + 1 / (1 - jumped + high)).sum(axis=1) / (end - start)
        density += sum(tilt.density(u) for tilt in self.tilts) + self.plain
        return u, self.ways / density
