"""Distributions of price falls, and draws from them."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .errors import InputError
from .parameters import Choice, parameter
from .system.banking_system import BankingSystem
from .words import odds

_ODDS_PRECISION = 0.005  # relative standard error at which counting stops
_MOST_PROPOSALS = 1_000_000
_BATCH_CELLS = 2_000_000  # bounds the memory of a batch of proposals


class Distribution(Choice):
    """How each asset's price falls, independently of the others.

    The scale is set by one point of the tail. It never follows the banks' capital: if it did, a
    sweep over γ would cancel itself.
    """

    section = "market"
    selector = "distribution"

    tail_fall: float = parameter(0.07 / 0.9, "A large fall, which sets the scale", gt=0, le=10)
    tail_probability: float = parameter(
        0.001, "The chance that an asset falls by more than tail_fall", ge=1e-12, lt=0.5
    )

    @abstractmethod
    def _survival(self, x: np.ndarray) -> np.ndarray:
        """At scale 1."""

    @abstractmethod
    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        """At scale 1."""

    @property
    def scale(self) -> float:
        return self.tail_fall / float(self._inverse_survival(np.asarray(self.tail_probability)))

    def survival(self, fall: ArrayLike) -> np.ndarray:
        """The probability of a larger fall."""
        return self._survival(np.asarray(fall) / self.scale)

    def inverse_survival(self, probability: ArrayLike) -> np.ndarray:
        """The fall that is exceeded with this probability."""
        inside = np.clip(np.asarray(probability), 1e-300, 1 - 1e-16)
        return self.scale * self._inverse_survival(inside)


class StudentT(Distribution):
    """Heavy tails, as in the paper's large system."""

    name = "student-t"

    dof: float = parameter(1.5, "Degrees of freedom; fewer give heavier tails", ge=0.5, le=1000)

    def _survival(self, x: np.ndarray) -> np.ndarray:
        return special.stdtr(self.dof, -x)

    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        return -special.stdtrit(self.dof, p)


class Laplace(Distribution):
    """Exponential tails, as in the paper's two banks."""

    name = "laplace"

    def _survival(self, x: np.ndarray) -> np.ndarray:
        tail = np.exp(-np.abs(x)) / 2
        return np.where(x > 0, tail, 1 - tail)

    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        return np.where(p < 0.5, -np.log(2 * p), np.log(2 * (1 - p)))


class Normal(Distribution):
    """Thin tails, for comparison."""

    name = "normal"

    def _survival(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr(-x)

    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        return -special.ndtri(p)


class Shock(NamedTuple):
    """Each asset's fall, and where it came from."""

    falls: dict[str, float]
    drawn_from: Distribution | None = None
    probability: float | None = None  # of any failure, if the draw was conditional on one


def draw(system: BankingSystem, distribution: Distribution, rng: np.random.Generator) -> Shock:
    """Any draw. Most break no bank."""
    falls = distribution.inverse_survival(rng.random(len(system.assets)))
    return Shock(dict(zip(system.assets, falls.tolist(), strict=True)), distribution)


def draw_crisis(
    system: BankingSystem, distribution: Distribution, rng: np.random.Generator
) -> Shock:
    """An exact draw given that at least one bank fails at once, and the probability of that.

    No bank fails unless some asset falls by more than the smallest ratio of capital to holdings.
    So propose only such draws, keep the first that breaks a bank, and count the rest for the odds.
    """
    buffers, held = system.capital + system.tolerance, system.holdings.sum(axis=1)
    if (buffers[held == 0] < 0).any():
        return draw(system, distribution, rng)._replace(probability=1.0)
    holdings, buffers, held = system.holdings[held > 0], buffers[held > 0], held[held > 0]
    tail = float(distribution.survival((buffers / held).min(initial=np.inf)))
    if tail < 1e-100:
        raise _too_rare("no draw from this market breaks a bank")

    assets = len(system.assets)
    first_in_tail = tail * (1 - tail) ** np.arange(assets)  # chance that asset m is the first
    batch = int(np.clip(_BATCH_CELLS // max(holdings.shape), 1, 4096))
    crisis, hits, proposals = None, 0, 0
    while proposals < min(_MOST_PROPOSALS, 4 * _MOST_PROPOSALS // assets):
        falls = distribution.inverse_survival(_with_one_in_tail(first_in_tail, batch, rng))
        breaking = falls[(falls @ holdings.T > buffers).any(axis=1)]
        if crisis is None and len(breaking):
            crisis = breaking[0]
        hits, proposals = hits + len(breaking), proposals + batch
        if hits >= 1000 and math.sqrt(1 / hits - 1 / proposals) < _ODDS_PRECISION:
            break
    proposed = float(first_in_tail.sum())
    if crisis is None:  # three hits is the 95% upper bound after none
        raise _too_rare(f"fewer than {odds(proposed * 3 / proposals)} draws break a bank")
    named = dict(zip(system.assets, crisis.tolist(), strict=True))
    return Shock(named, distribution, proposed * hits / proposals)


def _with_one_in_tail(first: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of uniform numbers, given that at least one in each row is below `first[0]`."""
    tail, asset = first[0], np.arange(len(first))
    chosen = rng.choice(asset, size=(draws, 1), p=first / first.sum())
    u = rng.random((draws, len(first)))
    return np.select([asset < chosen, asset == chosen], [tail + (1 - tail) * u, tail * u], u)


def _too_rare(reason: str) -> InputError:
    return InputError(
        f"No crisis could be drawn, because {reason}; "
        "give a shock, make a bank fail, or raise market.tail_fall."
    )
