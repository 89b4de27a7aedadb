"""Polls: a lesson's prediction goes to the phones, and the votes show before the run does."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ...app.experiment import Experiment
from ...player.replay import replay
from ..lessons import Step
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
        self.question, self.stage = next(iter(self.questions)), ""  # or the latest command
        self._rows: list[dict[str, Any]] = []
        self._replay: dict[str, Any] = {}
        self._ballots: list[Counter[int]] = []  # those that are closed, on this question
        self._explanation = ""

    @property
    def is_open(self) -> bool:
        return self.stage in ("ask", "again")

    @property
    def _step(self) -> Step:
        lesson, number = self.questions[self.question]
        return lesson.steps[number]

    def checked(self, seat: int, choice: Any) -> int:
        return one_of(choice, range(len(self._step.choices)), "answer")

    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        if name == "ask":
            self._ask(one_of(settings.get("question"), self.questions, "question"))
        elif name == "votes":
            self._rows += self._votes()
            self._ballots.append(Counter(self.choices.values()))
        elif name == "run":
            lesson, number = self.questions[self.question]
            asked = lesson.tried(number, self._step.revealed)
            self._replay = replay(asked.crisis)
            self._explanation = lesson.teach(number, asked)["explanation"]
        self.stage = name

    def _ask(self, question: str) -> None:
        lesson, number = self.questions[question]
        self._replay = replay(Experiment(lesson.base, lesson.steps[number].changes).crisis)
        self.question, self.choices, self._ballots = question, {}, []

    def _lettered(self) -> list[str]:
        """So that neighbours can speak of them."""
        return [f"{chr(ord('A') + n)}. {choice}" for n, choice in enumerate(self._step.choices)]

    def _is_right(self, choice: int | None) -> bool:
        return choice == self._step.answer - 1  # a lesson counts from 1

    def _votes(self) -> list[dict[str, Any]]:
        return [
            {
                "step": self.question,
                "name": name_of(seat),
                "by": self.who(seat),
                "ballot": len(self._ballots) + 1,
                "choice": self._step.choices[choice],
                "right": self._is_right(choice),
            }
            for seat, choice in sorted(self.choices.items())
        ]

    def phone(self, seat: int) -> View:
        if not self.stage:
            return {"title": self.title, "lines": ["The question comes in a moment."]}
        step, choice = self._step, self.choices.get(seat)
        view = {"title": step.title, "lines": [step.text, step.question]}
        if self.is_open:
            return view | {"answers": list(enumerate(self._lettered())), "choice": choice}
        said = "You did not vote." if choice is None else f"You said: {step.choices[choice]}"
        if self.stage == "votes":
            return view | {"notes": [said]}
        why = step.tempting.get("" if choice is None else step.choices[choice], "")
        return {
            "title": "The answer",
            "figure": step.choices[step.answer - 1],
            "isBad": not self._is_right(choice),
            "lines": [step.question, said],
            "notes": [why, self._explanation],
        }

    def screen(self) -> View:
        if not self.stage:
            lines = ["Choose a lesson's prediction to ask."]
            return {"title": self.title, "lines": lines, **self._menu(self.question)}
        step = self._step
        is_run = self.stage == "run"
        bars = [
            {
                "text": text,
                "votes": [ballot[n] for ballot in self._ballots],
                "isRight": is_run and self._is_right(n),
            }
            for n, text in enumerate(self._lettered())
        ]
        view = {"title": step.title, "lines": [step.question], "bars": bars, "replay": self._replay}
        if self.stage == "ask":
            view["lines"] = [step.text, step.question]
        if self.is_open:
            return view | {"isLocked": True, "buttons": [("votes", "Show the votes")]}
        if not is_run:
            buttons = [("run", "Play the run"), ("again", "Vote again")]
            return view | {"isLocked": True, "buttons": buttons}
        titles = list(self.questions)
        following = titles[(titles.index(self.question) + 1) % len(titles)]
        return view | {"notes": [self._explanation], **self._menu(following)}

    def _menu(self, chosen: str) -> View:
        options = list(self.questions)
        menu = {"key": "question", "label": "Question", "options": options, "value": chosen}
        return {"settings": [menu], "buttons": [("ask", "Ask")]}

    def rows(self) -> Iterator[dict[str, Any]]:
        return iter(self._rows + (self._votes() if self.is_open else []))
