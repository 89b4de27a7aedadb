"""Finds each table among the sheets of the files, and names the sheets that are left."""

import re
from collections.abc import Callable

from ...base.errors import InputError, collecting_notes, doubt, unknown, warn
from ...base.words import listing
from ..formats.grids import Grid
from ..formats.opening import File, on_sheet, open_grids
from ..reading import Reading, announce, collecting_sources, way
from .headers import fold

SHEET = "sheet"  # as the header of a `where`, it prefers one for any table
_ALSO = {
    "banks": (),
    "loans": ("exposures", "interbank", "interbankloans", "matrix", "edges", "links", "network"),
    "holdings": ("portfolio", "portfolios"),
}


class Sheets:
    def __init__(self, reading: Reading) -> None:
        for role in reading.sheets.keys() - {*_ALSO, "returns"}:
            raise unknown("table", role, [*_ALSO, "returns"])
        self._chosen, self._preferred = reading.sheets, reading.where.get(SHEET)
        self._hints = [*reading.sheets.values(), *reading.where.values()]
        self._opened: dict[object, list[Grid]] = {}
        self._used: set[str] = set()
        self._of_banks = ""
        self._is_one_of_many = "banks" in self._chosen  # the sheet of the banks

    def of(self, file: File, role: str) -> list[Grid]:
        """The sheet that the user chose, or the one with this role's name, or else all."""
        key = file if isinstance(file, str | tuple) else str(file)
        grids = self._opened[key] = self._opened.get(key) or open_grids(file)
        if role in self._chosen:
            return on_sheet(grids, self._chosen[role], file)
        own = self._named(grids, {role})
        return own or sorted(grids, key=lambda grid: grid.sheet != self._preferred)

    def beside(self, file: File, role: str) -> tuple[list[Grid], bool]:
        """The sheets with the banks that may hold this role, and whether their names say so."""
        if role in self._chosen:
            return self.of(file, role), True
        rest = [g for g in self.of(file, role) if g.sheet and g.top and g.title not in self._used]
        names = {role, *_ALSO[role]}
        named = self._named(rest, names)
        if role == "holdings":  # whose figures alone do not tell them from other tables
            return named or [grid for grid in rest if _words(grid.sheet) & names], True
        is_overruled = bool(rest) and rest[0].sheet == self._preferred
        return (named, True) if named and not is_overruled else (rest, False)

    def _named(self, grids: list[Grid], names: set[str]) -> list[Grid]:
        """Such a name settles it, unless another sheet is of the banks' year."""
        others = (grid for grid in grids if grid.title not in self._used)
        has_rival = any(_years(grid.sheet) & _years(self._of_banks) for grid in others)
        return [] if has_rival else [grid for grid in grids if fold(grid.sheet) in names]

    def pick(
        self, grids: list[Grid], role: str, read: Callable[[list[Grid]], object]
    ) -> list[Grid]:
        """Of the sheets that `read` can use, the one that goes with those of the other tables."""
        sheets = {g.sheet: [x for x in grids if x.sheet == g.sheet] for g in grids}
        if len(sheets) < 2 and (role == "banks" or role in self._chosen or not grids[0].sheet):
            return grids
        if not (fitting := [name for name, own in sheets.items() if _fits(own, read)]):
            return grids
        others = " ".join([self._of_banks, *self._hints])
        shared = {name: len(_words(name) & _words(others)) for name in fitting}
        best = [name for name in fitting if shared[name] == max(shared.values())]
        best = [self._preferred] if self._preferred in fitting else best
        years, own = _years(self._of_banks), _years(best[0])
        is_unsafe = best[1:] and (self._is_one_of_many or years)
        if best[0] != self._preferred and (is_unsafe or (years and own and not years & own)):
            announce(role, title=_file(grids[0]), sheets=list(sheets))
            raise InputError(
                f"{_file(grids[0])}: the banks are those of {self._of_banks!r}, and the {role} "
                f"could be those of {listing(map(repr, fitting), joint='or')}; choose, as with ",
                way("sheets", f"{role}={best[0]}"),
                ".",
            )
        if best[1:]:
            doubt(
                f"{_file(grids[0])}: the {role} were read from {best[0]!r}, but "
                f"{listing(map(repr, best[1:]), 3)} would do too; ",
                way("sheets", f"{role}={best[1]}"),
                " changes that.",
            )
        self._is_one_of_many |= role == "banks" and len(fitting) > 1
        return sheets[best[0]]

    def use(self, role: str, title: str) -> None:
        self._used.add(title)
        for grids in self._opened.values():
            for grid in (grid for grid in grids if grid.title == title):
                names = list(dict.fromkeys(g.sheet for g in grids if not g.is_part))
                announce(role, title=title, sheet=grid.sheet, sheets=names if names[1:] else [])
                self._of_banks = grid.sheet if role == "banks" else self._of_banks

    @property
    def has_preferred(self) -> bool:
        return any(g.sheet == self._preferred for grids in self._opened.values() for g in grids)

    def preferred_in_vain(self, file: File) -> list[Grid]:
        """The sheet that the user prefers, if it was of no use for the banks or the loans."""
        grids = self.of(file, "holdings")
        return [g for g in grids if g.sheet == self._preferred and g.title not in self._used]

    def account_for_the_rest(self) -> None:
        for grids in self._opened.values():
            left = [grid for grid in grids if grid.sheet and grid.top and not grid.is_part]
            if left := [grid for grid in left if grid.title not in self._used]:
                used = dict.fromkeys(repr(g.sheet) for g in grids if g.title in self._used)
                warn(
                    f"{_file(left[0])}: read {listing(used)}, and left out "
                    f"{listing(dict.fromkeys(repr(grid.sheet) for grid in left))}; ",
                    way("sheets", "TABLE=NAME"),
                    " chooses a table's sheet.",
                )


def _fits(grids: list[Grid], read: Callable[[list[Grid]], object]) -> bool:
    with collecting_notes(), collecting_sources():
        try:
            return read(grids) is not None
        except InputError:
            return False


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def _years(name: str) -> set[str]:
    return {word for word in _words(name) if re.fullmatch(r"(19|20)\d\d", word)}


def _file(grid: Grid) -> str:
    return grid.title.rpartition(", ")[0] or grid.title
