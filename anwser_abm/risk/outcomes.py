"""The distribution of each thing that an estimate measures."""

import functools
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError, Way, unknown, warn
from ..base.words import brief, listing, plus_minus
from .measures import BUILT_IN
from .sums import Columns
from .weighted import Weighted, stderr

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Evidence(NamedTuple):
    """What an estimate knows of one outcome."""

    means: np.ndarray  # by batch
    draws: Weighted | None
    kept: Columns  # all that was kept of the draws
    banks: tuple[str, ...]


class Outcome:
    """One thing that is measured at the end of each crisis, over all draws, harmless ones included.

    Attributes:
        name: "failures", "capital_lost", "loss_beyond_capital", or a report such as "bailout.cost".
        mean: Its mean.
        stderr: The standard error of that.

    >>> risk = aw.estimate_risk(aw.read_scenario(), fixed=True, target="loss_beyond_capital")
    >>> lost = risk.outcomes["loss_beyond_capital"]
    >>> lost.mean < lost.quantile(0.999) < lost.expected_shortfall
    True
    >>> bool(abs(lost.contributions.sum() - lost.expected_shortfall) < 1e-9)
    True
    """

    def __init__(self, name: str, evidence: Evidence, quantile: float) -> None:
        self.name, self._evidence, self._quantile = name, evidence, quantile
        self.mean, self.stderr = float(evidence.means.mean()), float(stderr(evidence.means))

    def __repr__(self) -> str:
        return f"<Outcome {self.name}: mean {plus_minus(self.mean, self.stderr)}>"

    def quantile(self, q: float) -> float:
        """The least value that is exceeded with a chance of at most 1 − q: the value at risk."""
        return self._draws.quantile(_checked(q))

    def quantile_stderr(self, q: float) -> float:
        """The standard error of that, or NaN if too few draws lie beyond it."""
        if not self._draws.sees_tail(_checked(q)):
            return math.nan
        return float(self._draws.stderr_of(lambda draws: draws.quantile(q)))

    @property
    def expected_shortfall(self) -> float:
        """Its mean over its own worst draws: the 0.1% that the estimate's `quantile` leaves."""
        return float(self._draws.shortfall(self._quantile).mean())

    @property
    def expected_shortfall_stderr(self) -> float:
        draws, q = self._draws, self._quantile
        return float(stderr(draws.shortfall(q))) if draws.sees_tail(q) else math.nan

    @functools.cached_property
    def contributions(self) -> pd.Series:
        """Each bank's mean part in those worst draws. They add up to the expected shortfall."""
        parts = self._parts_of_shortfall(self._by_bank(f"shares of {self.name}"))
        return self._series(parts * self.expected_shortfall / (parts.sum() or 1))

    @property
    def contributions_stderr(self) -> pd.Series:
        return self._series(
            self._by_bank(f"shares of {self.name}").stderr_of(self._parts_of_shortfall)
        )

    def delta_covar(self, q: float = 0.95) -> pd.DataFrame:
        """For each bank, how much worse things are when it fails.

        `covar` is this outcome's q-quantile among the draws in which the bank fails.
        `delta_covar`, with its `stderr`, is that less the q-quantile among those in which it does
        not. It adapts the ΔCoVaR of Adrian and Brunnermeier (2016), with failure as the distress.
        It says what goes with a failure, and not what that causes. NaN means too few draws.
        """
        draws, q = self._by_bank("failed"), _checked(q)
        failing, surviving = _quantiles_by_fate(draws, q)
        if len(known := failing[~np.isnan(failing)]) > 1 and np.allclose(known, draws.values.max()):
            warn(
                f"Whichever bank fails, {self.name} reaches its most at this q; choose a lower one."
            )
        error = draws.stderr_of(lambda some: np.subtract(*_quantiles_by_fate(some, q)))
        columns = {"covar": failing, "delta_covar": failing - surviving, "stderr": error}
        return pd.DataFrame(columns, pd.Index(self._evidence.banks, name="bank"))

    def plot(self, ax: Any = None) -> "Figure":
        """The chance of exceeding each value, beside the banks with the largest contributions."""
        from ..visualization.figures.outcomes import plot_outcome

        return plot_outcome(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        found: dict[str, Any] = {"mean": self.mean, "stderr": self.stderr}
        if self._evidence.draws:
            found["quantile"] = self.quantile(self._quantile)
            found["quantile_stderr"] = self.quantile_stderr(self._quantile)
            found["expected_shortfall"] = self.expected_shortfall
            found["expected_shortfall_stderr"] = self.expected_shortfall_stderr
        return {key: None if math.isnan(value) else value for key, value in found.items()}

    @property
    def _how(self) -> str:
        return f'call estimate_risk with target="{self.name}"'

    @property
    def _draws(self) -> Weighted:
        if not self._evidence.draws:
            raise InputError(f"Only the mean of {self.name} was kept; for more, {self._how}.")
        return self._evidence.draws

    def _by_bank(self, column: str) -> Weighted:
        """The draws in which each bank was followed. They are whole blocks, from the first on."""
        kept = self._evidence.kept
        if column not in kept:
            if "failed" in kept or (column != "failed" and self.name not in BUILT_IN):
                raise InputError(
                    f"A report is not split by bank; contributions are for {listing(BUILT_IN)}."
                )
            raise InputError(f"The banks' parts were not kept; for them, {self._how}.")
        draws, followed = self._draws, len(kept[column])
        first = draws.only(slice(followed), len(draws.values) / followed)
        return first._replace(banks=kept[column])

    def _parts_of_shortfall(self, draws: Weighted) -> np.ndarray:
        assert draws.banks is not None
        stakes = draws.tail(self._quantile) * draws.values
        return stakes[stakes != 0] @ draws.banks[stakes != 0]

    def _series(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values, pd.Index(self._evidence.banks, name="bank"), name=self.name)


class NotMeasured(InputError, KeyError):
    __str__ = InputError.__str__  # a KeyError would put it in quotes


class Outcomes(Mapping[str, Outcome]):
    def __init__(self, measured: Mapping[str, Outcome]) -> None:
        self._measured = measured

    def __getitem__(self, name: str) -> Outcome:
        if name in self._measured:
            return self._measured[name]
        if name in BUILT_IN:
            ways = f'target="{name}"', Way(f" or --target {name}")
            raise NotMeasured(f"{name} was not measured; ask for it with ", *ways, ".")
        raise NotMeasured(unknown("outcome", name, {**dict.fromkeys(BUILT_IN), **self}))

    def __iter__(self) -> Iterator[str]:
        return iter(self._measured)

    def __len__(self) -> int:
        return len(self._measured)

    def __repr__(self) -> str:
        more = "" if BUILT_IN[1] in self else f'; for losses too, give target="{BUILT_IN[1]}"'
        return f"<Outcomes: {', '.join(self)}{more}>"


def means_of(outcomes: Mapping[str, Outcome], name: str) -> np.ndarray:
    """By batch, for a paired test. A report that was not made is 0."""
    if "." in name and name not in outcomes:
        return 0 * means_of(outcomes, BUILT_IN[0])
    return outcomes[name]._evidence.means  # noqa: SLF001


def draws_of(outcome: Outcome) -> tuple[Weighted, float]:
    """With the quantile of its worst case, for a figure."""
    return outcome._draws, outcome._quantile  # noqa: SLF001


def has_contributions(outcome: Outcome) -> bool:
    return f"shares of {outcome.name}" in outcome._evidence.kept  # noqa: SLF001


def _checked(q: Any) -> float:
    if not (isinstance(q, Real) and 0 < float(q) < 1):
        raise InputError(f"The quantile is {brief(q)}; give a number between 0 and 1, as 0.99.")
    return float(q)


def _quantiles_by_fate(draws: Weighted, q: float) -> np.ndarray:
    """For each bank: among the draws in which it fails, and among the others."""
    draws = draws.only(np.argsort(draws.values, kind="stable"), 1)  # later sorts are then quick
    assert draws.banks is not None
    found, plain = np.full((2, draws.banks.shape[1]), np.nan), draws._replace(banks=None)
    for bank, failed in enumerate(draws.banks.T):
        for side, rows in enumerate([failed, ~failed]):
            if chance := plain.weights[rows].sum():
                found[side, bank] = plain.only(rows, 1 / chance).quantile(q)
    return found
