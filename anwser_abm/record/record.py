"""All that is known of a crisis, for the code that tells it. `Crisis` is its public face."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Any

from ..base.words import amount
from ..rules import Rule
from ..shocks.draws import Shock
from ..system.banking_system import BankingSystem
from . import journal
from .aftermath import Books
from .claims import LossOnClaim, losses_on_claims
from .history import History
from .journal import Entry
from .places import Places
from .spread import may_be_contagion


@dataclass(frozen=True, eq=False)
class Record:
    given: BankingSystem
    system: BankingSystem  # as the behaviors prepared it
    rule: Rule
    behaviors: Mapping[str, Any]
    shock: Shock
    counted: list[bool]  # the rows that count as banks in F_j
    hidden_at_first: list[float]  # each bank's hidden loss before the shock
    settled: bool
    is_running: bool  # the model had rounds left to play
    next_event: int | None  # the round of the timeline's first that has not happened
    in_vain: list[str]  # verbs that were used by hand, and had no effect
    lines: list[tuple[Any, ...]]  # of the journal
    closings: list[int]  # its length in each round, as failures were declared
    history: History
    failure_round: dict[str, int | None]
    reasons: dict[str, str]
    mergers: dict[str, str]  # each absorbed bank, and who took it over
    equity: dict[str, float]
    books: Books
    rerun: Callable[..., "Record"]  # the same crisis, but for these arguments of the model

    @property
    def last_round(self) -> int:
        return len(self.history.rounds) - 1

    @cached_property
    def rounds(self) -> list[list[str]]:
        """The new failures in each round, up to the last one."""
        rounds = [list(round.failing) for round in self.history.rounds] or [[]]
        while len(rounds) > 1 and not rounds[-1]:
            rounds.pop()
        return rounds

    @property
    def initial(self) -> int:
        return len(self.rounds[0])

    def money(self, value: float) -> str:
        """An amount in a sentence. Losses that trickle on become too small to be worth digits."""
        return "a trace" if 0 < abs(value) < self.trace else amount(value)

    @cached_property
    def trace(self) -> float:
        """A thousandth of the least capital."""
        return 1e-3 * min(filter(None, abs(self.system.capital).tolist()), default=0.0)

    @cached_property
    def final(self) -> int:
        return sum(map(len, self.rounds))

    @cached_property
    def may_be_contagion(self) -> bool:
        return may_be_contagion(self)

    @cached_property
    def position(self) -> dict[str, int]:
        return {bank: position for position, bank in enumerate(self.system.banks)}

    @cached_property
    def places(self) -> Places:
        return Places(self.system, self.behaviors, self.lines)

    @cached_property
    def losses_on_claims(self) -> list[LossOnClaim]:
        return losses_on_claims(self.system, self.lines, self.closings)

    @cached_property
    def unpaid_pairs(self) -> set[tuple[int, int]]:
        return {(loss.lender, loss.borrower) for loss in self.losses_on_claims}

    @cached_property
    def entries(self) -> list[tuple[str, Entry]]:
        return list(journal.entries(self.lines, self.system.banks))

    @cached_property
    def by_bank(self) -> dict[str, list[Entry]]:
        own: dict[str, list[Entry]] = {bank: [] for bank in self.system.banks}
        for bank, entry in self.entries:
            own[bank].append(entry)
        return own

    def felt(self, bank: str) -> list[tuple[int, Entry]]:
        """Its entries, each with the first round in which it could break the bank."""
        late, felt = self._late[self.position[bank]].copy(), []
        for entry in reversed(self.by_bank[bank]):
            late[entry.round] -= 1
            felt.append((entry.round + (late[entry.round] >= 0), entry))
        return felt[::-1]

    @cached_property
    def _late(self) -> dict[int, Counter[int]]:
        """For each bank and round, how many lines came after failures were declared."""
        late: dict[int, Counter[int]] = defaultdict(Counter)
        for n, (round, position, *_) in enumerate(self.lines):
            if round < len(self.closings) and n >= self.closings[round]:
                late[position][round] += 1
        return late

    def start_of(self, round: int) -> int:
        """Its first line in the journal."""
        return bisect_left(self.lines, round, key=itemgetter(0))

    @cached_property
    def failing(self) -> list[list[str]]:
        """Who fails in each round, largest first, with the rows that do not count as banks."""
        rounds: list[list[str]] = [[] for _ in self.history.rounds]
        sizes = self.system.total_assets
        for bank in sorted(self.reasons, key=lambda bank: -sizes[self.position[bank]]):
            rounds[self.failure_round[bank] or 0].append(bank)
        return rounds

    @cached_property
    def largest_sellers(self) -> dict[tuple[int, str], str]:
        """For each round and asset."""
        sales = [(e.amount, bank, e) for bank, e in self.entries if e.action == journal.SELL]
        return {(sale.round, sale.source): bank for _, bank, sale in sorted(sales)}

    @cached_property
    def bought(self) -> set[str]:
        return {entry.source for _, entry in self.entries if entry.action == journal.BUY}

    def hidden_loss(self, bank: str, round: int) -> float:
        if not self.hidden_losses:
            return 0.0
        return float(
            next(islice(self.history.states(), max(round, 0), None))[self.position[bank], -1]
        )

    @cached_property
    def hidden_losses(self) -> dict[str, float]:
        """At the end. Empty if nothing is held at cost."""
        if "hidden_loss" not in self.history.items or not self.history.rounds:
            return {}
        *_, last = self.history.states()
        return dict(zip(self.system.banks, last[:, -1].tolist(), strict=True))
