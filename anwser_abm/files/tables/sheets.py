"""Finds each table among the sheets of the files, and names the sheets that are left."""

from ...base.errors import InputError, Way, warn
from ...base.words import listing
from ..formats.grids import Grid
from ..formats.opening import File, open_grids
from ..reading import Reading, Source, announce, way
from . import headers
from .headers import Header, fold
from .long import widened

SHEET = "sheet"  # as the header of a `where`, it chooses one
_ALSO = {
    "banks": (),
    "loans": ("exposures", "interbank", "interbankloans", "matrix", "edges", "links", "network"),
    "holdings": ("portfolio", "portfolios"),
}


class Sheets:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._opened: dict[object, list[Grid]] = {}
        self._used: set[str] = set()
        self._headers: set[str] = set()  # of all tables, folded

    def of(self, file: File, role: str) -> list[Grid]:
        """The sheet with this role's name, or else all, with the one that the user chose first."""
        key = file if isinstance(file, str | tuple) else str(file)
        grids = self._opened[key] = self._opened.get(key) or open_grids(file)
        chosen = [grid for grid in grids if grid.sheet == self._reading.where.get(SHEET)]
        self._headers.update([SHEET] * bool(chosen))
        own = [grid for grid in grids if fold(grid.sheet) == role]
        return own or [*chosen, *(grid for grid in grids if grid not in chosen)]

    def beside(self, file: File, role: str) -> tuple[list[Grid], bool]:
        """The sheets with the banks that may hold this role, and whether their names say so."""
        rest = [g for g in self.of(file, role) if g.sheet and g.top and g.title not in self._used]
        named = [grid for grid in rest if fold(grid.sheet) in (role, *_ALSO[role])]
        chosen = rest[:1] if rest and rest[0].sheet == self._reading.where.get(SHEET) else []
        return (named, True) if named and not (chosen and role == "loans") else (rest, False)

    def header(self, grids: list[Grid], role: str) -> Header:
        """With every field that this role needs."""
        columns, table = self._reading.columns, role if role in _ALSO else "banks"
        header = headers.best_header(grids, role, columns)
        if header is None or not any(header.titles):
            raise InputError(
                f"{grids[0].title} is empty; it needs a header row, and the table below."
            )
        self.use(header.grid.title)
        self._headers.update(map(fold, header.titles))
        header = widened(header, role, self._reading) or header
        announce(table, Source(header.grid.title, list(filter(None, header.titles)), header.fields))
        headers.check(header, role, columns)
        return header

    def chosen_in_vain(self, file: File) -> list[Grid]:
        """The sheet that the user chose, if it was of no use for the banks or the loans."""
        chosen = self._reading.where.get(SHEET)
        return [
            g for g in self.of(file, "holdings") if g.sheet == chosen and g.title not in self._used
        ]

    def accept(self, title: str) -> None:
        """As the header of a `where`."""
        self._headers.add(title)

    def use(self, title: str) -> None:
        self._used.add(title)

    def account_for_the_rest(self) -> None:
        for grids in self._opened.values():
            left = [grid for grid in grids if grid.sheet and grid.top and not grid.is_part]
            if left := [grid for grid in left if grid.title not in self._used]:
                used = listing(repr(grid.sheet) for grid in grids if grid.title in self._used)
                warn(
                    f"{left[0].title.rpartition(', ')[0]}: read {used}, and left out "
                    f"{listing(repr(grid.sheet) for grid in left)}; to choose, give ",
                    way("where", f"{SHEET}=NAME"),
                    ", or name the sheets banks, loans and holdings.",
                )
        for title in self._reading.where:
            if fold(title) not in self._headers:
                raise InputError(
                    f"No table has a column {title!r} for ",
                    way("where"),
                    Way("; see anwser check"),
                    ".",
                )
