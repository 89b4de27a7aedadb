"""One system under one scenario, in which weighted draws are played and added up."""

import functools

import numpy as np

from .. import rules
from ..engines import tally
from ..engines.choice import Engines
from ..engines.outcome import Ends, Engine
from ..system.banking_system import BankingSystem, tolerance
from ..system.selection import mask
from . import measures
from .sums import Sums

NOBODY = np.array(False)  # is made to fail


class Case:
    """With the `holdings` of each of its cells: cells by banks by assets."""

    def __init__(
        self, engines: Engines, system: BankingSystem, holdings: np.ndarray | None = None
    ) -> None:
        self.engines, self.system = engines, system
        self.holdings = system.holdings[None] if holdings is None else holdings
        self.buffers = rules.buffers(system, engines.scenario.contagion)
        self.counted = mask(system, engines.scenario.counted)
        assets = self.counted * system.total_assets
        self.sizes = assets / (system.total_assets[self.counted].sum() or 1)

    @functools.cached_property
    def engine(self) -> Engine:
        return self.engines.on(self.system)

    def safe_fall(self, holdings: np.ndarray) -> float:
        """Nothing that is counted happens unless some asset falls by more than this."""
        held, engines = holdings.sum(axis=1), self.engines
        marked_down = isinstance(engines.scenario.contagion, rules.ExAnte)  # even with no fall
        if engines.eventful or engines.measures or marked_down or (self.buffers < 0).any():
            return -np.inf
        fall = (1 - 1e-9) * (self.buffers[held > 0] / held[held > 0]).min(initial=1e99)
        falls = np.full((1, holdings.shape[1]), fall)
        (equity,) = self.engine.play(holdings, falls, NOBODY, True).equity
        no_loan_is_lost = equity >= self.system.capital - fall * held - tolerance(self.system)
        return fall if no_loan_is_lost.all() else 0.0

    def count(self, sums: Sums, cell: int, draws: dict[str, np.ndarray], ends: Ends) -> None:
        """Each of the `draws` has its batch, its weight, and the columns that tell its shock."""
        batch, weights, fates = draws["batch"], draws["weight"], (ends.first, ends.ever)
        tally.add_crises(sums.tallies, cell, batch, fates, weights, self.sizes, self.counted)
        parts = {}
        if self.engines.measures:
            parts = measures.by_bank(ends, self.system.capital, self.counted)
        totals = {name: own.sum(axis=1) for name, own in parts.items()} | ends.reports
        for name, values in totals.items():
            means = np.bincount(batch, weights * values, len(sums.tallies))
            sums.add_mean(name, (slice(None), cell), means)
        if not sums.kept:
            return
        draws = draws | {"initial": ends.first[:, self.counted].sum(axis=1)} | totals
        if sums.keeps_banks:
            draws["failed"] = ends.ever
            for name, own in parts.items():  # as shares, which fit in half the room
                total = np.where(totals[name], totals[name], 1)[:, None]
                draws[f"shares of {name}"] = (own / total).astype(np.float32)
        sums.kept[cell].append(draws)
