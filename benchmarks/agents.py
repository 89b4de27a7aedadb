"""The Mesa model: its own speed, and what importance sampling saves on it."""

import time
from collections.abc import Iterator

import anwser_abm as aw
from tests.systems import reference

from .timing import seconds


def _bare_loop(loans: list[tuple[int, int, float]], left: list[float]) -> int:
    """Revalue every loan in each round, and record nothing. `left` is capital after the shock."""
    failed = [False] * len(left)
    while True:
        equity = list(left)
        for lender, borrower, amount in loans:
            equity[lender] -= amount * failed[borrower]
        if (now := [value < 0 for value in equity]) == failed:
            return sum(failed)
        failed = now


def _cost_of_an_error(system: aw.BankingSystem, method: str, precision: float) -> float:
    """Seconds × the squared relative error of mean A, which more draws leave as it is."""
    start = time.perf_counter()
    risk = aw.estimate_risk(
        system, behaviors="fire-sales", method=method, precision=precision, rng=1
    )
    return (time.perf_counter() - start) * (risk.mean.stderr / risk.mean.ratio) ** 2


def measure() -> Iterator[str]:
    system = reference("five-hundred")
    loans = list(
        zip(*(x.tolist() for x in (system.lenders, system.borrowers, system.amounts)), strict=True)
    )
    left = (system.capital - 0.1 * system.holdings[:, 0]).tolist()
    models = [aw.ContagionModel(system, shock={"bonds": 0.1}) for _ in range(15)]
    waiting = iter(models)

    def step_through() -> None:
        model = next(waiting)
        while model.running:
            model.step()

    ours, bare = seconds(step_through, 15), seconds(lambda: _bare_loop(loans, left), 15)
    assert models[0].failures == _bare_loop(loans, left)
    yield (
        f"Stepping the crisis of 500 banks, collectors on: {ours / bare:.1f} times a bare loop "
        f"({1000 * ours:.1f} ms against {1000 * bare:.1f} ms)"
    )

    hundred = aw.generate_system(100, network={"degree": 8}, rng=1)
    _cost_of_an_error(hundred, "importance", 0.5)  # starts the workers
    fast, plain = (
        _cost_of_an_error(hundred, "importance", 0.02),
        _cost_of_an_error(hundred, "plain", 0.15),
    )
    yield f"Fire sales on 100 banks, to a given error: {plain / fast:.0f} times sooner than plain"
