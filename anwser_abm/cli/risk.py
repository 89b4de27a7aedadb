"""`anwser risk`, `landscape` and `optimize`."""

from typing import Annotated

import typer

from ..base.errors import InputError
from .delivery import Output
from .flags import examples, option, with_options
from .options import RiskOptions

EXAMPLES = {
    "risk": examples(
        ("anwser risk paper-n500", "over many networks and portfolios"),
        ("anwser risk paper-n500 --fixed --precision 0.1%", "one system, more precisely"),
        ("anwser risk --set market.distribution=multivariate-t", "with correlated falls"),
        ("anwser risk --target capital_lost", "losses too, and each bank's part in them"),
    ),
    "landscape": examples(
        ("anwser landscape paper-n500 --out results", "the table, and figures in three formats"),
        ("anwser landscape paper-n2", "the exact landscape of two banks"),
    ),
    "optimize": examples(
        ("anwser optimize paper-n500 --objective tail-failures", "the mildest worst case"),
    ),
}
Steps = Annotated[int | None, option("--steps", "N", "Steps along each axis; by default 10.")]


@with_options
def risk(
    options: RiskOptions,
    output: Output,
    keep_draws: Annotated[
        bool, typer.Option("--keep-draws", help="With --out, write every draw and its weight.")
    ] = False,
) -> None:
    """Estimate how many banks fail, on average and in the worst case.

    A scenario that generates its system is averaged over many such systems, unless --fixed.
    """
    from ..studies.estimate import estimate_risk
    from .printing.outcomes import outcome_tables
    from .printing.risk import print_risk

    if keep_draws and not output.out:
        raise InputError("--keep-draws writes a table; add --out DIR.")
    with options.computing("risk", output) as scenario:
        found = estimate_risk(scenario, keep_draws=keep_draws or None, **options.estimation(output))
    tables = {"distribution": found.distribution, "by_bank": found.by_bank}
    tables |= outcome_tables(found) if output.out else {}
    tables |= {"draws": found.weighted_draws} if keep_draws else {}
    target = found.outcomes.get(options.target or "")
    figure = {"outcome": target.plot} if target and "quantile" in target.to_dict() else {}
    output.deliver(
        options.recorded(found.to_dict()),
        scenario,
        lambda: print_risk(found, scenario, options.target),
        tables,
        found.plot,
        more_plots=figure,
    )


@with_options
def landscape(
    options: RiskOptions,
    output: Output,
    steps: Steps = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Plot diversity as a share of its maximum.")
    ] = False,
) -> None:
    """Map the risk over the portfolios' diversity and exposure."""
    from ..studies import landscapes
    from .printing.risk import print_landscape

    with options.computing("landscape", output) as scenario:
        found = landscapes.landscape(scenario, steps=steps, **options.estimation(output))
    output.deliver(
        options.recorded(found.to_dict()),
        scenario,
        lambda: print_landscape(found, hint=not output.out),
        {"landscape": found.table, "border": found.border},
        lambda: found.plot(relative=relative),
    )


@with_options
def optimize(
    options: RiskOptions,
    output: Output,
    objective: Annotated[
        str,
        option("--objective", "NAME", "mean-ratio (default), tail-ratio, mean- or tail-failures."),
    ] = "mean-ratio",
    steps: Steps = None,
) -> None:
    """Find the diversity and exposure with the least risk."""
    from ..studies import landscapes
    from ..studies.optimum import check_objective
    from .printing.risk import print_optimum

    check_objective(objective)
    with options.computing("optimize", output) as scenario:
        land = landscapes.landscape(scenario, steps=steps, **options.estimation(output))
    found = land.optimize(objective)
    tables = {"best": found.best, "landscape": land.table, "border": land.border}
    record = options.recorded(found.to_dict())
    output.deliver(record, scenario, lambda: print_optimum(found, land), tables, land.plot)
