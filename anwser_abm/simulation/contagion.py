"""The graph along which defaults spread, and the record of how far they have: F_j."""

from collections.abc import Sequence

from ..system import data
from ..system.banking_system import BankingSystem
from .bank import Bank
from .books.collector import Collector, Reporters
from .books.graph import CreditGraph
from .books.ledger import Ledger


def credit_graph(banks: Sequence[Bank], system: BankingSystem) -> CreditGraph:
    """An edge runs from lender to borrower, with the loan's `amount` and how much is `lost`."""
    graph = CreditGraph()
    graph.add_nodes_from(banks)
    figures = (column.tolist() for column in (system.lenders, system.borrowers, system.amounts))
    loans = zip(*figures, data.rows(system.loan_data, len(system.amounts)), strict=True)
    graph.add_edges_from(
        (banks[lender], banks[borrower], {**columns, "amount": amount, "lost": 0.0})
        for lender, borrower, amount, columns in loans
    )
    return graph


def collector(ledger: Ledger, of_model: Reporters, of_banks: Reporters) -> Collector:
    """After each round it records these series and the user's own."""
    series = {
        "round": "round",
        "failures": "failures",  # |F_j|
        "failed": ledger.failed_so_far,  # F_j
        "newly_failed": ledger.newly_failed,
        "prices": ledger.prices_now,
        "reports": "reports",
    }
    return Collector(ledger, series, of_model, of_banks)
