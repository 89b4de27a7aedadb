"""Estimates of risk, landscapes and sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from rich.table import Table

from ...base.words import count, listing, odds, percent, plus_minus
from ...risk import narrative
from ...risk.measures import CAPITAL_LOST, FAILURES
from ...risk.result import Risk
from ...scenario.scenario import Scenario
from ...studies.best import OBJECTIVES
from ...studies.landscapes import Landscape
from ...studies.optimum import Optimum
from ...studies.sweeps import Sweep, outcomes_in, varied, with_names
from .outcomes import print_outcomes
from .terminal import console, table

_MOST_ROWS, _MOST_CASES, _MOST_KEYS = 11, 200, 2


def _heading(scenario: Scenario, risks: Sequence[Risk | None], varied: Sequence[str] = ()) -> None:
    if scenario.title:
        console().print(scenario.title, style="bold")
    console().print(narrative.setting(scenario, varied))
    console().print(narrative.method(*risks))


def print_risk(risk: Risk, scenario: Scenario, target: str | None) -> None:
    _heading(scenario, [risk])
    out, mean, tail, shortfall = console(), risk.mean, risk.tail, risk.expected_shortfall
    for name, value in () if CAPITAL_LOST in risk.outcomes else risk.reports.items():
        out.print(f"{name}, on average: {plus_minus(value, risk.reports_stderr[name])}")
    if not risk.probability:
        out.print("\nNo bank failed in any draw, so A is undefined.", style="bold")
        return print_outcomes(risk, target)
    counts = table("", "First failures", "All failures", "A")
    counts.add_row(
        "On average",
        plus_minus(mean.initial, mean.initial_stderr),
        plus_minus(mean.final, mean.final_stderr),
        "undefined" if mean.ratio is None else plus_minus(mean.ratio, mean.stderr or 0),
    )
    counts.add_row(
        f"Worst {percent(1 - tail.quantile)}",
        _ranged(tail.initial, tail.initial_interval, ","),
        _ranged(tail.final, tail.final_interval, ","),
        _ranged(tail.ratio, tail.interval, ".2f"),
    )
    out.print(counts, soft_wrap=False)
    if tail.on_edge:
        out.print(narrative.EDGE, style="bold")
    sure = risk.probability > 1 - 1e-9
    out.print(
        "Every draw breaks a bank."
        if sure
        else f"About {odds(risk.probability)} draws break a bank."
    )
    if scenario.tables and scenario.market == Scenario().market:
        out.print("The falls are the paper's, and not your assets'; see --returns and [market].")
    out.print(
        f"In the worst {percent(1 - tail.quantile)} of draws, on average "
        f"{plus_minus(shortfall.failures, shortfall.failures_stderr)} banks fail, with "
        f"{plus_minus(100 * shortfall.assets, 100 * shortfall.assets_stderr)}% of all assets."
    )
    banks = table("Most likely to fail", "At first, %", "By contagion, %")
    for bank in risk.by_bank.nlargest(5, "final").itertuples():
        chances = (bank.initial, bank.initial_stderr), (bank.contagion, bank.contagion_stderr)
        banks.add_row(bank.bank, *(plus_minus(100 * p, 100 * error) for p, error in chances))
    out.print(banks, soft_wrap=False)
    print_outcomes(risk, target)
    if mean.final_stderr > 1e-7 * mean.final:
        out.print("± is one standard error, and brackets hold a 95% interval.", style="dim")


def _ranged(value: float | None, interval: Any, style: str) -> str:
    if value is None:
        return "undefined"
    low, high = interval
    if low == high:
        return f"{value:{style}}"
    return f"{value:{style}} ({low:{style}} {'or more' if high is None else f'to {high:{style}}'})"


def print_landscape(found: Landscape, hint: bool) -> None:
    _heading(found.scenario, found.risks, varied(found))
    cells = found.table.dropna(subset="method")
    for title, texts in [
        ("A on average", cells["ratio_mean"].map(lambda a: "-" if pd.isna(a) else f"{a:.2f}")),
        ("Failures on average", cells["final_mean"].map("{:#.2g}".format)),
        ("A in the worst case, as all failures / first failures", cells.apply(_tail, axis=1)),
    ]:
        console().print(f"\n{title}", style="bold")
        grid = cells.assign(text=texts).pivot(index="exposure", columns="diversity", values="text")
        wide = 6 if texts.str.len().max() > 5 or console().width < 80 else _MOST_ROWS
        grid = grid.iloc[
            :: -(-(len(grid) - 1) // 10) or 1, :: -(-(grid.shape[1] - 1) // (wide - 1)) or 1
        ]
        shown = table("ε \\ δ", *(f"{d:.3g}" for d in grid))
        for exposure, row in grid[::-1].fillna("").iterrows():
            shown.add_row(f"{exposure:.3g}", *row)
        console().print(shown, soft_wrap=False)
    _footnotes(cells)
    console().print("A blank cell is a portfolio that cannot exist.", style="dim")
    if hint:
        console().print("Add --out DIR for the whole table and the figures.", style="dim")


def print_sweep(found: Sweep) -> None:
    _heading(found.scenario, found.risks, varied(found))
    cells, names = with_names(found.table)[:_MOST_CASES], outcomes_in(found)[1:]
    if len(keys := _keys(found)) <= _MOST_KEYS:
        console().print(_cells(cells, keys), soft_wrap=False)
        _footnotes(cells)
    else:  # they leave no room for so many figures
        console().print(_means(cells, keys, [FAILURES]), soft_wrap=False)
    if names:
        title = "Other outcomes" if CAPITAL_LOST in names else "What the behaviors report"
        console().print(f"\n{title}, on average", style="bold")
        console().print(_means(cells, keys, names), soft_wrap=False)
    if len(found.table) > _MOST_CASES:
        console().print(f"--json and --out list all {len(found.table):,} cases.")
    for note in dict.fromkeys(filter(None, found.table["note"])):
        console().print(f"Left blank: {note}")


def print_best(best: pd.DataFrame, found: Sweep, objective: str, limits: Mapping[str, Any]) -> None:
    out, keys = console(), _keys(found)
    within = listing(f"{name} at most {most:g}" for name, most in limits.items())
    out.print(f"\nThe lowest {objective}{within and f', with {within}'}", style="bold")
    rows = best[:_MOST_ROWS]
    if objective in OBJECTIVES:
        out.print(_cells(rows, keys), soft_wrap=False)
    else:
        names = [name for name in dict.fromkeys([objective, *limits]) if name not in keys]
        out.print(_means(rows, keys, names), soft_wrap=False)
    rivals = count(len(best) - 1, "other case")
    out.print(
        f"{rivals} cannot be told from the first." if len(best) > 1 else "No other comes close."
    )
    if limits and best["near_limit"].iloc[0]:
        out.print("It is within two standard errors of a limit, and may break it.")


def _keys(found: Sweep) -> list[str]:
    """Those that tell its rows apart."""
    cells = with_names(found.table)
    return ["case"] if "case" in cells and cells["case"].is_unique else varied(found)


def _means(cells: pd.DataFrame, keys: list[str], outcomes: list[str]) -> Table:
    shown = table(*(key.replace(".", ".\n") for key in (*keys, *outcomes)), words=len(keys))
    columns = ["final_mean" if name == FAILURES else name for name in outcomes]
    for _, cell in cells.dropna(subset="method").iterrows():
        means = (
            "" if pd.isna(cell[x]) else plus_minus(cell[x], cell[f"{x}_stderr"]) for x in columns
        )
        shown.add_row(*_values(cell, keys), *means)
    return shown


def print_optimum(found: Optimum, land: Landscape) -> None:
    _heading(land.scenario, land.risks)
    out, best = console(), found.best
    out.print(
        f"\nThe smallest {found.objective}, {found.value:.4g}, is at "
        f"diversity {found.diversity:.4g} and exposure {found.exposure:.4g}.",
        style="bold",
    )
    rivals = count(len(best) - 1, "other portfolio") if len(best) > 1 else "No other portfolio"
    out.print(f"{rivals} {'cannot be told from it' if len(best) > 1 else 'comes close'}.")
    out.print(_cells(best[:_MOST_ROWS], ["diversity", "exposure"]), soft_wrap=False)
    if len(best) > _MOST_ROWS:
        out.print(f"--json and --out list all {len(best):,}.")
    _footnotes(best[:_MOST_ROWS])
    if found.undefined:
        out.print(
            f"Left out: {count(found.undefined, 'portfolio')} with no first failure, and so no A."
        )
    if found.objective.endswith("ratio"):
        out.print(
            "A measures contagion alone, and is 1 when all banks fail at once. "
            f"Compare with --objective {found.objective.replace('ratio', 'failures')}."
        )


def _cells(cells: pd.DataFrame, keys: list[str]) -> Table:
    headings = [key.replace(".", ".\n") for key in keys]
    shown = table(*headings, "Mean A", "First", "All", "Tail A", "All/first", words=len(keys))
    for _, cell in cells.iterrows():
        values = _values(cell, keys)
        if pd.notna(cell.method):
            values += [
                "-"
                if pd.isna(cell.ratio_mean)
                else plus_minus(cell.ratio_mean, cell.stderr).replace("± ", "±"),
                plus_minus(cell.initial_mean, cell.initial_mean_stderr).replace("± ", "±"),
                plus_minus(cell.final_mean, cell.final_mean_stderr).replace("± ", "±"),
                "-" if pd.isna(cell.ratio_tail) else f"{cell.ratio_tail:.2f}",
                _tail(cell),
            ]
        shown.add_row(*values)
    return shown


def _values(cell: Any, keys: list[str]) -> list[str]:
    values = ("" if pd.isna(cell[key]) else cell[key] for key in keys)
    return [f"{value:.4g}" if isinstance(value, float) else str(value) for value in values]


def _tail(cell: Any) -> str:
    return f"{cell.final_tail}/{cell.initial_tail}{'*' if cell.on_edge else ''}"


def _footnotes(cells: pd.DataFrame) -> None:
    if cells["on_edge"].any():
        console().print(f"* {narrative.EDGE}", style="dim")
