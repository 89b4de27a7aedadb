"""A scenario: everything that decides a crisis."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

from pydantic import ValidationInfo, field_validator

from ..base import parameters
from ..base.errors import InputError, Way, expect
from ..base.parameters import AtCost, Banks, Choice, Parameters, Selection, parameter
from ..behaviors import Behavior
from ..record.crisis import Crisis
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..simulation.books.behavior import choose_all
from ..simulation.books.terms import MAX_ROUNDS, Accounting
from ..simulation.books.timeline import Event, read_events
from ..simulation.model import ContagionModel
from ..system.banking_system import BankingSystem
from ..system.generate import Sheets, build
from ..system.networks import Network
from ..system.portfolios import Portfolio
from ..system.reconstruction import Reconstruction
from .sections import GENERATED, SECTIONS, Tables, check_keys, drop_superseded, flatten

VERSION = 2
_BANKS = Way("--banks or tables.banks", "tables.banks")


class Scenario(Parameters):
    """A system, a market and a rule, with the seed. Get one from `read_scenario`.

    >>> aw.read_scenario().replace({"shock.bonds": 0.08}).run().final
    0
    """

    version: int = parameter(VERSION, "The version of this file format", ge=1, le=VERSION)
    title: str = parameter("", "A heading for tables and for the app")
    description: str = parameter("", "A sentence on what the scenario shows")
    seed: int = parameter(1, "Fixes the network, the portfolios and the shock", label="Seed", ge=0)
    fail: Banks = parameter((), "Banks that fail in round 0 and repay nothing")
    conditional: bool = parameter(True, "Draw only among the shocks that break a bank")
    max_rounds: int = parameter(MAX_ROUNDS, "Stop here even if losses still move", ge=0)
    shock: dict[str, float] = parameter(
        {}, "Each asset's fall, 0.1 for 10%; with neither this nor fail, a shock is drawn"
    )
    counted: Selection = Accounting.model_fields["counted"]  # type: ignore[assignment]
    at_cost: AtCost = Accounting.model_fields["at_cost"]  # type: ignore[assignment]

    system: Sheets = Sheets()
    network: Network = parameters.choose(Network, None)
    portfolio: Portfolio = parameters.choose(Portfolio, None)
    tables: Tables | None = None
    reconstruction: Reconstruction | None = None
    market: Distribution = parameters.choose(Distribution, None)
    contagion: Rule = parameters.choose(Rule, None)
    behaviors: dict[str, Behavior] = {}  # noqa: RUF012 (pydantic copies it)
    timeline: tuple[Event, ...] = ()

    @classmethod
    def _parse(cls, values: Any) -> Self:
        check_version(values, VERSION)
        check_keys(values, cls.model_fields)
        if "tables" in values and (clash := [name for name in GENERATED if name in values]):
            raise InputError(
                f"The banks come from tables, so [{clash[0]}] has nothing to generate; "
                "leave out its keys, or the tables."
            )
        scenario = super()._parse(values)
        if scenario.reconstruction and (not scenario.tables or scenario.tables.loans):
            raise InputError(
                "Loans are estimated from a table of banks with their interbank totals; "
                "give that with ",
                _BANKS,
                ", and no table of loans.",
            )
        return scenario

    @field_validator(*SECTIONS, mode="before")
    @classmethod
    def _parse_section(cls, values: Any, info: ValidationInfo) -> Parameters:
        family = SECTIONS[str(info.field_name)]
        section = (
            parameters.choose(family, values)
            if issubclass(family, Choice)
            else parameters.parse(family, values)
        )
        if isinstance(section, Tables) and not section.banks:
            raise InputError("The table of banks is missing; give it with ", _BANKS, ".")
        return section

    @field_validator("behaviors", mode="before")
    @classmethod
    def _parse_behaviors(cls, given: Any) -> dict[str, Behavior]:
        return choose_all(given)

    @field_validator("timeline", mode="before")
    @classmethod
    def _parse_timeline(cls, given: Any) -> tuple[Event, ...]:
        return read_events(given)

    @field_validator("shock", mode="before")
    @classmethod
    def _falls_are_numbers(cls, falls: Any) -> Any:
        for asset, fall in falls.items() if isinstance(falls, Mapping) else ():
            if isinstance(fall, bool | str):
                raise InputError(f"The fall of {asset} is {fall!r}; give a number, 0.1 for 10%.")
        return falls

    def _settings(self) -> dict[str, Any]:
        """The scenario as its file has it."""
        used = [name for name in SECTIONS if not (self.tables and name in GENERATED)]
        sections = {
            name: parameters.settings(section) for name in used if (section := getattr(self, name))
        }
        sections["behaviors"] = {
            name: parameters.settings(one) for name, one in self.behaviors.items()
        }
        events = {"timeline": [parameters.settings(event) for event in self.timeline]}
        return self.model_dump(exclude={*SECTIONS, "behaviors", "timeline"}) | sections | events

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with some keys changed, as in {"system.capital_ratio": 0.1, "seed": 2}.

        A behavior is switched with {"behaviors.netting": True} or False.
        """
        expect("changes", changes, Mapping, 'keys and their values, as in {"seed": 2}')
        values = self._settings()
        changes = dict(flatten({str(key): value for key, value in changes.items()}))
        if "behaviors" in changes:  # a list, which takes the place of the present ones
            listed = choose_all(changes.pop("behaviors"))
            values["behaviors"] = {
                name: parameters.settings(behavior) for name, behavior in listed.items()
            }
        if any(dotted.startswith("tables.") for dotted in changes):
            values = {key: value for key, value in values.items() if key not in GENERATED}
        drop_superseded(values, changes)
        for dotted, value in changes.items():
            # The last part may be an asset's name, which may contain a dot.
            depth = {"tables": 2, "behaviors": 3}.get(dotted.partition(".")[0], 1)
            depth += dotted.startswith("system.data.") + 2 * dotted.startswith("market.loadings.")
            *path, key = dotted.split(".", depth)
            place = values
            for name in path:
                if isinstance(place.get(name), bool) and place is values.get("behaviors"):
                    place[name] = {}  # switched on by name, and now given a parameter
                if name in ("only", "counted", "at_cost") and isinstance(place.get(name), tuple):
                    place[name] = dict.fromkeys(place[name], "") if name == "at_cost" else {}
                place = place.setdefault(name, {})
                if not isinstance(place, dict):
                    raise InputError(f"There is no key {dotted!r}; {name} has no keys of its own.")
            if value is not True or path != ["behaviors"] or not place.get(key):  # else already on
                place[key] = dict(value) if isinstance(value, Mapping) else value
        return parameters.parse(Scenario, values)

    def build_system(self) -> BankingSystem:
        """The banks: generated from the seed, or read from the tables."""
        return builder(self)(self.seed)

    def start(self, system: BankingSystem | None = None) -> ContagionModel:
        """The model of the scenario's crisis, before its first round."""
        return ContagionModel(
            self.build_system() if system is None else system,
            shock=self.shock or None,
            fail=self.fail,
            conditional=self.conditional,
            rng=self.seed,
            **mechanics(self),
        )

    def run(self, system: BankingSystem | None = None) -> Crisis:
        """The scenario's crisis, in its own system unless one is given."""
        return self.start(system).run()


def builder(scenario: Scenario) -> Callable[[int], BankingSystem]:
    """From a seed to a system. Files are read now, so it can be sent to another machine."""
    if not scenario.tables:
        return partial(build, scenario.system, scenario.network, scenario.portfolio)
    if scenario.reconstruction:
        return partial(scenario.reconstruction.apply, scenario.tables.read_totals())
    return partial(_always, scenario.tables.read())


def is_random(scenario: Scenario) -> bool:
    """Whether the seed has a say in the system."""
    return not scenario.tables or bool(
        scenario.reconstruction and scenario.reconstruction.is_random
    )


def mechanics(scenario: Scenario) -> dict[str, Any]:
    """The arguments of the model that hold for every shock."""
    keys = ("behaviors", "market", "max_rounds", "timeline", "counted", "at_cost")
    return {"rule": scenario.contagion} | {key: getattr(scenario, key) for key in keys}


def check_version(values: Mapping[str, Any], latest: int) -> None:
    """Before any key, since a later file's keys would only seem misspelt."""
    version = values.get("version")
    if type(version) is int and version > latest:
        raise InputError(
            f"This file has version {version}, and this program reads up to {latest}; "
            "upgrade anwser-abm."
        )


def _always(system: BankingSystem, seed: int) -> BankingSystem:
    return system
