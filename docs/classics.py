"""Redraws the pictures of docs/classics.md: `python docs/classics.py`."""

import io
from pathlib import Path

from PIL import Image

from anwser_abm.papers import CLASSICS, classics
from anwser_abm.visualization.figures.style import styled, to_files

if __name__ == "__main__":
    for name in CLASSICS:
        (png,) = to_files(styled(classics.reproduce(name).plot), name, ["png"], dpi=100).values()
        # A palette makes the file a third of the size.
        picture = (
            Image.open(io.BytesIO(png)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        )
        picture.save(Path(__file__).parent / "images" / f"{name}.png", optimize=True)
