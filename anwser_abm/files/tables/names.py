"""Which column names the banks. The other tables may use a code, and two banks may share a name."""

import re
from collections import Counter
from collections.abc import Collection

from ...base.errors import InputError, warn
from ...base.words import listing
from ...system.problems import likeness
from ..formats import cells
from ..reading import way
from .columns import Columns

_CODE = re.compile(
    r"(^|[^a-z])(id|code|cert|lei|(id)?rssd|bic|swift|ticker|isin|blz|gvkey|permco|key|no|nr|number)"
    r"($|[^a-z])|^(bank|node)(id|code)$"
)


def is_code(title: str) -> bool:
    return _CODE.search(title.casefold()) is not None


class Names:
    """`bank` is the place of their names, and `amounts` those that cannot be."""

    def __init__(self, columns: Columns, bank: int, amounts: Collection[int]) -> None:
        self.columns, self.place = columns, bank
        self._others = [n for n in range(columns.width) if n != bank and n not in amounts]

    def spelt(self, place: int, unwanted: bool = False) -> list[str]:
        """In one column: of the banks, or of the rows that were left out."""
        rows = self.columns.unwanted if unwanted else self.columns.rows
        return [cells.to_name(row[place]) if place < len(row) else "" for _, row in rows]

    def used_by(self, names: Collection[str], title: str) -> int:
        """The place of the column by which another table knows the banks."""
        wanted = set(map(likeness, names))

        def found(place: int) -> int:
            known = map(likeness, [*self.spelt(place), *self.spelt(place, unwanted=True)])
            return len(wanted.intersection(known))

        if (least := found(self.place)) == len(wanted):
            return self.place
        scores = {n: found(n) for n in self._others if self._can_name(n)}
        most = max(scores.values(), default=0)
        if most <= least or 2 * most < len(wanted):
            return self.place
        best = {tuple(self.spelt(n)): n for n in reversed(scores) if scores[n] == most}
        titles = [self.columns.titles[n] for n in sorted(best.values())]
        if titles[1:]:
            raise InputError(
                f"{title} may know the banks by {listing(map(repr, titles), joint='or')}; "
                "choose, as with ",
                way("columns", f"bank={titles[-1]}"),
                ".",
            )
        return min(best.values())

    def distinct(self) -> list[str]:
        """Banks that share a name get their code in brackets, unless their rows are the same."""
        names = self.spelt(self.place)
        twins = {name for name, times in Counter(names).items() if times > 1 and name}
        titles, rows = self.columns.titles, self.columns.rows
        for place in (
            n for n in self._others if twins and is_code(titles[n]) and self._can_name(n)
        ):
            if len({(*row[:place], *row[place + 1 :]) for _, row in rows}) == len(rows):
                warn(
                    f"{self.columns.grid.title}: several banks are named "
                    f"{listing(map(repr, sorted(twins)), 3)}, so each has its {titles[place]} in "
                    "brackets; ",
                    way("columns", f"bank={titles[place]}"),
                    " uses that alone.",
                )
                codes = zip(names, self.spelt(place), strict=True)
                return [f"{name} ({code})" if name in twins else name for name, code in codes]
        return names

    def _can_name(self, place: int) -> bool:
        names, title = self.spelt(place), self.columns.titles[place]
        is_label = not title or is_code(title) or title.casefold() == "index"
        unique = all(names) and len(set(names)) == len(names)
        return unique and (is_label or not all(map(cells.is_number, names)))
