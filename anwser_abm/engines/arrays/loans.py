"""The ledger's loans, compiled: to find, open, shrink, call and pay them."""

import numpy as np

from ...base.compiled import Whole, subroutine
from ...simulation.books.verbs import MOST
from . import heap
from . import layout as m
from .plan import Plan


@subroutine
def find_loan(plan: Plan, lender: Whole, borrower: Whole) -> Whole:
    """Or −1. By halving among the given loans, and then one by one among the new."""
    lenders, low = plan.lenders, np.uint64(plan.starts[borrower])
    left = plan.given_ends[borrower] - low
    while left > 1:
        half = left >> np.uint64(1)
        low, left = low + half if lenders[low + half] <= lender else low, left - half
    if left and lenders[low] == lender:
        return np.int64(low)
    for loan in range(np.int64(plan.given_ends[borrower]), np.int64(plan.ends[borrower])):
        if lenders[loan] == lender:
            return loan
    return -1


@subroutine
def _open_loan(
    plan: Plan, banks: np.ndarray, loans: np.ndarray, lender: Whole, borrower: Whole
) -> Whole:
    """At the end of both chains. −1 if the borrower has no room left."""
    loan, chains = np.int64(plan.ends[borrower]), m.BY_ASSET + 4 * len(plan.at_cost)
    if loan == plan.starts[borrower + 1]:
        return -1
    plan.ends[borrower], plan.lenders[loan] = loan + 1, lender
    loans[m.LENDER, loan] = heap.box(m.BANK, lender)
    for side in range(2):
        bank, word = borrower if side else lender, heap.box(m.LOAN, loan)
        if banks[chains + m.LENT_COUNT + side, bank]:
            last = heap.position(banks[chains + m.LAST_LENT + side, bank])
            loans[m.NEXT_LENT + side, last] = word
        else:
            banks[chains + m.FIRST_LENT + side, bank] = word
        banks[chains + m.LAST_LENT + side, bank] = word
        banks[chains + m.LENT_COUNT + side, bank] += 1
    return loan


@subroutine
def in_order(memory: np.ndarray, deals: Whole) -> tuple[np.ndarray, bool]:
    """Empties this list of keys and amounts. Gives them sorted, and whether there was room to.

    A key has the payer, the behavior and the receiver's place in the alphabet as its digits, which
    is the order in which the agents open loans.
    """
    is_sorted, first = heap.sort(memory, deals, 0.0), int(memory[deals + m.ITEMS])
    listed = memory[first : first + int(memory[deals + m.LENGTH])]
    memory[deals + m.LENGTH] = 0
    return listed, is_sorted


@subroutine
def parties(plan: Plan, key: float) -> tuple[int, int]:
    """The payer and the receiver."""
    count, causes = len(plan.ends), plan.hooks.shape[1] + 1
    return int(key) // (count * causes), plan.by_name[int(key) % count]


@subroutine
def _grow(
    plan: Plan, banks: np.ndarray, loans: np.ndarray, lender: Whole, borrower: Whole, amount: float
) -> Whole:
    """The loan, which is opened if need be; or −1."""
    loan = find_loan(plan, lender, borrower)
    if loan < 0:
        loan = _open_loan(plan, banks, loans, lender, borrower)
    if loan >= 0:
        loans[m.AMOUNT, loan] += amount
        banks[m.INTERBANK, lender] += amount
        banks[m.LIABILITIES, borrower] += amount
        banks[m.NEWS, borrower] = m.UNTOLD
    return loan


@subroutine
def make_loans(
    plan: Plan, banks: np.ndarray, loans: np.ndarray, deals: np.ndarray
) -> tuple[bool, bool]:
    """Whether any was made, and whether all could be booked."""
    done = False
    for at in range(0, len(deals), 2):
        (lender, borrower), amount = parties(plan, deals[at]), deals[at + 1]
        if amount > banks[m.TOLERANCE, lender]:
            if _grow(plan, banks, loans, lender, borrower, amount) < 0:
                return done, False
            banks[m.CASH, lender] = max(banks[m.CASH, lender] - amount, 0.0)
            banks[m.EXTERNAL, lender] -= amount
            banks[m.CASH, borrower] += amount
            banks[m.EXTERNAL, borrower] += amount
            done = True
    return done, True


@subroutine
def pay_banks(plan: Plan, banks: np.ndarray, loans: np.ndarray, deals: np.ndarray) -> bool:
    """Each is a loan that is due at once. False if one cannot be booked."""
    for at in range(0, len(deals), 2):
        (payer, receiver), amount = parties(plan, deals[at]), deals[at + 1]
        loan = _grow(plan, banks, loans, receiver, payer, amount)
        if loan < 0 or amount > MOST:
            return False
        banks[m.EQUITY, payer] -= amount
        banks[m.EQUITY, receiver] += amount
        if not banks[m.FAILED, payer]:
            loans[m.CALLED, loan] += amount
            banks[m.DUE, payer] += amount
    return True


@subroutine
def call_loans(plan: Plan, banks: np.ndarray, loans: np.ndarray, amounts: np.ndarray) -> bool:
    done = False
    for bank in range(banks.shape[1]):
        for loan in range(plan.starts[bank], plan.ends[bank]):
            if amounts[loan]:
                amount = min(amounts[loan], loans[m.AMOUNT, loan] - loans[m.CALLED, loan])
                amounts[loan] = 0
                if amount > banks[m.TOLERANCE, bank] and not banks[m.FAILED, bank]:
                    loans[m.CALLED, loan] += amount
                    banks[m.DUE, bank] += amount
                    done = True
    return done


@subroutine
def cancel_loans(plan: Plan, banks: np.ndarray, loans: np.ndarray, amounts: np.ndarray) -> bool:
    done = False
    for bank in range(banks.shape[1]):
        tolerance, is_news = banks[m.TOLERANCE, bank], banks[m.NEWS, bank] == m.JUST_TOLD
        for loan in range(plan.starts[bank], plan.ends[bank]):
            amount, lender = min(amounts[loan], loans[m.AMOUNT, loan]), plan.lenders[loan]
            amounts[loan] = 0
            if amount <= tolerance:
                continue
            # Of a loss that the lender has heard of and not yet booked, it simply books less.
            share, done = amount / loans[m.AMOUNT, loan], True
            unbooked = loans[m.HEARD, loan] * share if is_news and loans[m.LOST, loan] else 0.0
            regained = loans[m.LOST, loan] * share - unbooked
            loans[m.HEARD, loan] -= unbooked
            loans[m.LOST, loan] -= unbooked + regained
            banks[m.NOTICE, lender] -= unbooked
            banks[m.EQUITY, lender] += regained - amount
            banks[m.INTERBANK, lender] += regained - amount
            banks[m.EQUITY, bank] += amount
            banks[m.LIABILITIES, bank] -= amount
            left = loans[m.AMOUNT, loan] - amount
            loans[m.AMOUNT, loan] = left = left if left > tolerance else 0.0
            if loans[m.CALLED, loan] > left and not banks[m.FAILED, bank]:
                loans[m.CALLED, loan], due = left, banks[m.DUE_OUTSIDE, bank]
                for other in range(plan.starts[bank], plan.ends[bank]):
                    due += loans[m.CALLED, other]
                banks[m.DUE, bank], banks[m.OVERDUE, bank] = due, min(banks[m.OVERDUE, bank], due)
    return done


@subroutine
def pay_lenders(plan: Plan, banks: np.ndarray, loans: np.ndarray, bank: int, share: float) -> float:
    """This share of what each has called. Gives the sum."""
    paid, tolerance = 0.0, banks[m.TOLERANCE, bank]
    for loan in range(plan.starts[bank], plan.ends[bank]):
        amount, lender = loans[m.CALLED, loan] * share, plan.lenders[loan]
        if amount:
            regained = loans[m.LOST, loan] * amount / max(loans[m.AMOUNT, loan], amount)
            loans[m.LOST, loan] -= regained
            banks[m.EQUITY, lender] += regained
            banks[m.INTERBANK, lender] += regained - amount
            banks[m.CASH, lender] += amount
            banks[m.EXTERNAL, lender] += amount
            left = loans[m.AMOUNT, loan] - amount
            loans[m.AMOUNT, loan] = left if left > tolerance else 0.0
            left, paid = loans[m.CALLED, loan] - amount, paid + amount
            loans[m.CALLED, loan] = left if left > tolerance else 0.0
            banks[m.DUE, bank] += loans[m.CALLED, loan]
            banks[m.LIABILITIES, bank] -= amount
    return paid
