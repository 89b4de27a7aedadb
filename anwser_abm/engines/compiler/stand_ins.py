"""What a hook sees in place of the banks and the model, while it is traced."""

import math
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

from ...record import journal
from ...simulation.books.verbs import MOST, VERBS
from ..arrays import machine as m
from ..arrays.plan import VERBS as COMPILED
from .sandbox import Forbidden
from .stage import Columns, Stage
from .tracer import Loop, Place, Symbol, Unsupported, refusing

_FIGURES = {
    "capital": m.CAPITAL,
    "starting_ratio": m.STARTING_RATIO,
    "external_assets": m.EXTERNAL,
    "interbank_assets": m.INTERBANK,
    "equity": m.EQUITY,
    "interbank_liabilities": m.LIABILITIES,
    "deposits": m.DEPOSITS,
    "outside_loans": m.OUTSIDE,
    "cash": m.CASH,
    "due": m.DUE,
    "share_lost": m.SHARE_LOST,
    "total_assets": m.TOTAL,
    "capital_ratio": m.RATIO,
    "holdings_value": m.VALUE,
}
_REASONS = {m.INSOLVENT: journal.INSOLVENT, m.ILLIQUID: journal.ILLIQUID, m.FORCED: journal.FORCED}
_NO_FIX = "the compiled rounds lack that, so no rewriting would help"


class Name:
    """It can be compared with a name, and be the key of a dict on the behavior."""

    def __init__(self, bank: "Bank") -> None:
        self.bank = bank

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Name):
            return self.bank == other.bank
        banks = self.bank.stage.system.banks
        return other in banks and self.bank.figure(m.POSITION) == banks.index(other)

    __hash__ = __getattr__ = __getitem__ = __contains__ = __lt__ = __gt__ = __repr__ = (
        __format__
    ) = refusing("looks into a bank's name", "give the banks a column, and read bank.data")


class Bank:
    absorbed_by = None

    def __init__(self, stage: Stage, index: int = 0, offset: int = 0) -> None:
        vars(self).update(stage=stage, at=Place(m.BANKS, 0, index, offset))

    def figure(self, column: int) -> Symbol:
        if self.stage.is_pricing and column in self.stage.moving:
            fix = "work that out in `intervene`, and keep it on self"
            raise Unsupported("reads a bank's books while prices move", fix)
        return Symbol(self.stage.tracer, self.at._replace(column=column))

    def __getattr__(self, name: str) -> Any:
        if name in _FIGURES:
            return self.figure(_FIGURES[name])
        if name in VERBS and name in COMPILED:  # it takes an amount, unless it is spelt out below
            return lambda amount: self._ask(name, amount)
        raise Unsupported(f"uses a bank's `{name}`", _NO_FIX)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Bank):
            return NotImplemented  # so that what is forbidden can refuse
        return self.at == other.at or self.figure(m.POSITION) == other.figure(m.POSITION)

    __setattr__ = refusing(
        "sets an attribute of a bank", "keep it in a dict on self, set up in `start`"
    )
    __hash__ = refusing(
        "keeps more than a number for a bank", "use a dict of numbers on self for each thing"
    )
    __repr__ = __format__ = refusing("puts a bank into text", "use a fixed text")

    @property
    def model(self) -> "Model":
        return Model(self.stage)

    @property
    def name(self) -> Name:
        return Name(self)

    @property
    def data(self) -> Columns:
        return Columns(self.stage, self.at, {})

    @property
    def failed(self) -> bool:
        return bool(self.figure(m.FAILED))

    @property
    def failure_round(self) -> Symbol | None:
        return self.figure(m.FAILURE_ROUND) if self.failed else None

    @property
    def failure_reason(self) -> str | None:
        if not self.failed:
            return None
        reason = next(
            (text for code, text in _REASONS.items() if self.figure(m.FAILED) == code), None
        )
        assert reason  # a behavior's own words are not kept, so the agents play such a crisis
        return reason

    @property
    def debts(self) -> Symbol:
        return self.deposits + self.interbank_liabilities + self.outside_loans

    @property
    def insolvent(self) -> bool:
        minimum, key = self.stage.scenario.contagion.minimum_capital_ratio, ("insolvent", self.at)
        return self._once(
            key, lambda: self.equity < minimum * self.total_assets - self.figure(m.TOLERANCE)
        )

    @property
    def shortage(self) -> Any:
        lack = self._once(("lack", self.at), lambda: self.due - self.cash)
        return lack if lack > self.figure(m.TOLERANCE) else 0.0

    @property
    def holdings(self) -> Mapping[str, Symbol]:
        assets = enumerate(self.stage.system.assets)
        return MappingProxyType(
            {asset: self.figure(m.BY_ASSET + 4 * n + m.HELD) for n, asset in assets}
        )

    @property
    def hidden_loss(self) -> Any:
        prices, at_cost = self.model.prices, self.stage.scenario.at_cost
        costs = {
            a: self.figure(m.BY_ASSET + 4 * n + m.COST)
            for n, a in enumerate(prices)
            if a in at_cost
        }
        return sum((cost - self.holdings[a] * prices[a] for a, cost in costs.items()), 0.0)

    @property
    def borrowers(self) -> "Loans":
        return Loans(self, True, Place(m.LOANS, m.AMOUNT))

    @property
    def lenders(self) -> "Loans":
        return Loans(self, False, Place(m.LOANS, m.AMOUNT))

    def sell(self, amount: Any, asset: str | None = None) -> None:
        self._ask("sell", amount, self.stage.asset(asset))

    def buy(self, amount: Any, asset: str | None = None) -> None:
        self._ask("buy", amount, self.stage.asset(asset))

    def call_loan(self, borrower: Any, amount: Any = math.inf) -> None:
        at = Place(m.LOANS, 0, loan_index(self, borrower))
        self.stage.ask("call_loan", "", at, m.ASK, amount, self.figure(m.TOLERANCE))

    def pay(self, amount: Any, to: Any = None) -> None:
        if to is not None:
            raise Unsupported("pays another bank, which makes a new loan", _NO_FIX)
        self._ask("pay", amount)

    def revalue(self, change: Any) -> None:
        self.stage.ask("revalue", "", self.at, m.ASK_ONCE, change, MOST)

    def fail(self, reason: str) -> None:
        assert reason not in _REASONS.values()
        self.stage.ask("fail", "", self.at, m.ASK, 1, 0)

    def _ask(self, verb: str, amount: Any, asset: str = "") -> None:
        self.stage.ask(verb, asset, self.at, m.ASK, amount, self.figure(m.TOLERANCE))

    def _once(self, key: Any, work_out: Callable[[], Any]) -> Any:
        """So that asking twice makes no ways that cannot be."""
        known = self.stage.tracer.known
        if key not in known:
            known[key] = work_out()
        return known[key]


def loan_index(lender: Any, borrower: Any) -> int:
    known = (
        lender.stage.tracer.known if isinstance(lender, Bank) and isinstance(borrower, Bank) else {}
    )
    if (key := ("loan", getattr(lender, "at", None), getattr(borrower, "at", None))) not in known:
        raise Unsupported(
            "looks up a loan", "reach it in a loop over bank.borrowers or bank.lenders"
        )
    return known[key]


class Banks(Loop):
    def __init__(self, stage: Stage, start: Symbol, end: Symbol) -> None:
        super().__init__(lambda: (Bank(stage, index) for index in stage.tracer.loop(start, end)))
        self._start, self._end = start, end

    @classmethod
    def listed(cls, stage: Stage, kind: str, owner: str = "") -> "Banks":
        """A list that the program is given with each system."""
        return cls(
            stage, stage.single(("from", (kind, owner))), stage.single(("to", (kind, owner)))
        )

    def size(self) -> Any:
        return self._end - self._start

    def __bool__(self) -> bool:
        return self._end > self._start

    def __contains__(self, bank: Any) -> bool:
        return any(other == bank for other in self.turns())

    __getitem__ = refusing("picks a bank by its place", "loop, and leave the loop with `break`")


class Keyed(Loop):
    """Like a dict whose keys are banks."""

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    def keys(self) -> Loop:
        return self

    def values(self) -> Loop:
        return Loop(lambda: (self[key] for key in self.turns()))

    def items(self) -> Loop:
        return Loop(lambda: ((key, self[key]) for key in self.turns()))


class Loans(Keyed):
    """A number for each of a bank's borrowers, or else of its lenders."""

    def __init__(self, bank: Bank, as_lender: bool, column: Place) -> None:
        super().__init__(self._others)
        self._bank, self._as_lender, self._column = bank, as_lender, column
        ends = (m.LENT_FROM, m.LENT_TO) if as_lender else (m.OWES_FROM, m.OWES_TO)
        self._start, self._end = map(bank.figure, ends)

    def _others(self) -> Iterator[Bank]:
        stage = self._bank.stage
        for index in stage.tracer.loop(self._start, self._end):
            lender, borrower = self._pair(other := Bank(stage, index))
            stage.tracer.known["loan", lender.at, borrower.at] = index + 1
            yield other

    def _pair(self, other: Bank) -> tuple[Bank, Bank]:
        return (self._bank, other) if self._as_lender else (other, self._bank)

    def _place(self, other: Bank) -> Place:
        return self._column._replace(loop=loan_index(*self._pair(other)))

    def __getitem__(self, other: Bank) -> Symbol:
        tracer = self._bank.stage.tracer
        amount = Symbol(tracer, self._place(other))
        return amount if self._column.column == m.AMOUNT else tracer.emit(m.COPY, amount)

    def __setitem__(self, other: Bank, value: Any) -> None:
        assert self._column.column != m.AMOUNT
        self._bank.stage.tracer.write(m.COPY, value, 0, self._place(other))

    def size(self) -> Symbol:
        return self._end - self._start

    def __bool__(self) -> bool:
        return self._end > self._start

    def __contains__(self, bank: Any) -> bool:
        return any(other == bank for other in self.turns())


class AllBanks(Keyed):
    """`model.banks`."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(lambda: (bank.name for bank in Banks.listed(stage, "all").turns()))
        self._stage = stage

    def __getitem__(self, name: Any) -> Bank:
        if isinstance(name, Name):
            return name.bank
        return Bank(self._stage, offset=self._stage.system.banks.index(name))

    def size(self) -> int:
        return len(self._stage.system.banks)


class _Lookup:
    def __init__(self, find: Callable[[Any], Any]) -> None:
        self._find = find

    def __getitem__(self, key: Any) -> Any:
        return self._find(key)

    __contains__ = __getitem__
    __getattr__ = __iter__ = __bool__ = __eq__ = refusing(
        "walks the graph, or model.fail", "loop over bank.borrowers or bank.lenders, or use `in`"
    )


class Model:
    """It stands for the market too."""

    def __init__(self, stage: Stage) -> None:
        tracer, scenario = stage.tracer, stage.scenario
        prices = {
            a: Symbol(tracer, Place(m.SINGLES, m.PRICES + n))
            for n, a in enumerate(stage.system.assets)
        }
        vars(self).update(
            stage=stage,
            market=self,
            prices=MappingProxyType(prices),
            round=Symbol(tracer, Place(m.SINGLES, m.ROUND)),
            failures=Symbol(tracer, Place(m.SINGLES, m.FAILURES)),
            max_rounds=scenario.max_rounds,
            banks=AllBanks(stage),
            fail=_Lookup(lambda name: bool(self.banks[name].figure(m.FORCED_AT_FIRST))),
            graph=_Lookup(lambda lender: _Lookup(lambda borrower: self._edge(lender, borrower))),
            system=Forbidden("system", "reads model.system in a round", "work that out in `start`"),
        )

    @property
    def rule(self) -> Any:
        return self.stage.rule

    def shock(self, falls: Mapping[str, Any]) -> None:
        for asset, fall in falls.items():
            if self.prices[self.stage.asset(asset)]:
                self.stage.ask("shock", asset, Place(m.SINGLES, 0), m.ASK_ONCE, fall, 1)

    def _edge(self, lender: Bank, borrower: Bank) -> Columns:
        at = Place(m.LOANS, 0, loan_index(lender, borrower))
        booked = {"amount": m.AMOUNT, "lost": m.LOST}
        own = {key: Symbol(self.stage.tracer, at._replace(column=n)) for key, n in booked.items()}
        return Columns(self.stage, at, own)

    def __getattr__(self, name: str) -> Any:
        return Forbidden(name, f"uses the model's `{name}`", _NO_FIX).refuse()

    __setattr__ = refusing("sets an attribute of the model", "keep it on self, set up in `start`")
