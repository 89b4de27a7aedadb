"""The sections of a scenario, and their keys as dotted paths."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ..base import parameters
from ..base.errors import InputError, nearest, unknown
from ..base.parameters import Choice, Parameters, parameter
from ..files.formats.opening import File
from ..files.formats.text import Content
from ..files.reading import Reading
from ..rules import Rule
from ..shocks.distributions import Distribution
from ..simulation.books.behavior import Behavior
from ..simulation.books.timeline import Event
from ..system.banking_system import BankingSystem
from ..system.generate import Sheets
from ..system.networks import Network
from ..system.portfolios import Portfolio
from ..system.reconstruction import Reconstruction, Totals


class Tables(Reading):
    """Tables to read the system from, in place of [system], [network] and [portfolio]."""

    banks: str = parameter(
        "", "The table of banks: a path from the scenario file, or its lines of CSV", label="Banks"
    )
    loans: str = parameter("", "The table of loans", label="Loans")
    holdings: str = parameter("", "The table of holdings", label="Holdings")

    @property
    def files(self) -> dict[str, str]:
        """The tables that are given by their paths."""
        return {role: text for role, text in self._given().items() if "\n" not in text}

    def read(self) -> BankingSystem:
        from ..files.tables.system import system_of  # most scenarios read no tables

        return system_of(self.sources(), self)

    def read_totals(self, sheets: bool = True) -> Totals:
        from ..files.tables.system import totals_of

        return totals_of(self.sources(), self, sheets)

    def sources(self) -> dict[str, File]:
        return {
            role: text if role in self.files else Content(f"tables.{role}", text.encode())
            for role, text in self._given().items()
        }

    def _given(self) -> dict[str, str]:
        tables = {"banks": self.banks, "loans": self.loans, "holdings": self.holdings}
        return {role: text for role, text in tables.items() if text}


SECTIONS: dict[str, type[Parameters]] = {
    parameters.section_name(family): family
    for family in (Sheets, Network, Portfolio, Tables, Reconstruction, Distribution, Rule)
}
GENERATED = ("system", "network", "portfolio")
_RIVALS = {"concentration": "heterogeneity", "heterogeneity": "concentration"}


def flatten(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if key == "behaviors" and isinstance(value, Mapping) and value:
            for name, own in value.items():
                keys = own.items() if isinstance(own, Mapping) else ()
                yield f"{key}.{name}", isinstance(own, Mapping) or own
                yield from ((f"{key}.{name}.{inner}", item) for inner, item in keys)
        elif key in SECTIONS and isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", item) for inner, item in value.items())
        else:
            yield key, value


def drop_superseded(values: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Forget the keys that the changes leave no place for, as a ring leaves none for `degree`."""
    for name, family in SECTIONS.items():
        if issubclass(family, Choice) and name in values:
            chosen = changes.get(
                parameters.dotted(family, parameters.selector(family)),
                values[name][parameters.selector(family)],
            )
            keys = {parameters.selector(family), *parameters.option(family, chosen).model_fields}
            keys -= {
                key for key, rival in _RIVALS.items() if parameters.dotted(family, rival) in changes
            }
            values[name] = {key: value for key, value in values[name].items() if key in keys}


def check_keys(values: Mapping[str, Any], top: Collection[str]) -> None:
    """Across all sections, since a right key in the wrong one is as common as a misspelt key."""
    known = [*top]
    known += [
        parameters.dotted(family, key)
        for family in SECTIONS.values()
        for key in parameters.keys(family)
    ]
    homes = {dotted.rpartition(".")[2]: dotted for dotted in reversed(known)}
    events = values.get("timeline")
    for event in events if isinstance(events, list) else ():
        for key in event if isinstance(event, Mapping) else ():
            if key in top and key not in Event.model_fields:
                raise InputError(f"{key} is no key of an event; move it above the first section.")
    for dotted, _ in flatten(values):
        if dotted in known or dotted.startswith("behaviors."):
            continue
        section, dot, key = dotted.partition(".")
        if section in parameters.options(Behavior):
            raise InputError(f"There is no key {dotted!r}; did you mean 'behaviors.{dotted}'?")
        if not (dot and section in SECTIONS):
            section, key = "", dotted
        local = (
            {name: f"{section}.{name}" for name in parameters.keys(SECTIONS[section])}
            if section
            else {}
        )
        if match := nearest(key, homes | local):
            home = (homes | local)[match]
            where = "" if "." in home or not section else ", above the first section"
            raise InputError(f"There is no key {dotted!r}; did you mean {home!r}{where}?")
        raise unknown("key", key, local or top, section and f"{section}.")
