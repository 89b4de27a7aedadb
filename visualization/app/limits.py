"""How much one visitor may ask of the laptop that serves them all. See docs/app-details.md."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from ...base.errors import InputError, Message, collecting_notes
from ...base.limits import time_limit
from ...behaviors.table import tables_from
from ...engines.choice import Engines
from ...files.formats.text import Limits, limited
from ...scenario.scenario import Scenario
from ...system.banking_system import BankingSystem

UPLOAD_BYTES = 8_000_000
LINK_CHARACTERS = 20_000
GENERATED = {"banks": 1000, "loans": 30_000, "assets": 20}
UPLOADED = {"banks": 10_000, "loans": 100_000, "assets": 50}
# No wider matrix of loans fits into an upload.
FILES = Limits(unpacked=40_000_000, columns=2100, banks=UPLOADED["banks"])
ROUNDS = 1000
SECONDS, LANDSCAPE_SECONDS = 10, 120
CURVE_SECONDS = 1  # nobody asked for a curve, so it must not keep anything else waiting

_WORK = 6_000_000  # banks and loans, times rounds
_WORK_ON_ARRAYS, _WORK_ON_AGENTS = 30_000_000, 300_000  # the same, times crises


@contextlib.contextmanager
def enforced() -> Iterator[list[Message]]:
    """Around a visitor's work: its time is limited, it opens no file, and its notes are kept."""
    with collecting_notes() as notes, time_limit(SECONDS), tables_from(None), limited(FILES):
        yield notes


def check_changes(changes: Any) -> None:
    if not isinstance(changes, Mapping) or len(json.dumps(changes)) > LINK_CHARACTERS:
        raise InputError(f"A link may hold {LINK_CHARACTERS:,} characters; start over.")
    if any(key.partition(".")[0] in ("tables", "reconstruction") for key in changes):
        raise InputError("A link cannot name tables; use Upload.")


def check_generated(scenario: Scenario, allowed: Scenario | None = None) -> None:
    """Before anything is built. The host's own scenario may be as large as they made it."""
    if not scenario.tables:
        own = _planned(allowed) if allowed and not allowed.tables else {}
        _check(_planned(scenario), {k: max(most, own.get(k, 0)) for k, most in GENERATED.items()})


def check_uploaded(system: BankingSystem) -> None:
    sizes = {"banks": system.banks, "loans": system.amounts, "assets": system.assets}
    _check({noun: len(items) for noun, items in sizes.items()}, UPLOADED)


def check_totals(system: BankingSystem) -> None:
    _check({"banks": len(system.banks)}, {"banks": GENERATED["banks"]})


def with_capped_rounds(scenario: Scenario, system: BankingSystem) -> Scenario:
    most = min(scenario.max_rounds, ROUNDS, max(_WORK // _size(system), 30))
    return scenario.model_copy(update={"max_rounds": most})


def crises(engines: Engines, system: BankingSystem, wanted: int) -> int:
    """How many can be played within about a second."""
    on_agents = engines.name == "agents"
    affordable = (_WORK_ON_AGENTS if on_agents else _WORK_ON_ARRAYS) // _size(system)
    if affordable < 100:
        raise InputError(
            "That takes many crises, and here they are too slow for the app; "
            f"use fewer banks{', or only behaviors that run in bulk' * on_agents}."
        )
    return min(wanted, affordable)


def check_ranking(engines: Engines, system: BankingSystem) -> None:
    """It takes a crisis for each bank, unless the rule lets a quick search do."""
    banks = len(system.banks)
    if not engines.searches(system) and crises(engines, system, banks) < banks:
        raise InputError("With this rule, so many banks are too slow for the app; use anwser rank.")


def _size(system: BankingSystem) -> int:
    return 5 * len(system.banks) + len(system.amounts)


def _planned(scenario: Scenario) -> dict[str, float]:
    banks, network = scenario.system.banks, scenario.network
    degree = getattr(network, "degree", banks - 1 if network.name == "complete" else 2)
    assets = scenario.portfolio.assets
    count = assets if isinstance(assets, int) else len(assets)
    return {"banks": banks, "loans": banks * min(degree, banks), "assets": count}


def _check(sizes: Mapping[str, float], limits: Mapping[str, float]) -> None:
    for noun, most in limits.items():
        if sizes[noun] > most:
            raise InputError(
                f"That is {sizes[noun]:,.0f} {noun}, and the app takes up to {most:,.0f}; "
                "choose fewer, or use the command line."
            )
