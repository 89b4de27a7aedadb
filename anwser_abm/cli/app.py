"""`anwser app`, `anwser lab` and `anwser class`."""

import contextlib
import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.errors import warn
from .flags import examples, option, pairs, with_options
from .options import CrisisOptions

if TYPE_CHECKING:
    from ..visualization.app.server import Address

EXAMPLES = examples(
    ("anwser app paper-n500", "the paper's 500 banks"),
    ("anwser app --host 0.0.0.0 --lesson lesson.toml", "for the whole room, with your lesson"),
    ("anwser app --banks banks.csv --loans loans.csv --shock external=0.05", "your own tables"),
)
LAB_EXAMPLES = examples(
    ("anwser new idea.py", "a small plugin to start from"),
    ("anwser lab --plugin idea.py", "see it at work, and again whenever you save it"),
    ("anwser lab fire-sales --plugin idea.py", "the same in a fire sale"),
)
CLASS_EXAMPLES = examples(
    ("anwser class", "open a room, or resume the one in this folder"),
    ("anwser class --room tuesday.jsonl", "another class, with a file of its own"),
    ("anwser class --host 127.0.0.1", "rehearse, on this machine alone"),
)


@dataclass
class AppOptions:
    lessons: Annotated[
        list[Path] | None, option("--lesson", "FILE", "Add a lesson of your own. Repeatable.")
    ] = None
    port: Annotated[
        int | None, option("--port", "P", "The port; by default the first free one from 8765.")
    ] = None
    host: Annotated[str, option("--host", "H", "The address; by default 127.0.0.1.")] = "127.0.0.1"
    root_path: Annotated[
        str, option("--root-path", "PATH", "The path before the app's, behind a proxy.")
    ] = ""
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False
    levels: Annotated[
        list[Path] | None, option("--level", "FILE", "Add a level of your own. Repeatable.")
    ] = None
    allowed_hosts: Annotated[
        list[str] | None, option("--allow-host", "NAME", "Answer to a proxy's name. Repeatable.")
    ] = None

    @property
    def address(self) -> "Address":
        from ..visualization.app.server import Address

        hosts = self.allowed_hosts or []
        return Address(self.host, self.port, self.root_path, hosts, not self.no_open)


@dataclass
class ClassOptions(AppOptions):
    host: Annotated[str, option("--host", "H", "The address; by default all.")] = "0.0.0.0"
    room: Annotated[Path, option("--room", "FILE", "Where the room is kept.")] = Path("class.jsonl")


@with_options
def app(options: CrisisOptions, own: AppOptions) -> None:
    """Step through a crisis in the browser. Needs no internet."""
    from ..visualization.app.classroom import Classroom
    from ..visualization.app.routes import application
    from ..visualization.app.server import serve

    classroom = Classroom.open(options.load(), own.lessons or [], own.levels or [])
    serve(functools.partial(application, classroom), own.address)


@with_options
def lab(options: CrisisOptions, own: AppOptions) -> None:
    """Try an idea in the browser, and see each edit of your plugin as you save it."""
    from ..scenario.toml import DEFAULT, locate, parse_value
    from ..visualization.app.server import serve
    from ..visualization.lab.bench import Bench
    from ..visualization.lab.server import application

    if own.lessons or own.levels:
        warn("The lab shows no lessons or levels; anwser app does.")
    # What is said of behaviors starts their controls, and so can outlive a class or a parameter.
    settings = pairs("--set", options.settings or [], "system.banks=50")
    changes = {f"behaviors.{name}": True for name in options.behaviors or []}
    changes |= {k: parse_value(x) for k, x in settings.items() if k.startswith("behaviors.")}
    others = [f"{key}={text}" for key, text in settings.items() if key not in changes]
    rest = replace(options, plugins=None, behaviors=None, settings=others)
    source = locate(options.scenario or DEFAULT)
    bench = Bench(rest.load, options.plugins or [], watched=[source], changes=changes)
    with contextlib.closing(bench):
        serve(functools.partial(application, bench), own.address, "lab")


@with_options
def live_class(options: CrisisOptions, own: ClassOptions) -> None:
    """Let students run banks, run on them, and vote, from their phones. Needs no internet."""
    from ..visualization.app.classroom import Classroom
    from ..visualization.app.server import serve
    from ..visualization.teaching.live.room import Room
    from ..visualization.teaching.live.routes import application

    if own.levels:
        warn("A class shows no levels; anwser app does.")
    if options != CrisisOptions(seed=options.seed):
        warn("Run a bank takes the scenario's loss rule and behaviors, and not its banks or shock.")
    classroom = Classroom.open(options.load(), own.lessons or [])
    with contextlib.closing(Room(classroom, own.room, options.seed)) as room:
        warn("Keep this link to yourself. The page that it opens shows students how to join.")
        routes = functools.partial(application, room, own.host in ("0.0.0.0", ""))
        serve(routes, own.address, "lecturer's page", f"/lecturer#{room.key}")
