"""Redraws the pictures that a page's own code saves: `python docs/pictures.py`."""

import contextlib
import re
import runpy
import shutil
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
PICTURES = {"tutorial.md": "early-aid.png", "experiments.md": "policies.png"}

if __name__ == "__main__":
    for page, picture in PICTURES.items():
        text = (DOCS / page).read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for table in re.findall(r"^```csv\n(.*?)^```", text, re.M | re.S):
                Path("stress.csv").write_text(table, "utf-8")
            code = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
            Path("page.py").write_text("\n".join(code), "utf-8")
            runpy.run_path("page.py")
            shutil.copy(picture, DOCS / "images" / picture)
