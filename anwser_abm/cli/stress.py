"""`anwser rank`, `reverse` and `reconstruct`."""

from functools import partial
from typing import Annotated

from ..base import parameters
from .delivery import Output
from .flags import Engine, GraphML, examples, option, with_options
from .options import ScenarioOptions, ShockOptions

EXAMPLES = {
    "rank": examples(
        ("anwser rank --banks banks.csv --loans loans.csv --rule debtrank", "your own banks"),
        ("anwser rank --shock bonds=0.08", "in a bad year"),
    ),
    "reverse": examples(
        ('anwser reverse --bank "Cedar Mutual"', "what it takes to break this bank"),
        ("anwser reverse paper-n500 --failures 250", "or half of all banks"),
    ),
    "reconstruct": examples(
        ("anwser reconstruct --banks totals.xlsx --out network", "the most even network"),
        ("anwser reconstruct --banks totals.csv --method fitness --density 10%", "a sparse one"),
    ),
}


@with_options
def rank(options: ShockOptions, output: Output, engine: Engine = None) -> None:
    """Fail each bank in turn: who does most harm, and who is most exposed."""
    from ..stress import ranking
    from .printing.stress import print_ranking

    with options.computing("rank", output) as scenario:
        found = ranking.rank(scenario, engine=engine)
    show, tables = partial(print_ranking, found, scenario), {"ranking": found.table}
    output.deliver(found.to_dict(), scenario, show, tables, found.plot)


@with_options
def reverse(
    options: ScenarioOptions,
    output: Output,
    bank: Annotated[str | None, option("--bank", "NAME", "The bank that is to fail.")] = None,
    failures: Annotated[int | None, option("--failures", "N", "Or how many; by default 1.")] = None,
    engine: Engine = None,
) -> None:
    """Find the smallest fall that brings down a bank, or a number of banks."""
    from ..stress import reversal
    from .printing.stress import print_reversal

    with options.computing("reverse", output) as scenario:
        found = reversal.reverse(scenario, bank=bank, failures=failures, engine=engine)
    record = found.to_dict() | {"goal": {"bank": bank, "failures": failures}}
    show, tables = (
        partial(print_reversal, found, scenario),
        {"falls": found.table, "curves": found.curves},
    )
    output.deliver(record, scenario, show, tables, found.plot)


@with_options
def reconstruct(
    options: ScenarioOptions,
    output: Output,
    method: Annotated[
        str | None, option("--method", "NAME", "max-entropy (default), min-density or fitness.")
    ] = None,
    density: Annotated[
        str | None, option("--density", "D", "For fitness, the share of all possible loans.")
    ] = None,
    graphml: GraphML = None,
) -> None:
    """Estimate the loans from each bank's interbank assets and liabilities."""
    from ..scenario.results import system_tables
    from ..scenario.toml import parse_value
    from .printing.stress import print_reconstruction

    with options.computing("reconstruct", output) as scenario:
        changes = {"density": parse_value(density), "method": "fitness"} if density else {}
        changes |= {"method": method} if method else {}
        if changes or not scenario.reconstruction:
            scenario = scenario.replace({"reconstruction": changes or {"method": "max-entropy"}})
        assert scenario.tables
        assert scenario.reconstruction
        totals = scenario.tables.read_totals(sheets=bool(graphml))
        system = scenario.reconstruction.apply(totals, scenario.seed)
    tables, indices = system_tables(system) if output.out else {}, system.indices
    if not totals.has_sheets:  # the system's are made up
        tables |= {"banks": totals.to_pandas()[0]}
        indices |= dict.fromkeys(["interbank_ratio", "capital_ratio"])
    if graphml:
        output.write(graphml, system.to_graphml(), "the system", scenario)
    record = {
        "method": parameters.settings(scenario)["reconstruction"]["method"],
        "loans": len(system.amounts),
        "indices": indices,
    }
    show = partial(
        print_reconstruction, system, scenario, indices, hint=not (output.out or graphml)
    )
    output.deliver(record, scenario, show, tables)
