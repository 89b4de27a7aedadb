"""A crisis as the plain data that the player shows. types.d.ts describes it."""

from collections.abc import Collection
from typing import Any

from ...base.words import count
from ...record import journal, narrative
from ...record.crisis import Crisis, record_of
from ...record.explanation import explain
from ...record.kinds import by_kind
from ...system.indices import NAMES
from .cast import Cast
from .frames import frames
from .picture import digest, picture


def replay(crisis: Crisis, explained: bool = True, known: Collection[str] = ()) -> dict[str, Any]:
    """The app's page asks for an explanation when it needs one, and keeps the `known` pictures."""
    record, system = record_of(crisis), crisis.system
    heirs = {bank: record.by_bank[bank] for bank in record.mergers}
    key, cast = digest(system), Cast(record)
    size = count(len(system.amounts), "loan"), count(len(system.assets), "asset")
    return {
        "key": key,
        "picture": None if key in known else picture(system),
        "cast": cast.data(),
        "banks": {
            "failureRound": list(record.failure_round.values()),
            "reason": [record.reasons.get(bank) for bank in system.banks],
            "uncounted": [n for n, counted in enumerate(record.counted) if not counted],
            "absorbed": {
                record.position[bank]: (entry.round, entry.source)
                for bank, entries in heirs.items()
                for entry in entries
                if entry.action == journal.ABSORBED
            },
            "explanation": [explanation(crisis, bank) for bank in system.banks if explained],
        },
        "frames": frames(record, cast),
        "hasRatio": narrative.has_ratio(record),
        "isRunning": record.is_running,
        "origin": narrative.origin(record),
        "size": ", ".join([by_kind(record.places.kinds, most=6), *size]),
        "indices": [
            (", ".join(NAMES[key]), f"{round(value, 9):.3g}")
            for key, value in system.indices.items()
            if NAMES[key][1] and value is not None
        ],
        "notes": [note for note in crisis.notes if note != narrative.cut_short(record)],
    }


def explanation(crisis: Crisis, bank: str) -> dict[str, Any]:
    record = record_of(crisis)
    told = explain(record, bank)
    return vars(told) | {"chain": [(record.position[name], text) for name, text in told.chain]}
