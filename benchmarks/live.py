"""A whole game of Run a bank with 200 phones. Each asks the real server, as its page does."""

import http.client
import json
import random
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from tests.browser import serving

_PHONES, _RULES = (
    200,
    ["No rule", "No rule", "A capital requirement", "A promised bailout", "Fire sales"],
)


def _ask(host: str, message: dict) -> dict:
    connection = http.client.HTTPConnection(host, timeout=300)
    connection.request("POST", "/room", json.dumps(message), {"Content-Type": "application/json"})
    answer = json.load(connection.getresponse())
    assert "error" not in answer, answer
    return answer


def _phone(host: str, number: int) -> list[float]:
    """When it saw each year's result."""
    rng, seen = random.Random(number), []
    view: dict = {"step": -1}
    token = {"token": f"the token of phone {number:03}"}
    while len(seen) < len(_RULES):
        before, view = view["step"], _ask(host, token | {"step": view["step"]})
        if "fields" in view and not view["hasAnswered"]:
            time.sleep(rng.uniform(0, 3))
            own = {"capital": rng.randint(*view["fields"][0]["range"][:2]), "share": 100}
            _ask(host, token | {"step": view["step"], "choice": view["choice"] | own})
        elif "figure" in view and view["step"] != before:
            seen.append(time.perf_counter())
    return seen


def measure() -> Iterator[str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(
            "--host", "127.0.0.1", "--room", str(Path(folder, "r")), "--seed", "1", name="class"
        ) as link,
        ThreadPoolExecutor(_PHONES) as threads,
    ):
        host, key, steps, pressed = (
            urlsplit(link).netloc,
            {"key": link.partition("#")[2]},
            iter(range(99)),
            [],
        )

        def press(name: str, **settings: str) -> None:
            _ask(
                host,
                key | {"ask": "command", "step": next(steps), "name": name, "settings": settings},
            )

        def wait_for(what: str) -> None:
            news: dict = {"count": {}}
            while news["count"].get(what) != _PHONES:
                step = (news.get("screen") and news["screen"]["step"]) or news.get("step")
                news = _ask(host, key | {"ask": "watch", "step": step, "count": news["count"]}) | {
                    "step": step
                }

        phones = [threads.submit(_phone, host, number) for number in range(_PHONES)]
        wait_for("seated")
        for year, rule in enumerate(_RULES):
            press("next", rule=rule) if year else press("Run a bank")
            wait_for("answered")
            pressed.append(time.perf_counter())
            press("storm")
            _ask(host, key | {"ask": "watch"})  # the projector's replay
            time.sleep(3)
        waits = np.array([phone.result() for phone in phones]) - pressed
        start = time.perf_counter()
        _ask(host, key | {"ask": "debrief"})
        debrief = time.perf_counter() - start
    slowest = ", ".join(f"{x:.2f}" for x in np.quantile(waits, 0.95, axis=0))
    yield (
        f"{len(waits)} phones saw all {len(_RULES)} results, and {(waits < 1).mean():.1%} of those "
        f"within a second. By year, 95% had it after {slowest} s"
    )
    yield f"The debrief: {debrief:.0f} s"
