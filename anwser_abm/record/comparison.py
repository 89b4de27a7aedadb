"""What each behavior changed: the same system and shock, with and without it."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..base.errors import InputError, warn
from .record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .crisis import Crisis

AS_GIVEN = "as given"


class Comparison:
    """What `Crisis.compare` returns.

    Attributes:
        crises: The crisis "as given", "without NAME" for each behavior, and "without any".
        table: A row for each of these: the failures, and the losses by cause.
        caused: For each behavior, the banks that fail only because of it.
        saved: For each behavior, the banks that survive only because of it.

    >>> comparison = aw.read_scenario("fire-sales").run().compare()
    >>> comparison.table.set_index("case")["final"].to_dict()
    {'as given': 30, 'without fire-sales': 0}
    """

    def __init__(self, crisis: "Crisis", record: Record) -> None:
        def again(*names: str) -> "Crisis":
            return type(crisis)(record.rerun(behaviors={name: behaviors[name] for name in names}))

        behaviors = record.behaviors
        if not behaviors:
            raise InputError("There is no behavior to compare; add one, as --behavior fire-sales.")
        if record.shock.cut:
            warn(
                "Prices stop at 0 in every case of this comparison, as they do with the behaviors. "
                "In a run of its own without them, this shock takes a price below 0."
            )
        self.crises = {AS_GIVEN: crisis}
        self.caused: dict[str, list[str]] = {}
        self.saved: dict[str, list[str]] = {}
        for name in behaviors:
            without = again(*(other for other in behaviors if other != name))
            self.crises[f"without {name}"] = without
            self.caused[name] = [bank for bank in crisis.reasons if bank not in without.reasons]
            self.saved[name] = [bank for bank in without.reasons if bank not in crisis.reasons]
        if len(behaviors) > 1:
            self.crises["without any"] = again()
        rows = [
            {"case": case, "initial": run.initial, "final": run.final}
            | {f"{cause}_loss": loss for cause, loss in run.losses.items()}
            for case, run in self.crises.items()
        ]
        self.table = pd.DataFrame(rows).fillna(0.0)

    def __repr__(self) -> str:
        finals = ", ".join(f"{run.final:,} {case}" for case, run in self.crises.items())
        return f"<Comparison of failures: {finals}>"

    def plot(self, ax: Any = None) -> "Figure":
        """Failures round by round in each case, beside the losses by cause."""
        from ..visualization.figures.comparison import plot_comparison

        return plot_comparison(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return {"cases": self.table.to_dict("records"), "caused": self.caused, "saved": self.saved}
