"""Seats, the lecturer's commands and the students' choices. The log can play all of it again."""

import hashlib
import secrets
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ....base.errors import InputError, collecting_notes, warn
from ....base.parameters import settings
from ....base.words import count
from ....files.csv import to_csv
from ...app.classroom import Classroom
from .a_run import ARun
from .activity import Activity, View, name_of, one_of
from .log import Log
from .polls import Polls
from .run_a_bank import RunABank
from .year import Year

ACTIVITIES = {kind.title: kind for kind in (RunABank, ARun, Polls)}
MOST_SEATS = 300
_MOST_CHANGES = 100  # of one seat's mind, in one step


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _check_that_a_year_can_be_played(classroom: Classroom) -> None:
    """Now, and not in front of the class. A behavior may name banks or assets that it lacks."""
    try:
        with collecting_notes():
            RunABank(classroom, 0, 0).command("play", {})
    except InputError as problem:
        raise InputError(
            f"The scenario's behaviors do not fit the students' banks. {problem} "
            "Or start the class with no scenario."
        ) from None


class Room:
    """It resumes the room in `path`, if there is one.

    Attributes:
        key: The lecturer's secret.
        step: It rises with each of the lecturer's commands. A choice or a command names the step
            that it is meant for, so one that comes late or twice does no harm.
    """

    def __init__(self, classroom: Classroom, path: Path, seed: int | None = None) -> None:
        self._classroom, self._given_seed = classroom, seed
        _check_that_a_year_can_be_played(classroom)
        head = self._head(secrets.token_urlsafe(16))
        self._log = Log(path, head)
        if self._log.head.get("terms") != head["terms"]:
            raise InputError(
                f"{path} was begun with another loss rule, other behaviors or other lessons; give "
                "the same options again, or another --room."
            )
        try:
            self._play_the_log()
        except (InputError, LookupError, OverflowError, TypeError, ValueError):
            raise InputError(
                f"{path} cannot be resumed: it is damaged, or a --lesson has changed since it was "
                "asked. Undo that change, or give another --room."
            ) from None
        if self._log.events:
            warn(
                f"Resuming the room in {path}, with {count(self.seated, 'seat')} and its own seed. "
                "For another class, press New class on your page."
            )

    def _head(self, key: str) -> dict[str, Any]:
        """A log's first line. Its `terms` tell whether it can be played again."""
        scenario = self._classroom.scenarios[self._classroom.first]
        parts = scenario.contagion, *scenario.behaviors.values()
        terms = repr([[x.name, settings(x)] for x in parts] + [*self._classroom.lessons])
        seed = secrets.randbits(32) if self._given_seed is None else self._given_seed
        return {"key": key, "terms": _digest(terms), "seed": seed}

    def _play_the_log(self) -> None:
        self.key, self._seed = str(self._log.head["key"]), int(self._log.head["seed"])
        self._seats: dict[str, int] = {}
        self._changes: Counter[int] = Counter()
        self.plays: list[Activity] = []
        self.activity: Activity | None = None
        self.step, self.is_door_open = 0, True
        with collecting_notes():
            for event in self._log.events:
                self._apply(event)

    def begin_anew(self) -> Path:
        """With no seats and no past. Returns the file in which the old room is kept."""
        kept = self._log.begin_anew(self._head(self.key))
        self._play_the_log()
        return kept

    @property
    def seated(self) -> int:
        return len(self._seats)

    def close(self) -> None:
        self._log.close()

    def seat_of(self, token: str) -> int | None:
        return self._seats.get(_digest(token))

    def join(self, token: str) -> int:
        """The phone makes its own token, so an answer that gets lost costs no second seat."""
        if self.seat_of(token) is None:
            if not 20 <= len(token) <= 100:
                raise InputError("That is no token for a seat; reload the page.")
            if not self.is_door_open or self.seated >= MOST_SEATS:
                raise InputError("The room takes nobody more; ask your lecturer, or share a phone.")
            self._do({"join": _digest(token)})
        return self._seats[_digest(token)]

    def choose(self, seat: int, step: Any, choice: Any) -> None:
        if step != self.step or not (self.activity and self.activity.is_open):
            raise InputError("That came too late: your lecturer has gone on.")
        if self._changes[seat] >= _MOST_CHANGES:
            raise InputError("That is enough changes of mind; your last choice stands.")
        self._do({"seat": seat, "choice": choice})

    def command(self, step: Any, name: Any, given: Any) -> None:
        if step == self.step:
            self._do({"command": name, "settings": given})

    def set_door(self, is_open: bool) -> None:
        self._do({"door": is_open})

    def _do(self, event: dict[str, Any]) -> None:
        with collecting_notes():
            self._apply(event)
        self._log.add(event)

    def _apply(self, event: dict[str, Any]) -> None:
        """What is refused has changed nothing."""
        if "join" in event:
            self._seats[event["join"]] = self.seated
            for play in self.plays:
                play.seated = self.seated
        elif "door" in event:
            self.is_door_open = event["door"]
        elif "seat" in event and (activity := self.activity):
            seat = event["seat"]
            activity.choices[seat] = activity.checked(seat, event["choice"])
            activity.answered.add(seat)
            self._changes[seat] += 1
        else:
            self._command(event["command"], event["settings"])

    def _command(self, name: Any, given: Any) -> None:
        offered = [name for name, _ in self.activity.screen()["buttons"]] if self.activity else []
        if one_of(name, [*ACTIVITIES, *offered], "command") in ACTIVITIES:
            self._turn_to(name)
        elif self.activity:
            self.activity.command(name, given if isinstance(given, dict) else {})
            self.activity.answered.clear()
        self._changes.clear()
        self.step += 1

    def _turn_to(self, title: str) -> None:
        """It goes on where it was left. If it is the present one, it starts afresh."""
        earlier = [play for play in self.plays if play.title == title]
        if not earlier or earlier[-1] is self.activity:
            seed = self._seed + len(self.plays)
            earlier.append(ACTIVITIES[title](self._classroom, seed, self.seated))
            self.plays.append(earlier[-1])
        self.activity = earlier[-1]

    def phone(self, seat: int) -> View:
        lobby = {
            "title": "You are in",
            "lines": ["Keep this page open. Your lecturer starts soon."],
        }
        view = self.activity.phone(seat) if self.activity else lobby
        has_answered = bool(self.activity and seat in self.activity.answered)
        return view | {"name": name_of(seat), "step": self.step, "hasAnswered": has_answered}

    def screen(self) -> View:
        view = self.activity.screen() if self.activity else {"title": "Join on your phone"}
        return view | {
            "step": self.step,
            "activities": list(ACTIVITIES),
            "activity": self.activity and self.activity.title,
            "years": list(self.years()),
        }

    def count(self) -> View:
        activity = self.activity
        return {
            "seated": self.seated,
            "asked": activity.asked if activity else 0,
            "answered": len(activity.answered) if activity and activity.is_open else None,
            "isDoorOpen": self.is_door_open,
        }

    def years(self) -> dict[str, Year]:
        """Those of all games, by title."""
        games = [play for play in self.plays if isinstance(play, RunABank)]
        return {
            year.scenario.title + (f" of game {number}" if len(games) > 1 else ""): year
            for number, game in enumerate(games, 1)
            for year in game.years
        }

    def to_csv(self) -> str:
        rows = [
            {"play": number, "activity": play.title} | row
            for number, play in enumerate(self.plays, 1)
            for row in play.rows()
        ]
        if not rows:
            raise InputError("Nothing has been played yet.")
        return to_csv(pd.DataFrame(rows, dtype=object))
