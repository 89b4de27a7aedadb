"""How much of a screen refresh one step of the player takes, at the paper's size."""

import statistics
from collections.abc import Iterator

from tests.browser import CHROMIUM, Visitor, chromium, serving

# Reading a pixel back makes the browser finish drawing before the clock is read.
_SCRIPT = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const slider = document.querySelector(".track input");
  const pen = document.querySelector("canvas").getContext("2d");
  const refreshes = [], steps = [];
  for (let n = 0, last = await frame(); n < 30; n++) {
    const now = await frame();
    refreshes.push(now - last);
    last = now;
  }
  for (let n = 1; n <= 8 * (Number(slider.max) + 1); n++) {
    await frame();
    const start = performance.now();
    slider.value = n % (Number(slider.max) + 1);
    slider.dispatchEvent(new Event("input"));
    pen.getImageData(0, 0, 1, 1);
    steps.push(performance.now() - start);
  }
  return [refreshes, steps];
}"""


def measure() -> Iterator[str]:
    if not CHROMIUM:
        yield "Skipped: no Chromium on PATH"
        return
    with serving("paper-n500") as address, chromium() as browser:
        refreshes, steps = Visitor(browser, address).page.evaluate(_SCRIPT)
    refresh = statistics.median(refreshes)
    yield (
        f"A step at 500 banks and 12,500 loans, in screen refreshes of {refresh:.1f} ms: "
        f"median {statistics.median(steps) / refresh:.1f}, slowest {max(steps) / refresh:.1f}"
    )
