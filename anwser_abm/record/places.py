"""Whom the journal's lines are with: banks of every kind, assets, and outsiders."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ..base.words import count, listing
from ..system.banking_system import BankingSystem
from . import journal
from .journal import ACTIONS

_MOST_KINDS = 6
_AUTHORITIES = {journal.RECEIVE_CAPITAL: "the state", journal.BORROW: "the central bank"}


def kinds(system: BankingSystem) -> list[str]:
    """Each row's word in the column `kind`, such as "fund". With no such column, all are banks."""
    column = next((x for title, x in system.data.items() if title.lower() == "kind"), None)
    if column is None or column.dtype != object or len(set(column)) > _MOST_KINDS:
        return ["bank"] * len(system.banks)
    return [str(kind) or "bank" for kind in column]


def by_kind(kinds: Iterable[str], most: int = 2) -> str:
    """'8 banks and 4 funds', or '12 firms' if there are too many kinds to list."""
    found = Counter(kinds)
    if len(found) > most:
        return count(found.total(), "firm")
    return listing(
        f"{number:,} {kind}" if kind.endswith("s") else count(number, kind)
        for kind, number in found.most_common()
    )


class Places:
    """Each has a number: first the banks, then the assets, and then the outsiders."""

    def __init__(
        self, system: BankingSystem, behaviors: Mapping[str, Any], lines: Iterable[tuple[Any, ...]]
    ) -> None:
        self.kinds = kinds(system)
        self.names = [*system.banks, *system.assets]
        self.first_asset, self.first_outsider = len(system.banks), len(self.names)
        self._banks = {bank: n for n, bank in enumerate(system.banks)}
        self._assets = {asset: n for n, asset in enumerate(system.assets, self.first_asset)}
        deals = dict.fromkeys(
            line[2:4] for line in lines if line[2] != journal.LOAN and _is_outside(*line[3:5])
        )
        named = {deal: _outsider(*deal, behaviors, deals) for deal in deals}
        outsiders = list(dict.fromkeys(named.values()))
        self._outsiders = {x: len(self.names) + outsiders.index(name) for x, name in named.items()}
        self.names += outsiders

    def of(self, cause: str, action: str, source: str) -> int:
        """The other end of a line."""
        if _is_outside(action, source):
            return self._outsiders[cause, action]
        return (self._assets if ACTIONS[action].of_asset else self._banks)[source]

    def in_words(self, places: Iterable[int]) -> str:
        """One or two by name. More banks than one are counted."""
        distinct = sorted(set(places))
        banks = [self.kinds[place] for place in distinct if place < self.first_asset]
        if len(banks) < 2:
            return listing((self.names[place] for place in distinct), 2)
        return listing([by_kind(banks), *(self.names[x] for x in distinct[len(banks) :])])


def _is_outside(action: str, source: str) -> bool:
    return not source or action == journal.REVALUE_OWN  # whose source is a part of the bank


def _outsider(
    cause: str, action: str, behaviors: Mapping[str, Any], deals: Mapping[tuple[str, str], None]
) -> str:
    """A behavior that does not say whom it stands for gives the outsider its own name."""
    if action == journal.PAY:  # to whoever asked
        askers = [asked for asked in (journal.OWE, journal.EXPENSE) if (cause, asked) in deals]
        return _outsider(cause, askers[0], behaviors, deals) if len(askers) == 1 else "outsiders"
    if ACTIONS[action].outsider:
        return ACTIONS[action].outsider
    if cause == journal.BY_HAND:
        return _AUTHORITIES.get(action, "outsiders")
    declared = getattr(type(behaviors.get(cause)), "outsider", "")
    return declared if declared and isinstance(declared, str) else cause.replace("-", " ")
