"""What is measured at the end of a crisis."""

import numpy as np

from ..engines.outcome import Ends

FAILURES, CAPITAL_LOST, BEYOND_CAPITAL = BUILT_IN = (
    "failures",
    "capital_lost",
    "loss_beyond_capital",
)


def by_bank(ends: Ends, capital: np.ndarray, counted: np.ndarray) -> dict[str, np.ndarray]:
    """Each bank's part in each built-in outcome, crises by banks."""
    lost, beyond = np.maximum(capital - ends.equity, 0), np.maximum(0.0 - ends.equity, 0)
    np.minimum(lost, capital.clip(0), out=lost)
    lost[:, ~counted] = beyond[:, ~counted] = 0
    return {FAILURES: ends.ever & counted, CAPITAL_LOST: lost, BEYOND_CAPITAL: beyond}
