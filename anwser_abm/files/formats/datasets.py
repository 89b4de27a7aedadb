"""JSON, Parquet, Stata and MATLAB files as grids."""

import contextlib
import importlib.util
import io
import json
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..tables.headers import find_fields
from . import graphs
from .grids import Grid, of_records, of_rows
from .text import BYTES_A_CELL, Content, most


def parse_json(text: str) -> Any:
    """One value, or one in each line. Raises ValueError if it is neither."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as problem:
        if not problem.msg.startswith("Extra data"):
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def json_grids(name: str, value: Any) -> list[Grid]:
    """Records, rows, a network, a DataFrame as pandas saves it, or several under their names."""
    if isinstance(value, dict) and "nodes" in value and value.keys() & {"links", "edges"}:
        return graphs.read(name, "JSON network", graphs.node_link, value)
    with _reading(name, "JSON table"):
        if isinstance(value, dict) and "columns" in value and "data" in value:
            frame = pd.DataFrame(value["data"], value.get("index"), value["columns"])
            return [_of_frame(name, frame)]
        if grid := _of_list(name, value):
            return [grid]
        named = [_of_list(f"{name}, {key!r}", own, key) for key, own in value.items()]
        return list(filter(None, named)) or [_of_frame(name, _upright(pd.DataFrame(value)))]


def _upright(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas saves a table by its columns or by its rows. Only the fields show which."""
    keys = list(map(str, frame.index))
    found = (find_fields(keys, role, {}).keys() - {"bank"} for role in ("banks", "loans"))
    return frame.T if any(len(fields) > 1 for fields in found) else frame


def _of_list(title: str, value: Any, sheet: str = "") -> Grid | None:
    kinds = set(map(type, value)) if isinstance(value, list) else set()
    if kinds == {list}:
        return of_rows(title, value, sheet)
    if kinds != {dict}:
        return None
    frame = pd.json_normalize(value)  # as the FDIC sends them, all fields are under "data"
    return _of_frame(title, frame.rename(columns=lambda key: key.removeprefix("data.")), sheet)


def parquet(file: Content) -> list[Grid]:
    if importlib.util.find_spec("pyarrow") is None:
        raise InputError(f"{file} is a Parquet file, which needs pyarrow; run: pip install pyarrow")
    import pyarrow.parquet

    with _reading(file.name, "Parquet file"):
        about = pyarrow.parquet.read_metadata(io.BytesIO(file.data))
        _check_size(file, about.num_rows * about.num_columns)
        return [_of_frame(file.name, pd.read_parquet(io.BytesIO(file.data)))]


def stata(file: Content) -> list[Grid]:
    with _reading(file.name, "Stata file"):
        frame = pd.read_stata(io.BytesIO(file.data))
        for title in frame.select_dtypes("float32"):  # so that 0.1 is not 0.10000000149
            frame[title] = frame[title].astype(str).astype(float)
        return [_of_frame(file.name, frame)]


def matlab(file: Content) -> list[Grid]:
    """Each matrix of numbers is a sheet."""
    import scipy.io

    with _reading(file.name, "MATLAB file"):
        found = scipy.io.whosmat(io.BytesIO(file.data))
        numeric = [x for x in found if x[2] not in ("char", "cell", "struct", "object", "opaque")]
        shapes = {name: shape for name, shape, _ in numeric if len(shape) == 2 and min(shape) > 1}
        if not shapes:
            raise InputError(f"{file} has no matrix of numbers; save a table with writetable.")
        _check_size(file, sum(map(math.prod, shapes.values())))
        sizes = {(rows,) for rows, columns in shapes.values() if rows == columns}
        lists = [
            name
            for name, shape, kind in found
            if kind in ("cell", "char") and tuple(n for n in shape if n > 1) in sizes
        ]
        saved = scipy.io.loadmat(io.BytesIO(file.data), variable_names=[*shapes, *lists])
        labels = [[str(np.squeeze(x)).strip() for x in saved[name].ravel()] for name in lists]
        matrices = {name: getattr(saved[name], "toarray", saved[name].copy)() for name in shapes}
        return [
            of_rows(f"{file}, matrix {name!r}", _labelled(matrix, labels), name)
            for name, matrix in matrices.items()
        ]


def _labelled(matrix: np.ndarray, lists: list[list[str]]) -> list[list[Any]]:
    """A matrix has no labels of its own, so its names are saved beside it."""
    for names in lists:
        if matrix.shape == (len(set(names)), len(names)):
            return [
                ["", *names],
                *([x, *row] for x, row in zip(names, matrix.tolist(), strict=True)),
            ]
    return list(matrix.tolist())


def _of_frame(title: str, frame: pd.DataFrame, sheet: str = "") -> Grid:
    """With its index, unless that only counts the rows."""
    if list(map(str, frame.index)) != list(map(str, range(len(frame)))):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    return of_records(title, frame.map(_plain).to_dict("records"), sheet)


def _plain(value: Any) -> Any:
    return value if pd.api.types.is_scalar(value) else str(value)


def _check_size(file: Content, cells: int) -> None:
    if cells > most().unpacked // BYTES_A_CELL:
        raise InputError(
            f"{file} has {cells:,} cells, which is too many; save only what is needed."
        )


@contextlib.contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(
            f"{name} is no {kind} that can be read; save it again, or as CSV."
        ) from None
