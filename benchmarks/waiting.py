"""What a person waits for: the command to start, and a slider to answer."""

import gzip
import itertools
import json
import subprocess
import sys
from collections.abc import Iterator

import anwser_abm as aw
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.app.session import Session

from .timing import seconds


def _python(*arguments: str) -> float:
    return seconds(lambda: subprocess.check_output([sys.executable, *arguments]), 1)


def measure() -> Iterator[str]:
    pairs = [(_python("-m", "anwser_abm", "run"), _python("-c", "import mesa")) for _ in range(15)]
    ours, mesa = map(min, zip(*pairs, strict=True))
    yield f"`anwser run`: {ours / mesa:.2f} times `import mesa` ({ours:.2f} s)"

    session, known = Session(Classroom.open(aw.read_scenario())), []
    capital = itertools.count(0.068, 0.0001)

    def slide() -> bytes:
        changes = {"shock.bonds": 0.1, "system.capital_ratio": next(capital)}
        request = {"ask": "run", "scenario": "paper-n500", "changes": changes, "known": known}
        answer = session.answer(request)
        known.append(answer["replay"]["key"])
        return gzip.compress(json.dumps(answer, separators=(",", ":")).encode(), 1)

    crisis = aw.read_scenario("paper-n500").replace({"shock.bonds": 0.1})
    ours, alone = seconds(slide, 15), seconds(crisis.run, 15)
    yield (
        f"A slider at 500 banks: {ours / alone:.1f} times its crisis alone "
        f"({1000 * ours:.0f} ms, {len(slide()) / 1000:.0f} kB)"
    )
