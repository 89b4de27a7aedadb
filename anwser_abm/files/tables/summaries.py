"""Finds the rows that sum up others, such as a total or an average. Only figures make one."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...system.problems import TOTAL, likeness

_STATISTICS: dict[str, Callable[..., Any]] = {
    r"\b(average|mean|avg|mittel(wert)?|durchschnitt|moyenne|media)\b": np.mean,
    r"\bm[eé]diane?\b|^50%$": np.median,
    r"^max(imum)?$": np.max,
    r"^min(imum)?$": np.min,
    r"^(st(d|andard)?\.? ?(dev(iation)?\.?)?|sd)$": partial(np.std, ddof=1),
    r"^variance$": partial(np.var, ddof=1),
    r"^(n|count|obs(ervations)?)$": np.count_nonzero,
    r"^25%$": partial(np.quantile, q=0.25),
    r"^75%$": partial(np.quantile, q=0.75),
}
_STATISTIC = re.compile("|".join(_STATISTICS), re.IGNORECASE)
_A_PART = re.compile(r"(of which|thereof|davon)\b.*", re.IGNORECASE)
_SURELY = re.compile(
    r"(grand |weighted |simple )?(average|mean|median|durchschnitt|moyenne)"
    rf"|all (?!other|remaining)(\S+ ){{0,3}}(institutions|banks)|{_A_PART.pattern}",
    re.IGNORECASE,
)
_A_BANK = re.compile(
    r"\b(bank|trust|union|ag|plc|ltd|inc)\W*$|^(bank of|banco|banca|banque) ", re.I
)
_MAYBE = re.compile(r"^$|\b(system|sector|industry|aggregate|overall|combined|all|sample)\b", re.I)
_UNLIKELY = 1e-5  # the chance of a coincidence below which numbers alone decide


def is_total(name: str) -> bool:
    """Whether the name says that, and nothing else."""
    name = re.sub(r"(?i)^grand |:$", "", name)
    word = TOTAL.search(name)
    return bool(word and (word[0] == name or "sub" in word[0].lower())) or (
        name.casefold() == "all institutions"
    )


def is_summary(name: str) -> bool:
    """Whether it sounds like a total, an average or a part of the row above."""
    return is_total(name) or bool(_SURELY.fullmatch(name.strip(":")))


class Summaries(NamedTuple):
    sure: list[int]
    doubtful: dict[int, str]  # and why
    open: list[int]  # too much like a total to be played as a bank unasked


def summaries(names: Sequence[str], figures: np.ndarray, real: Collection[str]) -> Summaries:
    """`figures` has a row for each name, with NaN for what is no number, and the assets first.

    `real` are names that are known to be banks.
    """
    free = [n for n, name in enumerate(names) if likeness(name) not in real]
    loud = [n for n in free if is_total(names[n]) or _STATISTIC.search(names[n].strip(":"))]
    words = re.compile(f"{TOTAL.pattern}|{_MAYBE.pattern}|^{_A_PART.pattern}", re.IGNORECASE)
    worded = sorted({*loud, *(n for n in free if words.search(names[n]))})
    every, found = np.arange(len(names)), Summaries([], {}, [])
    plain, most = (_Sums(figures, np.delete(every, rows)) for rows in (worded, loud))
    for n in worded:
        name, size = names[n].strip(":"), figures[n, 0]
        is_bank = _A_BANK.search(name)
        if any(_agrees(name, n, sums) for sums in (plain, most)):
            if is_bank and plain.chance(n) >= _UNLIKELY:
                found.doubtful[n] = "has the figures of a total or an average"
            else:
                found.sure.append(n)
        elif is_total(name) or (TOTAL.search(name) and not is_bank and size > plain.size):
            found.open.append(n)
        elif is_summary(name) or name.lower().endswith((" average", " mean", " median")):
            found.doubtful[n] = "is named like a total or an average, but its figures are none"
    sums = _Sums(figures, np.delete(every, found.sure))
    for row in (row for row in sums.candidates() if likeness(names[row]) not in real):
        if sums.chance(row) * len(sums.rows) < _UNLIKELY:
            found.sure.append(row)
        elif len(sums.rows) > 3 and sums.is_near(row, sums.of_others(row)):
            found.doubtful[row] = "is as large as all others together"
    doubtful = {row: why for row, why in found.doubtful.items() if row not in found.sure}
    return Summaries(sorted(found.sure), doubtful, [n for n in found.open if n not in found.sure])


def _agrees(name: str, row: int, sums: "_Sums") -> bool:
    """Whether the figures bear out what the name says."""
    own, above = sums.figures[row], sums.figures[sums.rows[sums.rows < row][-1:]]
    if _A_PART.fullmatch(name):
        return bool(len(above) and own[0] <= above[0, 0])
    if is_total(name) and (own[0] >= sums.size > 0 or any(sums.is_near(row, x) for x in above)):
        return True  # of more banks than are listed, or of a group of one
    if _STATISTIC.search(name):
        groups = (sums.figures[rows] for rows in sums.groups(row) if len(rows) > 1)
        of = next(of for words, of in _STATISTICS.items() if re.search(words, name, re.IGNORECASE))
        return any(sums.is_near(row, of(group, axis=0), rounding=0.1) for group in groups)
    totals = (sums.of_others(row), *sums.of_runs(row)) if len(sums.rows) > 1 else ()
    return any(sums.is_near(row, total) for total in totals)


class _Sums:
    """Over some rows: all of them, or a run of them just above or below another."""

    def __init__(self, figures: np.ndarray, rows: np.ndarray) -> None:
        self.figures, self.rows, self._is_gap = np.nan_to_num(figures), rows, np.isnan(figures)
        self._up_to = np.vstack([np.zeros(figures.shape[1]), self.figures[rows].cumsum(axis=0)])
        self.size = self._up_to[-1, 0]

    def groups(self, row: int) -> list[np.ndarray]:
        """All the other rows, and the unbroken runs of them just above and below this one."""
        runs = np.split(self.rows, np.flatnonzero(np.diff(self.rows) > 1) + 1)
        above = [run for run in runs if len(run) and run[-1] < row]
        return [self.rows[self.rows != row], *above[-1:], *runs[len(above) : len(above) + 1]]

    def of_others(self, row: int) -> np.ndarray:
        return self._up_to[-1] - self.figures[row] * (row in self.rows)

    def of_runs(self, row: int) -> list[np.ndarray]:
        """On each side, that of two rows or more whose assets come nearest to this row's."""
        sizes, size = self._up_to[:, 0], self.figures[row, 0]
        above, below = (int(np.searchsorted(self.rows, row, side)) for side in ("left", "right"))
        ends = [
            (above, _nearest(sizes, sizes[above] - size)),
            (below, _nearest(sizes, sizes[below] + size)),
        ]
        return [
            np.sign(b - a) * (self._up_to[b] - self._up_to[a]) for a, b in ends if abs(b - a) > 1
        ]

    def candidates(self) -> list[int]:
        """The rows whose assets are about those of all others, or of a run beside them."""
        sizes, own = self._up_to[:, 0], self.figures[self.rows, 0]
        near = np.isclose(2 * own, sizes[-1], rtol=0.002, atol=0)
        for start, wanted in ((sizes[:-1], sizes[:-1] - own), (sizes[1:], sizes[1:] + own)):
            end = _nearest(sizes, wanted)
            is_run = np.abs(end - np.searchsorted(sizes, start)) > 1
            near |= is_run & (np.abs(sizes[end] - wanted) < 1e-4 * own)
        return self.rows[near & (own > 0)][:1000].tolist()

    def is_near(self, row: int, total: np.ndarray, rounding: float = 0.02) -> bool:
        """As near as rounding leaves published figures, which is by this share at most."""
        own = self.figures[row]
        slack = 0.002 * np.abs(total) + np.minimum(_step(own) / 2, rounding * np.abs(total))
        return bool(own[0] and ((np.abs(own - total) <= slack) | self._is_gap[row]).all())

    def chance(self, row: int) -> float:
        """That a bank's figures would come this near to a sum of others by accident."""
        own, chances = self.figures[row], [1.0]
        for other in self.figures[[n for n in (row - 1, row + 1) if 0 <= n < len(self.figures)]]:
            if np.allclose(own * other[0], other * own[0], rtol=1e-9, atol=0):
                return 1.0  # it is its neighbour at another scale, as in a made-up system
        shares = self.figures[self.rows] / np.maximum(np.abs(self._up_to[-1]), 1e-300)
        # Capital that is a fixed share of assets tells nothing new.
        _, telling = np.unique(shares[:200].round(6), axis=1, return_index=True)
        telling = telling[own[telling] != 0]
        for total in (self.of_others(row), *self.of_runs(row)) if len(telling) > 1 else ():
            gaps = np.maximum(np.abs(own - total), _step(own))[telling] / np.abs(own[telling])
            chances.append(float(gaps.prod()) if self.is_near(row, total) else 1.0)
        return min(chances)


def _nearest(rising: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    after = np.searchsorted(rising, wanted).clip(1, len(rising) - 1)
    return after - (wanted - rising[after - 1] < rising[after] - wanted)


def _step(values: np.ndarray) -> np.ndarray:
    """The last digit that is not 0 of each: 0.01 for 3.25, and 100 for 1,200."""
    digits = [f"{value:.11e}".partition("e") for value in np.abs(values)]
    return np.array([10.0 ** (int(e) + 2 - len(m.rstrip("0"))) for m, _, e in digits])
