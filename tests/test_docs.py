"""The manual's commands and snippets work as printed."""

import doctest
import os
import re
import runpy
import shlex
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import anwser_abm as aw

from .systems import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = ROOT / "docs" / "examples"
_REFERENCE = runpy.run_path(str(ROOT / "docs" / "reference.py"))
PUBLIC = _REFERENCE["PUBLIC"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def save_files(page):
    """Those that the page tells its reader to save."""
    text = page.read_text("utf-8")
    for name, content in re.findall(r"as\s`(\w+\.\w+)`:\n\n```\w+\n(.*?)^```", text, re.M | re.S):
        Path(name).write_text(content, "utf-8")


def words_and_numbers(text):
    found = re.findall(r"(-?\d[\d,]*\.?\d*(?:e[+-]?\d+)?)|([^\W\d]+)", text)
    return [word for _, word in found], [float(x.replace(",", "")) for x, _ in found if x]


def assert_printed(text, name):
    """As when it was last read through. With REPRINT=1 it is saved anew: then read the diff."""
    saved = ROOT / "tests" / "printed" / f"{name}.txt"
    if os.environ.get("REPRINT"):
        saved.write_text(re.sub(r" +$", "", text, flags=re.M), "utf-8")
    (words, numbers), expected = map(words_and_numbers, (text, saved.read_text("utf-8")))
    assert (words, numbers) == (expected[0], pytest.approx(expected[1], rel=1e-6, abs=1e-9))


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run_as_a_file(code):
    Path("page.py").write_text("\n".join(code), encoding="utf-8")
    exec(compile(Path("page.py").read_bytes(), "page.py", "exec"), names := {})
    return names


@pytest.mark.filterwarnings("ignore:The banks report")
@pages_with("python")
def test_python(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_files(page)
    run_as_a_file(blocks(page, "python"))
    assert_printed(capsys.readouterr().out, f"{page.stem}-python")


@pages_with("sh")
def test_commands(page, anwser):
    save_files(page)
    commands = re.findall(r"^anwser (?!app|lab|class)(.*)", "".join(blocks(page, "sh")), re.M)
    printed = ""
    for command in commands:
        done = anwser(*shlex.split(command, comments=True))
        assert done.code == 0, done.err
        printed += f"$ anwser {command}\n{done.out}"
    assert_printed(printed, f"{page.stem}-commands")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_gives_the_answer_that_its_page_shows(path, capsys):
    runpy.run_path(str(path), run_name="__main__")  # a warning would say that it is not in bulk
    section = (EXAMPLES / "README.md").read_text("utf-8").partition(f"]({path.name})")[2]
    shown = section.partition("```text")[2].partition("```")[0]
    assert words_and_numbers(capsys.readouterr().out) == words_and_numbers(shown)
    assert len(path.read_text("utf-8").splitlines()) < 65


def test_the_sample_files(anwser):
    page = ROOT / "docs" / "files.md"
    Path("banks.csv").write_text(blocks(page, "csv")[0])
    Path("loans.csv").write_text("Sourceid,Targetid,amount\nNorth,South,5\n")
    for text, banks in zip(blocks(page, "toml"), [50, 2, 30], strict=True):
        Path("s.toml").write_text(text)
        assert len(aw.read_scenario("s.toml").run().equity) == banks


@pytest.mark.parametrize("name", ["keys", "reference"])
def test_a_generated_page_is_current(name):
    page = runpy.run_path(str(ROOT / "docs" / f"{name}.py"))["page"]()
    assert (ROOT / "docs" / f"{name}.md").read_text("utf-8") == page, f"run python docs/{name}.py"


@pytest.mark.filterwarnings("ignore:.*ComponentsView")
@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_the_example_in_a_docstring(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"aw": aw, "pd": pd, "Path": Path, "__name__": "example"}
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, thing.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_tutorials_example_is_short():
    assert len(blocks(ROOT / "docs" / "tutorial.md", "python")[0].splitlines()) <= 15


@pytest.mark.slow
def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert sum("image/png" in data for data in shown) == 2


def test_the_tutorials_institutions(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = blocks(ROOT / "docs" / "tutorial.md", "python")
    names = run_as_a_file(
        block for block in code if "swept" not in block and "policies" not in block
    )
    assert max(len(block.splitlines()) for block in code) < 30
    assert names["cleared"].equity == {"House": 3, "A": 0, "B": 8, "C": 14}
    system, owned, limited = (names[name] for name in ("system", "owned", "limited"))
    assert owned.rounds[:2] == [["Alder Bank"], ["Birch Trust"]]
    assert owned.losses["cross-holdings"] == pytest.approx(0.8 * system.capital[0])
    weighted = system.holdings @ [0.2, 0.95] + 0.2 * system.interbank_assets
    below = system.capital - 0.05 * system.holdings[:, 1] < 0.045 * weighted
    assert limited.rounds[1] == [
        bank for bank, is_below in zip(system.banks, below, strict=True) if is_below
    ]
    assert "\narrays\n" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:.*ComponentsView")
def test_the_player_follows_the_steps_of_solaraviz():
    import ipyvuetify
    import solara

    (code,) = [block for block in blocks(ROOT / "docs" / "python.md", "python") if "Viz" in block]
    exec(code, names := {})
    _, screen = solara.render(solara.AppLayout(children=[names["page"]]), handle_error=False)
    shown = []
    for _ in range(3):
        screen.find(ipyvuetify.Btn, children=["Step"]).widget.click()
        network, player, _ = screen.find(solara.widgets.GridLayout).widget.items
        shown.append(max(re.findall(r"Round \d", player.replays)))
        assert bytes(network.value).startswith(b"\x89PNG")
    screen.close()
    assert shown == ["Round 0", "Round 1", "Round 2"]


def test_the_walk_through_quotes_the_code_as_it_is():
    folder = ROOT / "anwser_abm" / "simulation"
    source = " ".join("".join(file.read_text("utf-8") for file in folder.glob("*.py")).split())
    quoted = blocks(ROOT / "docs" / "code.md", "py")
    assert len(quoted) > 5
    assert [block for block in quoted if " ".join(block.split()) not in source] == []
