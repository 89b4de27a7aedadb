"""A run: the players are depositors, and on each of three days they stay or withdraw."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.words import count, listing
from ....simulation.bank import Bank
from ...player.replay import replay
from .activity import Activity, View, name_of, one_of
from .depositors import DAYS, DEPOSIT, LEAST, LOAN, MOST, REWARD, Depositors, Terms

_NEED, _NERVES = 0.1, 0.1  # the chances, each day, that one needs cash, and that a bot takes fright
_A_QUEUE = 2  # leavers, whom a bot follows
_ANSWERS = {"stay": "Stay", "withdraw": "Withdraw"}
_SETTINGS: dict[str, tuple[str, list[Any]]] = {
    "fetch": ("Early sales fetch, %", [35, 50, 60, 75, 90]),
    "needs": ("Random needs for cash", [False, True]),
    "loans": ("Loans between the banks", [False, True]),
    "insured": ("Deposits are insured", [False, True]),
}


class ARun(Activity):
    """The lecturer deals a game, and then closes and opens its days.

    Attributes:
        game: The present one. Nobody sees the first, which stands in until the banks are dealt.
        day: The one that is open, or was played last. It is 0 until the banks are dealt.
    """

    title = "A run"

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.game, self.day = Depositors(0, Terms()), 0
        self._games, self._is_open = 0, False
        self._rows: list[dict[str, Any]] = []
        self._picture: View = {}

    @property
    def is_open(self) -> bool:
        return self._is_open

    @property
    def is_over(self) -> bool:
        return not self.is_open and (self.day == DAYS or not self._deciding())

    @property
    def asked(self) -> int:
        return sum(seat < self.seated and not self._needs(seat) for seat in self._deciding())

    def checked(self, seat: int, choice: Any) -> str:
        if not self.game.has_deposit(seat):
            raise InputError("You have no deposit left to decide about.")
        return one_of(choice, ["withdraw"] if self._needs(seat) else _ANSWERS, "answer")

    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        if name == "deal":
            self._deal(settings)
        elif name == "close":
            self._close_the_day()
        else:
            self.day, self._is_open = self.day + 1, True

    def _deal(self, settings: Mapping[str, Any]) -> None:
        terms = {
            key: one_of(settings.get(key), options, "setting")
            for key, (_, options) in _SETTINGS.items()
        }
        self.game, self.choices = Depositors(self.seated, Terms(**terms)), {}
        self._games += 1
        self.day, self._is_open = 1, True

    def _deciding(self) -> list[int]:
        return [seat for seat in self.game.seats if self.game.has_deposit(seat)]

    def _needs(self, seat: int) -> bool:
        return self.game.terms.needs and self.dice(self._games, self.day, seat).random() < _NEED

    def _withdraws(self, seat: int) -> bool:
        """An uninsured bot follows others out, and now and then takes fright by itself."""
        if self._needs(seat):
            return True
        if seat < self.seated:
            return self.choices.get(seat) == "withdraw"
        sees_a_queue = self.game.leavers(self.game.bank(seat)) >= _A_QUEUE
        takes_fright = self.dice(self._games, self.day, seat, 1).random() < _NERVES
        return not self.game.terms.insured and (sees_a_queue or takes_fright)

    def _close_the_day(self) -> None:
        deciding, yesterday = self._deciding(), self.game.model.round
        self.game.withdraw({seat for seat in deciding if self._withdraws(seat)}, self.day)
        self._is_open = False
        self._rows += map(self._row, deciding)
        shown: View = replay(self.game.model.so_far()) | {"notes": []}  # for modellers
        self._picture = {"replay": shown, "from": yesterday}

    def _row(self, seat: int) -> dict[str, Any]:
        row: dict[str, Any] = {
            "step": f"game {self._games}, day {self.day}",
            "name": name_of(seat),
            "by": self.who(seat),
            "bank": self.game.bank(seat).name,
            "needed_cash": self._needs(seat),
            "choice": "withdraw" if seat in self.game.left else "stay",
        }
        if self._is_settled(seat):
            row["payoff"] = round(self.game.payoff(seat), 6)
        return row

    def _is_settled(self, seat: int) -> bool:
        return self.is_over or not self.game.has_deposit(seat)

    def rows(self) -> Iterator[dict[str, Any]]:
        return iter(self._rows)

    def phone(self, seat: int) -> View:
        if not self.day or seat not in self.game.seats:
            return {"title": self.title, "lines": ["You get a deposit when banks are next dealt."]}
        bank = self.game.bank(seat)
        size = len(self.game.of_bank[bank])
        queue = f"{self.game.leavers(bank)} of the {size} depositors of {bank.name} have withdrawn."
        if self._is_settled(seat):
            return self._result(seat, queue)
        view = {"title": f"Day {self.day} of {DAYS}", "lines": [queue], "notes": self._terms()}
        if not self.is_open:
            return view | {"title": f"Day {self.day} is over, and your bank stands"}
        if self._needs(seat):
            return view | {"lines": [queue, "You need cash today, so you withdraw."]}
        return view | {"answers": list(_ANSWERS.items()), "choice": self.choices.get(seat)}

    def _result(self, seat: int, queue: str) -> View:
        game, bank = self.game, self.game.bank(seat)
        lines = [queue, f"{bank.name} has failed." if bank.failed else f"{bank.name} stands."]
        if top_up := round(game.from_the_state(seat)):
            lines.append(f"Of that, the state pays {top_up}.")
        left, payoff = game.left.get(seat), round(game.payoff(seat))
        return {
            "title": f"You withdrew on day {left.day}" if left else "You stayed",
            "figure": f"You get {payoff}",
            "isBad": payoff < DEPOSIT,
            "lines": lines,
        }

    def screen(self) -> View:
        settings = [
            {"key": key, "label": label, "options": options, "value": getattr(self.game.terms, key)}
            for key, (label, options) in _SETTINGS.items()
        ]
        if not self.day:
            return {
                "title": self.title,
                "lines": [
                    f"You are depositors, in banks of {LEAST} to {MOST}.",
                    f"On each of {DAYS} days you stay or withdraw.",
                ],
                "settings": settings,
                "buttons": [("deal", "Deal the banks")],
            }
        if self.is_open:
            title = f"Day {self.day} of {DAYS}: stay or withdraw?"
            return {"title": title, "lines": self._terms(), "buttons": [("close", "Close the day")]}
        table = [(bank.name, self._state_of(bank)) for bank in self.game.of_bank]
        view = {"title": f"After day {self.day}", "table": table, **self._picture}
        if not self.is_over:
            return view | {"buttons": [("next", "Next day")]}
        return view | {
            "lines": [self._summary()],
            "settings": settings,
            "buttons": [("deal", "Deal again")],
        }

    def _terms(self) -> list[str]:
        terms = self.game.terms
        lines = [
            f"A deposit of {DEPOSIT:g} pays {REWARD:g} after day {DAYS}, if the bank lasts. To pay "
            f"out earlier the bank must sell its projects, at {terms.fetch}% of what they cost."
        ]
        if terms.needs:
            lines.append("Each day, one depositor in ten needs cash.")
        if terms.loans:
            lines.append(f"Each bank has lent {LOAN:g} to the next, and calls that in for leavers.")
        if terms.insured:
            lines.append(f"The state sees to it that everyone gets at least {DEPOSIT:g}.")
        return lines

    def _state_of(self, bank: Bank) -> str:
        withdrew = f"{self.game.leavers(bank)} of {len(self.game.of_bank[bank])} withdrew"
        return f"{withdrew}, failed" if bank.failed else withdrew

    def _summary(self) -> str:
        game = self.game
        mean = np.mean([game.payoff(seat) for seat in game.seats])
        parts = [
            f"{game.model.failures} of {count(len(game.of_bank), 'bank')} failed",
            f"a depositor got {mean:.0f} on average, of a possible {REWARD:g}",
        ]
        if game.terms.insured:
            parts.append(f"the state paid {sum(map(game.from_the_state, game.seats)):,.0f}")
        return f"{listing(parts)}."
