"""The player as a component of Mesa's own `SolaraViz`."""

from typing import Any

from ..base.errors import InputError, expect
from ..simulation.model import ContagionModel
from .player.page import frame


def player_component(model: ContagionModel) -> Any:
    """Shows the model's latest round in our player. Give it to `SolaraViz` among its `components`.

    It needs the extra `viz`.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), rng=1)
    >>> element = aw.player_component(model)
    """
    expect("model", model, ContagionModel, "a ContagionModel")
    try:
        import solara
        from mesa.visualization.utils import update_counter
    except ImportError as problem:
        raise InputError(f'{problem.name} is missing; run pip install -e ".[viz]".') from None
    update_counter.get()  # so that each step draws it again
    html = frame(model.so_far(), model.round)
    return solara.HTML("div", unsafe_innerHTML=html, style="width: 100%")
