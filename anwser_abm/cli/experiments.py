"""`anwser play`, `compare` and `sweep`."""

from pathlib import Path
from typing import Annotated, Any

from ..base.errors import InputError
from .delivery import Output
from .flags import examples, option, pairs, with_options
from .options import RiskOptions, WorkOptions

EXAMPLES = {
    "play": examples(
        ("anwser play --shocks stress.csv", "a row for each scenario, a column for each asset"),
        ("anwser play --shocks stress.csv --behavior fire-sales --out results", "with every bank"),
    ),
    "compare": examples(
        ("anwser compare --policy bailout --policy extra-capital", "each against no policy"),
        ("anwser compare --policy thick:system.capital_ratio=9%", "any key, under a name"),
    ),
    "sweep": examples(
        ("anwser sweep paper-n500 --vary system.capital_ratio=5%,7%,9%", "what capital buys"),
        (
            "anwser sweep --vary network.degree=2,8 --vary contagion.rule=zero-recovery,shortfall",
            "two keys at once",
        ),
        (
            "anwser sweep --vary behaviors.bailout.budget=0.1,0.3,1 --subject-to bailout.cost=1",
            "the best case under a budget",
        ),
    ),
}
_NO_POLICY = "none"


@with_options
def play(
    options: WorkOptions,
    output: Output,
    shocks: Annotated[
        Path | None, option("--shocks", "FILE", "A table of each asset's fall in each scenario.")
    ] = None,
) -> None:
    """Play each shock of a table in the same system."""
    from ..stress import playing
    from .printing.stress import print_stress_test

    if shocks is None:
        raise InputError("Give the table of shocks, as in --shocks stress.csv.")
    with options.computing("play", output, shocks) as scenario:
        found = playing.play(scenario, shocks, **options.running(output))
    tables = {
        "play" if name == "table" else name: getattr(found, name).reset_index(allow_duplicates=True)
        for name in ("table", "shocks", "equity", "failed")
    }
    output.deliver(
        found.to_dict(), scenario, lambda: print_stress_test(found, scenario), tables, found.plot
    )


@with_options
def compare(
    options: RiskOptions,
    output: Output,
    policy: Annotated[
        list[str] | None,
        option(
            "--policy",
            "[NAME:]CHANGE",
            "Behaviors to add, or KEY=VALUE. Changes under one NAME make one policy.",
        ),
    ] = None,
) -> None:
    """Compare policies with no policy, on the same systems and shocks."""
    from ..studies import policies
    from .printing.outcomes import print_policies

    changes = _policies(policy or [])
    with options.computing("compare", output) as scenario:
        found = policies.compare(scenario, changes, keep_draws=False, **options.estimation(output))
    record = options.recorded(found.to_dict()) | {"policies": policy}
    tables = {"compare": found.table}
    output.deliver(record, scenario, lambda: print_policies(found), tables, found.plot)


def _policies(given: list[str]) -> dict[str, dict[str, Any]]:
    from ..scenario.toml import parse_value

    if not given:
        raise InputError("Give a policy, as in --policy bailout.")
    policies: dict[str, dict[str, Any]] = {_NO_POLICY: {}}
    for text in given:
        name, change = text.split(":", 1) if ":" in text.split("=")[0] else (text, text)
        key, equals, value = (part.strip() for part in change.partition("="))
        if not key:
            raise InputError(f"--policy cannot use {text!r}; write it as in --policy aid:bailout.")
        own = policies.setdefault(name.strip(), {})
        keys = [key] if equals else [f"behaviors.{one.strip()}" for one in key.split(",")]
        if twice := own.keys() & keys:
            raise InputError(f"--policy gives {min(twice)} twice for {name}; keep one.")
        if text != _NO_POLICY:
            own |= dict.fromkeys(keys, parse_value(value) if equals else True)
    return policies


@with_options
def sweep(
    options: RiskOptions,
    output: Output,
    vary: Annotated[
        list[str] | None, option("--vary", "KEY=V1,V2,...", "A key and its values. Repeatable.")
    ] = None,
    cases: Annotated[
        Path | None, option("--cases", "FILE", "A table with a column for each key.")
    ] = None,
    best: Annotated[
        str | None, option("--best", "OUTCOME", "Find the case with the lowest mean of this.")
    ] = None,
    subject_to: Annotated[
        list[str] | None, option("--subject-to", "OUTCOME=MOST", "A limit on the best case's mean.")
    ] = None,
) -> None:
    """Estimate the risk at each combination of values, or for each case of a table."""
    from ..risk.measures import BUILT_IN
    from ..scenario.toml import parse_value
    from ..studies import sweeps
    from .printing.risk import print_best, print_sweep

    given = pairs("--subject-to", subject_to or [], "bailout.cost=0.5")
    limits = {name.rstrip("< "): parse_value(most) for name, most in given.items()}
    # So that what is asked about is measured.
    options.target = options.target or next((x for x in (best, *limits) if x in BUILT_IN[1:]), None)
    with options.computing("sweep", output, cases) as scenario:
        lists = pairs("--vary", vary or [], "system.capital_ratio=0.05,0.07")
        values = {key: list(map(parse_value, text.split(","))) for key, text in lists.items()}
        found = sweeps.sweep(scenario, values, cases=cases, **options.estimation(output))
    record, tables = options.recorded(found.to_dict()), {"sweep": sweeps.with_names(found.table)}
    objective, problem = best or options.target or BUILT_IN[0], None
    try:
        if best or limits:
            tables["best"] = sweeps.with_names(found.best(objective, limits))
            record["best"] = sweeps.records(tables["best"])
    except InputError as caught:  # which must not cost the sweep itself
        problem = caught

    def show() -> None:
        print_sweep(found)
        if "best" in tables:
            print_best(tables["best"], found, objective, limits)

    output.deliver(record, scenario, show, tables, found.plot)
    if problem:
        raise problem
