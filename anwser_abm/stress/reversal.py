"""The reverse stress test: the smallest fall that does a given harm."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import InputError, unknown, warn
from ..base.limits import chunks
from ..base.words import count, listing, percent
from ..engines.agents import Unsettled
from ..engines.outcome import is_eventful
from ..rules import Rule
from ..scenario.scenario import Scenario
from ..simulation.books.behavior import Behaviors
from ..simulation.books.terms import MAX_ROUNDS
from ..studies.estimate import as_case
from ..studies.sweeps import records
from ..system.banking_system import BankingSystem
from .setting import Stress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALL = "all assets"
_PRECISION = 1e-9
_SCAN, _EVENTFUL_SCAN = 400, 50


class Reversal:
    """What `reverse` returns.

    Attributes:
        table: A row for each asset, and one for "all assets" falling alike: the smallest `fall`
            that does it, and the failures then. It is missing if not even 100% does. `safe_fall`
            is the largest below it that was tried: within 1e-9, unless a warning says why not.
        curves: For each of those, the failures at falls from 0 to 100%.
        engine: What played the crises: "arrays" or "agents".

    >>> aw.reverse(aw.read_scenario(), bank="Cedar Mutual").table["asset"].tolist()
    ['bonds', 'equities', 'all assets']
    """

    def __init__(self, goal: str, table: pd.DataFrame, curves: pd.DataFrame, engine: str) -> None:
        self._goal, self.table, self.curves, self.engine = goal, table, curves, engine

    def __repr__(self) -> str:
        return f"<Reversal: the falls that bring down {self._goal}; see .table and .plot()>"

    def plot(self, ax: Any = None) -> "Figure":
        """Failures against the fall, with a mark where each first does it."""
        from ..visualization.figures.stress import plot_reversal

        return plot_reversal(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return {"falls": records(self.table), "engine": self.engine}


def reverse(
    system: BankingSystem | Scenario,
    *,
    bank: str | None = None,
    failures: int | None = None,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
    counted: Iterable[str] | Mapping[str, Any] | None = None,
    at_cost: Iterable[str] | Mapping[str, str] | None = None,
    engine: str | None = None,
) -> Reversal:
    """Find the smallest fall of each asset, and of all alike, that brings down some banks.

    Args:
        system: One system, or a scenario, of which the seed's own system is used.
        bank: The bank that is to fail, directly or by contagion.
        failures: Or how many are to fail. With neither, one.
        rule, behaviors, counted, at_cost: As for `ContagionModel`, or by default the scenario's.
        engine: As for `estimate_risk`.

    >>> falls = aw.reverse(aw.read_scenario(), failures=1).table
    >>> falls.set_index("asset")["fall"].round(3).to_dict()
    {'bonds': 0.082, 'equities': 0.082, 'all assets': 0.077}
    """
    case = as_case(system, rule=rule, behaviors=behaviors, counted=counted, at_cost=at_cost)
    return reverse_under(Stress(*case, {}, engine), bank, failures)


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
    tried = np.outer(np.linspace(0, 0.5, 16) ** 2, np.ones(len(assets)))
    stress.engines.tried(system, system.holdings, tried, stress.forced)
    search = _Search(stress, stress.counted if bank is None else [banks.index(str(bank))], wanted)
    directions = dict(zip(assets, np.eye(len(assets)), strict=True))
    directions |= {ALL: np.ones(len(assets))} if len(assets) > 1 else {}
    # Squares, so that the steps are fine where falls are small.
    scan = np.linspace(0, 1, 1 + (_EVENTFUL_SCAN if is_eventful(stress.scenario) else _SCAN)) ** 2
    rows, curves = [], []
    for asset, direction in directions.items():
        initial, final, done = search.play(direction, scan)
        curves.append(
            pd.DataFrame({"asset": asset, "fall": scan, "initial": initial, "final": final})
        )
        rows.append({"asset": asset} | search.narrow(direction, scan, done))
    types = {"fall": float, "initial": "Int64", "final": "Int64", "safe_fall": float}
    table = pd.DataFrame(rows, columns=["asset", *types]).astype(types)
    down = search.engine.play(system.holdings, stress.falls[None], stress.forced, False).ever[0]
    if (down & ~stress.forced).any() and table["fall"].eq(0).any():
        further = _Search(stress, stress.counted, int(down[stress.counted].sum()) + 1)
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
    return Reversal(goal, table, pd.concat(curves, ignore_index=True), search.engine.name)


class _Search:
    """Until `wanted` of the `watched` banks fail."""

    def __init__(self, stress: Stress, watched: np.ndarray | list[int], wanted: int) -> None:
        self.stress, self.watched, self.wanted = stress, watched, wanted
        self.engine = stress.engines.on(stress.system)

    def play(self, direction: np.ndarray, falls: np.ndarray) -> np.ndarray:
        """For each fall: first failures, all failures, and whether that is enough."""
        system, results = self.stress.system, []
        for part in chunks(len(falls), len(system.banks)):
            shocks, counted = np.outer(falls[part], direction), self.stress.counted
            first, ever, *_ = self.engine.play(system.holdings, shocks, self.stress.forced, False)
            enough = ever[:, self.watched].sum(axis=1) >= self.wanted
            results.append([first[:, counted].sum(axis=1), ever[:, counted].sum(axis=1), enough])
        return np.hstack(results)

    def narrow(self, direction: np.ndarray, scan: np.ndarray, done: np.ndarray) -> dict[str, Any]:
        """Bisect the first step of the scan that does it. The upper end always does."""
        if not done.any():
            return {}
        step = int(done.argmax())
        low, high = scan[max(step - 1, 0)], scan[step]
        while high - low > _PRECISION:
            middle = (low + high) / 2
            try:
                is_enough = self.play(direction, np.array([middle]))[2]
            except Unsettled:
                assets = np.array(self.stress.system.assets)[direction > 0]
                warn(
                    f"The search in {ALL if len(assets) > 1 else assets[0]} stopped between "
                    f"{low:.6%}, which is not enough, and {high:.6%}, which is. Between them lies "
                    f"a tipping point, near which a crisis takes over {MAX_ROUNDS:,} rounds."
                )
                break
            low, high = (low, middle) if is_enough else (middle, high)
        initial, final, _ = self.play(direction, np.array([high]))[:, 0]
        safe = float(low) if step else None
        return {"fall": float(high), "initial": initial, "final": final, "safe_fall": safe}


def goal_of(reversal: Reversal) -> str:
    """In words, as "5 banks"."""
    return reversal._goal  # noqa: SLF001
