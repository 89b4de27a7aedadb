"""New loans in place of those that were called."""

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..system.banking_system import ROUNDING


class Refinancing(Behavior):
    """A bank that loses funding asks healthy banks for new loans, so that it need not sell.

    The soundest borrower asks first, and the lender with most spare cash is asked first. The new
    loans are like any other, so a borrower that fails later takes its helpers' money with it.
    """

    name = "refinancing"

    healthy_ratio: float = parameter(
        0.04, "A bank lends from this equity / assets on", label="Lend from", ge=0, le=1
    )
    borrower_ratio: float = parameter(
        0.01, "Nobody lends to a bank below this equity / assets", label="Refuse below", ge=0, le=1
    )
    limit: float = parameter(
        0.25,
        "The most that a bank lends anew to one borrower, as a share of its own equity",
        label="Loan / equity",
        ge=0,
        le=10,
    )

    def start(self) -> None:
        self.loans: dict[tuple[Bank, Bank], float] = {}  # all that was lent anew

    def intervene(self) -> None:
        borrowers = self.queue(self._place_as_borrower)
        lenders = self.queue(self._place_as_lender) if borrowers else []
        spare = {lender: lender.cash - lender.due for lender in lenders}
        for borrower in borrowers:
            need = borrower.shortage
            for lender in lenders:
                lent = self.loans.get((lender, borrower), 0.0)
                loan = min(need, spare[lender], self.limit * lender.equity - lent)
                if loan > 1e-9 * lender.total_assets:  # any less may be rounding
                    lender.lend(borrower, loan)
                    self.loans[lender, borrower] = lent + loan
                    spare[lender] -= loan
                    need -= loan
                if need <= 0:
                    break

    def report(self) -> dict[str, float]:
        return {"lent": sum(self.loans.values())}

    def _place_as_borrower(self, bank: Bank) -> float | None:
        asks = bank.shortage and self._is_above(bank, self.borrower_ratio)
        return -bank.capital_ratio if asks else None

    def _place_as_lender(self, bank: Bank) -> float | None:
        offers = bank.cash > bank.due and self._is_above(bank, self.healthy_ratio)
        return bank.due - bank.cash if offers else None

    def _is_above(self, bank: Bank, ratio: float) -> bool:
        is_lost = bank.failed or bank.insolvent or bank.name in self.model.fail
        return not is_lost and bank.capital_ratio >= ratio - ROUNDING
