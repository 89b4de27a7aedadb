"""Whole estimates, against the release a16765d. It is taken from git, and they run in turn."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import anwser_abm as aw

RELEASE, TURNS = "a16765d", 3


class Hoarding(aw.Behavior):
    """A user's ten lines."""

    below: float = 0.05

    def react(self, bank):
        if bank.failed or bank.capital_ratio >= self.below:
            return
        fear = 1 + self.model.failures / len(self.model.banks)
        wanted = 0.02 * fear * bank.deposits
        if bank.cash < wanted:
            bank.sell(min(wanted - bank.cash, 0.1 * bank.holdings_value))
        elif bank.equity < bank.capital / 4:
            bank.repay(max(bank.cash - wanted, 0))


class RandomRun(aw.Behavior):
    def react(self, bank):
        if bank.capital_ratio < 0.04 and self.model.round < 3 and self.rng.random() < 0.5:
            bank.pay_out(0.1 * bank.deposits)


CASES = {  # each with its number of banks
    "Fire sales and a user's ten lines": (500, ["fire-sales", Hoarding()]),
    "Funding withdrawal": (500, ["funding-withdrawal"]),
    "Credit default swaps": (100, ["credit-default-swaps"]),
    "Margin calls": (100, ["margin-calls"]),
    "A bail-in": (100, {"resolution": {"tool": "bail-in"}}),
    "A levy": (100, {"resolution": {"tool": "levy"}}),
    "A random run": (100, [RandomRun()]),
}
FIRST = "The first estimate on a machine"


def _seconds_a_draw(title: str, is_release: bool) -> float:
    """On one core, with the same kind of draws. The release's agents are given fewer of them."""
    banks, behaviors = CASES.get(title, (30, ["fire-sales"]))
    system = aw.generate_system(banks, rng=1)
    if banks == 500:
        system = aw.read_scenario("paper-n500").build_system()
    options = {"rng": 1, "workers": 1} | ({} if is_release else {"method": "importance-of-falls"})
    if title != FIRST:
        aw.estimate_risk(aw.generate_system(9, network="ring"), behaviors="bank-run", **options)
    precision = 0.003 if title.startswith("Fire") else 0.005
    precision = 0.2 if title == FIRST or (is_release and banks == 100) else precision
    start = time.process_time()
    risk = aw.estimate_risk(system, behaviors=behaviors, precision=precision, **options)
    return (time.process_time() - start) / (1 if title == FIRST else risk.draws)


def _run(title: str, release: Path | None) -> float:
    with tempfile.TemporaryDirectory() as empty:
        env = os.environ | ({"PYTHONPATH": str(release)} if release else {})
        env |= {"NUMBA_CACHE_DIR": empty} if title == FIRST else {}
        command = [sys.executable, "-P", __file__, title, *["release"] * bool(release)]
        return float(subprocess.check_output(command, env=env, stderr=subprocess.DEVNULL))


def measure() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        release, archive = Path(folder), subprocess.check_output(["git", "archive", RELEASE])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        for part in ("scenarios", "visualization"):
            (release / part).rename(release / "anwser_abm" / part)
        for title in (*CASES, FIRST):
            turns = [(_run(title, release), _run(title, None)) for _ in range(TURNS)]
            then, now = map(min, zip(*turns, strict=True))
            own = f"{now:.0f} s" if title == FIRST else f"{1 / now:,.0f} draws a second"
            yield f"{title}: {then / now:.2f} times as fast ({own})"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(_seconds_a_draw(sys.argv[1], is_release=len(sys.argv) > 2))
