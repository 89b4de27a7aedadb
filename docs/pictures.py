"""Redraws the pictures of the app, and those that a page's own code saves.

Run it from the top folder: `python -m docs.pictures`. The app's pictures need Chromium.
"""

import contextlib
import io
import re
import runpy
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser

from tests.browser import Visitor, chromium, serving

DOCS = Path(__file__).resolve().parent
PICTURES = {"tutorial.md": "early-aid.png", "experiments.md": "policies.png"}
_GLANCE = 100  # milliseconds


def save_pictures_of_pages() -> None:
    for page, picture in PICTURES.items():
        text = (DOCS / page).read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for table in re.findall(r"^```csv\n(.*?)^```", text, re.M | re.S):
                Path("stress.csv").write_text(table, "utf-8")
            code = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
            Path("page.py").write_text("\n".join(code), "utf-8")
            runpy.run_path("page.py")
            shutil.copy(picture, DOCS / "images" / picture)


def save_animation(visitor: Visitor) -> None:
    """A frame for each act, as its arrows land."""
    visitor.page.clock.install(time=0)
    visitor.page.clock.pause_at(10)

    def picture() -> Image.Image:
        return Image.open(io.BytesIO(visitor.find(".sides").screenshot())).convert("RGB")

    frames = [picture()]
    while visitor.find(".transport button").last.get_attribute("aria-disabled") == "false":
        visitor.press("Step")
        while visitor.find(".story .idle").count():
            playing, last = visitor.text(".story p > :not(.idle)"), picture()
            visitor.page.clock.run_for(_GLANCE)
            if visitor.find(".story p > :not(.idle)").all_inner_texts() != [playing]:
                frames.append(last)
    first, *rest = (frame.quantize(64, Image.Quantize.FASTOCTREE) for frame in [*frames, picture()])
    times = [1100] * len(rest) + [3000]
    gif = DOCS / "images" / "crisis.gif"
    first.save(gif, save_all=True, append_images=rest, duration=times, loop=0)


def save_lab(browser: Browser) -> None:
    plugin = DOCS.parent / "visualization" / "lab" / "idea.py"
    with serving("--plugin", str(plugin), name="lab") as address:
        page = browser.new_page(viewport={"width": 1400, "height": 1000}, reduced_motion="reduce")
        page.goto(address)
        for round in range(2):
            page.get_by_role("button", name="Step").click()
            page.locator(".status", has_text=f"Round {round}").wait_for()
        page.get_by_text("shocks to this system").wait_for(timeout=120_000)
        page.get_by_text("Sharpening").wait_for(state="hidden", timeout=120_000)
        page.add_style_tag(content="iframe { height: 520px !important }")
        page.set_viewport_size({"width": 1400, "height": 1110})
        page.wait_for_timeout(500)
        page.screenshot(path=DOCS / "images" / "lab.png")


if __name__ == "__main__":
    with serving("fire-sales") as address, chromium() as browser:
        save_animation(Visitor(browser, address, motion="no-preference"))
        visitor = Visitor(browser, address, "#crisis?round=5")
        visitor.press("Hide the greeting")
        visitor.find(".curve svg").first.wait_for(timeout=120_000)
        visitor.page.screenshot(path=DOCS / "images" / "app.png")
        save_lab(browser)
    save_pictures_of_pages()
