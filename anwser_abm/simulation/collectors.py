"""What Mesa's data collector records after each round."""

from operator import attrgetter
from typing import TYPE_CHECKING

import mesa

from .bank import Bank

if TYPE_CHECKING:
    from .model import ContagionModel

_BANK_STATE = (
    "failed",
    "equity",
    "external_assets",
    "interbank_assets",
    "interbank_liabilities",
    "deposits",
    "outside_loans",
    "cash",
)


def make_collector() -> mesa.DataCollector:
    # Mesa's own step counter starts at 1 and is due to go, so each record carries its round.
    return mesa.DataCollector(
        model_reporters={
            "round": "round",
            "failed": _failed,
            "newly_failed": _newly_failed,
            "prices": lambda model: dict(model.market.prices),
            "reports": "reports",
        },
        agenttype_reporters={
            Bank: {"round": attrgetter("model.round"), "bank": attrgetter("name")}
            | {item: attrgetter(item) for item in _BANK_STATE}
        },
    )


def _failed(model: "ContagionModel") -> list[str]:
    """F_j: every bank that has failed so far."""
    return [name for name, bank in model.banks.items() if bank.failed]


def _newly_failed(model: "ContagionModel") -> list[str]:
    return [name for name, bank in model.banks.items() if bank.failure_round == model.round]
