"""Numbers as they travel to the player."""

import numpy as np


def rounded(values: np.ndarray, digits: int = 7) -> list[float]:
    """More than the player shows, and a third of the text."""
    size = np.floor(np.log10(np.abs(values).clip(1e-15)))
    up, down = 10 ** (digits - 1 - size).clip(0), 10 ** (size + 1 - digits).clip(0)
    return ((values * up / down).round() / up * down).tolist()
