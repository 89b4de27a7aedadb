"""A run: the players are depositors, and on each of three days they stay or withdraw."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.words import count, listing
from ....record import journal
from ....simulation.bank import Bank
from ....simulation.model import ContagionModel
from ....system.banking_system import BankingSystem
from ...player.replay import replay
from .activity import Activity, View, name_of, one_of

DAYS, DEPOSIT, REWARD = 3, 100.0, 150.0
_LEAST, _MOST = 6, 10  # depositors in a bank
_LOAN = 200.0  # to the next bank
_NEED, _NERVES = 0.1, 0.1  # the chances, each day, that one needs cash, and that a bot takes fright
_ANSWERS = {"stay": "Stay", "withdraw": "Withdraw"}
_SETTINGS: dict[str, tuple[str, list[Any]]] = {
    "fetch": ("Early sales fetch, %", [60, 35, 50, 75, 90]),
    "needs": ("Random needs for cash", [False, True]),
    "loans": ("Loans between the banks", [False, True]),
    "insured": ("Deposits are insured", [False, True]),
}


def system_of(sizes: list[int], fetch: float, loans: bool) -> BankingSystem:
    """A bank's holdings are its projects at what an early sale fetches. The rest of what they are
    worth in the end cannot be sold, so a bank fails only for lack of cash, or on a loan."""
    deposits, banks = DEPOSIT * np.array(sizes), np.arange(len(sizes) * loans)
    return BankingSystem(
        banks=tuple(f"Bank {n + 1}" for n in range(len(sizes))),
        capital=deposits * (REWARD / DEPOSIT - 1),
        external_assets=deposits * REWARD / DEPOSIT,
        cash=0 * deposits,
        assets=("projects",),
        holdings=fetch * deposits[:, None],
        lenders=banks,
        borrowers=(banks + 1) % len(sizes),
        amounts=np.full(len(banks), _LOAN),
    )


class ARun(Activity):
    """One Mesa model lasts through a game, and each day's withdrawals are verbs used by hand.

    Attributes:
        day: The one that is open, or was played last. It is 0 until the banks are dealt.
        left: For each depositor who has withdrawn, the day and what they were paid.
    """

    title = "A run"

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.settings = {key: options[0] for key, (_, options) in _SETTINGS.items()}
        self.day, self._is_open, self._game = 0, False, 0
        self.left: dict[int, tuple[int, float]] = {}
        self._rows: list[dict[str, Any]] = []
        self._replay: dict[str, Any] = {}

    @property
    def is_open(self) -> bool:
        return self._is_open

    @property
    def is_over(self) -> bool:
        return not self.is_open and (
            self.day == DAYS or not any(map(self._is_in, range(self._seats)))
        )

    @property
    def asked(self) -> int:
        seats = range(self.seated) if self.is_open else ()
        return sum(self._is_in(seat) and not self._needs(seat) for seat in seats)

    def checked(self, seat: int, choice: Any) -> str:
        if not self._is_in(seat):
            raise InputError("You have no deposit left to decide about.")
        return one_of(choice, ["withdraw"] if self._needs(seat) else _ANSWERS, "answer")

    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        if name == "deal":
            self._deal(
                {key: one_of(settings.get(key), x, "setting") for key, (_, x) in _SETTINGS.items()}
            )
        elif name == "close":
            self._close()
        else:
            self.day, self._is_open = self.day + 1, True

    def _deal(self, settings: dict[str, Any]) -> None:
        self.settings, self._game = settings, self._game + 1
        banks = max(math.ceil(self.seated / _MOST), 1 + settings["loans"])
        self._seats = max(self.seated, _LEAST * banks)
        self._members = [list(range(bank, self._seats, banks)) for bank in range(banks)]
        system = system_of(
            list(map(len, self._members)), settings["fetch"] / 100, settings["loans"]
        )
        self.model = ContagionModel(system, shock={}, rng=0)
        self.day, self._is_open, self.left, self.choices = 1, True, {}, {}

    def _bank(self, seat: int) -> Bank:
        return list(self.model.banks.values())[seat % len(self._members)]

    def _is_in(self, seat: int) -> bool:
        return seat < self._seats and seat not in self.left and not self._bank(seat).failed

    def _needs(self, seat: int) -> bool:
        return self.settings["needs"] and self.dice(self._game, self.day, seat).random() < _NEED

    def _leavers(self, seat: int) -> int:
        return sum(other in self.left for other in self._members[seat % len(self._members)])

    def _withdraws(self, seat: int) -> bool:
        """An uninsured bot follows two others out, and now and then takes fright by itself."""
        if seat < self.seated:
            return self._needs(seat) or self.choices.get(seat) == "withdraw"
        is_afraid = (
            self._leavers(seat) >= 2 or self.dice(self._game, self.day, seat, 1).random() < _NERVES
        )
        return self._needs(seat) or (is_afraid and not self.settings["insured"])

    def _close(self) -> None:
        """All who leave a bank on one day share what it can raise. It calls in its own loan too."""
        deciding = list(filter(self._is_in, range(self._seats)))
        leaving = set(filter(self._withdraws, deciding))
        queues = {
            bank: [seat for seat in seats if seat in leaving]
            for bank, seats in zip(self.model.banks.values(), self._members, strict=True)
        }
        for bank, queue in queues.items():
            bank.pay_out(DEPOSIT * len(queue))
            for borrower, owed in bank.borrowers.items():
                bank.call_loan(borrower, min(owed, DEPOSIT * len(queue)))
        self._from = self.model.round
        self.model.run()
        for bank in queues:  # one that has sold its last project has nothing for those who stay
            if not bank.failed and bank.holdings_value + bank.cash < 1e-6:
                bank.fail("nothing left")
        lines = self.model.run().journal.query("round > @self._from and source == ''")
        paid = lines[lines["action"] == journal.PAY].groupby("bank")["amount"].sum()
        rows = {seat: self._row(seat, seat in leaving) for seat in deciding}
        for bank, queue in queues.items():
            self.left |= {
                seat: (self.day, float(paid.get(bank.name, 0)) / len(queue)) for seat in queue
            }
        self._is_open = False
        self._replay = replay(self.model.so_far()) | {"notes": []}  # those are for a modeller
        for seat, row in rows.items():
            is_settled = self.is_over or not self._is_in(seat)
            self._rows.append(row | ({"payoff": round(self.payoff(seat), 6)} if is_settled else {}))

    def _row(self, seat: int, withdraws: bool) -> dict[str, Any]:
        return {
            "step": f"game {self._game}, day {self.day}",
            "name": name_of(seat),
            "by": self.who(seat),
            "bank": self._bank(seat).name,
            "needed_cash": bool(self._needs(seat)),
            "choice": "withdraw" if withdraws else "stay",
        }

    def from_the_bank(self, seat: int) -> float:
        return (
            self.left[seat][1] if seat in self.left else 0.0 if self._bank(seat).failed else REWARD
        )

    def payoff(self, seat: int) -> float:
        return max(self.from_the_bank(seat), DEPOSIT * self.settings["insured"])

    def _terms(self) -> list[str]:
        terms = f"A deposit of {DEPOSIT:g} pays {REWARD:g} after day {DAYS}, if the bank lasts. "
        terms += "To pay out earlier the bank must sell its projects, "
        terms += f"at {self.settings['fetch']}% of what they cost."
        further = {
            "needs": "Each day, one depositor in ten needs cash.",
            "loans": f"Each bank has lent {_LOAN:g} to the next, and calls that in for leavers.",
            "insured": f"The state sees to it that everyone gets at least {DEPOSIT:g}.",
        }
        return [terms, *(text for key, text in further.items() if self.settings[key])]

    def phone(self, seat: int) -> View:
        if not self.day or seat >= self._seats:
            return {
                "title": self.title,
                "lines": ["You get a deposit when the next game is dealt."],
            }
        bank, size = self._bank(seat), len(self._members[seat % len(self._members)])
        queue = f"{self._leavers(seat)} of the {size} depositors of {bank.name} have withdrawn."
        if self._is_in(seat) and not self.is_over:
            view = {"title": f"Day {self.day} of {DAYS}", "lines": [queue], "notes": self._terms()}
            if not self.is_open:
                return view | {"title": f"Day {self.day} is over, and your bank stands"}
            if self._needs(seat):
                return view | {"lines": [queue, "You need cash today, so you withdraw."]}
            return view | {"answers": list(_ANSWERS.items()), "choice": self.choices.get(seat)}
        fate = f"{bank.name} has failed." if bank.failed else f"{bank.name} stands."
        top_up = self.payoff(seat) - self.from_the_bank(seat)
        return {
            "title": f"You withdrew on day {self.left[seat][0]}"
            if seat in self.left
            else "You stayed",
            "figure": f"You get {self.payoff(seat):.0f}",
            "isBad": self.payoff(seat) < DEPOSIT - 1e-6,
            "lines": [queue, fate, *[f"Of that, the state pays {top_up:.0f}."] * (top_up > 1e-6)],
        }

    def screen(self) -> View:
        settings = [
            {"key": key, "label": label, "options": sorted(options), "value": self.settings[key]}
            for key, (label, options) in _SETTINGS.items()
        ]
        if not self.day:
            lines = [
                f"You are depositors, in banks of {_LEAST} to {_MOST}.",
                f"On each of {DAYS} days you stay or withdraw.",
            ]
            return {
                "title": self.title,
                "lines": lines,
                "settings": settings,
                "buttons": [("deal", "Deal the banks")],
            }
        if self.is_open:
            title = f"Day {self.day} of {DAYS}: stay or withdraw?"
            return {"title": title, "lines": self._terms(), "buttons": [("close", "Close the day")]}
        view = {"title": f"After day {self.day}", "replay": self._replay, "from": self._from}
        view["table"] = [(self._bank(seats[0]).name, self._state(seats)) for seats in self._members]
        if not self.is_over:
            return view | {"buttons": [("next", "Next day")]}
        payoffs = list(map(self.payoff, range(self._seats)))
        cost = sum(payoffs) - sum(map(self.from_the_bank, range(self._seats)))
        failed = f"{self.model.failures} of {count(len(self._members), 'bank')} failed"
        got = f"a depositor got {np.mean(payoffs):.0f} on average, of a possible {REWARD:g}"
        summary = listing(
            [failed, got, *[f"the state paid {cost:,.0f}"] * self.settings["insured"]]
        )
        return view | {
            "lines": [f"{summary}."],
            "settings": settings,
            "buttons": [("deal", "Deal again")],
        }

    def _state(self, seats: list[int]) -> str:
        failed = ", failed" * self._bank(seats[0]).failed
        return f"{self._leavers(seats[0])} of {len(seats)} withdrew{failed}"

    def rows(self) -> Iterator[dict[str, Any]]:
        return iter(self._rows)
