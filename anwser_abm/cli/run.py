"""`anwser run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import warn
from .options import CrisisOptions, examples, option, with_options

EXAMPLES = examples(
    ("anwser run paper-n500 --shock bonds=0.1,equities=-0.02", "bonds fall 10%, equities rise 2%"),
    ('anwser run --fail "Alder Bank" --explain "Birch Trust"', "one failure, and what it costs"),
    ("anwser run --set system.capital_ratio=0.08 --seed 3", "more capital, and other draws"),
    ("anwser run --banks banks.csv --loans loans.csv --out results", "your own tables"),
)


@with_options
def run(
    options: CrisisOptions,
    explain: Annotated[
        list[str] | None, option("--explain", "BANK", "Tell why a bank failed or survived.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "Write CSVs and the scenario that reproduces them.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
) -> None:
    """Run one crisis and show who fails in each round.

    With no --shock or --fail, the shock is drawn among those that break at least one bank.
    """
    from ..files.results import to_json, write_crisis
    from ..simulation import narrative
    from .report import print_crisis

    scenario = options.load()
    crisis = scenario.run()
    explanations = {bank: crisis.explain(bank) for bank in explain or []}
    for note in filter(None, [*crisis.system.notes, narrative.cut_short(crisis)]):
        warn(note)
    if out:
        write_crisis(crisis, scenario, out, options.inputs)
    if json:
        extra = {"explanations": explanations} if explanations else {}
        print(to_json(crisis.to_dict() | extra, scenario), end="")
    else:
        print_crisis(crisis, scenario, explanations.values())
    if out:
        print(f"Wrote the tables and scenario.toml to {out}", file=sys.stderr)
