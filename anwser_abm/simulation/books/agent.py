"""What our agents have in common."""

from typing import TYPE_CHECKING

import mesa

if TYPE_CHECKING:
    from ..model import ContagionModel


class _NoModel:
    def register_agent(self, agent: mesa.Agent) -> None:
        pass


_NO_MODEL = _NoModel()


class Agent(mesa.Agent):
    """Mesa 3.3 keeps for ever each model that an agent is made with, and an app makes thousands.
    So ours are made with none, and then join theirs."""

    model: "ContagionModel"

    def __init__(self, model: "ContagionModel") -> None:
        super().__init__(_NO_MODEL)
        self.model = model
        model.register_agent(self)
