"""What the host offers to every visitor. No visitor can change it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...base.errors import InputError, warn
from ...scenario.results import with_inline_tables
from ...scenario.scenario import Scenario
from ...scenario.toml import DEFAULT, built_in, read_scenario
from ..teaching.lessons import Lesson
from ..teaching.levels import Level

OWN = "start"


@dataclass(frozen=True)
class Classroom:
    scenarios: dict[str, Scenario]
    first: str
    lessons: dict[str, Lesson]
    levels: dict[str, Level]

    @classmethod
    def open(
        cls, start: Scenario, lessons: Iterable[Path] = (), levels: Iterable[Path] = ()
    ) -> Self:
        """Everything is run once here, so that a mistake shows in the host's terminal."""
        system = start.build_system()
        start.run(system)
        if start.tables:  # so that no visitor makes us open a file, or learns a path
            start = with_inline_tables(start, system)
        names = sorted(built_in(), key=lambda name: (name != DEFAULT, not name.startswith("paper")))
        scenarios = {name: read_scenario(name) for name in names}
        first = next((name for name in names if scenarios[name] == start), OWN)
        games = Level.built_in()
        for path in levels:
            games[_name(path, games)] = level = Level.read(path)
            try:
                level.start  # noqa: B018
            except InputError as problem:
                raise InputError(f"{path}: {problem}") from None
        return cls(
            {first: start} | scenarios, first, Lesson.built_in() | own_lessons(lessons), games
        )


def own_lessons(files: Iterable[Path], taken: Collection[str] = ()) -> dict[str, Lesson]:
    own: dict[str, Lesson] = {}
    for path in files:
        own[_name(path, [*taken, *own])] = lesson = Lesson.read(path)
        lesson.try_steps()
        for mistake in lesson.false_claims():
            warn(mistake)
    return own


def _name(path: Path, taken: Collection[str]) -> str:
    """As it stands in a link."""
    name = f"own-{path.stem}"
    while name in taken:
        name += "-again"
    return name
