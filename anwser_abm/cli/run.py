"""`anwser run`."""

import functools
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import warn
from .delivery import deliver, write_graphml
from .options import CrisisOptions, GraphML, Json, Out, examples, option, with_options

EXAMPLES = examples(
    ("anwser run paper-n500 --shock bonds=0.1,equities=-0.02", "bonds fall 10%, equities rise 2%"),
    ('anwser run --fail "Alder Bank" --explain "Birch Trust"', "one failure, and what it costs"),
    ("anwser run --set system.capital_ratio=0.08 --seed 3", "more capital, and other draws"),
    ("anwser run --behavior fire-sales --compare", "what fire sales change"),
    ("anwser run --banks banks.csv --loans loans.csv --out results", "your own tables"),
)


@with_options
def run(
    options: CrisisOptions,
    explain: Annotated[
        list[str] | None, option("--explain", "BANK", "Tell why a bank failed or survived.")
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Run it without each behavior too.")
    ] = False,
    html: Annotated[
        Path | None, option("--html", "FILE", "Write a page that replays the crisis.")
    ] = None,
    graphml: GraphML = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run one crisis and show who fails in each round.

    With no --shock or --fail, the shock is drawn among those that break at least one bank.
    """
    from ..files.results import crisis_tables
    from ..files.writing import write_one
    from ..simulation import narrative
    from .printing.crisis import print_crisis

    with options.computing("run", out) as (scenario, folder):
        crisis = scenario.run()
        comparison = crisis.compare() if compare else None
    explanations = {bank: crisis.explain(bank) for bank in explain or []}
    for note in filter(None, [*crisis.system.notes, narrative.cut_short(crisis)]):
        warn(note)
    record = crisis.to_dict() | ({"explanations": explanations} if explanations else {})
    tables = crisis_tables(crisis) if folder else {}
    if comparison:
        record["comparison"], tables["comparison"] = comparison.to_dict(), comparison.table
    write_graphml(graphml, crisis._given, scenario)
    if html:
        write_one(html, crisis.to_html(scenario.title))
        print(f"Wrote the replay to {html}", file=sys.stderr)
    show = functools.partial(print_crisis, crisis, scenario, explanations.values(), comparison)
    deliver(record, scenario, folder, json, show, tables, comparison.plot if comparison else None)
