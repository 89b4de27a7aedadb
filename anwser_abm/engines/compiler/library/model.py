"""The twins of a bank, its loans, the model and the market."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....simulation.bank import Bank
from ....simulation.books.behavior import Behavior
from ....simulation.books.figures import Amounts, by_seniority
from ....system.banking_system import ROUNDING
from ....system.ties import seniority
from ...arrays import layout as m
from ..loading import Column
from ..values import BANK, View, primitive, twin_of
from . import books
from .arrays import Matrix
from .books import booked, chain, figure, given, loan_between, of_asset, request
from .mappings import Mapping
from .ordering import in_order
from .primitives import refuse, viewed

_AS_LENDER, _AS_BORROWER = range(2)


@twin_of(BANK)
class BankTwin:
    capital, starting_ratio = figure(m.CAPITAL), figure(m.STARTING_RATIO)
    external_assets, interbank_assets = figure(m.EXTERNAL), figure(m.INTERBANK)
    equity, interbank_liabilities = figure(m.EQUITY), figure(m.LIABILITIES)
    deposits, outside_loans, cash = figure(m.DEPOSITS), figure(m.OUTSIDE), figure(m.CASH)
    total_assets, capital_ratio, holdings_value = figure(m.TOTAL), figure(m.RATIO), figure(m.VALUE)
    due, share_lost, name = figure(m.DUE), figure(m.SHARE_LOST), books.column(books.names)
    unsold, absorbed_by = figure(m.UNSOLD), None

    _reason, _round = figure(m.FAILED, int), figure(m.FAILURE_ROUND, int)
    _tolerance, _is_forced = figure(m.TOLERANCE), figure(m.FORCED_AT_FIRST, bool)
    _minimum = given(lambda c: float(c.scenario.contagion.minimum_capital_ratio))
    _rank = books.column(lambda system: Column(seniority(system), [int]))
    _position = books.column(lambda system: Column(np.arange(len(system.banks)), [float]))
    _by_name = books.column(lambda system: Column(np.argsort(np.argsort(system.banks)), [float]))

    model = property(lambda self: Model())
    data = property(lambda self: Data(self))
    holdings = property(lambda self: ByAsset(self))
    borrowers = property(lambda self: Loans(self, _AS_LENDER))
    lenders = property(lambda self: Loans(self, _AS_BORROWER))
    failed = property(lambda self: self._reason != 0)
    failure_round = property(lambda self: self._round if self.failed else None)
    debts = property(lambda self: self.deposits + self.interbank_liabilities + self.outside_loans)

    @property
    def failure_reason(self) -> str | None:
        for code, text in books.reasons():
            if self._reason == code:
                return text
        assert not self.failed
        return None

    @property
    def insolvent(self) -> bool:
        least = self._minimum * self.total_assets if self._minimum else 0.0
        return self.equity < least - self._tolerance

    @property
    def shortage(self) -> float:
        lack = self.due - self.cash
        return lack if lack > self._tolerance else 0.0

    @property
    def hidden_loss(self) -> float:
        loss = 0.0
        for asset in Model()._at_cost:
            loss += of_asset(asset, self, m.COST) - of_asset(asset, self) * of_asset(asset)
        return loss

    _any_other, __setattr__ = books.get_added, books.set_added

    def receive_capital(self, amount: float) -> None:
        request("receive_capital", self, amount, self._tolerance)

    def borrow(self, amount: float) -> None:
        request("borrow", self, amount, self._tolerance)

    def pay_in(self, amount: float) -> None:
        request("pay_in", self, amount, self._tolerance)

    def pay_out(self, amount: float) -> None:
        request("pay_out", self, amount, self._tolerance)

    def repay(self, amount: float) -> None:
        request("repay", self, amount, self._tolerance)

    def sell(self, amount: float, asset: str | None = None) -> None:
        request("sell", self, amount, self._tolerance, asset)

    def buy(self, amount: float, asset: str | None = None) -> None:
        request("buy", self, amount, self._tolerance, asset)

    def revalue(self, change: float) -> None:
        """Losses add up, and so do gains, but not the one with the other."""
        if change < 0:
            request("revalue", self, -change, self._tolerance, -1)
        else:
            request("revalue", self, change, self._tolerance, 1)

    def write_down(self, amount: float, lender: Any = None) -> None:
        if lender is None:
            request("write_down", self, amount, self._tolerance)
        else:
            request("write_down_loan", loan_between(lender, self, True), amount, self._tolerance)

    def call_loan(self, borrower: Any, amount: float = math.inf) -> None:
        request("call_loan", loan_between(self, borrower, True), amount, self._tolerance)

    def pay(self, amount: float, to: Any = None) -> None:
        if to is None:
            return request("pay", self, amount, self._tolerance)
        return self._deal("pay_bank", to, amount)

    def fail(self, reason: str) -> None:
        request("fail", self, 1, 0, books.worded(reason))

    def lend(self, borrower: Any, amount: float) -> None:
        self._deal("lend", borrower, amount)

    def absorb(self, other: Any) -> None:
        refuse("uses `absorb`, which only the agents can book")

    def _deal(self, verb: str, other: Any, amount: float) -> None:
        assert isinstance(other, Bank) and other is not self and not isinstance(amount, np.bool_)
        if amount > self._tolerance:
            books.request_deal(verb, _deal_key(self._position, other._by_name), amount)
        else:
            assert amount >= -self._tolerance


@primitive
def _deal_key(c: Any, payer: Any, receiver: Any) -> Any:
    """As `arrays/loans.py` reads it."""
    count, causes = len(c.system.banks), c.causes
    start = c.operate(
        "add", c.operate("mul", payer, count * len(causes)), count * causes.index(c.cause)
    )
    return c.operate("add", start, receiver)


class Loans(View, Mapping):
    _parts, _stands_for, _called = ("_bank", "_side"), Amounts, "a bank's borrowers or lenders"

    def _kept(self) -> Any:
        """It does not follow the loans once it is stored."""
        return Amounts(self)

    def _pairs(self) -> Iterator[tuple[Any, float]]:
        loan = chain(self._bank, m.FIRST_LENT + self._side)
        while loan is not None:
            yield books.other_end(loan, self._bank, self._side), booked(loan, m.AMOUNT)
            loan = chain(loan, m.NEXT_LENT + self._side)

    def __iter__(self) -> Iterator[Any]:
        return (other for other, _ in self._pairs())

    def __len__(self) -> int:
        return chain(self._bank, m.LENT_COUNT + self._side)

    def __contains__(self, other: Any) -> bool:
        return self._with(other) is not None

    def __getitem__(self, other: Any) -> float:
        if (loan := self._with(other)) is None:
            raise KeyError
        return booked(loan, m.AMOUNT)

    def copy(self) -> Any:
        return dict(self)

    def _with(self: Any, other: Any) -> Any:
        return loan_between(other, self._bank) if self._side else loan_between(self._bank, other)


class Fixed(View, Mapping):
    """A mapping whose `_keys` are constants."""

    _stands_for = dict

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, key: Any) -> bool:
        return key in self._keys

    def copy(self) -> Any:
        return dict(self)


class ByAsset(Fixed):
    """A bank's holdings or, with None, the prices."""

    _parts, _keys = ("_bank",), given(lambda c: c.system.assets)

    def __getitem__(self, asset: str) -> float:
        return of_asset(asset, self._bank)


class Data(Fixed):
    _parts, _keys = ("_bank",), given(lambda c: tuple(c.system.data))

    def __getitem__(self, title: str) -> Any:
        return books.datum(self._bank, title)


class Edge(Fixed):
    _parts, _keys = ("_loan",), given(lambda c: (*c.system.loan_data, "amount", "lost"))

    def __getitem__(self, title: str) -> Any:
        if title in ("amount", "lost"):
            return booked(self._loan, m.AMOUNT) if title == "amount" else booked(self._loan, m.LOST)
        return books.datum(self._loan, title)


class Edges(View, Mapping):
    """`graph[bank]`, or `graph.pred[bank]`."""

    _parts = "_bank", "_side"
    __len__, __contains__, _with = Loans.__len__, Loans.__contains__, Loans._with

    def __iter__(self) -> Iterator[Any]:
        return iter(Loans(self._bank, self._side))

    def __getitem__(self, other: Any) -> Any:
        if (loan := self._with(other)) is None:
            raise KeyError
        return Edge(loan)


class Graph(View):
    _parts, _called = ("_side",), "the graph"
    pred, succ = property(lambda self: Graph(_AS_BORROWER)), property(lambda self: self)

    def __getitem__(self, bank: Any) -> Any:
        assert isinstance(bank, Bank)
        return Edges(bank, self._side)

    def has_edge(self, lender: Any, borrower: Any) -> bool:
        return loan_between(lender, borrower) is not None

    def successors(self, bank: Any) -> Iterator[Any]:
        return iter(bank.borrowers)

    def predecessors(self, bank: Any) -> Iterator[Any]:
        return iter(bank.lenders)

    neighbors = successors
    out_degree, in_degree = (property(lambda _, x=sides: Degree(x)) for sides in ((0,), (1,)))  # type: ignore[misc]
    degree = property(lambda self: Degree((_AS_LENDER, _AS_BORROWER)))
    edges = out_edges = property(lambda self: EdgeList(_AS_LENDER))
    in_edges = property(lambda self: EdgeList(_AS_BORROWER))


class Degree(View):
    _parts, _called = ("_sides",), "the graph's degrees"

    def __call__(self, bank: Any) -> int:
        assert isinstance(bank, Bank)
        return sum(len(Loans(bank, side)) for side in self._sides)

    __getitem__ = __call__


class EdgeList(View):
    _parts, _called = ("_side",), "the graph's edges"

    def __getitem__(self, ends: Any) -> Any:
        return Edge(loan_between(ends[0], ends[1], True))

    def __call__(self, nbunch: Any = None, data: Any = False) -> Iterator[Any]:
        assert nbunch is None or isinstance(nbunch, Bank)
        for bank in books.all_banks() if nbunch is None else (nbunch,):
            for other in Loans(bank, self._side):
                ends = (other, bank) if self._side else (bank, other)
                yield (
                    ends
                    if data is False
                    else (*ends, self[ends] if data is True else self[ends].get(data))
                )


class Banks(View, Mapping):
    _called = "model.banks"
    _stands_for, _count = dict, given(lambda c: len(c.system.banks))

    def _pairs(self) -> Iterator[tuple[str, Any]]:
        return ((bank.name, bank) for bank in books.all_banks())

    def __iter__(self) -> Iterator[str]:
        return (bank.name for bank in books.all_banks())

    def __len__(self) -> int:
        return self._count

    def __contains__(self, name: Any) -> bool:
        return books.named(name) is not None

    def __getitem__(self, name: Any) -> Any:
        if (bank := books.named(name)) is None:
            raise KeyError
        return bank


class Forced(View):
    _called = "model.fail"

    def __contains__(self, name: Any) -> bool:
        return (bank := books.named(name)) is not None and bank._is_forced

    def __len__(self) -> int:
        return sum(bank._is_forced for bank in books.all_banks())

    def __iter__(self) -> Iterator[str]:
        assert len(self) <= 1  # more have an order that only Python knows
        return (bank.name for bank in books.all_banks() if bank._is_forced)


class System(View):
    _called = "the system"

    @property
    def holdings(self) -> Any:
        flat = np.array([x for bank in books.all_banks() for x in books.given_holdings(bank)])
        viewed(flat)  # so that it cannot be changed
        return Matrix(flat, len(self.banks), len(self.assets))

    def _any_other(self, name: str) -> Any:
        return books.of_the_system(name)


class Market(View):
    model, prices = property(lambda self: Model()), property(lambda self: ByAsset(None))

    def shock(self, falls: Any) -> None:
        """Two falls of one asset make one."""
        for asset, fall in falls.items():
            assert -1e100 < fall <= 1 and not isinstance(fall, np.bool_)
            if fall * of_asset(asset):
                request("shock", None, fall * (1 - books.shock_so_far(asset)), -math.inf, asset)

    def halt(self, asset: str | None = None, rounds: int = 1) -> None:
        assert isinstance(rounds, (int, np.integer)) and rounds >= 0
        for one in self.prices if asset is None else (asset,):
            books.halt_until(one, float(self.model.round + 1 + rounds))


class Model(View):
    round, failures = books.single(m.ROUND, int), books.single(m.FAILURES, int)
    rule, max_rounds = given(lambda c: c.scenario.contagion), given(lambda c: c.scenario.max_rounds)
    behaviors = given(lambda c: {name: c.behavior(name) for name in c.scenario.behaviors})
    market, banks, system = (property(lambda _, x=cls: x()) for cls in (Market, Banks, System))  # type: ignore[misc]
    fail, graph = property(lambda self: Forced()), property(lambda self: Graph(_AS_LENDER))
    _at_cost = given(lambda c: tuple(a for a in c.system.assets if a in c.scenario.at_cost))
    _any_other, __setattr__ = books.get_added, books.set_added


@twin_of(by_seniority)
def _by_seniority(banks: Any) -> Any:
    listed = list(banks)
    return in_order(listed, [bank._rank for bank in listed], 0.0)


@twin_of(Behavior.queue)
def _queue(self: Any, place: Any) -> Any:
    places = {bank: not_none(own) for bank in self.banks if (own := place(bank)) is not None}
    waiting = by_seniority(places)
    return in_order(waiting, [places[bank] for bank in waiting], ROUNDING)


@primitive
def not_none(c: Any, value: Any) -> Any:
    return c.without(value, None)
