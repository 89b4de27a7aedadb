"""Who matters most: fail each bank in turn."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import rules
from ..base.compiled import kernel
from ..base.errors import InputError, Way, warn
from ..base.limits import chunks, current_limit
from ..engines import kernels
from ..engines.choice import KERNELS
from ..engines.linear import AT_ONCE, FixedPoint
from ..engines.outcome import Engine, is_eventful
from ..files.reading import RECONSTRUCT
from ..scenario.scenario import Scenario
from ..simulation.books.behavior import Behaviors
from ..studies.estimate import as_case
from ..studies.workers import on_threads
from ..system.banking_system import BankingSystem
from .setting import Stress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FURTHER, _STRESS, _BROUGHT_DOWN, _LOSS = range(4)


class Ranking:
    """What `rank` returns.

    Attributes:
        table: A row for each bank, the most harmful first. When it fails, `further_failures`
            others follow, and `stress` is the share of their capital that the others lose, each
            capped at 1 and weighted by its share of all assets. When others fail, it is
            `brought_down_by` so many of them, and loses `mean_loss` of its capital on average.
        engine: What played the crises: "kernels", "arrays" or "agents".

    >>> aw.rank(aw.read_scenario(), shock={"bonds": 0.08}).most_exposed()["bank"].iloc[0]
    'Juniper Bank'
    """

    def __init__(self, system: BankingSystem, scores: np.ndarray, engine: str) -> None:
        self.engine = engine
        table = pd.DataFrame(
            {
                "bank": system.banks,
                "further_failures": scores[_FURTHER].round().astype(int),
                "stress": scores[_STRESS],
                "brought_down_by": scores[_BROUGHT_DOWN].round().astype(int),
                "mean_loss": scores[_LOSS] / max(len(system.banks) - 1, 1),
                "total_assets": system.total_assets,
            }
        )
        order = ["further_failures", "stress"]
        self.table = table.sort_values(order, ascending=False, kind="stable", ignore_index=True)

    def __repr__(self) -> str:
        return f"<Ranking: {self.table['bank'][0]} does most harm; see .table and .plot()>"

    def most_exposed(self) -> pd.DataFrame:
        """The same table, with the most exposed first."""
        order = ["brought_down_by", "mean_loss"]
        return self.table.sort_values(order, ascending=False, kind="stable", ignore_index=True)

    def plot(self, ax: Any = None) -> "Figure":
        """The banks that do most harm, beside those that are most exposed."""
        from ..visualization.figures.stress import plot_ranking

        return plot_ranking(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return {"banks": self.table.to_dict("records"), "engine": self.engine}


def rank(
    system: BankingSystem | Scenario,
    *,
    shock: Mapping[str, float] | None = None,
    rule: str | Mapping[str, Any] | rules.Rule | None = None,
    behaviors: Behaviors | None = None,
    counted: Iterable[str] | Mapping[str, Any] | None = None,
    at_cost: Iterable[str] | Mapping[str, str] | None = None,
    engine: str | None = None,
) -> Ranking:
    """Make each bank fail in turn, and count what that adds to the crisis without it.

    Args:
        system: One system, or a scenario, of which the seed's own system is used.
        shock: Falls in prices that come with each failure. By default the scenario's, or none.
        rule, behaviors, counted, at_cost: As for `ContagionModel`, or by default the scenario's.
        engine: As for `estimate_risk`.

    >>> ranking = aw.rank(aw.read_scenario(), shock={"bonds": 0.08})
    >>> int(ranking.table["further_failures"].max())
    29
    """
    case = as_case(system, rule=rule, behaviors=behaviors, counted=counted, at_cost=at_cost)
    return rank_under(Stress(*case, shock, engine))


def rank_under(stress: Stress) -> Ranking:
    scenario, banks = stress.scenario, stress.system
    if not (len(banks.amounts) or is_eventful(scenario)):
        ways = Way("--loans FILE", "tables.loans"), ", or estimate them with ", RECONSTRUCT
        raise InputError("With no loans, no failure can spread; give them with ", *ways, ".")
    count, assets = len(banks.banks), banks.total_assets * stress.counted
    sizes, largest = assets / (assets.sum() or 1), np.argsort(banks.total_assets)[::-1]
    engine = stress.engines.tried(banks, banks.holdings, *_crises(stress, [None, *largest[:3]]))
    (calm_failed,), (calm_losses,) = _play(stress, engine, [None])
    if (down := calm_failed & ~stress.forced).any():
        warn(f"{stress.already_down(down)}. The figures count only what a failure adds to that.")
    if stress.engines.searches(banks):
        return Ranking(banks, _search(stress, sizes, calm_failed, calm_losses), KERNELS)
    play: Callable[..., Any] = functools.partial(_play, stress, engine)
    if quick := stress.engines.has_kernels(banks) and type(scenario.contagion) is rules.DebtRank:
        play = functools.partial(_play, stress, FixedPoint(engine), settle=False)
    calm_distress = _distress(calm_losses, banks.capital)

    def score(part: slice) -> np.ndarray:
        scores, victims = np.zeros((4, count)), list(range(count)[part])
        failed, losses = play(victims)
        added = failed.astype(np.int8) - calm_failed
        worse = _distress(losses, banks.capital) - calm_distress
        added[range(len(victims)), victims] = worse[range(len(victims)), victims] = 0
        scores[_FURTHER, victims] = (added * stress.counted).sum(axis=1)
        scores[_STRESS, victims] = np.einsum("vb,b->v", worse, sizes)
        scores[_BROUGHT_DOWN], scores[_LOSS] = (added > 0).sum(axis=0), worse.sum(axis=0)
        return scores

    parts = chunks(count, 1, most=AT_ONCE)
    alone = engine.name == "agents" or current_limit()
    scores = sum(map(score, parts) if alone else on_threads(score, parts), np.zeros((4, count)))
    return Ranking(banks, scores, KERNELS if quick else engine.name)


def _crises(stress: Stress, victims: Sequence[int | None]) -> tuple[np.ndarray, np.ndarray]:
    """For each victim, the falls and who is made to fail."""
    forced = stress.forced | (np.array(victims)[:, None] == np.arange(len(stress.forced)))
    return np.tile(stress.falls, (len(victims), 1)), forced


def _play(
    stress: Stress, engine: Engine, victims: Sequence[int | None], settle: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """For each victim, who fails and what each bank loses."""
    outcome = engine.play(stress.system.holdings, *_crises(stress, victims), settle=settle)
    return outcome.ever, stress.system.capital - outcome.equity


def _search(
    stress: Stress, sizes: np.ndarray, failed: np.ndarray, losses: np.ndarray
) -> np.ndarray:
    banks, rule = stress.system, stress.scenario.contagion
    share, scores = rules.share_lost_on_failure(rule), np.zeros((4, len(sizes)))
    assert share is not None
    loans = kernels.by_borrower(banks.lenders, banks.borrowers, banks.amounts, len(sizes))
    sheets = banks.capital, rules.buffers(banks, rule), sizes
    calm = failed, losses, np.where(stress.forced, 1.0, share * failed)
    for part in chunks(len(sizes), len(banks.amounts), most=200_000_000):
        _fail_each(scores, part.start, part.stop, loans, share, sheets, calm)
    return scores


def _distress(losses: Any, capital: Any) -> Any:
    return np.minimum(np.maximum(losses, 0.0) / np.maximum(capital, 1e-100), 1.0)


_distress_of_one = kernel(_distress)


@kernel
def _fail_each(
    scores: np.ndarray,
    start: int,
    stop: int,
    loans: kernels.Loans,
    share: float,
    sheets: tuple[np.ndarray, np.ndarray, np.ndarray],
    calm: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """A breadth-first search from each bank, which touches only the loans that are lost.

    `calm` has, without that failure, who fails, all losses, and the share that each passes on.
    """
    (starts, lenders, amounts), (capital, buffers, sizes) = loans, sheets
    calm_failed, calm_losses, passed = calm
    losses, hit_by = calm_losses.copy(), np.full(len(sizes), -1)
    queue, touched = np.empty(len(sizes), np.int64), np.empty(len(sizes), np.int64)
    for victim in range(start, stop):
        queue[0], done, failing, hits = victim, 0, 1, 0
        while done < failing:
            bank, done = queue[done], done + 1
            lost = 1 - passed[bank] if bank == victim else share
            for loan in range(starts[bank], starts[bank + 1]):
                lender = np.int64(lenders[loan])
                if lender == victim:
                    continue
                if hit_by[lender] != victim:
                    hit_by[lender], touched[hits], hits = victim, lender, hits + 1
                standing = not calm_failed[lender] and losses[lender] <= buffers[lender]
                losses[lender] += lost * amounts[loan]
                if standing and losses[lender] > buffers[lender]:
                    queue[failing], failing = lender, failing + 1
                    scores[_BROUGHT_DOWN, lender] += 1
        scores[_FURTHER, victim] = failing - 1
        for bank in touched[:hits]:
            worse = _distress_of_one(losses[bank], capital[bank])
            worse -= _distress_of_one(calm_losses[bank], capital[bank])
            scores[_STRESS, victim] += worse * sizes[bank]
            scores[_LOSS, bank] += worse
            losses[bank] = calm_losses[bank]
