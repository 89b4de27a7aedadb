"""Primitives that read a crisis's books, and hand in its requests."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ....record import journal
from ....system.banking_system import BankingSystem
from ....system.data import gaps
from ...arrays import layout as m
from ...arrays import machine
from ..loading import Column
from ..memory import OWN_STATE
from ..steps import NOWHERE
from ..values import BANK, LOAN, NAME, TEXT, Figure, Obstacle, Place, primitive
from .primitives import on_a_number

if TYPE_CHECKING:
    from ..program import Compiler

OWN_REASONS = {
    journal.INSOLVENT: m.INSOLVENT,
    journal.ILLIQUID: m.ILLIQUID,
    journal.FORCED: m.FORCED,
}
_UNWORDED = "\N{OBJECT REPLACEMENT CHARACTER}"  # a reason whose words the machine does not keep
_OF_THE_SYSTEM = {"capital", "external_assets", "cash", "deposits", "total_assets", "data"}
_OF_THE_SYSTEM |= {"interbank_assets", "interbank_liabilities"}
_OF_THE_SYSTEM |= {"lenders", "borrowers", "amounts", "loan_data"}
_MOVING = m.EXTERNAL, m.EQUITY, m.CASH, m.TOTAL, m.RATIO, m.VALUE, m.UNSOLD


def computed(emit: Callable[..., Any]) -> Any:
    return property(primitive(emit))


def figure(column: int, cls: type = float) -> Any:
    return computed(lambda c, bank: _figure(c, bank, column, [cls]))


def _figure(c: "Compiler", bank: Figure, column: int, kind: Any) -> Figure:
    is_moving = column in _MOVING or m.BY_ASSET <= column < c.chains
    if c.is_pricing and is_moving:
        fix = "work that out in `intervene`, and keep it on self"
        raise Obstacle("reads a bank's books while prices move", fix)
    if column == m.FORCED_AT_FIRST:
        c.facts.widen("depends on the crisis", c.hook)
    return Figure(c.at(Place(m.BANKS, column), bank), frozenset(kind))


def single(column: int, cls: type) -> Any:
    return computed(lambda c, _: Figure(Place(m.SINGLES, column), frozenset([cls])))


def given(read: Callable[[Any], Any]) -> Any:
    """A constant of the program."""
    return computed(lambda c, _: read(c))


def column(read: Callable[[BankingSystem], Column]) -> Any:
    """A figure of each bank that is loaded."""

    def emit(c: "Compiler", bank: Figure) -> Figure:
        root = c.root(read, lambda opening: read(opening.system), m.BANKS)
        return Figure(c.at(root.place, bank), root.kind)

    return computed(emit)


def names(system: BankingSystem) -> Column:
    return Column(m.boxed(m.LABEL, np.arange(len(system.banks))), [NAME])


def banks(positions: np.ndarray) -> Column:
    return Column(m.boxed(m.BANK, positions).tolist(), [BANK])


@primitive
def all_banks(c: "Compiler") -> Figure:
    return c.root("banks", lambda opening: banks(np.arange(len(opening.system.banks))))


@primitive
def named(c: "Compiler", name: Any) -> Any:
    """The bank, or None. A bank's name has its position as its code."""

    def case(one: Any) -> Any:
        word = c.word(one)
        if word.kind == {NAME}:
            each = c.root("each bank", lambda o: banks(np.arange(len(o.system.banks))), m.BANKS)
            return Figure(c.at(each.place, word), each.kind)
        positions = {name: n for n, name in enumerate(c.system.banks)}
        return c.switch(one, lambda text: c.bank(positions[text]) if text in positions else None)

    return c.cases(name, case)


@primitive
def of_asset(c: "Compiler", asset: Any, bank: Any = None, part: int = m.HELD) -> Any:
    """Its price, or a figure of the bank's holding."""

    def case(text: Any) -> Figure:
        n = c.system.assets.index(text) if text in c.system.assets else c.throw(KeyError)
        if bank is None:
            return Figure(Place(m.SINGLES, m.PRICES + n), frozenset([float]))
        return _figure(c, bank, m.BY_ASSET + 4 * n + part, [float])

    return c.switch(asset, case)


@primitive
def datum(c: "Compiler", owner: Figure, title: Any) -> Any:
    """From a bank's or a loan's other columns."""
    region = m.BANKS if BANK in owner.kind else m.LOANS

    def read(title: str, opening: Any) -> Any:
        system = opening.system
        values = (system.data if region == m.BANKS else system.loan_data)[title]
        if region == m.LOANS and c.opens_loans:  # the last is for those
            return [*values.tolist(), gaps(system.loan_data)[title]]
        if values.dtype == object:
            return values.tolist()
        return Column(values, [type(values.dtype.type().item())])

    def case(text: Any) -> Any:
        if text not in (c.system.data if region == m.BANKS else c.system.loan_data):
            c.throw(KeyError)
        root = c.root(("data", region, text, c.opens_loans), functools.partial(read, text), region)
        return c.fetch(c.at(root.place, owner), root.kind, [])

    return c.switch(title, case)


@primitive
def of_the_system(c: "Compiler", name: str) -> Any:
    if name in ("banks", "assets"):
        return getattr(c.system, name)
    if name not in _OF_THE_SYSTEM:
        raise Obstacle(f"uses the system's `{name}`", "work that out in `start`")
    root = c.root(("system", name), lambda opening: getattr(opening.system, name), is_shared=True)
    return c.fetch(root.place, root.kind, [])


@primitive
def given_holdings(c: "Compiler", bank: Figure) -> tuple[Figure, ...]:
    columns = (c.column(m.BANKS, ("given holdings", n)) for n in range(len(c.system.assets)))
    return tuple(Figure(c.at(column, bank), frozenset([float])) for column in columns)


# Attributes that a user adds to a bank or to the model.


def _added(c: "Compiler", owner: Any, name: str) -> tuple[Any, Place]:
    is_bank = isinstance(owner, Figure)
    if name in c.taken_names(is_bank) and (is_bank or name != "reports"):
        raise Obstacle(
            f"uses {'a bank' if is_bank else 'the model'}'s `{name}`", _FIXES.get(name, "")
        )
    key = "added", is_bank, name
    root = c.root(
        key, lambda opening: opening.added(name, is_bank), m.BANKS if is_bank else m.SINGLES
    )
    return c.facts.number(key), c.at(root.place, owner) if is_bank else root.place


_FIXES = dict.fromkeys(["rng", "random"], "draw from self.rng")
_FIXES |= dict.fromkeys(["agents", "agents_by_type"], "loop over model.banks.values()")
_FIXES |= {"unique_id": "use the bank or its name", "steps": "use model.round"}


@primitive
def get_added(c: "Compiler", owner: Any, name: str) -> Any:
    key, place = _added(c, owner, name)
    value = c.fetch(place, c.facts.kind("root", key), [key])
    return c.unless_unset(value, lambda: c.throw(AttributeError))


@primitive
def set_added(c: "Compiler", owner: Any, name: str, value: Any) -> None:
    if c.cause is None:
        raise Obstacle(f"sets `{name}` in a rule", OWN_STATE)
    (key, place), word = _added(c, owner, name), c.word(value)
    c.facts.widen("root", key, by=word.kind)
    c.facts.widen("written", c.hook, key)
    c.emit(machine.STORE, place, word)


# Loans.


@primitive
def chain(c: "Compiler", owner: Any, column: Any) -> Figure:
    """A figure of a bank's chains of loans, or of a loan."""
    c.facts.widen("walks loans")
    link = [LOAN, c.facts.label(None)]
    if LOAN in owner.kind:
        kind = link if column >= m.NEXT_LENT else [BANK]
        return Figure(c.at(Place(m.LOANS, column), owner), frozenset(kind))
    return _figure(c, owner, c.chains + column, link if column < m.LENT_COUNT else [int])


@primitive
def other_end(c: "Compiler", loan: Figure, bank: Figure, side: int) -> Figure:
    """The compiler remembers their loan, so that it need not be searched for."""
    loan = Figure(loan.place, frozenset([LOAN]))
    other = c.compute(machine.COPY, [BANK], chain.emit(c, loan, m.BORROWER - side))
    c.loans[(other.place, bank.place) if side else (bank.place, other.place)] = loan
    return other


@primitive
def loan_between(c: "Compiler", lender: Any, borrower: Any, is_needed: bool = False) -> Any:
    """Or None."""
    missing = c.give_up if is_needed else lambda: None

    def case(one: Any, other: Any) -> Any:
        if not all(isinstance(x, Figure) and BANK in x.kind for x in (one, other)):
            return missing()
        found = c.loans.get((one.place, other.place))
        return found or c.attempt(machine.LOAN, [LOAN], one, other, missing)

    return c.cases(lender, lambda one: c.cases(borrower, lambda other: case(one, other)))


@primitive
def booked(c: "Compiler", loan: Any, column: int) -> Any:
    return Figure(c.at(Place(m.LOANS, column), loan), frozenset([float]))


# Requests.


@primitive
def request(c: "Compiler", verb: str, at: Any, amount: Any, least: Any, detail: Any = None) -> None:
    """For a bank, a loan or, with None, the market. `detail` is an asset, a sign or a reason."""
    region = m.SINGLES if at is None else m.BANKS if BANK in at.kind else m.LOANS

    def case(fixed: Any, number: Figure) -> None:
        if np.bool_ in number.kind:  # which is no amount
            c.give_up()
        if verb in ("sell", "buy", "shock") and fixed not in (None, *c.system.assets):
            c.give_up()
        slot, place = c.slot(verb, fixed, region)
        c.emit(machine.ASK, place if at is None else c.at(place, at), number, least, slot)

    c.switch(detail, lambda fixed: on_a_number(c, amount, functools.partial(case, fixed)))


@primitive
def shock_so_far(c: "Compiler", asset: Any) -> Any:
    return c.switch(
        asset, lambda a: c.compute(machine.COPY, [float], c.slot("shock", a, m.SINGLES)[1])
    )


@primitive
def halt_until(c: "Compiler", asset: Any, round: Any) -> None:
    def case(text: Any) -> None:
        assets = c.system.assets
        n = assets.index(text) if text in assets else c.give_up()
        place = Place(m.SINGLES, m.PRICES + m.RESUMES * len(assets) + n)
        c.emit(machine.MAX, place, place, round)

    c.check_may_ask("halt")
    c.switch(asset, case)


@primitive
def request_deal(c: "Compiler", verb: str, key: Any, amount: Any) -> None:
    """One that may open a loan."""
    c.facts.widen("opens loans")
    c.facts.widen("walks loans")
    slot, deals = c.slot(verb, None, m.SINGLES)
    for number in (key, amount):
        c.emit(machine.PUSH, NOWHERE, deals, number)
    c.emit(machine.ASK, c.column(m.SINGLES, "spare"), 1, 0, slot)


@primitive
def worded(c: "Compiler", reason: Any) -> Any:
    """The reason for a failure, as it is kept."""

    def case(text: Any) -> str:
        if text in OWN_REASONS:
            c.give_up()
        c.facts.widen("reasons", by=[text := str(text) or "no reason given"])
        return text

    if isinstance(reason, Figure) and len(texts := c.facts.labels(reason.kind)) > 6:
        c.insist(c.negated(c.contains(tuple(OWN_REASONS), reason)))
        reason = TEXT if all(type(text) is str for text in texts) else reason
    return c.switch(_UNWORDED if reason is TEXT else reason, case)


@primitive
def reasons(c: "Compiler") -> Any:
    """Each with its code. With any that is not kept, it is not known which of them came first."""
    own = sorted(c.facts.kind("reasons"))
    known = [*OWN_REASONS, *own * (_UNWORDED not in own)]
    return tuple((c.code_of(text), text) for text in known)


@primitive
def note_report(c: "Compiler", name: Any, value: Any) -> None:
    def case(text: str) -> None:
        c.emit(
            machine.COPY, c.reports.setdefault(text, c.column(m.SINGLES, ("report", text))), value
        )

    c.switch(name, case)
