"""What we tell a user whose input is wrong, or was accepted with a decision."""

import contextlib
import difflib
import inspect
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from .words import brief, listing

if TYPE_CHECKING:
    import numpy as np


class Way(NamedTuple):
    """Something that a user can set, as a message names it. An app has its own words for that."""

    typed: str  # in a terminal, as "--where year=2020"
    key: str = ""  # in a scenario, as "tables.where". Advice with none is for a terminal alone
    value: str = ""


def setting(dotted: str) -> Way:
    return Way(dotted, dotted)


class Message(str):
    """The words for a terminal, which remember the texts and `Way`s that they were made of."""

    parts: tuple[str | Way, ...]

    def __new__(cls, *given: object) -> Self:
        parts = tuple(part for one in given for part in _parts(one))
        message = super().__new__(cls, "".join(getattr(part, "typed", part) for part in parts))
        message.parts = parts
        return message

    def worded(self, words_for: Callable[[Way], str]) -> str:
        return "".join(words_for(part) if isinstance(part, Way) else part for part in self.parts)


class Doubt(Message):
    """A note that is no routine: the result may not be what the user meant."""


def _parts(given: object) -> tuple[str | Way, ...]:
    if isinstance(given, InputError):
        given = given.args[0] if given.args else ""
    if isinstance(given, Message):
        return given.parts
    return (given if isinstance(given, Way) else str(given),)


class InputError(ValueError):
    """Wrong input. The message names the cause and the fix.

    >>> try:
    ...     aw.read_scenario("defalt")
    ... except aw.InputError as problem:
    ...     print(problem)
    There is no scenario or file 'defalt'; did you mean 'default'?
    """

    def __init__(self, *parts: object) -> None:
        """From texts, `Way`s and other errors, which are joined."""
        super().__init__(Message(*parts))


class OutOfReach(InputError):
    """A value that is allowed, but that no system has. A sweep leaves its cell blank."""


class InputWarning(UserWarning):
    """Input that was accepted with a decision that the user should know of.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", aw.InputWarning)  # stop at any such decision
    ...     crisis = aw.read_scenario().run()
    """


_INNER = ("anwser_abm.", "pydantic.")
_notes: ContextVar[list[Message] | None] = ContextVar("notes", default=None)


def warn(*parts: object, is_doubt: bool = False) -> None:
    message = Doubt(*parts) if is_doubt else Message(*parts)
    if (notes := _notes.get()) is None:
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith(_INNER):
            level, frame = level + 1, frame.f_back
        warnings.warn(InputWarning(message), stacklevel=level)  # at the user's own line
    elif message not in notes:
        notes.append(message)


def doubt(*parts: object) -> None:
    warn(*parts, is_doubt=True)


def doubts_among(notes: Iterable[str]) -> list[Doubt]:
    return [note for note in notes if isinstance(note, Doubt)]


@contextlib.contextmanager
def collecting_notes() -> Iterator[list[Message]]:
    """Unlike `warnings.catch_warnings`, this keeps the notes of different threads apart."""
    notes: list[Message] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def nearest(name: object, known: Iterable[str]) -> str | None:
    folded = {_plain(option): option for option in known}
    wanted, near = _plain(str(name)), list(folded)
    if len(near) * len(wanted) ** 2 > 500_000:  # difflib would take seconds, so ask it about fewer
        near = [x for x in near if x[:4] == wanted[:4] or x[-4:] == wanted[-4:]][:200]
    matches = difflib.get_close_matches(wanted, near, n=1) if len(wanted) <= 100 else []
    matches = matches or [option for option in folded if option.startswith(wanted)]
    return folded[matches[0]] if matches else None


def _plain(name: str) -> str:
    """Without case or accents."""
    return "".join(
        c for c in unicodedata.normalize("NFD", name.casefold()) if not unicodedata.combining(c)
    )


def unknown(kind: str, name: object, known: Iterable[str], prefix: str = "") -> InputError:
    """The error for a name that is not among the `known` ones. All are shown after `prefix`."""
    options = list(known)
    if match := nearest(name, options):
        fix = f"did you mean {prefix + match!r}?"
    else:
        shown = (f"{prefix}{option!r}" if "," in option else prefix + option for option in options)
        fix = f"choose {listing(shown, joint='or')}."
    return InputError(f"There is no {kind} {f'{prefix}{name}'!r}; {fix}")


def expect(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse an argument of the wrong kind."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is {brief(value)}; give {wanted}.")


def as_numbers(name: str, values: Any) -> "np.ndarray":
    import numpy as np  # which `anwser --help` does without

    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {brief(values)}; give numbers.") from None
