"""What a bank shows. All of it is read-only, since a change needs a line in the books."""

from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NoReturn

from ...base.errors import InputError
from ...base.frozen import Snapshot
from ...base.tracing import blame
from .account import Account
from .agent import Agent
from .graph import CreditGraph
from .ledger import Ledger

if TYPE_CHECKING:
    from ..bank import Bank
    from ..model import ContagionModel

BOOKED = {  # figures, each with the verbs that change it
    "equity": "revalue, pay, receive_capital or write_down",
    "external_assets": "revalue",
    "cash": "sell, buy, borrow, repay, lend or pay",
    "deposits": "pay_in, pay_out, repay or write_down",
    "outside_loans": "borrow or repay",
    "interbank_assets": "lend or call_loan",
    "interbank_liabilities": "write_down",
    "failed": "fail",
}


class Amounts(Snapshot):
    __slots__ = ()
    advice = (
        "A loan cannot be set, or the books would not balance; use bank.lend, bank.call_loan or "
        "borrower.write_down. For a table of your own, take dict(...) of it."
    )


def _read_only(path: str, about: str) -> Any:
    def refuse(bank: "Figures", value: Any) -> None:
        name = path.rpartition(".")[2].strip("_")
        raise InputError(
            f"A bank's {name} cannot be set, or the books would not balance; "
            f"use {BOOKED.get(name, 'one of its verbs, such as sell, pay or fail')}."
        )

    return property(attrgetter(path), refuse, doc=about)


def _unless_set(getter: Callable[[Any], Any]) -> Any:
    """A program may keep a value of its own under this name, as released ones could."""
    name = getter.__name__
    return property(
        lambda bank: vars(bank)[name] if name in vars(bank) else getter(bank),
        lambda bank, value: vars(bank).update({name: value}),
        doc=getter.__doc__,
    )


class Figures(Agent):
    name: str = _read_only("_account.name", "As in the table of banks.")
    data: Mapping[str, Any]  # its other columns in the table of banks
    capital: float = _read_only("_capital", "c: its equity before the crisis.")
    starting_ratio: float  # and equity / assets then

    external_assets: float = _read_only(
        "_account.external_assets", "All that it owns but loans to banks."
    )
    cash: float = _read_only(
        "_account.cash", "The part of its external assets that it can pay with."
    )
    holdings: Mapping[str, float] = _read_only(
        "_account.holdings", "Its quantity of each asset. Prices start at 1."
    )
    interbank_assets: float = _read_only(
        "_account.interbank_assets", "Its loans to banks, less what it has written off."
    )
    equity: float = _read_only("_account.equity", "Its assets less its debts.")
    interbank_liabilities: float = _read_only(
        "_account.interbank_liabilities", "What it owes to banks."
    )
    deposits: float = _read_only("_account.deposits", "What it owes to depositors.")
    outside_loans: float = _read_only(
        "_account.outside_loans", "What it has borrowed with `borrow`."
    )
    due: float = _read_only("_account.due", "What it has been asked for, and has not yet paid.")

    failed: bool = _read_only("_account.failed", "Whether it has failed.")
    failure_round: int | None = _read_only("_account.failure_round", "When it failed, or None.")
    failure_reason: str | None = _read_only("_account.failure_reason", "Why it failed, or None.")
    share_lost: float = _read_only("_account.share_lost", "What its lenders lose of each loan.")

    def __init__(self, model: "ContagionModel", ledger: Ledger, account: Account) -> None:
        self._ledger, self._account, self.data = ledger, account, account.data
        self._capital, self.starting_ratio = account.equity, account.capital_ratio
        super().__init__(model)

    def __repr__(self) -> str:
        return f"<Bank {self.name}>"

    @property
    def total_assets(self) -> float:
        """Its external assets and its loans to banks."""
        return self._account.external_assets + self._account.interbank_assets

    @property
    def debts(self) -> float:
        """All that it owes."""
        return self.deposits + self.interbank_liabilities + self.outside_loans

    @property
    def capital_ratio(self) -> float:
        """Equity / assets, and 0 with no assets."""
        return self._account.capital_ratio

    @property
    def insolvent(self) -> bool:
        """Losses exceed capital, or leave less of it than the rule's minimum."""
        return self._account.is_insolvent(self.model.rule.minimum_capital_ratio)

    @property
    def holdings_value(self) -> float:
        """At today's prices, also for what is held at cost."""
        prices, value = self._ledger.prices, 0.0
        for asset, quantity in self._account.holdings.items():
            value += quantity * prices[asset]
        return value

    @_unless_set
    def hidden_loss(self) -> float:
        """How far the assets that it holds at cost are worth less than its books say."""
        return self._account.hidden_loss(self._ledger.prices)

    @_unless_set
    def unsold(self) -> float:
        """What it has offered, and a halt has kept it from selling. It will be sold later."""
        return self._account.unsold

    @property
    def shortage(self) -> float:
        """The part of what is due that cash does not cover."""
        lack = self.due - self._account.cash
        return lack if lack > self._account.tolerance else 0.0

    @property
    def borrowers(self) -> dict["Bank", float]:
        """The banks that this one has lent to, with each loan's face value."""
        return Amounts({other: x for _, other, x in self._graph.out_edges(self, "amount")})

    @property
    def lenders(self) -> dict["Bank", float]:
        """The banks that this one has borrowed from, with each loan's face value."""
        return Amounts({other: x for other, _, x in self._graph.in_edges(self, "amount")})

    @property
    def _graph(self) -> CreditGraph:
        if self not in self._ledger.graph:
            raise InputError(
                f"{self.name} is not in model.graph, which has its loans. The graph is built after "
                "the banks, so read loans in a stage, and not in __init__ or once it is removed."
            )
        return self._ledger.graph

    @_unless_set
    def absorbed_by(self) -> "Bank | None":
        """The bank that has taken it over, or None."""
        heir = self._account.absorbed_by
        return None if heir is None else self._ledger.banks[heir]

    def remove(self) -> NoReturn:
        """Mesa's way to end an agent would leave this one's debts and loans with nobody."""
        raise InputError("A bank cannot be removed; use bank.fail(reason), or other.absorb(bank).")

    def _ask_the_rule(self) -> float:
        try:
            share = self.model.rule.share_lost(self)
            if share is None or share != share:
                raise InputError(f"share_lost gave {share}; return a number from 0 to 1.")
            return 0.0 if share < 0 else 1.0 if share > 1 else float(share)
        except Exception as problem:
            raise blame(problem, self.model.rule.share_lost, self.name, self.model.round)  # noqa: B904


def by_seniority(banks: Iterable["Bank"]) -> list["Bank"]:
    """The order in which ties are settled."""
    return sorted(banks, key=lambda bank: bank._ledger.seniority[bank.name])  # noqa: SLF001
