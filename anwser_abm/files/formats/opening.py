"""Tells a file's format by its content, and opens it as grids."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ...base.errors import InputError, unknown, warn
from . import datasets, graphs, workbooks
from .archives import unpacked
from .grids import Grid, text_grids
from .text import Content, limited, most, read_bytes, read_text

File = str | os.PathLike[str] | Content

_BINARY = {
    rb"PK\x03\x04": workbooks.sheets,
    rb"PAR1": datasets.parquet,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00": datasets.stata,
    rb"MATLAB 5": datasets.matlab,
}
_NOT_READ = {  # what each is, and what to do
    rb"\xd0\xcf\x11\xe0": "an Excel 97 or an encrypted workbook; save it as xlsx with no password",
    rb"PK.{28}mimetype.{0,40}opendocument": "an OpenDocument file; save it as xlsx or CSV",
    rb"MATLAB 7": "a MATLAB 7.3 file; save it with the option -v7",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|.{257}ustar": "packed in a way that we do not read; unpack it",
    rb"RD[XA]\d\n|X\n\0\0": "a data file of R; save it with write.csv",
    rb"%PDF": "a PDF; save its table as CSV",
    rb"\x93NUMPY": "a NumPy array; save it with numpy.savetxt",
}
_NETWORKS = {
    "GEXF": (r"\s*<.*<gexf|\s*<gexf", graphs.gexf),
    "GraphML": (r"\s*(<\?xml|<graphml)", graphs.graphml),
    "Pajek file": (r"(\s*(%|\*network)[^\n]*\n)*\s*\*vertices", graphs.pajek),
    "GML": (r"([^\n]*\n){0,3}\s*graph\s*\[", graphs.gml),
}


def open_grids(file: File) -> list[Grid]:
    if not isinstance(file, str | os.PathLike | Content):
        raise InputError("Give the path of a file; BankingSystem.from_pandas takes DataFrames.")
    content = read_bytes(file if isinstance(file, Content) else Path(file))
    inside = unpacked(content)
    grids = _grids(content) if inside is None else _of_archive(content.name, inside)
    if not any(grid.top for grid in grids):
        for grid in grids:
            next(grid.rows(), None)  # if it is not empty but unreadable, this says why
        raise InputError(f"{file} is empty; it needs a header row, and the table below it.")
    return grids


def on_sheet(grids: list[Grid], name: str, file: File) -> list[Grid]:
    """Those of the sheet that a user has named."""
    if found := [grid for grid in grids if grid.sheet.casefold() == name.casefold()]:
        return found
    if sheets := dict.fromkeys(filter(None, (grid.sheet for grid in grids))):
        raise unknown("sheet", name, sheets)
    raise InputError(f"{file} has no sheets, so it has none named {name!r}; choose no sheet.")


def _of_archive(name: str, files: dict[str, bytes]) -> list[Grid]:
    """Each of several files is like a sheet of a workbook."""
    if len(files) == 1:
        return _grids(Content(name, *files.values()))
    grids: list[Grid] = []
    with limited(most()._replace(unpacked=most().unpacked // max(len(files), 1))):
        for path, data in files.items():
            try:
                own = _grids(Content(f"{name}, file {path!r}", data))
            except InputError as problem:
                warn("Left out a file: ", problem)
                continue
            stem = PurePosixPath(path).stem
            is_alone = sum(PurePosixPath(other).stem == stem for other in files) == 1
            stem = stem if is_alone else path
            grids += [replace(grid, sheet=f"{stem} {grid.sheet}".strip()) for grid in own]
    return grids


def _grids(file: Content) -> list[Grid]:
    for start, what in _NOT_READ.items():
        if re.match(start, file.data, re.DOTALL):
            raise InputError(f"{file} is {what}.")
    for start, read in _BINARY.items():
        if re.match(start, file.data):
            return read(file)
    text = read_text(file)
    for format, (begins, parse) in _NETWORKS.items():
        if re.match(begins, text[:1000], re.DOTALL | re.IGNORECASE):
            return graphs.read(file.name, format, parse, text)
    if re.match(r"\s*(\[\s*[\[{\]]|\{)", text):
        try:
            value = datasets.parse_json(text)
        except (ValueError, RecursionError) as problem:
            raise InputError(f"{file} is not valid JSON ({problem}); save it again.") from None
        return datasets.json_grids(file.name, value) if value else []
    return text_grids(file.name, text)
