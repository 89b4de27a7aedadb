"""`anwser run`."""

import functools
from typing import Annotated

from ..errors import warn
from .delivery import deliver
from .options import CrisisOptions, Json, Out, examples, option, with_options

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
    out: Out = None,
    json: Json = False,
) -> None:
    """Run one crisis and show who fails in each round.

    With no --shock or --fail, the shock is drawn among those that break at least one bank.
    """
    from ..files.results import crisis_tables
    from ..simulation import narrative
    from .printing.crisis import print_crisis

    scenario, folder = options.load(), options.folder(out, "run")
    crisis = scenario.run()
    explanations = {bank: crisis.explain(bank) for bank in explain or []}
    for note in filter(None, [*crisis.system.notes, narrative.cut_short(crisis)]):
        warn(note)
    record = crisis.to_dict() | ({"explanations": explanations} if explanations else {})
    show = functools.partial(print_crisis, crisis, scenario, explanations.values())
    deliver(record, scenario, folder, json, show, crisis_tables(crisis) if folder else {})
