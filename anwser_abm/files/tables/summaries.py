"""Finds the rows that sum up others, such as a total or an average, by their names and numbers."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ...system.problems import TOTAL, likeness

_STATISTICS: dict[str, Callable[..., np.ndarray]] = {
    "average|mean|avg|mittel(wert)?|durchschnitt|moyenne|media": np.mean,
    "median|médiane": np.median,
    "max(imum)?": np.max,
    "min(imum)?": np.min,
}
_AVERAGE = re.compile(r"(.* )?(average|mean|median|durchschnitt|moyenne)", re.IGNORECASE)
_SURELY = re.compile(
    r"(grand |weighted |simple )?(average|mean|median|durchschnitt|moyenne)"
    r"|all (?!other|remaining)(\S+ ){0,3}(institutions|banks)|(of which|thereof|davon)\b.*",
    re.IGNORECASE,
)
_BESIDE_A_MEAN = re.compile(
    r"st(d|andard)?\.? ?(dev(iation)?\.?)?|sd|variance|n|count|obs(ervations)?"
    r"|m(in|ax)(imum)?|\d\d%",
    re.IGNORECASE,
)
_A_BANK = re.compile(r"\b(bank|trust|ag|plc|ltd|inc)\W*$|^(bank of|banco|banca|banque) ", re.I)
_MAYBE = re.compile(r"^$|\b(system|sector|industry|aggregate|overall|combined|all|sample)\b", re.I)
_UNLIKELY = 1e-5  # the chance of a coincidence below which numbers alone decide


def is_summary(name: str) -> bool:
    """By its name alone."""
    word = TOTAL.search(name)
    is_total = word and (
        word[0] == name.strip(":").removeprefix("Grand ") or "sub" in word[0].lower()
    )
    return bool(is_total or _SURELY.fullmatch(name.strip(":")))


def summaries(
    names: Sequence[str], figures: np.ndarray, real: Collection[str]
) -> tuple[list[int], dict[int, str]]:
    """The summaries, and the rows that may be, with why. `real` are banks that have loans.

    `figures` has a row for each name, with NaN for what is no number, and the assets first.
    """
    words = "|".join([TOTAL.pattern, _MAYBE.pattern, *(rf"\b({x})\b" for x in _STATISTICS)])
    pattern = re.compile(words, re.IGNORECASE)
    free = [n for n, name in enumerate(names) if likeness(name) not in real]
    means = [n for n in free if _AVERAGE.fullmatch(names[n].strip(":"))]
    described = [n for n in free if means and _BESIDE_A_MEAN.fullmatch(names[n])]
    worded = [n for n in free if pattern.search(names[n]) or is_summary(names[n]) or n in described]
    plain, figures = np.delete(np.arange(len(names)), worded), np.nan_to_num(figures)
    sums, sure, doubtful = _Sums(figures, plain), [], {}
    for n in worded:
        name, is_outside = names[n].strip(":"), len(plain) and not plain[0] < n < plain[-1]
        if n in means:
            # Between a small bank and a large one, it is a bank of average size.
            if is_outside or means[1:] or (len(plain) > 2 and _agrees(name, n, sums)):
                sure.append(n)
            else:
                doubtful[n] = "is named like an average"
        elif is_summary(name) or (n in described and len(plain) and n > plain[-1]):
            sure.append(n)
        elif _agrees(name, n, sums):
            if _A_BANK.search(name) and sums.chance(n) >= _UNLIKELY:
                doubtful[n] = "has the figures of a total or an average"
            else:
                sure.append(n)
    banks = np.delete(np.arange(len(names)), sure)
    sums = _Sums(figures, banks)
    for row in sums.candidates():
        if likeness(names[row]) not in real:
            if sums.chance(row) * len(banks) < _UNLIKELY:
                sure.append(row)
            elif len(banks) > 3 and sums.is_near(row, sums.of_others(row)):
                doubtful[row] = "is as large as all others together"
    return sorted(sure), {row: why for row, why in doubtful.items() if row not in sure}


def _agrees(name: str, row: int, sums: "_Sums") -> bool:
    """A bank may have such a word in its name, so the numbers must bear it out."""
    if len(sums.rows) < 2:
        return False
    for words, statistic in _STATISTICS.items():
        if re.search(rf"\b({words})\b", name, re.IGNORECASE):
            is_bare = statistic in (np.mean, np.median) or re.fullmatch(words, name, re.IGNORECASE)
            return bool(is_bare) and sums.is_near(row, statistic(sums.figures[sums.rows], axis=0))
    return any(sums.is_near(row, total) for total in (sums.of_others(row), *sums.of_runs(row)))


class _Sums:
    """Over some rows: all of them, or a run of them just above or below another."""

    def __init__(self, figures: np.ndarray, rows: np.ndarray) -> None:
        self.figures, self.rows = figures, rows
        self._up_to = np.vstack([0 * figures[:1], figures[rows].cumsum(axis=0)])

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

    def is_near(self, row: int, total: np.ndarray) -> bool:
        """As near as rounding leaves published figures."""
        own = self.figures[row]
        slack = 0.002 * np.abs(total) + np.minimum(_step(own) / 2, 0.02 * np.abs(total))
        return bool(own[0] and (np.abs(own - total) <= slack).all())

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
