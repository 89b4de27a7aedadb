"""Three ways to keep a failing bank open with no public money."""

from typing import Literal

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..simulation.books.figures import by_seniority
from ..system.banking_system import ROUNDING
from ..system.ties import smallest_first


class Resolution(Behavior):
    """A bank that is about to fail is saved by its creditors, by a levy, or by a merger."""

    name = "resolution"

    tool: Literal["bail-in", "levy", "merger"] = parameter(
        "bail-in", "Who pays: its creditors, all sound banks, or one that absorbs it", label="Tool"
    )
    target_ratio: float = parameter(
        0.02,
        "The equity / assets, over any required minimum, that it gets and that no payer goes below",
        label="Restore to",
        ge=0,
        le=0.5,
    )
    outside_share: float = parameter(
        0.1,
        "For a bail-in: the share of its deposits that can be cut, beside all its debt to banks",
        label="Deposits at risk",
        ge=0,
        le=1,
    )

    def start(self) -> None:
        margin = max(self.target_ratio, 1e-9)  # so that rounding cannot undo a rescue
        self.target = min(margin + self.model.rule.minimum_capital_ratio, 0.99)
        self.at_risk = {bank: self.outside_share * max(bank.deposits, 0) for bank in self.banks}
        self.resolved: set[Bank] = set()
        self.cost = 0.0

    def intervene(self) -> None:
        """Requests are settled only later, so `equity` and `assets` follow what they will do."""
        if not any(self._is_short(b.equity, b.total_assets) and not b.failed for b in self.banks):
            return
        standing = [b for b in self.model.banks.values() if not (b.failed or b.absorbed_by)]
        standing = by_seniority(b for b in standing if b.name not in self.model.fail)
        self.equity = {bank: bank.equity for bank in standing}
        self.assets = {bank: bank.total_assets for bank in standing}
        self.liquid = {bank: bank.cash + bank.holdings_value - bank.due for bank in standing}
        self.debts: dict[Bank, dict[Bank, float]] = {}
        self.means: dict[Bank, float] | None = None  # of those who can pay a levy, once known
        tool = {"bail-in": self._bail_in, "levy": self._levy, "merger": self._merge}[self.tool]
        waiting = self.queue(lambda bank: -bank.total_assets if self._is_failing(bank) else None)
        for bank in waiting:  # a bail-in adds the lenders that it breaks
            if self._is_failing(bank):
                waiting += tool(bank)

    def report(self) -> dict[str, float]:
        """The cost is to other banks and to depositors."""
        return {"resolved": len(self.resolved), "cost": self.cost}

    def _bail_in(self, bank: Bank) -> list[Bank]:
        """All who are at risk lose the same share. If that cannot be enough, none is cut."""
        debts = self.debts[bank] = self.debts.get(bank) or dict(bank.lenders)
        need, room = -self._surplus(bank), sum(debts.values()) + self.at_risk[bank]
        if not self._covers(room, need, bank):
            del self.equity[bank]  # its need can only grow
            return []
        need = min(need, room)
        for lender, debt in debts.items():
            cut = debt * need / room
            bank.write_down(cut, lender)
            debts[lender] -= cut
            if lender in self.equity:  # it may have written some of that down already
                loan = self.model.graph[lender][bank]
                self._gain(lender, cut and -cut * (1 - loan["lost"] / loan["amount"]))
        bank.write_down(self.at_risk[bank] * need / room)
        self.at_risk[bank] *= 1 - need / room
        self.equity[bank] += need
        self._count(bank, need)
        return by_seniority(b for b in debts if b in self.at_risk and self._is_failing(b))

    def _levy(self, bank: Bank) -> list[Bank]:
        """Each pays the same share of what it has above the target, as far as that is liquid."""
        need = -self._surplus(bank) / (1 - self.target)  # what it gets adds to its assets too
        if self.means is None:
            means = ((b, min(self._surplus(b), self.liquid[b])) for b in self.equity)
            self.means = {payer: x for payer, x in means if x > 0}
            self.room = sum(self.means.values())
        if self._covers(room := self.room, need, bank):
            for payer, own in self.means.items():
                payer.pay(need * own / room, to=bank)
                self.equity[payer] -= need * own / room
                self.liquid[payer] -= need * own / room
            self._gain(bank, need)
            self.means = None
            self._count(bank, need)
        return []

    def _merge(self, bank: Bank) -> list[Bank]:
        """With the bank that has most above the target, if the two together still meet it."""
        heir = smallest_first(self.equity, lambda other: -self._surplus(other))[0]
        if self._covers(self._surplus(heir), -self._surplus(bank), bank):
            heir.absorb(bank)
            self._count(bank, max(-self.equity[bank], 0))
            self.equity[heir] += self.equity.pop(bank)
            self.assets[heir] += self.assets.pop(bank)
        return []

    def _is_failing(self, bank: Bank) -> bool:
        return bank in self.equity and self._is_short(self.equity[bank], self.assets[bank])

    def _is_short(self, equity: float, assets: float) -> bool:
        return equity < (self.model.rule.minimum_capital_ratio - ROUNDING) * assets

    def _covers(self, room: float, need: float, bank: Bank) -> bool:
        return room > 0 and need <= room + ROUNDING * self.assets[bank]

    def _surplus(self, bank: Bank) -> float:
        return self.equity[bank] - self.target * self.assets[bank]

    def _gain(self, bank: Bank, change: float) -> None:
        self.equity[bank] += change
        self.assets[bank] += change

    def _count(self, bank: Bank, cost: float) -> None:
        self.resolved.add(bank)
        self.cost += cost
