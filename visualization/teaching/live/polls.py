"""Polls: a lesson's prediction goes to the phones, and the votes show before the run does."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ....base.errors import collecting_notes
from ...app.experiment import Experiment
from ...player.replay import replay
from .activity import Activity, View, name_of, one_of


class Polls(Activity):
    title = "Polls"

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.questions = {
            f"{n}.{number + 1} {lesson.title}: {step.title}": (lesson, number)
            for n, lesson in enumerate(self.classroom.lessons.values(), 1)
            for number, step in enumerate(lesson.steps)
        }
        self.question, self.stage = next(iter(self.questions)), ""  # "ask", "votes" or "run"
        self._rows: list[dict[str, Any]] = []

    @property
    def is_open(self) -> bool:
        return self.stage == "ask"

    @property
    def _step(self) -> Any:
        lesson, number = self.questions[self.question]
        return lesson.steps[number]

    def checked(self, seat: int, choice: Any) -> int:
        return one_of(choice, range(len(self._step.choices)), "answer")

    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        question = (
            one_of(settings.get("question"), self.questions, "question")
            if name == "ask"
            else self.question
        )
        lesson, number = self.questions[question]
        step = lesson.steps[number]
        with collecting_notes():
            if name == "ask":
                self._replay, self.choices = (
                    replay(Experiment(lesson.base, step.changes).crisis),
                    {},
                )
            elif name == "run":
                asked = lesson.tried(number, step.revealed)
                self._replay = replay(asked.crisis)
                self._explanation = lesson.teach(number, asked)["explanation"]
        self._rows += self._votes() if name == "votes" else []
        self.question, self.stage = question, name

    def _votes(self) -> list[dict[str, Any]]:
        return [
            {"step": self.question, "name": name_of(seat), "by": "student"}
            | {"choice": self._step.choices[choice], "right": choice == self._step.answer - 1}
            for seat, choice in sorted(self.choices.items())
        ]

    def phone(self, seat: int) -> View:
        if not self.stage:
            return {"title": self.title, "lines": ["The question comes in a moment."]}
        step, choice = self._step, self.choices.get(seat)
        view = {"title": step.title, "lines": [step.text, step.question]}
        if self.is_open:
            return view | {"answers": list(enumerate(step.choices)), "choice": choice}
        said = "You did not vote." if choice is None else f"You said: {step.choices[choice]}"
        if self.stage == "votes":
            return view | {"notes": [said]}
        why = step.tempting.get("" if choice is None else step.choices[choice], "")
        answer = {
            "title": "The answer",
            "figure": step.choices[step.answer - 1],
            "isBad": choice != step.answer - 1,
        }
        return view | answer | {"lines": [step.question, said], "notes": [why, self._explanation]}

    def screen(self) -> View:
        names = list(self.questions)
        following = names[(names.index(self.question) + bool(self.stage)) % len(names)]
        onwards = {
            "settings": [
                {"key": "question", "label": "Question", "options": names, "value": following}
            ],
            "buttons": [("ask", "Ask")],
        }
        if not self.stage:
            return {
                "title": self.title,
                "lines": ["Choose a lesson's prediction to ask."],
            } | onwards
        step, votes = self._step, Counter(self.choices.values())
        view = {"title": step.question, "lines": [step.text], "replay": self._replay}
        if self.is_open:
            options = [(choice, "") for choice in step.choices]
            return view | {
                "isLocked": True,
                "table": options,
                "buttons": [("votes", "Show the votes")],
            }
        is_run = self.stage == "run"
        bars = [
            (text, votes[n], is_run and n == step.answer - 1) for n, text in enumerate(step.choices)
        ]
        if is_run:
            return view | {"bars": bars, "lines": [self._explanation]} | onwards
        return view | {"isLocked": True, "bars": bars, "buttons": [("run", "Play the run")]}

    def rows(self) -> Iterator[dict[str, Any]]:
        return iter(self._rows + (self._votes() if self.is_open else []))
