"""Who matters most: fail each bank in turn."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import rules
from ..base.compiled import kernel
from ..base.errors import InputError, warn
from ..base.limits import chunks
from ..engines import kernels
from ..engines.agents import Trials, needs_agents
from ..engines.cascades import Cascades
from ..risk.methods import runs_to_the_end
from ..scenario.scenario import Scenario
from ..simulation.behavior import Behaviors
from ..studies.estimate import as_case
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
    """

    def __init__(self, system: BankingSystem, scores: np.ndarray) -> None:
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

    def plot(self) -> "Figure":
        """The banks that do most harm, beside those that are most exposed."""
        from ..visualization.figures.stress import plot_ranking

        return plot_ranking(self)

    def to_dict(self) -> dict[str, Any]:
        return {"banks": self.table.to_dict("records")}


def rank(
    system: BankingSystem | Scenario,
    *,
    shock: Mapping[str, float] | None = None,
    rule: str | Mapping[str, Any] | rules.Rule | None = None,
    behaviors: Behaviors | None = None,
) -> Ranking:
    """Make each bank fail in turn, and count what that adds to the crisis without it.

    Args:
        system: One system, or a scenario, of which the seed's own system is used.
        shock: Falls in prices that come with each failure. By default the scenario's, or none.
        rule, behaviors: As for `ContagionModel`, or by default the scenario's.
    """
    return rank_under(Stress(*as_case(system, rule=rule, behaviors=behaviors), shock))


def rank_under(stress: Stress) -> Ranking:
    scenario, banks = stress.scenario, stress.system
    if not (len(banks.amounts) or needs_agents(scenario)):
        raise InputError("With no loans, no failure can spread; give --loans, or --reconstruct.")
    share = rules.share_lost_on_failure(scenario.contagion)
    sizes = banks.total_assets / (banks.total_assets.sum() or 1)
    (calm_failed,), (calm_losses,) = _play(stress, [None])
    if (down := calm_failed & ~stress.forced).any():
        warn(f"{stress.already_down(down)}. The figures count only what a failure adds to that.")
    scores = np.zeros((4, len(sizes)))
    if share is not None and runs_to_the_end(scenario, banks):
        loans = kernels.by_borrower(banks.lenders, banks.borrowers, banks.amounts, len(sizes))
        passed = np.where(stress.forced, 1.0, share * calm_failed)
        sheets = banks.capital, rules.buffers(banks, scenario.contagion), sizes
        calm = calm_failed, calm_losses, passed
        for part in chunks(len(sizes), len(banks.amounts), most=200_000_000):
            _fail_each(scores, part.start, part.stop, loans, share, sheets, calm)
        return Ranking(banks, scores)
    for part in chunks(len(sizes), len(sizes), most=100_000):
        some = list(range(len(sizes))[part])
        failed, losses = _play(stress, some)
        added = failed.astype(float) - calm_failed
        worse = _distress(losses, banks.capital) - _distress(calm_losses, banks.capital)
        added[range(len(some)), some] = worse[range(len(some)), some] = 0
        scores[_FURTHER, some], scores[_STRESS, some] = added.sum(axis=1), worse @ sizes
        scores[_BROUGHT_DOWN] += (added > 0).sum(axis=0)
        scores[_LOSS] += worse.sum(axis=0)
    return Ranking(banks, scores)


def _play(stress: Stress, victims: Sequence[int | None]) -> tuple[np.ndarray, np.ndarray]:
    """For each victim, who fails and what each bank loses."""
    scenario, system = stress.scenario, stress.system
    forced = stress.forced | (np.array(victims)[:, None] == np.arange(len(system.banks)))
    if needs_agents(scenario):
        trials, names = Trials(system, scenario), np.array(system.banks)
        models = (trials.play(system, stress.falls, names[row].tolist(), True) for row in forced)
        ends = np.array([[(b.failed, b.equity) for b in m.banks.values()] for m in models], float)
        return ends[..., 0] > 0, system.capital - ends[..., 1]
    prices = np.repeat((system.holdings @ stress.falls)[:, None], len(victims), axis=1)
    engine = Cascades(system, scenario.contagion, scenario.max_rounds)
    _, ever, loans = engine.play(prices, forced.T, settle=True)
    return ever.T, (prices + loans).T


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
