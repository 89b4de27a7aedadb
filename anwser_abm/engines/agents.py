"""Who fails in each of many crises, on the Mesa model. Behaviors and users' rules need this."""

from collections.abc import Collection

import numpy as np

from ..base.errors import InputError
from ..base.limits import check_time
from ..base.words import listing
from ..rules import works_on_arrays
from ..scenario.scenario import Scenario
from ..simulation.behavior import any_acts
from ..simulation.model import MAX_ROUNDS, ContagionModel
from ..system.banking_system import BankingSystem
from .cascades import Cascades


def needs_agents(scenario: Scenario) -> bool:
    return any_acts(scenario.behaviors.values()) or not works_on_arrays(scenario.contagion)


def engine_for(scenario: Scenario, system: BankingSystem) -> "Cascades | Trials":
    """The fastest that can play this scenario. The behaviors must have prepared the system."""
    if needs_agents(scenario):
        return Trials(system, scenario)
    return Cascades(system, scenario.contagion, scenario.max_rounds)


class _Trial(ContagionModel):
    """Keeps no record, and starts from a system that is prepared already."""

    def _prepare(self) -> BankingSystem:
        return self._given

    def _collect(self) -> None:
        pass


class Trials:
    """Plays each crisis on the Mesa model. It can stand in for `Cascades` in an estimate."""

    def __init__(self, system: BankingSystem, scenario: Scenario) -> None:
        self.system, self.scenario = system, scenario

    def safe_fall(self, holdings: np.ndarray) -> float:
        return -np.inf  # a behavior may act on any shock

    def fates(
        self, holdings: np.ndarray, falls: np.ndarray, fail: Collection[str] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        system = self.system.replace(holdings=holdings)
        models = (self.play(system, shock, fail, settle=False) for shock in falls)
        rounds = np.array(
            [[b.failure_round for b in m.banks.values()] for m in models], dtype=float
        )
        return rounds == 0, rounds >= 0

    def play(
        self, system: BankingSystem, falls: np.ndarray, fail: Collection[str], settle: bool
    ) -> ContagionModel:
        scenario = self.scenario
        shock = dict(zip(system.assets, falls.clip(-1e99, 1e99).tolist(), strict=True))
        model = _Trial(
            system,
            shock=shock,
            fail=fail,
            rule=scenario.contagion,
            behaviors=scenario.behaviors,
            market=scenario.market,
            max_rounds=scenario.max_rounds,
            rng=int.from_bytes(falls.tobytes(), "little"),  # as random as the shock, and as shared
        )
        flags = "--shock " + ",".join(f"{asset}={fall:.6g}" for asset, fall in shock.items())
        try:
            while model.running and (settle or model.failures < len(system.banks)):
                model.step()
        except InputError as problem:
            check_time()  # which is no fault of this crisis
            raise InputError(f"{problem} (in a crisis with {flags})") from problem
        if model.round >= MAX_ROUNDS and model.round == scenario.max_rounds and not model.settled:
            # Thousands more of these would take hours.
            raise InputError(
                f"With {listing(scenario.behaviors) or scenario.contagion.name}, the crisis of "
                f"{flags} had not settled after {model.round:,} rounds; "
                "make it settle, or choose a horizon such as --set max_rounds=50."
            )
        return model
