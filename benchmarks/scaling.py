"""Ten times the banks should cost about ten times as much, and not a hundred."""

from collections.abc import Iterator
from functools import partial

import anwser_abm as aw

from .timing import megabytes, seconds


def _generate(banks: int) -> object:
    return aw.generate_system(banks, network={"concentration": 0.25}, rng=1).indices


def _crisis(banks: int) -> object:
    return aw.ContagionModel(aw.generate_system(banks, rng=1), rng=1).run()


def measure() -> Iterator[str]:
    for title, work, banks in [
        ("Generate a system and measure its indices", _generate, 10_000),
        ("Generate a system and run a crisis", _crisis, 2_000),
    ]:
        small, large = partial(work, banks), partial(work, 10 * banks)
        yield (
            f"{title}, {10 * banks:,} banks against {banks:,}: "
            f"{seconds(large) / seconds(small):.1f} times the time, "
            f"{megabytes(large) / megabytes(small):.1f} times the memory"
        )
