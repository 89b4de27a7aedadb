"""What every command does with its result: write it if asked, and print it as text or JSON."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..files.results import ResultFolder
    from ..files.scenario import Scenario
    from ..system.banking_system import BankingSystem


def write_graphml(path: Path | None, system: "BankingSystem", scenario: "Scenario") -> None:
    from ..files.results import table_paths
    from ..files.writing import write_one

    if path:
        write_one(path, system.to_graphml(), table_paths(scenario))
        print(f"Wrote the system to {path}", file=sys.stderr)


def deliver(
    record: Mapping[str, Any],
    scenario: "Scenario | None",
    folder: "ResultFolder | None",
    json: bool,
    show: Callable[[], None],
    tables: "Mapping[str, pd.DataFrame]",
    plot: "Callable[[], Figure] | None" = None,
    others: Mapping[str, str | bytes] | None = None,
) -> None:
    from ..files.results import to_json

    if folder:
        files = dict(others or {})
        if plot:
            from ..visualization.figures.style import to_files

            files |= to_files(plot, folder.command)
        folder.write(record, scenario, tables, files)
    if json:
        print(to_json(record, scenario), end="")
    else:
        show()
    if folder:
        print(f"Wrote the results to {folder.folder}", file=sys.stderr)
