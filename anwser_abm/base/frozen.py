"""Dicts that a user can read and not change."""

from typing import Any, ClassVar, NoReturn

from .errors import InputError


class ReadOnlyError(InputError, TypeError):
    """Python's own read-only mappings raise a TypeError."""


class Snapshot(dict[Any, Any]):
    """A copy of some figures. To set one would change nothing, so that says what would."""

    __slots__ = ()
    advice: ClassVar[str]

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ReadOnlyError(self.advice)

    __setitem__ = __delitem__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class Frozen(Snapshot):
    """The figures themselves. Only their owner changes them, with `put`."""

    __slots__ = ()
    put = dict.__setitem__
    pop = popitem = clear = update = setdefault = __ior__ = Snapshot._refuse  # noqa: SLF001
