"""The credit graph: banks are its nodes, and each loan is an edge from lender to borrower."""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, NoReturn

import networkx as nx

from ..base.frozen import ReadOnlyError
from ..system import data
from ..system.banking_system import BankingSystem

_BOOKED = ("amount", "lost")
_ADVICE = "A loan cannot be set, or the books would not balance; use lend, call_loan or write_down."


class Loan(MutableMapping[str, Any]):
    """An edge's attributes: the face `amount`, how much of it is `lost`, and the loan's data."""

    __slots__ = ("amount", "columns", "lender", "lost")

    def __init__(self, lender: int, amount: float, columns: data.Data) -> None:
        self.lender = lender  # its position
        self.amount = amount
        self.lost = 0.0
        self.columns = columns

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key) if key in _BOOKED else self.columns[key]

    def __setitem__(self, key: str, value: Any) -> None:
        if key in _BOOKED:
            _refuse()
        self.columns = data.Data({**self.columns, key: value})

    def __delitem__(self, key: str) -> None:
        if key in _BOOKED:
            _refuse()
        self.columns = data.Data({k: value for k, value in self.columns.items() if k != key})

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*_BOOKED, *self.columns]))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, Any]:
        return dict(self)


class CreditGraph(nx.DiGraph):
    """It fills networkx's two dicts of neighbours itself, which is five times as fast."""

    def fill(self, banks: Sequence[Any], system: BankingSystem) -> None:
        """From then on only `loan` changes its shape. A copy of it is an ordinary graph."""
        self.add_nodes_from(banks)
        self._blank = data.gaps(system.loan_data)
        lent, borrowed = ([side[bank] for bank in banks] for side in (self._succ, self._pred))
        lenders, borrowers = system.lenders.tolist(), system.borrowers.tolist()
        loans = map(
            Loan, lenders, system.amounts.tolist(), data.rows(system.loan_data, len(lenders))
        )
        for lender, borrower, loan in zip(lenders, borrowers, loans, strict=True):
            lent[lender][banks[borrower]] = borrowed[borrower][banks[lender]] = loan
        for change in ("add", "remove"):
            for what in ("node", "nodes_from", "edge", "edges_from"):
                setattr(self, f"{change}_{what}", _refuse)
        self.clear = self.clear_edges = _refuse

    def loans_by(self, lender: Any) -> dict[Any, Loan]:
        return self._succ[lender]

    def loans_to(self, borrower: Any) -> dict[Any, Loan]:
        return self._pred[borrower]

    def loan(self, lender: Any, borrower: Any, position: int) -> Loan:
        """A new edge if need be. `position` is the lender's."""
        if borrower not in self._succ[lender]:
            loan = Loan(position, 0.0, self._blank)
            self._succ[lender][borrower] = self._pred[borrower][lender] = loan
        return self._succ[lender][borrower]


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise ReadOnlyError(_ADVICE)
