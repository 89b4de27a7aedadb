"""Mesa's data collector, made to look at the banks alone."""

import functools
from collections.abc import Mapping
from operator import attrgetter
from types import FunctionType
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from ...base.errors import InputError, expect
from ..bank import Bank
from .ledger import Ledger

if TYPE_CHECKING:
    from ..model import ContagionModel

Reporters = Mapping[str, Any] | None


class Collector(mesa.DataCollector):
    def __init__(
        self,
        ledger: Ledger,
        series: Mapping[str, Any],
        of_model: Reporters,
        of_banks: Reporters,
    ) -> None:
        for name, given in (("model_reporters", of_model), ("agent_reporters", of_banks)):
            expect(name, given, Mapping | None, 'a dict, as in {"equity": "equity"}')
        for taken in sorted(series.keys() & (of_model or {})):
            raise InputError(
                f"The collector has a {taken!r} of its own; name your reporter otherwise."
            )
        self._ledger = ledger
        super().__init__(
            {key: _by_name(x) for key, x in {**series, **(of_model or {})}.items()},
            {key: _by_name(reporter) for key, reporter in (of_banks or {}).items()},
        )

    def collect(self, model: "ContagionModel") -> None:
        self.model_reporters.update({k: _bound(x, model) for k, x in self.model_reporters.items()})
        super().collect(_OnlyBanks(model))

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        """Your `agent_reporters`, or with none the banks' states."""
        if self.agent_reporters:
            return super().get_agent_vars_dataframe()
        return self.get_agenttype_vars_dataframe(Bank)

    def get_agenttype_vars_dataframe(self, agent_type: type) -> pd.DataFrame:
        """For `Bank`: the rows of `Crisis.history`, with the columns of your `agent_reporters`."""
        if agent_type not in (Bank, self._ledger.terms.bank_type):
            return super().get_agenttype_vars_dataframe(agent_type)
        history = self._ledger.history
        table = history.table()
        ids = np.tile([bank.unique_id for bank in self._ledger.banks], len(history.rounds))
        table.index = pd.MultiIndex.from_arrays(
            [table["round"] + 1, ids], names=["Step", "AgentID"]
        )
        own = self.get_agent_vars_dataframe().items() if self.agent_reporters else ()
        return table.assign(**{str(name): column.to_numpy() for name, column in own})


class _OnlyBanks:
    """The model as Mesa's collector is to see it. A reporter for banks would fail on the market."""

    def __init__(self, model: "ContagionModel") -> None:
        self._model, self.agents = model, model.banks.values()
        self.steps = model.round  # Mesa 3.3's batch_run looks for a round under its number from 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)


def _bound(reporter: Any, model: "ContagionModel") -> Any:
    """In Mesa's form of a function and its arguments, so that it gets the model itself."""
    takes_model = isinstance(reporter, attrgetter | FunctionType | functools.partial)
    return [reporter, [model]] if takes_model else reporter


def _by_name(reporter: Any) -> Any:
    """Mesa would make a function of a name, which cannot be pickled and hides a misspelling."""
    return attrgetter(reporter) if isinstance(reporter, str) else reporter
