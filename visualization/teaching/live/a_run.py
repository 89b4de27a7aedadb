"""A run: the players are depositors, and on each of three days they stay or withdraw."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.words import count
from ....simulation.bank import Bank
from .activity import Activity, View, name_of, one_of
from .depositors import DAYS, DEPOSIT, LEAST, LOAN, MOST, REWARD, Depositors, Terms

_NEED, _NERVES = 0.1, 0.1  # the chances, each day, that one needs cash, and that a bot takes fright
_A_QUEUE = 2  # leavers, whom a bot follows
_SETTINGS: dict[str, tuple[str, list[Any]]] = {
    "fetch": ("Early sales fetch, %", [35, 50, 60, 75, 90]),
    "needs": ("Random needs for cash", [False, True]),
    "loans": ("Loans between the banks", [False, True]),
    "insured": ("Deposits are insured", [False, True]),
}
_IN_SHORT = {"needs": "needs", "loans": "loans", "insured": "insurance"}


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
        self._missed: set[int] = set()  # seats whose bot has left no deposit to take over
        self._results: list[str] = []  # of the games that are over

    @property
    def is_open(self) -> bool:
        return self._is_open

    @property
    def is_over(self) -> bool:
        return not self.is_open and (self.day == DAYS or not self._deciding())

    @property
    def asked(self) -> int:
        """With those who need cash, or the projector's count would give their number away."""
        return sum(seat < self.seated for seat in self._deciding())

    def checked(self, seat: int, choice: Any) -> str:
        if not self.game.has_deposit(seat):
            raise InputError("You have no deposit left to decide about.")
        return one_of(choice, self._answers(seat), "answer")

    def _answers(self, seat: int) -> list[str]:
        return ["withdraw"] if self._needs(seat) else ["stay", "withdraw"]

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
        self._games, self._missed = self._games + 1, set()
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
        deciding = self._deciding()
        self.game.withdraw({seat for seat in deciding if self._withdraws(seat)}, self.day)
        self._is_open = False
        self._rows += map(self._row, deciding)
        self._missed.update(x for x in deciding if x >= self.seated and self._is_settled(x))
        if self.is_over:
            self._results.append(self._summary())

    def _row(self, seat: int) -> dict[str, Any]:
        row: dict[str, Any] = {
            "step": f"game {self._games}, day {self.day}",
            "name": name_of(seat),
            "by": self.who(seat),
            "bank": self.game.bank(seat).name,
            **{f"terms_{key}": value for key, value in self.game.terms._asdict().items()},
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
        if not self.day or seat not in self.game.seats or seat in self._missed:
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
            view["lines"] = [queue, "You need cash today, so you must withdraw."]
        else:
            view["lines"] = [queue, "If you choose nothing, you stay."]
        answers = [(answer, answer.capitalize()) for answer in self._answers(seat)]
        return view | {"answers": answers, "choice": self.choices.get(seat)}

    def _result(self, seat: int, queue: str) -> View:
        game, bank = self.game, self.game.bank(seat)
        lines = [queue, f"{bank.name} has failed." if bank.failed else f"{bank.name} stands."]
        if top_up := round(game.from_the_state(seat)):
            lines.append(f"The state pays {top_up} of what you get.")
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
        queues = list(map(self._queue_at, self.game.of_bank))
        if self.is_open:
            return {
                "title": f"Day {self.day} of {DAYS}: stay or withdraw?",
                "lines": self._terms(),
                "queues": queues,
                "buttons": [("close", "Close the day")],
            }
        view = {"title": f"After day {self.day}", "queues": queues}
        if not self.is_over:
            return view | {"lines": self._terms(), "buttons": [("next", "Next day")]}
        return view | {
            "lines": self._results[::-1],
            "settings": settings,
            "buttons": [("deal", "Deal again")],
        }

    def _queue_at(self, bank: Bank) -> View:
        """Depositors are sorted by their fate, so the projector tells nobody's choice."""
        game, seats = self.game, self.game.of_bank[bank]
        withdrawals = sorted(game.left[seat] for seat in seats if seat in game.left)
        stayers = [seat for seat in seats if seat not in game.left]
        loans = [
            f"{other.name} owes it {owed:.0f}." if round(owed) else f"{other.name} has repaid it."
            for other, owed in bank.borrowers.items()
        ]
        return {
            "name": bank.name,
            "hasFailed": bank.failed,
            "means": game.means(bank),
            "first": game.terms.fetch / 100 * DEPOSIT * len(seats),
            "loan": " ".join(loans),
            "left": [one.paid for one in withdrawals],
            "stayed": [game.from_the_bank(x) if self._is_settled(x) else None for x in stayers],
        }

    def _terms(self) -> list[str]:
        terms = self.game.terms
        lines = [
            f"Stay until day {DAYS} is over, and your deposit of {DEPOSIT:g} pays {REWARD:g}. "
            f"Withdraw, and you get {DEPOSIT:g} at once, if the bank can raise it.",
            f"For that it must sell its projects, at {terms.fetch}% of what they cost. Once it has "
            "sold them all it fails, and pays nothing to those who stayed.",
        ]
        if terms.needs:
            lines.append("Each day, one depositor in ten needs cash.")
        if terms.loans:
            lines.append(f"Each bank has lent {LOAN:g} to the next, and calls that in for leavers.")
        if terms.insured:
            lines.append(f"The state sees to it that everyone gets at least {DEPOSIT:g}.")
        return lines

    def _summary(self) -> str:
        game, terms = self.game, self.game.terms
        added = [word for key, word in _IN_SHORT.items() if getattr(terms, key)]
        mean = np.mean([game.payoff(seat) for seat in game.seats])
        text = (
            f"Game {self._games} ({', '.join([f'sales at {terms.fetch}%', *added])}): "
            f"{len(game.left)} of {len(game.seats)} withdrew, and "
            f"{count(game.model.failures, 'bank')} failed. A depositor got {mean:.0f} on average."
        )
        if terms.insured:
            text += f" The state paid {sum(map(game.from_the_state, game.seats)):,.0f}."
        return text
