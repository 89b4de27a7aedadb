"""When a bank counts as weak."""

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..system.banking_system import ROUNDING


class Triggered(Behavior):
    """Real banks start at very different ratios, so each can be judged by its own."""

    trigger_ratio: float
    relative_trigger: float = parameter(
        0.0,
        "If above 0, the trigger is this share of the bank's own ratio at the start",
        label="Or below, of its own start",
        ge=0,
        le=1,
    )

    def _trigger(self, bank: Bank) -> float:
        """Less a margin, so that a bank that stands exactly at it is not weak by rounding."""
        if self.relative_trigger:
            return self.relative_trigger * bank.starting_ratio - ROUNDING
        return self.trigger_ratio - ROUNDING
