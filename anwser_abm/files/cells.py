"""Numbers and names as spreadsheets write them."""

import re
from collections.abc import Iterable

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
_FORMULA = re.compile(r"'*[=+\-@]")


def number(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is then no number."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return float(cell.translate(_PLAIN[mark])) if _PATTERNS[mark].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell uses: 1.5 and 1,234.5 tell, while 1,234 does not."""
    for cell in cells:
        point, comma = number(cell, "."), number(cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
    return None


def shield(name: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def unshield(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
