"""The order of a round."""

from collections.abc import Iterable
from typing import NamedTuple

import mesa

from ..base.errors import InputError, unknown
from ..base.words import brief
from .bank import Bank
from .books.actors import Actor
from .books.clearing import ClearingHouse
from .books.ledger import Ledger
from .market import Market


class Stage(NamedTuple):
    title: str
    agents: type[mesa.Agent]
    method: str


# No agent reads in a stage what another writes in that stage, so their order cannot matter.
# The paper's model is the stages of the market and the banks. The others wait for a behavior.
STAGES = (
    Stage("prices move", Market, "move_prices"),
    Stage("banks revalue", Bank, "mark_to_market"),
    Stage("events take effect", ClearingHouse, "settle_events"),
    Stage("behaviors intervene", Actor, "intervene"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("triggers go off again", ClearingHouse, "repeat_interventions"),
    Stage("debts are paid", ClearingHouse, "pay_debts"),
    Stage("failures are declared", Bank, "check_solvency"),
    Stage("debts are valued", Bank, "value_debts"),
    Stage("losses are announced", Bank, "announce_losses"),
    Stage("banks react", Actor, "react"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("banks short of cash sell", ClearingHouse, "raise_cash"),
)


class StagedScheduler:
    """Finishes a stage for all agents before any agent starts the next.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), rng=1)
    >>> [stage.title for stage in model.scheduler.stages[:2]]
    ['prices move', 'banks revalue']
    """

    def __init__(self, model: mesa.Model, ledger: Ledger) -> None:
        self.model, self._ledger, self.stages = model, ledger, list(STAGES)

    def step(self) -> None:
        """Play each stage in turn. The model calls this once a round."""
        for stage in self.stages:
            with self._ledger.turn_of(stage.agents):
                for agent in self._agents_in(stage):
                    getattr(agent, stage.method)()

    def _agents_in(self, stage: Stage) -> Iterable[mesa.Agent]:
        if stage.agents is Bank and stage in STAGES:
            return self._ledger.active_banks()  # one that nothing has touched has nothing to do
        kinds = [kind for kind in self.model.agent_types if issubclass(kind, stage.agents)]
        agents = [agent for kind in kinds for agent in self.model.agents_by_type[kind]]
        return (agent for agent in agents if agent in self.model.agents)  # one may remove another

    def add(
        self, title: str, agents: type[mesa.Agent], method: str, before: str = "banks react"
    ) -> None:
        """Give your own agents a stage: in each round, `method` is called on all of that class.

        It comes just before the stage with the title `before`. The verbs that they use are booked
        under the name of their class.
        """
        titles = [stage.title for stage in self.stages]
        if before not in titles:
            raise unknown("stage", before, dict.fromkeys(titles))
        if not (isinstance(agents, type) and issubclass(agents, mesa.Agent)):
            raise InputError(f"agents is {brief(agents)}; give a subclass of mesa.Agent.")
        if not callable(getattr(agents, str(method), None)):
            raise InputError(f"{agents.__name__} has no method {method!r}; give the name of one.")
        self.stages.insert(titles.index(before), Stage(title, agents, method))
