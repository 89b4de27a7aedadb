"""Risk over the plane of diversity δ and exposure ε."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..base.errors import InputError, OutOfReach
from ..engines.choice import Engines
from ..risk import methods
from ..risk.integrating import Exact
from ..risk.method import Method
from ..risk.result import Risk
from ..scenario.scenario import Scenario
from ..system.portfolios import Spread, Targeted, most_diversity, most_exposure
from .cases import check_size
from .estimate import as_scenario
from .optimum import Optimum, find_optimum
from .study import Options, Study
from .sweeps import Source, Sweep, records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STEPS, _EXACT_STEPS = 10, 50


class Landscape(Sweep):
    """What `landscape` returns.

    Attributes:
        table: A row for each cell of the grid. One that is out of reach has no numbers.
        border: The same for the largest δ at each ε, where that is not on the grid.
        risks: The whole estimate, or None, for each row of `table` and then of `border`.

    >>> land = aw.landscape("paper-n2", steps=2)
    >>> sorted(set(land.table["exposure"]))
    [0.0, 0.5, 1.0]
    """

    def __init__(self, grid: "Grid", results: Sequence[Risk | OutOfReach]) -> None:
        super().__init__(grid.scenario, grid.cells, results)
        self._grid = grid
        self.table = self._all[: grid.size]
        self.border = self._all[grid.size :].reset_index(drop=True)

    def optimize(self, objective: str = "mean-ratio") -> Optimum:
        """The best cell by "mean-ratio", "tail-ratio", "mean-failures" or "tail-failures"."""
        return find_optimum(self._all, self.risks, objective)

    def plot(self, ax: Any = None, *, relative: bool = False) -> "Figure":  # type: ignore[override]
        """Contours of A beside the counts. With `relative`, δ is a share of its maximum."""
        from ..visualization.figures.sweeps import plot_landscape

        return plot_landscape(self, relative, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return super().to_dict() | {"border": records(self.border)}


class Grid:
    """The cells of a landscape: a rectangle of round numbers, then the border of what can be."""

    def __init__(self, scenario: Scenario, steps: int | None, method: str | None = None) -> None:
        if scenario.tables:
            raise InputError(
                "A landscape generates portfolios, and tables bring their own; "
                "use a generated scenario, or anwser risk."
            )
        self.banks, self.assets = scenario.system.banks, len(scenario.portfolio.asset_names)
        if self.assets < 2:
            raise InputError("A landscape needs two assets or more; raise portfolio.assets.")
        family = type(scenario.portfolio) if isinstance(scenario.portfolio, Targeted) else Spread
        even = family(assets=scenario.portfolio.assets, diversity=0)
        self.scenario = scenario.model_copy(update={"portfolio": even})
        if steps is None:
            exact = self.banks == 2 and self._method(method) is Exact
            steps = _EXACT_STEPS if exact else _STEPS
        if type(steps) is not int or steps < 2:
            raise InputError(f"steps is {steps!r}, but must be a whole number from 2.")
        check_size((steps + 1) ** 2)

        exposures = np.linspace(0, most_exposure(self.assets), steps + 1).round(12).tolist()
        most = {exposure: self.most_diversity(exposure) for exposure in exposures}
        unit = 10.0 ** (math.floor(math.log10(most[0] + 1e-9)) - 1)
        widest = math.floor(most[0] / unit + 1e-6) * unit  # two figures, and within reach
        diversities = np.linspace(0, widest, steps + 1).round(12).tolist()
        cells = [(d, e) for e in exposures for d in diversities]
        self.size = len(cells)
        cells += [(d, e) for e, d in most.items() if round(d, 9) not in np.round(diversities, 9)]
        self.cells = pd.DataFrame(cells, columns=["diversity", "exposure"])
        shares = (self.cells["diversity"] / self.cells["exposure"].map(most)).round(9)
        self.cells["relative_diversity"] = shares.where(shares <= 1)

    def most_diversity(self, exposure: float) -> float:
        return most_diversity(self.banks, self.assets, exposure)

    def case(self, diversity: float, exposure: float) -> Scenario:
        point = {"diversity": diversity, "exposure": exposure}
        portfolio = self.scenario.portfolio.model_copy(update=point)
        return self.scenario.model_copy(update={"portfolio": portfolio})

    def study(self, **options: Unpack[Options]) -> Study:
        points = self.cells[["diversity", "exposure"]].to_numpy().tolist()
        return Study([self.case(*point) for point in points], **options)

    def _method(self, name: str | None) -> type[Method]:
        return methods.choose(name, Engines(self.scenario), self.scenario.build_system())


def reachable_cells(land: Landscape) -> pd.DataFrame:
    """Those of the grid and of the border that have an estimate."""
    return land._all.dropna(subset="method")  # noqa: SLF001


def grid_of(land: Landscape) -> Grid:
    return land._grid  # noqa: SLF001


def landscape(
    scenario: Source, *, steps: int | None = None, **options: Unpack[Options]
) -> Landscape:
    """Estimate the risk of every portfolio. All cells share their networks and shocks.

    Args:
        scenario: A scenario, its built-in name or its file. Its own δ and ε are not used.
        steps: Along each axis: 10, or 50 for the two banks that have an exact solution.
        options: Those of `estimate_risk` from `precision` on.

    >>> table = aw.landscape("paper-n2", steps=2).table
    >>> round(float(table["ratio_mean"].min()), 2)
    1.0
    """
    grid = Grid(as_scenario(scenario), steps, options.get("method"))
    return Landscape(grid, grid.study(**options).run())
