"""What the host offers to every visitor. No visitor can change it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...base.errors import warn
from ...scenario.results import with_inline_tables
from ...scenario.scenario import Scenario
from ...scenario.toml import DEFAULT, built_in, read_scenario
from .lessons import Lesson, built_in_lessons, read_lesson

OWN = "start"


@dataclass(frozen=True)
class Classroom:
    scenarios: dict[str, Scenario]
    first: str
    lessons: dict[str, Lesson]

    @classmethod
    def open(cls, start: Scenario, lesson_files: Iterable[Path] = ()) -> Self:
        """Everything is run once here, so that a mistake shows in the host's terminal."""
        system = start.build_system()
        start.run(system)
        if start.tables:  # so that no visitor makes us open a file, or learns a path
            start = with_inline_tables(start, system)
        names = sorted(built_in(), key=lambda name: (name != DEFAULT, not name.startswith("paper")))
        scenarios = {name: read_scenario(name) for name in names}
        first = next((name for name in names if scenarios[name] == start), OWN)
        own = {f"own-{path.stem}": read_lesson(path) for path in lesson_files}
        for lesson in own.values():
            lesson.try_steps()
            for mistake in lesson.false_claims():
                warn(mistake)
        return cls({first: start} | scenarios, first, built_in_lessons() | own)
