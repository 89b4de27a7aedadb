"""Rewrites the table in paper.md, and its figures: `python docs/paper.py`."""

import re
from pathlib import Path

from anwser_abm.papers.maeno import reproduce
from anwser_abm.visualization.figures.style import to_files

HERE = Path(__file__).parent

results = reproduce(progress=True)
rows = ["| System | The paper says | Our test | We find | Verdict |", "| --- " * 5 + "|"]
for claim in results.claims:
    cells = claim.system, claim.statement, claim.test, "<br>".join(claim.ours)
    rows.append(f"| {' | '.join(cells)} | **{claim.verdict}** |")
page = (HERE / "paper.md").read_text("utf-8")
page = re.sub(r"(^\|.*\n)+", "\n".join(rows) + "\n", page, count=1, flags=re.MULTILINE)
(HERE / "paper.md").write_text(page, "utf-8")

figures = {"two-banks": results.small["shortfall"], "landscape": results.large["spread"]}
for name, result in (figures | {"assets": results.assets}).items():
    for file, image in to_files(result.plot, name, ["png"], dpi=110).items():
        (HERE / "images" / file).write_bytes(image)
