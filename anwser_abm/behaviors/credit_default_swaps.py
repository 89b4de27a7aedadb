"""Credit default swaps, which the ANWSER model's authors took up in its sequel."""

from collections import defaultdict

from ..base.errors import InputError
from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..simulation.books.figures import by_seniority
from .table import Table


class CreditDefaultSwaps(Behavior):
    """Sellers of protection pay for what a failed bank does not repay.

    `only` limits the banks whose failure is insured.
    """

    name = "credit-default-swaps"

    swaps: Table = parameter(
        Table.of(buyer=Bank, seller=Bank, reference=Bank, notional=float),
        "The contracts: buyer, seller, reference and notional",
    )
    hedged: float = parameter(
        0.5, "With no table: the share of every loan that is insured", label="Insured", ge=0, le=1
    )
    sellers: int = parameter(
        1, "And how many of the largest banks share the selling", label="Sellers", ge=1, le=30
    )

    def start(self) -> None:
        self.contracts: dict[Bank, list[tuple[Bank, Bank, float]]] = defaultdict(list)
        for swap in self.swaps:
            if swap.buyer is swap.seller or swap.notional < 0:
                raise InputError(
                    f"The swap that {swap.buyer.name} bought on {swap.reference.name} needs "
                    "another bank as its seller, and a notional of 0 or more."
                )
            self.contracts[swap.reference].append((swap.seller, swap.buyer, swap.notional))
        if not self.swaps:
            self._insure_all_loans()
        self.covered: dict[Bank, float] = defaultdict(float)  # the share that has been claimed
        self.claims = 0.0

    def react(self, bank: Bank) -> None:
        """Under some rules a failed bank's lenders go on losing, and the swaps go on paying."""
        if bank.failed and (share := self._share_lost(bank) - self.covered[bank]) > 0:
            self.covered[bank] += share
            for seller, buyer, notional in self.contracts[bank]:
                seller.pay(share * notional, to=buyer)
                self.claims += share * notional

    def report(self) -> dict[str, float]:
        return {"claims": self.claims}

    def _share_lost(self, bank: Bank) -> float:
        """A bank that owes other banks nothing has no such share, so the rule is asked."""
        if any(bank.lenders.values()):
            return bank.share_lost
        if bank.failure_reason == "made to fail":
            return 1.0
        return min(max(self.model.rule.share_lost(bank), 0.0), 1.0)

    def _insure_all_loans(self) -> None:
        largest = by_seniority(self.model.banks.values())
        for borrower in self.banks:
            for lender, amount in borrower.lenders.items():
                sellers = [b for b in largest[: self.sellers] if b not in (lender, borrower)]
                for seller in sellers:
                    notional = self.hedged * amount / len(sellers)
                    self.contracts[borrower].append((seller, lender, notional))
