"""The books of all banks. Each method books both legs of a deal, so none makes money from nothing.

The ledger does as it is told. What a bank may do, and how much of it, is for `verbs` to say.
"""

import contextlib
import functools
import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import networkx as nx

from ...base.errors import InputError
from ...base.frozen import Frozen
from ...base.tracing import is_ours
from ...base.words import hyphenated
from ...record import journal
from ...record.history import STATE, History, Move, Round
from ...shocks.draws import Shock
from ...shocks.one_bank import OneBank
from ...system.banking_system import ROUNDING, BankingSystem
from ...system.data import gaps
from ...system.selection import mask
from ...system.ties import seniority
from .account import Account, Claim, open_accounts, scale_orders
from .failed import MOST_LISTED, FailedBanks
from .graph import CreditGraph, Loan

if TYPE_CHECKING:
    from ..bank import Bank
    from .actors import Actor
    from .terms import Terms

# A bank's position, the cause, the asset or other bank or "", and the amount. They are settled
# in this order, whoever asked first. It is a plain tuple because a round can have thousands.
Request = tuple[int, str, str, float]


class Prices(Frozen):
    __slots__ = ()
    advice = "A price cannot be set, since every bank must be revalued; use market.shock."


class Ledger:
    shock: Shock
    banks: list["Bank"]  # the agents, in the order of their accounts

    def __init__(self, system: BankingSystem, terms: "Terms") -> None:
        self.system, self.terms, self.round = system, terms, -1
        self.accounts = open_accounts(system, terms.accounting.at_cost)
        self.named = {account.name: account for account in self.accounts}
        self.graph = CreditGraph()  # until the banks are there
        self.counted: list[bool] = mask(system, terms.accounting.counted).tolist()  # as banks
        self.failed: list[int] = []  # of those, by position, in the order of their failures

        self.prices = Prices(dict.fromkeys(system.assets, 1.0))
        self.moves: list[Move] = []  # of prices, in this round
        self.paid: dict[str, float] = {}  # the prices of this round's trades
        self.sold = dict.fromkeys(system.assets, 0.0)  # so far, net of purchases
        self.resumes: dict[str, int] = {}  # the round in which a halted asset is traded again
        self.halted: list[str] = []  # in this round
        self.price_movers: list[Actor] = []

        self.cause = journal.BY_HAND  # or whoever has the turn
        self.requests: dict[str, list[Request]] = defaultdict(list)  # by verb
        self.late: dict[str, list[Request]] = defaultdict(list)  # of this round's events
        self.traders: set[Account] = set()  # with offers or bids for the market
        self.debtors: set[Account] = set()  # with something due
        self.has_merged = False

        self.lines: list[tuple[Any, ...]] = []  # the journal
        self.closings: list[int] = []  # its length in each round, as failures were declared
        hidden = ("hidden_loss",) if terms.accounting.at_cost else ()
        self.history = History(system.banks, STATE + hidden, [])
        self.hidden_at_first = [
            x.hidden_loss(self.prices) if hidden else 0.0 for x in self.accounts
        ]
        self.changed: set[int] = set()  # in this round, by position
        self._changed_before: set[int] = set()
        self._failed_before = 0

    # The start of the crisis, and of each round.

    def expect(self, shock: Shock) -> None:
        """It strikes in round 0."""
        self.shock = shock.tradable() if self.terms.is_traded else shock
        for name in (*self.terms.fail, *shock.fail):
            self.named[name].ordered_to_fail = journal.FORCED

    def open(self, banks: list["Bank"], graph: CreditGraph) -> None:
        self.banks, self.graph = banks, graph
        graph.lock(True)

    def open_round(self, graph: nx.DiGraph) -> None:
        if graph is not self.graph or not (self.graph.is_locked or self._matches_the_graph()):
            raise InputError(
                "The loans in model.graph were changed, so the books do not balance and the crisis "
                "cannot go on; change a copy, model.graph.copy()."
            )
        self.graph.lock(True)
        self.round, self.moves, self._failed_before = self.round + 1, [], len(self.failed)
        self._changed_before, self.changed = self.changed, set()
        self.paid, self.halted = {}, [a for a in self.prices if self.round < self.resumes.get(a, 0)]
        # A user's rule or bank may change its mind when nothing has happened.
        if self.round == 0 or not (
            is_ours(type(self.terms.rule)) and is_ours(self.terms.bank_type)
        ):
            self.touch_all()
        for name, share in self.shock.losses if self.round == 0 else ():
            account = self.named[name]
            if (loss := share * account.external_assets) > account.tolerance:
                self.revalue_own(account, -loss, OneBank.name)

    def _matches_the_graph(self) -> bool:
        """A crisis that was over may be taken up again, and meanwhile the graph was the user's."""
        graph, margin = self.graph, 1e-9 * self.system.total_assets.max()
        if set(graph) != set(self.banks):
            return False
        for bank, account in zip(self.banks, self.accounts, strict=True):
            try:
                owed = [float(loan.get("amount")) for loan in graph.pred[bank].values()]
                worth = [loan.get("amount") - loan.get("lost") for loan in graph[bank].values()]
            except (TypeError, ValueError):  # no number
                return False
            errors = (
                math.fsum(owed) - account.interbank_liabilities,
                math.fsum(worth + [loss for _, loss in account.notices]) - account.interbank_assets,
            )
            if not all(abs(error) <= margin for error in errors):
                return False
        return True

    def touch_all(self) -> None:
        self.changed = set(range(len(self.accounts)))

    def active_banks(self) -> list["Bank"]:
        """Those that changed in this round or the last."""
        return [self.banks[position] for position in sorted(self.changed | self._changed_before)]

    # Requests.

    def turn_of(self, agents: type) -> contextlib.AbstractContextManager[None]:
        """What a user's own class asks for is booked under its name."""
        bank_type = self.terms.bank_type
        kind = bank_type if issubclass(bank_type, agents) else agents
        return self.acting(self.cause if is_ours(kind) else hyphenated(kind.__name__))

    @contextlib.contextmanager
    def acting(self, cause: str) -> Iterator[None]:
        """Meanwhile, requests are booked under this cause."""
        before, self.cause = self.cause, cause
        try:
            yield
        finally:
            self.cause = before

    def take(self, verb: str) -> list[Request]:
        return sorted(self.requests.pop(verb, ()))

    @property
    def is_asked(self) -> bool:
        return any(self.requests.values())

    @property
    def is_busy(self) -> bool:
        """Whether a request, a payment, a trade or a notice waits for the next round."""
        unpaid = any(debtor.dues for debtor in self.debtors)
        unbooked = any(self.accounts[position].notices for position in self.changed)
        return self.is_asked or unpaid or bool(self.traders) or unbooked

    @functools.cached_property
    def seniority(self) -> dict[str, int]:
        return dict(zip(self.system.banks, seniority(self.system).tolist(), strict=True))

    def heir(self, account: Account) -> Account:
        """The bank itself, or the one that its business has gone to."""
        while account.absorbed_by is not None:
            account = self.accounts[account.absorbed_by]
        return account

    def counterparty(self, name: str) -> Account | None:
        """With no name, it is somebody outside the system."""
        return self.heir(self.named[name]) if name else None

    # The journal, and the record of a round.

    def book(
        self,
        account: Account,
        cause: str,
        action: str,
        source: str,
        amount: float,
        change: float = 0.0,
    ) -> None:
        """Equity changes only with a line in the journal."""
        account.equity += change
        self.changed.add(account.position)
        self.lines.append((self.round, account.position, cause, action, source, amount, change))

    def fail(self, account: Account, reason: str) -> None:
        minimum = self.terms.rule.minimum_capital_ratio
        if reason == journal.INSOLVENT and not account.is_insolvent(minimum):
            reason = self.cause  # a user's kind of bank has a test of its own
        account.failed, account.failure_round, account.failure_reason = True, self.round, reason
        account.dues.clear()
        self.changed.add(account.position)
        if self.counted[account.position]:
            self.failed.append(account.position)

    def failed_so_far(self) -> Sequence[str]:
        failed = FailedBanks(self.system.banks, self.failed, len(self.failed))
        return list(failed) if len(failed) * self.round <= MOST_LISTED else failed

    def newly_failed(self) -> list[str]:
        return [self.system.banks[n] for n in sorted(self.failed[self._failed_before :])]

    def prices_now(self) -> dict[str, float]:
        return dict(self.prices)

    def record_round(self, reports: dict[str, float]) -> None:
        """Only of the banks that have changed, or a long cascade would fill the memory."""
        changed, state_of = list(self.changed), attrgetter(*self.history.items)
        holders: Sequence[Any] = self.banks if self.terms.accounting.at_cost else self.accounts
        states = [state_of(holders[position]) for position in changed]
        shocks = [move for move in self.moves if move.action == journal.SHOCK]
        market = self.prices_now(), shocks, self.halted
        self.history.rounds.append(Round(changed, states, self.newly_failed(), *market, reports))

    # Prices and trades.

    def move_price(self, move: Move) -> None:
        if move.fall:
            self.prices.put(move.asset, self.prices[move.asset] - move.fall)
            self.moves.append(move)
            self.touch_all()

    def new_moves(self, account: Account) -> Sequence[Move]:
        """This round's, for a bank that has not had them yet."""
        seen, account.revalued_in = account.revalued_in == self.round, self.round
        return () if seen else self.moves

    def exposure(self, account: Account, move: Move) -> float:
        """The quantity on which the bank bears this move. A trade is at the mean of the old price
        and the new, so it counts for half."""
        asset, held = move.asset, account.holdings[move.asset]
        if asset in account.offers and move.action == journal.REVALUE:
            held -= account.offered(asset) / 2
        if asset in account.bids and move.action == journal.REVALUE:
            held += account.bid(asset) / self.paid[asset] / 2
        return 0.0 if asset in account.cost else held

    def lose_on_asset(self, account: Account, move: Move, loss: float) -> None:
        if loss:
            account.external_assets -= loss
            self.book(account, *move, change=-loss)

    def complete_trades(self, account: Account) -> None:
        """Those that the market has filled in this round."""
        if account in self.traders:  # its orders are for the next round
            return
        for asset in sorted(account.offers.keys() & self.paid):
            for cause, quantity in sorted(account.offers.pop(asset).items()):
                self._sell(account, asset, quantity, cause)
        for asset in sorted(account.bids.keys() & self.paid):
            for cause, money in sorted(account.bids.pop(asset).items()):
                self._buy(account, asset, money, cause)
        if account.offers or account.bids:  # which a halt has held
            self.traders.add(account)

    def _sell(self, account: Account, asset: str, quantity: float, cause: str) -> None:
        held, proceeds = account.holdings[asset], quantity * self.paid[asset]
        account.holdings.put(asset, held - quantity if held - quantity > ROUNDING * held else 0.0)
        account.cash += proceeds
        self.book(account, cause, journal.SELL, asset, proceeds)
        if asset in account.cost and held:
            cost = account.cost[asset] * min(quantity / held, 1.0)
            account.cost[asset] -= cost
            if loss := cost - proceeds:
                account.external_assets -= loss
                self.book(account, cause, journal.REALIZE, asset, loss, -loss)

    def _buy(self, account: Account, asset: str, money: float, cause: str) -> None:
        account.holdings.put(asset, account.holdings[asset] + money / self.paid[asset])
        account.cash = max(account.cash - money, 0.0)
        if asset in account.cost:
            account.cost[asset] += money
        self.book(account, cause, journal.BUY, asset, money)

    def revalue_own(self, account: Account, change: float, cause: str) -> None:
        """A loss falls on the assets that cannot be sold, then on holdings, and last on cash."""
        cost, holdings = account.cost, account.holdings
        held = sum(cost.get(asset, x * self.prices[asset]) for asset, x in holdings.items())
        on_rest = min(-change, max(account.external_assets - account.cash - held, 0.0))
        on_holdings = min(-change - on_rest, max(held, 0.0))
        on_cash = min(-change - on_rest - on_holdings, account.cash)
        if on_holdings:
            kept = 1 - on_holdings / held
            scale_orders(account.offers, kept)
            account.cost = {asset: value * kept for asset, value in cost.items()}
            for asset, quantity in holdings.items():
                holdings.put(asset, quantity * kept)
        account.cash -= on_cash
        for part, loss in (("assets", on_rest), ("holdings", on_holdings), ("cash", on_cash)):
            account.external_assets -= loss
            if abs(loss) > account.tolerance:
                self.book(account, cause, journal.REVALUE_OWN, part, loss, -loss)

    # Debts. A creditor of None is outside the system, and its claim is among the deposits.

    def lose_on_loans(self, lender: Account, loss: float) -> None:
        """Book its notices, which add up to this loss. They are so many that they share a line."""
        lender.interbank_assets -= loss
        lender.equity -= loss
        borrowers, losses = zip(*lender.notices, strict=True)
        self.lines.append(
            (self.round, lender.position, journal.LOAN, (borrowers, array("d", losses)))
        )
        lender.notices.clear()
        self.changed.add(lender.position)

    def loan(self, lender: Account, borrower: Account) -> Loan:
        """It is opened if need be."""
        ends = self.banks[lender.position], self.banks[borrower.position]
        return self.graph.get_edge_data(*ends) or self.graph.open_loan(
            *ends, gaps(self.system.loan_data)
        )

    def owed(self, debtor: Account, creditor: Account | None) -> float:
        if creditor is None:
            return debtor.deposits
        loan = self.graph.get_edge_data(self.banks[creditor.position], self.banks[debtor.position])
        return loan["amount"] if loan else 0.0

    def grow(self, lender: Account, borrower: Account, amount: float) -> None:
        loan = self.loan(lender, borrower)
        loan.put("amount", loan["amount"] + amount)
        lender.interbank_assets += amount
        borrower.interbank_liabilities += amount
        borrower.lenders_informed = False

    def shrink(self, lender: Account, borrower: Account, amount: float) -> None:
        """What the lender had written down on this part of the loan is written back."""
        loan = self.loan(lender, borrower)
        if lost := loan["lost"]:
            regained = lost * (amount / max(loan["amount"], amount))
            loan.put("lost", lost - regained)
            # Of a loss that it has heard of and not yet booked, it simply books less.
            heard = math.fsum(loss for name, loss in lender.notices if name == borrower.name)
            if unbooked := regained * heard / lost:
                lender.notices.append((borrower.name, -unbooked))
            if gain := regained - unbooked:
                lender.interbank_assets += gain
                self.book(lender, journal.LOAN, journal.WRITE_DOWN, borrower.name, -gain, gain)
        left = loan["amount"] - amount
        loan.put("amount", left if left > borrower.tolerance else 0.0)
        lender.interbank_assets -= amount
        borrower.interbank_liabilities -= amount

    def may_pay(self, debtor: Account) -> bool:
        """One that is about to fail must not let some creditors escape."""
        return not (debtor.ordered_to_fail or self.banks[debtor.position].insolvent)

    def make_due(
        self, debtor: Account, creditor: Account | None, amount: float, cause: str
    ) -> None:
        claim = Claim(creditor.position if creditor else None, cause)
        debtor.dues[claim] = debtor.dues.get(claim, 0.0) + amount
        self.debtors.add(debtor)

    def demand(self, debtor: Account, creditor: Account | None, amount: float, cause: str) -> bool:
        """Make this much of a debt due, as far as it is not yet. Says whether any was."""
        amount = min(amount, self.owed(debtor, creditor) - debtor.due_to(creditor))
        if amount <= debtor.tolerance:
            return False
        self.make_due(debtor, creditor, amount, cause)
        self.book(debtor, cause, journal.OWE, creditor.name if creditor else "", amount)
        return True

    def pay(self, debtor: Account, creditor: Account | None, amount: float, cause: str) -> None:
        debtor.add_cash(-amount)
        self.book(debtor, cause, journal.PAY, creditor.name if creditor else "", amount)
        if creditor is None:
            debtor.deposits -= amount
        else:
            self.shrink(creditor, debtor, amount)
            creditor.add_cash(amount)
            self.book(creditor, cause, journal.COLLECT, debtor.name, amount)
