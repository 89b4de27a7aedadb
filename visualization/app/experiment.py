"""What one visitor is looking at: the scenario that the app began with, and their changes."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from ...files.scenario import GENERATED, Scenario
from ...simulation.crisis import Crisis


@dataclass(frozen=True, eq=False)
class Experiment:
    base: Scenario
    scenario: Scenario
    crisis: Crisis
    changes: dict[str, Any] = field(default_factory=dict)
    draws: int = 0

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario, scenario, scenario.run())

    def change(self, key: str, value: Any) -> Self:
        """The shock stays, or more capital would only bring a larger draw. A seed starts afresh."""
        changes = {"shock": self.crisis.shock} | self.changes | {key: value}
        if key == "seed":
            changes = _without_shock(changes)
        # A change that the chosen kind has no use for is kept, for when the visitor comes back.
        scenario = self.base.replace(changes)
        same_system = key.partition(".")[0] not in (*GENERATED, "seed")
        crisis = scenario.run(self.crisis.system if same_system else None)
        return replace(self, scenario=scenario, crisis=crisis, changes=changes)

    def draw(self) -> Self:
        """Another shock for the same banks."""
        draws = self.draws + 1
        drawing = {"shock": {}, "fail": [], "seed": self.scenario.seed + draws}
        crisis = self.scenario.replace(drawing).run(self.crisis.system)
        kept = {"shock": crisis.shock, "fail": []}
        scenario, changes = self.scenario.replace(kept), _without_shock(self.changes) | kept
        return replace(self, scenario=scenario, crisis=crisis, changes=changes, draws=draws)


def _without_shock(changes: dict[str, Any]) -> dict[str, Any]:
    return {
        k: value for k, value in changes.items() if k.partition(".")[0] not in ("shock", "fail")
    }
