"""Rewrites the tables in paper.md, and its figures: `python docs/paper.py`."""

import re
from functools import partial
from pathlib import Path

from anwser_abm.papers import future_work
from anwser_abm.papers.maeno import reproduce
from anwser_abm.visualization.figures.style import to_files
from anwser_abm.visualization.figures.sweeps import plot_landscapes

HERE = Path(__file__).parent


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


results = reproduce(progress=True)
claims = [[*claim[:3], "<br>".join(claim.ours), f"**{claim.verdict}**"] for claim in results.claims]
further = future_work.summary(results.reacting)
tables = [
    markdown(["System", "The paper says", "Our test", "We find", "Verdict"], claims),
    markdown(list(further), further.to_numpy().tolist()),
]
page = (HERE / "paper.md").read_text("utf-8")
page = re.sub(r"(^\|.*\n)+", lambda _: tables.pop(0), page, flags=re.MULTILINE)
(HERE / "paper.md").write_text(page, "utf-8")

figures = {
    "two-banks": results.small["shortfall"].plot,
    "landscape": results.large["spread"].plot,
    "assets": results.assets.plot,
    "behaviors": partial(plot_landscapes, results.reacting),
}
for name, plot in figures.items():
    for file, image in to_files(plot, name, ["png"], dpi=110).items():
        (HERE / "images" / file).write_bytes(image)
