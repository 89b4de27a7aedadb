"""Ranking every bank, against a sparse product for each round and bank.

RANK_TABLES may name a folder with a banks.csv and a loans.csv. Otherwise a system is generated.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

import anwser_abm as aw

from .timing import seconds


def _baseline(system: aw.BankingSystem) -> list[int]:
    banks = len(system.banks)
    loans = sparse.csr_array((system.amounts, (system.lenders, system.borrowers)), (banks, banks))
    further = []
    for bank in range(banks):
        failed = forced = np.arange(banks) == bank
        while (now := forced | (loans @ failed > system.capital)).sum() > failed.sum():
            failed = now
        further.append(int(failed.sum()) - 1)
    return further


def measure() -> Iterator[str]:
    if folder := os.environ.get("RANK_TABLES"):
        system = aw.read_system(Path(folder, "banks.csv"), Path(folder, "loans.csv"))
    else:
        system = aw.generate_system(4500, capital_ratio=0.03, network={"degree": 2.5}, rng=1)
    ours = aw.rank(system).table.set_index("bank")["further_failures"]
    assert ours[list(system.banks)].tolist() == _baseline(system)
    fast, slow = seconds(lambda: aw.rank(system), 9), seconds(lambda: _baseline(system))
    yield f"{len(system.banks):,} banks: {slow / fast:.0f} times as fast ({1000 * fast:.1f} ms)"

    system = aw.generate_system(5000, network={"degree": 4}, rng=1)
    fast = seconds(lambda: aw.rank(system, rule="debtrank"))
    crises = (aw.ContagionModel(system, fail=bank, rule="debtrank") for bank in system.banks[::500])
    slow = 500 * seconds(lambda: [model.run() for model in crises], 1)
    yield f"By debtrank, 5,000 banks: {slow / fast:,.0f} times a model for each ({fast:.1f} s)"
