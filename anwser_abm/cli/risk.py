"""`anwser risk`, `landscape`, `sweep` and `optimize`."""

from typing import Annotated, Any

import typer

from .delivery import Output
from .flags import examples, option, pairs, with_options
from .options import RiskOptions

EXAMPLES = {
    "risk": examples(
        ("anwser risk paper-n500", "over many networks and portfolios"),
        ("anwser risk paper-n500 --fixed --precision 0.1%", "one system, more precisely"),
        ("anwser risk --set market.distribution=multivariate-t", "with correlated falls"),
    ),
    "landscape": examples(
        ("anwser landscape paper-n500 --out results", "the table, and figures in three formats"),
        ("anwser landscape paper-n2", "the exact landscape of two banks"),
    ),
    "sweep": examples(
        ("anwser sweep paper-n500 --vary system.capital_ratio=5%,7%,9%", "what capital buys"),
        (
            "anwser sweep --vary network.degree=2,8 --vary contagion.rule=zero-recovery,shortfall",
            "two keys at once",
        ),
    ),
    "optimize": examples(
        ("anwser optimize paper-n500 --objective tail-failures", "the mildest worst case"),
    ),
}
Steps = Annotated[int | None, option("--steps", "N", "Steps along each axis; by default 10.")]


@with_options
def risk(options: RiskOptions, output: Output) -> None:
    """Estimate how many banks fail, on average and in the worst case.

    A scenario that generates its system is averaged over many such systems, unless --fixed.
    """
    from ..studies.estimate import estimate_risk
    from .printing.risk import print_risk

    with options.computing("risk", output) as scenario:
        found = estimate_risk(scenario, **options.estimation(output))
    tables = {"distribution": found.distribution, "by_bank": found.by_bank}
    record = _record(found.to_dict(), options)
    output.deliver(record, scenario, lambda: print_risk(found, scenario), tables, found.plot)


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
        _record(found.to_dict(), options),
        scenario,
        lambda: print_landscape(found, hint=not output.out),
        {"landscape": found.table, "border": found.border},
        lambda: found.plot(relative=relative),
    )


@with_options
def sweep(
    options: RiskOptions,
    output: Output,
    vary: Annotated[
        list[str] | None, option("--vary", "KEY=V1,V2,...", "A key and its values. Once or twice.")
    ] = None,
) -> None:
    """Estimate the risk at each value of one or two parameters."""
    from ..scenario.toml import parse_value
    from ..studies import sweeps
    from .printing.risk import print_sweep

    with options.computing("sweep", output) as scenario:
        lists = pairs("--vary", vary or [], "system.capital_ratio=0.05,0.07")
        values = {key: list(map(parse_value, text.split(","))) for key, text in lists.items()}
        found = sweeps.sweep(scenario, values, **options.estimation(output))
    record, tables = _record(found.to_dict(), options), {"sweep": found.table}
    output.deliver(record, scenario, lambda: print_sweep(found), tables, found.plot)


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
    record = _record(found.to_dict(), options)
    output.deliver(record, scenario, lambda: print_optimum(found, land), tables, land.plot)


def _record(result: dict[str, Any], options: RiskOptions) -> dict[str, Any]:
    asked = options.estimation(Output())
    return result | {
        "goal": {key: asked[key] for key in ("precision", "quantile", "method", "fixed")}
    }
