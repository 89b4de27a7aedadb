"""The regulator's game. A move is an event of the timeline, so a plan plays as any crisis."""

import functools
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import field_validator

from ...base import parameters
from ...base.errors import InputError, collecting_notes
from ...base.parameters import parameter
from ...base.words import amount, count, listing
from ...record import journal
from ...record.crisis import Crisis, record_of
from ...scenario.earlier import late_by_default
from ...scenario.scenario import mechanics
from ...simulation.books.timeline import Event, read_events
from ...simulation.model import ContagionModel
from ..app.experiment import Experiment
from .material import Material

Plan = tuple[Event, ...]

VERBS = {
    "capital": "receive_capital",
    "loan": "borrow",
    "bail-in": "write_down",
    "merger": "absorb",
}
PAID = (VERBS["capital"], VERBS["loan"])
_MOST_BANKS, _MOST_ROUNDS = 40, 60


class Score(NamedTuple):
    failures: int
    cost: float  # to the public
    borne: float  # by the banks that are bailed in, or made to buy

    @property
    def rank(self) -> tuple[int, float, float]:
        """Less is better, in this order. A loss that is moved to a bank is still a loss."""
        return self.failures, round(self.cost + self.borne, 9), self.cost


class Level(Material):
    noun: ClassVar[str] = "level"

    text: str = parameter("", "The situation")
    insight: str = parameter("", "What the player reads at the end")
    budget: float = parameter(0.0, "For capital and loans together", ge=0, le=1e15)
    moves: int = parameter(1, "How many moves the player has", ge=1, le=6)
    tools: tuple[Literal["capital", "loan", "bail-in", "merger"], ...] = parameter(
        tuple(VERBS), "The kinds of move that are allowed"
    )
    unit: float = parameter(1.0, "Amounts are multiples of this", ge=1e-9, le=1e15)
    first_round: int = parameter(1, "The first round that a move can affect", ge=0, le=20)

    @field_validator("scenario")
    @classmethod
    def _late(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_late_events(values)

    @functools.cached_property
    def start(self) -> Experiment:
        """The crisis with no move."""
        with collecting_notes():
            start = Experiment(self.base, {})
            banks, crisis = len(start.system.banks), start.crisis
        if banks > _MOST_BANKS:
            raise InputError(f"A level has up to {_MOST_BANKS} banks, not {banks}; choose fewer.")
        if not self.tools:
            raise InputError(f"The level has no tools; choose from {listing(VERBS)}.")
        if len(crisis.by_round) > _MOST_ROUNDS:
            raise InputError(f"A level lasts up to {_MOST_ROUNDS} rounds; lower its max_rounds.")
        if not any(crisis.rounds[self.first_round :]):
            raise InputError(
                f"No bank fails in round {self.first_round} or later, so there is nothing to "
                "prevent; give a larger shock, or a lower first_round."
            )
        return start

    def outline(self) -> dict[str, Any]:
        return self.model_dump(exclude={"scenario", "version", "insight"})

    def plan(self, moves: Any) -> Plan:
        """The moves as events, if the rules of this level allow them."""
        plan: Plan = read_events(late_by_default(moves))
        if len(plan) > self.moves:
            raise InputError(f"This level allows {count(self.moves, 'move')}; take one back.")
        for move in plan:
            allowed = (
                move.verb in map(VERBS.get, self.tools)
                and move.late
                and not (move.shock or move.fail)
            )
            if not allowed or not isinstance(move.bank, tuple) or len(move.bank) != 1:
                raise InputError(f"A move here is one bank's {listing(self.tools, joint='or')}.")
            if move.verb == VERBS["bail-in"] and not move.lender:
                raise InputError("Depositors are protected; name a bank to bail in.")
            if not self.first_round <= move.round <= _MOST_ROUNDS:
                raise InputError(f"Moves go in rounds {self.first_round} to {_MOST_ROUNDS}.")
        if spent(plan) > self.budget * (1 + 1e-9):
            raise InputError(
                f"That takes {amount(spent(plan))} in all, and the budget is "
                f"{amount(self.budget)}; give less."
            )
        return plan

    def changes(self, plan: Plan) -> dict[str, Any]:
        """What makes the level's scenario into this game."""
        events = [parameters.settings(event) for event in (*self.base.timeline, *plan)]
        return json.loads(json.dumps({"timeline": events, "shock": self.start.crisis.shock}))

    def model(self, plan: Plan) -> ContagionModel:
        arguments: dict[str, Any] = mechanics(self.base) | {
            "timeline": (*self.base.timeline, *plan),
            "max_rounds": min(self.base.max_rounds, 2 * _MOST_ROUNDS),
        }
        start, base = self.start, self.base
        return ContagionModel(
            start.system, shock=start.crisis.shock, fail=base.fail, rng=base.seed, **arguments
        )


def with_late_events(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A regulator moves together with the behaviors that intervene, so a game's events are late."""
    return {key: late_by_default(x) if key == "timeline" else x for key, x in keys.items()}


def bank_of(move: Event) -> str:
    return next(iter(move.bank))


def spent(plan: Sequence[Event]) -> float:
    return sum(move.amount or 0.0 for move in plan if move.verb in PAID)


def failure_rounds(crisis: Crisis) -> dict[str, int]:
    return {bank: round for round, banks in enumerate(crisis.rounds) for bank in banks}


def score(plan: Plan, crisis: Crisis) -> Score:
    """The public loses the capital that it gives, and its loans to banks that fail all the same."""
    failed, cost = failure_rounds(crisis), 0.0
    for move in plan:
        bank = bank_of(move)
        arrived = failed.get(bank, move.round) >= move.round
        lost = move.verb == VERBS["capital"] or _last_owner(bank, crisis) in failed
        cost += spent([move]) * (arrived and lost)
    record = record_of(crisis)
    # A bank that is taken over fails with its buyer, or a merger would make two failures into one.
    sunk = sum(
        record.counted[record.position[bank]] and _last_owner(bank, crisis) in crisis.reasons
        for bank in crisis.mergers
        if any(move.other == bank for move in plan)
    )
    return Score(crisis.final + sunk, round(cost, 9), round(_borne(plan, crisis), 9))


def wrong_takeover(plan: Plan, play: Callable[[Plan], Crisis]) -> str:
    """Why a takeover is not allowed, if one is not. Each is judged by the moves before it,
    and a round settles its takeovers last."""
    plan = tuple(sorted(plan, key=lambda move: (move.round, bool(move.other))))
    for number, move in enumerate(plan):
        if not move.other:
            continue
        failed = record_of(play(plan[:number])).failure_round
        if failed.get(buyer := bank_of(move)) == move.round:
            return f"{buyer} is itself about to fail; choose a sound bank as the buyer."
        if failed.get(move.other) != move.round:
            return (
                f"{move.other} is not about to fail in round {move.round}, so its owners need not "
                "sell; choose a bank that is."
            )
    return ""


def _last_owner(bank: str, crisis: Crisis) -> str:
    while bank in crisis.mergers:
        bank = crisis.mergers[bank]
    return bank


def _borne(plan: Plan, crisis: Crisis) -> float:
    """What the moves take from other banks' capital: cancelled loans, and the holes bought."""
    blows = {
        (move.round, move.lender, journal.CANCEL_LOAN, bank_of(move))
        for move in plan
        if move.lender
    }
    blows |= {
        (move.round, bank_of(move), journal.ABSORB, move.other) for move in plan if move.other
    }
    if not blows:
        return 0.0
    return sum(
        max(-line.change, 0.0)
        for bank, line in record_of(crisis).entries
        if line.cause == journal.BY_HAND and (line.round, bank, line.action, line.source) in blows
    )
