"""How a verb is declared, and how the requests for one are put in order."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from ...record import journal
from ...system.ties import smallest_first
from .account import Account
from .ledger import Ledger, Request

Settle = Callable[[Any, float, str, str], bool]  # the bank, the amount, the target and the cause
Arrange = Callable[[Ledger, list[Request]], list[Request]]
Method = TypeVar("Method", bound=Settle)


class Verb(NamedTuple):
    settle: Settle  # it says whether it changed anything
    after_failure: bool  # a failed bank can use it too
    inherited: bool  # the heir of a bank that was absorbed stands in for it
    arrange: Arrange | None  # for requests that compete with each other


VERBS: dict[str, Verb] = {}  # in the order of settlement


def settles(
    verb: Callable[..., None],
    *actions: journal.Action,
    after_failure: bool = False,
    inherited: bool = False,
    arrange: Arrange | None = None,
) -> Callable[[Method], Method]:
    """Marks the method that grants a request for `verb`. `actions` are what it books, in words."""

    def declare(settle: Method) -> Method:
        VERBS[verb.__name__] = Verb(settle, after_failure, inherited, arrange)
        journal.ACTIONS.update({action.name: action for action in actions})
        return settle

    return declare


def pro_rata(is_open: Callable[[Ledger, Account, str], object]) -> Arrange:
    """A bank that wants to spend more than its spare cash gets the same share of each wish.

    All shares are worked out first, so no bank lends on what it is lent in the same stage.
    """

    def arrange(ledger: Ledger, requests: list[Request]) -> list[Request]:
        wishes: dict[int, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
        for position, cause, target, amount in requests:
            is_possible = is_open(ledger, ledger.accounts[position], target)
            wishes[position][cause, target] += amount if is_possible else 0.0
        rationed = []
        for position, own in wishes.items():
            bank = ledger.accounts[position]
            spare = max(bank.spare_cash, 0.0) if ledger.may_pay(bank) else 0.0
            amounts = {key: spare if x == math.inf else x for key, x in own.items()}
            total = math.fsum(amounts.values())
            for (cause, target), amount in amounts.items():
                granted = amount if total <= spare else spare * (amount / total)
                rationed.append((position, cause, target, granted))
        return rationed

    return arrange


def strongest_first(ledger: Ledger, requests: list[Request]) -> list[Request]:
    """By the equity of the bank that asks."""
    accounts = ledger.accounts
    by_rank = sorted(requests, key=lambda request: ledger.seniority[accounts[request[0]].name])
    return smallest_first(by_rank, lambda request: -accounts[request[0]].equity)
