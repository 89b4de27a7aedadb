"""Outcomes, and policies side by side."""

import pandas as pd

from ...base.errors import collecting_notes
from ...base.words import percent, plus_minus
from ...risk import narrative
from ...risk.measures import CAPITAL_LOST
from ...risk.outcomes import has_contributions
from ...risk.result import Risk
from ...studies.policies import Policies
from .terminal import console, table

_MOST_BANKS = 5


def outcome_tables(risk: Risk) -> dict[str, pd.DataFrame]:
    """None, unless the estimate measured more than failures."""
    if CAPITAL_LOST not in risk.outcomes:
        return {}
    rows = [{"outcome": name} | outcome.to_dict() for name, outcome in risk.outcomes.items()]
    columns = {}
    for name, outcome in risk.outcomes.items():
        if has_contributions(outcome):
            with collecting_notes():  # a table cannot choose its quantile
                covar = outcome.delta_covar()
            columns[name] = outcome.contributions
            columns[f"{name}_stderr"] = outcome.contributions_stderr
            columns[f"{name}_delta_covar"] = covar["delta_covar"]
            columns[f"{name}_delta_covar_stderr"] = covar["stderr"]
    return {"outcomes": pd.DataFrame(rows), "contributions": pd.DataFrame(columns).reset_index()}


def print_outcomes(risk: Risk, target: str | None) -> None:
    out, q = console(), risk.tail.quantile
    if CAPITAL_LOST not in risk.outcomes:
        return out.print(f"For losses too, add --target {CAPITAL_LOST}.", style="dim")
    shown = table("Outcome", "On average", f"{percent(q)} quantile", "Expected shortfall")
    for name, outcome in risk.outcomes.items():
        shown.add_row(
            name,
            plus_minus(outcome.mean, outcome.stderr),
            plus_minus(outcome.quantile(q), outcome.quantile_stderr(q)),
            plus_minus(outcome.expected_shortfall, outcome.expected_shortfall_stderr),
        )
    out.print(shown, soft_wrap=False)
    split = risk.outcomes.get(target or CAPITAL_LOST)
    if split and has_contributions(split) and split.expected_shortfall:
        banks, errors = (
            table("Bank", f"Part of the shortfall of {split.name}"),
            split.contributions_stderr,
        )
        for bank, part in split.contributions.nlargest(_MOST_BANKS).items():
            banks.add_row(bank, plus_minus(part, errors[bank]))
        out.print(banks, soft_wrap=False)


def print_policies(found: Policies) -> None:
    out, first = console(), next(iter(found.risks))
    if found.scenario.title:
        out.print(found.scenario.title, style="bold")
    out.print(narrative.setting(found.scenario))
    out.print(narrative.method(*found.risks.values()))
    shown = table("Outcome, by policy", "On average", f"Difference from {first}")
    for outcome, rows in found.table.groupby("outcome", sort=False):
        shown.add_row(str(outcome), style="bold")
        for n, row in enumerate(rows.itertuples()):
            if outcome not in found.risks[row.policy].outcomes and not row.difference:
                continue
            difference = plus_minus(row.difference, row.difference_stderr) if n else ""
            shown.add_row(f"  {row.policy}", plus_minus(row.mean, row.stderr), difference)
    out.print(shown, soft_wrap=False)
    out.print("± is one standard error. All policies met the same shocks.", style="dim")
