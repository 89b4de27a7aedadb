"""The state after each round. Only what has changed is kept, so a long, thin cascade is cheap."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

STATE = (
    "failed",
    "equity",
    "external_assets",
    "interbank_assets",
    "interbank_liabilities",
    "deposits",
    "outside_loans",
    "cash",
)


class Move(NamedTuple):
    cause: str
    action: str  # as in the journal
    asset: str
    fall: float  # in its price


class Round(NamedTuple):
    changed: list[int]  # the positions of banks; in round 0, of all
    states: list[tuple[float, ...]]  # for each of those
    failing: list[str]  # the new failures, of those that count as banks
    prices: dict[str, float]
    shocks: list[Move]  # but for the first
    halted: list[str]  # assets
    reports: dict[str, float]


class History(NamedTuple):
    banks: Sequence[str]
    items: tuple[str, ...]  # of a bank's state
    rounds: list[Round]

    def states(self) -> Iterator[np.ndarray]:
        """For each round, banks by items. It is the same array each time."""
        state = np.zeros((len(self.banks), len(self.items)))
        for round in self.rounds:
            if round.changed:
                state[round.changed] = round.states
            yield state

    def table(self) -> pd.DataFrame:
        """A row for each round and bank."""
        values = np.empty((len(self.rounds), len(self.banks), len(self.items)))
        for row, state in zip(values, self.states(), strict=True):
            row[:] = state
        table = pd.DataFrame(values.reshape(-1, len(self.items)), columns=self.items, copy=False)
        table.insert(0, "bank", list(self.banks) * len(self.rounds))
        table.insert(0, "round", np.arange(len(self.rounds)).repeat(len(self.banks)))
        return table.astype({"failed": bool})
