"""The paper's claims, each with a test that decides its verdict from our results."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from ..base.words import percent, plus_minus
from ..risk.two_banks import two_banks
from ..scenario.toml import read_scenario
from ..shocks.distributions import Laplace
from ..studies.landscapes import Landscape, grid_of, landscape, reachable_cells
from ..studies.study import Options, Study
from ..studies.sweeps import Sweep
from ..system.loans import PowerLaw
from ..system.portfolios import most_diversity
from . import future_work

Finding = tuple[bool, str]  # whether the claim holds under a reading, and our value
HOLDS, PARTLY, FAILS = "holds", "holds under one reading", "does not hold"


class Claim(NamedTuple):
    system: str
    statement: str
    test: str
    readings: Mapping[str, Finding]

    @property
    def verdict(self) -> str:
        passed = [holds for holds, _ in self.readings.values()]
        return HOLDS if all(passed) else PARTLY if any(passed) else FAILS

    @property
    def ours(self) -> list[str]:
        return [f"{name} ({'yes' if ok else 'no'}): {v}" for name, (ok, v) in self.readings.items()]


@dataclass(frozen=True)
class Reproduction:
    seed: int
    small: dict[str, Landscape]  # by rule
    large: dict[str, Landscape]  # by family
    assets: Sweep
    reacting: dict[str, Landscape]  # by what banks and depositors do

    @property
    def claims(self) -> list[Claim]:
        return [*_small_claims(self.small), *_large_claims(self), *_asset_claims(self.assets.table)]

    @property
    def table(self) -> pd.DataFrame:
        rows = [(*claim[:3], "; ".join(claim.ours), claim.verdict) for claim in self.claims]
        return pd.DataFrame(rows, columns=["system", "claim", "test", "ours", "verdict"])


def reproduce(seed: int = 1, **options: Unpack[Options]) -> Reproduction:
    small, large = read_scenario("paper-n2"), read_scenario("paper-n500").replace({"seed": seed})
    cells = [(m, share) for m in (2, 3, 5, 10) for share in (0, 0.2, 0.4, 0.6, 0.8, 1)]
    cases = [
        large.replace({"portfolio": {"assets": m, "diversity": share * most_diversity(500, m, 0)}})
        for m, share in cells
    ]
    return Reproduction(
        seed,
        {
            rule: landscape(small.replace({"contagion.rule": rule}), **options)
            for rule in ("shortfall", "zero-recovery")
        },
        {
            family: landscape(large.replace({"portfolio.family": family}), **options)
            for family in ("spread", "two-camps")
        },
        Sweep(
            large,
            pd.DataFrame(cells, columns=["portfolio.assets", "relative_diversity"]).iloc[:, ::-1],
            Study(cases, **options).run(),
        ),
        future_work.landscapes(large, **options),
    )


def printed_probabilities(x1: float, x2: float) -> tuple[float, float, float]:
    """The paper's formulas for 0, 1 and 2 first failures, at θ = 0.1 and γ = 0.05."""
    big = 0.05 / 0.9 / Laplace().scale  # Λ

    def part(x: float, share: float) -> float:
        return share**2 / (2 * (2 * x - 1)) * math.exp(-big / share)

    corner = ((x1 - 1) / (2 * x1 - 1) - (x2 - 1) / (2 * x2 - 1)) * math.exp(-2 * big) / 4
    return (
        1 - part(x1, x1) + part(x2, 1 - x2) - corner,
        part(x1, 1 - x1) + part(x1, x1) - part(x2, 1 - x2) - part(x2, x2) + 2 * corner,
        part(x2, x2) - part(x1, 1 - x1) - corner,
    )


def _under(readings: Mapping[str, Landscape], test: Callable[[Any], Finding]) -> dict[str, Finding]:
    cells = {name: reachable_cells(land) for name, land in readings.items()}
    return {name: test(table) for name, table in cells.items()}


def _named(cells: pd.DataFrame) -> tuple[Any, Any, Any]:
    """The uniform, bank-unique and system-wide portfolios."""
    even = cells[cells["exposure"] == 0].sort_values("diversity")
    return even.iloc[0], even.iloc[-1], cells.loc[cells["exposure"].idxmax()]


def _tail(cell: Any) -> str:
    return f"{cell.final_tail}/{cell.initial_tail}"


def _peak(cells: pd.DataFrame, column: str) -> Any:
    return cells.loc[cells[column].idxmax()]


def _where(cell: Any) -> str:
    return f"δ = {cell.diversity:.2f}, ε = {cell.exposure:.2f}"


def _unique_is_best(cells: pd.DataFrame, column: str, show: Callable[[Any], str]) -> Finding:
    uniform, unique, wide = _named(cells)
    best = not any(unique[column] >= other[column] for other in (uniform, wide))
    return best, f"bank-unique {show(unique)}, uniform {show(uniform)}, system-wide {show(wide)}"


def _small_claims(landscapes: Mapping[str, Landscape]) -> Iterator[Claim]:
    def claim(statement: str, test: str, finding: Callable[[Any], Finding]) -> Claim:
        return Claim("2 banks", statement, test, _under(landscapes, finding))

    def formulas(sign: int) -> Finding:
        shares = [0.05, 0.2, 0.35, 0.6, 0.75, 0.9]
        exact = [two_banks(a, b) for a in shares for b in shares if sign * (a - b) > 0]
        gaps = [np.subtract(printed_probabilities(p.x1, p.x2), (p.p0, p.p1, p.p2)) for p in exact]
        gap = np.abs(gaps).max()
        return gap < 1e-12, "equal" if gap < 1e-12 else f"off by up to {gap:.2g}"

    def mean_peak(cells: pd.DataFrame) -> Finding:
        peak = _peak(cells, "ratio_mean")
        return 0.2 <= peak.diversity <= 0.4, f"peak {peak.ratio_mean:.2f} at {_where(peak)}"

    def tail_values(cells: pd.DataFrame) -> Finding:
        values, undefined = set(cells["ratio_tail"].dropna()), cells["ratio_tail"].isna().mean()
        seen = " or ".join(f"{value:g}" for value in sorted(values))
        return values == {1, 2}, f"{seen}, and undefined in {undefined:.0%} of cells"

    def vanishes(cells: pd.DataFrame) -> Finding:
        last = cells.loc[cells["ratio_tail"] > 1, "diversity"].max()
        return last < 0.65, f"tail A is 2 up to δ = {last:.2f}"

    def exposure(cells: pd.DataFrame) -> Finding:
        low, high = ((cells["ratio_tail"] > 1).groupby(cells["exposure"] > 0.25).mean()).tolist()
        return low < high, f"{low:.0%} of cells with ε ≤ 0.25, {high:.0%} of the rest"

    yield Claim(
        "2 banks",
        "The printed formulas give the chances of 0, 1 and 2 first failures.",
        "They equal the exact values to 1e-12 on 15 pairs of portfolios.",
        {"X11 > X21": formulas(1), "X11 < X21": formulas(-1)},
    )
    yield claim("Mean A is largest for δ from 0.2 to 0.4.", "The peak is there.", mean_peak)
    yield claim("Tail A is 1 or 2.", "Both occur, and no other value.", tail_values)
    yield claim(
        "Worst-case contagion vanishes for δ > 0.6.",
        "Tail A is 1 there, to the one digit given.",
        vanishes,
    )
    yield claim(
        "A small ε helps against worst-case contagion.",
        "Tail A is 2 less often at small ε.",
        exposure,
    )
    yield claim(
        "Bank-unique portfolios are more robust than uniform and system-wide ones.",
        "They have the smallest mean A.",
        lambda cells: _unique_is_best(cells, "ratio_mean", lambda c: f"{c.ratio_mean:.3f}"),
    )


def _large_claims(results: Reproduction) -> Iterator[Claim]:
    def claim(statement: str, test: str, finding: Callable[[Any], Finding]) -> Claim:
        return Claim("500 banks", statement, test, _under(results.large, finding))

    def rises(cells: pd.DataFrame) -> Finding:
        uniform, unique, _ = _named(cells)
        peak = _peak(cells[cells["exposure"] == 0], "ratio_mean")
        path = f"{uniform.ratio_mean:.2f}, then {peak.ratio_mean:.2f} at δ = {peak.diversity:.2f}"
        no_dip = peak.ratio_mean - unique.ratio_mean < 2 * math.hypot(peak.stderr, unique.stderr)
        return no_dip, f"{path}, then {unique.ratio_mean:.2f}"

    def damaging(cells: pd.DataFrame) -> Finding:
        flipped = cells.assign(harmless=-cells["ratio_mean"])
        return _unique_is_best(flipped, "harmless", lambda cell: f"{cell.ratio_mean:.2f}")

    def mean_peak(cells: pd.DataFrame) -> Finding:
        peak = _peak(cells, "ratio_mean")
        return abs(peak.ratio_mean / 1.9 - 1) < 0.1, plus_minus(peak.ratio_mean, peak.stderr)

    def exposure(cells: pd.DataFrame) -> Finding:
        along_ε, along_δ = (
            cells.groupby(fixed)["ratio_mean"].agg(np.ptp).max()
            for fixed in ("diversity", "exposure")
        )
        return along_ε < along_δ / 2, f"up to {along_ε:.2f} with ε, {along_δ:.2f} with δ"

    def tail_peak(test: Callable[[Any], bool]) -> dict[str, Finding]:
        def finding(cells: pd.DataFrame) -> Finding:
            peak = _peak(cells, "ratio_tail")
            return test(peak), f"{_tail(peak)} = {peak.ratio_tail:.1f} at {_where(peak)}"

        steady = _under(results.large, lambda cells: finding(cells[~cells["on_edge"].astype(bool)]))
        everywhere = _under(results.large, finding)
        return everywhere | {f"{name}, off the edge": found for name, found in steady.items()}

    def reduces(cells: pd.DataFrame) -> Finding:
        unique, even = _named(cells)[1], cells[cells["exposure"] == 0]
        start = even.loc[(even["diversity"] - 0.2).abs().idxmin()]
        path = (f"{_tail(cell)} = {cell.ratio_tail:.2f}" for cell in (start, unique))
        return unique.ratio_tail < start.ratio_tail, ", then ".join(path)

    def eliminates(cells: pd.DataFrame) -> Finding:
        unique = _named(cells)[1]
        return unique.ratio_tail == 1, f"{_tail(unique)} = {unique.ratio_tail:.2f}"

    spread = results.large["spread"]
    system, most = spread.scenario.build_system(), grid_of(spread).most_diversity(0)
    shares = list(map(PowerLaw(system.lenders, system.borrowers).concentration, np.r_[0:5:0.1]))
    ends = f"from {percent(shares[0])} to {percent(shares[-1])}"
    yield Claim(
        "500 banks",
        "ρ5 increases with r.",
        "It does at each step of 0.1 below r = 5.",
        {"one network": (bool((np.diff(shares) > 0).all()), ends)},
    )
    yield Claim(
        "500 banks",
        "δ can approach 1.",
        "Bank-unique portfolios reach 0.9.",
        {"δ by its formula": (most > 0.9, f"{most:.3f}")}
        | _under(
            {"δ/δmax": spread}, lambda c: ((x := _named(c)[1].relative_diversity) > 0.9, f"{x:g}")
        ),
    )
    yield claim(
        "On average, diversity makes contagion more damaging.",
        "Bank-unique portfolios have a larger mean A than the other two named ones.",
        damaging,
    )
    yield claim(
        "Mean A keeps rising as δ nears its maximum.",
        "At ε = 0, it ends within two standard errors of its peak.",
        rises,
    )
    yield claim("The largest mean A is 1.9.", "Ours is within 10%.", mean_peak)
    yield claim("ε matters little for mean A.", "It moves A less than half as far as δ.", exposure)
    yield Claim(
        "500 banks",
        "Tail A peaks at δ = 0.2.",
        "The peak is within 0.05 of that, among all cells or those not on the edge of no failure.",
        tail_peak(lambda peak: abs(peak.diversity - 0.2) < 0.05 + 1e-9),
    )
    yield Claim(
        "500 banks",
        "The largest tail A is 4.4.",
        "Ours is within 10%.",
        tail_peak(lambda peak: abs(peak.ratio_tail / 4.4 - 1) < 0.1),
    )
    yield claim(
        "Large diversity reduces worst-case contagion.",
        "At ε = 0, tail A is smaller at the largest δ than at 0.2.",
        reduces,
    )
    yield claim(
        "Large diversity eliminates worst-case contagion.",
        "Bank-unique portfolios have a tail A of 1.",
        eliminates,
    )
    yield Claim(
        "500 banks",
        "In the worst case, bank-unique portfolios are the most robust of the named three.",
        "They have the smallest tail A among those that have one, or the fewest failures.",
        {  # the named portfolios are the same in both families
            reading: _unique_is_best(reachable_cells(spread), column, _tail)
            for reading, column in (("by A", "ratio_tail"), ("by failures", "final_tail"))
        },
    )


def _asset_claims(table: pd.DataFrame) -> Iterator[Claim]:
    def falls(share: float) -> Finding:
        means = table.loc[table["relative_diversity"] == share, "final_mean"]
        return means.is_monotonic_decreasing, ", ".join(f"{mean:.2f}" for mean in means)

    def differ(ratios: pd.Series) -> Finding:
        return ratios.max() > 1.2 * ratios.min(), ", ".join(f"{a:.2f}" for a in ratios)

    ratios = table.pivot(
        index="portfolio.assets", columns="relative_diversity", values="ratio_mean"
    )
    yield Claim(
        "More assets",
        "With more assets, fewer banks tend to fail.",
        "Mean failures fall from 2 to 3, 5 and 10 assets.",
        {"uniform": falls(0), "bank-unique": falls(1)},
    )
    yield Claim(
        "More assets",
        "Left open: the number of assets may have a big effect on A.",
        "Mean A at ε = 0 changes by more than 20% over 2, 3, 5 and 10 assets.",
        {"at its peak": differ(ratios.max(axis=1)), "bank-unique": differ(ratios[1.0])},
    )
