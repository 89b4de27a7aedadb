"""Settles what was asked for, verb by verb, and makes the payments that follow."""

from typing import TYPE_CHECKING

from ...base.errors import InputError
from ...base.words import listing
from ...record import journal
from .agent import Agent
from .ledger import Ledger
from .verbs import VERBS

if TYPE_CHECKING:
    from ..model import ContagionModel
    from .actors import Actor

MOST_REPEATS = 10_000


class ClearingHouse(Agent):
    def __init__(self, model: "ContagionModel", ledger: Ledger) -> None:
        super().__init__(model)
        self._ledger = ledger
        self.repeaters: list[Actor] = []
        self.has_granted = False  # in its latest turn
        self.in_vain: list[str] = []  # of the requests that were made by hand

    def settle(self) -> None:
        ledger, self.has_granted = self._ledger, False
        for name, verb in VERBS.items() if ledger.is_asked else ():
            requests = ledger.take(name)
            if verb.arrange and requests:
                requests = verb.arrange(ledger, requests)
            for position, cause, target, amount in requests:
                bank = ledger.accounts[position]
                bank = ledger.heir(bank) if verb.inherited else bank
                can = bank.absorbed_by is None and (verb.after_failure or not bank.failed)
                if can and verb.settle(ledger.banks[bank.position], amount, target, cause):
                    self.has_granted = True
                elif cause == journal.BY_HAND:
                    self.in_vain.append(f"{name} for {bank.name} in round {ledger.round}")

    def settle_events(self) -> None:
        """What was done by hand comes before any behavior's turn, so that they can answer it."""
        requests, waiting = self._ledger.requests, self._ledger.late
        for verb in list(requests):
            for request in requests.pop(verb):
                is_event = verb in VERBS and request[1] == journal.BY_HAND
                (requests if is_event else waiting)[verb].append(request)
        self.settle()
        requests.update(waiting)
        waiting.clear()

    def repeat_interventions(self) -> None:
        """What one trigger did may pull another, so those who ask have turns until all is still."""
        repeats = 0
        while self.has_granted and self.repeaters:
            if (repeats := repeats + 1) > MOST_REPEATS:
                raise InputError(
                    f"{listing(actor.name for actor in self.repeaters)} still made requests after "
                    f"{MOST_REPEATS:,} repeats of `intervene` in round {self._ledger.round}; "
                    "note on self what is done, and do not ask for it again."
                )
            for actor in self.repeaters:
                actor.intervene()
            self.settle()

    def pay_debts(self) -> None:
        """Each solvent bank pays what its cash allows, the same share to everyone who waits.

        All shares are worked out first, so no payment depends on another of the same round.
        """
        ledger = self._ledger
        debtors = sorted((bank for bank in ledger.debtors if bank.dues), key=lambda b: b.position)
        shares = [min(b.cash / b.due, 1.0) if ledger.may_pay(b) else 0.0 for b in debtors]
        for bank, share in zip(debtors, shares, strict=True):
            for claim, due in list(bank.dues.items()) if share else ():
                creditor = None if claim.creditor is None else ledger.accounts[claim.creditor]
                ledger.pay(bank, creditor, due * share, claim.cause)
                bank.dues[claim] -= due * share
                if bank.dues[claim] <= bank.tolerance:
                    del bank.dues[claim]
            bank.overdue = bank.due
            ledger.changed.add(bank.position)
        ledger.debtors = set(debtors)
        ledger.closings.append(len(ledger.lines))

    def raise_cash(self) -> None:
        """A bank that could not pay offers holdings, unless enough are on offer already."""
        ledger = self._ledger
        for bank in ledger.debtors:
            if bank.dues and bank.overdue > bank.cash:
                coming = sum(bank.offered(asset) * price for asset, price in ledger.prices.items())
                lack, largest = (
                    bank.overdue - bank.cash - coming,
                    max(bank.dues, key=bank.dues.__getitem__),
                )
                VERBS["sell"].settle(ledger.banks[bank.position], lack, "", largest.cause)
