"""Rankings, stress tests either way, and estimated networks."""

import numpy as np
import pandas as pd

from ...base import parameters
from ...base.words import amount, count, listing, percent
from ...record import narrative
from ...scenario.scenario import Scenario
from ...stress.playing import StressTest
from ...stress.ranking import Ranking
from ...stress.reversal import Reversal, goal_of
from ...system.banking_system import BankingSystem, describe_indices, describe_size
from .terminal import console, table

_MOST_ROWS, _MOST_SCENARIOS = 10, 40


def _heading(scenario: Scenario, text: str) -> None:
    if scenario.title:
        console().print(scenario.title, style="bold")
    setting = narrative.setting(scenario.contagion.name, scenario.behaviors)
    forced = f" {listing(scenario.fail)} made to fail throughout." if scenario.fail else ""
    console().print(f"{text}; {setting}.{forced}")


def print_ranking(ranking: Ranking, scenario: Scenario) -> None:
    moves = listing(narrative.price_move(*move) for move in scenario.shock.items() if move[1])
    _heading(scenario, f"Each bank fails in turn, with {moves or 'no fall in prices'}")
    harm = table("Does most harm", "Further failures", "Stress", "Assets")
    scale = ranking.table["total_assets"][:_MOST_ROWS].max()
    for row in ranking.table[:_MOST_ROWS].itertuples():
        assets = amount(row.total_assets, scale)
        harm.add_row(row.bank, f"{row.further_failures:,}", f"{row.stress:.2%}", assets)
    exposed = table("Most exposed", "Brought down by", "Capital lost, mean")
    for row in ranking.most_exposed()[:_MOST_ROWS].itertuples():
        exposed.add_row(row.bank, f"{row.brought_down_by:,}", f"{row.mean_loss:.2%}")
    console().print(harm, exposed, soft_wrap=False)
    console().print(
        "Stress is the share of capital that the others lose, weighted by assets.", style="dim"
    )
    if len(ranking.table) > _MOST_ROWS:
        console().print(f"--json and --out list all {len(ranking.table):,} banks.", style="dim")


def print_reversal(reversal: Reversal, scenario: Scenario) -> None:
    _heading(scenario, f"The smallest fall that brings down {goal_of(reversal)}")
    shown = table("Asset", "Fall", "First failures", "All failures")
    for row in reversal.table.itertuples():
        if pd.isna(row.fall):
            shown.add_row(row.asset, "none does")
        else:
            shown.add_row(
                row.asset,
                f"{np.ceil(row.fall * 1e6) / 1e6:.4%}",
                f"{row.initial:,}",
                f"{row.final:,}",
            )
    console().print(shown, soft_wrap=False)


def print_stress_test(test: StressTest, scenario: Scenario) -> None:
    rows, harmful = test.table, int((test.table["final"] > 0).sum())
    _heading(scenario, f"Banks fail in {harmful:,} of {count(len(rows), 'scenario')}")
    if is_long := len(rows) > _MOST_SCENARIOS:
        rows = rows.nlargest(_MOST_ROWS, ["final", "capital_lost"])
    amounts = rows.drop(columns=["initial", "final", "failures"])
    titles = [
        "Capital\nlost",
        "Loss beyond\ncapital",
        *(x.replace(".", ".\n") for x in amounts.columns[2:]),
    ]
    shown, scales = (
        table("Scenario", "First\nfailures", "All\nfailures", *titles),
        amounts.abs().max(),
    )
    for name, initial, final, own in zip(
        rows.index, rows["initial"], rows["final"], amounts.to_numpy(), strict=True
    ):
        shown.add_row(str(name), f"{initial:,}", f"{final:,}", *map(_figure, own, scales))
    console().print(shown, soft_wrap=False)
    hint = f"These are the {_MOST_ROWS} worst; --json and --out list all. " * is_long
    console().print(f"{hint}To see one crisis, give its falls to anwser run --shock.", style="dim")


def _figure(value: float, scale: float) -> str:
    return f"{value:,.0f}" if value.is_integer() else amount(value, scale)


def print_reconstruction(
    system: BankingSystem, scenario: Scenario, indices: dict[str, float | None], hint: bool
) -> None:
    out, method = console(), parameters.settings(scenario)["reconstruction"]["method"]
    out.print(f"{describe_size(system)}, estimated by {method}.", style="bold")
    out.print(describe_indices(indices), style="dim")
    shown = table("Largest loans: lender", "Borrower", "Amount", "Of lender's capital", words=2)
    for loan in np.argsort(-system.amounts, kind="stable")[:5]:
        lender, borrower, size = system.lenders[loan], system.borrowers[loan], system.amounts[loan]
        share = percent(size / system.capital[lender]) if system.capital[lender] > 0 else ""
        shown.add_row(system.banks[lender], system.banks[borrower], amount(size), share)
    out.print(shown, soft_wrap=False)
    if hint:
        out.print("Add --out DIR for the loans, and a scenario that uses them.", style="dim")
