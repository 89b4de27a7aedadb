"""Run a bank: each year the players choose, the market issues a shock, and the crisis plays."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....base.errors import InputError
from ....base.words import count, listing
from ....record import narrative
from ....record.crisis import record_of
from ....record.explanation import Loss, explain
from . import economy
from .activity import Activity, View, name_of, one_of, signed
from .economy import RULES, Choice
from .year import Year

_LEAST_BANKS, _MOST_YEARS, _LEADERS = 12, 20, 5
_BAD = 20  # a bad year is the worst of so many


class RunABank(Activity):
    title = "Run a bank"

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self.years: list[Year] = []
        self._places: dict[int, int] = {}  # by earnings, after the latest year
        self._opened_with = self.banks
        self.rule, self.stage = next(iter(RULES)), "choosing"  # or "played", or "debrief"
        self._base = self.classroom.scenarios[self.classroom.first]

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
        scenario = economy.scenario_of(self._base, self.rule)
        number = len(self.years) + 1
        falls = max(economy.shocks(scenario, worst_of, self.seed, number).tolist(), key=max)
        shock = dict(zip(economy.ASSETS, falls, strict=True))
        scenario = scenario.replace({"title": f"Run a bank, year {number}", "shock": shock})
        choices = [self._choice(seat) for seat in range(self.banks)]
        who = [self.who(seat) for seat in range(self.banks)]
        self.years.append(Year(self.rule, choices, who, scenario))
        self.stage = "played"
        for seat in range(self.seated):  # it stands, even if the class grows
            self.choices.setdefault(seat, self._first_choice(seat))
        ranked = sorted(range(self.banks), key=self.earned, reverse=True)
        self._places = {seat: place for place, seat in enumerate(ranked, 1)}

    def _first_choice(self, seat: int) -> Choice:
        """A student starts in the middle. Each bot has its own taste."""
        borrowers = economy.first_borrowers(seat, self._opened_with)
        if seat < self.seated:
            return Choice(6, 50, borrowers)
        capital, tenths = self.dice(seat).integers([2, 5], [10, 10], endpoint=True).tolist()
        return Choice(capital, 10 * tenths, borrowers)

    def _choice(self, seat: int) -> Choice:
        return economy.under(self.rule, self.choices.get(seat) or self._first_choice(seat))

    def _offered(self, seat: int) -> list[int]:
        """With those of its last choice, from when the class may have been smaller."""
        return sorted({*economy.candidates(seat, self._opened_with), *self._choice(seat).borrowers})

    def own_years(self, seat: int) -> list[Year]:
        """A student does not answer for the bot that had their seat."""
        played = (year for year in self.years if seat < len(year.choices))
        return [year for year in played if seat >= self.seated or year.who[seat] != "bot"]

    def earned(self, seat: int) -> float:
        return sum(float(year.profits[seat]) for year in self.own_years(seat))

    def label(self, seat: int) -> str:
        return name_of(seat) if seat < self.seated else f"{name_of(seat)} (bot)"

    def _rules(self) -> list[str]:
        """With whatever the lecturer's scenario adds."""
        lines = [RULES[self.rule].words]
        if behaviors := listing(name.replace("-", " ") for name in self._base.behaviors):
            lines.append(f"At work in every year: {behaviors}.")
        return list(filter(None, lines))

    def phone(self, seat: int) -> View:
        if self.is_open:
            return self._form(seat)
        if self.years[-1] in self.own_years(seat):
            return self._result(seat)
        return {"title": "You are in", "lines": ["Your bank opens next year."]}

    def _form(self, seat: int) -> View:
        own, other = economy.best_asset(seat), economy.best_asset(seat + 1)
        capital = {
            "key": "capital",
            "label": f"Your own capital, of {economy.SIZE:g} in assets",
            "range": (economy.least_capital(self.rule), economy.MOST_CAPITAL, 1),
            "hint": f"It bears the losses, and costs you {economy.COST_OF_CAPITAL:.0%} a year.",
        }
        share = {
            "key": "share",
            "label": f"Share in {own}, %",
            "range": (0, 100, 10),
            "hint": f"The rest is in {other}. Your bank is an expert in {own}, and so earns a "
            f"bonus on them: {economy.BONUS:g} if it holds nothing else.",
        }
        borrowers = {
            "key": "borrowers",
            "label": f"Lend {economy.LENT:g}, split evenly, to",
            "options": [(bank, self._with_its_past(bank)) for bank in self._offered(seat)],
            "hint": f"They are experts in {other}. One that fails may repay nothing.",
        }
        stakes = (
            f"If your bank survives it earns {economy.INCOME:g}, and its gains and losses are "
            "yours. If it fails you lose your capital, and others bear the rest."
        )
        return {
            "title": f"Year {len(self.years) + 1}: run your bank",
            "lines": [stakes, *self._rules()],
            "fields": [capital, share, borrowers],
            "choice": self._choice(seat)._asdict(),
        }

    def _with_its_past(self, bank: int) -> str:
        failures = [year.failed[bank] for year in self.own_years(bank)]
        if not failures:
            return name_of(bank)
        return f"{name_of(bank)} (failed in {sum(failures)} of {count(len(failures), 'year')})"

    def _result(self, seat: int) -> View:
        year, name = self.years[-1], name_of(seat)
        record = record_of(year.crisis)
        told = explain(record, name)
        notes = [link.text for link in told.chain]
        if victims := year.victims.get(name):
            notes.append(f"Your failure helped to bring down {listing(victims)}.")
        played = count(len(self.own_years(seat)), "year")
        notes.append(f"You have earned {signed(self.earned(seat))} in {played}.")
        notes.append(f"That puts you in place {self._places[seat]} of {len(self._places)}.")
        fate = "failed" if year.failed[seat] else "survived"
        return {
            "title": f"Year {len(self.years)}: your bank {fate}",
            "figure": f"{signed(year.profits[seat])} this year",
            "isBad": bool(year.profits[seat] < 0),
            "lines": [narrative.shock(record), told.verdict],
            "table": [(item, signed(x)) for item, x in self._account(seat, told.losses)],
            "notes": notes,
        }

    def _account(self, seat: int, losses: list[Loss]) -> list[tuple[str, float]]:
        """The items that add up to the year's profit."""
        year = self.years[-1]
        capital = float(year.crisis.system.capital[seat])
        items = [(loss.source, -loss.value) for loss in losses]
        if year.failed[seat]:
            beyond = sum(loss.value for loss in losses) - capital
            items.append(("borne by others" if beyond > 0 else "the rest of your capital", beyond))
        else:
            items.append(("income", economy.INCOME))
            items.append(("bonus", economy.BONUS * year.choices[seat].share / 100))
        return [*items, ("cost of your capital", -economy.COST_OF_CAPITAL * capital)]

    def screen(self) -> View:
        if self.is_open:
            bots = self.banks - self.seated
            return {
                "title": f"Year {len(self.years) + 1}: choose on your phone",
                "lines": [
                    "Set your capital, your portfolio, and whom you lend to.",
                    "Each asset falls by 10% or more in one year of twenty.",
                    *(self._rules() or ["There is no rule."]),
                    f"Banks: {self.seated} of yours, and {bots or 'none'} run by bots.",
                ],
                "buttons": [("play", "Play the year"), ("storm", "Play a bad year")],
            }
        rule = {"key": "rule", "label": "Next year's rule", "options": [*RULES], "value": self.rule}
        onwards = [("next", "Next year")] if len(self.years) < _MOST_YEARS else []
        if self.stage == "debrief":
            return {
                "title": "What did we build?",
                "lines": [
                    "The shocks that came were luck. Here each year's banks meet the same "
                    "thousands of shocks.",
                    "Did those who added most risk pay for it?",
                    "Could one bank alone have made the system safe?",
                ],
                "debrief": True,
                "settings": [rule],
                "buttons": onwards,
            }
        ranked = list(filter(self.own_years, self._places))
        leaders = [(self.label(seat), signed(self.earned(seat))) for seat in ranked[:_LEADERS]]
        return {
            "title": f"Year {len(self.years)}",
            "replay": self.years[-1].replay,
            "layout": "ring",
            "table": [("Earned most so far", ""), *leaders],
            "settings": [rule],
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
                    "capital": choice.capital,
                    "best_asset": economy.best_asset(seat),
                    "share_in_best_asset": choice.share / 100,
                    "lent_to": "; ".join(map(name_of, choice.borrowers)),
                    "failed": bool(year.failed[seat]),
                    "payoff": round(float(year.profits[seat]), 6),
                }
