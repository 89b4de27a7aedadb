"""An estimate of risk. Its errors come from the spread between independent batches of draws."""

import functools
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..base.errors import InputError, Way
from ..engines.tally import EVER, FINAL, FIRST, INITIAL, LOST, LOST_SHARE
from .measures import BUILT_IN, FAILURES
from .outcomes import Evidence, Outcome, Outcomes
from .sums import Columns
from .weighted import Weighted, stderr

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CONFIDENCE = 0.95
_EDGE = 1.5


@dataclass(frozen=True)
class Mean:
    """E|F_0|, E|F_∞| and their ratio A, with A's standard error and 95% interval.

    >>> mean = aw.estimate_risk(aw.read_scenario(), fixed=True).mean
    >>> mean.interval[0] < mean.ratio < mean.interval[1]
    True
    """

    initial: float
    final: float
    ratio: float | None
    stderr: float | None
    interval: tuple[float, float] | None
    initial_stderr: float
    final_stderr: float


@dataclass(frozen=True)
class Tail:
    """The quantiles of |F_0| and |F_∞| over all draws, and their ratio A, with 95% intervals.

    `on_edge` means that the chance of any first failure is within a factor of 1.5 of
    1 − quantile. A small change then moves `initial` to or from 0, and A without bound.

    >>> tail = aw.estimate_risk(aw.read_scenario("paper-n2")).tail
    >>> tail.quantile, tail.initial
    (0.999, 1)
    """

    quantile: float
    initial: int
    final: int
    ratio: float | None
    interval: tuple[float, float | None] | None  # None for the upper end if `initial` may be 0
    initial_interval: tuple[int, int]
    final_interval: tuple[int, int]
    on_edge: bool


@dataclass(frozen=True)
class ExpectedShortfall:
    """Means over the worst 1 − quantile of all draws: of |F_∞|, and of the failed banks' share of
    all assets before the crisis.

    >>> risk = aw.estimate_risk(aw.read_scenario(), fixed=True)
    >>> risk.expected_shortfall.failures >= risk.tail.final
    True
    """

    failures: float
    failures_stderr: float
    assets: float
    assets_stderr: float


class Measured(NamedTuple):
    """Beside the tallies of failures."""

    target: str | None
    means: Mapping[str, np.ndarray]  # of the built-in outcomes, by batch
    kept: Columns
    assets: tuple[str, ...]


class Risk:
    """What `estimate_risk` returns.

    Attributes:
        method: "exact", "conditional", "importance", "plain" or "each-bank".
        engine: What played the crises: "kernels", "arrays" or "agents".
        reports: The mean of what each behavior reports at the end, as in {"bailout.cost": 0.4}.
        reports_stderr: The standard error of each.
        draws: How many shocks were played.
        systems: How many systems they were played on.

    >>> risk = aw.estimate_risk(aw.read_scenario(), fixed=True)
    >>> round(risk.mean.final / risk.mean.initial, 6) == round(risk.mean.ratio, 6)
    True
    """

    def __init__(
        self,
        batches: np.ndarray,
        reports: dict[str, np.ndarray],
        banks: tuple[str, ...],
        quantile: float,
        method: str,
        engine: str,
        draws: int,
        systems: int,
        measured: Measured | None = None,
    ) -> None:
        measured = measured or Measured(None, {}, {}, ())
        self._measured = measured._replace(means={**measured.means, **reports})
        self._batches, self._banks, self._quantile = batches, banks, quantile
        self.method, self.engine, self.draws, self.systems = method, engine, draws, systems
        self.reports = {name: float(means.mean()) for name, means in reports.items()}
        self.reports_stderr = {name: float(stderr(means)) for name, means in reports.items()}

    def __repr__(self) -> str:
        mean, tail = self.mean, self.tail
        average = "undefined" if mean.ratio is None else f"{mean.ratio:.4g} ± {mean.stderr:.2g}"
        return f"<Risk: mean A {average}, tail A {tail.final}/{tail.initial}, {self.method}>"

    @functools.cached_property
    def mean(self) -> Mean:
        initial, final = self._batches[:, INITIAL].sum(axis=1), self._batches[:, FINAL].sum(axis=1)
        counts = float(initial.mean()), float(final.mean())
        errors = float(stderr(initial)), float(stderr(final))
        if not counts[0]:
            return Mean(*counts, None, None, None, *errors)
        ratio, error = counts[1] / counts[0], float(stderr(ratio_by_batch(initial, final)))
        reach = error * _multiple(len(initial))
        most = float(len(self._banks))  # which noise in the weights can exceed
        return Mean(
            min(counts[0], most),
            min(counts[1], most),
            ratio,
            error,
            (ratio - reach, ratio + reach),
            *errors,
        )

    @functools.cached_property
    def tail(self) -> Tail:
        (initial, *initials), (final, *finals) = map(self._count_at_quantile, (INITIAL, FINAL))
        interval = None
        if initials[1]:
            high = finals[1] / initials[0] if initials[0] else None
            interval = max(finals[0] / initials[1], 1.0), high
        closeness = self._batches[:, INITIAL, 0].mean() / (1 - self._quantile)
        return Tail(
            quantile=self._quantile,
            initial=initial,
            final=final,
            ratio=final / initial if initial else None,
            interval=interval,
            initial_interval=(initials[0], initials[1]),
            final_interval=(finals[0], finals[1]),
            on_edge=bool(1 / _EDGE < closeness < _EDGE or initials[0] == 0 < initials[1]),
        )

    @functools.cached_property
    def expected_shortfall(self) -> ExpectedShortfall:
        # ES = VaR + E max(X − VaR, 0) / (1 − q). To first order, an error in VaR cancels.
        rare, worst = 1 - self._quantile, self.tail.final
        failures = worst + self._batches[:, FINAL, worst:].sum(axis=1) / rare
        chance, weighted = self._batches[:, LOST], self._batches[:, LOST_SHARE]
        beyond = int((np.cumsum(chance.mean(axis=0)[::-1]) > rare).sum())  # the first whole bin
        border = blur = 0.0
        if beyond:  # the quantile lies somewhere in this bin, and is taken to be the bin's mean
            mass, total, squares = self._batches[:, LOST:, beyond - 1].mean(axis=0)
            border, blur = total / mass, np.sqrt(abs(mass * squares - total**2)) / (2 * rare)
        assets = border + (weighted - border * chance)[:, beyond:].sum(axis=1) / rare
        return ExpectedShortfall(
            failures=float(min(failures.mean(), len(self._banks))),
            failures_stderr=float(stderr(failures)),
            assets=min(float(assets.mean()), 1.0),
            assets_stderr=float(np.hypot(stderr(assets), blur)),
        )

    @functools.cached_property
    def outcomes(self) -> Mapping[str, Outcome]:
        """Each `Outcome` by its name. Losses, and more than the mean of a report, need a `target`.

        "capital_lost" is each bank's loss, from 0 to its capital, summed. "loss_beyond_capital" is
        their negative equity, summed.
        """
        _, means, kept, _ = self._measured
        more, chances = self._batches[:, FINAL], self._chances(FINAL)
        batch, failures = np.indices(chances.shape).reshape(2, -1)
        draws = {FAILURES: Weighted(failures, chances.ravel() / len(more), batch, len(more))}
        if kept:
            weighting = kept["weight"], kept["batch"], int(kept["batch"].max()) + 1
            draws = {
                name: Weighted(kept.get(name, 0 * kept["weight"]), *weighting) for name in means
            }
        found = {
            name: Outcome(name, Evidence(own, draws.get(name), kept, self._banks), self._quantile)
            for name, own in {FAILURES: more.sum(axis=1), **means}.items()
        }
        return Outcomes(found)

    @property
    def weighted_draws(self) -> pd.DataFrame:
        """A row for each draw: its `batch`, its `weight`, its shock, and its outcomes.

        The mean of any measure is the sum of weight × measure. Batches are independent.
        """
        _, means, kept, assets = self._measured
        if not kept:
            raise InputError(
                "No draws were kept; give keep_draws=True", Way(", or --keep-draws"), "."
            )
        if "struck" in kept:
            shock = {"struck": np.array(self._banks)[kept["struck"]]}
        else:
            shock = {f"shock.{x}": falls for x, falls in zip(assets, kept["falls"].T, strict=True)}
        outcomes = {name: kept.get(name, 0.0) for name in ("initial", *BUILT_IN, *means)}
        return pd.DataFrame({"batch": kept["batch"], "weight": kept["weight"]} | shock | outcomes)

    @property
    def precision(self) -> float | None:
        """The relative standard error of the target's mean, or else the largest of A and the two
        means. None if that mean is 0."""
        if (target := self._measured.target) and (outcome := self.outcomes.get(target)):
            return outcome.stderr / abs(outcome.mean) if outcome.mean else None
        return float(precision(self._batches)) if self.probability else None

    @property
    def probability(self) -> float:
        """That any bank fails at all."""
        return min(float(self._batches[:, FINAL, 0].mean()), 1.0)

    @property
    def probability_stderr(self) -> float:
        return float(stderr(self._batches[:, FINAL, 0]))

    @functools.cached_property
    def distribution(self) -> pd.DataFrame:
        """For each number of `failures` from 0 to N, the chance that |F_0| and |F_∞| equal it."""
        columns = {"initial": self._chances(INITIAL), "final": self._chances(FINAL)}
        return _table({"failures": np.arange(len(self._banks) + 1)}, columns)

    @functools.cached_property
    def by_bank(self) -> pd.DataFrame:
        """For each bank, the chance that it fails in round 0, by contagion, and at all."""
        first, ever = (self._batches[:, row, : len(self._banks)] for row in (FIRST, EVER))
        columns = {"initial": first, "contagion": ever - first, "final": ever}
        return _table({"bank": self._banks}, columns)

    def plot(self, ax: Any = None) -> "Figure":
        """The chance of at least k failures, beside the banks that fail most often."""
        from ..visualization.figures.risk import plot_risk

        return plot_risk(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `anwser risk --json` prints it."""
        parts = ("mean", "tail", "expected_shortfall")
        facts = ("probability", "probability_stderr", "precision", "method", "draws", "systems")
        return (
            {name: asdict(getattr(self, name)) for name in parts}
            | {
                name: getattr(self, name)
                for name in (*facts, "engine", "reports", "reports_stderr")
            }
            | {name: getattr(self, name).to_dict("records") for name in ("distribution", "by_bank")}
            | {"outcomes": {name: outcome.to_dict() for name, outcome in self.outcomes.items()}}
        )

    def _chances(self, row: int) -> np.ndarray:
        """By batch, of each number of failures."""
        return -np.diff(self._batches[:, row, : len(self._banks)], prepend=1, append=0)

    def _count_at_quantile(self, row: int) -> list[int]:
        """The estimate, and what it would be at either end of the tail probabilities' intervals."""
        more = self._batches[:, row]
        reach = stderr(more) * _multiple(len(more))
        excess = more.mean(axis=0) - (1 - self._quantile)
        return [int((excess + side * reach > 0).sum()) for side in (0, -1, 1)]


def ratio_by_batch(initial: np.ndarray, final: np.ndarray) -> np.ndarray:
    """Values with the mean and, to first order, the error of the ratio of the means."""
    ratio = final.mean(axis=0) / initial.mean(axis=0)
    return ratio + (final - ratio * initial) / initial.mean(axis=0)


def precision(batches: np.ndarray) -> np.ndarray:
    """The largest relative error of the means and A; NaN where no bank has failed yet."""
    initial, final = (batches[..., row, :].sum(axis=-1) for row in (INITIAL, FINAL))
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.stack([initial, final, ratio_by_batch(initial, final)], axis=1)
        return np.fmax.reduce(stderr(values) / values.mean(axis=0))


@functools.cache
def _multiple(batches: int) -> float:
    return float(special.stdtrit(batches - 1, (1 + CONFIDENCE) / 2))


def _table(keys: dict[str, Any], columns: dict[str, np.ndarray]) -> pd.DataFrame:
    table = pd.DataFrame(keys)
    for name, batches in columns.items():
        table[name], table[f"{name}_stderr"] = batches.mean(axis=0).clip(0, 1), stderr(batches)
    return table


def batches_of(risk: Risk) -> np.ndarray:
    """The tallies behind an estimate, for a figure or a paired test."""
    return risk._batches  # noqa: SLF001


def other_means(risk: Risk) -> dict[str, np.ndarray]:
    """By batch, of each outcome but failures. Unlike `outcomes`, this builds no distribution."""
    means = risk._measured.means  # noqa: SLF001
    return {name: batches for name, batches in means.items() if name != FAILURES}
