"""Any file of tables as plain grids of cells: text with a delimiter, a workbook, or GraphML."""

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from ..base.errors import InputError, warn
from ..base.limits import check_time
from .cells import Cell
from .text import Content, read_text

Row = tuple[int, list[Cell]]  # its number in the file, and its cells

MOST_ROWS = 20_000_100
_MOST_TITLE_ROWS, _MOST_ATTRIBUTES, _BYTES_A_CELL = 20, 1100, 20
_DELIMITERS = ",;\t|"


@dataclass
class Grid:
    """One way to read a file: a delimiter, or a sheet. Empty rows are left out."""

    title: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str = ""

    @cached_property
    def top(self) -> list[Row]:
        """The rows in which a header can be."""
        rows: list[Row] = []
        with contextlib.suppress(InputError):  # it may be the wrong delimiter; if not, it recurs
            rows.extend(islice(self.rows(), _MOST_TITLE_ROWS + 1))
        return rows


def read_grids(file: Content) -> list[Grid]:
    if file.data.startswith(b"PK\x03\x04"):
        return _sheets(file)
    text = read_text(file)
    if re.match(r"\s*(<\?xml|<graphml)", text):
        return _graph(file.name, text)
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{file} has more than 20 million rows; is it the right file?")
    return [Grid(file.name, partial(_lines, file.name, text, d), d) for d in _DELIMITERS]


def _lines(name: str, text: str, delimiter: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = width = 0
    try:
        for row in reader:
            if reader.line_num > start + 1 and _swallows_rows(row, delimiter, width):
                raise InputError(f'{name}, row {start + 1}: a quote (") is not closed; remove it.')
            start, width = reader.line_num, max(width, len(row))
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as problem:
        raise InputError(f"{name}, row {reader.line_num}: {problem}; close each quote.") from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines has one that looks like a row of the table."""
    lines = (line for cell in row for line in cell.split("\n")[1:])
    return width > 1 and any(line.count(delimiter) >= width - 1 for line in lines)


def _sheets(file: Content) -> list[Grid]:
    import openpyxl  # slow to load, and most files are text

    def rows(sheet: Any) -> Iterator[Row]:
        seen = 0
        sheet.reset_dimensions()  # or one stray cell would pad every row out to it
        try:
            for number, row in enumerate(sheet.iter_rows(), 1):
                check_time()
                if (seen := seen + len(row) + 1) > file.most_unpacked // _BYTES_A_CELL:
                    raise InputError(f"{file} has too many cells; save the table alone, as CSV.")
                cells = list(map(_cell, row))
                if any(cell != "" for cell in cells):
                    yield number, cells
        except InputError:
            raise
        except Exception:
            raise broken from None

    broken = InputError(f"{file} is no workbook that can be read; save it again as xlsx or CSV.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        size = sum(part.file_size for part in archive.infolist())
        if size <= file.most_unpacked:
            parts = {name: archive.read(name) for name in archive.namelist()}
            tables = {name: part for name, part in parts.items() if "worksheets/" in name}
            if any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", part) for part in tables.values()):
                warn(f"{file} has formulas with no saved value, read as empty; save it in Excel.")
            with zipfile.ZipFile(trimmed := io.BytesIO(), "w") as copy:
                for name, part in parts.items():
                    copy.writestr(name, _without_empty_cells(part) if name in tables else part)
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
                book = openpyxl.load_workbook(trimmed, read_only=True, data_only=True)
    except Exception:  # a damaged archive can raise nearly anything
        raise broken from None
    if size > file.most_unpacked:
        raise InputError(
            f"{file} unpacks to more than {file.most_unpacked // 10**6} MB; save the table as CSV."
        )
    sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    titles = [f"{file}, sheet {s.title!r}" if sheets[1:] else file.name for s in sheets]
    return [Grid(t, partial(rows, s), sheet=s.title) for t, s in zip(titles, sheets, strict=True)]


def _without_empty_cells(sheet: bytes) -> bytes:
    """A cell with only a format would have its row padded out to it, by up to 16,384 cells."""
    if re.search(rb"<(\w+:)?c(?![^>]* r=)[ />]", sheet):  # such a cell is placed by counting
        return sheet
    return re.sub(rb"<(?:\w+:)?c [^<>]*(?:/>|></(?:\w+:)?c>)", b"", sheet)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    if "%" in (cell.number_format or ""):
        return f"{100 * value:.15g}%"
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a code such as 007
    return float(value) if abs(value) < 1e15 or type(value) is float else str(value)


def _graph(name: str, text: str) -> list[Grid]:
    """Nodes are the banks and their holdings, and edges the loans."""
    try:
        if "<!DOCTYPE" in text:
            raise ParseError("a document type is not allowed")
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            graph = nx.parse_graphml(text)
    except Exception as problem:
        raise InputError(f"{name} is no GraphML that can be read ({problem}).") from None
    if not graph.is_directed():
        raise InputError(f'{name} is undirected; set edgedefault="directed", lender to borrower.')
    nodes = {node: graph.graph.get("node_default", {}) | data for node, data in graph.nodes.data()}
    names = {
        node: next((data.pop(key) for key in ("bank", "name", "label") if key in data), node)
        for node, data in nodes.items()
    }
    banks, holdings = [], []
    for node, data in nodes.items():
        held = {key[9:]: data.pop(key) for key in list(data) if key.startswith("holdings.")}
        banks.append(data | {"bank": names[node]})
        if held:
            holdings.append({"bank": names[node]} | held)
    loans = [
        {"lender": names[lender], "borrower": names[borrower]}
        | graph.graph.get("edge_default", {})
        | data
        for lender, borrower, data in graph.edges.data()
    ]
    tables = {"banks": banks, "loans": loans, "holdings": holdings}
    return [
        Grid(f"{name}, {role}", partial(_records, records), sheet=role)
        for role, records in tables.items()
        if records
    ]


def _records(records: list[dict[str, Any]]) -> Iterator[Row]:
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > 25_000_000 or len(header) > _MOST_ATTRIBUTES:
        raise InputError("The GraphML has too many attributes; keep those that are needed.")
    yield 0, list(header)
    for number, record in enumerate(records, 1):
        cells = (record.get(key, "") for key in header)
        yield number, [cell if type(cell) is float else str(cell) for cell in cells]
