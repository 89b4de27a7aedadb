"""A slider in an exported course, against one frame of a 60 Hz screen."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.browser import Visitor, chromium, serving

_STEPS = {
    "5 banks": ("contagion", "Three"),
    "12 banks": ("fire-sales&step=2", "About half"),
    "40 banks with up to 800 loans": ("links&step=2", "Only B01"),
}
# From the slider's event until the page has drawn the run, at each of its positions.
_SLIDE = """async (slider) => {
  const [app, times] = [document.querySelector(".anwser-app"), []];
  for (let value = Number(slider.min); value <= slider.max; value += Number(slider.step)) {
    await new Promise((rested) => setTimeout(rested, 100));
    const idle = () => app.ariaBusy === "false";
    const drawn = new Promise((done) => new MutationObserver(() => idle() && done())
      .observe(app, { attributes: true }));
    const start = performance.now();
    Object.assign(slider, { value }).dispatchEvent(new Event("input"));
    await drawn;
    times.push(performance.now() - start);
  }
  return times;
}"""


def measure() -> Iterator[str]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        with serving() as address:
            teacher = Visitor(browser, address, "#lessons")
            file = teacher.download("Download as one web page", Path(folder))
            teacher.page.close()
        yield f"All the lessons: {file.stat().st_size / 1e6:.1f} MB"
        for title, (link, choice) in _STEPS.items():
            student = Visitor(browser, file.as_uri(), f"#lessons?lesson={link}")
            student.press(choice)
            student.press("Explain")
            times = student.find(".control input").first.evaluate(_SLIDE)
            median, slowest = statistics.median(times), max(times)
            yield (
                f"A slider, {title}: {median * 0.06:.2f} frames at the median ({median:.0f} ms), "
                f"{slowest * 0.06:.2f} at the slowest"
            )
