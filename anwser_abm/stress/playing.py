"""A stress test: given shocks, each played in the same system."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from .. import rules
from ..base.errors import InputError, unknown, warn
from ..base.streams import Seed
from ..base.words import count
from ..engines.agents import Reenactment
from ..engines.choice import Engines
from ..engines.outcome import is_traded
from ..files.shocks import as_shocks
from ..record.crisis import Crisis
from ..risk.sums import join
from ..rules import Rule
from ..scenario.scenario import Scenario, mechanics
from ..shocks.draws import Shock
from ..simulation.books.behavior import Behaviors
from ..simulation.books.terms import MAX_ROUNDS
from ..studies import running
from ..studies.estimate import as_case, as_source
from ..studies.sweeps import records
from ..system.banking_system import BankingSystem
from .given import GivenShocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StressTest:
    """What `play` returns. Each table has a row for each scenario, under its name.

    Attributes:
        shocks: Each asset's fall.
        table: The `initial` and `final` failures, the outcomes of an estimate, and the reports.
        equity: Each bank's equity at the end.
        failed: Whether each bank has failed.
        engine: What played the crises: "kernels", "arrays" or "agents".

    >>> test = aw.play(aw.read_scenario().build_system(), {"bonds": [0.05, 0.09], "equities": 0})
    >>> test.table["final"].tolist(), test.crisis(1).final
    ([0, 30], 30)
    """

    def __init__(self, shocks: pd.DataFrame, job: GivenShocks) -> None:
        self.shocks, self.engine, columns = shocks, job.player.engine.name, dict(join(job.pieces))
        self._system, self._player, self._falls = job.system, job.player, job.falls
        banks = pd.Index(job.system.banks, name="bank")
        self.equity, self.failed = (
            pd.DataFrame(columns.pop(name), shocks.index, banks, copy=False)
            for name in ("equity", "failed")
        )
        self.table = pd.DataFrame(columns, shocks.index)
        self._names = shocks.index.copy()

    def __repr__(self) -> str:
        harmful = int((self.table["final"] > 0).sum())
        return f"<StressTest: banks fail in {harmful:,} of {count(len(self.table), 'scenario')}>"

    def crisis(self, row: Hashable) -> Crisis:
        """That of one scenario, by its name or else its position, to explain and to watch."""
        scenario, n = self._player.engines.scenario, self._position(row)
        (seed,) = self._player.crises(np.array([n]), self._falls[[n]]).seeds.tolist()
        shock = Shock(dict(zip(self._system.assets, self._falls[n].tolist(), strict=True)))
        arguments = {"shock": shock, "fail": scenario.fail, "rng": seed} | mechanics(scenario)
        return Reenactment(self._system, **arguments).run()

    def plot(self, ax: Any = None) -> "Figure":
        """The failures in each scenario, beside the losses."""
        from ..visualization.figures.stress import plot_stress_test

        return plot_stress_test(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        names = [x if isinstance(x, int | str) else str(x) for x in self._names.tolist()]
        banks = np.array(self._system.banks)
        rows = zip(
            names, records(self.shocks), records(self.table), self.failed.to_numpy(), strict=True
        )
        return {
            "engine": self.engine,
            "scenarios": [
                {"scenario": name, "shock": shock, **outcomes, "failed": banks[failed].tolist()}
                for name, shock, outcomes, failed in rows
            ],
        }

    def _position(self, row: Any) -> int:
        names = self._names
        for name in (row, str(row)):  # a file's names are text, even if they are numbers
            if (
                isinstance(name, Hashable)
                and name in names
                and isinstance(n := names.get_loc(name), int)
            ):
                return n
        if not isinstance(row, Integral):
            raise unknown("scenario", row, map(str, names))
        if not -len(names) <= int(row) < len(names):
            raise InputError(f"There is no row {row}; choose one from 0 to {len(names) - 1:,}.")
        return int(row) % len(names)


def play(
    system: BankingSystem | Scenario | str,
    shocks: Any,
    *,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
    rng: Seed = None,
    counted: Iterable[str] | Mapping[str, Any] | None = None,
    at_cost: Iterable[str] | Mapping[str, str] | None = None,
    **options: Unpack[running.Running],
) -> StressTest:
    """Play each of the given shocks. The other arguments are those of `estimate_risk`.

    Args:
        system: One system; or a scenario, whose own shock gives way to these.
        shocks: A DataFrame or a file, with a row for each scenario and a column for each asset's
            fall, 0.1 for 10%. An index or a column of text names the rows.
        options: `engine`, `workers`, `scheduler`, `checkpoint` and `progress`.

    >>> shocks = pd.DataFrame({"bonds": [0.09, 0], "equities": [0, 0.02]}, ["crash", "dip"])
    >>> aw.play("default", shocks).table["final"].to_dict()
    {'crash': 30, 'dip': 0}
    """
    running.check_options(options, running.Running.__annotations__)
    given = {"rule": rule, "behaviors": behaviors, "counted": counted, "at_cost": at_cost}
    scenario, own = as_case(as_source(system), **given, **({} if rng is None else {"rng": rng}))
    banks = own or scenario.build_system()
    table = as_shocks(shocks, banks.assets, scenario.market.loadings)
    for note in _notes(scenario, table):
        warn(note)
    engines = Engines(scenario, options.get("engine"), measures=True)
    job = GivenShocks(engines, banks, table.to_numpy(copy=True))
    running.finish(running.steps([job], options), options, lambda: "Playing")
    return StressTest(table, job)


def _notes(scenario: Scenario, shocks: pd.DataFrame) -> list[str]:
    notes = {
        "The scenario's own shock is not used.": scenario.shock,
        "The banks that the scenario makes fail do so in every row.": scenario.fail,
        "The timeline happens in every row.": scenario.timeline,
        f"Crises stop after round {scenario.max_rounds:,}, settled or not, as max_rounds says.": (
            scenario.max_rounds < MAX_ROUNDS
        ),
        "Where a behavior acts, prices stop at 0.": is_traded(scenario)
        and shocks.to_numpy().max() > 1,
    }
    return [note for note, holds in notes.items() if holds] + rules.notes(scenario.contagion)
