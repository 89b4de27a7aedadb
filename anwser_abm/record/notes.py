"""What a reader of a crisis should know, beside its numbers."""

from collections import defaultdict

from .. import rules
from ..base.errors import InputError, collecting_notes
from ..base.words import count, listing
from . import journal, narrative
from .record import Record


def notes(record: Record) -> list[str]:
    vain = record.in_vain and (
        f"Nothing came of {listing(record.in_vain, 3)}: the bank had failed, "
        "or lacked the cash, holdings or debt for it."
    )
    found = [*record.system.notes, *rules.notes(record.rule), *too_eager(record), vain]
    found += [narrative.stopped_at_zero(record), narrative.cut_short(record)]
    return [str(note) for note in found if note]


def too_eager(record: Record) -> list[str]:
    """Behaviors that act with no loss at all, as when real banks start below a trigger."""
    if not _first_movers(record):
        return []
    try:
        with collecting_notes():  # said before
            calm = record.rerun(shock={}, fail=(), timeline=(), max_rounds=1)
    except InputError:  # a user's code need not expect a crisis without a cause
        return []
    return eager_behaviors(calm)


def eager_behaviors(calm: Record) -> list[str]:
    """From the first two rounds of a crisis with no shock."""
    sentences = []
    for name, banks in _first_movers(calm).items():
        relative = getattr(calm.behaviors[name], "relative_trigger", None) == 0
        fix = f" To judge each by its own start, set behaviors.{name}.relative_trigger." * relative
        sentences.append(
            f"{name} acts before any loss: with no shock at all, it would act on {len(banks):,} of "
            f"{count(len(calm.system.banks), 'bank')}.{fix}"
        )
    return sentences


def _first_movers(record: Record) -> dict[str, set[str]]:
    """For each behavior, the banks that it acts on in round 0. Their trades are booked in 1."""
    banks = defaultdict(set)
    if record.behaviors:
        early = [line for line in record.lines if line[0] < 2 and line[2] != journal.LOAN]
        for bank, entry in journal.entries(early, record.system.banks):
            in_time = entry.round == 0 or entry.action in (journal.SELL, journal.BUY)
            if (
                in_time
                and entry.cause in record.behaviors
                and not journal.ACTIONS[entry.action].passive
            ):
                banks[entry.cause].add(bank)
    return banks
