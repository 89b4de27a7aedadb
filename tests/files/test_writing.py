"""A user's edits are never lost, and a folder is never half old and half new."""

import os
import shutil
from pathlib import Path

import pytest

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
        tried.append(source)
        if len(tried) == moves + 1:
            raise trouble(13, "in use", str(source), None, str(target))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    done = anwser("run", "--seed", 2, "--out", "out")
    assert (done.code != 0, contents("out")) == (True, before)
    assert trouble is KeyboardInterrupt or "close it in other programs" in done.err
