"""Whom the journal's lines are with: banks, assets, and outsiders."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ..base.words import count, listing
from ..system.banking_system import BankingSystem
from . import journal
from .journal import ACTIONS
from .kinds import by_kind, kinds

_AUTHORITIES = {journal.RECEIVE_CAPITAL: "the state", journal.BORROW: "the central bank"}


class Places:
    """Each has a number: first the banks, then the assets, and then the outsiders."""

    def __init__(
        self, system: BankingSystem, behaviors: Mapping[str, Any], lines: Iterable[tuple[Any, ...]]
    ) -> None:
        self.kinds, self._behaviors = kinds(system), behaviors
        self.names = [*system.banks, *system.assets]
        self.first_asset, self.first_outsider = len(system.banks), len(self.names)
        self._banks = {bank: n for n, bank in enumerate(system.banks)}
        self._assets = {asset: n for n, asset in enumerate(system.assets, self.first_asset)}
        self._outside = dict.fromkeys(x[1:4] for x in lines if x[2] != journal.LOAN and not x[4])
        self._borrowers = {bank for bank, _, action in self._outside if action == journal.BORROW}
        named = {deal: self._outsider(*deal) for deal in self._outside}
        outsiders = list(dict.fromkeys(named.values()))
        self._outsiders = {x: len(self.names) + outsiders.index(name) for x, name in named.items()}
        self.names += outsiders

    def of(self, bank: int, cause: str, action: str, source: str) -> int:
        """The other end of a line. A change in a bank's own assets has none but the bank."""
        if action == journal.REVALUE_OWN:
            return bank
        if not source:
            return self._outsiders[bank, cause, action]
        return (self._assets if ACTIONS[action].of_asset else self._banks)[source]

    def in_words(self, amounts: Iterable[tuple[int, float]]) -> str:
        """From places with amounts. Banks are counted, and of assets the largest are named."""
        totals: dict[int, float] = defaultdict(float)
        for place, amount in amounts:
            totals[place] += amount
        ranked = sorted(totals, key=lambda place: -totals[place])
        banks = sorted(place for place in ranked if place < self.first_asset)
        are_counted = len(banks) > 1
        names = [self.names[x] for x in ranked if x >= self.first_asset or not are_counted]
        if len(names) > 3 and max(ranked) < self.first_outsider:
            names[2:] = [count(len(names) - 2, "other asset")]
        if are_counted:
            names.insert(0, by_kind(self.kinds[bank] for bank in banks))
        return listing(names)

    def _outsider(self, bank: int, cause: str, action: str) -> str:
        """A behavior that does not say whom it stands for gives the outsider its own name."""
        if action == journal.PAY:  # to whoever asked
            askers = [
                x for x in (journal.OWE, journal.EXPENSE) if (bank, cause, x) in self._outside
            ]
            return self._outsider(bank, cause, askers[0]) if len(askers) == 1 else "outsiders"
        if action in (journal.CANCEL_DEBT, journal.REPAY) and bank in self._borrowers:
            return "outside creditors"  # a line does not tell depositors from a central bank
        if ACTIONS[action].outsider:
            return ACTIONS[action].outsider
        if cause == journal.BY_HAND:
            return _AUTHORITIES.get(action, "outsiders")
        declared = getattr(self._behaviors.get(cause), "outsider", "")
        return declared if declared and isinstance(declared, str) else cause.replace("-", " ")
