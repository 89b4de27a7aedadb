"""A file of past returns is read last, when it is known which assets the banks hold.

The scenario keeps the numbers and not the path, so nothing else ever opens that file.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..base.errors import InputError, collecting_notes
from ..files.formats.opening import File
from ..files.reading import Reading, collecting_sources
from .scenario import Scenario

_KEYS = ("returns", "returns_as")


class Returns(NamedTuple):
    """The keys of [market] that wait for the file to be read."""

    file: File
    keys: Mapping[str, Any]

    def added_to(
        self, scenario: Scenario, skip_bad_rows: bool = False, sheet: str | None = None
    ) -> Scenario:
        from ..files.returns.falls import read_returns  # most scenarios read none

        reading = scenario.tables or Reading()
        table = read_returns(
            self.file,
            returns_as=self.keys.get("returns_as"),
            assets=_assets(scenario),
            skip_bad_rows=skip_bad_rows or reading.skip_bad_rows,
            sheet=sheet or reading.sheets.get("returns"),
        )
        market = {key: value for key, value in self.keys.items() if key not in _KEYS}
        given = {"distribution": "historical"} | market | {"returns": table}
        unset = {"returns_as": None} if given["distribution"] == "historical" else {}
        return scenario.replace({"market": given | unset})


def _assets(scenario: Scenario) -> tuple[str, ...]:
    if not scenario.tables:
        return scenario.portfolio.asset_names
    with (
        contextlib.suppress(InputError),
        collecting_notes(),
        collecting_sources(),
    ):  # told when it is built
        if scenario.reconstruction:
            return scenario.tables.read_totals().system.assets
        return scenario.tables.read().assets
    return ()
