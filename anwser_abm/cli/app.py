"""`anwser app`."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import examples, option, with_options
from .options import CrisisOptions

EXAMPLES = examples(
    ("anwser app paper-n500", "the paper's 500 banks"),
    ("anwser app --host 0.0.0.0 --lesson lesson.toml", "for the whole room, with your lesson"),
    ("anwser app --banks banks.csv --loans loans.csv --shock external=0.05", "your own tables"),
)


@with_options
def app(
    options: CrisisOptions,
    lessons: Annotated[
        list[Path] | None, option("--lesson", "FILE", "Add a lesson of your own. Repeatable.")
    ] = None,
    port: Annotated[
        int | None, option("--port", "P", "The port; by default the first free one from 8765.")
    ] = None,
    host: Annotated[str, option("--host", "H", "The address; by default 127.0.0.1.")] = "127.0.0.1",
    root_path: Annotated[
        str, option("--root-path", "PATH", "The path before the app's, behind a proxy.")
    ] = "",
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    levels: Annotated[
        list[Path] | None, option("--level", "FILE", "Add a level of your own. Repeatable.")
    ] = None,
    allowed_hosts: Annotated[
        list[str] | None, option("--allow-host", "NAME", "Answer to a proxy's name. Repeatable.")
    ] = None,
) -> None:
    """Step through a crisis in the browser. Needs no internet."""
    from ..visualization.app.classroom import Classroom
    from ..visualization.app.server import serve

    classroom = Classroom.open(options.load(), lessons or [], levels or [])
    serve(
        classroom,
        host=host,
        port=port,
        root_path=root_path,
        allowed_hosts=allowed_hosts or [],
        open_browser=not no_open,
    )
