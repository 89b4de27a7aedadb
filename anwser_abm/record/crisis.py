"""The record of a finished crisis."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..base.errors import expect, unknown
from ..system.banking_system import BankingSystem
from . import narrative
from .aftermath import system_after
from .comparison import Comparison
from .explanation import explain
from .journal import LOAN, PRICE, Entry
from .notes import notes
from .record import Record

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
        mergers: For each bank that was absorbed, the one that took it over.

    >>> crisis = aw.read_scenario().run()
    >>> crisis.rounds[0], crisis.final
    (['Poplar Bank'], 16)
    """

    def __init__(self, model: "ContagionModel | Record") -> None:
        self._record = record = model if isinstance(model, Record) else record_of(model.so_far())
        self.system = record.system
        self.rule = record.rule.name
        self.shock, self.probability = record.shock.falls, record.shock.probability
        self.settled = record.settled
        self.rounds: list[list[str]] = record.rounds
        self.initial: int = record.initial
        self.final: int = record.final
        self.reasons: dict[str, str] = record.reasons
        self.mergers: dict[str, str] = record.mergers
        self.equity = record.equity
        last = record.history.rounds[-1] if record.history.rounds else None
        self.prices = last.prices if last else dict.fromkeys(self.system.assets, 1.0)
        self.reports: dict[str, float] = last.reports if last else {}

    def __repr__(self) -> str:
        return f"<Crisis: {narrative.outcome(self._record)}>"

    @cached_property
    def notes(self) -> list[str]:
        """What a reader of the result should know, such as that a behavior needs no loss to act."""
        return notes(self._record)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each round and bank: its balance sheet, and whether it has failed."""
        return self._record.history.table()

    @property
    def ratio(self) -> float | None:
        """A = |F_∞| / |F_0|, the bankruptcy reproductive ratio. None with no first failure."""
        return self.final / self.initial if self.initial else None

    @cached_property
    def journal(self) -> pd.DataFrame:
        """A row for each change in a bank, with its cause. `change` is that in its equity."""
        rows = [(bank, *entry) for bank, entry in self._record.entries]
        types = {"bank": str} | Entry.__annotations__
        journal = pd.DataFrame(rows, columns=list(types)).astype(types)
        journal.insert(0, "round", journal.pop("round"))
        return journal

    @cached_property
    def by_round(self) -> pd.DataFrame:
        """A row for each round: new failures, |F_j|, its losses by cause, and the reports."""
        rounds = self._record.history.rounds
        new = np.array([len(round.failing) for round in rounds], int)
        counts = pd.DataFrame({"new_failures": new, "failures": new.cumsum()}).rename_axis("round")
        return self._with_losses(counts).join(pd.DataFrame([round.reports for round in rounds]))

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
                "failure_round": pd.array(list(self._record.failure_round.values()), dtype="Int64"),
                "reason": pd.Series(self.reasons, dtype=str).reindex(self.system.banks).array,
                "total_assets": self.system.total_assets,
                "capital": self.system.capital,
            },
            index=pd.Index(self.system.banks, name="bank"),
        )
        if self.mergers:
            banks["absorbed_by"] = pd.Series(self.mergers)
        return self._with_losses(banks).assign(equity=list(self.equity.values()))

    def explain(self, bank: str) -> str:
        """In words and numbers: what used up this bank's capital, and the chain to the shock."""
        if str(bank) not in self._record.position:
            raise unknown("bank", bank, self.system.banks)
        return str(explain(self._record, str(bank)))

    def compare(self) -> Comparison:
        """Run the same system and shock without each behavior, to see what it changed."""
        return Comparison(self, self._record)

    def system_after(self, failed: str = "closed") -> BankingSystem:
        """The banks as this crisis leaves them, so that the next can start there.

        Today's prices become 1, and a loss that was hidden is booked. Loans between survivors are
        at face value again, loans from outside count as deposits, and open orders and calls lapse.
        A bank that was absorbed lives on in its heir.

        Args:
            failed: "closed" takes failed banks out. What their lenders have not lost is paid in
                cash, and what they had lent is owed to outsiders. "reopened" keeps them, with
                their assets, and their debts to banks less what was lost. Then deposits are cut,
                as far as it takes to bring back their first equity / assets.
        """
        return system_after(self.system, self._record.books, failed)

    def plot(self, ax: Any = None) -> "Figure":
        """The network at the end, beside the failures in each round."""
        from ..visualization.figures.crisis import plot_crisis

        return plot_crisis(self, ax=ax)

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
        causes = ("reasons", "losses", "reports", "rule", "shock", "probability", "mergers")
        return {key: getattr(self, key) for key in outcome + causes} | {
            "indices": self.system.indices
        }

    def _with_losses(self, table: pd.DataFrame) -> pd.DataFrame:
        for cause in self.losses:
            entries = self.journal[self.journal["cause"] == cause]
            change = entries.groupby(table.index.name)["change"].sum()
            table[f"{cause}_loss"] = 0.0 - change.reindex(table.index, fill_value=0.0)
        return table.reset_index()


def record_of(crisis: Crisis) -> Record:
    return crisis._record  # noqa: SLF001
