"""The record of a finished crisis."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import expect, unknown
from ..simulation.bank import Bank
from ..simulation.behavior import Behavior
from ..system.banking_system import BankingSystem
from . import narrative
from .comparison import Comparison
from .explanation import explain
from .journal import LOAN, PRICE, SELL, Entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..simulation.model import ContagionModel


class Crisis:
    """What happened, as `ContagionModel.run` returns it.

    Attributes:
        system: The banks before the shock, with the changes that behaviors made to them.
        rule: The loss rule's name.
        shock: Each asset's fall in round 0.
        probability: The chance that a draw breaks any bank, if the shock was drawn on that
            condition. Otherwise None.
        rounds: For each round up to the last failure, the banks that newly fail.
        initial: |F_0|, the number of banks that fail in round 0.
        final: |F_∞|, the number that fail in all.
        reasons: For each failed bank: "insolvent", "illiquid", "made to fail", or a behavior's own.
        reports: What the behaviors reported at the end, as in {"bailout.cost": 12.5}.
        equity: Each bank's equity at the end.
        prices: Each asset's price at the end.
        settled: False if `max_rounds` came while losses were still moving.
        history: A row for each round and bank: its balance sheet, and whether it has failed.
    """

    def __init__(self, model: "ContagionModel") -> None:
        self.system = model.system
        self.rule = model.rule.name
        self.shock, self._distribution, self.probability = model.market._shock
        self.settled = model.settled
        self.prices = dict(model.market.prices)
        self.equity = {name: bank.equity for name, bank in model.banks.items()}

        self.reasons: dict[str, str] = {
            n: str(bank.failure_reason) for n, bank in model.banks.items() if bank.failed
        }
        self._reports = model.datacollector.model_vars["reports"]
        self.reports: dict[str, float] = self._reports[-1]

        self._forced, self._minimum = model.fail, model.rule.minimum_capital_ratio
        self._model = model._again()
        self._given: BankingSystem = model._given[0]
        self._behaviors: dict[str, Behavior] = model._given[1]
        self._prices: list[dict[str, float]] = model.datacollector.model_vars["prices"]
        self._last_round = model.round
        self._rows = {name: bank._entries for name, bank in model.banks.items()}
        self._failure_round = {name: bank.failure_round for name, bank in model.banks.items()}
        self._position = {name: position for position, name in enumerate(model.banks)}

        self.rounds: list[list[str]] = list(model.datacollector.model_vars["newly_failed"])
        while len(self.rounds) > 1 and not self.rounds[-1]:
            self.rounds.pop()
        self.initial: int = len(self.rounds[0])
        self.final: int = sum(map(len, self.rounds))

        states = model.datacollector.get_agenttype_vars_dataframe(Bank)
        order = np.lexsort((states["bank"].map(self._position), states["round"]))
        self.history: pd.DataFrame = states.iloc[order].reset_index(drop=True)

    def __repr__(self) -> str:
        return f"<Crisis: {narrative.outcome(self)}>"

    @property
    def ratio(self) -> float | None:
        """A = |F_∞| / |F_0|, the bankruptcy reproductive ratio. None with no first failure."""
        return self.final / self.initial if self.initial else None

    @cached_property
    def journal(self) -> pd.DataFrame:
        """A row for each change in a bank, with its cause. `change` is that in its equity."""
        rows = [(bank, *row) for bank, booked in self._rows.items() for row in booked]
        types = {"bank": str} | Entry.__annotations__
        journal = pd.DataFrame(rows, columns=list(types)).astype(types)
        journal.insert(0, "round", journal.pop("round"))
        return journal.sort_values("round", kind="stable", ignore_index=True)

    @cached_property
    def by_round(self) -> pd.DataFrame:
        """A row for each round: new failures, |F_j|, its losses by cause, and the reports."""
        failures = self.history.groupby("round")["failed"].sum()
        counts = {"new_failures": np.diff(failures, prepend=0), "failures": failures}
        return self._with_losses(pd.DataFrame(counts)).join(pd.DataFrame(self._reports))

    @cached_property
    def losses(self) -> dict[str, float]:
        """All banks' losses by cause: "price" (the shock), "loan", and each behavior with any."""
        changes = self.journal[self.journal["change"] != 0].groupby("cause")["change"].sum()
        return {PRICE: 0.0, LOAN: 0.0} | (-changes).to_dict()

    @cached_property
    def by_bank(self) -> pd.DataFrame:
        """A row for each bank: when it failed, and the losses between its capital and equity."""
        banks = pd.DataFrame(
            {
                "failure_round": pd.array(list(self._failure_round.values()), dtype="Int64"),
                "reason": pd.Series(self.reasons, dtype=str).reindex(self.system.banks).array,
                "total_assets": self.system.total_assets,
                "capital": self.system.capital,
            },
            index=pd.Index(self.system.banks, name="bank"),
        )
        return self._with_losses(banks).assign(equity=list(self.equity.values()))

    def explain(self, bank: str) -> str:
        """In words and numbers: what used up this bank's capital, and the chain to the shock."""
        if str(bank) not in self._position:
            raise unknown("bank", bank, self.system.banks)
        return str(explain(self, str(bank)))

    def compare(self) -> Comparison:
        """Run the same system and shock without each behavior, to see what it changed."""
        return Comparison(self)

    def plot(self) -> "Figure":
        """The network at the end, beside the failures in each round."""
        from ..visualization.figures.crisis import plot_crisis

        return plot_crisis(self)

    def to_html(self, title: str = "") -> str:
        """One page that replays the crisis, with no Python and no network."""
        from ..visualization.player.page import page

        expect("title", title, str | None, "text")
        return page(self, title)

    def _repr_html_(self) -> str:
        from ..visualization.player.page import frame

        return frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `anwser run --json` prints it."""
        outcome = ("rounds", "initial", "final", "ratio", "settled", "equity", "prices")
        causes = ("reasons", "losses", "reports", "rule", "shock", "probability")
        return {key: getattr(self, key) for key in outcome + causes} | {
            "indices": self.system.indices
        }

    def _again(self, **changes: Any) -> "Crisis":
        return self._model(**changes).run()

    @cached_property
    def _entries(self) -> dict[str, list[Entry]]:
        return {bank: list(map(Entry._make, rows)) for bank, rows in self._rows.items()}

    @cached_property
    def _by_round(self) -> list[list[tuple[str, Entry]]]:
        rounds: list[list[tuple[str, Entry]]] = [[] for _ in range(self._last_round + 1)]
        for bank, entries in self._entries.items():
            for entry in entries:
                rounds[entry.round].append((bank, entry))
        return rounds

    @cached_property
    def _largest_sellers(self) -> dict[tuple[int, str], str]:
        """For each round and asset."""
        sales = [
            (e.amount, b, e) for b, own in self._entries.items() for e in own if e.action == SELL
        ]
        return {(sale.round, sale.source): bank for _, bank, sale in sorted(sales)}

    def _with_losses(self, table: pd.DataFrame) -> pd.DataFrame:
        for cause in self.losses:
            entries = self.journal[self.journal["cause"] == cause]
            change = entries.groupby(table.index.name)["change"].sum()
            table[f"{cause}_loss"] = 0.0 - change.reindex(table.index, fill_value=0.0)
        return table.reset_index()
