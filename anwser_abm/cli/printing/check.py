"""How the files were read."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...base.errors import doubts_among
from ...base.words import count, listing
from .terminal import console

_MOST_FIELDS = 12
_FATES = {"kept": "kept as data", "unused": "not used, as the other figures give them"}


def print_tables(tables: Mapping[str, Mapping[str, Any]], notes: Sequence[str]) -> None:
    if doubts := doubts_among(notes):
        _section("Doubts", doubts, "bold yellow")
    for role, table in tables.items():
        fields = [
            f"{field} from {header or 'the first column'!r}"
            for field, header in table["fields"].items()
        ]
        if more := fields[_MOST_FIELDS:]:
            fields[_MOST_FIELDS:] = [f"and {len(more):,} more"]
        kept = [f"{fate}: {listing(map(repr, table[x]))}" for x, fate in _FATES.items() if table[x]]
        rows = f" ({count(table['rows'], 'row' if fields else 'loan')})" * bool(table["rows"])
        _section(f"{role.capitalize()}: {table['title']}{rows}", fields + kept)
    if routine := [note for note in notes if note not in doubts]:
        _section("Decisions, and what was left out", routine)


def print_findings(findings: Mapping[str, list[str]], doubts: int) -> None:
    for heading, lines in findings.items():
        _section(heading, lines)
    if doubts:
        verdict = f"Look at the {count(doubts, 'doubt')} at the top before you use these."
        console().print(verdict, style="bold yellow")
    else:
        console().print("These can be used.", style="bold")


def _section(heading: str, lines: Sequence[str], style: str = "bold") -> None:
    console().print(heading, style=style)
    console().print("".join(f"  {line}\n" for line in lines))
