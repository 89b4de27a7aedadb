"""The `anwser` command. Each subcommand imports the model only when it runs."""

import atexit
import codecs
import gc
import io
import os
import re
import sys
import unicodedata
import warnings
from typing import Annotated, Any

import typer

from .. import __version__
from ..base.errors import InputError, InputWarning, doubts_among
from . import app, check, experiments, export, paper, risk, run, scenarios, stress
from .flags import examples

_SIGNS = {"±": "+/-", "×": "x", "−": "-", "…": "...", "∞": "inf", "“": '"', "”": '"'}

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
        ("anwser lab --plugin idea.py", "try a behavior of your own"),
        ("anwser new mine.toml", "start a scenario of your own"),
    ),
)
commands.command(epilog=app.EXAMPLES)(app.app)
commands.command(epilog=app.LAB_EXAMPLES)(app.lab)
commands.command("class", epilog=app.CLASS_EXAMPLES)(app.live_class)
commands.command(epilog=export.EXAMPLES)(export.export)
commands.command(epilog=run.EXAMPLES)(run.run)
commands.command(epilog=check.EXAMPLES)(check.check)
for command in (risk.risk, risk.landscape, risk.optimize):
    commands.command(epilog=risk.EXAMPLES[command.__name__])(command)
for command in (experiments.compare, experiments.sweep, experiments.play):
    commands.command(epilog=experiments.EXAMPLES[command.__name__])(command)
for command in (stress.rank, stress.reverse, stress.reconstruct):
    commands.command(epilog=stress.EXAMPLES[command.__name__])(command)
commands.command(epilog=paper.EXAMPLES)(paper.two_banks)
commands.command(epilog=paper.REPRODUCE_EXAMPLES)(paper.reproduce)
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
    if arguments is None:  # so the whole process is ours
        gc.set_threshold(100_000)  # loading libraries makes no garbage, but sets off many searches
        atexit.register(gc.freeze)  # nor is there any need to tidy up in the end
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_note
        try:
            try:
                commands(arguments, prog_name="anwser")
            finally:
                sys.stdout.flush()  # here, where a full disk can still get its sentence
        except InputError as problem:
            _stop(str(problem))
        except MemoryError:
            _stop("There is not enough memory for that; choose fewer banks, loans or rounds.")
        except OSError as problem:
            if problem.filename:
                _stop(f"Cannot use {problem.filename} ({problem.strerror}); check it.")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries again as it exits
            if isinstance(problem, BrokenPipeError):  # as with `| head`
                sys.exit(1)
            _stop(f"The output could not be written ({problem.strerror}); send it elsewhere.")


def _stop(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)


def _spell(problem: Any) -> tuple[str, int]:
    """Not every terminal or file can hold θ. It becomes "theta", and the like of 銀 its code."""
    letter = problem.object[problem.start]
    greek = re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(letter, ""))
    spelt = greek[1].lower() if greek else _SIGNS.get(letter, ascii(letter)[1:-1])
    return spelt, problem.start + 1


def _show_note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    heading = "Note" if category is InputWarning else category.__name__
    heading = "Doubt" if doubts_among(getattr(message, "args", ())) else heading
    print(f"{heading}: {message}", file=sys.stderr)
