"""What the draws of an estimate add up to, and the draws themselves where those are kept."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ..engines import tally

Columns = dict[str, np.ndarray]  # a row for each draw; some have a column for each bank, too


@dataclass
class Sums:
    """For some batches of draws, and each cell."""

    tallies: np.ndarray
    means: dict[str, np.ndarray] = field(default_factory=dict)  # of reports, and what is measured
    kept: list[list[Columns]] = field(default_factory=list)  # for each cell, if draws are kept
    keeps_banks: bool = False  # with each bank's part in them

    @classmethod
    def blank(cls, batches: int, cells: int, banks: int, keeps_draws: bool = False) -> Self:
        kept: list[list[Columns]] = [[] for _ in range(cells)] if keeps_draws else []
        return cls(np.zeros((batches, cells, *tally.shape(banks))), kept=kept)

    def add_mean(self, name: str, where: Any, values: np.ndarray) -> None:
        self.means.setdefault(name, np.zeros(self.tallies.shape[:2]))[where] += values

    def add(self, first: int, other: "Sums") -> None:
        """The other's batches are ours from this one on."""
        batches = slice(first, first + len(other.tallies))
        self.tallies[batches] += other.tallies
        for name, means in other.means.items():
            self.add_mean(name, batches, means)
        for own, more in zip(self.kept, other.kept, strict=True):
            own += [columns | {"batch": columns["batch"] + first} for columns in more]

    def draws_of(self, cell: int) -> Columns:
        return join(self.kept[cell])


def join(pieces: list[Columns]) -> Columns:
    """They become one. A report is 0 where a piece lacks it; a column by bank just ends there."""
    if len(pieces) > 1:
        joined = {}
        for name, column in {k: x for piece in pieces for k, x in piece.items()}.items():
            gaps = (0.0 * piece["initial"] if column.ndim == 1 else column[:0] for piece in pieces)
            parts = [piece.get(name, gap) for piece, gap in zip(pieces, gaps, strict=True)]
            joined[name] = np.concatenate(parts)
        pieces[:] = [joined]
    return pieces[0] if pieces else {}
