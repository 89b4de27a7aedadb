"""The `anwser` command. Each subcommand imports the model only when it runs."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer

from .. import __version__
from ..errors import InputError, InputWarning
from . import app, paper, risk, run, scenarios, stress
from .options import examples

commands = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples(
        ("anwser app", "watch a crisis in the browser"),
        ("anwser run", "the same crisis as a table"),
        ("anwser run paper-n500 --shock bonds=0.1", "the paper's system, with your shock"),
        ("anwser landscape paper-n500 --out results", "its risk for every portfolio"),
        ("anwser new mine.toml", "start a scenario of your own"),
    ),
)
commands.command(epilog=app.EXAMPLES)(app.app)
commands.command(epilog=run.EXAMPLES)(run.run)
for command in (risk.risk, risk.landscape, risk.sweep, risk.optimize):
    commands.command(epilog=risk.EXAMPLES[command.__name__])(command)
for command in (stress.rank, stress.reverse, stress.reconstruct):
    commands.command(epilog=stress.EXAMPLES[command.__name__])(command)
commands.command(epilog=paper.EXAMPLES)(paper.two_banks)
commands.command()(paper.reproduce)
commands.command()(scenarios.scenarios)
commands.command(epilog=scenarios.EXAMPLES)(scenarios.new)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"anwser-abm {__version__}")
        raise typer.Exit


@commands.callback()
def anwser(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate financial contagion, round by round, with the ANWSER model."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal can show θ
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_note
        try:
            commands(arguments, prog_name="anwser")
        except InputError as problem:
            print(f"Error: {problem}", file=sys.stderr)
            sys.exit(2)


def _show_note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    print(
        f"{'Note' if category is InputWarning else category.__name__}: {message}", file=sys.stderr
    )
