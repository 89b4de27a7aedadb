"""A panic among depositors."""

from ..base.errors import InputError
from ..base.parameters import parameter
from ..simulation.bank import Bank
from .trigger import Triggered


class BankRun(Triggered):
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
    uninsured: str = parameter(
        "", "In place of `insured`, the column that has each bank's own uninsured deposits"
    )
    hidden_seen: float = parameter(
        1.0,
        "The share of a bank's hidden loss that depositors count against its equity",
        label="Hidden losses seen",
        ge=0,
        le=1,
    )

    def start(self) -> None:
        self.deposits = {bank: max(bank.deposits, 0) for bank in self.banks}
        self.flighty = {bank: self._uninsured(bank) for bank in self.banks}

    def react(self, bank: Bank) -> None:
        if self._ratio_seen(bank) < self._trigger(bank):
            rate = self.rate * (1 + self.panic * self.model.failures / len(self.model.banks))
            leaving = min(rate * self.deposits[bank], self.flighty[bank])
            self.flighty[bank] -= leaving
            bank.pay_out(leaving)

    def _ratio_seen(self, bank: Bank) -> float:
        hidden = self.hidden_seen * bank.hidden_loss
        if hidden and bank.total_assets > hidden:
            return (bank.equity - hidden) / (bank.total_assets - hidden)
        return bank.capital_ratio

    def _uninsured(self, bank: Bank) -> float:
        if not self.uninsured:
            return (1 - self.insured) * self.deposits[bank]
        amount = bank.data[self.uninsured]
        if isinstance(amount, str) or not amount >= 0:
            raise InputError(f"The {self.uninsured} of {bank.name} is {amount!r}; give an amount.")
        return min(amount, self.deposits[bank])
