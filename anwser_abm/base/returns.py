"""The one choice of how to read past returns. The market keeps it, and files and flags need it."""

from typing import Annotated, ClassVar, Literal

from .parameters import Flag, Parameters, parameter

ReturnsAs = Literal["fractions", "percent", "prices"] | None


class ReadingOfReturns(Parameters):
    _section: ClassVar[str] = "market"

    returns_as: Annotated[ReturnsAs, Flag("--returns-as", "KIND", "returns")] = parameter(
        None, "What the returns are, if their file does not show it", label="Returns are"
    )
