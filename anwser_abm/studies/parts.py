"""What workers and checkpoints ask of long work."""

import dataclasses
import functools
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import cloudpickle
import numpy as np

from ..base.errors import collecting_notes
from ..base.limits import time_limit
from ..system.banking_system import BankingSystem


def round_cost(system: BankingSystem) -> int:
    """Of one round, as so many loans passed. It sizes parts, so checkpoints depend on it."""
    return len(system.amounts) + 20 * len(system.banks) + 2000


def first_replay(system: BankingSystem) -> int:
    """So many crises come before one is replayed on the agents, which a large system slows most."""
    return 256 + len(system.banks) + len(system.amounts)


@dataclasses.dataclass(frozen=True, eq=False)
class Shared(ABC):
    """All that the parts of one job have in common."""

    @property
    @abstractmethod
    def runs_python(self) -> bool:
        """Then its parts need processes, where compiled code does with threads."""

    @abstractmethod
    def run(self, *piece: Any) -> Any: ...

    @functools.cached_property
    def pickled(self) -> bytes:
        """For another process, with any class of the user's in full."""
        values = [getattr(self, field.name) for field in dataclasses.fields(self)]
        return cloudpickle.dumps((type(self), values))


class Part(NamedTuple):
    shared: Shared
    piece: tuple[Any, ...]

    def run(self, seconds: float | None = None) -> Any:
        """A worker has none of its caller's context, so it is told any time limit."""
        with time_limit(seconds), collecting_notes():  # they were said as the job was set up
            return self.shared.run(*self.piece)


class State(NamedTuple):
    """How far a job has got."""

    place: list[Any]
    sums: np.ndarray
    means: dict[str, np.ndarray] | None  # None if an early version kept none
    more: dict[str, np.ndarray]
    on_agents: bool  # since a replay showed the arrays to be wrong


class Work(Protocol):
    """A job. It comes in rounds of parts, whose results are added in the order of the plan."""

    def plan(self) -> list[Part]:
        """What is left of this round, or else the next round, which is empty at the end."""

    def add(self, part: Part, result: Any) -> None: ...

    def subjects(self, is_old: bool) -> list[dict[str, Any]]:
        """All that decides its result, for a checkpoint."""

    def state(self) -> State: ...

    def resume(self, state: State, source: str) -> None: ...
