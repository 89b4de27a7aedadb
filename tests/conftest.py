import gc
import json
import os
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import anwser_abm as aw
from anwser_abm.cli import main

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=10)
settings.load_profile("quick" if os.environ.get("QUICK") else "seeded")


def pytest_collection_modifyitems(items):
    """These take longest, so neither worker should be left alone with them."""
    items.sort(key=lambda item: {"visualization", "studies"}.isdisjoint(item.path.parts))


def pytest_collection_finish():
    """Else Python searches all that is loaded for garbage, again and again."""
    gc.set_threshold(50_000)


def pytest_collectreport():
    """A class that a test module defines must not pass for a built-in one in the next."""
    for family in (aw.Behavior, aw.Rule, aw.Distribution):
        for name, kind in list(family._options.items()):
            if kind.__module__.startswith("tests."):
                del family._options[name]


@pytest.fixture(autouse=True)
def _forget_own_classes():
    families = (aw.Behavior, aw.Rule, aw.Distribution)
    known = [dict(family._options) for family in families]
    yield
    for family, options in zip(families, known, strict=True):
        family._options.clear()
        family._options.update(options)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def anwser(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
