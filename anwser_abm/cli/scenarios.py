"""`anwser scenarios` and `anwser new`."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import examples, option

EXAMPLES = examples(
    ("anwser new mine.toml", "the default scenario, with every key explained"),
    ("anwser new large.toml --from paper-n500", "start from the paper's large system"),
)


def scenarios() -> None:
    """List the built-in scenarios."""
    from rich.table import Table

    from ..scenario.toml import built_in, read_scenario
    from .printing.terminal import console

    table = Table.grid(padding=(0, 3))
    table.add_column(style="bold", no_wrap=True)
    for name in built_in():
        scenario = read_scenario(name)
        table.add_row(name, f"{scenario.title}. {scenario.description}")
    console().print(table, soft_wrap=False)
    console().print("\nPlay one with: anwser run NAME, or anwser app NAME")


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to create.")],
    source: Annotated[str, option("--from", "SCENARIO", "The scenario to start from.")] = "default",
) -> None:
    """Write a scenario file to edit, with every key explained."""
    from ..files.writing import write_files
    from ..scenario.commented import to_toml
    from ..scenario.toml import read_scenario

    scenario = read_scenario(source)
    tables = scenario.tables.files if scenario.tables else {}
    scenario = scenario.replace({f"tables.{k}": str(Path(f).resolve()) for k, f in tables.items()})
    write_files(file.parent, {file.name: to_toml(scenario)})
    print(f"Wrote {file}. Edit it, then: anwser run {file}")
