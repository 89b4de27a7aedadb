"""Answers one visitor's requests. All that it keeps is what they uploaded."""

import logging
import zlib
from collections.abc import Mapping
from typing import Any

from ...base.errors import InputError, doubts_among, unknown
from ...base.limits import time_limit
from ...files.reading import collecting_sources
from ...scenario import checkup
from ...scenario.scenario import Scenario
from ..player.replay import explanation, replay
from ..teaching import course, game
from ..teaching.lessons import Lesson
from ..teaching.levels import Level, with_late_events
from . import controls, downloads, landscapes, limits, stress, uploads
from .classroom import Classroom
from .drawings import Drawing
from .experiment import Experiment
from .wording import in_plain_words

Message = dict[str, Any]

_BLANK, _UPLOAD = "blank", "upload"
_EXPLAINED = 100  # up to so many banks, every explanation comes with the crisis


class Session:
    def __init__(self, classroom: Classroom) -> None:
        self.first = classroom.first
        self.scenarios, self.lessons = dict(classroom.scenarios), dict(classroom.lessons)
        self.levels = dict(classroom.levels)
        self.uploaded: set[str] = set()  # the kinds of request whose files are kept

    def answer(self, request: Message) -> Message:
        try:
            with limits.enforced() as notes:
                answer = getattr(self, f"on_{request['ask']}")(request)
            doubts = list(map(in_plain_words, doubts_among(notes)))
            return {"notes": list(map(in_plain_words, notes)), "doubts": doubts} | answer
        except InputError as problem:
            return {"error": in_plain_words(problem)}
        except Exception:
            logging.getLogger(__name__).exception("A request failed")
            return {"error": "That could not be done; the terminal that runs the app says why."}

    def on_menu(self, _: Message) -> Message:
        return {
            "first": self.first,
            "scenarios": [(name, one.title or name) for name, one in self.scenarios.items()],
            "lessons": [(name, one.outline()) for name, one in self.lessons.items()],
            "levels": [(name, one.outline()) for name, one in self.levels.items()],
            "uploadBytes": limits.UPLOAD_BYTES,
            "waysToRead": uploads.ways_to_read(),
        }

    def on_run(self, request: Message) -> Message:
        experiment = self._experiment(request)
        scenario, crisis = experiment.scenario, experiment.crisis
        answer = {
            "base": zlib.crc32(repr(experiment.base).encode()),  # one name can come to mean another
            "title": scenario.title,
            "description": scenario.description,
            "shock": crisis.shock,
            "fail": scenario.fail,
            "pricesFall": experiment.prices_fall,
            "extra": getattr(scenario.behaviors.get("extra-capital"), "shares", {}),
            "replay": replay(crisis, len(crisis.equity) <= _EXPLAINED, request.get("known", ())),
        }
        if "step" not in request:
            return answer | {"groups": controls.groups(experiment)}
        return answer | _find(self.lessons, "lesson", request["scenario"]).teach(
            request["step"], experiment
        )

    def on_explain(self, request: Message) -> Message:
        crisis = self._experiment(request).crisis
        if request["bank"] not in crisis.equity:
            raise unknown("bank", request["bank"], crisis.equity)
        return explanation(crisis, request["bank"])

    def on_draw(self, request: Message) -> Message:
        return {"shock": self._experiment(request).draw(request["kind"], int(request["number"]))}

    def on_plane(self, request: Message) -> Message:
        return self._experiment(request).plane()

    def on_landscape(self, request: Message) -> Message:
        return landscapes.advance(self._experiment(request))

    def on_rank(self, request: Message) -> Message:
        return stress.ranking(self._experiment(request), request.get("prices"))

    def on_reverse(self, request: Message) -> Message:
        return stress.reversal(self._experiment(request), request["goal"])

    def on_curves(self, request: Message) -> Message:
        experiment = self._experiment(request)
        sliders = controls.groups(experiment)["shock"]
        ranges = {one["key"].removeprefix("shock."): (one["min"], one["max"]) for one in sliders}
        with time_limit(limits.CURVE_SECONDS):
            return {"curves": experiment.curves(ranges)}

    def on_sketch(self, request: Message) -> Message:
        return {"drawing": Drawing.of(self._experiment(request).system).model_dump()}

    def on_game(self, request: Message) -> Message:
        level = _find(self.levels, "level", request["level"])
        return game.state(level, request["moves"], request.get("round"))

    def on_download(self, request: Message) -> Message:
        experiment, kind = self._experiment(request), request["kind"]
        if request.get("of") == "landscape":
            return downloads.of_result(kind, "landscape", landscapes.latest(experiment))
        if request.get("of") == "ranking":
            found, _ = stress.ranked(experiment, request.get("prices") or "calm")
            return downloads.of_result(kind, "ranking", found)
        return downloads.of_crisis(kind, experiment)

    def on_animation(self, request: Message) -> Message:
        return downloads.animation(request["frames"])

    def on_pack(self, request: Message) -> Message:
        """The page asks for a course step by step, so that no request takes long."""
        course.packed(_find(self.lessons, "lesson", request["lesson"]), request["step"])
        return {}

    def on_course(self, _: Message) -> Message:
        steps = {
            name: [course.packed(lesson, number) for number in range(len(lesson.steps))]
            for name, lesson in self.lessons.items()
        }
        return downloads.file("course.html", course.course(self.lessons, steps))

    def on_upload(self, request: Message) -> Message:
        """After a mistake too it says what was read, so that the visitor can correct that."""
        try:
            with collecting_sources() as sources:
                scenario = uploads.scenario(request)
            scenario, experiment = uploads.playable(scenario)
            found = checkup.in_words(checkup.findings(scenario, experiment.system))
        except InputError as problem:
            error = in_plain_words(problem)
            return {"error": error, "tables": checkup.tables_read(sources)}
        reading = {"tables": checkup.tables_read(sources), "findings": found}
        if scenario.tables:
            self.scenarios[_UPLOAD] = scenario
            self.uploaded.add("upload")
            return reading | {"scenario": _UPLOAD, "changes": {}, "kept": True}
        return reading | {"scenario": _BLANK, "changes": uploads.differences(scenario)}

    def on_lesson(self, request: Message) -> Message:
        (lesson := uploads.material(Lesson, request["files"])).try_steps()
        self.lessons[_UPLOAD] = lesson
        self.uploaded.add("lesson")
        return {"name": _UPLOAD, "kept": True}

    def on_level(self, request: Message) -> Message:
        (level := uploads.material(Level, request["files"])).start  # noqa: B018
        self.levels[_UPLOAD] = level
        self.uploaded.add("level")
        return {"name": _UPLOAD, "kept": True}

    def _experiment(self, request: Message) -> Experiment:
        name, changes = str(request["scenario"]), request["changes"]
        limits.check_changes(changes)
        if name.startswith("lesson/"):
            base = _find(self.lessons, "lesson", name).base
        elif name.startswith("level/"):
            base, changes = _find(self.levels, "level", name).base, with_late_events(changes)
        elif name == _BLANK:
            base = Scenario()
        elif name in self.scenarios:
            base = self.scenarios[name]
        elif name == _UPLOAD:
            raise InputError(
                "This link is to uploaded tables, which a link cannot hold; upload them."
            )
        else:
            raise unknown("scenario", name, self.scenarios)
        return Experiment(base, changes)


def _find(offered: Mapping[str, uploads.Written], noun: str, name: Any) -> uploads.Written:
    if (name := str(name).removeprefix(f"{noun}/")) not in offered:
        raise InputError(f"This link is to a {noun} that is not here; open its file in the list.")
    return offered[name]
