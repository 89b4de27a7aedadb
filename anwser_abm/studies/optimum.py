"""The best portfolio of a landscape, and those that cannot be told from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..base.errors import unknown
from ..risk.result import Risk
from .best import OBJECTIVES, best_rows
from .sweeps import records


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
    column, best = OBJECTIVES[objective], best_rows(table, risks, objective, {}, {})
    diversity, exposure, value = map(float, best.iloc[0][["diversity", "exposure", column]])
    undefined = int((table["method"].notna() & table[column].isna()).sum())
    return Optimum(objective, diversity, exposure, value, best.reset_index(drop=True), undefined)
