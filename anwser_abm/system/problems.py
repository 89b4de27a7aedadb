"""Finds all the mistakes in a user's tables, so that they need not be met one at a time."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from ..base.errors import InputError, Message, Way, nearest
from ..base.words import count, listing

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
TOTAL = re.compile(r"\b((sub-?)?total[es]?|sum|summe|(ins)?gesamt|all banks)\b", re.IGNORECASE)
UNCALCULATED = "#UNCALCULATED"  # in place of a formula's value that a workbook does not hold


class BadRows(InputError):
    """For each table, which rows cannot be used, and what is wrong with the first."""

    rows: dict[str, np.ndarray]
    reasons: dict[str, str]
    gap = " "  # before a further sentence


@dataclass
class _Cause:
    sentence: Message  # on the first cell
    places: list[str] = field(default_factory=list)  # of all

    def told(self) -> Message:
        if not (rest := self.places[1:]):
            return self.sentence
        others = listing(dict.fromkeys(rest), 3)
        return Message(self.sentence, f" Likewise {count(len(rest), 'more cell')}: {others}.")


class Problems:
    """One cause gives one message, however many cells it spoils."""

    def __init__(self) -> None:
        self._causes: dict[Hashable, _Cause] = {}
        self._rows: dict[str, np.ndarray] = {}
        self._reasons: dict[str, str] = {}

    def add(
        self, role: str, kind: Hashable, wrong: np.ndarray, where: str, what: str, places: list[str]
    ) -> None:
        self._causes.setdefault(
            (role, kind), _Cause(Message(f"{where}: ", what, "."))
        ).places += places
        self._rows[role] = self._rows.get(role, False) | wrong
        self._reasons.setdefault(role, what.partition(";")[0])

    def report(self) -> None:
        lines = [cause.told() for cause in self._causes.values()]
        if lines:
            heading = [f"{count(len(lines), 'problem')}:"] * (len(lines) > 1)
            told: list[str] = [*heading, *lines]
            first, *rest = told
            problem = BadRows(first, *(Message("\n  ", line) for line in rest))
            problem.rows, problem.reasons = self._rows, self._reasons
            problem.gap = "\n  " if heading else " "
            raise problem


@dataclass(frozen=True)
class FromFile:
    """A table that was read. The frame's index is the row in the file, and a cell that was no
    number is left as its text."""

    frame: pd.DataFrame
    file: str
    headers: dict[str, str]  # each field's own name there
    mark: str | None  # the decimal mark, if the file shows it

    def with_frame(self, frame: pd.DataFrame) -> Self:
        return replace(self, frame=frame)


Given: TypeAlias = pd.DataFrame | FromFile


class Table:
    """A DataFrame that can say where a mistake is."""

    def __init__(self, given: Given, role: str, problems: Problems) -> None:
        if not isinstance(given, Given):
            raise InputError(f"{role} must be a DataFrame; read_system reads files.")
        self.is_from_a_file = isinstance(given, FromFile)  # whose reader has checks of its own
        if not isinstance(given, FromFile):
            given = FromFile(given, f"The {role} table", {}, ".")
        self.title, self.problems, self._role = given.file, problems, role
        frame, self._headers, self._mark = given.frame, given.headers, given.mark
        self.frame = frame.reset_index() if frame.index.name == "bank" else frame
        if len(twice := self.frame.columns[self.frame.columns.duplicated()]):
            raise InputError(f"{self.title} has the column {twice[0]!r} twice; keep one.")

    def column(self, *names: str) -> str:
        """The first of these columns that is there."""
        for name in names:
            if name in self.frame:
                return name
        raise InputError(f"{self.title} has no column {' or '.join(map(repr, names))}; add one.")

    def refuse(
        self, wrong: Any, column: Any, problem: Callable[[int], str], names: Sequence[str] = ()
    ) -> None:
        """Cells that one `problem` describes have one cause. Later ones are told by row or name."""
        if not len(rows := np.flatnonzero(wrong := np.asarray(wrong, bool))):
            return
        # A cell of a matrix knows its own column.
        cells = [
            x if isinstance(x, tuple) else (x, self._headers.get(column))
            for x in self.frame.index[rows]
        ]
        places = (
            [repr(names[n]) for n in rows.tolist()]
            if names
            else [f"row {line}" for line, _ in cells]
        )
        where = f"{self.title}, row {cells[0][0]}, column {cells[0][1] or column!r}"
        self.problems.add(self._role, problem.__code__, wrong, where, problem(int(rows[0])), places)

    def names(self, column: str) -> list[str]:
        cells = self.frame[self.column(column)]
        names = [str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")]
        self.refuse(
            [not name for name in names],
            column,
            lambda _: "the name is empty; give one, or delete the row",
        )
        self.refuse(
            [CONTROL_CHARACTERS.search(name) is not None for name in names],
            column,
            lambda row: f"the name {names[row]!r} has a line break or control character; remove it",
        )
        return names

    def unique_names(self) -> list[str]:
        names = self.names("bank")
        self.refuse(
            pd.Index(map(likeness, names)).duplicated() & np.array(names, dtype=bool),
            "bank",
            lambda row: f"{names[row]!r} is listed twice; keep one row, or rename one",
            names,
        )
        return names

    def positions(self, column: str, names: list[str], banks: list[str]) -> np.ndarray:
        """Where each name is among the banks, or −1."""
        known = {likeness(bank): position for position, bank in enumerate(banks)}
        codes, distinct = pd.factorize(np.array(names, dtype=object))
        positions = np.array([known.get(likeness(name), -1) for name in distinct], int)[codes]

        def problem(row: int) -> str:
            if TOTAL.search(names[row]):
                return f"{names[row]!r} is a total and not a bank; delete it"
            match = nearest(names[row], banks)
            fix = f"add it there, or correct it{f' (to {match!r}, perhaps)' if match else ''}"
            if self._headers and not match and np.mean(positions < 0) > 0.5:
                column = Way("--column bank=HEADER", "tables.columns", "bank=HEADER")
                fix = Message("if another column there has such names, give ", column)
            return Message(f"{names[row]!r} is not in the table of banks; ", fix)

        self.refuse((positions < 0) & np.array(names, dtype=bool), column, problem, names)
        return positions

    def numbers(self, column: Any, *, signed: bool = False) -> np.ndarray:
        """With NaN for each mistake, so that it causes no others."""
        cells = self.frame[self.column(column)]
        if self._headers and cells.dtype != float:
            values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
        else:
            values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        empty, usable = cells.isna().to_numpy(), np.abs(values) < 1e100
        self.refuse(empty, column, lambda _: "the cell is empty; write a number, 0 for none")
        self.refuse(~usable & ~empty, column, lambda row: self._no_number(str(cells.iloc[row])))
        if not signed:
            negative = usable & (values < 0)
            self.refuse(
                negative, column, lambda row: f"{values[row]:g} is negative; give 0 or more"
            )
            usable &= ~negative
        return np.where(usable, values, np.nan)

    def matrix(self, columns: list[Any]) -> np.ndarray:
        """As `numbers` for each column, but in one step unless there is a mistake to be found."""
        cells = self.frame[columns]
        kinds = (float,) if self._headers else (float, int)
        if all(kind in kinds for kind in set(cells.dtypes)):
            values = cells.to_numpy(float)
            if ((values >= 0) & (values < 1e100)).all():
                return values
        return np.column_stack([self.numbers(column) for column in columns])

    def _no_number(self, cell: str) -> str:
        if cell == UNCALCULATED:
            return "its formula has no saved value; open the file in a spreadsheet, and save it"
        if self._mark is None and re.fullmatch(r"[+-]?\d{1,3}[.,]\d{3}", cell):
            return (
                f"nothing in the file tells whether {cell} has decimals or thousands; "
                f"write {re.sub('[.,]', '', cell)} or {cell}0"
            )
        return (
            f"{cell[:40]!r} is no plain number below 1e100; write one like 1234{self._mark or '.'}5"
        )


def likeness(name: str) -> str:
    """Names that look the same, such as é in one piece and in two, are the same bank."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")
