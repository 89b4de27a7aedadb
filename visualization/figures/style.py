"""One look for all figures, and their files."""

import functools
import io
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.errors import InputError
from ...base.words import brief, count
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
            if options.get("ax") is not None:
                figure = _given(options["ax"])[0].get_figure(root=True) or figure
            find_fonts(figure)
        return figure

    return plot_in_style


def panels(ax: Any, rows: int, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure and its axes. Any that a user gives as `ax` take the first places; the rest, and
    whatever is drawn on the figure itself, then go where nobody sees them."""
    if ax is None:
        figure, grid = pyplot.subplots(rows, columns, squeeze=False, **options)
        return figure, list(grid.flat)
    given, unseen = _given(ax), Figure()
    own = list(unseen.subplots(rows, columns, squeeze=False).flat)
    if len(given) > len(own):
        raise InputError(f"This figure has {count(len(own), 'panel')}; give ax at most so many.")
    return unseen, given + own[len(given) :]


def _given(ax: Any) -> list[Axes]:
    given = list(np.array(ax, object).flat)
    if not (given and all(isinstance(axes, Axes) for axes in given)):
        raise InputError(f"ax is {brief(ax)}; give Matplotlib axes, as plt.subplots makes them.")
    return given


def key(
    figure: Figure, axes: Axes, handles: list[Any], corner: Any = "best", **options: Any
) -> None:
    """A legend below the figure, or else in that corner of the user's own axes."""
    if axes.figure is figure:
        options.setdefault("loc", "outside lower center")
        figure.legend(handles=handles, **options)
    elif not axes.axison:  # a picture fills them, and has no ticks below
        axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
    elif handles:
        axes.legend(handles=handles, loc=corner, fontsize="small", frameon=True)


def literal(text: object, most: int = 30) -> str:
    """A user's text, in which a dollar starts no formula."""
    return (f"{text}" if len(f"{text}") <= most else f"{text}"[: most - 1] + "…").replace(
        "$", r"\$"
    )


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
