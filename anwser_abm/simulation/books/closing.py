"""The books as they stand, for the record of a crisis."""

from collections.abc import Mapping

import numpy as np

from ...record.aftermath import Books
from .ledger import Ledger


def closing_books(ledger: Ledger) -> Books:
    system, accounts, prices = ledger.system, ledger.accounts, ledger.prices
    place = {bank: position for position, bank in enumerate(ledger.banks)}
    lent = list(ledger.graph.adjacency())  # by lender, since a pair for each loan would be slow
    edges = [loan for _, own in lent for loan in own.values()]
    loans = {x: [loan.get(x) for loan in edges] for x in ("amount", "lost", *system.loan_data)}
    loans["lender"] = [place.get(lender) for lender, own in lent for _ in own]
    loans["borrower"] = [place.get(borrower) for _, own in lent for borrower in own]
    at_cost = ledger.terms.accounting.at_cost
    titles = at_cost.items() if isinstance(at_cost, Mapping) else ()
    return Books(
        debts=np.array([x.deposits + x.outside_loans for x in accounts]),
        external_assets=np.array([x.external_assets - x.hidden_loss(prices) for x in accounts]),
        cash=np.array([x.cash for x in accounts]),
        holdings=np.array([[*x.holdings.values()] for x in accounts]) * [*prices.values()],
        market_columns={title: system.assets.index(asset) for asset, title in titles if title},
        failed=np.array([x.failed for x in accounts]),
        absorbed=np.array([x.absorbed_by is not None for x in accounts]),
        loans=loans,
    )
