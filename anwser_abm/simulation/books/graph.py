"""The credit graph is an ordinary `DiGraph`, but for a lock on what the books rest on."""

import functools
from collections.abc import Callable
from typing import Any, NoReturn, Self

import networkx as nx

from ...base.frozen import ReadOnlyError
from ...system.data import no_such_column

_BOOKED = ("amount", "lost")


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise ReadOnlyError(
        "A loan cannot be set while the crisis runs, or the books would not balance; "
        "use lend, call_loan or write_down."
    )


class Loan(dict[str, Any]):
    """An edge's attributes: the face `amount`, how much of it is `lost`, and the loan's data."""

    __slots__ = ()
    put = dict.__setitem__  # for the books themselves

    def __missing__(self, key: str) -> NoReturn:
        raise no_such_column(key, [own for own in self if own not in _BOOKED])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class LockedLoan(Loan):
    """The same while the crisis runs. Anything but its two booked figures can still be set."""

    __slots__ = ()
    clear = popitem = _refuse

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(_unless_booked(key), value)

    def __delitem__(self, key: str) -> None:
        super().__delitem__(_unless_booked(key))

    def pop(self, key: str, *default: Any) -> Any:
        return super().pop(_unless_booked(key), *default)

    def update(self, *others: Any, **more: Any) -> None:
        super().update({_unless_booked(key): x for key, x in dict(*others, **more).items()})

    def __ior__(self, other: Any) -> Self:  # type: ignore[misc, override]
        self.update(other)
        return self


def _unless_booked(key: str) -> str:
    return _refuse() if key in _BOOKED else key


def _unless_locked(change: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(change)
    def method(graph: "CreditGraph", *arguments: Any, **keywords: Any) -> Any:
        return _refuse() if graph.is_locked else change(graph, *arguments, **keywords)

    return method


class CreditGraph(nx.DiGraph):
    """The banks are its nodes, and the loans its edges. `copy()` gives one with no lock."""

    edge_attr_dict_factory = Loan
    is_locked = False

    def lock(self, is_locked: bool) -> None:
        if is_locked != self.is_locked:
            self.is_locked = is_locked
            for _, borrowers in self.adjacency():
                for loan in borrowers.values():
                    loan.__class__ = LockedLoan if is_locked else Loan

    def open_loan(self, lender: Any, borrower: Any, data: dict[str, Any]) -> Loan:
        """Of amount 0, for the books themselves, and so while it is locked."""
        super().add_edges_from([(lender, borrower, {**data, "amount": 0.0, "lost": 0.0})])
        loan = self.get_edge_data(lender, borrower)
        loan.__class__ = LockedLoan
        return loan

    add_node = _unless_locked(nx.DiGraph.add_node)
    add_nodes_from = _unless_locked(nx.DiGraph.add_nodes_from)
    add_edge = _unless_locked(nx.DiGraph.add_edge)
    add_edges_from = _unless_locked(nx.DiGraph.add_edges_from)
    remove_node = _unless_locked(nx.DiGraph.remove_node)
    remove_nodes_from = _unless_locked(nx.DiGraph.remove_nodes_from)
    remove_edge = _unless_locked(nx.DiGraph.remove_edge)
    remove_edges_from = _unless_locked(nx.DiGraph.remove_edges_from)
    clear = _unless_locked(nx.DiGraph.clear)
    clear_edges = _unless_locked(nx.DiGraph.clear_edges)
