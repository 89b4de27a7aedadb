"""The order of a round."""

from collections.abc import Sequence
from typing import NamedTuple

import mesa

from .actors import Actor
from .bank import Bank
from .clearing import ClearingHouse
from .market import Market


class Stage(NamedTuple):
    title: str
    agents: type[mesa.Agent]
    method: str


# No agent reads in a stage what another writes in that stage, so their order cannot matter.
STAGES = (
    Stage("prices move", Market, "_move_prices"),
    Stage("banks revalue", Bank, "_revalue"),
    Stage("behaviors intervene", Actor, "intervene"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("debts are paid", ClearingHouse, "pay_debts"),
    Stage("failures are declared", Bank, "_check_solvency"),
    Stage("losses are announced", Bank, "_announce_losses"),
    Stage("banks react", Actor, "react"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("banks short of cash sell", ClearingHouse, "raise_cash"),
)


class StagedScheduler:
    """Takes every agent through a stage before any agent starts the next."""

    def __init__(self, model: mesa.Model, stages: Sequence[Stage] = STAGES) -> None:
        self.model = model
        self.stages = list(stages)

    def step(self) -> None:
        for stage in self.stages:
            if agents := self.model.agents_by_type.get(stage.agents):
                agents.do(stage.method)
