"""How banks divide their external assets: the matrix X of shares, banks by assets."""

import functools
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import field_validator
from scipy import special
from scipy.optimize import brentq

from ..base.errors import InputError, OutOfReach, setting
from ..base.limits import check_memory, check_time
from ..base.parameters import Choice, parameter
from ..base.streams import Seed, stream
from ..base.words import count, span
from .frames import check_asset_names
from .indices import diversity

_ASSET_NAMES = ("bonds", "equities", "mortgages")
_MOST_ASSETS = 1000
_MOST_HOLDINGS = 50_000_000
_SLACK = 1e-9  # a target this far past the end of its range is the end


class Portfolio(Choice):
    """How banks divide their external assets."""

    _section: ClassVar[str] = "portfolio"
    _selector: ClassVar[str] = "family"

    assets: int | tuple[str, ...] = parameter(
        2, "How many assets there are (bonds, equities, …), or their names", symbol="M"
    )

    @field_validator("assets")
    @classmethod
    def _check_assets(cls, assets: int | tuple[str, ...]) -> int | tuple[str, ...]:
        number = assets if isinstance(assets, int) else len(assets)
        if not 1 <= number <= _MOST_ASSETS:
            raise InputError(f"portfolio.assets gives {number} assets; give 1 to {_MOST_ASSETS:,}.")
        if not isinstance(assets, int):
            check_asset_names(assets, "portfolio.assets")
        return assets

    @property
    def asset_names(self) -> tuple[str, ...]:
        if not isinstance(self.assets, int):
            return self.assets
        numbered = (f"asset_{m + 1}" for m in range(len(_ASSET_NAMES), self.assets))
        return (*_ASSET_NAMES[: self.assets], *numbered)

    @abstractmethod
    def _rows(self, banks: int, assets: int) -> np.ndarray: ...


class Targeted(Portfolio):
    """A family that has a portfolio for each δ and ε."""

    diversity: float = parameter(
        0.2,
        "How much the banks' portfolios differ from each other",
        symbol="δ",
        label="Portfolio diversity",
        ge=0,
    )
    exposure: float = parameter(
        0.0,
        "How far the system as a whole leans to the first asset",
        symbol="ε",
        label="Exposure to one asset",
        ge=0,
    )

    def _rows(self, banks: int, assets: int) -> np.ndarray:
        most = most_exposure(assets)
        if self.exposure > most + _SLACK:
            raise OutOfReach(
                setting("portfolio.exposure"),
                f" {self.exposure:g} is out of reach with "
                f"{count(assets, 'asset')}; choose a value {span(0, most)}.",
            )
        specialists = _specialists(banks, assets, self.exposure)
        most = diversity(specialists)
        if self.diversity > most + _SLACK:
            raise OutOfReach(
                setting("portfolio.diversity"),
                f" {self.diversity:g} is out of reach for {banks:,} banks with "
                f"{count(assets, 'asset')} at exposure {self.exposure:g}; "
                f"choose a value {span(0, most)}.",
            )
        if self.diversity >= most - _SLACK:
            return specialists
        if self.diversity <= _SLACK:
            return np.tile(_mean(assets, self.exposure), (banks, 1))
        return _adjust(self._shape(specialists), specialists, self.diversity)

    @abstractmethod
    def _shape(self, specialists: np.ndarray) -> np.ndarray:
        """Rows of the family's shape, with the same mean and order as `specialists`."""


class Spread(Targeted):
    """Shares vary smoothly from bank to bank, in the shape of a Beta or Dirichlet distribution."""

    name = "spread"

    def _shape(self, specialists: np.ndarray) -> np.ndarray:
        banks, mean = len(specialists), specialists.mean(axis=0)
        weights = mean * _dirichlet_precision(mean, self.diversity)
        # Stick-breaking on evenly spaced quantiles, which keeps the sample true to its shape.
        quantiles = (np.arange(banks)[::-1] + 0.5) / banks
        rng = np.random.default_rng(0)  # only pairs the quantiles; a seed deals the rows
        rows, left = np.empty_like(specialists), np.ones(banks)
        for m in range(len(mean) - 1):
            check_time()
            rows[:, m] = left * special.betaincinv(weights[m], weights[m + 1 :].sum(), quantiles)
            left = left - rows[:, m]
            quantiles = rng.permutation(quantiles)
        rows[:, -1] = left
        return _with_mean(rows[np.argsort(rows.argmax(axis=1), kind="stable")], mean)


class TwoCamps(Targeted):
    """Banks form one camp for each asset, and each camp leans to its own."""

    name = "two-camps"

    def _shape(self, specialists: np.ndarray) -> np.ndarray:
        return specialists


class Uniform(Portfolio):
    """Every bank holds every asset equally."""

    name = "uniform"

    def _rows(self, banks: int, assets: int) -> np.ndarray:
        return np.full((banks, assets), 1 / assets)


class BankUnique(Portfolio):
    """Each bank holds one asset, and as few banks as possible share it."""

    name = "bank-unique"

    def _rows(self, banks: int, assets: int) -> np.ndarray:
        return np.eye(assets)[np.arange(banks) * assets // banks]


class SystemWide(Portfolio):
    """Every bank holds the first asset alone."""

    name = "system-wide"

    def _rows(self, banks: int, assets: int) -> np.ndarray:
        return np.tile(np.eye(1, assets), (banks, 1))


@functools.lru_cache(maxsize=4)
def rows(portfolio: Portfolio, banks: int) -> np.ndarray:
    """The family's portfolios, before they are dealt to the banks."""
    assets = len(portfolio.asset_names)
    if banks * assets > _MOST_HOLDINGS:
        raise InputError(
            f"{banks:,} banks with {assets:,} assets each are too many; "
            f"choose at most {_MOST_HOLDINGS // banks:,} assets."
        )
    check_memory(60 * banks * assets, f"A table of {banks * assets:,} holdings", "choose fewer")
    return portfolio._rows(banks, assets)  # noqa: SLF001


def deal(banks: int, seed: Seed) -> np.ndarray:
    """Which row each bank gets. It is the same for every δ and ε."""
    return stream(seed, "portfolio").permutation(banks)


def most_exposure(assets: int) -> float:
    return 2 * (1 - 1 / assets)


def most_diversity(banks: int, assets: int, exposure: float) -> float:
    return diversity(_specialists(banks, assets, exposure))


def _mean(assets: int, exposure: float) -> np.ndarray:
    lean = min(exposure / most_exposure(assets), 1) if assets > 1 else 0
    return (1 - lean) / assets + lean * np.eye(1, assets)[0]


def _specialists(banks: int, assets: int, exposure: float) -> np.ndarray:
    """The most diverse rows with this ε: lay the assets end to end, and cut equal pieces."""
    mean = _mean(assets, exposure)
    edges = banks * np.r_[0, np.cumsum(mean[:-1]), 1]
    return np.diff(np.clip(edges - np.arange(banks)[:, None], 0, 1), axis=1).clip(0)


def _adjust(rows: np.ndarray, specialists: np.ndarray, target: float) -> np.ndarray:
    """Reach δ exactly, by blending with the mean or with the specialists. Neither moves ε."""
    reached = diversity(rows)
    if reached >= target:
        mean = rows.mean(axis=0)
        return mean + (rows - mean) * (target / reached)
    step = specialists - rows
    return rows + step * brentq(lambda t: diversity(rows + t * step) - target, 0, 1)


def _dirichlet_precision(mean: np.ndarray, target: float) -> float:
    """The precision at which infinitely many Dirichlet rows would have diversity `target`.

    Two draws from Beta(a, b) differ on average by 4 B(a+b, a+b) / ((a+b) B(a, a) B(b, b)).
    """

    def excess(log_precision: float) -> float:
        total = np.exp(log_precision)
        a, b = total * mean, total * (1 - mean)
        logs = special.betaln(total, total) - special.betaln(a, a) - special.betaln(b, b)
        return float(4 / total * np.exp(logs).mean() - target)

    low, high = np.log(1e-3), np.log(1e6)
    if excess(low) <= 0 or excess(high) >= 0:
        return float(np.exp(low if excess(low) <= 0 else high))
    return float(np.exp(brentq(excess, low, high)))


def _with_mean(rows: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Scale down the assets that are held too much, and share what that frees among the rest."""
    kept = rows * (mean / np.maximum(rows.mean(axis=0), mean))
    lacking = (mean - kept.mean(axis=0)).clip(0)
    if not lacking.any():
        return kept
    return kept + np.outer((1 - kept.sum(axis=1)).clip(0), lacking / lacking.sum())
