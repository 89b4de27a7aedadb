"""What lessons and levels share: a file that a teacher writes, with a scenario of its own."""

import functools
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar, Self

from ...base.errors import InputError
from ...base.parameters import Parameters, parameter
from ...files.formats.text import Content
from ...scenario.scenario import Scenario, check_version
from ...scenario.toml import from_values, read_toml


class Material(Parameters):
    noun: ClassVar[str]

    version: int = parameter(1, "The version of this file format", ge=1, le=1)
    title: str
    summary: str = ""
    scenario: dict[str, Any] = parameter({"extends": "default"}, "The keys of a scenario file")

    @functools.cached_property
    def base(self) -> Scenario:
        base = from_values({"title": self.title} | self.scenario)
        if base.tables and base.tables.files:
            raise InputError(
                f"A {self.noun} stands alone; put each table's lines of CSV in its text."
            )
        if base.reconstruction:
            raise InputError(f"A {self.noun} has its loans in a table; estimate them beforehand.")
        return base

    @classmethod
    def read(cls, file: Path | Content) -> Self:
        def parse(values: dict[str, Any]) -> Any:
            check_version(values, latest=cls.model_fields["version"].default)
            found = cls._parse(values)
            found.base  # noqa: B018 (so that a mistake in it names the file)
            return found

        return read_toml(file, parse)

    @classmethod
    def built_in(cls) -> dict[str, Self]:
        """A file's number gives its place, and is no part of its name."""
        folder = Path(str(resources.files("anwser_abm.scenarios"))) / f"{cls.noun}s"
        return {f.stem.partition("-")[2]: cls.read(f) for f in sorted(folder.glob("*.toml"))}
