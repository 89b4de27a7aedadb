"""The comparison with the paper, as one page that needs no other file."""

import base64
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from .. import __version__
from ..papers import future_work
from ..papers.maeno import FAILS, HOLDS, PARTLY, Claim, Reproduction
from ..studies.landscapes import grid_of
from . import bundle
from .figures import paper
from .figures.style import to_files
from .figures.sweeps import plot_landscapes

_SIGNS = {HOLDS: "✓", PARTLY: "◐", FAILS: "✗"}


def report(results: Reproduction) -> str:
    verdicts = Counter(claim.verdict for claim in results.claims)
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>The ANWSER paper, reproduced</title>
<style>{bundle.styles(Path(__file__).with_suffix(".css"))}</style>
<h1>The ANWSER paper, reproduced</h1>
<p>Maeno, Morinaga, Nishiguchi and Matsushima, “Optimal portfolio for a robust financial system”,
recomputed by anwser-abm {__version__} with seed {results.seed}. Of {verdicts.total()} claims,
<b>{verdicts[HOLDS]} hold, {verdicts[PARTLY]} hold under one reading and {verdicts[FAILS]} do not
hold</b>.</p>
<p>A is all failures over first failures. Mean A is a ratio of means, and tail A a ratio of the
0.999 quantiles, both over all shocks. δ is how much the banks' portfolios differ, and ε how far the
whole system leans to one asset. The paper leaves open the loss rule for two banks, and for 500 the
family of portfolios, so each is a reading. It gives no scale for the large system's shocks, and we
use that of its two banks. The worst case depends strongly on that choice.</p>
<h2>The claims</h2>
<table>
<tr><th>System<th>The paper says<th>We find<th>Verdict</tr>
{"".join(map(_row, results.claims))}
</table>
{"".join(_figures(results))}
</html>
"""


def _row(claim: Claim) -> str:
    ours = "<br>".join(map(escape, claim.ours))
    return (
        f"<tr><td>{claim.system}<td>{escape(claim.statement)}<small>Test: {escape(claim.test)}"
        f"</small><td>{ours}<td><b>{_SIGNS[claim.verdict]} {claim.verdict}</b></tr>\n"
    )


def _figures(results: Reproduction) -> Iterator[str]:
    pair = grid_of(results.small["shortfall"]).case(0.4, 0)
    large = results.large["spread"].scenario.build_system()
    yield "<h2>The model</h2><p>Figures are numbered as in the paper.</p>"
    yield "<div class=pair>"
    yield _figure(
        partial(paper.plot_balance_sheet, pair.build_system()),
        "Figure 1. The balance sheet of each of the two banks, to scale.",
    )
    yield _figure(
        partial(paper.plot_network, large),
        "Figure 6. One network of 500 banks. Area shows assets, and width the loan.",
    )
    yield "</div><h2>Two banks</h2><div class=pair>"
    for number, what in ((2, "First failures"), (3, "Contagion")):
        plot = partial(paper.plot_price_plane, pair, contagion=number == 3)
        yield _figure(plot, f"Figure {number}. {what}, on the plane of the two price falls.")
    yield "</div>"
    for rule, land in results.small.items():
        yield _figure(land.plot, f"Figures 4 and 5 (left column), under the rule {rule}.")
    yield "<h2>500 banks</h2>"
    for family, land in results.large.items():
        yield _figure(land.plot, f"Figures 7 and 8 (left column), with {family} portfolios.")
    yield "<h2>More assets</h2>"
    yield _figure(results.assets.plot, "The paper's open question: spread portfolios at ε = 0.")
    yield (
        "<h2>When banks and depositors react</h2><p>The paper leaves this for future work. Each "
        "behavior has its default parameters, and ± is one standard error.</p>"
    )
    yield future_work.summary(results.reacting).to_html(index=False, border=0, justify="left")
    yield _figure(
        partial(plot_landscapes, results.reacting), "The paper's 500 banks, with each behavior."
    )


def _figure(plot: Callable[[], Figure], caption: str) -> str:
    (image,) = to_files(plot, "figure", ["png"], dpi=150).values()
    source, text = f"data:image/png;base64,{base64.b64encode(image).decode()}", escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>\n'
