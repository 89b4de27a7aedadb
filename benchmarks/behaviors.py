"""Behaviors in bulk, against a Mesa model for each crisis."""

import time
from collections.abc import Iterator

import anwser_abm as aw
from tests.systems import reference

from .bulk import Hoarding


def _draws_a_second(system: aw.BankingSystem, behaviors: list, **options) -> float:
    options["method"] = "importance-of-falls"  # so that a user's code gets draws of the same kind
    start = time.perf_counter()
    risk = aw.estimate_risk(system, behaviors=behaviors, rng=1, workers=1, **options)
    return risk.draws / (time.perf_counter() - start)


def measure() -> Iterator[str]:
    system = reference("five-hundred")
    for title, behaviors in {
        "Fire sales": ["fire-sales"],
        "With a user's ten lines too": ["fire-sales", Hoarding()],
        "Funding withdrawal": ["funding-withdrawal"],
    }.items():
        options = {"engine": "arrays", "precision": 0.003}
        fast = max(_draws_a_second(system, behaviors, **options) for _ in range(3))
        slow = _draws_a_second(system, behaviors, engine="agents", precision=0.5)
        yield f"{title}, one core: {fast / slow:.0f} times the agents ({fast:,.0f} draws a second)"

    scenario = aw.read_scenario("paper-n500").replace({"behaviors": ["fire-sales"]})
    start = time.perf_counter()
    cells = list(filter(None, aw.landscape(scenario, precision=0.02).risks))
    whole, start = time.perf_counter() - start, time.perf_counter()
    few = aw.estimate_risk(scenario, engine="agents", precision=0.5)
    one = (time.perf_counter() - start) * cells[0].draws / few.draws
    yield (
        f"{len(cells)} cells with fire sales, to 2%: {whole / one:.2f} times what the "
        f"agents need for as many draws of one cell ({whole:.0f} s)"
    )
