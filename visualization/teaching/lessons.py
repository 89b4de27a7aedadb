"""Lessons: text files in which each step asks, lets the learner try, and then explains."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, ClassVar, Self

from pydantic import field_validator, model_validator

from ...base import parameters
from ...base.errors import InputError, collecting_notes, unknown
from ...base.parameters import Parameters, parameter
from ...scenario.scenario import Scenario
from ..app import controls
from ..app.experiment import Experiment, dotted
from .facts import FACTS, Facts
from .material import Material

_MOST_STEPS = 30
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Check(Parameters):
    """What the model must give for the step's words to be true."""

    _section: ClassVar[str] = "checks"

    set: dict[str, Any] = parameter({}, "Changes to the step's scenario")
    expect: dict[str, Any] = parameter({}, "Each fact's value, or the [least, most] that it may be")

    def broken(self, base: Scenario, step: "Step") -> Iterator[str]:
        changes = dict(dotted(self.set))
        facts = Facts(Experiment(base, step.changes | changes), step.select)
        for name, wanted in self.expect.items():
            value = facts.value(name)
            if isinstance(wanted, list) and isinstance(value, int | float):
                holds = wanted[0] <= value <= wanted[1]
            else:
                holds = value == wanted
            if not holds:
                yield f"with {changes or 'no change'}, {name} is {value} and not {wanted}"

    @field_validator("expect")
    @classmethod
    def _known(cls, expect: dict[str, Any]) -> dict[str, Any]:
        for name, wanted in expect.items():
            if name not in FACTS:
                raise unknown("fact", name, FACTS)
            is_range = isinstance(wanted, list) and name != "failed"
            if is_range and [isinstance(end, int | float) for end in wanted] != [True, True]:
                raise InputError(f"{name} is {wanted}; give a number, or [least, most].")
        return expect


class Step(Parameters):
    _section: ClassVar[str] = "steps"

    title: str
    text: str = parameter("", "The situation")
    set: dict[str, Any] = parameter({}, "Changes to the lesson's scenario, for this step alone")
    select: str = parameter("", "A bank to show in the panel")
    question: str
    choices: tuple[str, ...]
    answer: int = parameter(1, "The right choice, counting from 1", ge=1)
    tempting: dict[str, str] = parameter(
        {}, "For a wrong choice, by its words: why it is tempting, and where it goes wrong"
    )
    task: str = parameter("", "What to try")
    controls: tuple[str, ...] = parameter((), "The keys that the learner can change")
    ranges: dict[str, Any] = parameter({}, "For a slider, [from, to, step]")
    reveal: dict[str, Any] = parameter(
        {}, "The changes that give the run which the question asks about"
    )
    explanation: str
    checks: tuple[Check, ...] = ()

    @property
    def changes(self) -> dict[str, Any]:
        return dict(dotted(self.set))

    @property
    def revealed(self) -> dict[str, Any]:
        return dict(dotted(self.reveal))

    def check_against(self, experiment: Experiment) -> None:
        if self.select and self.select not in experiment.system.banks:
            raise unknown("bank", self.select, experiment.system.banks)
        if "fail" in self.controls and not (experiment.scenario.shock or experiment.scenario.fail):
            raise InputError(
                "The control `fail` needs a shock to start from, or else a random one strikes; "
                f'add one, such as set.fail = ["{experiment.system.banks[0]}"].'
            )
        for asset, fall in experiment.scenario.shock.items():
            if fall > 1:
                raise InputError(
                    f"{asset} falls by {fall:.0%}; for {fall:g}%, write {fall / 100:g}."
                )
        for key, (low, high, _) in dotted(self.ranges):
            if key not in self.controls:
                raise unknown("control", key, self.controls)
            value = (controls.control(key, experiment) or {}).get("value")
            if not (isinstance(value, int | float) and low <= value <= high):
                raise InputError(f"{key} starts at {value}; give a range that holds that.")

    @field_validator("checks", mode="before")
    @classmethod
    def _parse_checks(cls, checks: Any) -> list[Check]:
        return [parameters.parse(Check, check) for check in _as_list(checks, "checks")]

    @field_validator("tempting", mode="before")
    @classmethod
    def _lines_by_choice(cls, lines: Any) -> Any:
        if not (isinstance(lines, dict) and all(isinstance(x, str) for x in lines.values())):
            raise InputError(
                'Give each wrong choice its line, as in tempting."About half" = "...", with the '
                "choice in quotes."
            )
        return lines

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 2 <= len(self.choices) <= 6 or self.answer > len(self.choices):
            raise InputError("Give two to six choices, and as the answer the number of one.")
        self._check_tempting()
        for name in _PLACEHOLDER.findall(self.explanation):
            if name not in FACTS:
                raise unknown("fact", name, FACTS)
        for key, ends in dotted(self.ranges):
            numbers = (
                isinstance(ends, list) and [type(x) in (int, float) for x in ends] == [True] * 3
            )
            if not (numbers and ends[0] < ends[1] < 1e9 and 1e-9 < ends[2] < 1e9):
                raise InputError(f"The range of {key} is {ends!r}; give [from, to, step].")
        return self

    def _check_tempting(self) -> None:
        for choice, line in self.tempting.items():
            if choice not in self.choices:
                raise InputError("In `tempting`: ", unknown("choice", choice, self.choices))
            if choice == self.choices[self.answer - 1]:
                raise InputError(
                    f"`tempting` has a line for {choice!r}, which is the answer; "
                    "move it to the explanation, or correct `answer`."
                )
            if found := _PLACEHOLDER.search(line):
                raise InputError(
                    f"The line for {choice!r} has {found[0]}, and only an explanation can quote "
                    "the run; write the number out."
                )


class Lesson(Material):
    noun: ClassVar[str] = "lesson"

    # Version 2 only added `tempting`, so a file of version 1 is read as it stands.
    version: int = parameter(2, "The version of this file format", ge=1, le=2)
    steps: tuple[Step, ...]

    @field_validator("steps", mode="before")
    @classmethod
    def _parse_steps(cls, steps: Any) -> list[Step]:
        if not 1 <= len(_as_list(steps, "steps")) <= _MOST_STEPS:
            raise InputError(f"Give from 1 to {_MOST_STEPS} [[steps]].")
        parsed = []
        for number, step in enumerate(steps, 1):
            try:
                parsed.append(parameters.parse(Step, step))
            except InputError as problem:
                raise InputError(f"In step {number}: ", problem) from None
        return parsed

    def outline(self) -> dict[str, Any]:
        """All that does not depend on a run."""
        hidden = {"set", "reveal", "controls", "ranges", "explanation", "checks"}
        steps = [
            step.model_dump(exclude=hidden) | {"changes": step.changes, "reveal": step.revealed}
            for step in self.steps
        ]
        return {"title": self.title, "summary": self.summary, "steps": steps}

    def teach(self, number: int, experiment: Experiment) -> dict[str, Any]:
        """A step's controls, and its explanation with the numbers of the learner's own run."""
        step, facts = self.steps[number], Facts(experiment, self.steps[number].select)
        ranges, shown = dict(dotted(step.ranges)), []
        for key in step.controls:
            made = controls.control(key, experiment)
            if made is None and key.startswith("shock."):
                raise unknown("asset", key.removeprefix("shock."), experiment.system.assets)
            if made is None:
                raise InputError(f"{key!r} can have no control here; choose a key with one value.")
            if key in ranges and made["kind"] in ("slider", "number"):
                made |= controls.slider(made["value"], *ranges[key])
            shown.append(made)
        explanation = _PLACEHOLDER.sub(lambda found: facts.text(found[1]), step.explanation)
        return {"controls": shown, "explanation": explanation}

    def tried(self, number: int, chosen: dict[str, Any]) -> Experiment:
        """A step after the learner's changes. A drawn shock stays, unless the seed changes."""
        changes = self.steps[number].changes
        start = self.base.replace(changes)
        if not (start.shock or start.fail) and chosen.get("seed", start.seed) == start.seed:
            drawn = Experiment(self.base, changes).crisis.shock
            changes = {f"shock.{asset}": fall for asset, fall in drawn.items()} | changes
        off = [f"{key}." for key, x in chosen.items() if x is False and key.count(".") == 1]
        if chosen.get("contagion.rule", start.contagion.name) != start.contagion.name:
            off.append("contagion.recovery")
        return Experiment(
            self.base, {k: x for k, x in (changes | chosen).items() if not k.startswith(tuple(off))}
        )

    def try_steps(self) -> None:
        """A step that cannot run is an error."""
        for number, step in enumerate(self.steps):
            with self.in_step(number):
                experiment = Experiment(self.base, step.changes)
                self.teach(number, experiment)
                self.teach(number, self.tried(number, step.revealed))
                step.check_against(experiment)

    def false_claims(self) -> Iterator[str]:
        for number, step in enumerate(self.steps):
            with self.in_step(number):
                broken = [text for check in step.checks for text in check.broken(self.base, step)]
            yield from (f"{self.title}, step {number + 1}: {text}." for text in broken)

    @contextlib.contextmanager
    def in_step(self, number: int) -> Iterator[None]:
        try:
            with collecting_notes():
                yield
        except InputError as problem:
            raise InputError(f"{self.title}, step {number + 1}: ", problem) from None


def _as_list(items: Any, name: str) -> list[Any]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name} must be a list of tables; begin each with [[{name}]].")
    return items
