"""Ten times the banks should cost about ten times as much, and not a hundred."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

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


def _ring(banks: int) -> object:
    """Each round breaks one more bank."""
    system = aw.generate_system(banks, network="ring", capital_ratio=0.01, rng=1)
    return aw.ContagionModel(system, fail=system.banks[0]).run()


def _dense(banks: int) -> object:
    """Every bank lends to every other, and all fail."""
    system = aw.generate_system(banks, network="complete", rng=1)
    return aw.ContagionModel(system, shock=dict.fromkeys(system.assets, 0.5)).run()


def _min_density(banks: int) -> object:
    lent = np.random.default_rng(1).lognormal(size=banks)
    totals = {"bank": range(banks), "capital": 1, "external_assets": 1000}
    totals |= {"interbank_assets": lent, "interbank_liabilities": lent[::-1]}
    return aw.reconstruct(pd.DataFrame(totals), method="min-density", rng=1)


def measure() -> Iterator[str]:
    for title, work, banks in [
        ("Generate a system and measure its indices", _generate, 10_000),
        ("Generate a system and estimate its risk", _risk, 10_000),
        ("Generate a system and run a crisis", _crisis, 2_000),
        ("A cascade round a ring", _ring, 1_000),
        ("Estimate loans by min-density", _min_density, 500),
    ]:
        small, large = partial(work, banks), partial(work, 10 * banks)
        yield (
            f"{title}, {10 * banks:,} banks against {banks:,}: "
            f"{seconds(large) / seconds(small):.1f} times the time, "
            f"{megabytes(large) / megabytes(small):.1f} times the memory"
        )
    for title, work, banks in [
        ("the risk", _risk, 100_000),
        ("a cascade round a ring", _ring, 10_000),
        ("a crisis in a complete network", _dense, 1_000),
    ]:
        peak = _peak_megabytes(work.__name__, banks)
        yield f"Peak memory of a process for {title} of {banks:,} banks: {peak:,.0f} MB"


def _peak_megabytes(work: str, banks: int) -> float:
    code = (
        f"from benchmarks.scaling import {work}; {work}({banks}); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1000
