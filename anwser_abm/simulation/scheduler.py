"""The order of a round."""

from typing import NamedTuple

import mesa

from ..base.errors import InputError, unknown
from ..base.tracing import is_ours
from ..base.words import brief, hyphenated
from .actors import Actor
from .bank import Bank
from .clearing import ClearingHouse
from .ledger import Ledger
from .market import Market


class Stage(NamedTuple):
    title: str
    agents: type[mesa.Agent]
    method: str


# No agent reads in a stage what another writes in that stage, so their order cannot matter.
STAGES = (
    Stage("prices move", Market, "move_prices"),
    Stage("banks revalue", Bank, "mark_to_market"),
    Stage("events take effect", ClearingHouse, "settle_events"),
    Stage("behaviors intervene", Actor, "intervene"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("debts are paid", ClearingHouse, "pay_debts"),
    Stage("failures are declared", Bank, "check_solvency"),
    Stage("losses are announced", Bank, "announce_losses"),
    Stage("banks react", Actor, "react"),
    Stage("requests are settled", ClearingHouse, "settle"),
    Stage("banks short of cash sell", ClearingHouse, "raise_cash"),
)


class StagedScheduler:
    """Takes every agent through a stage before any agent starts the next.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), rng=1)
    >>> [stage.title for stage in model.scheduler.stages[:2]]
    ['prices move', 'banks revalue']
    """

    def __init__(self, model: mesa.Model, ledger: Ledger, clearing: ClearingHouse) -> None:
        self.model, self._ledger, self._clearing = model, ledger, clearing
        self.stages = list(STAGES)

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

    def step(self) -> None:
        """Play each stage in turn. The model calls this once a round."""
        for stage in self.stages:
            if stage.agents is Bank and stage in STAGES:
                self._visit_active_banks(stage.method)
                continue
            own = (
                self._clearing.cause if is_ours(stage.agents) else hyphenated(stage.agents.__name__)
            )
            with self._clearing.acting(own):
                for kind, agents in list(self.model.agents_by_type.items()):
                    if issubclass(kind, stage.agents):
                        agents.do(stage.method)

    def _visit_active_banks(self, method: str) -> None:
        """A bank to which nothing has happened has nothing to do, and most banks are such."""
        banks, act = self._ledger.banks, getattr(Bank, method)
        for position in self._ledger.active():
            act(banks[position])
        self._ledger.deliver_notices()
