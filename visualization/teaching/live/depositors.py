"""The rules of "A run": what banks can pay to those who leave, and what is left for the rest."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ....record import journal
from ....simulation.bank import Bank
from ....simulation.model import ContagionModel
from ....system.banking_system import BankingSystem

DAYS, DEPOSIT, REWARD = 3, 100.0, 150.0
LEAST, MOST = 6, 10  # depositors in a bank
LOAN = 200.0  # to the next bank
_A_CRUMB = 1e-6


class Terms(NamedTuple):
    """What the lecturer sets for a game."""

    fetch: int = 60  # what an early sale fetches, in per cent of the cost
    needs: bool = False
    loans: bool = False
    insured: bool = False


class Withdrawal(NamedTuple):
    day: int
    paid: float


def system_of(sizes: list[int], terms: Terms) -> BankingSystem:
    """A bank's holdings are its projects at what an early sale fetches. The rest of what they are
    worth in the end cannot be sold, so a bank fails only for lack of cash, or on a loan."""
    deposits = DEPOSIT * np.array(sizes)
    lenders = np.arange(len(sizes) if terms.loans else 0)
    return BankingSystem(
        banks=tuple(f"Bank {n + 1}" for n in range(len(sizes))),
        capital=deposits * (REWARD / DEPOSIT - 1),
        external_assets=deposits * REWARD / DEPOSIT,
        cash=np.zeros(len(sizes)),
        assets=("projects",),
        holdings=terms.fetch / 100 * deposits[:, None],
        lenders=lenders,
        borrowers=(lenders + 1) % len(sizes),
        amounts=np.full(len(lenders), LOAN),
    )


class Depositors:
    """One game. Its Mesa model lasts through all days, and withdrawals are verbs used by hand.

    Attributes:
        seats: Those that have a deposit: the students, and bots until each bank has enough.
        of_bank: The seats of each bank's depositors.
        left: Those who have withdrawn.
    """

    def __init__(self, students: int, terms: Terms) -> None:
        banks = max(math.ceil(students / MOST), 2 if terms.loans else 1)
        self.terms, self.seats = terms, range(max(students, LEAST * banks))
        dealt = [self.seats[n::banks] for n in range(banks)]
        self.model = ContagionModel(system_of(list(map(len, dealt)), terms), shock={}, rng=0)
        self.of_bank = dict(zip(self.model.banks.values(), dealt, strict=True))
        self._bank = {seat: bank for bank, seats in self.of_bank.items() for seat in seats}
        self.left: dict[int, Withdrawal] = {}

    def bank(self, seat: int) -> Bank:
        return self._bank[seat]

    def has_deposit(self, seat: int) -> bool:
        return seat in self.seats and seat not in self.left and not self.bank(seat).failed

    def leavers(self, bank: Bank) -> int:
        return sum(seat in self.left for seat in self.of_bank[bank])

    def means(self, bank: Bank) -> float:
        """Its cash, and what its unsold projects would fetch."""
        return 0.0 if bank.failed else bank.holdings_value + bank.cash

    def withdraw(self, leaving: Container[int], day: int) -> None:
        """All who leave a bank on one day share what it can raise. It calls in its own loan too."""
        queues = {bank: [x for x in seats if x in leaving] for bank, seats in self.of_bank.items()}
        yesterday = self.model.round
        for bank, queue in queues.items():
            asked = DEPOSIT * len(queue)
            bank.pay_out(asked)
            for borrower, owed in bank.borrowers.items():
                bank.call_loan(borrower, min(owed, asked))
        self.model.run()
        for bank in queues:  # one that has sold its last project has nothing for those who stay
            if not bank.failed and self.means(bank) < _A_CRUMB:
                bank.fail("nothing left")
        lines = self.model.run().journal
        today = lines[lines["round"] > yesterday]
        to_depositors = today[(today["action"] == journal.PAY) & (today["source"] == "")]
        paid = to_depositors.groupby("bank")["amount"].sum()
        for bank, queue in queues.items():
            for seat in queue:
                self.left[seat] = Withdrawal(day, float(paid.get(bank.name, 0)) / len(queue))

    def from_the_bank(self, seat: int) -> float:
        if seat in self.left:
            return self.left[seat].paid
        return 0.0 if self.bank(seat).failed else REWARD

    def from_the_state(self, seat: int) -> float:
        return max(DEPOSIT - self.from_the_bank(seat), 0.0) if self.terms.insured else 0.0

    def payoff(self, seat: int) -> float:
        return self.from_the_bank(seat) + self.from_the_state(seat)
