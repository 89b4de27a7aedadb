"""A table whose columns are known by their titles alone."""

from collections.abc import Callable

from ...base.errors import InputError, warn
from ...base.words import brief, listing
from ..formats import cells
from ..formats.opening import File, open_grids
from .columns import Columns


def plain_columns(file: File, is_title: Callable[[str], bool] | None = None) -> Columns:
    """The header is the first row with a cell that `is_title`, or else the first of all."""
    grids = [grid for grid in open_grids(file) if grid.top]
    headers = [
        (grid, line, titles)
        for grid in grids
        for line, row in grid.top
        if (titles := list(map(cells.to_name, row))) and is_title and any(map(is_title, titles))
    ]
    grid = next((grid for grid in grids if len(grid.top[0][1]) > 1), grids[0])  # by its delimiter
    first = grid, grid.top[0][0], list(map(cells.to_name, grid.top[0][1]))
    grid, line, titles = headers[0] if headers else first
    for title in filter(None, titles):
        if titles.count(title) > 1:
            raise InputError(f"{grid.title} has the column {title!r} twice; keep one.")
    if others := dict.fromkeys(repr(x.sheet) for x in grids if x.sheet != grid.sheet):
        warn(f"Read {grid.title}, and left out {listing(others)}.")
    columns = Columns(grid, line, titles)
    columns.check_width(all_used=True)
    if columns.remarks:
        warn(f"{grid.title}: left out {brief(columns.remarks[0])}, above the table.")
    return columns
