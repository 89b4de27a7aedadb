"""What the stress tests, `rank` and `reverse`, start from."""

from collections.abc import Mapping

import numpy as np

from .. import rules
from ..base import parameters
from ..base.errors import unknown, warn
from ..base.words import listing
from ..engines.choice import Engines
from ..scenario.scenario import Scenario
from ..shocks import factors
from ..simulation.books.actors import prepared
from ..system.banking_system import BankingSystem
from ..system.selection import mask


class Stress:
    """One system as its behaviors have prepared it, with the given falls and forced failures."""

    def __init__(
        self,
        scenario: Scenario,
        system: BankingSystem | None,
        shock: Mapping[str, float] | None,
        engine: str | None = None,
    ) -> None:
        self.scenario, self.engines = scenario, Engines(scenario, engine)
        self.system = system = prepared(
            system or scenario.build_system(), scenario.behaviors.values()
        )
        falls = (
            scenario.shock if shock is None else parameters.parse(Scenario, {"shock": shock}).shock
        )
        loadings, assets = scenario.market.loadings, system.assets
        if strangers := falls.keys() - {*assets, *factors.only_factors(loadings, assets)}:
            raise unknown("asset", min(strangers), assets)
        for stranger in sorted(set(scenario.fail).difference(system.banks)):
            raise unknown("bank", stranger, system.banks)
        self.falls = np.array([*factors.as_falls(loadings, assets, falls).values()])
        self.forced = np.array([bank in scenario.fail for bank in system.banks])
        self.counted = mask(system, scenario.counted)
        for note in rules.notes(scenario.contagion):
            warn(note)

    def already_down(self, down: np.ndarray) -> str:
        """Why a stress test may show zeros: these banks fail before it begins."""
        names, system = [self.system.banks[n] for n in np.flatnonzero(down)], self.system
        who, one = listing(names, most=3), len(names) == 1
        if len(names) == len(system.banks) > 1:
            who = f"All {len(names):,} banks"
        if (system.capital[down] < 0).all():
            return f"{who} {'is' if one else 'are'} insolvent before any shock"
        cause = "by the shock alone" if self.falls.any() else "with no fall in prices"
        return f"{who} fail{'s' * one} {cause}"
