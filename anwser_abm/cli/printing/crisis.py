"""A crisis as the terminal shows it."""

from collections.abc import Iterable

from rich.table import Table

from ...files.scenario import Scenario
from ...simulation import narrative
from ...simulation.crisis import Crisis
from ...system.banking_system import describe_indices, describe_size
from ...words import amount, listing
from .terminal import console, table


def print_crisis(crisis: Crisis, scenario: Scenario, explanations: Iterable[str]) -> None:
    out = console()
    if scenario.title:
        out.print(scenario.title, style="bold")
    out.print(f"{describe_size(crisis.system)}. Rule {crisis.rule}, seed {scenario.seed}.")
    out.print(describe_indices(crisis.system), style="dim")
    out.print()
    out.print(narrative.shock(crisis), style="bold")
    if origin := narrative.origin(crisis):
        out.print(origin)
    out.print(_rounds(crisis), soft_wrap=False)
    out.print(narrative.outcome(crisis), style="bold")
    for explanation in explanations:
        out.print(f"\n{explanation}")


def _rounds(crisis: Crisis) -> Table:
    shown = table("Round", "New", "Total", "Losses", words=0)
    shown.add_column("Who fails", overflow="fold")

    rounds = crisis.by_round.assign(loss=lambda r: r["price_loss"] + r["loan_loss"])
    scale = rounds["loss"].abs().max()
    # Rounds with no failure can run to hundreds, so each stretch of them is one row.
    eventful = (rounds["new_failures"] > 0) | (rounds["round"] == 0)
    for _, rows in rounds.groupby((eventful | eventful.shift(fill_value=True)).cumsum()):
        first, last = rows["round"].iloc[[0, -1]]
        banks = narrative.largest_first(crisis, first) if first < len(crisis.rounds) else []
        shown.add_row(
            f"{first}" if first == last else f"{first}-{last}",
            f"{len(banks):,}",
            f"{rows['failures'].iloc[-1]:,}",
            amount(rows["loss"].sum(), scale),
            listing(banks, most=5) or "none",
        )
    return shown
