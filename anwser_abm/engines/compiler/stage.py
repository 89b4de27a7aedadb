"""What all stand-ins of one program share: its system, and the memory that it will need."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...scenario.scenario import Scenario
from ...system.banking_system import BankingSystem
from ..arrays import machine as m
from .tracer import Place, Symbol, Tracer, Unsupported, refusing

_MOST_TEXTS = 100


class Stage:
    """One system, and whose turn it is. It notes the lists, slots and data that a program needs."""

    def __init__(self, tracer: Tracer, scenario: Scenario, system: BankingSystem) -> None:
        self.tracer, self.scenario, self.system = tracer, scenario, system
        self.cause, self.is_pricing = "", False
        by_asset = range(m.BY_ASSET, m.BY_ASSET + 4 * len(system.assets))
        self.moving = {
            m.EXTERNAL,
            m.EQUITY,
            m.CASH,
            m.TOTAL,
            m.RATIO,
            m.VALUE,
            *by_asset,
        }  # with prices
        self.slots: dict[tuple[str, str, str], Place] = {}  # by verb, cause and asset
        self.rule: Any = None  # its stand-in

    def single(self, key: Any) -> Symbol:
        return Symbol(self.tracer, self.tracer.column(m.SINGLES, key))

    def ask(
        self, verb: str, asset: str, at: Place, operation: int, amount: Any, limit: Any
    ) -> None:
        key = verb, self.cause, asset
        slot = self.slots.setdefault(key, self.tracer.column(at.region, ("slot", key)))
        out = slot._replace(loop=at.loop, offset=at.offset)
        self.tracer.write(operation, amount, limit, out, list(self.slots).index(key))

    def asset(self, asset: Any) -> str:
        if asset is not None and asset not in self.system.assets:
            raise InputError("no such asset")
        return asset or ""

    def datum(self, at: Place, title: str) -> Any:
        """Text takes a way of its own for each value, so that it can be real text."""
        column = (self.system.data if at.region == m.BANKS else self.system.loan_data)[title]
        place = self.tracer.column(at.region, ("data", at.region, title))
        value = Symbol(self.tracer, place._replace(loop=at.loop, offset=at.offset))
        if column.dtype != object:
            return bool(value) if column.dtype == bool else value
        texts = list(np.unique(column))
        if len(texts) > _MOST_TEXTS:
            raise Unsupported(f"reads {title!r}, which has many different texts", "make it numbers")
        low, high = 0, len(texts)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if value < middle else (middle, high)
        return texts[low]


class Columns:
    """`bank.data`, or an edge of the graph."""

    def __init__(self, stage: Stage, at: Place, own: Mapping[str, Any]) -> None:
        self._stage, self._at, self._own = stage, at, own
        self._titles = stage.system.data if at.region == m.BANKS else stage.system.loan_data

    def __getitem__(self, title: str) -> Any:
        return self._own[title] if title in self._own else self._stage.datum(self._at, title)

    def __contains__(self, title: str) -> bool:
        return title in self._own or title in self._titles

    def get(self, title: str, default: Any = None) -> Any:
        return self[title] if title in self else default  # noqa: SIM401

    __bool__ = __eq__ = __iter__ = refusing("takes the data as a whole", "read one column")
    __setitem__ = refusing("writes to a bank's or a loan's data", "keep it in a dict on self")
