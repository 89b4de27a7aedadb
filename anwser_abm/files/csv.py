"""A table as text that a spreadsheet shows as it is."""

from typing import Any

import pandas as pd

from .formats.cells import shield


def to_csv(table: pd.DataFrame) -> str:
    """With a byte-order mark where Excel would otherwise garble a name."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    risky = [key for key in texts if any(_shield(c) is not c for c in texts[key].unique())]
    names = {key: texts[key].map(_shield) for key in risky}
    shielded = table.assign(**names).rename(columns=shield)
    text = shielded.to_csv(index=False, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _shield(cell: Any) -> Any:
    return shield(cell) if type(cell) is str else cell
