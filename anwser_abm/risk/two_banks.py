"""The paper's two banks, in closed form.

Write the falls, in units of the Laplace scale, as v1 = s + d/2 and v2 = s − d/2. A bank with a
share x in the first asset loses in proportion to s + (x − ½)d, so every event is "s lies above a
broken line in d", with slopes within ±½. The density is exp(−max(2|s|, |d|))/4, and its integral
above each straight piece is elementary. Nothing is divided by 2x − 1, as in the paper's formulas,
so no portfolio is singular. If falls stop at 100%, a border is three such lines: see `_borders`.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from scipy import special

from ..base import parameters
from ..base.errors import InputError, expect
from ..base.parameters import Parameters, parameter
from ..rules import Rule, Shortfall, ZeroRecovery
from ..shocks.distributions import Distribution, Laplace, largest_fall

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
        market: `tail_fall` and `tail_probability`, which set the scale of the falls. As in the
            paper, `below_zero` is True unless you give it.
        quantile: What counts as the worst case.

    >>> round(aw.two_banks(0.5, 0.5).ratio_mean, 6)  # banks that are alike fail together
    1.0
    """
    expect("market", market, Mapping | None, 'keys such as {"tail_fall": 0.1}')
    ratios = {"interbank_ratio": interbank_ratio, "capital_ratio": capital_ratio}
    given = parameters.parse(_Given, {"x1": x1, "x2": x2, "quantile": quantile} | ratios)
    chosen, laplace = (
        parameters.choose(Rule, rule),
        parameters.choose(
            Distribution, {"distribution": "laplace", "below_zero": True, **(market or {})}
        ),
    )
    if not is_solvable(chosen, laplace):
        raise InputError(
            "The closed form needs independent Laplace falls and the rule shortfall or "
            "zero-recovery; for any other, use: anwser risk paper-n2"
        )
    x1, x2, unit = given.x1, given.x2, (1 - given.interbank_ratio) * laplace.scale
    sheet = given.capital_ratio / unit, given.interbank_ratio / unit
    chance = chances(x1, x2, *sheet, chosen, largest_fall(laplace) / laplace.scale)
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
    return papers and type(market) is Laplace and not market.loadings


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


Border = Callable[[float], Line]  # at each d, the straight piece above which an event happens


def chances(x1: float, x2: float, capital: float, loan: float, rule: Rule, most: float) -> Chances:
    """`capital` and `loan` are in units of a bank's holdings × the Laplace scale, and the largest
    fall, `most`, in units of that scale."""
    lines = [Line(0, 0.5), Line(0, -0.5)]  # where the density changes its form

    def loses_more_than(loss: float, x: float) -> Border:
        own = _borders(loss, x, most)
        lines.extend(own)
        return _highest(*(lambda _, line=line: line for line in own))

    at_once = [loses_more_than(capital, x) for x in (x1, x2)]
    if_hit = [loses_more_than(capital - loan, x) for x in (x1, x2)]  # once its loan is lost
    both_capitals = loses_more_than(capital, (x1 + x2) / 2)
    starts = both_capitals if isinstance(rule, Shortfall) else _lowest(*at_once)
    all_fail = _highest(starts, *if_hit)

    pairs = ((a, b) for a, b in itertools.combinations(lines, 2) if a.slope != b.slope)
    crossings = {(b.height - a.height) / (a.slope - b.slope) for a, b in pairs}
    corners = sorted({d for d in crossings if abs(d) < _FAR} | {-_FAR, _FAR})

    def chance(border: Border) -> float:
        return sum(_above(border((a + b) / 2), a, b) for a, b in itertools.pairwise(corners))

    # The three events are nested, and rounding must not say otherwise.
    both = chance(_highest(*at_once))
    both_finally = max(chance(all_fail), both)
    either = max(chance(_lowest(*at_once)), both_finally)
    first = [chance(own) for own in at_once]
    ever = [chance(_lowest(own, all_fail)) for own in at_once]
    return Chances(either, both, both_finally, first, ever)


def _borders(loss: float, x: float, most: float) -> list[Line]:
    """Above all of these, a bank with the share x in the first asset loses more than `loss`.

    If falls stop at `most`, each asset must also make up what the other then leaves of that loss.
    """
    if loss >= most:
        return [Line(_FAR, 0)]
    lines = [Line(loss, 0.5 - x)]
    for share, slope in ((x, -0.5), (1 - x, 0.5)):  # v1 and v2 are constant along these slopes
        if 0 < share < 1 and (least := (loss - (1 - share) * most) / share) > -_FAR:
            lines.append(Line(least, slope))
    return lines


def _lowest(*borders: Border) -> Border:
    """That any of the events happens."""
    return lambda d: min((border(d) for border in borders), key=lambda line: line.at(d))


def _highest(*borders: Border) -> Border:
    """That all of them happen."""
    return lambda d: max((border(d) for border in borders), key=lambda line: line.at(d))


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
