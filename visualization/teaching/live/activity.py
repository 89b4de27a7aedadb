"""What a room asks of an activity."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from ....base.errors import InputError
from ....base.streams import stream
from ...app.classroom import Classroom

View = dict[str, Any]

_TREES = (
    *("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ivy", "Juniper"),
    *("Kauri", "Larch", "Medlar", "Nutmeg", "Olive", "Poplar", "Quince", "Rowan", "Spruce", "Teak"),
    *("Upas", "Vine", "Willow", "Yew", "Zelkova", "Aspen", "Beech", "Cypress", "Holly", "Linden"),
)


def name_of(seat: int) -> str:
    lap, tree = divmod(seat, len(_TREES))
    return f"{_TREES[tree]} {lap + 1}" if lap else _TREES[tree]


class Activity(ABC):
    """It depends on nothing but its seed and what it is told, so a log can play it again.

    Attributes:
        seated: How many seats are taken. They are numbered from 0, and bots play any further ones.
        choices: Each seat's latest. It stands until the player changes it.
        answered: The seats that have chosen since the lecturer last went on.
    """

    title: ClassVar[str]

    def __init__(self, classroom: Classroom, seed: int, seated: int) -> None:
        self.classroom, self.seed, self.seated = classroom, seed, seated
        self.choices: dict[int, Any] = {}
        self.answered: set[int] = set()

    @property
    @abstractmethod
    def is_open(self) -> bool:
        """Whether players can choose now."""

    @property
    def asked(self) -> int:
        """How many students have something to choose."""
        return self.seated

    @abstractmethod
    def checked(self, seat: int, choice: Any) -> Any:
        """The choice as it is kept, or else an `InputError`."""

    @abstractmethod
    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        """The lecturer has pressed one of the `screen`'s buttons."""

    @abstractmethod
    def phone(self, seat: int) -> View: ...

    @abstractmethod
    def screen(self) -> View: ...

    @abstractmethod
    def rows(self) -> Iterator[dict[str, Any]]:
        """Every choice that has been played, and what came of it."""

    def dice(self, *purpose: int) -> np.random.Generator:
        return stream(self.seed, "agents", *purpose)

    def who(self, seat: int) -> str:
        """Who made the seat's present choice."""
        return "bot" if seat >= self.seated else "student" if seat in self.answered else "silent"


def one_of(value: Any, allowed: Any, name: str) -> Any:
    """JSON's true is no 1, and its 1.0 no position."""
    if not any(type(value) is type(one) and value == one for one in allowed):
        raise InputError(f"That is no {name} here; reload the page, and choose again.")
    return value


def signed(value: float) -> str:
    return f"{value:+z.1f}".replace("-", "−")
