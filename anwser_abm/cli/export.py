"""`anwser export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError, unknown
from .delivery import Overwrite
from .flags import examples, option

EXAMPLES = examples(
    ("anwser export --out course.html", "all the built-in lessons"),
    ("anwser export leverage contagion mine.toml --out week1.html", "two of them, and your own"),
)


def export(
    lessons: Annotated[
        list[str] | None,
        typer.Argument(metavar="[LESSON]...", help="Built-in names, or files; by default all."),
    ] = None,
    out: Annotated[Path, option("--out", "FILE", "The page to write.")] = Path("course.html"),
    overwrite: Overwrite = False,
) -> None:
    """Write lessons as one web page, which needs no Python, server or network."""
    from ..files.writing import write_one
    from ..visualization.app.classroom import own_lessons
    from ..visualization.teaching import course
    from ..visualization.teaching.lessons import Lesson

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out is {out}; give the name of a page, such as course.html.")
    known, chosen, files = Lesson.built_in(), {}, []
    for name in lessons or known:
        if name in known:
            chosen[name] = known[name]
        elif Path(name).suffix or Path(name).is_file():
            files.append(Path(name))
            chosen |= own_lessons(files[-1:], taken=chosen)
        else:
            raise unknown("lesson", name, known)
    steps = [(name, n) for name, lesson in chosen.items() for n in range(len(lesson.steps))]
    for name, number in steps:  # before the long work
        course.settings(chosen[name], number)
    runs: dict[str, list[str]] = {name: [] for name in chosen}
    for name, number in steps:
        if number == 0:
            print(f"Running “{chosen[name].title}”", file=sys.stderr)
        runs[name].append(course.packed(chosen[name], number))
    write_one(out, course.course(chosen, runs), files, overwrite)
    print(f"Wrote {out} ({out.stat().st_size / 1e6:.1f} MB)", file=sys.stderr)
