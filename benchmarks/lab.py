"""How soon the lab shows an edit, while its estimate is at work in the background."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from tests.browser import CHROMIUM, chromium, serving

_ALLOWED = 2.0  # seconds


def measure() -> Iterator[str]:
    if not CHROMIUM:
        yield "Skipped: no Chromium on PATH"
        return
    sample = (resources.files("anwser_abm.visualization.lab") / "idea.py").read_text("utf-8")
    for scenario in ("default", "paper-n500"):
        with tempfile.TemporaryDirectory() as folder, chromium() as browser:
            (plugin := Path(folder, "idea.py")).write_text(sample, "utf-8")
            with serving(scenario, "--plugin", str(plugin), name="lab") as address:
                page, edits = browser.new_page(), []
                page.goto(address)
                player = page.frame_locator("iframe")
                for round in range(4):
                    page.get_by_role("button", name="Step").click()
                    page.locator(".status", has_text=f"Round {round}").wait_for()
                for n in range(7):
                    start = time.perf_counter()
                    plugin.write_text(sample.replace("EarlyAid", f"Aid{n}"), "utf-8")
                    player.locator(".caption", has_text=f"With aid{n}").wait_for()
                    edits.append((time.perf_counter() - start) / _ALLOWED)
                    page.wait_for_timeout(3000)
        yield (
            f"From saving to the screen, {scenario}: {statistics.median(edits):.2f} of the two "
            f"seconds allowed at the median, {max(edits):.2f} at the slowest"
        )
