"""A table as a behavior's parameter, such as a list of contracts."""

import contextlib
import math
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

import pandas as pd
from pydantic_core import core_schema

from ..base.errors import InputError, unknown
from ..base.words import brief, count, listing
from ..files.csv import to_csv
from ..files.formats import cells
from ..files.formats.text import Content
from ..files.tables.headers import fold
from ..files.tables.plain import plain_columns
from ..simulation.books.behavior import Behavior, OfBanks
from ..system.data import Data

Source: TypeAlias = (
    pd.DataFrame | Sequence[Mapping[str, Any]] | Mapping[str, Any] | str | os.PathLike[str]
)

_folder: ContextVar[Path | None] = ContextVar("folder", default=Path())
_NUMBERS = (float, int)


@contextlib.contextmanager
def tables_from(folder: Path | None) -> Iterator[None]:
    """Where the path of a table leads from. With None, as in the app, no file is opened."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


class Row(Data):
    """Its cells by column, and as attributes."""

    __slots__ = ()
    advice = "A table cannot be changed; keep what changes on your behavior."

    def __getattribute__(self, name: str) -> Any:
        """A column such as "values" comes before the dict's own method."""
        return self[name] if dict.__contains__(self, name) else super().__getattribute__(name)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(str(unknown("column", name, self)))

    def __hash__(self) -> int:  # type: ignore[override]
        return id(self)  # so that a behavior can keep state for each row

    def __eq__(self, other: object) -> bool:
        return self is other


class Table(OfBanks):
    """Rows that a behavior takes as a parameter: `swaps: aw.Table`.

    Give that parameter a DataFrame, a list of dicts, the path of a file, or lines of CSV. In a
    crisis, a column of banks' names holds the banks themselves:

        for swap in self.swaps.where(reference=bank):
            swap.seller.pay(swap.notional, to=swap.buyer)

    `Table.of` names the columns that it must have.

    >>> class Gifts(aw.Behavior):
    ...     gifts: aw.Table = aw.Table.of(bank=aw.Bank, amount=float)
    ...
    ...     def start(self):
    ...         for gift in self.gifts:
    ...             gift.bank.receive_capital(gift.amount)
    >>> gifts = Gifts(gifts=[{"bank": "Poplar Bank", "amount": 50}])
    >>> system = aw.read_scenario().build_system()
    >>> aw.ContagionModel(system, shock={"bonds": 0.085}, behaviors=[gifts]).run().final
    0
    """

    _in_words: ClassVar[str] = "a table: the path of a file, or its lines of CSV"

    def __init__(self, source: Any = "") -> None:
        self._cells, self._mark = _read(source)
        self._kinds: dict[str, Any] = {}
        self._fill({title: cells.to_data(own, self._mark) for title, own in self._cells.items()})

    if TYPE_CHECKING:  # a type checker reads from these what a parameter takes, and what it gives

        def __get__(self, behavior: object, kind: type | None = None) -> Self: ...

        def __set__(self, behavior: object, given: "Table | Source") -> None: ...

    @classmethod
    def of(cls, **columns: type) -> Self:
        """An empty table, as a parameter's default: `Table.of(buyer=aw.Bank, notional=float)`.

        A table that takes its place is checked against these kinds: `aw.Bank`, float or str.
        """
        for title, kind in columns.items():
            if kind not in (*_NUMBERS, str) and getattr(kind, "__name__", "") != "Bank":
                raise InputError(
                    f"The column {title} is {brief(kind)}; give aw.Bank, float or str."
                )
        empty = cls()
        empty._kinds = columns
        return empty

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._text() == other._text()

    def __hash__(self) -> int:
        return hash(self._text())

    def __repr__(self) -> str:
        """With a checksum, since a scenario's repr is the key of caches."""
        own = f" of {listing(self._cells)}, #{zlib.crc32(self._text().encode()):x}"
        return f"<Table: {count(len(self), 'row')}{own * bool(self._cells)}>"

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def where(self, **wanted: Any) -> list[Any]:
        """The rows that have these values. It takes no longer in a long table."""
        titles = tuple(wanted)
        if titles not in self._indexes:
            index: dict[tuple[Any, ...], list[Row]] = {}
            for row in self._rows:
                index.setdefault(tuple(cell_key(row[title]) for title in titles), []).append(row)
            self._indexes[titles] = index
        return list(self._indexes[titles].get(tuple(map(cell_key, wanted.values())), ()))

    def to_pandas(self) -> pd.DataFrame:
        """With banks by their names."""
        return pd.DataFrame(
            {t: [getattr(row[t], "name", row[t]) for row in self] for t in self._cells}
        )

    def _fill(self, columns: Mapping[str, list[Any]]) -> None:
        self._rows = [
            Row(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[Row]]] = {}

    def _text(self) -> str:
        """As CSV with decimal points, which is how it travels in scenarios and results."""
        if not self._cells:
            return ""
        texts = {
            t: [_as_text(cell, row[t]) for cell, row in zip(own, self, strict=True)]
            for t, own in self._cells.items()
        }
        return to_csv(pd.DataFrame(texts, dtype=object)).lstrip("\ufeff")

    def _bound(self, banks: Mapping[str, Any], declared: Any) -> "Table":
        kinds = _kinds_in(declared)
        declared_as = {fold(title): title for title in kinds}
        titles = {t: t if t in kinds else declared_as.get(fold(t), t) for t in self._cells}
        if self._cells and (missing := [t for t in kinds if t not in titles.values()]):
            raise InputError(f"There is no column {listing(map(repr, missing))}; add it.")
        columns = {}
        for given, title in titles.items():
            names, values = list(map(cells.to_name, self._cells[given])), [r[given] for r in self]
            is_text = any(isinstance(value, str) for value in values)
            named = (
                is_text and 2 * sum(name in banks for name in names) >= sum(map(bool, names)) > 0
            )
            kind = kinds.get(title, object if named else None)
            columns[title] = _as_kind(kind, title, names, values, banks)
        bound = Table()
        bound._cells = {title: self._cells[given] for given, title in titles.items()}
        bound._fill(columns)
        return bound

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> Any:
        return core_schema.no_info_plain_validator_function(
            lambda given: given if isinstance(given, cls) else cls(given),
            serialization=core_schema.plain_serializer_function_ser_schema(cls._text),
        )


def _kinds_in(default: Any) -> dict[str, Any]:
    """The columns that a parameter's default has declared with `Table.of`."""
    return default._kinds if isinstance(default, Table) else {}  # noqa: SLF001


class Contract(NamedTuple):
    """A row that names two banks or more."""

    parties: dict[str, int]  # by column, as positions
    amount: float | None


class _Party(NamedTuple):
    position: int


def contracts(behavior: Behavior, banks: Sequence[str]) -> dict[str, list[Contract]]:
    """For each of its tables."""
    parties = {bank: _Party(position) for position, bank in enumerate(banks)}
    found: dict[str, list[Contract]] = {}
    for key, field in type(behavior).model_fields.items():
        if isinstance(table := getattr(behavior, key), Table):
            declared = [title for title, kind in _kinds_in(field.default).items() if kind is float]
            found[key] = []
            for row in table._bound(parties, field.default):  # noqa: SLF001
                named = {title: x.position for title, x in dict.items(row) if isinstance(x, _Party)}
                if len(named) > 1:
                    found[key].append(Contract(named, _size(row, declared)))
    return found


def _size(row: Row, numbers: list[str]) -> float | None:
    """A column that is named as one, or else the only number that the table declares."""
    titles = [title for title in row if fold(title) in ("amount", "notional")]
    if not titles and len(numbers) == 1:
        titles = numbers
    size = row[titles[0]] if titles else None
    return size if isinstance(size, _NUMBERS) and math.isfinite(size) else None


def _as_kind(
    kind: Any, title: str, names: list[str], values: list[Any], banks: Mapping[str, Any]
) -> list[Any]:
    if kind in (None, str):
        return names if kind else values
    if kind in _NUMBERS:
        for line, (name, value) in enumerate(zip(names, values, strict=True), 1):
            if value != value or (isinstance(value, str) and not cells.is_number(name)):
                raise InputError(f"The {title} in row {line} is {name!r}; give a number.")
        return [float(value) for value in values]
    for name in names:
        if name not in banks and (name or kind is not object):
            raise unknown("bank", name, banks)
    return [banks.get(name) for name in names]


def _read(source: Any) -> tuple[dict[str, list[cells.Cell]], str | None]:
    """The cells of each column as they were written, and the decimal mark."""
    if isinstance(source, list | tuple | Mapping | pd.DataFrame):
        try:
            frame = pd.DataFrame(source)
        except (ValueError, TypeError):
            raise InputError("The table's columns differ in length; give each row all.") from None
        frame = frame.reset_index() if frame.index.name else frame
        source = to_csv(frame).lstrip("\ufeff") if len(frame.columns) else ""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is {brief(source)}; give a DataFrame, or the path of a file.")
    if source == "":
        return {}, None
    if "\n" in str(source):
        file: Any = Content("The table", str(source).encode())
    elif (folder := _folder.get()) is None:
        raise InputError(f"A table cannot be a file here; give the lines of {source} themselves.")
    else:
        file = folder / source
    columns = plain_columns(file)
    own = {title: columns[n] for n, title in enumerate(columns.headers) if title}
    texts = (cell for column in own.values() for cell in column if isinstance(cell, str))
    return own, cells.decimal_mark(texts)


def _as_text(cell: cells.Cell, value: Any) -> Any:
    return value if isinstance(value, float) else cells.to_name(cell)


def cell_key(value: Any) -> Any:
    """A bank and its name are the same, even if that is a number."""
    name = getattr(value, "name", value)
    return float(name) if isinstance(name, str) and name.isdecimal() and name[0] != "0" else name
