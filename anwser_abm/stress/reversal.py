"""The reverse stress test: the smallest fall that does a given harm."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, unknown, warn
from ..base.limits import chunks
from ..base.words import count, listing, percent
from ..engines.agents import engine_for, needs_agents
from ..rules import Rule
from ..scenario.scenario import Scenario
from ..simulation.behavior import Behaviors
from ..studies.estimate import as_case
from ..studies.sweeps import records
from ..system.banking_system import BankingSystem
from .setting import Stress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALL = "all assets"
_PRECISION = 1e-9
_SCAN, _SCAN_ON_MESA = 400, 50


class Reversal:
    """What `reverse` returns.

    Attributes:
        table: A row for each asset, and one for "all assets" falling alike: the smallest `fall`
            that does it, and the failures then. It is missing if not even 100% does.
        curves: For each of those, the failures at falls from 0 to 100%.
    """

    def __init__(self, goal: str, table: pd.DataFrame, curves: pd.DataFrame) -> None:
        self._goal, self.table, self.curves = goal, table, curves

    def __repr__(self) -> str:
        return f"<Reversal: the falls that bring down {self._goal}; see .table and .plot()>"

    def plot(self) -> "Figure":
        """Failures against the fall, with a mark where each first does it."""
        from ..visualization.figures.stress import plot_reversal

        return plot_reversal(self)

    def to_dict(self) -> dict[str, Any]:
        return {"falls": records(self.table)}


def reverse(
    system: BankingSystem | Scenario,
    *,
    bank: str | None = None,
    failures: int | None = None,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
) -> Reversal:
    """Find the smallest fall of each asset, and of all alike, that brings down some banks.

    Args:
        system: One system, or a scenario, of which the seed's own system is used.
        bank: The bank that is to fail, directly or by contagion.
        failures: Or how many are to fail. With neither, one.
        rule, behaviors: As for `ContagionModel`, or by default the scenario's.
    """
    stress = Stress(*as_case(system, rule=rule, behaviors=behaviors), {})
    return reverse_under(stress, bank, failures)


def reverse_under(stress: Stress, bank: str | None, failures: int | None) -> Reversal:
    system = stress.system
    banks, assets = system.banks, system.assets
    if bank is not None and failures is not None:
        raise InputError("Give a bank or a number of failures, and not both.")
    if bank is not None and str(bank) not in banks:
        raise unknown("bank", bank, banks)
    wanted = 1 if failures is None else failures
    if not isinstance(wanted, int | np.integer) or not 1 <= wanted <= len(banks):
        raise InputError(f"failures is {failures!r}; choose a number from 1 to {len(banks):,}.")

    if ALL in assets:
        raise InputError(f"An asset is named {ALL!r}, as all of them together are; rename it.")
    search = _Search(stress, slice(None) if bank is None else [banks.index(str(bank))], wanted)
    directions = dict(zip(assets, np.eye(len(assets)), strict=True))
    directions |= {ALL: np.ones(len(assets))} if len(assets) > 1 else {}
    # Squares, so that the steps are fine where falls are small.
    scan = np.linspace(0, 1, 1 + (_SCAN_ON_MESA if needs_agents(stress.scenario) else _SCAN)) ** 2
    rows, curves = [], []
    for asset, direction in directions.items():
        initial, final, done = search.play(direction, scan)
        curves.append(
            pd.DataFrame({"asset": asset, "fall": scan, "initial": initial, "final": final})
        )
        rows.append({"asset": asset} | search.narrow(direction, scan, done))
    types = {"fall": float, "initial": "Int64", "final": "Int64"}
    table = pd.DataFrame(rows, columns=["asset", *types]).astype(types)
    down = search.engine.fates(system.holdings, stress.falls[None], stress.scenario.fail)[1][0]
    if (down & ~stress.forced).any() and table["fall"].eq(0).any():
        further = _Search(stress, slice(None), int(down.sum()) + 1)
        falls = {
            a: further.narrow(d, scan, further.play(d, scan)[2]) for a, d in directions.items()
        }
        next_falls = [f"{percent(found['fall'])} in {a}" for a, found in falls.items() if found]
        then = f" One more bank fails at a fall of {listing(next_falls, 3, 'or')}." * bool(
            next_falls
        )
        warn(f"{stress.already_down(down & ~stress.forced)}, which is why the fall is 0.{then}")
    elif bank is None and (down & ~stress.forced).any():
        warn(f"{stress.already_down(down & ~stress.forced)}; that counts among the failures.")
    goal = count(wanted, "bank") if bank is None else str(bank)
    return Reversal(goal, table, pd.concat(curves, ignore_index=True))


class _Search:
    """Until `wanted` of the `watched` banks fail."""

    def __init__(self, stress: Stress, watched: slice | list[int], wanted: int) -> None:
        self.stress, self.watched, self.wanted = stress, watched, wanted
        self.engine = engine_for(stress.scenario, stress.system)

    def play(self, direction: np.ndarray, falls: np.ndarray) -> np.ndarray:
        """For each fall: first failures, all failures, and whether that is enough."""
        system, results = self.stress.system, []
        for part in chunks(len(falls), len(system.banks)):
            first, ever = self.engine.fates(
                system.holdings, np.outer(falls[part], direction), self.stress.scenario.fail
            )
            enough = ever[:, self.watched].sum(axis=1) >= self.wanted
            results.append([first.sum(axis=1), ever.sum(axis=1), enough])
        return np.hstack(results)

    def narrow(self, direction: np.ndarray, scan: np.ndarray, done: np.ndarray) -> dict[str, Any]:
        """Bisect the first step of the scan that does it. The upper end always does."""
        if not done.any():
            return {}
        step = int(done.argmax())
        low, high = scan[max(step - 1, 0)], scan[step]
        while high - low > _PRECISION:
            middle = (low + high) / 2
            low, high = (
                (low, middle) if self.play(direction, np.array([middle]))[2] else (middle, high)
            )
        initial, final, _ = self.play(direction, np.array([high]))[:, 0]
        return {"fall": float(high), "initial": initial, "final": final}
