"""Ten times the banks should cost about ten times as much, and not a hundred."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import anwser_abm as aw

from .timing import megabytes, seconds


def _generate(banks: int) -> object:
    return aw.generate_system(banks, network={"concentration": 0.25}, rng=1).indices


def _risk(banks: int) -> object:
    return aw.estimate_risk(
        aw.generate_system(banks, network={"concentration": 0.25}, rng=1), rng=1
    )


def _crisis(banks: int) -> object:
    return aw.ContagionModel(aw.generate_system(banks, rng=1), rng=1).run()


def measure() -> Iterator[str]:
    for title, work, banks in [
        ("Generate a system and measure its indices", _generate, 10_000),
        ("Generate a system and estimate its risk", _risk, 10_000),
        ("Generate a system and run a crisis", _crisis, 2_000),
    ]:
        small, large = partial(work, banks), partial(work, 10 * banks)
        yield (
            f"{title}, {10 * banks:,} banks against {banks:,}: "
            f"{seconds(large) / seconds(small):.1f} times the time, "
            f"{megabytes(large) / megabytes(small):.1f} times the memory"
        )
    yield f"Peak memory of a process for the risk of 100,000 banks: {_peak_megabytes():,.0f} MB"


def _peak_megabytes() -> float:
    code = (
        "from benchmarks.scaling import _risk; _risk(100_000); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1000
