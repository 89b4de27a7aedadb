"""A scenario's live model, and its twin without the user's behaviors."""

from collections.abc import Container

import anwser_abm as aw
from anwser_abm.base.tracing import is_ours


def without(scenario: aw.Scenario, names: Container[str]) -> aw.Scenario:
    others = {name: one for name, one in scenario.behaviors.items() if name not in names}
    return scenario.model_copy(update={"behaviors": others})


class Run:
    """Played up to `round`, or to its end if that comes first. `own` names the user's behaviors."""

    def __init__(self, scenario: aw.Scenario, round: int) -> None:
        self.scenario, self.system = scenario, scenario.build_system()
        self.own = [name for name, one in scenario.behaviors.items() if not is_ours(type(one))]
        self.model = scenario.start(self.system)
        self.shock = self.model.so_far().shock
        self.models = {"With": self.model}
        if self.own:
            self.models = {"Without": without(scenario, self.own).start(self.system)} | self.models
        while self.round < round and self.running:
            self.step()

    @property
    def round(self) -> int:
        return max(model.round for model in self.models.values())

    @property
    def running(self) -> bool:
        return any(model.running for model in self.models.values())

    def step(self) -> None:
        for model in self.models.values():
            model.step()
