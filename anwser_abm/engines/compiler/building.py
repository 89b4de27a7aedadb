"""Keeps a scenario's program, and compiles it again when a system does not fit it."""

import threading
from typing import Any

import numpy as np

from ...base.errors import collecting_notes
from ...scenario.scenario import Scenario
from ...system.banking_system import BankingSystem
from .facts import Facts, fingerprint
from .linking import Linked, Program
from .loading import Loader
from .opening import Opening, Started, reachable
from .program import Compiler
from .source import Sources
from .values import Obstacle

_MOST_PASSES = 60
# A user's `start` may set a global, and so must not run in two threads at once.
PYTHON = threading.RLock()


class Unsupported(Exception):
    """With all its obstacles: first those that no rewriting can remove."""

    def __init__(self, obstacles: list[Obstacle]) -> None:
        unique = {(x.line, x.culprit, x.what): x for x in obstacles if x.what}
        self.obstacles = sorted(unique.values(), key=lambda obstacle: bool(obstacle.fix))
        super().__init__(*unique)


class Builder:
    def __init__(self, scenario: Scenario, sources: Sources) -> None:
        self._scenario, self._sources = scenario, sources
        self._opening: type[Opening] = Opening
        self._shared: dict[int, Any] = {}
        self._program: Program | None = None
        self._facts: Facts | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker compiles for itself."""
        return Builder, (self._scenario, self._sources)

    def load(
        self, system: BankingSystem, holdings: np.ndarray, linked: Linked | None
    ) -> tuple[Linked, np.ndarray]:
        """`linked` is what it gave before for this system. Raises `Unsupported`."""
        with PYTHON, collecting_notes():  # the agents say them
            try:
                return self._load(system, holdings, linked)
            except Obstacle as obstacle:
                self._program = None
                raise Unsupported([obstacle]) from None

    def _load(
        self, system: BankingSystem, holdings: np.ndarray, linked: Linked | None
    ) -> tuple[Linked, np.ndarray]:
        opening = self._open(system, holdings)
        if self._program and _holds(self._program, system):
            if not (linked and linked.program is self._program):
                linked = Linked(self._program, system)
            memory = linked.memory(opening)
            if not self._program.compiled.facts.is_stale:
                return linked, memory
        self._program = None
        if not self._facts or self._facts.names != system.banks:
            self._facts = Facts(system.banks)
        sample = Loader(self._facts, opening)
        for _ in range(_MOST_PASSES):
            self._facts.begin_pass()
            compiled = Compiler(opening, self._facts, sample, self._sources)
            if compiled.start_has_obstacles and not self._facts.is_stale:
                return self._start_in_python(system, holdings, compiled.obstacles)
            if compiled.obstacles and not self._facts.is_stale:
                raise Unsupported(compiled.obstacles)
            if not self._facts.is_stale:
                linked = Linked(Program(compiled), system)
                memory = linked.memory(opening)
            if linked and not self._facts.is_stale:
                self._program = linked.program
                return linked, memory
        raise Obstacle("builds ever more texts or nested lists", "keep numbers in their place")

    def _open(self, system: BankingSystem, holdings: np.ndarray) -> Opening:
        opening = self._opening(self._scenario, system, holdings)
        opening.shared = self._shared
        return opening

    def _start_in_python(
        self, system: BankingSystem, holdings: np.ndarray, obstacles: list[Obstacle]
    ) -> tuple[Linked, np.ndarray]:
        """Once for all crises of a system, so it must give the same each time."""
        try:
            one, other = (Started(self._scenario, system, holdings) for _ in range(2))
        except Obstacle as obstacle:  # it would run in bulk if `start` could be compiled
            raise Unsupported([*obstacles, obstacle]) from None
        own, others = one.changeable(), other.changeable()
        self._opening, self._facts = Started, None
        self._shared = {key: own[key] for key in own.keys() & others.keys()}
        linked, memory = self._load(system, holdings, None)
        again = self._open(system, holdings)
        assert isinstance(again, Started)
        constants = reachable(read() for read, _ in linked.program.compiled.assumptions)
        if not constants.keys().isdisjoint(again.changeable().keys() - self._shared.keys()):
            raise Obstacle("keeps its state in a global too", "keep it on self alone")
        if not _holds(linked.program, system) or linked.memory(again).tobytes() != memory.tobytes():
            raise Obstacle("starts otherwise each time", "draw from self.rng, in `intervene`")
        return linked, memory


def _holds(program: Program, system: BankingSystem) -> bool:
    """Whether every constant that it read is still the same."""
    compiled = program.compiled
    if _outline(compiled.system) != _outline(system):
        return False
    return all(fingerprint(read()) == known for read, known in compiled.assumptions)


def _outline(system: BankingSystem) -> tuple[Any, ...]:
    return system.banks, system.assets, tuple(system.data), tuple(system.loan_data)
