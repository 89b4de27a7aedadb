"""What happens at given rounds, as data: shocks, failures, and the verbs of banks."""

import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ...base import parameters
from ...base.errors import InputError, expect, unknown
from ...base.parameters import Parameters, Selection, parameter
from ...base.words import listing
from ...record import journal
from ...system.selection import select
from .ledger import Ledger, Request
from .trading import checked_falls
from .verbs import VERBS, Verbs

if TYPE_CHECKING:
    from ..model import ContagionModel

OTHER_BANKS = ("to", "lender", "borrower", "other")
_ARGUMENTS = ("amount", "change", "asset", "reason", *OTHER_BANKS)


class Event(Parameters):
    """Something that happens in a given round."""

    _section: ClassVar[str] = "timeline"

    round: int = parameter(..., "When it happens; the first round is 0", ge=0)
    shock: dict[str, float] = parameter({}, "Each asset's further fall, from its price by then")
    fail: Selection = parameter((), "Banks that fail and repay nothing")
    verb: str = parameter("", "What `bank` does, such as pay. The keys below are its arguments")
    bank: Selection = parameter((), "Who does it: one bank, or each of several")
    amount: float | None = parameter(None, "How much", ge=0)
    change: float | None = parameter(None, "For revalue: the gain, or a negative loss")
    asset: str | None = parameter(None, "For sell and buy")
    to: str | None = parameter(None, "For pay: the receiver")
    lender: str | None = parameter(None, "For write_down")
    borrower: str | None = parameter(None, "For lend and call_loan")
    other: str | None = parameter(None, "For absorb: the bank that is taken over")
    reason: str | None = parameter(None, "For the verb fail")
    late: bool = parameter(
        False, "Settle the verb only after behaviors have intervened, together with their requests"
    )

    @property
    def arguments(self) -> dict[str, Any]:
        return {key: value for key in _ARGUMENTS if (value := getattr(self, key)) is not None}

    def _settings(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True) | ({"late": self.late} if self.verb else {})


class Deed(NamedTuple):
    """A request that was made by hand, kept so that the crisis can be played again."""

    round: int
    verb: str
    request: Request


def read_events(given: Any) -> tuple[Any, ...]:
    example = 'a list of events, as in [{"round": 2, "shock": {"bonds": 0.05}}]'
    example += ", or in a file a [[timeline]], with double brackets, for each"
    expect("timeline", given, list | tuple, example)
    events = []
    for number, values in enumerate(given, 1):
        try:
            events.append(
                values if isinstance(values, Deed) else _checked(parameters.parse(Event, values))
            )
        except InputError as problem:
            raise InputError(f"Event {number} of the timeline: ", problem) from None
    return tuple(events)


def _checked(event: Event) -> Event:
    if not event.verb:
        if event.bank or event.arguments or not (event.shock or event.fail):
            raise InputError("It needs a `shock`, a `fail`, or a `bank` with its `verb`; add one.")
        return event
    if event.verb not in VERBS:
        raise unknown("verb", event.verb, VERBS)
    _, *takes = inspect.signature(getattr(Verbs, event.verb)).parameters.values()
    needed = [p.name for p in takes if p.default is p.empty]
    if strange := [key for key in event.arguments if key not in (p.name for p in takes)]:
        raise InputError(
            f"{event.verb} has no {strange[0]!r}; give {listing(p.name for p in takes)}."
        )
    if missing := ["bank"] * (not event.bank) + [
        key for key in needed if key not in event.arguments
    ]:
        raise InputError(f"{event.verb} needs {listing(map(repr, missing))}; add it.")
    return event


class Timeline:
    """An event is as if someone had used the verbs by hand, just before its round."""

    def __init__(self, model: "ContagionModel", ledger: Ledger) -> None:
        self._model, self._ledger, self.events = model, ledger, list(ledger.terms.events)
        self._by_round: dict[int, list[Any]] = {}
        for event in self.events:
            self._by_round.setdefault(event.round, []).append(event)
            if isinstance(event, Event):  # so that a misspelt name shows at once
                checked_falls(event.shock, model.system.assets)
                others = [name for key, name in event.arguments.items() if key in OTHER_BANKS]
                for banks in (event.fail, event.bank, others):
                    select(model.system, banks)

    @property
    def next_round(self) -> int | None:
        """Of the events that are still to come."""
        return min(self._by_round, default=None)

    def issue(self, round: int) -> None:
        for verb, requests in self._ledger.requests.items():
            self.events += [Deed(round, verb, one) for one in requests if one[1] == journal.BY_HAND]
        for event in self._by_round.pop(round, ()):
            try:
                self._issue(event)
            except InputError as problem:
                raise InputError(f"In round {round} of the timeline: ", problem) from None

    def _issue(self, event: Event | Deed) -> None:
        model, requests = self._model, self._ledger.requests
        if isinstance(event, Deed):
            return requests[event.verb].append(event.request)
        model.market.shock(event.shock)
        asked = {verb: len(requests[verb]) for verb in VERBS}
        for name in select(model.system, event.fail):
            requests["fail"].append(
                (model.system.banks.index(name), journal.BY_HAND, journal.FORCED, 0.0)
            )
        given: Mapping[str, Any] = event.arguments
        arguments = {key: model.banks[x] if key in OTHER_BANKS else x for key, x in given.items()}
        banks = [model.banks[name] for name in select(model.system, event.bank)]
        for bank in banks:
            if len(banks) == 1 or bank not in arguments.values():  # a filter may match the receiver
                getattr(bank, event.verb)(**arguments)
        for verb in VERBS if event.late else ():
            self._ledger.late[verb] += requests[verb][asked[verb] :]
            del requests[verb][asked[verb] :]


def starts_a_crisis(events: Iterable[Any]) -> bool:
    """Then no shock needs to be drawn."""
    first = (event for event in events if isinstance(event, Event) and event.round == 0)
    return any(event.shock or event.fail or event.verb in ("revalue", "fail") for event in first)
