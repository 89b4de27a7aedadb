"""One year of "Run a bank", once it is played."""

import functools
from collections import defaultdict
from typing import Any

import numpy as np

from ....record.chain import chain
from ....record.crisis import record_of
from ....scenario.commented import to_toml
from ....scenario.results import with_inline_tables
from ....scenario.scenario import Scenario
from ...player.replay import replay
from . import economy


class Year:
    """`choices`, `who` made them, `failed` and `profits` are by seat."""

    def __init__(
        self, rule: str, choices: list[economy.Choice], who: list[str], scenario: Scenario
    ) -> None:
        self.rule, self.choices, self.who, self.scenario = rule, choices, who, scenario
        self.system = economy.system_of(choices)
        self.crisis = scenario.run(self.system)
        self.failed = np.array([bank in self.crisis.reasons for bank in self.system.banks])
        equity = np.array(list(self.crisis.equity.values()))
        self.profits = economy.profits(choices, self.crisis.system.capital, equity, self.failed)

    @functools.cached_property
    def victims(self) -> dict[str, list[str]]:
        """For each bank, those in whose chain back to the shock it stands."""
        found: dict[str, list[str]] = defaultdict(list)
        for bank in self.crisis.reasons:
            for culprit in {link.bank for link in chain(record_of(self.crisis), bank)} - {bank}:
                found[culprit].append(bank)
        return found

    @functools.cached_property
    def replay(self) -> dict[str, Any]:
        return replay(self.crisis)

    def to_toml(self) -> str:
        return to_toml(with_inline_tables(self.scenario, self.system))
