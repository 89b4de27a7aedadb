"""The cells under a header, as a DataFrame that remembers where they came from."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from ..base.errors import InputError, warn
from ..base.words import count
from . import cells
from .cells import Cell
from .grids import Grid


class Columns:
    """With `all_used`, every cell is an amount, so one without a header would be lost."""

    def __init__(self, grid: Grid, line: int, titles: list[str], all_used: bool) -> None:
        self.grid, self.titles = grid, titles
        self.rows = [row for row in grid.rows() if row[0] > line]
        while len(self.rows) > 1 and len(titles) > 2 and _is_remark(self.rows[-1][1]):
            warn(f"{grid.title}: left out row {self.rows.pop()[0]}, which has only a remark.")
        self.width = max(place for place, title in enumerate(titles, 1) if title)
        for number, row in self.rows if grid.delimiter or all_used else ():
            # A number past the last header is often the rest of one that a comma has split.
            extra = [cell for cell in row[self.width :] if cell != ""]
            if extra and (all_used or len(row) > len(titles) or cells.is_number(extra[0])):
                raise InputError(
                    f"{grid.title}, row {number}: {count(self.width + len(extra), 'cell')} under "
                    f"{count(self.width, 'header')}; name every column, and quote a cell that "
                    f"contains {grid.delimiter or ','!r}."
                )

    def __getitem__(self, place: int) -> list[Cell]:
        return [row[place] if place < len(row) else "" for _, row in self.rows]

    def to_frame(self, names: Mapping[str, int], amounts: Mapping[str, int]) -> pd.DataFrame:
        """Each field from its place. See `Table` for what the frame carries."""
        values, mark = cells.to_numbers(
            [self[n] for n in amounts.values()], self.grid.delimiter == ","
        )
        table: dict[str, Sequence[Cell | None]] = {
            field: list(map(cells.to_name, self[place])) for field, place in names.items()
        }
        frame = pd.DataFrame(
            table | dict(zip(amounts, values, strict=True)), [n for n, _ in self.rows]
        )
        headers = {field: self.titles[place] for field, place in {**names, **amounts}.items()}
        frame.attrs = {"file": self.grid.title, "mark": mark, "headers": headers}
        return frame

    def others(self, used: Collection[int], mark: str | None) -> dict[str, list[Any]]:
        """The columns in other places. Of two with one title, the first."""
        places = {title: n for n, title in reversed(list(enumerate(self.titles))) if title}
        return {
            title: cells.to_data(self[n], mark)
            for title, n in reversed(places.items())
            if n not in used
        }


def _is_remark(row: list[Cell]) -> bool:
    """A footnote, as against the name of a bank that lacks its numbers."""
    filled = [cell for cell in row if cell != ""]
    return len(filled) == 1 and re.search(r"^[*(\[]|:|(\s+\S+){4}", str(filled[0])) is not None
