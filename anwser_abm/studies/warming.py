"""Compiles the engines before they are needed. Run as a program, it does that and ends."""

import subprocess
import sys

from ..base.compiled import is_still_to_compile
from ..engines.arrays import rounds
from ..system.generate import generate_system
from .estimate import estimate_risk


def warm_up() -> None:
    """In another process, so that this one answers as quickly meanwhile."""
    if is_still_to_compile(rounds.play):
        silent = subprocess.DEVNULL
        subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=silent, stderr=silent)


if __name__ == "__main__":
    for behaviors in ((), "fire-sales"):
        estimate_risk(generate_system(30, rng=1), behaviors=behaviors, precision=0.5, workers=1)
