"""The best portfolio of a landscape, and those that cannot be told from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..base.errors import InputError, unknown
from ..engines.tally import FINAL, INITIAL
from ..risk.result import CONFIDENCE, Risk, batches_of, ratio_by_batch, stderr
from .sweeps import records

OBJECTIVES = {  # the column that each makes smallest
    "mean-ratio": "ratio_mean",
    "tail-ratio": "ratio_tail",
    "mean-failures": "final_mean",
    "tail-failures": "final_tail",
}


@dataclass(frozen=True, eq=False)
class Optimum:
    """`best` has the best cell's row, then those of the cells that may be as good.

    `undefined` counts the cells left out because they have no first failure, and so no A.

    >>> best = aw.landscape("paper-n2", steps=2).optimize("mean-ratio")
    >>> best.diversity, best.value
    (0.0, 1.0)
    """

    objective: str
    diversity: float
    exposure: float
    value: float
    best: pd.DataFrame
    undefined: int

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return vars(self) | {"best": records(self.best)}


def check_objective(objective: str) -> None:
    if str(objective) not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)


def find_optimum(table: pd.DataFrame, risks: Sequence[Risk | None], objective: str) -> Optimum:
    check_objective(objective)
    column, reachable = OBJECTIVES[objective], table[table["method"].notna()]
    # Among equals, prefer fewer failures: A is also 1 when every bank fails at once.
    ranked = reachable.dropna(subset=column).round({"ratio_mean": 12})
    ranked = ranked.sort_values([column, "final_mean"], kind="stable")
    if ranked.empty:
        raise InputError("No cell has a first failure, so A is undefined; minimize the failures.")
    candidates = [risk for row in ranked.index if (risk := risks[row])]
    may_tie = _tails_overlap if objective.startswith("tail") else _means_agree
    best = ranked[may_tie(candidates, objective.endswith("ratio"))].reset_index(drop=True)
    diversity, exposure, value = map(float, best.loc[0, ["diversity", "exposure", column]])
    return Optimum(objective, diversity, exposure, value, best, len(reachable) - len(ranked))


def _means_agree(risks: list[Risk], ratio: bool) -> np.ndarray:
    """Cells share their draws, so compare them batch by batch. The test allows for their number."""
    initial, final = (
        np.column_stack([batches_of(risk)[:, row].sum(axis=1) for risk in risks])
        for row in (INITIAL, FINAL)
    )
    values = ratio_by_batch(initial, final) if ratio else final
    worse_by = values - values[:, :1]
    multiple = special.stdtrit(len(values) - 1, 1 - (1 - CONFIDENCE) / len(risks))
    return worse_by.mean(axis=0) <= multiple * stderr(worse_by) + 1e-9 * values[:, 0].mean()


def _tails_overlap(risks: list[Risk], ratio: bool) -> np.ndarray:
    intervals = [risk.tail.interval if ratio else risk.tail.final_interval for risk in risks]
    low, high = np.array(intervals, dtype=float).T  # an open end becomes NaN
    return ~(low > high[0])
