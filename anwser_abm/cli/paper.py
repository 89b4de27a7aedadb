"""`anwser two-banks` and `anwser reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ..base import parameters
from ..base.errors import InputError, unknown
from ..papers import CLASSICS
from .delivery import Output, Overwrite
from .flags import Json, Quantile, examples, option, pairs

EXAMPLES = examples(
    ("anwser two-banks --x1 0.7 --x2 0.3", "with the paper's values"),
    (
        "anwser two-banks --x1 1 --x2 0 --set system.capital_ratio=7%",
        "specialists, with more capital",
    ),
)
REPRODUCE_EXAMPLES = examples(
    ("anwser reproduce", "the ANWSER paper"),
    ("anwser reproduce gai-kapadia --out window", "a classic's figure, results and verdicts"),
)
_FOLDER = Path("reproduction")
_KEYS = (
    "system.interbank_ratio",
    "system.capital_ratio",
    "market.tail_fall",
    "market.tail_probability",
    "contagion.rule",
)


def two_banks(
    x1: Annotated[str, option("--x1", "X", "The first bank's share in the first asset.")],
    x2: Annotated[str, option("--x2", "X", "The second bank's share in the first asset.")],
    rule: Annotated[
        str | None, option("--rule", "NAME", "shortfall (default) or zero-recovery.")
    ] = None,
    settings: Annotated[
        list[str] | None, option("--set", "KEY=VALUE", f"Change {', '.join(_KEYS[:-1])}.")
    ] = None,
    quantile: Quantile = "0.999",
    json: Json = False,
) -> None:
    """Solve the paper's two banks exactly."""
    from ..risk import two_banks
    from ..scenario.toml import parse_value, read_scenario
    from .printing.paper import print_two_banks

    changes = pairs("--set", settings or [], "system.capital_ratio=0.07")
    for key in changes.keys() - _KEYS:
        raise InputError(f"Two banks have no key {key!r}; choose among {', '.join(_KEYS)}.")
    changes |= {"contagion.rule": rule} if rule else {}
    scenario = read_scenario("paper-n2").replace({k: parse_value(v) for k, v in changes.items()})
    found = two_banks.two_banks(
        parse_value(x1),
        parse_value(x2),
        rule=scenario.contagion.name,
        interbank_ratio=scenario.system.interbank_ratio,
        capital_ratio=scenario.system.capital_ratio,
        market=parameters.settings(scenario.market),
        quantile=parse_value(quantile),
    )
    sheets = scenario.system.model_dump(include={"interbank_ratio", "capital_ratio"})
    record = found.to_dict() | sheets | {"rule": scenario.contagion.name}
    Output(json=json).deliver(record, scenario, lambda: print_two_banks(found, scenario), {})


def reproduce(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help=f"A classic paper: {', '.join(CLASSICS)}."),
    ] = None,
    out: Annotated[
        Path | None,
        option("--out", "DIR", "Where to write; by default reproduction, or reproduction/NAME."),
    ] = None,
    precision: Annotated[
        str | None,
        option("--precision", "P", "The relative standard error; 1%, or the classic's own."),
    ] = None,
    seed: Annotated[int, option("--seed", "N", "Fix all random draws.")] = 1,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Redraw a paper's figures and test its claims.

    With no NAME, it is the ANWSER paper, in one HTML report.
    """
    if name is None:
        _reproduce_ours(Output(out or _FOLDER, overwrite, json), seed, precision)
    elif name in CLASSICS:
        _reproduce_classic(name, Output(out or _FOLDER / name, overwrite, json), seed, precision)
    else:
        raise unknown("paper", name, CLASSICS)


def _reproduce_classic(name: str, output: Output, seed: int, precision: str | None) -> None:
    from ..papers import classics
    from ..scenario.toml import parse_value
    from ..visualization.figures.style import styled, to_files
    from .printing.paper import print_classic

    output.reserve(f"reproduce {name}")
    found = classics.reproduce(name, seed, None if precision is None else parse_value(precision))
    tables = {"claims": found.claims, "results": found.results}
    figures = to_files(styled(found.plot), name)
    output.deliver(found.to_dict(), None, lambda: print_classic(found), tables, others=figures)


def _reproduce_ours(output: Output, seed: int, precision: str | None) -> None:
    from ..papers import future_work
    from ..papers import maeno as paper
    from ..scenario.toml import parse_value
    from ..visualization.report import report
    from .printing.paper import print_claims

    output.reserve("reproduce")
    found = paper.reproduce(seed, precision=parse_value(precision or "0.01"), progress=True)
    further = future_work.summary(found.reacting)
    record = {"claims": found.table.to_dict("records"), "seed": seed}
    record["future_work"] = further.to_dict("records")
    page = {"report.html": report(found)}
    tables = {"claims": found.table, "assets": found.assets.table}
    tables["future-work"] = further
    reacting = {
        name: found.reacting[case] for case, own in future_work.CASES.items() for name in own
    }
    tables |= {f"landscape-{k}": x.table for k, x in (found.small | found.large | reacting).items()}
    output.deliver(
        record, None, lambda: print_claims(found, output.out or _FOLDER), tables, others=page
    )
