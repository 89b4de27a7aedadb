"""`anwser run`."""

import functools
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import warn
from .delivery import Output
from .flags import GraphML, examples, option, with_options
from .options import CrisisOptions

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
    output: Output,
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
) -> None:
    """Run one crisis and show who fails in each round.

    With no --shock or --fail, the shock is drawn among those that break at least one bank.
    """
    from ..record.crisis import record_of
    from .printing.crisis import print_crisis

    with options.computing("run", output) as scenario:
        crisis = scenario.run()
        comparison, notes = crisis.compare() if compare else None, crisis.notes
    explanations = {bank: crisis.explain(bank) for bank in explain or []}
    for note in notes:
        warn(note)
    record = crisis.to_dict() | ({"explanations": explanations} if explanations else {})
    tables = {}
    if output.out:
        from ..scenario.results import crisis_tables

        tables = crisis_tables(crisis)
    if comparison:
        record["comparison"], tables["comparison"] = comparison.to_dict(), comparison.table
    if graphml:
        output.write(graphml, record_of(crisis).given.to_graphml(), "the system", scenario)
    if html:
        output.write(html, crisis.to_html(scenario.title), "the replay", scenario)
    show = functools.partial(print_crisis, crisis, scenario, explanations.values(), comparison)
    output.deliver(record, scenario, show, tables, comparison.plot if comparison else None)
