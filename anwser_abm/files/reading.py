"""The choices that a file may leave open, and the account of how it was read."""

import contextlib
import shlex
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic.fields import FieldInfo

from ..base.errors import Way
from ..base.parameters import Flag, Parameters, parameter
from ..base.returns import ReadingOfReturns


class Reading(Parameters):
    """Each choice is declared here alone. Its flag, its key and its menu follow from this."""

    _section: ClassVar[str] = "tables"

    columns: Annotated[dict[str, str], Flag("--column", "FIELD=HEADER")] = parameter(
        {}, "The header of each field that goes by another name", label="Other headers"
    )
    where: Annotated[dict[str, str], Flag("--where", "HEADER=VALUE")] = parameter(
        {}, "Keep only the rows with this value under this header", label="Only rows with"
    )
    sheets: Annotated[dict[str, str], Flag("--sheet", "TABLE=NAME")] = parameter(
        {}, "The sheet of the banks, the loans, the holdings or the returns", label="Sheet"
    )
    keep_rows: Annotated[tuple[str, ...], Flag("--keep-row", "NAME")] = parameter(
        (), "Banks to keep, though they look like a total or a footnote", label="Keep as banks"
    )
    blanks: Annotated[Literal["as-above", "empty"] | None, Flag("--blanks", "WHAT")] = parameter(
        None, "What an empty cell below a label means", label="Empty labels are"
    )
    rates: Annotated[dict[str, float], Flag("--rate", "UNIT=WORTH")] = parameter(
        {}, "What to multiply the amounts in a currency or a scale by", label="Rates"
    )
    holdings_from: Annotated[tuple[str, ...], Flag("--holdings-from", "HEADER")] = parameter(
        (),
        "The columns that are assets: of the table of holdings, or with none, of the banks",
        label="Holdings from",
    )
    matrix_rows: Annotated[
        Literal["lenders", "borrowers"] | None, Flag("--matrix-rows", "WHO", "matrix")
    ] = parameter(None, "Who is in the rows of a matrix of loans", label="Rows of a matrix")
    undirected: Annotated[
        Literal["both-ways", "as-listed"] | None, Flag("--undirected", "HOW", "loans")
    ] = parameter(
        None,
        "Whether an undirected edge is a loan each way, or one from its source",
        label="Undirected edges",
    )
    holdings_as: Annotated[
        Literal["amounts", "fractions", "percent"] | None, Flag("--holdings-as", "KIND", "holdings")
    ] = parameter(
        None,
        "What the holdings are (shares are of external assets other than cash)",
        label="Holdings are",
    )
    skip_bad_rows: Annotated[bool, Flag("--skip-bad-rows")] = parameter(
        False, "Leave out the rows that cannot be used", label="Skip bad rows"
    )


def headers_for(reading: Reading, role: str) -> dict[str, str]:
    """The user's headers for one table. `amount` is for any, and `loans.amount` for that alone."""
    plain = {field: title for field, title in reading.columns.items() if "." not in field}
    own = {field.removeprefix(f"{role}."): title for field, title in reading.columns.items()}
    return plain | {f: title for f, title in own.items() if f"{role}.{f}" in reading.columns}


class Offer(NamedTuple):
    """A choice of how to read, as the terminal and the app offer it."""

    key: str  # in a scenario
    flag: Flag
    field: FieldInfo


OFFERS = {
    name: Offer(f"{section}.{name}", about, field)
    for section, kind in (("tables", Reading), ("market", ReadingOfReturns))
    for name, field in kind.model_fields.items()
    for about in field.metadata
    if isinstance(about, Flag)
}
MUCH = 0.25  # to leave out more than this share of a table is a doubt, and no routine
RECONSTRUCT = Way("--reconstruct METHOD", "reconstruction.method")


def way(name: str, value: str = "") -> Way:
    """One of those choices, for a message."""
    key, flag, _ = OFFERS[name]
    return Way(f"{flag.name} {shlex.quote(value)}" if value else flag.name, key, value)


AS_WRITTEN = {key: about.default for key, about in Reading.model_fields.items()}  # by us


@dataclass
class Source:
    """Where one table came from. What was left out of it is in the notes."""

    title: str
    headers: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)  # the header of each
    kept: list[str] = field(default_factory=list)  # as data
    rows: int = 0
    figures: list[str] = field(default_factory=list)  # those of the kept that are numbers
    unused: list[str] = field(default_factory=list)  # figures that the model works out itself
    sheets: list[str] = field(default_factory=list)  # of its file, if that has several
    sheet: str = ""
    long: dict[str, str] = field(default_factory=dict)  # the header of `item` or `asset`, `amount`
    long_headers: list[str] = field(default_factory=list)  # before the items became columns
    left_out: list[str] = field(default_factory=list)  # the names of rows that could be kept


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


def announce(role: str, **facts: Any) -> None:
    """Add to what is known of a table."""
    if (sources := _sources.get()) is not None:
        sources[role] = replace(sources.get(role, Source("")), **facts)
