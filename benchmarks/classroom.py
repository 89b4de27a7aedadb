"""Thirty visitors against one. Each speaks to the real server as the page does, over a socket."""

import itertools
import json
import random
import statistics
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from websockets.sync.client import connect

from tests.browser import serving

_CONTROLS = {
    "system.capital_ratio": (0.03, 0.1),
    "system.interbank_ratio": (0.05, 0.3),
    "portfolio.diversity": (0, 0.5),
    "shock.bonds": (0.05, 0.2),
}
_CHANGES = 12


def _visit(address: str, seed: int) -> list[float]:
    """The seconds that each change of a control took. A refusal or a silence is an exception."""
    rng, session = random.Random(seed), str(uuid.uuid4())
    url = f"ws{address[4:]}/jupyter/api/kernels/{uuid.uuid4()}/channels?session_id={session}"
    cookie = {"Cookie": f"solara-session-id={uuid.uuid4()}"}
    with connect(url, additional_headers=cookie, proxy=None, open_timeout=60) as socket:
        received = (json.loads(socket.recv(60))["content"] for _ in itertools.count())

        def send(kind: str, **content: Any) -> None:
            header = {"msg_id": str(uuid.uuid4()), "msg_type": kind, "session": session}
            envelope = {"header": header, "parent_header": {}, "metadata": {}, "channel": "shell"}
            socket.send(json.dumps(envelope | {"content": content, "buffers": []}))

        send("comm_open", comm_id="page", target_name="solara.control", data={})
        page = {"path": "/", "dark": False, "themes": {}, "appName": None}
        send("comm_msg", comm_id="page", data={"method": "run", "args": page})
        widget = next(
            m["comm_id"] for m in received if "_esm" in m.get("data", {}).get("state", {})
        )

        waits, changes = [], {"shock.bonds": 0.085}
        for number in range(_CHANGES):
            time.sleep(rng.uniform(2, 4))
            key = rng.choice(list(_CONTROLS))
            changes[key] = round(rng.uniform(*_CONTROLS[key]), 3)
            request = {"ask": "run", "id": number, "scenario": "default", "changes": changes}
            start = time.perf_counter()
            send("comm_msg", comm_id=widget, data={"method": "custom", "content": request})
            answer = next(m for m in received if m.get("data", {}).get("method") == "custom")
            waits.append(time.perf_counter() - start)
            assert "replay" in answer["data"]["content"], answer
        return waits


def measure() -> Iterator[str]:
    with serving() as address, ThreadPoolExecutor(30) as pool:
        alone = statistics.median(_visit(address, 100))
        waits = [wait for own in pool.map(_visit, [address] * 30, range(30)) for wait in own]
    yield (
        f"30 visitors, each changing a control every 2 to 4 s: all {len(waits)} answered, at the "
        f"median in {statistics.median(waits) / alone:.1f} times a lone one's {1000 * alone:.0f} ms"
    )
