"""The choices that a file may leave open, and the account of how it was read."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from ..base.parameters import Parameters, parameter


class Reading(Parameters):
    _section: ClassVar[str] = "tables"

    columns: dict[str, str] = parameter({}, "The header of each field that goes by another name")
    where: dict[str, str] = parameter({}, "Keep only the rows with this value under this header")
    matrix_rows: Literal["lenders", "borrowers"] | None = parameter(
        None, "Who is in the rows of a matrix of loans"
    )
    undirected: Literal["both-ways", "as-listed"] | None = parameter(
        None, "Whether an undirected edge is a loan each way, or one from its source"
    )
    holdings_as: Literal["amounts", "fractions", "percent"] | None = parameter(
        None, "What the table of holdings holds. Shares are of external assets other than cash"
    )
    skip_bad_rows: bool = parameter(False, "Leave out the rows that cannot be used")


AS_WRITTEN = {key: about.default for key, about in Reading.model_fields.items()}  # by us


@dataclass
class Source:
    """Where one table came from. What was left out of it is in the notes."""

    title: str
    headers: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)  # the header of each
    kept: list[str] = field(default_factory=list)  # as data
    rows: int = 0


_sources: ContextVar[dict[str, Source] | None] = ContextVar("sources", default=None)


@contextlib.contextmanager
def collecting_sources() -> Iterator[dict[str, Source]]:
    """By role. After an error it has those that were reached."""
    sources: dict[str, Source] = {}
    token = _sources.set(sources)
    try:
        yield sources
    finally:
        _sources.reset(token)


def announce(role: str, source: Source) -> Source:
    if (sources := _sources.get()) is not None:
        sources[role] = source
    return source
