"""One step of the player against one frame of Mesa's own network drawing, at the paper's size."""

import io
import statistics
from collections.abc import Iterator

import mesa
import networkx as nx
from matplotlib.figure import Figure
from mesa.discrete_space import FixedAgent, Network
from mesa.visualization import draw_space
from mesa.visualization.components import AgentPortrayalStyle

import anwser_abm as aw
from tests.browser import CHROMIUM, Visitor, chromium, serving

from .timing import seconds

# Reading a pixel back makes the browser finish drawing before the clock is read.
_SCRIPT = """async () => {
  const slider = document.querySelector(".track input");
  const pen = document.querySelector(".picture canvas").getContext("2d");
  const steps = [];
  for (let n = 1; n <= 8 * (Number(slider.max) + 1); n++) {
    await new Promise(requestAnimationFrame);
    const start = performance.now();
    slider.value = n % (Number(slider.max) + 1);
    slider.dispatchEvent(new Event("input"));
    pen.getImageData(0, 0, 1, 1);
    steps.push((performance.now() - start) / 1000);
  }
  return steps;
}"""


def _mesa_frame() -> float:
    """With its default settings, as Mesa's space component draws it."""
    graph = nx.Graph(aw.read_scenario("paper-n500").build_system().to_networkx().edges)
    model = mesa.Model(rng=1)
    space = Network(nx.convert_node_labels_to_integers(graph), random=model.random)
    for cell in space.all_cells:
        FixedAgent(model).cell = cell

    def frame() -> None:
        figure = Figure()
        draw_space(space, lambda _: AgentPortrayalStyle(), ax=figure.add_subplot())
        figure.savefig(io.BytesIO(), format="png")

    return seconds(frame)


def measure() -> Iterator[str]:
    if not CHROMIUM:
        yield "Skipped: no Chromium on PATH"
        return
    with serving("paper-n500", "--shock", "bonds=0.1") as address, chromium() as browser:
        steps = Visitor(browser, address, motion="no-preference").page.evaluate(_SCRIPT)
    theirs, ours = _mesa_frame(), statistics.median(steps)
    yield (
        f"A step at 500 banks: {theirs / ours:.0f} times sooner than Mesa's frame at the median "
        f"({1000 * ours:.1f} ms against {theirs:.2f} s), {theirs / max(steps):.0f} at the slowest"
    )
