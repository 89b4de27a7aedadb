"""How the files were read."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...base.words import count, listing
from .terminal import console

_MOST_FIELDS = 12


def print_tables(tables: Mapping[str, Mapping[str, Any]], notes: Sequence[str]) -> None:
    for role, table in tables.items():
        fields = [
            f"{field} from {header or 'the first column'!r}"
            for field, header in table["fields"].items()
        ]
        if more := fields[_MOST_FIELDS:]:
            fields[_MOST_FIELDS:] = [f"and {len(more):,} more"]
        kept = [f"kept as data: {listing(map(repr, table['kept']))}"] * bool(table["kept"])
        rows = f" ({count(table['rows'], 'row' if fields else 'loan')})" * bool(table["rows"])
        _section(f"{role.capitalize()}: {table['title']}{rows}", fields + kept)
    if notes:
        _section("Decisions, and what was left out", notes)


def print_findings(findings: Mapping[str, list[str]]) -> None:
    for heading, lines in findings.items():
        _section(heading, lines)
    console().print("These can be used.", style="bold")


def _section(heading: str, lines: Sequence[str]) -> None:
    console().print(heading, style="bold")
    console().print("".join(f"  {line}\n" for line in lines))
