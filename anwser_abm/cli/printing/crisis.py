"""A crisis as the terminal shows it."""

from collections.abc import Iterable
from textwrap import wrap

from rich.table import Table

from ...base.words import amount, count, listing
from ...record import narrative
from ...record.comparison import Comparison
from ...record.crisis import Crisis, record_of
from ...scenario.scenario import Scenario
from ...system.banking_system import describe_indices, describe_size
from .terminal import console, table


def print_crisis(
    crisis: Crisis, scenario: Scenario, explanations: Iterable[str], comparison: Comparison | None
) -> None:
    out, record = console(), record_of(crisis)
    if scenario.title:
        out.print(scenario.title, style="bold")
    setting = narrative.setting(crisis.rule, scenario.behaviors)
    out.print(f"{describe_size(crisis.system)}; {setting}; seed {scenario.seed}.")
    out.print(describe_indices(crisis.system.indices), style="dim")
    out.print()
    out.print(narrative.shock(record), style="bold")
    if origin := narrative.origin(record):
        out.print(origin)
    out.print(_rounds(crisis), soft_wrap=False)
    out.print(narrative.outcome(record), style="bold")
    if reasons := narrative.other_fates(record):
        out.print(reasons)
    for name, value in crisis.reports.items():
        out.print(f"{name}: {f'{value:,.0f}' if value.is_integer() else amount(value)}")
    if comparison:
        _print_comparison(comparison)
    for explanation in explanations:
        out.print(f"\n{explanation}")


def _rounds(crisis: Crisis) -> Table:
    shown = table("Round", "New", "Total", "Losses", words=0)
    shown.add_column("Who fails", overflow="fold")

    rounds = crisis.by_round.assign(loss=lambda r: sum(r[f"{c}_loss"] for c in crisis.losses))
    scale = rounds["loss"].abs().max()
    # Rounds with no failure can run to hundreds, so each stretch of them is one row.
    eventful = (rounds["new_failures"] > 0) | (rounds["round"] == 0)
    for _, rows in rounds.groupby((eventful | eventful.shift(fill_value=True)).cumsum()):
        first, last = rows["round"].iloc[[0, -1]]
        new = set(crisis.rounds[first] if first < len(crisis.rounds) else ())
        banks = [bank for bank in record_of(crisis).failing[first] if bank in new]
        shown.add_row(
            f"{first}" if first == last else f"{first}-{last}",
            f"{len(banks):,}",
            f"{rows['failures'].iloc[-1]:,}",
            amount(rows["loss"].sum(), scale),
            listing(banks, most=5) or "none",
        )
    return shown


def _print_comparison(comparison: Comparison) -> None:
    out, cases = console(), comparison.table
    losses = cases.iloc[:, 3:]
    causes = ["\n".join(["Loss:", *wrap(c.removesuffix("_loss"), 12)]) for c in losses]
    shown, scale = (
        table("The same shock", "At first", "In all", *causes),
        losses.abs().max(axis=None),
    )
    for case, initial, final, *lost in cases.itertuples(index=False):
        shown.add_row(case, f"{initial:,}", f"{final:,}", *(amount(loss, scale) for loss in lost))
    out.print(shown, soft_wrap=False)
    for name, caused in comparison.caused.items():
        fates = {"fail": caused, "survive": comparison.saved[name]}
        for fate, banks in fates.items():
            if banks:
                who = f"{count(len(banks), 'bank')} {fate}{'s' * (len(banks) == 1)}"
                out.print(f"{who} only because of {name}: {listing(banks)}.")
        if not any(fates.values()):
            out.print(f"The same banks fail without {name}.")
