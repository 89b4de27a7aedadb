"""A table on its way from a file to a system, with what the file says of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ...system.problems import FromFile


class Heading(NamedTuple):
    """What the words round a matrix say of its rows."""

    said: list[str]  # "lenders", "borrowers", or both if they contradict each other
    hint: str  # words that decide nothing, but make it unsafe to take the rows for lenders
    is_labelled: bool


@dataclass(frozen=True)
class Read(FromFile):
    signs: dict[str, list[str]]  # for each field with currency signs, that of each row
    remarks: list[str] = field(default_factory=list)  # above the table and below it
    matrix: Heading | None = None  # if it is a list of loans that was a matrix


Tables = dict[str, Read]  # by role: banks, loans, holdings


def figures_of(frame: pd.DataFrame) -> pd.DataFrame:
    """With NaN for what is no number."""
    return frame.apply(pd.to_numeric, errors="coerce").astype(float).clip(-1e100, 1e100)
