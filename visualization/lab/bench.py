"""The lab's state: the user's code, the controls, and the models that follow from them.

A page only asks. One thread does the work in `tick`, so a slow model never blocks a control.
"""

import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.base.tracing import in_words
from anwser_abm.scenario.plugins import defined_in, run_plugin

from .background import Background
from .run import Run

SECONDS_A_ROUND = 2.0
# The controls that make these others void.
_STARTS_AFRESH = {
    "seed": ("shock.",),
    "market.distribution": ("shock.", "market."),
    "contagion.rule": ("contagion.",),
    "network.kind": ("network.",),
    "portfolio.family": ("portfolio.",),
}


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        return file.stat().st_mtime_ns, file.stat().st_size
    except OSError:
        return None


def _about_the_shock(scenario: aw.Scenario) -> str:
    """In words, since each save makes the user's classes anew."""
    return repr((scenario.shock, scenario.seed, scenario.market))


class Bench:
    """`read` gives the scenario. It is asked again whenever one of its files is saved.

    Attributes:
        changes: What the controls have set, by key. At first, what flags say of behaviors.
            One that does not fit the code at present is `idle`, and is kept in case it will.
        events: The verbs that were used by hand, as events of a timeline.
        round: The one to show. A shorter crisis stops before it.
        run: The last that worked.
        problem: What went wrong since.
        refusal: Why the last verb could not be used.
        serial: It rises whenever there is something new to show.
    """

    def __init__(
        self,
        read: Callable[[], aw.Scenario],
        plugins: Iterable[Path] = (),
        *,
        watched: Iterable[Path] = (),
        changes: Mapping[str, Any] = {},
        panels: Iterable[Any] = (),
    ) -> None:
        self._read, self.plugins, self._given_panels = read, list(plugins), list(panels)
        self._files, self._tables = [*self.plugins, *watched], list[Path]()
        self._asked: deque[Callable[[], None]] = deque()
        self._working, self._next_step, self._is_closed = threading.Lock(), 0.0, False
        self._given, self.changes, self.events = changes, dict(changes), list[dict[str, Any]]()
        self.wished: dict[str, Any] = {}  # by a control, and not yet tried
        self.round, self.playing, self.serial = -1, False, 0
        self.problem = self.refusal = ""
        self._problem_of_the_save = ""  # it stands for as long as older code is shown
        self.notes: list[str] = []
        self.background, self._saved = Background(), self._stamps()
        self._base = aw.Scenario()
        self._left_out: set[str] = set()  # of the plugins' behaviors, when others were named
        self._load()  # a mistake so far is for the terminal or the cell
        self._play()

    # What a page can ask for.

    def set(self, key: str, value: Any) -> None:
        self.wished[key] = value

    def step(self) -> None:
        self._asked.append(self._step)

    def reset(self) -> None:
        self.playing = False
        self._asked.append(lambda: self._play(round=-1))

    def restore(self) -> None:
        """Every control goes back to what the files and the flags say."""
        self._given = {key: value for key, value in self._given.items() if key not in self.idle}
        self._asked.append(lambda: self._play(changes=dict(self._given)))

    def play_or_pause(self) -> None:
        self.playing, self.serial = not self.playing, self.serial + 1

    def act(self, event: dict[str, Any]) -> None:
        """It happens in the next round."""
        self._asked.append(lambda: self._act(event | {"round": self.run.round + 1}))

    def take_back(self, event: dict[str, Any]) -> None:
        self._asked.append(lambda: self._play(events=[x for x in self.events if x is not event]))

    # The work.

    def tick(self, show: Callable[[int], None]) -> None:
        """Do what is waiting, and `show` the result while no other page's thread can change it."""
        with self._working:
            if self._is_closed:
                return
            self._follow_the_files()
            if self.wished:
                self._attempt(self._change)
            if self.playing and time.monotonic() > self._next_step:
                self._attempt(self._step)
            while self._asked:
                self._attempt(self._asked.popleft())
            self.serial += self.background.work_on(self.run.scenario, self.run.own, self.events)
            show(self.serial)

    def close(self) -> None:
        """No tick comes after this, and the other process ends at once."""
        self._is_closed = True
        self.background.stop()

    def _attempt(self, *steps: Callable[[], None]) -> None:
        self.refusal = ""
        try:
            with collecting_notes() as notes:
                for step in steps:
                    step()
            self.problem, self.notes = self._problem_of_the_save, list(notes)
        except (Exception, SystemExit) as problem:  # the user's code may do anything
            self.problem, self.playing = in_words(problem), False
        self.serial += 1

    def _follow_the_files(self) -> None:
        if (stamps := self._stamps()) != self._saved:
            time.sleep(0.1)  # an editor may empty a file before it fills it
            if stamps == self._stamps():
                self._saved, self._problem_of_the_save, self._is_loaded = stamps, "", False
                self._attempt(self._load, self._play)
                self._problem_of_the_save = self.problem

    def _stamps(self) -> dict[Path, tuple[int, int] | None]:
        return {file: _stamp(file) for file in [*self._files, *self._tables]}

    def _load(self) -> None:
        modules = [run_plugin(path) for path in self.plugins]
        scenario = self._read()
        kinds = [x for module in modules for x in defined_in(module) if issubclass(x, aw.Behavior)]
        if _about_the_shock(scenario) != _about_the_shock(self._base):  # so the file's must show
            self.changes = {k: x for k, x in self.changes.items() if not k.startswith("shock.")}
        on = self._to_switch_on(kinds, scenario)
        self._base = scenario.replace({f"behaviors.{name}": True for name in on})
        self._tables = list(map(Path, scenario.tables.files.values() if scenario.tables else ()))
        self._saved = {file: self._saved.get(file, now) for file, now in self._stamps().items()}
        self.background.start_over()  # a table may have changed under its path
        panels = [getattr(module, "panels", []) for module in modules]
        if not all(isinstance(own, list | tuple) for own in panels):
            raise aw.InputError("`panels` must be a list, as in panels = [my_chart].")
        self.panels = [*self._given_panels, *(panel for own in panels for panel in own)]
        self._is_loaded = True

    def _to_switch_on(self, kinds: list[Any], scenario: aw.Scenario) -> list[str]:
        """Those that the scenario or the flags name. Or else all, so that a renamed class stays on,
        but for parent classes and those that were left out before."""
        flagged = [key.split(".")[1] for key, value in self._given.items() if value is not False]
        names = [kind.name for kind in kinds]
        if named := [name for name in names if name in [*scenario.behaviors, *flagged]]:
            self._left_out = set(names) - set(named)
            return named
        parents = {parent for kind in kinds for parent in kind.__mro__[1:]}
        return [x.name for x in kinds if x not in parents and x.name not in self._left_out]

    def _play(
        self,
        changes: dict[str, Any] | None = None,
        events: list[dict[str, Any]] | None = None,
        round: int | None = None,
    ) -> None:
        """From the start, with whichever of these is new. An error keeps the old."""
        changes = self.changes if changes is None else changes
        events = self.events if events is None else events
        round = self.round if round is None else round
        scenario, idle = self._scenario(changes, events)
        self.run, self.idle = Run(scenario, round), list(idle)
        self.changes, self.events, self.round = changes, events, round
        if self._is_loaded:
            self._problem_of_the_save = ""

    def _scenario(
        self, changes: Mapping[str, Any], events: list[Any]
    ) -> tuple[aw.Scenario, dict[str, aw.InputError]]:
        """With the changes that are refused, and why. An edit may have removed any key."""
        off = tuple(f"{key}." for key, value in changes.items() if value is False)
        live = {key: value for key, value in changes.items() if not key.startswith(off)}
        scenario, refused = self._base, {}
        try:
            scenario = scenario.replace(live)
        except aw.InputError:
            for key, value in live.items():
                try:
                    scenario = scenario.replace({key: value})
                except aw.InputError as problem:
                    refused[key] = problem
        return scenario.replace({"timeline": [*scenario.timeline, *events]}), refused

    def _change(self) -> None:
        """A drawn shock stays, or more capital would only bring a larger draw."""
        wished = dict(self.wished)
        drawn = {} if self._base.shock else self.run.shock
        void = tuple(prefix for key in wished for prefix in _STARTS_AFRESH.get(key, ()))
        kept = {f"shock.{asset}": fall for asset, fall in drawn.items()} | self.changes
        changes = {key: value for key, value in kept.items() if not key.startswith(void)} | wished
        try:
            for key, problem in self._scenario(changes, [])[1].items():
                if key in wished:
                    raise problem
            self._play(changes=changes)
        finally:
            for key in [key for key in wished if self.wished[key] is wished[key]]:
                del self.wished[key]

    def _step(self) -> None:
        before = self.run.round
        try:
            self.run.step()
        except BaseException:  # a round that was cut off leaves the model in no state to show
            self.run = Run(self.run.scenario, before)
            raise
        self.round, self._next_step = self.run.round, time.monotonic() + SECONDS_A_ROUND
        self.playing = self.playing and self.run.running

    def _act(self, event: dict[str, Any]) -> None:
        events = [*self.events, event]
        try:
            Run(self._scenario(self.changes, events)[0], event["round"])  # to see if it is granted
        except aw.InputError as problem:
            self.refusal = re.sub(r"^.* of the timeline: |timeline\.", "", str(problem))
        else:
            self._play(events=events, round=event["round"] - 1)
