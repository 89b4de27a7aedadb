"""What the ANWSER paper left for future work: its landscape when banks and depositors react."""

from typing import Any, Unpack

import pandas as pd

from ..base.words import plus_minus
from ..scenario.scenario import Scenario
from ..studies.landscapes import Landscape, landscape, reachable_cells
from ..studies.study import Options

CASES = {  # each behavior has its default parameters
    "As in the paper": [],
    "Fire sales": ["fire-sales"],
    "Runs": ["bank-run"],
    "Funding withdrawal": ["funding-withdrawal"],
}
_STEPS, _COARSER = 5, 5  # every crisis must be played, so the grid and the precision are coarse


def landscapes(scenario: Scenario, **options: Unpack[Options]) -> dict[str, Landscape]:
    options["precision"] = min(_COARSER * (options.get("precision") or 0.01), 0.5)
    return {
        case: landscape(scenario.replace({"behaviors": behaviors}), steps=_STEPS, **options)
        for case, behaviors in CASES.items()
    }


def summary(found: dict[str, Landscape]) -> pd.DataFrame:
    """A row for each case, in words, with standard errors."""
    return pd.DataFrame([{"Case": case} | _row(land) for case, land in found.items()])


def _row(land: Landscape) -> dict[str, str]:
    cells, best = reachable_cells(land), land.optimize("mean-failures").best
    peak = cells.loc[cells["ratio_mean"].idxmax()]
    unique = cells.loc[cells["diversity"].idxmax()]
    reach = {"δ": best["diversity"].max(), "ε": best["exposure"].max()}
    ties = ", ".join(
        f"{name} ≤ {most:.1f}" if most else f"{name} = 0" for name, most in reach.items()
    )
    return {
        "Largest mean A": f"{plus_minus(peak.ratio_mean, peak.stderr)} at {_where(peak)}",
        "Fewest mean failures": f"{_failures(best.iloc[0])} at {_where(best.iloc[0])}",
        "Cannot be told from it": ties if len(best) > 1 else "none",
        "Bank-unique: mean failures": _failures(unique),
        "Bank-unique: worst case": f"{unique.final_tail}",
    }


def _failures(cell: Any) -> str:
    return plus_minus(cell.final_mean, cell.final_mean_stderr)


def _where(cell: Any) -> str:
    return f"δ = {cell.diversity:.1f}, ε = {cell.exposure:.1f}"
