"""The one choice of how to read past returns. The market keeps it, and files and flags need it."""

from typing import Annotated, Any, ClassVar, Literal

from .parameters import Flag, Parameters, parameter

Kind = Literal["fractions", "percent", "prices", "log", "log-percent", "falls", "falls-percent"]
ReturnsAs = Kind | None


class ReadingOfReturns(Parameters):
    _section: ClassVar[str] = "market"

    returns_as: Annotated[ReturnsAs, Flag("--returns-as", "KIND", "returns")] = parameter(
        None, "What the returns are, if their file does not show it", label="Returns are"
    )


def as_simple_returns(figures: Any, kind: str) -> Any:
    """From an array of any kind but prices."""
    import numpy as np  # which `anwser --help` does without

    figures = figures / 100 if kind.endswith("percent") else figures
    if kind.startswith("log"):
        return np.expm1(figures.clip(max=200))
    return 0.0 - figures if kind.startswith("falls") else figures
