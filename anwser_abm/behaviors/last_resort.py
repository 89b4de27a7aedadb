"""Bagehot's rule: lend freely to solvent banks, against collateral."""

from collections import defaultdict

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior


class LenderOfLastResort(Behavior):
    """A central bank lends solvent banks the cash that they lack, so that they need not sell."""

    name = "lender-of-last-resort"
    outsider = "the central bank"

    limit: float = parameter(
        0.5,
        "The most that a bank can borrow, as a share of its assets other than cash",
        label="Loans / collateral",
        ge=0,
        le=1,
    )

    def start(self) -> None:
        self.lent: dict[Bank, float] = defaultdict(float)

    def intervene(self) -> None:
        for bank in self.banks:
            if bank.shortage and not (bank.failed or bank.insolvent):
                room = self.limit * (bank.total_assets - bank.cash) - self.lent[bank]
                loan = max(min(bank.shortage, room), 0)
                bank.borrow(loan)
                self.lent[bank] += loan

    def report(self) -> dict[str, float]:
        """Its cost is what it has lent to banks that failed all the same."""
        cost = sum(loan for bank, loan in self.lent.items() if bank.failed)
        return {"lent": sum(self.lent.values()), "cost": cost}
