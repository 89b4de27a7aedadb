"""Who fails in each of many crises: the model's rounds on arrays of banks by crises."""

from collections.abc import Collection
from types import SimpleNamespace

import numpy as np
from scipy import sparse

from ..base.limits import check_time
from ..rules import Rule, buffers
from ..system.banking_system import BankingSystem, tolerance


class Cascades:
    def __init__(self, system: BankingSystem, rule: Rule, max_rounds: int) -> None:
        self.system, self.rule, self.max_rounds = system, rule, max_rounds
        self.buffers = buffers(system, rule)
        shape = (len(system.banks),) * 2
        self.loans = sparse.csr_array((system.amounts, (system.lenders, system.borrowers)), shape)

    def safe_fall(self, holdings: np.ndarray) -> float:
        """Nothing happens unless some asset falls by more than this."""
        held = holdings.sum(axis=1)
        if (self.buffers < 0).any():
            return -np.inf
        fall = (1 - 1e-9) * (self.buffers[held > 0] / held[held > 0]).min(initial=1e100)
        losses = fall * held[:, None]
        calm = not self.shares_lost(losses, 0 * losses, losses == np.inf).any()
        return fall if calm else 0.0

    def shares_lost(self, prices: np.ndarray, loans: np.ndarray, failed: np.ndarray) -> np.ndarray:
        """Given the losses on prices and on loans."""
        system = self.system
        equity = system.capital[:, None] - prices - loans
        banks = SimpleNamespace(
            failed=failed,
            capital=system.capital[:, None],
            equity=equity * (np.abs(equity) > tolerance(system)[:, None]),
            external_assets=system.external_assets[:, None] - prices,
            interbank_assets=system.interbank_assets[:, None] - loans,
            interbank_liabilities=system.interbank_liabilities[:, None],
            debts=(system.deposits + system.interbank_liabilities)[:, None],
        )
        return np.clip(self.rule.share_lost(banks), 0, 1)

    def fates(
        self, holdings: np.ndarray, falls: np.ndarray, fail: Collection[str] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Who fails first, and who at all: crises by banks."""
        prices = np.einsum("ba,ca->bc", holdings, falls)
        forced = np.zeros((len(prices), 1), dtype=bool)
        forced[[bank in fail for bank in self.system.banks] if fail else []] = True
        first, ever, _ = self.play(prices, np.broadcast_to(forced, prices.shape), settle=False)
        return first.T, ever.T

    def play(
        self, prices: np.ndarray, forced: np.ndarray, settle: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Who fails first and at all, and the losses on loans, which are final with `settle`."""
        first = (prices > self.buffers[:, None]) | forced
        ever, losses = first.copy(), np.zeros(prices.shape)
        loans, moving = losses.copy(), np.arange(prices.shape[1])
        for round in range(1, self.max_rounds + 1):
            check_time()
            shares = np.maximum(self.shares_lost(prices, loans, ever[:, moving]), forced)
            before, loans = loans, self.loans @ shares
            ever[:, moving] |= prices + loans > self.buffers[:, None]
            moved = (np.abs(loans - before) > tolerance(self.system)[:, None]).any(axis=0)
            moved &= round < self.max_rounds and (settle or ~ever[:, moving].all(axis=0))
            if not moved.all():
                losses[:, moving[~moved]] = loans[:, ~moved]
                prices, loans, forced = (x[:, moved] for x in (prices, loans, forced))
                moving = moving[moved]
            if not moved.any():
                break
        return first, ever, losses
