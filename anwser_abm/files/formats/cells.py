"""Numbers and names as spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

Cell = str | float  # a workbook has real numbers, and text has only text

# A decimal mark, and the thousands separators that go with it.
_CONVENTIONS = {".": ", '’\xa0\u202f", ",": ". '’\xa0\u202f"}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}([{groups}])\d{{3}}(?:\1\d{{3}})*|\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, groups in _CONVENTIONS.items()
}
_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(groups))
    for mark, groups in _CONVENTIONS.items()
}
DASHES = {"-", "–", "—"}
GAPS = {"", ".", "..", ":", "NA", "N/A", "n/a", "n.a.", "NaN", "nan", "#N/A", "null", "ND", *DASHES}
CURRENCY = re.compile(r"\s*(US\$|[$€£¥]|\b(?:EUR|USD|GBP|CHF|JPY)\b)\s*")
_CODE = re.compile(r"0\d+|-?\d{16,}")  # which would lose digits as a number
_FORMULA = re.compile(r"'*[=+\-@]")


class Merged(float):
    """A number that is merged down from the row above. It is a label, and no second amount."""


def number(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is then no number."""
    if not _PATTERNS[mark].fullmatch(cell):
        cell = CURRENCY.sub("", cell, count=1).replace("\N{MINUS SIGN}", "-")
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's negative
        cell = f"-{cell[1:-1]}"
    return float(cell.translate(_PLAIN[mark])) if _PATTERNS[mark].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell uses: 1.5 and 1,234.5 tell, while 1,234 does not."""
    for cell in cells:
        point, comma = number(cell, "."), number(cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
    return None


def to_numbers(
    columns: Sequence[Sequence[Cell]], delimiter: str
) -> tuple[list[list[Cell | None]], str | None]:
    """One file has one decimal mark, which is returned too. What is no number stays as it is.

    Between commas or spaces the mark is a point, unless a cell shows otherwise. Anywhere else,
    1.234 may mean 1234.
    """
    mark = decimal_mark(cell for column in columns for cell in column if isinstance(cell, str))
    mark = mark or ("." if delimiter in (",", " ") else None)

    def parse(cell: Cell) -> Cell | None:
        if not isinstance(cell, str) or not cell:
            return None if cell == "" or isinstance(cell, Merged) else cell
        if (value := number(cell, mark or ".")) is None:
            return 0.0 if CURRENCY.sub("", cell) in DASHES else cell  # an accountant's 0
        return cell if mark is None and value != number(cell, ",") else value

    return [list(map(parse, column)) for column in columns], mark


def to_data(column: Sequence[Cell], mark: str | None) -> list[Any]:
    """A column that we only keep: as numbers or as true and false if all of it is, else as text."""
    texts = list(map(to_name, column))
    if {text.lower() for text in texts} <= {"true", "false"}:
        return [text.lower() == "true" for text in texts]
    mark = mark or decimal_mark(cell for cell in column if isinstance(cell, str)) or "."
    values = [number(cell, mark) if isinstance(cell, str) else cell for cell in column]
    others = {text for text, value in zip(texts, values, strict=True) if value is None}
    if others - GAPS or others == set(texts) or any(map(_CODE.fullmatch, texts)):
        return texts
    if not others and all(text.lstrip("-").isdecimal() for text in texts):
        return list(map(int, texts))
    return [math.nan if value is None else value for value in values]


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(number(cell, mark) is not None for mark in ".,")


def to_name(cell: Cell) -> str:
    return unshield(cell) if isinstance(cell, str) else f"{cell:.15g}"


def shield(name: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def unshield(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def without_percent(cell: Cell) -> Cell:
    return re.sub(r"(?<=\d)\s*%(?=\)?$)", "", cell) if isinstance(cell, str) else cell
