"""Keeps a scenario's program, and compiles it again when a system does not fit it."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from ...base.errors import collecting_notes
from ...base.limits import off_the_clock
from ...base.tracing import is_ours
from ...scenario.scenario import Scenario
from ...system.banking_system import BankingSystem
from .facts import Facts, fingerprint
from .linking import Linked, Program
from .loading import Loader
from .opening import Opening, Started
from .program import Compiler
from .source import Sources
from .values import Obstacle

_MOST_PASSES = 60
# A user's `start` may set a global, and so must not run in two threads at once.
PYTHON = threading.RLock()
Loaded = tuple[Linked, np.ndarray]


class Unsupported(Exception):
    """With all its obstacles: first those that no rewriting can remove."""

    def __init__(self, obstacles: list[Obstacle]) -> None:
        unique = {(x.line, x.culprit, x.what): x for x in obstacles if x.what}
        self.obstacles = sorted(unique.values(), key=lambda obstacle: bool(obstacle.fix))
        super().__init__(*unique)


@dataclasses.dataclass
class _Work:
    facts: Facts
    program: Program | None = None


@functools.lru_cache(maxsize=32)
def _work(owner: Hashable, banks: tuple[str, ...], *outline: Hashable) -> _Work:
    return _Work(Facts(banks))


class Builder:
    def __init__(self, scenario: Scenario, sources: Sources) -> None:
        self._scenario, self._sources = scenario, sources
        self._opening: type[Opening] = Opening
        self._shared: dict[int, Any] = {}
        self._owner = _all_but_numbers(scenario) or object()
        self._work: tuple[Hashable, _Work] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker compiles for itself."""
        return Builder, (self._scenario, self._sources)

    def load(self, system: BankingSystem, holdings: np.ndarray, linked: Linked | None) -> Loaded:
        """`linked` is what it gave before for this system. Raises `Unsupported`."""
        with self._alone():
            return self._load(self._open(system, holdings), linked)

    def load_started(self, system: BankingSystem, holdings: np.ndarray) -> Loaded:
        """From now on, Python runs `start`."""
        with self._alone():
            return self._start_in_python(dataclasses.replace(system, holdings=holdings), [])

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        with PYTHON, collecting_notes():  # the agents say them
            try:
                yield
            except Obstacle as obstacle:
                self._opening, self._owner = Opening, object()
                raise Unsupported([obstacle]) from None

    def _open(self, system: BankingSystem, holdings: np.ndarray) -> Opening:
        opening = self._opening(self._scenario, system, holdings)
        opening.shared = self._shared
        return opening

    def _load(self, opening: Opening, linked: Linked | None) -> Loaded:
        system = opening.system
        key = self._owner, system.banks, system.assets, tuple(system.data), tuple(system.loan_data)
        if not (self._work and self._work[0] == key):
            self._work = key, _work(*key)
        work = self._work[1]
        if work.program and _holds(work.program):
            if not (linked and linked.program is work.program):
                linked = Linked(work.program, self._scenario, system)
            memory = linked.memory(opening)
            if not work.facts.is_stale:
                return linked, memory
        with off_the_clock():
            return self._compile(opening, work)

    def _compile(self, opening: Opening, work: _Work) -> Loaded:
        if opening.has_started:  # it may have made functions, which would pile up as constants
            work.facts = Facts(opening.system.banks)
        work.program, facts = None, work.facts
        sample = Loader(facts, opening)
        for _ in range(_MOST_PASSES):
            facts.begin_pass()
            compiled = Compiler(opening, facts, sample, self._sources)
            if facts.is_stale:
                continue
            if compiled.start_has_obstacles:
                return self._start_in_python(opening.system, compiled.obstacles)
            if compiled.obstacles:
                raise Unsupported(compiled.obstacles)
            linked = Linked(Program(compiled), self._scenario, opening.system)
            memory = linked.memory(opening)
            if not facts.is_stale:
                if isinstance(opening, Started):
                    opening.check_apart_from([read() for read, _ in compiled.assumptions])
                work.program = linked.program
                return linked, memory
        raise Obstacle("builds ever more texts or nested lists", "keep numbers in their place")

    def _start_in_python(self, system: BankingSystem, obstacles: list[Obstacle]) -> Loaded:
        """Once for all crises of a system, so it must give the same each time."""
        try:
            one, other = (Started(self._scenario, system, system.holdings) for _ in range(2))
        except Obstacle as obstacle:  # it would run in bulk if `start` could be compiled
            raise Unsupported([*obstacles, obstacle]) from None
        own, others = one.changeable(), other.changeable()
        self._opening, self._owner = Started, object()
        self._shared = {key: own[key] for key in own.keys() & others.keys()}
        linked, memory = self._load(self._open(system, system.holdings), None)
        again = self._open(system, system.holdings)
        if not _holds(linked.program) or linked.memory(again).tobytes() != memory.tobytes():
            raise Obstacle("starts otherwise each time", "keep chance and sets' order out of it")
        return linked, memory


def _holds(program: Program) -> bool:
    """Whether every constant that it read is still the same."""
    return all(fingerprint(read()) == known for read, known in program.compiled.assumptions)


def _all_but_numbers(scenario: Scenario) -> Hashable:
    """Scenarios of our own code that differ in no more share a program, as a sweep's cases do.

    A parameter that has had two values is then no constant in it. None for a user's code.
    """
    behaviors = scenario.behaviors
    if not all(is_ours(type(part)) for part in (scenario.contagion, *behaviors.values())):
        return None
    choices = [
        (name, type(own), [x for x in vars(own).values() if isinstance(x, str | bool)])
        for name, own in behaviors.items()
    ]
    others = scenario.contagion, scenario.timeline, list(scenario.at_cost), scenario.max_rounds
    return repr([choices, *others])
