"""Workbooks, GraphML and past returns."""

import contextlib
import io
import zipfile
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.files.formats.text import Content, Limits, limited

from ...systems import TABLES, assert_same, reference, small, systems, table_flags


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(data := io.BytesIO())
    return Content("book.xlsx", data.getvalue())


def test_one_workbook_holds_all_three_tables(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Read me": ["..."]}).to_excel(book, sheet_name="About")
        for name, table in zip(TABLES, reference("forty").to_pandas(), strict=True):
            table.to_excel(book, sheet_name=name.title(), startrow=2)
    with pytest.warns(aw.InputWarning, match="left out 'About'"):
        assert_same(aw.read_system(tmp_path / "book.xlsx"), reference("forty"))


def test_a_workbooks_cells_are_read_as_they_are_shown():
    rows = [["Banks in 2020"], [], ["Name", "Equity", "Assets"], [7, 1.234, 100], [12, "2,5", 50.0]]
    book = workbook(Notes=[["nothing"]], Data=rows, Old=rows)
    book["Data"]["A4"].number_format = "000"
    with collecting_notes() as notes:
        assert_same(aw.read_system(saved(book)), small({"007": (1.234, 100), "12": (2.5, 50)}))
    assert "'Old' would do too" in notes[0]
    assert "read 'Data', and left out 'Notes' and 'Old'" in notes[1]
    book["Data"]["B5"] = "#DIV/0!"
    with (
        pytest.raises(aw.InputError, match="'Data', row 5, column 'Equity': '#DIV/0!'"),
        collecting_notes(),
    ):
        aw.read_system(saved(book))


def test_a_workbook_that_unpacks_to_too_much():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    with (
        pytest.raises(aw.InputError, match="unpacks to more than 2 MB"),
        limited(Limits(unpacked=2_000_000)),
    ):
        aw.read_system(Content("book.xlsx", data.getvalue()))
    book = workbook(banks=[["bank", "equity", "assets"]])
    for row in range(2, 200):
        book["banks"].cell(row, 16_000, 1)
    with pytest.raises(aw.InputError, match="too many cells"), limited(Limits(unpacked=2_000_000)):
        aw.read_system(saved(book))


BOOK = saved(workbook(banks=[["bank", "equity", "assets"], ["A", 1, 9]])).data
GRAPH = small({"A": (1, 9), "B": (1, 9)}, [("A", "B", 2)]).to_graphml().encode()


@given(st.sampled_from([BOOK, GRAPH]), st.floats(0, 1), st.binary(max_size=9))
def test_a_damaged_file_gives_a_system_or_our_error(data, where, junk):
    at = int(where * len(data))
    with collecting_notes(), contextlib.suppress(aw.InputError):
        assert aw.read_system(Content("file", data[:at] + junk + data[at + 5 :])).banks


@given(systems)
def test_graphml_comes_back_unchanged(system):
    assert_same(aw.read_system(Content("g", system.to_graphml().encode())), system)


def test_graphml_from_other_programs_and_from_the_command(anwser):
    graph = nx.DiGraph([("n0", "n1", {"weight": 3})])
    for node, name in (("n0", "007"), ("n1", "<A & B>")):
        graph.nodes[node].update(label=name, Equity=2, TotalAssets=30.0)
    nx.write_graphml(graph, "in.graphml")
    system = aw.read_system("in.graphml")
    assert_same(system, small({"007": (2, 27), "<A & B>": (2, 30)}, [("007", "<A & B>", 3)]))
    nx.write_graphml(graph.to_undirected(), "in.graphml")
    assert "undirected" in anwser("run", "--banks", "in.graphml").err

    assert anwser("run", *table_flags("forty"), "--graphml", "out.graphml").code == 0
    assert_same(aw.read_system("out.graphml"), reference("forty"))
    assert "is an input" in anwser("run", "--banks", "out.graphml", "--graphml", "out.graphml").err


RETURNS = "Returns\nDate;External;Gold\n" + "".join(
    f"2020-0{n}-28;{fall};0,01\n" for n, fall in enumerate(["-12 %", "-0,06", "0,02", "0,0"], 1)
)


def test_falls_from_past_returns(anwser):
    """A fails in two of the four rows, and B in one."""
    Path("returns.csv").write_text(RETURNS)
    Path("b.csv").write_text("bank,capital,external_assets\nA,5,100\nB,10,100\n")
    Path("s.toml").write_text('tables.banks = "b.csv"\nmarket.returns = "returns.csv"')
    runs = [anwser("run", "s.toml", "--seed", seed, "--json").json for seed in range(8)]
    assert {(r["shock"]["external"], r["probability"]) for r in runs} == {(0.12, 0.5), (0.06, 0.5)}
    risk = anwser(
        "risk", "--banks", "b.csv", "--returns", "returns.csv", "--json", "--out", "o"
    ).json
    assert risk["method"] == "plain"
    assert abs(risk["mean"]["final"] - 0.75) < 3 * risk["mean"]["final_stderr"] < 0.02
    assert "none for the asset 'bonds'" in anwser("run", "--returns", "returns.csv").err
    Path("returns.csv").unlink()
    assert anwser("risk", "o/scenario.toml", "--json").json["mean"] == risk["mean"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,x\n2020,-2.5\n", "a fall of 250%; give --returns-as percent"),
        ("date,x (%)\n2020,-250\n", "no price falls by 250%"),
        ("date,x\n2020,0.1\n2021,0.1\nBest,0.1\n", "row 4, column 'date': 'Best' is no period"),
        ("x\n1.015\n0.992\n", "looks like prices"),
        ("0.1,0.2\n0.3,0.1\n", "needs the assets' names"),
    ],
)
def test_mistakes_in_returns(text, message):
    with pytest.raises(aw.InputError, match=message):
        aw.read_returns(Content("returns.csv", text.encode()))


def test_returns_in_per_cent():
    text = "Date,Index (%),x\n2020-01,,\n2020-02,-0.8,(2%)\n2020-03,1.5,0.01\n"
    with pytest.warns(aw.InputWarning, match="left out row 2"):
        returns = aw.read_returns(Content("returns.csv", text.encode()))
    assert returns == {"Index": [-0.008, 0.015], "x": [-0.02, 0.01]}


def test_what_a_workbook_could_hide():
    banks = [["bank", "equity", "assets"], ["A", 0.08, 9], ["B", 1, 9]]
    book = workbook(Banks=banks, Exposures=[["from", "to", "value"], ["A", "B", 2], [], [None] * 3])
    assert aw.read_system(saved(book)).amounts.tolist() == [2]
    book["Banks"]["B2"].number_format = "0%"
    book["Exposures"]["C2"] = "=1+1"
    with pytest.raises(aw.InputError, match=r"(?s)no saved value.*'8%' is no plain number"):
        aw.read_system(saved(book))
