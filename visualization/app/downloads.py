"""What a visitor can take away."""

import base64
import io
import threading
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

from ...base.errors import InputError, unknown
from ...files.csv import to_csv
from ...scenario.commented import to_toml
from ...scenario.results import crisis_tables, result_files
from .experiment import Experiment

_DRAWING = threading.Lock()  # matplotlib's settings are global
_MOST_FRAMES, _MOST_PIXELS = 60, 1_500_000
_A_ROUND, _THE_END = 1500, 4000  # milliseconds


def file(name: str, content: str | bytes) -> dict[str, str]:
    data = content.encode() if isinstance(content, str) else content
    return {"name": name, "data": base64.b64encode(data).decode()}


def of_crisis(kind: str, experiment: Experiment) -> dict[str, str]:
    scenario, crisis = experiment.scenario, experiment.crisis
    match kind:
        case "scenario":
            return file("scenario.toml", to_toml(scenario))
        case "page":
            return file("crisis.html", crisis.to_html(scenario.title))
        case "tables":
            files = result_files("run", crisis.to_dict(), scenario, crisis_tables(crisis))
            return file("crisis.zip", _zipped(files))
    return of_result("png" if kind == "figure" else kind, "crisis", crisis)


def of_result(kind: str, name: str, result: Any) -> dict[str, str]:
    """Its figure, or its table."""
    from ..figures.style import to_files  # most visits never need matplotlib

    if kind == "csv" and hasattr(result, "table"):
        return file(f"{name}.csv", to_csv(result.table))
    if kind not in ("png", "svg"):
        raise unknown("download", kind, ("png", "svg"))
    with _DRAWING:
        return file(*to_files(result.plot, name, [kind]).popitem())


def animation(frames: Sequence[str]) -> dict[str, str]:
    """The page draws each round as a PNG, and browsers cannot write a GIF."""
    from PIL import Image

    try:
        images = [Image.open(io.BytesIO(base64.b64decode(x)), formats=["PNG"]) for x in frames]
        if not 0 < len(images) <= _MOST_FRAMES or any(
            image.size != images[0].size or image.width * image.height > _MOST_PIXELS
            for image in images
        ):
            raise ValueError
        first, *rest = (image.convert("RGB").quantize(128) for image in images)
    except (OSError, ValueError, TypeError, Image.DecompressionBombError):
        raise InputError(f"An animation takes up to {_MOST_FRAMES} small pictures.") from None
    times = [_A_ROUND] * len(rest) + [_THE_END]
    duration = times if rest else _THE_END
    first.save(
        gif := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=duration, loop=0
    )
    return file("crisis.gif", gif.getvalue())


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
