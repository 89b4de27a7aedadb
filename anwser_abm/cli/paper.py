"""`anwser two-banks` and `anwser reproduce`."""

from pathlib import Path
from typing import Annotated

from ..base.errors import InputError
from .delivery import Output, Overwrite
from .flags import Json, Precision, Quantile, examples, option, pairs

EXAMPLES = examples(
    ("anwser two-banks --x1 0.7 --x2 0.3", "with the paper's values"),
    (
        "anwser two-banks --x1 1 --x2 0 --set system.capital_ratio=7%",
        "specialists, with more capital",
    ),
)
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
        market=scenario.market._settings(),
        quantile=parse_value(quantile),
    )
    sheets = scenario.system.model_dump(include={"interbank_ratio", "capital_ratio"})
    record = found.to_dict() | sheets | {"rule": scenario.contagion.name}
    Output(json=json).deliver(record, scenario, lambda: print_two_banks(found, scenario), {})


def reproduce(
    out: Annotated[Path, option("--out", "DIR", "Where to write; by default reproduction.")] = Path(
        "reproduction"
    ),
    precision: Precision = None,
    seed: Annotated[int, option("--seed", "N", "Fix all random draws.")] = 1,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Redraw the paper's figures and test its claims, in one HTML report."""
    from ..papers import future_work
    from ..papers import maeno as paper
    from ..scenario.toml import parse_value
    from ..visualization.report import report
    from .printing.paper import print_claims

    output = Output(out, overwrite, json)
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
    output.deliver(record, None, lambda: print_claims(found, out), tables, others=page)
