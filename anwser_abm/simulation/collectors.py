"""What Mesa's data collector records after each round."""

import functools
from collections.abc import Mapping, Sequence
from operator import attrgetter
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from ..base.errors import InputError, expect
from ..record.history import History
from .bank import Bank

if TYPE_CHECKING:
    from .model import ContagionModel

Reporters = Mapping[str, Any] | None


class Collector(mesa.DataCollector):
    """F_j and the banks' states would grow as banks × rounds. They are filled in when asked for."""

    def __init__(
        self, history: History, banks: Sequence[Bank], of_model: Reporters, of_banks: Reporters
    ) -> None:
        self._history, self._banks, self._is_collecting = history, banks, True
        own = {
            "round": "round",
            "failures": "failures",
            "failed": functools.partial(_later),
            "newly_failed": functools.partial(_newly_failed, history),
            "prices": _prices,
            "reports": "reports",
        }
        for name, given in (("model_reporters", of_model), ("agent_reporters", of_banks)):
            expect(name, given, Mapping | None, 'a dict, as in {"equity": "equity"}')
        for taken in sorted(own.keys() & (of_model or {})):
            raise InputError(
                f"The collector has a {taken!r} of its own; name your reporter otherwise."
            )
        by_name = {key: _by_name(reporter) for key, reporter in (of_banks or {}).items()}
        super().__init__(own | dict(of_model or {}), by_name)
        self._is_collecting = False

    @property
    def model_vars(self) -> dict[str, list[Any]]:
        failed = self._model_vars.get("failed")
        if not self._is_collecting and failed and failed[-1] is None:
            position = {bank: n for n, bank in enumerate(self._history.banks)}
            for n in range(failed.index(None), len(failed)):
                so_far = {*(failed[n - 1] if n else ()), *self._model_vars["newly_failed"][n]}
                failed[n] = sorted(so_far, key=position.__getitem__)
        return self._model_vars

    @model_vars.setter
    def model_vars(self, series: dict[str, list[Any]]) -> None:
        self._model_vars = series

    def collect(self, model: "ContagionModel") -> None:
        self._is_collecting = True
        try:
            super().collect(model)
        finally:
            self._is_collecting = False
        if self.agent_reporters and not hasattr(self, "_collection_steps"):
            # Mesa 3.3's batch_run counts from 0, and would pair a round with the last one's banks.
            self._agent_records[model.round] = self._agent_records.pop(max(self._agent_records))

    def get_agenttype_vars_dataframe(self, agent_type: type) -> pd.DataFrame:
        """For `Bank`: the rows of `Crisis.history`, with the columns of your `agent_reporters`."""
        if agent_type is not Bank:
            return super().get_agenttype_vars_dataframe(agent_type)
        table = self._history.table()
        ids = np.tile([bank.unique_id for bank in self._banks], len(self._history.rounds))
        table.index = pd.MultiIndex.from_arrays(
            [table["round"] + 1, ids], names=["Step", "AgentID"]
        )
        own = self.get_agent_vars_dataframe().items() if self.agent_reporters else ()
        return table.assign(**{str(name): column.to_numpy() for name, column in own})

    def _record_agents(self, model: "ContagionModel") -> Any:
        """A reporter is for banks, and would fail on the market."""
        return super()._record_agents(SimpleNamespace(agents=self._banks))


def _later(model: "ContagionModel") -> None:
    return None


def _newly_failed(history: History, model: "ContagionModel") -> list[str]:
    return history.rounds[-1].failing if history.rounds else []


def _prices(model: "ContagionModel") -> dict[str, float]:
    return dict(model.market.prices)


def _by_name(reporter: Any) -> Any:
    """Mesa would make a function of a name, which cannot be pickled and hides a misspelling."""
    return attrgetter(reporter) if isinstance(reporter, str) else reporter
