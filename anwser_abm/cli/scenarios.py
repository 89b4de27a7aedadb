"""`anwser scenarios` and `anwser new`."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from .flags import examples, option

EXAMPLES = examples(
    ("anwser new mine.toml", "the default scenario, with every key explained"),
    ("anwser new large.toml --from paper-n500", "start from the paper's large system"),
    ("anwser new idea.py", "a small plugin, with a behavior and a panel for the lab"),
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
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .toml or .py file to create.")],
    source: Annotated[str, option("--from", "SCENARIO", "The scenario to start from.")] = "default",
) -> None:
    """Write a scenario to edit, with every key explained, or a plugin to start from."""
    from ..files.writing import write_files
    from ..scenario.commented import to_toml
    from ..scenario.toml import read_scenario

    if file.suffix.lower() == ".py":
        sample = resources.files("anwser_abm.visualization.lab") / "idea.py"
        write_files(file.parent, {file.name: sample.read_text(encoding="utf-8")})
        scenario_name = "" if source == "default" else f" {source}"
        print(
            f"Wrote {file}. See it at work, and edit it: anwser lab{scenario_name} --plugin {file}"
        )
        return
    scenario = read_scenario(source)
    tables = scenario.tables.files if scenario.tables else {}
    scenario = scenario.replace({f"tables.{k}": str(Path(f).resolve()) for k, f in tables.items()})
    write_files(file.parent, {file.name: to_toml(scenario)})
    print(f"Wrote {file}. Edit it, then: anwser run {file}")
