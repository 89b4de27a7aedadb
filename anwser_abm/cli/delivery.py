"""What every command does with its result: write it if asked, and print it as text or JSON."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .flags import Json, option

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..scenario.results import ResultFolder
    from ..scenario.scenario import Scenario

Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace earlier results even if you edited them.")
]


@dataclass
class Output:
    out: Annotated[Path | None, option("--out", "DIR", "Write the results and their scenario.")] = (
        None
    )
    overwrite: Overwrite = False
    json: Json = False

    def __post_init__(self) -> None:
        self.folder: ResultFolder | None = None

    def reserve(self, command: str, inputs: Iterable[Path] = ()) -> None:
        """Check the folder at once, so that long work is not done in vain."""
        if self.out:
            from ..scenario.results import ResultFolder

            self.folder = ResultFolder(self.out, command, inputs, self.overwrite)

    def write(self, path: Path, text: str, what: str, scenario: "Scenario") -> None:
        from ..files.writing import write_one
        from ..scenario.results import table_paths

        write_one(path, text, table_paths(scenario), self.overwrite)
        print(f"Wrote {what} to {path}", file=sys.stderr)

    def deliver(
        self,
        record: Mapping[str, Any],
        scenario: "Scenario | None",
        show: Callable[[], None],
        tables: "Mapping[str, pd.DataFrame]",
        plot: "Callable[[], Figure] | None" = None,
        others: Mapping[str, str | bytes] | None = None,
        more_plots: "Mapping[str, Callable[[], Figure]] | None" = None,
    ) -> None:
        if self.folder:
            files = dict(others or {})
            if plot:
                from ..visualization.figures.style import to_files

                for stem, draw in {self.folder.command: plot, **(more_plots or {})}.items():
                    files |= to_files(draw, stem)
            self.folder.write(record, scenario, tables, files)
        if self.json:
            from ..scenario.results import to_json

            print(to_json(record, scenario), end="")
        else:
            show()
        if self.folder:
            print(f"Wrote the results to {self.out}", file=sys.stderr)
