"""How the model calls the hooks, and takes their answers."""

import math
from typing import Any

from ...arrays import layout as m
from . import books
from .model import Model


def as_number(answer: Any) -> float:
    assert not isinstance(answer, str)
    return float(answer)


def issue(banks: Any, others: Any, verb: str, /, **arguments: Any) -> None:
    for bank in banks:
        if len(banks) == 1 or bank not in others:
            getattr(bank, verb)(**arguments)


def owes_banks(bank: Any) -> bool:
    return bank.interbank_liabilities > bank._tolerance and bank._reason != m.FORCED


def reports_of(name: str, behavior: Any, reports: Any) -> None:
    for key, value in behavior.report().items():
        assert math.isfinite(value)
        reports[f"{name}.{key}"] = float(value)


def hand_in_reports() -> None:
    for name, value in books.get_added(Model(), "reports").items():
        books.note_report(name, value)
