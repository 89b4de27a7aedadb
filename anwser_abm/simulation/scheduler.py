"""The order of a round."""

from collections.abc import Sequence
from typing import NamedTuple

import mesa

from .bank import Bank
from .market import Market


class Stage(NamedTuple):
    title: str
    agents: type[mesa.Agent]
    method: str


# No agent reads in a stage what another writes in that stage, so their order cannot matter.
STAGES = (
    Stage("prices move", Market, "move_prices"),
    Stage("banks revalue", Bank, "revalue"),
    Stage("failures are declared", Bank, "check_solvency"),
    Stage("banks react", Bank, "react"),
)


class StagedScheduler:
    """Takes every agent through a stage before any agent starts the next."""

    def __init__(self, model: mesa.Model, stages: Sequence[Stage] = STAGES) -> None:
        self.model = model
        self.stages = list(stages)

    def step(self) -> None:
        for stage in self.stages:
            self.model.agents_by_type[stage.agents].do(stage.method)
