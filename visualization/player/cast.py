"""Who is in the picture beside the banks, and what ties them: holdings, contracts and groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...behaviors.bank_run import BankRun
from ...behaviors.table import contracts
from ...record.kinds import by_kind
from ...record.record import Record
from ...system.selection import mask
from .numbers import rounded

CROWD = 60  # more banks than this are drawn in groups
_MOST_ASSETS, _MOST_CONTRACTS = 8, 500
_MOSTLY = 2 / 3
_TIERS = (  # from this share of the area on
    (0.6, ("very large ", "large ", "middling ", "small ")),
    (0.25, ("large ", "small ")),
    (0.0, ("",)),
)


class Cast:
    """Places have the record's numbers, less those of the assets that share one card.

    Attributes:
        assets: The names on their cards.
        place: For each of the record's places, its number in the picture.
        group: For each bank of a crowd, the number of its group, which comes after all places.
        with_contracts: The behaviors that have a table of them.
    """

    def __init__(self, record: Record) -> None:
        self._record, system, places = record, record.system, record.places
        banks, assets = len(system.banks), len(system.assets)
        largest = np.argsort(-np.abs(system.holdings).sum(axis=0), kind="stable")
        own = np.sort(largest if assets <= _MOST_ASSETS else largest[: _MOST_ASSETS - 1])
        card = np.full(assets, len(own))
        card[own] = np.arange(len(own))
        self.assets = [system.assets[n] for n in own]
        if len(own) < assets:
            self.assets.append("other assets")
        self._on_card = card[:, None] == np.arange(len(self.assets))
        self._holdings = system.holdings @ self._on_card
        self._outsiders = places.names[places.first_outsider :]
        self.size = banks + len(self.assets) + len(self._outsiders)
        outsiders = np.arange(self.size - len(self._outsiders), self.size)
        self.place = np.r_[np.arange(banks), banks + card, outsiders]
        self.group: np.ndarray | None = None
        self._groups: list[tuple[str, str]] = []
        if banks > CROWD:
            self.group, self._groups = self._in_groups()
        self._contracts = {
            name: tables
            for name, behavior in record.behaviors.items()
            if (tables := contracts(behavior, system.banks))
        }
        self.with_contracts = set(self._contracts)

    def prices(self, prices: Mapping[str, float]) -> list[float]:
        """For each card. Assets that share one count as much as is held of them."""
        weights = (
            self._on_card * (np.abs(self._record.system.holdings).sum(axis=0) + 1e-300)[:, None]
        )
        return rounded(np.array(list(prices.values())) @ (weights / weights.sum(axis=0)))

    def data(self) -> dict[str, Any]:
        tables = (table for own in self._contracts.values() for table in own.items())
        rows = [(title, row) for title, own in tables for row in own]
        rows.sort(key=lambda pair: -abs(pair[1].amount or 0))
        kinds = self._record.places.kinds
        return {
            "assets": self.assets,
            "holdings": [rounded(held) for held in self._holdings.T],
            "outsiders": self._outsiders,
            "contracts": [
                {"table": title} | row._asdict() for title, row in rows[:_MOST_CONTRACTS]
            ],
            "kinds": kinds if set(kinds) != {"bank"} else [],
            "groups": self._groups,
            "group": [] if self.group is None else self.group.tolist(),
            "insured": self._insured(),
        }

    def _in_groups(self) -> tuple[np.ndarray, list[tuple[str, str]]]:
        """By kind or else by portfolio, and a large group again by size, into equal areas."""
        sizes, sorts = self._record.system.total_assets, self._sorts()
        area = np.maximum(sizes, 0.25 * sizes.mean()) + 1e-300  # the smallest are drawn larger
        group, labels = np.zeros(len(sizes), int), list[tuple[str, str]]()
        for kind, portfolio in sorted(set(sorts)):
            own = np.flatnonzero([sort == (kind, portfolio) for sort in sorts])
            own = own[np.argsort(-sizes[own], kind="stable")]
            differ_in_size = sizes[own[0]] > 2 * sizes[own[-1]]
            share = area[own].sum() / area.sum() if differ_in_size else 0
            tiers = next(words for least, words in _TIERS if share >= least)
            before = (np.cumsum(area[own]) - area[own]) / area[own].sum()
            tier = np.minimum(before * len(tiers), len(tiers) - 1).astype(int)
            for n in np.unique(tier).tolist():
                members = own[tier == n]
                group[members] = self.size + len(labels)
                labels.append((by_kind([tiers[n] + kind] * len(members)), portfolio))
        return group, labels

    def _sorts(self) -> list[tuple[str, str]]:
        kinds, held = self._record.places.kinds, np.abs(self._holdings)
        if len(set(kinds)) > 1 or held.shape[1] < 2:
            return [(kind, "") for kind in kinds]
        is_specialist = held.max(axis=1) > _MOSTLY * held.sum(axis=1)
        return [
            (kinds[0], f"mostly {self.assets[asset]}" if mostly else "mixed holdings")
            for asset, mostly in zip(held.argmax(axis=1).tolist(), is_specialist, strict=True)
        ]

    def _insured(self) -> list[float]:
        """Each bank's deposits that would stay in a run. Empty if nothing tells them apart."""
        system = self._record.system
        deposits = system.deposits.clip(0)
        runs = [one for one in self._record.behaviors.values() if isinstance(one, BankRun)]
        uninsured = np.zeros(len(deposits))
        if not runs:
            if (column := system.data.get("uninsured")) is None or column.dtype == object:
                return []
            uninsured += np.nan_to_num(column)
        for run in runs:
            given = system.data[run.uninsured] if run.uninsured else (1 - run.insured) * deposits
            applies = mask(system, run.only)
            uninsured[applies] = given[applies]
        return rounded((deposits - uninsured).clip(0))
