"""The player as a Solara component, for the lab and for Mesa's own `SolaraViz`."""

import functools
import json
import warnings
from collections.abc import Mapping
from typing import Any

import solara

from ..base.errors import expect
from ..simulation.model import ContagionModel
from .player.page import driven_page
from .player.replay import replay

with warnings.catch_warnings():  # Solara finds fault with a component of Mesa's
    warnings.filterwarnings("ignore", ".*ComponentsView")
    from mesa.visualization.utils import update_counter

_page = functools.cache(driven_page)


@solara.component_vue("player/frame.vue")
def _Frame(page: str, replays: str) -> None:
    pass


def player_component(model: ContagionModel | Mapping[str, ContagionModel]) -> Any:
    """Shows the model's latest round in our player. Give it to `SolaraViz` among its `components`.

    It has no buttons of its own. For two models side by side, give a dict with a label for each.

    >>> model = aw.ContagionModel(aw.read_scenario().build_system(), rng=1)
    >>> element = aw.player_component(model)
    """
    models: Any = model if isinstance(model, Mapping) and len(model) in (1, 2) else {"": model}
    for one in models.values():
        expect("model", one, ContagionModel, "a ContagionModel, or a dict of two")
    update_counter.get()  # so that each of Mesa's steps draws it again
    replays = [replay(one.so_far()) | {"label": label} for label, one in models.items()]
    return _Frame(page=_page(), replays=json.dumps(replays, separators=(",", ":")))
