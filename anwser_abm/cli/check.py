"""`anwser check`."""

import contextlib
import sys
from typing import Any

from ..base.errors import InputError, collecting_notes, doubts_among, warn
from .delivery import Output
from .flags import Json, examples, with_options
from .options import CrisisOptions

EXAMPLES = examples(
    ("anwser check --banks banks.xlsx --loans matrix.csv", "is the matrix the right way round?"),
    ("anwser check --banks banks.csv --returns prices.csv", "what is the worst past fall?"),
)


@with_options
def check(options: CrisisOptions, json: Json = False) -> None:
    """Show how your files are read, before any crisis. It exits with 0 if they can be used."""
    from ..files.reading import collecting_sources
    from ..scenario import checkup
    from .printing.check import print_findings, print_tables

    with collecting_sources() as sources, collecting_notes() as notes:
        try:
            with contextlib.redirect_stdout(sys.stderr):  # for a plugin's prints
                scenario = options.load()
                system = scenario.build_system()
                found: dict[str, Any] = checkup.findings(scenario, system)
        except InputError:
            if not json:
                print_tables(checkup.tables_read(sources), notes)
            raise
        for note in system.notes:
            warn(note)
    tables, doubts = checkup.tables_read(sources), doubts_among(notes)

    def show() -> None:
        print_tables(tables, notes)
        print_findings(checkup.in_words(found), len(doubts))

    record = {"tables": tables, "doubts": doubts, "notes": notes} | found
    Output(json=json).deliver(record, None, show, {})
