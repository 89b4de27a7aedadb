"""Breaks and clusters, with real processes. Each must end with an unbroken run's numbers."""

import contextlib
import importlib
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.scenario.plugins import load_plugin
from anwser_abm.studies import checkpoint, job, workers

from .test_experiments import STUDIES

PLUGIN = """
import time

import anwser_abm as aw


class Slow(aw.Behavior):
    def intervene(self):
        time.sleep(0.004 * (self.model.round == 0))

    def react(self, bank):
        if bank.capital_ratio < 0.01 and self.rng.random() < 0.5:
            bank.fail("nerves")
"""
STUDY = ["sweep", "paper-n2", "--plugin", "slow.py", "--behavior", "slow", "--precision", "0.09"]
STUDY += ["--vary", "system.capital_ratio=0.04,0.05", "--method", "importance-of-falls", "--json"]
STUDY += ["--max-draws", "512"]
KEPT = Path("out/sweep.checkpoint.npz")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "slow.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "anwser_abm", *STUDY]
    return json.loads(subprocess.check_output(command, cwd=folder))


@pytest.fixture
def cluster():
    """Its workers are processes of their own, and have never seen the plugin's file."""
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as running:
        yield running


@contextlib.contextmanager
def half_done(*more):
    Path("slow.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "anwser_abm", *STUDY, "--out", "out", *more]
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as study:
        try:
            while not KEPT.exists():
                assert study.poll() is None, study.stderr.read()
                time.sleep(0.02)
            yield study
        finally:
            study.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
@pytest.mark.slow
def test_ctrl_c_and_a_change_of_scenario(anwser, unbroken):
    with half_done() as study:
        study.send_signal(signal.SIGINT)
        said = study.communicate()[1]
    assert "the same command goes on from there" in said
    assert "Traceback" not in said
    before = KEPT.read_bytes()
    assert "another scenario" in anwser(*STUDY, "--out", "out", "--seed", 2).err
    assert "other options" in anwser(*STUDY, "--out", "out", "--quantile", 0.99).err
    Path("slow.py").write_text(PLUGIN.replace("0.5", "0.6"))
    assert "other code" in anwser(*STUDY, "--out", "out").err
    assert KEPT.read_bytes() == before
    Path("slow.py").write_text(PLUGIN)
    resumed = anwser(*STUDY, "--out", "out")
    assert ("Resuming" in resumed.err, resumed.json, KEPT.exists()) == (True, unbroken, False)
    assert resumed.json["software"]["Slow"].startswith("sha256:")


@pytest.mark.slow
def test_a_kill_and_then_a_lost_worker(anwser, unbroken, cluster):
    with half_done("--workers", "1"):
        pass
    before = KEPT.read_bytes()
    with half_done("--scheduler", cluster.scheduler_address) as study:
        while KEPT.read_bytes() == before:
            time.sleep(0.02)
        next(iter(cluster.workers.values())).process.process.kill()
        out, said = study.communicate()
    assert json.loads(out) == unbroken, said


@pytest.mark.slow
def test_each_kind_of_study_gives_the_same_on_a_cluster(anwser, cluster):
    study = ["landscape", "--steps", 2, "--precision", 0.05, "--json"]
    assert anwser(*study, "--scheduler", cluster.scheduler_address).json == anwser(*study).json
    for own in STUDIES.values():
        assert own(scheduler=cluster.scheduler_address) == own(workers=1)


def test_a_plugin_runs_in_bulk_on_workers_that_lack_its_file(cluster):
    Path("coin.py").write_text(PLUGIN.replace("time.sleep", "abs"))
    (kind,) = load_plugin(Path("coin.py"))
    Path("coin.py").unlink()
    scenario, options = aw.read_scenario("paper-n2"), {"behaviors": kind(), "precision": 0.1}

    def with_no_agents_to_fall_back_on():
        from anwser_abm.engines.agents import Agents

        Agents.play_these = None

    with Client(cluster) as client:
        client.run(with_no_agents_to_fall_back_on)
    there = aw.estimate_risk(scenario, scheduler=cluster.scheduler_address, **options)
    assert (there.engine, there.mean) == ("arrays", aw.estimate_risk(scenario, **options).mean)


def test_resuming_from_every_point_skips_what_is_done(tmp_path, monkeypatch):
    scenario, file, real = aw.read_scenario(), tmp_path / "kept.npz", job.Job.add
    expected, added = aw.estimate_risk(scenario, precision=0.003).to_dict(), []

    def add_five(self, part, tallies):
        if len(added) % 6 == 5:
            added.append(None)
            raise KeyboardInterrupt
        added.append(part.piece)
        real(self, part, tallies)

    monkeypatch.setattr(checkpoint, "_SECONDS", -1)
    monkeypatch.setattr(checkpoint, "_PATIENCE", -1)
    monkeypatch.setattr(job.Job, "add", add_five)
    with pytest.warns(aw.InputWarning):  # noqa: PT031
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                assert (
                    aw.estimate_risk(scenario, precision=0.003, checkpoint=file).to_dict()
                    == expected
                )
                break
    parts = list(filter(None, added))
    assert len(set(parts)) == len(parts) > 32


def test_other_data_and_a_damaged_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS", -1)
    file, system = tmp_path / "kept.npz", aw.read_scenario().build_system()
    aw.estimate_risk(system, rng=1, checkpoint=file)
    with pytest.raises(aw.InputError, match="other data"):
        aw.estimate_risk(system.replace(capital=1.001 * system.capital), rng=1, checkpoint=file)
    file.write_bytes(file.read_bytes()[:-50])
    with pytest.raises(aw.InputError, match="no checkpoint that can be read"):
        aw.estimate_risk(system, rng=1, checkpoint=file)


def test_workers_end_with_a_killed_parent(tmp_path):
    with contextlib.chdir(tmp_path), half_done("--workers", "2") as study:
        children = psutil.Process(study.pid).children()
        study.kill()
        study.communicate(timeout=60)  # which returns once no child holds its output open
    assert len(children) >= 2
    alive = psutil.wait_procs(children, timeout=1)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


def test_a_worker_with_other_code_is_refused(anwser, cluster):
    def change():
        importlib.import_module(home).identity = lambda: "0.0.1"

    def remove():
        del importlib.import_module(home).identity

    home = workers.__name__
    for age, version in ((change, "0.0.1"), (remove, aw.__version__)):
        with Client(cluster, set_as_default=False) as client:
            client.run(age)
        done = anwser("risk", "--scheduler", cluster.scheduler_address)
        assert f"A worker has anwser-abm {version} and this machine has" in done.err


@pytest.mark.slow
def test_a_cluster_with_no_workers_is_waited_for(anwser, cluster):
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.05)
    command = [sys.executable, "-m", "anwser_abm", "risk", "paper-n2"]
    command += ["--scheduler", cluster.scheduler_address]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        assert any("Waiting for a worker" in line for line in run.stderr)
        cluster.scale(1)
        assert "On average" in run.communicate()[0]


@pytest.mark.parametrize(("engine", "missed"), [(None, False), ("arrays", True)])
def test_reports_that_a_checkpoint_lacks_are_missed_only_if_they_were_due(
    tmp_path, monkeypatch, engine, missed
):
    class Onlooker(aw.Behavior):
        def report(self):
            return {"crises": 1}

    monkeypatch.setattr(checkpoint, "_SECONDS", -1)
    system, file = aw.generate_system(6, network="ring", rng=1), tmp_path / "kept.npz"
    study = {"behaviors": Onlooker(), "rng": 1, "engine": engine, "checkpoint": file}
    with collecting_notes():
        aw.estimate_risk(system, **study)
    kept = dict(np.load(file))
    record = json.loads(kept["record"].tobytes())
    del record["reports"]  # as version 1 wrote it
    np.savez(file, **kept | {"record": np.frombuffer(json.dumps(record).encode(), np.uint8)})
    with collecting_notes() as notes:
        assert aw.estimate_risk(system, **study).reports == {}
    assert any("kept no reports" in note for note in notes) == missed
