"""A user's edits are never lost, and a folder is never half old and half new."""

import errno
import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from anwser_abm.files import writing
from anwser_abm.scenario.results import ResultFolder

from ..systems import REFERENCE, ROOT

RECONSTRUCT = ["reconstruct", "--banks", REFERENCE / "forty" / "totals.csv"]


def contents(folder):
    return {file.name: file.is_file() and file.read_bytes() for file in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("command", "edited"),
    [
        ([*RECONSTRUCT, "--out", "out"], "loans.csv"),
        ([*RECONSTRUCT, "--graphml", "out/net.graphml"], "net.graphml"),
        (["run", "--out", "out"], "scenario.toml"),
        (["run", "--out", "out"], "result.json"),
        (["run", "--html", "out/page.html"], "page.html"),
    ],
)
def test_an_edited_file_is_replaced_only_on_request(anwser, command, edited):
    assert (anwser(*command).code, anwser(*command).code) == (0, 0)
    written, file = contents("out"), Path("out", edited)
    file.write_bytes(file.read_bytes() + b"\n")
    before, refused = contents("out"), anwser(*command)
    assert f"{edited} has changed since it was written" in refused.err
    assert ("--overwrite" in refused.err, contents("out")) == (True, before)
    assert (anwser(*command, "--overwrite").code, contents("out")) == (0, written)


def test_an_edited_file_is_not_cleared_away_either(anwser):
    anwser("run", "bailout", "--compare", "--out", "out")
    Path("out/comparison.csv").write_text("mine")
    assert "comparison.csv has changed" in anwser("run", "--out", "out").err


def test_a_folder_of_the_first_release_has_no_digests(anwser):
    shutil.copytree(
        ROOT / "tests" / "stored" / "v1" / "generated", "out", copy_function=shutil.copy
    )
    loans, record = Path("out/loans.csv"), Path("out/result.json").stat().st_mtime
    loans.write_text("mine")
    os.utime(loans, (record + 60, record + 60))
    assert "loans.csv has changed" in anwser("run", "--out", "out").err
    os.utime(loans, (record, record))  # as a copy of the folder would leave it
    assert "kept in out/replaced-1" in anwser("run", "--out", "out").err.replace("\\", "/")
    assert Path("out/replaced-1/loans.csv").read_text() == "mine"
    assert "kept in" not in anwser("run", "--seed", 2, "--out", "out").err


@pytest.mark.parametrize("trouble", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("moves", [0, 4, 9, 17])
def test_a_file_that_cannot_be_replaced_leaves_the_earlier_result(
    anwser, monkeypatch, trouble, moves
):
    anwser("run", "--out", "out")
    before, real, tried = contents("out"), Path.replace, []

    def held_open(source, target):
        tried.extend({(source, target)} - {*tried})
        if tried[moves : moves + 1] == [(source, target)]:
            raise trouble(13, "in use", str(source), None, str(target))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    monkeypatch.setattr(writing.time, "sleep", lambda _: None)
    done = anwser("run", "--seed", 2, "--out", "out")
    assert (done.code != 0, contents("out")) == (True, before)
    assert trouble is KeyboardInterrupt or "close it in other programs" in done.err


def test_a_file_that_is_held_for_a_moment_is_tried_again(anwser, monkeypatch):
    real, tried = Path.replace, set()

    def scanned(source, target):
        if source not in tried:
            tried.add(source)
            raise PermissionError(13, "in use", str(source), None, str(target))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    writing.replace_file(Path("study", "kept.npz"), b"sums")
    assert contents("study") == {"kept.npz": b"sums"}
    assert (anwser("run", "--out", "out").code, len(tried) > 5) == (0, True)


def test_files_wait_in_a_folder_with_the_usual_rights(anwser, monkeypatch):
    """On Windows they would keep those of that folder."""
    real, rights = Path.replace, set()

    def watched(source, target):
        rights.add(source.parent.stat().st_mode)
        return real(source, target)

    monkeypatch.setattr(Path, "replace", watched)
    anwser("run", "--out", "out")
    writing.replace_file(Path("out", "kept.npz"), b"sums")
    assert rights == {Path("out").stat().st_mode}


def test_commands_that_write_to_one_folder_take_turns(tmp_path, monkeypatch):
    real = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *ends: time.sleep(0.005) or real(*ends))

    def write(number):
        files = {f"{n}.txt": str(number) for n in range(number, number + 6)}
        ResultFolder(tmp_path / "out", "run").write({"number": number}, None, {}, files)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    found = contents(tmp_path / "out")
    last = json.loads(found.pop("result.json"))["number"]
    assert found == {f"{n}.txt": str(last).encode() for n in range(last, last + 6)}


def test_a_drive_with_no_locks_can_be_written_to(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    writing.write_files(tmp_path, {"a.txt": "a"})
    assert [file.name for file in tmp_path.iterdir()] == ["a.txt"]
