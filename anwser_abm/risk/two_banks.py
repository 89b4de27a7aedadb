"""The paper's two banks, in closed form.

Write the falls, in units of the Laplace scale, as v1 = s + d/2 and v2 = s − d/2. A bank with a
share x in the first asset loses in proportion to s + (x − ½)d, so every event is "s lies above a
broken line in d", with slopes within ±½. The density is exp(−max(2|s|, |d|))/4, and its integral
above each straight piece is elementary. Nothing is divided by 2x − 1, as in the paper's formulas,
so no portfolio is singular.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from scipy import special

from ..base.errors import InputError, expect
from ..base.parameters import Parameters, parameter
from ..rules import Rule, Shortfall, ZeroRecovery
from ..shocks.distributions import Distribution, Laplace

_FAR = 750.0  # exp(−750) is 0 in floating point


class _Given(Parameters):
    x1: float = parameter(0.5, "", ge=0, le=1)
    x2: float = parameter(0.5, "", ge=0, le=1)
    interbank_ratio: float = parameter(0.1, "", ge=0, lt=1)
    capital_ratio: float = parameter(0.05, "", ge=0, lt=1)
    quantile: float = parameter(0.999, "", gt=0, lt=1)


@dataclass(frozen=True)
class TwoBanks:
    """The exact solution. `p0`, `p1` and `p2` are the chances of that many first failures, and
    `p_contagion` is the chance that one bank fails and brings down the other.

    >>> solution = aw.two_banks(1, 0)
    >>> solution.initial_tail, solution.final_tail
    (1, 1)
    """

    x1: float
    x2: float
    diversity: float
    exposure: float
    p0: float
    p1: float
    p2: float
    p_contagion: float
    initial_mean: float
    final_mean: float
    ratio_mean: float | None
    quantile: float
    initial_tail: int
    final_tail: int
    ratio_tail: float | None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        return asdict(self)


def two_banks(
    x1: float,
    x2: float,
    *,
    rule: str = "shortfall",
    interbank_ratio: float = 0.1,
    capital_ratio: float = 0.05,
    market: Mapping[str, float] | None = None,
    quantile: float = 0.999,
) -> TwoBanks:
    """Solve two equal banks that lend to each other and hold two assets with Laplace falls.

    Args:
        x1, x2: Each bank's share in the first asset.
        rule: "shortfall", as in the paper's solution, or "zero-recovery".
        interbank_ratio: θ.
        capital_ratio: γ.
        market: `tail_fall` and `tail_probability`, which set the scale of the falls.
        quantile: What counts as the worst case.

    >>> round(aw.two_banks(0.5, 0.5).ratio_mean, 6)  # banks that are alike fail together
    1.0
    """
    expect("market", market, Mapping | None, 'keys such as {"tail_fall": 0.1}')
    ratios = {"interbank_ratio": interbank_ratio, "capital_ratio": capital_ratio}
    given = _Given._parse({"x1": x1, "x2": x2, "quantile": quantile} | ratios)
    chosen, laplace = (
        Rule._choose(rule),
        Distribution._choose({"distribution": "laplace", **(market or {})}),
    )
    if not is_solvable(chosen, laplace):
        raise InputError(
            "The closed form needs Laplace falls and the rule shortfall or zero-recovery; "
            "for any other, use: anwser risk paper-n2"
        )
    x1, x2, unit = given.x1, given.x2, (1 - given.interbank_ratio) * laplace.scale
    chance = chances(x1, x2, given.capital_ratio / unit, given.interbank_ratio / unit, chosen)
    initial, final = chance.either + chance.both, chance.either + chance.both_finally
    likely = [int(p > 1 - given.quantile) for p in chance[:3]]
    initial_tail, final_tail = likely[0] + likely[1], likely[0] + likely[2]
    return TwoBanks(
        x1=x1,
        x2=x2,
        diversity=round(abs(x1 - x2), 15),
        exposure=round(abs(x1 + x2 - 1), 15),
        p0=1 - chance.either,
        p1=chance.either - chance.both,
        p2=chance.both,
        p_contagion=chance.both_finally - chance.both,
        initial_mean=initial,
        final_mean=final,
        ratio_mean=final / initial if initial else None,
        quantile=given.quantile,
        initial_tail=initial_tail,
        final_tail=final_tail,
        ratio_tail=final_tail / initial_tail if initial_tail else None,
    )


def is_solvable(rule: Rule, market: Distribution) -> bool:
    papers = type(rule) in (Shortfall, ZeroRecovery) and not rule.minimum_capital_ratio
    return papers and type(market) is Laplace


class Line(NamedTuple):
    height: float
    slope: float

    def at(self, d: float) -> float:
        return self.height + self.slope * d


class Chances(NamedTuple):
    either: float  # bank fails first
    both: float
    both_finally: float
    first: list[float]  # for each bank
    ever: list[float]


def chances(x1: float, x2: float, capital: float, loan: float, rule: Rule) -> Chances:
    """`capital` and `loan` are in units of a bank's holdings × the Laplace scale."""
    own = [Line(capital, 0.5 - x) for x in (x1, x2)]  # above its line, a bank fails at once
    hit = [Line(capital - loan, line.slope) for line in own]  # and here, if its loan is lost
    shared = Line(capital, (1 - x1 - x2) / 2)  # the two losses use up both capitals
    lines = [*own, *hit, shared, Line(0, 0.5), Line(0, -0.5)]
    pairs = ((a, b) for a, b in itertools.combinations(lines, 2) if a.slope != b.slope)
    crossings = {(b.height - a.height) / (a.slope - b.slope) for a, b in pairs}
    corners = sorted({d for d in crossings if abs(d) < _FAR} | {-_FAR, _FAR})

    def lowest(d: float, *among: Line) -> Line:
        return min(among, key=lambda line: line.at(d))

    def highest(d: float, *among: Line) -> Line:
        return max(among, key=lambda line: line.at(d))

    def all_fail(d: float) -> Line:
        return highest(d, shared if isinstance(rule, Shortfall) else lowest(d, *own), *hit)

    def above(border: Callable[[float], Line]) -> float:
        return sum(_above(border((a + b) / 2), a, b) for a, b in itertools.pairwise(corners))

    # The three events are nested, and rounding must not say otherwise.
    both = above(lambda d: highest(d, *own))
    both_finally = max(above(all_fail), both)
    either = max(above(lambda d: lowest(d, *own)), both_finally)
    first = [above(lambda _, mine=line: mine) for line in own]  # type: ignore[misc]
    ever = [above(lambda d, mine=line: lowest(d, mine, all_fail(d))) for line in own]  # type: ignore[misc]
    return Chances(either, both, both_finally, first, ever)


def _above(line: Line, start: float, end: float) -> float:
    """The probability above a line, on a stretch of d that keeps it in one quadrant of v1, v2."""
    if start < 0:
        return _above(Line(line.height, -line.slope), -end, -start)

    def exponential(sign: int) -> float:  # ∫ exp(±2s) along the line
        a, b = 2 * sign * line.at(start), 2 * sign * line.at(end)
        return (end - start) * math.exp(max(a, b)) * float(special.exprel(-abs(a - b)))

    def damped(factor: Line) -> float:  # ∫ factor × exp(−d)
        ends = [math.exp(-d) * (factor.at(d) + factor.slope) for d in (start, end)]
        return ends[0] - ends[1]

    middle = (start + end) / 2
    if line.at(middle) >= middle / 2:  # both assets fall
        return exponential(-1) / 8
    if line.at(middle) > -middle / 2:  # one falls and one rises
        return damped(Line(0.5 - line.height, 0.5 - line.slope)) / 4
    return damped(Line(1, 1)) / 4 - exponential(1) / 8
