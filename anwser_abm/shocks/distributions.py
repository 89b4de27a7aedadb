"""Distributions of price falls."""

from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import field_validator
from scipy import special

from ..base.errors import InputError, as_numbers, setting, warn
from ..base.parameters import Choice, parameter
from ..base.tracing import blame, is_ours
from . import factors


class Distribution(Choice):
    """How the assets' prices fall.

    For a distribution of your own, subclass this with a `shape` method. Each asset
    then falls independently of the others.

    The scale is set by one point of the tail. It never follows the banks' capital: if it did, a
    sweep over γ would cancel itself. A drawn fall stops at 100%, unless `below_zero` is set.

    >>> import scipy.stats
    >>> class Logistic(aw.Distribution):
    ...     def shape(self):
    ...         return scipy.stats.logistic()
    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), market=Logistic(), rng=1)
    >>> model.run().initial > 0
    True
    """

    _section: ClassVar[str] = "market"
    _selector: ClassVar[str] = "distribution"
    _yielding: ClassVar[tuple[str, ...]] = ("one-bank",)
    _independent: ClassVar[bool] = True
    _continuous: ClassVar[bool] = True

    tail_fall: float = parameter(0.07 / 0.9, "A large fall, which sets the scale", gt=0, le=10)
    tail_probability: float = parameter(
        0.001, "The chance that an asset falls by more than tail_fall", ge=1e-12, lt=0.5
    )
    below_zero: bool = parameter(
        False,
        "Let a drawn fall pass 100%, as the paper's distributions do",
        label="Prices can go below 0",
    )
    loadings: dict[str, dict[str, float]] | None = parameter(
        None,
        "Each asset's fall for a move of 1 in each factor, as in {long = {yield = 10}}. "
        "The factors are then drawn, and an asset that is left out is a factor of its own",
        label="Loadings",
    )

    @field_validator("loadings", mode="before")
    @classmethod
    def _read_loadings(cls, given: Any) -> Any:
        return None if given is None else factors.checked(given, cls._continuous)

    def shape(self) -> Any:
        """A continuous SciPy distribution, such as `scipy.stats.logistic()`, at any scale."""
        raise InputError(f"The distribution {self.name!r} needs a method `shape`; add one.")

    @property
    def scale(self) -> float:
        tail = float(self._inverse_survival(np.asarray(self.tail_probability)))
        if not 0 < tail < np.inf:
            raise InputError(f"The distribution {self.name!r} has no large falls; shift its shape.")
        if self.tail_fall / tail < 1e-100:
            raise InputError("market.tail_fall is too small to compute with; raise it.")
        return self.tail_fall / tail

    def survival(self, fall: ArrayLike) -> np.ndarray:
        """The probability that one asset falls by more, before any stop at 100%."""
        return self._survival(as_numbers("fall", fall) / self.scale)

    def inverse_survival(self, probability: ArrayLike) -> np.ndarray:
        """The fall that one asset exceeds with this probability."""
        return self.scale * self._inverse_survival(_inside(probability))

    def _for_assets(self, assets: tuple[str, ...]) -> Self:
        if not self.loadings:
            return self
        ready = self.model_copy(update={"loadings": factors.completed(self.loadings, assets)})
        if self.tail_fall > least_move(ready, 1.0) and not self.below_zero:
            warn(
                "With these loadings, a move of ",
                setting("market.tail_fall"),
                f", {self.tail_fall:.3g}, can wipe out an asset; if that is too much, lower it.",
            )
        return ready

    def _shape(self) -> Any:
        try:
            shape = self.shape()
            is_of_one = all(hasattr(shape, method) for method in ("pdf", "sf", "isf"))
            if not is_of_one or getattr(shape, "shapes", None) or np.ndim(shape.sf(0)):
                raise InputError(
                    "shape must return the distribution of one asset's fall, as scipy.stats.t(3) "
                    "is; for falls that go together, use multivariate-t or historical."
                )
        except Exception as problem:
            raise blame(problem, self.shape)  # noqa: B904
        return shape

    def _survival(self, x: np.ndarray) -> np.ndarray:
        return self._shape().sf(x)

    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        return self._shape().isf(p)

    def _sample(self, draws: int, assets: int, rng: np.random.Generator) -> np.ndarray:
        return self.inverse_survival(rng.random((draws, assets)))

    def _from_uniform(self, u: np.ndarray) -> np.ndarray:
        return self.inverse_survival(u)

    def _beyond(
        self, fall: float, draws: int, assets: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        tail, asset = float(self.survival(fall)), np.arange(assets)
        first = tail * (1 - tail) ** asset  # the chance that asset m is the first in the tail
        chosen = rng.choice(asset, size=(draws, 1), p=first / first.sum())
        u = rng.random((draws, assets))
        u = np.select([asset < chosen, asset == chosen], [tail + (1 - tail) * u, tail * u], u)
        return self.inverse_survival(u), float(first.sum())


class StudentT(Distribution):
    """Heavy tails, as in the paper's large system."""

    name = "student-t"

    dof: float = parameter(
        1.5,
        "Degrees of freedom; fewer give heavier tails",
        label="Degrees of freedom",
        ge=0.5,
        le=1000,
    )

    def _survival(self, x: np.ndarray) -> np.ndarray:
        return special.stdtr(self.dof, -x)

    def _inverse_survival(self, p: np.ndarray) -> np.ndarray:
        return -special.stdtrit(self.dof, p)

    def _sample(self, draws: int, assets: int, rng: np.random.Generator) -> np.ndarray:
        return self.scale * rng.standard_t(self.dof, (draws, assets))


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


Matrix = tuple[tuple[float, ...], ...]


class MultivariateT(StudentT):
    """Heavy tails that strike together: correlated normal falls, all scaled by one random factor.

    Even at a correlation of 0, large moves come at the same time.
    """

    name = "multivariate-t"
    _independent: ClassVar[bool] = False

    correlation: float | Matrix = parameter(
        0.5, "Between every two assets, or a matrix with a row for each", label="Correlation"
    )

    @field_validator("correlation")
    @classmethod
    def _check_matrix(cls, given: float | Matrix) -> float | Matrix:
        rows = ((1, given), (given, 1)) if isinstance(given, float) else given
        matrix = np.array(rows) if {len(row) for row in rows} == {len(rows)} else np.zeros((1, 1))
        if (abs(matrix) > 1).any() or (matrix != matrix.T).any() or (matrix.diagonal() != 1).any():
            raise InputError(
                setting("market.correlation"),
                " must be from -1 to 1, "
                "or a symmetric matrix of such numbers with 1 on its diagonal.",
            )
        return given

    def _root(self, assets: int) -> np.ndarray:
        """The symmetric square root of the correlation matrix."""
        matrix = np.array(self.correlation)
        if matrix.ndim == 0:
            matrix = np.where(np.eye(assets), 1, matrix)
        if len(matrix) != assets:
            raise InputError(
                setting("market.correlation"), f" has {len(matrix)} rows; give {assets}."
            )
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -1e-9:
            raise InputError(
                f"No {assets} assets can have this ",
                setting("market.correlation"),
                "; move it towards 0.",
            )
        return vectors * np.sqrt(values.clip(0)) @ vectors.T

    def _combine(self, normal: np.ndarray, chi_square: np.ndarray) -> np.ndarray:
        factor = self.scale * np.sqrt(self.dof / np.maximum(chi_square, 1e-100))
        return factor[:, None] * (normal @ self._root(normal.shape[1]))

    def _sample(self, draws: int, assets: int, rng: np.random.Generator) -> np.ndarray:
        return self._combine(rng.normal(size=(draws, assets)), rng.chisquare(self.dof, draws))

    def _from_uniform(self, u: np.ndarray) -> np.ndarray:
        """The first number of a row gives the common factor, and then there is one an asset."""
        u = _inside(u)
        chi_square = 2 * special.gammaincinv(self.dof / 2, u[:, 0])
        return self._combine(-special.ndtri(u[:, 1:]), chi_square)

    def _beyond(
        self, fall: float, draws: int, assets: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        # Put one asset in its tail and draw the others given that. A draw with k assets in the
        # tail can come about in k ways, so it is kept with probability 1/k.
        tail, root = float(self.survival(fall)), self._root(assets)
        chosen = rng.integers(assets, size=draws)
        t = self._inverse_survival(_inside(tail * rng.random(draws)))
        chi_square = rng.chisquare(self.dof + 1, draws) / (1 + t**2 / self.dof)
        normal = rng.normal(size=(draws, assets))
        lacking = t * np.sqrt(chi_square / self.dof) - (normal * root[chosen]).sum(axis=1)
        falls = self._combine(normal + lacking[:, None] * root[chosen], chi_square)
        return falls[rng.random(draws) * (falls > fall).sum(axis=1) < 1], assets * tail


# What other modules may ask of a distribution. Every draw has stopped at its largest fall.

Kind = TypeVar("Kind", bound=Distribution)


def for_assets(market: Kind, assets: tuple[str, ...]) -> Kind:
    """Ready to draw for these assets, in this order."""
    return market._for_assets(assets)  # noqa: SLF001


def is_independent(market: Distribution) -> bool:
    """Of the assets' falls."""
    return has_independent_factors(market) and not market.loadings


def has_independent_factors(market: Distribution) -> bool:
    return market._independent  # noqa: SLF001


def is_continuous(market: Distribution) -> bool:
    return market._continuous  # noqa: SLF001


def loadings(market: Distribution) -> np.ndarray | None:
    """Assets by factors, once the market is ready for its assets. None if each is its own."""
    rows = [list(row.values()) for row in (market.loadings or {}).values()]
    return np.array(rows) if rows else None


def sample(market: Distribution, draws: int, assets: int, rng: np.random.Generator) -> np.ndarray:
    return _falls(market, market._sample(draws, _factors(market, assets), rng))  # noqa: SLF001


def from_uniform(market: Distribution, u: np.ndarray) -> np.ndarray:
    """Rows of falls from rows of independent uniform numbers. A small one is a large move."""
    return _falls(market, market._from_uniform(u))  # noqa: SLF001


def least_move(market: Distribution, fall: float) -> float:
    """No asset falls by more than `fall` unless some factor moves by more than this."""
    matrix = loadings(market)
    return fall if matrix is None else fall / max(np.abs(matrix).sum(axis=1).max(), 1e-100)


def beyond(
    market: Distribution, fall: float, draws: int, assets: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Draws that cover all in which some asset falls by more than `fall`, and the probability that
    `draws` of them stand for."""
    matrix, move = loadings(market), least_move(market, fall)
    either_way = matrix is not None and (matrix < 0).any()
    if matrix is not None and (fall <= 0 or (either_way and not is_ours(type(market)))):
        return sample(market, draws, assets, rng), 1.0
    moves, probability = market._beyond(move, draws, _factors(market, assets), rng)  # noqa: SLF001
    if either_way:  # ours are symmetric; a draw with a large move each way would come up twice
        moves = moves[rng.random(len(moves)) * (1 + (moves < -move).any(axis=1)) < 1]
        moves, probability = moves * rng.choice([-1, 1], (len(moves), 1)), 2 * probability
    return _falls(market, moves), probability


def largest_fall(market: Distribution) -> float:
    """Of those that it draws: nobody can lose more than they hold."""
    return np.inf if market.below_zero else 1.0


def stopped(market: Distribution, falls: np.ndarray) -> np.ndarray:
    return np.minimum(falls, largest_fall(market))


def _factors(market: Distribution, assets: int) -> int:
    matrix = loadings(market)
    return assets if matrix is None else matrix.shape[1]


def _falls(market: Distribution, moves: np.ndarray) -> np.ndarray:
    matrix = loadings(market)
    return stopped(market, moves if matrix is None else moves @ matrix.T)


def _inside(probability: ArrayLike) -> np.ndarray:
    return np.clip(as_numbers("probability", probability), 1e-300, 1 - 1e-16)
