"""The two-bank solution and the paper's claims."""

from pathlib import Path

from ...base.words import percent
from ...papers import future_work
from ...papers.classics import Classic
from ...papers.maeno import Reproduction
from ...risk.two_banks import TwoBanks
from ...scenario.scenario import Scenario
from .terminal import console, table


def print_two_banks(found: TwoBanks, scenario: Scenario) -> None:
    out, sheets = console(), scenario.system
    out.print("Two banks, exactly", style="bold")
    out.print(
        f"They hold {percent(found.x1)} and {percent(found.x2)} in the first asset: "
        f"δ {found.diversity:.4g}, ε {found.exposure:.4g}. "
        f"θ {sheets.interbank_ratio:g}, γ {sheets.capital_ratio:g}, rule {scenario.contagion.name}."
    )
    chances = table("Event", "Probability")
    chances.add_row("No bank fails", f"{found.p0:.10g}")
    chances.add_row("One fails at first", f"{found.p1:.10g}")
    chances.add_row("  and brings down the other", f"{found.p_contagion:.10g}")
    chances.add_row("Both fail at first", f"{found.p2:.10g}")
    counts = table("", "First failures", "All failures", "A")
    for title, stem in (("On average", "mean"), (f"Worst case ({found.quantile:g})", "tail")):
        values = (getattr(found, f"{name}_{stem}") for name in ("initial", "final", "ratio"))
        counts.add_row(title, *("undefined" if v is None else f"{v:.7g}" for v in values))
    out.print(chances, counts, soft_wrap=False)


def print_claims(found: Reproduction, folder: Path) -> None:
    claims = table("System", "The paper's claim", "Verdict", words=3)
    for claim in found.claims:
        claims.add_row(claim.system, claim.statement, claim.verdict)
    summary = future_work.summary(found.reacting).iloc[:, :3]
    further = table("Left for future work", *summary.columns[1:], words=3)
    for row in summary.itertuples(index=False):
        further.add_row(*row)
    console().print(claims, further, soft_wrap=False)
    console().print(f"Our values, the tests and the figures are in {folder / 'report.html'}")


def print_classic(found: Classic) -> None:
    out = console()
    out.print(found.title, style="bold")
    for claim in found.claims.itertuples():
        out.print(f"\n{claim.verdict.capitalize()}: {claim.claim}", style="bold")
        out.print(f"  Test: {claim.test}\n  Ours: {claim.ours}")
