"""A hundred visitors against one. Each asks the real server, as the page does."""

import http.client
import json
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from tests.browser import serving

_CONTROLS = {
    "system.capital_ratio": (0.03, 0.1),
    "system.interbank_ratio": (0.05, 0.3),
    "portfolio.diversity": (0, 0.5),
    "shock.bonds": (0.05, 0.2),
}
_VISITORS, _CHANGES = 100, 8


def ask(address: str, request: dict) -> bytes:
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request("POST", "/ask", json.dumps(request), {"Content-Type": "application/json"})
    return connection.getresponse().read()


def _visit(address: str, seed: int) -> list[float]:
    """The seconds that each change of a control took. A refusal or a silence is an exception."""
    rng, waits, changes = random.Random(seed), [], {"shock.bonds": 0.085}
    for _ in range(_CHANGES):
        time.sleep(rng.uniform(2, 4))
        key = rng.choice(list(_CONTROLS))
        changes[key] = round(rng.uniform(*_CONTROLS[key]), 3)
        start = time.perf_counter()
        answer = ask(address, {"ask": "run", "scenario": "default", "changes": changes})
        waits.append(time.perf_counter() - start)
        assert "replay" in json.loads(answer), answer
        curves = ask(address, {"ask": "curves", "scenario": "default", "changes": changes})
        assert "curves" in json.loads(curves), curves
    return waits


def measure() -> Iterator[str]:
    with serving() as address, ThreadPoolExecutor(_VISITORS) as pool:
        alone = statistics.median(_visit(address, 100))
        waits = [
            wait
            for own in pool.map(_visit, [address] * _VISITORS, range(_VISITORS))
            for wait in own
        ]
    yield (
        f"{_VISITORS} visitors, each changing a control every 2 to 4 s: "
        f"all {len(waits)} answered, at the "
        f"median in {statistics.median(waits) / alone:.1f} times a lone one's {1000 * alone:.0f} ms"
    )
