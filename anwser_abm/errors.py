"""What we tell a user whose input is wrong, or was accepted with a decision."""

import contextlib
import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from .words import listing


class InputError(ValueError):
    """Wrong input. The message names the cause and the fix."""


class OutOfReach(InputError):
    """A value that is allowed, but that no system has. A sweep leaves its cell blank."""


class InputWarning(UserWarning):
    """Input that was accepted with a decision that the user should know of."""


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    if (notes := _notes.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    elif message not in notes:
        notes.append(message)


@contextlib.contextmanager
def collecting_notes() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this keeps the notes of different threads apart."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def nearest(name: object, known: Iterable[str]) -> str | None:
    folded = {option.casefold(): option for option in known}
    wanted, near = str(name).casefold(), list(folded)
    if len(near) * len(wanted) ** 2 > 500_000:  # difflib would take seconds, so ask it about fewer
        near = [x for x in near if x[:4] == wanted[:4] or x[-4:] == wanted[-4:]][:200]
    matches = difflib.get_close_matches(wanted, near, n=1) if len(wanted) <= 100 else []
    matches = matches or [option for option in folded if option.startswith(wanted)]
    return folded[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str], prefix: str = "") -> InputError:
    """The error for a name that is not among the `known` ones. All are shown after `prefix`."""
    options = list(known)
    if match := nearest(name, options):
        fix = f"did you mean {prefix + match!r}?"
    else:
        fix = f"choose {listing((prefix + option for option in options), joint='or')}."
    return InputError(f"There is no {kind} {f'{prefix}{name}'!r}; {fix}")
