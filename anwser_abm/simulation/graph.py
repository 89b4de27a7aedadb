"""The credit graph: banks are its nodes, and each loan is an edge from lender to borrower."""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, NoReturn

import networkx as nx

from ..base.frozen import ReadOnlyError
from ..system.data import Data
from .loans import Loans

_BOOKED = ("amount", "lost")
_ADVICE = "A loan cannot be set, or the books would not balance; use lend, call_loan or write_down."


class Loan(MutableMapping[str, Any]):
    """An edge's attributes: the face `amount`, how much of it is `lost`, and the loan's data."""

    __slots__ = ("_loans", "_row")

    def __init__(self, loans: Loans, row: int) -> None:
        self._loans, self._row = loans, row

    @property
    def _columns(self) -> Data:
        return self._loans.columns[self._row]

    def __getitem__(self, key: str) -> Any:
        return getattr(self._loans, key)[self._row] if key in _BOOKED else self._columns[key]

    def __setitem__(self, key: str, value: Any) -> None:
        if key in _BOOKED:
            _refuse()
        self._loans.columns[self._row] = Data({**self._columns, key: value})

    def __delitem__(self, key: str) -> None:
        if key in _BOOKED:
            _refuse()
        self._loans.columns[self._row] = Data({k: x for k, x in self._columns.items() if k != key})

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*_BOOKED, *self._columns]))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, Any]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        """A view again if the whole model is being copied."""
        return Loan(memo[id(self._loans)], self._row) if id(self._loans) in memo else self.copy()


class CreditGraph(nx.DiGraph):
    """Its edges show the ledger's loans as they are now. A copy of it is an ordinary graph."""

    def fill(self, banks: Sequence[Any], loans: Loans) -> None:
        self.add_nodes_from(banks)
        for row, (lender, borrower) in enumerate(zip(loans.lender, loans.borrower, strict=True)):
            self.show(banks[lender], banks[borrower], Loan(loans, row))
        for change in ("add", "remove"):
            for what in ("node", "nodes_from", "edge", "edges_from"):
                setattr(self, f"{change}_{what}", _refuse)
        self.clear = self.clear_edges = _refuse

    def show(self, lender: Any, borrower: Any, loan: Loan) -> None:
        """`add_edge` would copy the loan's figures as they are now."""
        self._succ[lender][borrower] = self._pred[borrower][lender] = loan


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise ReadOnlyError(_ADVICE)
