"""What a visitor can take away."""

import base64
import io
import threading
import zipfile

from ...scenario.commented import to_toml
from ...scenario.results import crisis_tables, result_files
from .experiment import Experiment

_DRAWING = threading.Lock()  # matplotlib's settings are global


def make(kind: str, experiment: Experiment) -> dict[str, str]:
    name, content = {"scenario": _scenario, "tables": _tables, "figure": _figure, "page": _page}[
        kind
    ](experiment)
    return {"name": name, "data": base64.b64encode(content).decode()}


def _scenario(experiment: Experiment) -> tuple[str, bytes]:
    return "scenario.toml", to_toml(experiment.scenario).encode()


def _tables(experiment: Experiment) -> tuple[str, bytes]:
    crisis = experiment.crisis
    files = result_files("run", crisis.to_dict(), experiment.scenario, crisis_tables(crisis))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return "crisis.zip", packed.getvalue()


def _figure(experiment: Experiment) -> tuple[str, bytes]:
    from ..figures.style import to_files  # most visits never need matplotlib

    with _DRAWING:
        return to_files(experiment.crisis.plot, "crisis", ["png"]).popitem()


def _page(experiment: Experiment) -> tuple[str, bytes]:
    return "crisis.html", experiment.crisis.to_html(experiment.scenario.title).encode()
