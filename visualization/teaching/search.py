"""Looks for a level's best plan. It finds a good one, and does not prove that none is better."""

import bisect
import math
from collections.abc import Callable, Iterator

from ...base import parameters
from ...record.crisis import Crisis, record_of
from ...simulation.books.timeline import Event
from .levels import PAID, VERBS, Level, Plan, failure_rounds, score, spent, wrong_takeover

_BEAM = 4
# Banks × rounds, and lines of the journal. A count, so that every machine finds the same plan.
_WORK = 150_000
_MOST_UNITS = 2**40


def best_plan(level: Level) -> Plan:
    """A beam search: each of the best few plans gains one move, aimed at a bank that fails."""
    search = _Search(level)
    beam: list[Plan] = [()]
    best: Plan = ()
    for _ in range(level.moves):
        longer = {_key(new): new for plan in beam for new in search.extensions(plan)}
        beam = sorted(longer.values(), key=search.rank)[:_BEAM]
        best = min([best, *beam], key=search.rank)
    return best


def _key(plan: Plan) -> frozenset[str]:
    return frozenset(f"{plan.count(move)} {move!r}" for move in plan)


class _Search:
    def __init__(self, level: Level) -> None:
        self.level, self.system = level, level.start.system
        self.played: dict[frozenset[str], Crisis] = {}
        self.work = 0

    def play(self, plan: Plan) -> Crisis:
        if (key := _key(plan)) not in self.played:
            self.played[key] = crisis = (model := self.level.model(plan)).run()
            self.work += len(model.banks) * (model.round + 3) + len(record_of(crisis).lines)
        return self.played[key]

    def rank(self, plan: Plan) -> tuple[float, ...]:
        lateness = sum(move.round for move in plan)
        return *score(plan, self.play(plan)).rank, len(plan), spent(plan), -lateness

    def extensions(self, plan: Plan) -> Iterator[Plan]:
        """A move comes at the last moment, or at the first, before the bank has to sell."""
        first = self.level.first_round
        for bank, last in failure_rounds(self.play(plan)).items():
            for round in dict.fromkeys([last, first]) if last >= first else ():
                if self.work > _WORK:
                    return
                for new in self._rescues(plan, bank, round, last):
                    # After any move, since earlier help can make a takeover needless.
                    if not wrong_takeover(new, self.play):
                        yield new

    def _rescues(self, plan: Plan, bank: str, round: int, last: int) -> Iterator[Plan]:
        system, verbs = self.system, [VERBS[tool] for tool in self.level.tools]
        left = self.level.budget - spent(plan)
        options = [({"verb": verb}, left) for verb in verbs if verb in PAID]
        failed = failure_rounds(self.play(plan))
        others = [b for b in system.banks if b != bank and failed.get(b, round) >= round == last]
        for loan in (system.borrowers == system.banks.index(bank)).nonzero()[0]:
            if (
                VERBS["bail-in"] in verbs
                and (lender := system.banks[system.lenders[loan]]) in others
            ):
                options.append(({"verb": VERBS["bail-in"], "lender": lender}, system.amounts[loan]))
        for keys, most in options:
            if self.work <= _WORK:
                move = parameters.parse(Event, {"round": round, "bank": bank, "late": True} | keys)
                yield from self._least(plan, move, most, bank, last)
        for heir in others if VERBS["merger"] in verbs else ():
            if self.work <= _WORK:
                merger = Event(round=round, verb="absorb", bank=(heir,), other=bank, late=True)
                self.play(new := (*plan, merger))
                yield new

    def _least(self, plan: Plan, move: Event, most: float, bank: str, last: int) -> Iterator[Plan]:
        """With the least amount that saves the bank, or else that gets it through its round."""
        unit = self.level.unit
        units = range(1, min(math.floor(most / unit + 1e-9), _MOST_UNITS) + 1)

        def with_amount(n: int) -> Plan:
            return *plan, move.model_copy(update={"amount": float(f"{n * unit:.12g}")})

        def lasts_beyond(round: float) -> Callable[[int], bool]:
            return lambda n: failure_rounds(self.play(with_amount(n))).get(bank, math.inf) > round

        for is_enough in (lasts_beyond(1e9), lasts_beyond(last)):
            if units and is_enough(units[-1]):
                yield with_amount(units[bisect.bisect_left(units, True, key=is_enough)])
                return
