"""The sheets of an xlsx file as grids."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree as xml

from ...base.errors import InputError
from ...base.limits import check_time
from ...system.problems import UNCALCULATED
from .cells import Cell, Merged
from .grids import Grid, Row
from .text import BYTES_A_CELL, Content, most

_FORMULA = re.compile(
    rb'<c( r="\w+")?[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)


def sheets(file: Content) -> list[Grid]:
    import openpyxl  # slow to load, and most files are text

    def rows(sheet: Any) -> Iterator[Row]:
        seen, spans = 0, merged.get(sheet.title, {})
        above: dict[int, tuple[Cell, int]] = {}  # by place: a merged cell, and its last row
        sheet.reset_dimensions()  # or one stray cell would pad every row out to it
        try:
            for number, row in enumerate(sheet.iter_rows(), 1):
                check_time()
                if (seen := seen + max([len(row), *above]) + 1) > most().unpacked // BYTES_A_CELL:
                    raise InputError(f"{file} has too many cells; save the table alone, as CSV.")
                cells = list(map(_cell, row))
                if any(cell != "" for cell in cells):
                    own = spans.get(number, {})
                    above = {n: span for n, span in above.items() if span[1] >= number}
                    yield number, _filled(cells, above)
                    above |= {n: (x, own[n]) for n, x in enumerate(cells) if n in own and x != ""}
        except InputError:
            raise
        except Exception:
            raise broken from None

    broken = InputError(f"{file} is no workbook that can be read; save it again as xlsx or CSV.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        size = sum(part.file_size for part in archive.infolist())
        if size <= most().unpacked:
            parts = {name: archive.read(name) for name in archive.namelist()}
            merged = _merged_down(parts)
            with zipfile.ZipFile(trimmed := io.BytesIO(), "w") as copy:
                for name, part in (parts | _tidied(parts)).items():
                    copy.writestr(name, part)
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
                book = openpyxl.load_workbook(trimmed, read_only=True, data_only=True)
    except Exception:  # a damaged archive can raise nearly anything
        raise broken from None
    if size > most().unpacked:
        raise InputError(
            f"{file} unpacks to more than {most().unpacked // 10**6} MB; save the table as CSV."
        )
    found = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    titles = [f"{file}, sheet {s.title!r}" if found[1:] else file.name for s in found]
    return [Grid(t, partial(rows, s), sheet=s.title) for t, s in zip(titles, found, strict=True)]


def _merged_down(parts: dict[str, bytes]) -> dict[str, dict[int, dict[int, int]]]:
    """The last row of each merged cell, by its sheet, its first row and its place.

    openpyxl gives those only when it holds the whole workbook in memory.
    """
    from openpyxl.utils import range_boundaries

    if not any(b"mergeCell " in part for part in parts.values()):
        return {}
    links = xml.fromstring(parts["xl/_rels/workbook.xml.rels"])
    paths = {x.get("Id"): posixpath.join("/xl", x.get("Target", ""))[1:] for x in links}
    merged: dict[str, dict[int, dict[int, int]]] = {}
    for sheet in xml.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        part = next(parts.get(paths[x], b"") for key, x in sheet.items() if key.endswith("}id"))
        spans = merged[sheet.get("name", "")] = {}
        for cells in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', part):
            left, top, _, bottom = range_boundaries(cells.decode())
            spans.setdefault(top, {})[left - 1] = bottom
    return merged


def _filled(cells: list[Cell], above: dict[int, tuple[Cell, int]]) -> list[Cell]:
    row = cells + [""] * (max(above, default=-1) + 1 - len(cells))
    for place, (cell, _) in above.items():
        row[place] = cell if isinstance(cell, str) else Merged(cell)
    return row


def _tidied(parts: dict[str, bytes]) -> dict[str, bytes]:
    """The sheets, with a mark in place of each formula that no spreadsheet has worked out.

    XlsxWriter saves 0 for those, and asks that all be calculated when the file is opened. Its
    user may have given the values of some, which says nothing of the others.
    """
    tables = {name: _without_empty_cells(x) for name, x in parts.items() if "worksheets/" in name}
    asks = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))
    unsaved = (None, b"", b"0") if asks else (None, b"")

    def marked(cell: re.Match[bytes]) -> bytes:
        if cell[2] not in unsaved or b't="str"' in cell[0]:  # which may be empty text
            return cell[0]
        return b'<c%b t="e"><v>%b</v></c>' % (cell[1] or b"", UNCALCULATED.encode())

    return {name: _FORMULA.sub(marked, table) for name, table in tables.items()}


def _without_empty_cells(sheet: bytes) -> bytes:
    """A cell with only a format would have its row padded out to it, by up to 16,384 cells."""
    if re.search(rb"<(\w+:)?c(?![^>]* r=)[ />]", sheet):  # such a cell is placed by counting
        return sheet
    return re.sub(rb"<(?:\w+:)?c [^<>]*(?:/>|></(?:\w+:)?c>)", b"", sheet)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip().removesuffix(" 00:00:00")
    if "%" in (look := cell.number_format or ""):
        scales = "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", look)  # a quoted sign does not
        if scales or "%" in re.sub(r"[_*].", "", look):  # and after _ it is only a space
            return f"{(100 if scales else 1) * value:.15g}%"
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a code such as 007
    return float(value) if abs(value) < 1e15 or type(value) is float else str(value)
