"""A panic among depositors."""

from typing import TYPE_CHECKING

from ..base.parameters import parameter
from ..simulation.behavior import Behavior

if TYPE_CHECKING:
    from ..simulation.bank import Bank


class BankRun(Behavior):
    """Depositors leave weak banks, the faster the more failures they have seen."""

    name = "bank-run"

    trigger_ratio: float = parameter(
        0.04, "Depositors leave below this equity / assets", label="Run below", ge=0, le=1
    )
    rate: float = parameter(
        0.05,
        "The share of a bank's first deposits that leaves in a round, before any failure",
        label="Outflow in a round",
        ge=0,
        le=1,
    )
    panic: float = parameter(
        10.0,
        "The rate is multiplied by 1 + panic × the share of all banks that have failed",
        label="Panic",
        ge=0,
        le=100,
    )
    insured: float = parameter(
        0.5, "The share of deposits that never leaves", label="Insured deposits", ge=0, le=1
    )

    def start(self) -> None:
        self.deposits = {bank: max(bank.deposits, 0) for bank in self.banks}
        self.flighty = {bank: (1 - self.insured) * held for bank, held in self.deposits.items()}

    def react(self, bank: "Bank") -> None:
        if bank.capital_ratio < self.trigger_ratio:
            rate = self.rate * (1 + self.panic * self.model.failures / len(self.model.banks))
            leaving = min(rate * self.deposits[bank], self.flighty[bank])
            self.flighty[bank] -= leaving
            bank.pay_out(leaving)
