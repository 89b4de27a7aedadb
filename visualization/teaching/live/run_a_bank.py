"""Run a bank: each year the players choose, the market issues a shock, and the crisis plays."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.words import count, listing
from ....record import narrative
from ....record.chain import chain
from ....record.crisis import record_of
from ....record.explanation import explain
from ....scenario.commented import to_toml
from ....scenario.results import with_inline_tables
from ....scenario.scenario import Scenario
from ...player.replay import replay
from . import economy
from .activity import Activity, View, name_of, one_of, signed
from .economy import RULES, Choice

_LEAST_BANKS, _MOST_YEARS = 12, 20
_BAD = 20  # a bad year is the worst of so many


@dataclass(eq=False)
class Year:
    rule: str
    choices: list[Choice]
    who: list[str]
    scenario: Scenario

    def __post_init__(self) -> None:
        self.system = economy.system_of(self.choices)
        self.crisis = crisis = self.scenario.run(self.system)
        self.failed = np.array([bank in crisis.reasons for bank in self.system.banks])
        equity = np.array(list(crisis.equity.values()))
        self.profits = economy.profits(self.choices, equity, self.failed)

    @functools.cached_property
    def victims(self) -> dict[str, list[str]]:
        """For each bank, those in whose chain back to the shock it stands."""
        found: dict[str, list[str]] = defaultdict(list)
        for bank in self.crisis.reasons:
            for culprit in dict.fromkeys(x.bank for x in chain(record_of(self.crisis), bank)):
                found[culprit] += [bank] * (culprit != bank)
        return found

    @functools.cached_property
    def replay(self) -> dict[str, Any]:
        return replay(self.crisis)

    def to_toml(self) -> str:
        return to_toml(with_inline_tables(self.scenario, self.system))


class RunABank(Activity):
    title = "Run a bank"

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.years: list[Year] = []
        self._opened_with = self.banks
        self.rule, self.stage = next(iter(RULES)), "choosing"  # or "played", or "debrief"

    @property
    def is_open(self) -> bool:
        return self.stage == "choosing"

    @property
    def banks(self) -> int:
        return max(_LEAST_BANKS, self.seated + self.seated % 2)

    def checked(self, seat: int, choice: Any) -> Choice:
        if not isinstance(choice, Mapping) or not isinstance(choice.get("borrowers"), list):
            raise InputError("That is no choice here; reload the page, and choose again.")
        capitals = range(economy.least_capital(self.rule), economy.MOST_CAPITAL + 1)
        offered = self._offered(seat)
        borrowers = {one_of(bank, offered, "borrower") for bank in choice["borrowers"]}
        if not borrowers:
            raise InputError("Your bank must lend to another; choose at least one.")
        capital = one_of(choice.get("capital"), capitals, "capital")
        share = one_of(choice.get("share"), range(0, 101, 10), "share")
        return Choice(capital, share, tuple(sorted(borrowers)))

    def command(self, name: str, settings: Mapping[str, Any]) -> None:
        if name in ("play", "storm"):
            self._play(_BAD if name == "storm" else 1)
        elif name == "next":
            self.rule, self.stage = one_of(settings.get("rule"), RULES, "rule"), "choosing"
            self._opened_with = self.banks
        else:
            self.stage = "debrief"

    def _play(self, worst_of: int) -> None:
        scenario = economy.scenario_of(self.classroom.scenarios[self.classroom.first], self.rule)
        number = len(self.years) + 1
        falls = max(economy.shocks(scenario, worst_of, self.seed, number).tolist(), key=max)
        shock = dict(zip(economy.ASSETS, falls, strict=True))
        scenario = scenario.replace({"title": f"Run a bank, year {number}", "shock": shock})
        seats = range(self.banks)
        self.years.append(
            Year(self.rule, list(map(self._choice, seats)), list(map(self.who, seats)), scenario)
        )
        self.stage = "played"

    def _choice(self, seat: int) -> Choice:
        """A player starts in the middle. Each bot has its own taste, and keeps it."""
        borrowers = tuple(economy.candidates(seat, self._opened_with)[:3])
        choice = self.choices.get(seat, Choice(6, 50, borrowers))
        if seat >= self.seated:
            capital, tenths = self.dice(seat).integers([2, 5], [11, 11]).tolist()
            choice = Choice(capital, 10 * tenths, borrowers)
        return economy.under(self.rule, choice)

    def _offered(self, seat: int) -> list[int]:
        """With those of its last choice, from when the class may have been smaller."""
        return sorted({*economy.candidates(seat, self._opened_with), *self._choice(seat).borrowers})

    def own_years(self, seat: int) -> list[Year]:
        """A student does not answer for the bot that had their seat."""
        played = (year for year in self.years if seat < len(year.choices))
        return [year for year in played if seat >= self.seated or year.who[seat] != "bot"]

    def earned(self, seat: int) -> float:
        return sum(float(year.profits[seat]) for year in self.own_years(seat))

    def phone(self, seat: int) -> View:
        if self.is_open:
            return self._form(seat)
        year, name = self.years[-1], name_of(seat)
        if year not in (years := self.own_years(seat)):
            return {"title": "You are in", "lines": ["Your bank opens next year."]}
        record = record_of(year.crisis)
        told, victims = explain(record, name), year.victims.get(name)
        fate = "failed" if year.failed[seat] else "survived"
        brought_down = victims and f"Your failure helped to bring down {listing(victims)}."
        total = f"You have earned {signed(self.earned(seat))} in {count(len(years), 'year')}."
        return {
            "title": f"Year {len(self.years)}: your bank {fate}",
            "figure": f"{signed(year.profits[seat])} this year",
            "isBad": bool(year.failed[seat]),
            "lines": [narrative.shock(record), told.verdict],
            "table": [(loss.source, signed(-loss.value)) for loss in told.losses],
            "notes": [*(link.text for link in told.chain), *filter(None, [brought_down]), total],
        }

    def _form(self, seat: int) -> View:
        choice, own = self._choice(seat), economy.best_asset(seat)
        (other,) = set(economy.ASSETS) - {own}

        def record(bank: int) -> str:
            failures = [year.failed[bank] for year in self.years if bank < len(year.failed)]
            past = f" (failed in {sum(failures)} of {count(len(failures), 'year')})" * bool(
                failures
            )
            return name_of(bank) + past

        fields = [
            {"key": "capital", "label": f"Your own capital, of {economy.SIZE:g} in assets"}
            | {"range": (economy.least_capital(self.rule), economy.MOST_CAPITAL, 1)}
            | {"hint": f"It bears the losses, and costs you {economy.COST_OF_CAPITAL:.0%} a year."},
            {"key": "share", "label": f"Share in {own}, %", "range": (0, 100, 10)}
            | {
                "hint": f"The rest is in {other}. "
                f"You know {own}, and earn up to {economy.BONUS:g} more on them."
            },
            {"key": "borrowers", "label": f"Lend {economy.LENT:g}, split evenly, to"}
            | {"options": [(bank, record(bank)) for bank in self._offered(seat)]}
            | {"hint": f"They know {other} best. One that fails may repay nothing."},
        ]
        stakes = f"If your bank survives it earns {economy.INCOME:g}, and its gains "
        stakes += "and losses are yours. If it fails you lose only your capital."
        return {
            "title": f"Year {len(self.years) + 1}: run your bank",
            "lines": list(filter(None, [stakes, RULES[self.rule][0]])),
            "fields": fields,
            "choice": choice._asdict(),
        }

    def screen(self) -> View:
        if self.is_open:
            return {
                "title": f"Year {len(self.years) + 1}: choose on your phone",
                "lines": [
                    "Set your capital, your portfolio, and whom you lend to.",
                    "Each asset falls by 10% or more in one year of twenty.",
                    f"Rule: {RULES[self.rule][0] or 'none.'}",
                    f"{count(self.banks, 'bank')}, of which bots run {self.banks - self.seated}.",
                ],
                "buttons": [("play", "Play the year"), ("storm", "Play a bad year")],
            }
        year, ranks = (
            self.years[-1],
            sorted(filter(self.own_years, range(self.banks)), key=lambda x: -self.earned(x)),
        )
        onwards = [("next", "Next year")] * (len(self.years) < _MOST_YEARS)
        view = {
            "title": f"Year {len(self.years)}",
            "settings": [
                {
                    "key": "rule",
                    "label": "Next year's rule",
                    "options": list(RULES),
                    "value": self.rule,
                }
            ],
        }
        if self.stage == "debrief":
            return view | {"title": "What did we build?", "debrief": True, "buttons": onwards}
        leaders = [(name_of(seat), signed(self.earned(seat))) for seat in ranks[:5]]
        return view | {
            "replay": year.replay,
            "layout": "ring",
            "table": [("Earned most so far", ""), *leaders],
            "buttons": [*onwards, ("debrief", "Debrief")],
        }

    def rows(self) -> Iterator[dict[str, Any]]:
        for number, year in enumerate(self.years, 1):
            for seat, choice in enumerate(year.choices):
                yield {
                    "step": number,
                    "name": name_of(seat),
                    "by": year.who[seat],
                    "rule": year.rule,
                } | {
                    "capital": choice.capital,
                    "best_asset": economy.best_asset(seat),
                    "share_in_best_asset": choice.share / 100,
                    "lent_to": "; ".join(map(name_of, choice.borrowers)),
                    "failed": bool(year.failed[seat]),
                    "payoff": round(float(year.profits[seat]), 6),
                }
