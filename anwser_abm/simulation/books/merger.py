"""One bank takes over another's books."""

from typing import Any

from ...record import journal
from .account import Account, add_orders
from .graph import Loan
from .ledger import Ledger

_ASSETS = ("external_assets", "interbank_assets", "cash")
_DEBTS = ("interbank_liabilities", "deposits", "outside_loans", "overdue")


def merge(ledger: Ledger, heir: Account, other: Account, cause: str) -> None:
    """Loans between the two cancel. All else moves over, and `other` is left empty."""
    for lender, borrower in ((heir, other), (other, heir)):
        if owed := ledger.owed(borrower, lender):
            ledger.shrink(lender, borrower, owed)
    _move_loans(ledger, heir, other)
    _move_sheet(heir, other)
    _move_unfinished(heir, other)
    equity = other.equity
    ledger.book(heir, cause, journal.ABSORB, other.name, equity, equity)
    ledger.book(other, cause, journal.ABSORBED, heir.name, equity, -equity)
    other.absorbed_by, other.ordered_to_fail = heir.position, None
    ledger.has_merged = True
    ledger.debtors.add(heir)
    if heir.offers or heir.bids:
        ledger.traders.add(heir)


def _move_loans(ledger: Ledger, heir: Account, other: Account) -> None:
    gone, named = ledger.banks[other.position], ledger.named
    moves = [(heir, named[bank.name], loan) for bank, loan in ledger.graph.succ[gone].items()]
    moves += [(named[bank.name], heir, loan) for bank, loan in ledger.graph.pred[gone].items()]
    for lender, borrower, old in moves:
        if old["amount"]:
            _move_loan(old, ledger.loan(lender, borrower))
        for claim in [claim for claim in borrower.dues if claim.creditor == other.position]:
            _add(borrower.dues, {claim._replace(creditor=heir.position): borrower.dues.pop(claim)})
    heir.lenders_informed = False


def _move_loan(old: Loan, new: Loan) -> None:
    """It brings its data along, unless the heir has a loan of its own with that bank."""
    sums = {key: new[key] + old[key] for key in ("amount", "lost")}
    for key, value in ((new if new["amount"] else old) | sums).items():
        new.put(key, value)
    for key in sums:
        old.put(key, 0.0)


def _move_sheet(heir: Account, other: Account) -> None:
    for item in (*_ASSETS, *_DEBTS):
        setattr(heir, item, getattr(heir, item) + getattr(other, item))
        setattr(other, item, 0.0)
    heir.tolerance += other.tolerance
    for asset, quantity in other.holdings.items():
        heir.holdings.put(asset, heir.holdings[asset] + quantity)
        other.holdings.put(asset, 0.0)
    _add(heir.cost, other.cost)


def _move_unfinished(heir: Account, other: Account) -> None:
    heir.notices, other.notices = heir.notices + other.notices, []
    heir.unsold, other.unsold = heir.unsold + other.unsold, 0.0
    _add(heir.dues, other.dues)
    heir.dues = {claim: due for claim, due in heir.dues.items() if claim.creditor != heir.position}
    for own, theirs in ((heir.offers, other.offers), (heir.bids, other.bids)):
        for asset in list(theirs):
            for cause, amount in theirs.pop(asset).items():
                add_orders(own, asset, cause, amount)


def _add(own: dict[Any, float], theirs: dict[Any, float]) -> None:
    """And leave theirs empty."""
    for key in list(theirs):
        own[key] = own.get(key, 0.0) + theirs.pop(key)
