"""One look for all figures, and their files."""

import functools
import io
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

from ..palette import PALETTE
from .fonts import find_fonts

Arguments = ParamSpec("Arguments")

SERIES = ["#1f6fa8", "#d1500a", "#1d2733", "#3d9970", "#a05195", "#c99700", "#56b4e9", "#8fa0b3"]
MARKERS = "osD^vP<X"
_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": PALETTE["muted"],
    "axes.labelcolor": PALETTE["ink"],
    "text.color": PALETTE["ink"],
    "xtick.color": PALETTE["muted"],
    "ytick.color": PALETTE["muted"],
    "legend.frameon": False,
    "hatch.color": PALETTE["muted"],
    "hatch.linewidth": 0.5,
    "figure.constrained_layout.use": True,
}
# Text stays text in SVG and PDF, and the same figure gives the same bytes.
_FILES: Any = {"svg.fonttype": "none", "svg.hashsalt": "anwser", "pdf.fonttype": 42}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @functools.wraps(plot)
    def plot_in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        # Jupyter's backend turns on `interactive` as it loads, which the context would undo.
        pyplot.switch_backend(pyplot.get_backend())
        with matplotlib.rc_context(_STYLE):
            figure = plot(*arguments, **options)
            find_fonts(figure)
        return figure

    return plot_in_style


def headline(figure: Figure, *lines: str) -> None:
    figure.suptitle("\n".join(filter(None, lines)), x=0.008, ha="left", parse_math=False)


def to_files(
    plot: Callable[[], Figure], stem: str, formats: Iterable[str] = tuple(_UNDATED), dpi: int = 200
) -> dict[str, bytes]:
    pyplot.switch_backend("agg")  # a command must not need a screen
    figure, files = plot(), {}
    with matplotlib.rc_context(_FILES):
        for format in formats:
            figure.savefig(data := io.BytesIO(), format=format, dpi=dpi, metadata=_UNDATED[format])
            files[f"{stem}.{format}"] = data.getvalue()
    pyplot.close(figure)
    return files
