"""What a file leaves open stops the reading, and a flag gives a way through."""

import shlex
from inspect import signature
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.files.reading import OFFERS, Reading
from anwser_abm.visualization.app.uploads import ways_to_read

from ...systems import ROOT
from ..formats.test_formats import saved, workbook
from .published import (
    BANKS,
    FRAME,
    LOANS,
    MATRIX,
    PAJEK,
    SHEETS,
    TOTALS,
    graphml,
    labelled,
    loans,
    network,
    read,
    sheets,
)


def test_one_cause_gives_one_message():
    rows = "".join(f"x{n},y{n},1\n" for n in range(500))
    with pytest.raises(aw.InputError, match=r"--column bank=HEADER.*999 more cells") as refusal:
        read(loans=f"from,to,value\n{rows}")
    assert "\n" not in str(refusal.value)


def test_skipped_rows_are_counted_with_their_money():
    text = "from,to,value\nBox,Ash,5\nAsh,Ash,2\nElm,Box,10\nOak,Ash,7\nAsh,Box,-1\n"
    system, notes = read(BANKS + "Oak,n/a,60\n", text, skip_bad_rows=True)
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)
    for told in ("2 loans with 1.00 in all", "1 bank with assets of 60.00", "1 loan with 7.00"):
        assert f"skipped {told}" in notes


def test_one_country_of_many():
    banks = FRAME.assign(Country=["DE", "de", "FR"]).to_csv(index=False)
    system, notes = read(banks, labelled(""), where={"country": "DE"})
    assert (loans(system), "10.00 in all" in notes) == ({("Box", "Ash"): 5}, True)
    for where, message in [
        ({"country": "IT"}, "choose DE, de or FR"),
        ({"land": 1}, "No table has"),
    ]:
        with pytest.raises(aw.InputError, match=message):
            read(banks, where=where)


DATED = pd.concat([FRAME.assign(capital=1, date=2021), FRAME.assign(date=2022)])
OPEN_QUESTIONS = [  # the files, the flag that the message must name, and what then holds
    ({"banks": DATED.to_csv(index=False)}, "--where date=2022", "Capital: 17.5"),
    (
        {"banks": DATED.melt(["bank", "date"]).to_csv(index=False)},
        "--where date=2022",
        "Capital: 17.5",
    ),
    ({"banks": graphml("[A][B][AB1]", "[A][B][AB2]")}, "--where graph=g1", "A lent 2 to B"),
    (
        {"loans": "from,to,Q,value\nBox,Ash,2021Q4,1\nBox,Ash,2022Q4,2"},
        "--where Q=2022Q4",
        "Loans: 2",
    ),
    ({"loans": "from,to,date,value\nBox,Ash,Mon,1\nBox,Ash,Tue,2"}, "--where date=any", "Loans: 3"),
    (
        {"loans": "Source,Target,Type,Weight\nBox,Ash,Undirected,5"},
        "--undirected both-ways",
        "Loans: 10",
    ),
    ({"loans": PAJEK + "1 3 4\n"}, "--undirected as-listed", "Ash lent 4 to Elm"),
    (
        {"banks": "\n".join(nx.generate_gexf(network(nx.Graph)))},
        "--undirected both-ways",
        "Loans: 30",
    ),
    (
        {"banks": TOTALS, "loans": labelled("Lender", MATRIX.T)},
        "--matrix-rows borrowers",
        "Elm lent 10",
    ),
    ({"loans": "from,to,value\nBox,Ash,5\nAsh,Elm,-1"}, "--skip-bad-rows", "Loans: 5"),
    ({"holdings": "bank,x,y\nAsh,0.6,0.1\nBox,0.2,0"}, "--holdings-as fractions", "of x: 77.45"),
    (
        {"holdings": "bank,x (%),y (%)\nAsh,60,40\nBox,20%,0"},
        "--holdings-as percent",
        "of x: 77.45",
    ),
    (
        {"banks": "bank,capital,assets\nA,0.07,900\nB,0.08,800"},
        "--column capital=capital",
        "0.15",
    ),
    (
        {"returns": ",external\n200101,0.4\n200102,-0.3\n200103,0.2"},
        "--returns-as percent",
        "fell 0.3%",
    ),
    ({"returns": "external\n1.1\n0.99\n1.2"}, "--returns-as prices", "fell 10%, in 2 periods"),
    ({"banks": BANKS + "Total,1,50"}, "--keep-row Total", "Capital: 18.5"),
    (
        {"loans": "from,to,value\nBox,Ash,5\n,Elm,1\nElm,Ash,2\n,Box,4"},
        "--blanks as-above",
        "Elm lent 4 to Box",
    ),
    (
        {"banks": BANKS.replace("al,", "al (m),").replace("ts\n", "ts (k)\n")},
        "--rate thousands=0.001",
        "Assets: 0.305",
    ),
    ({"holdings": "bank,x,Total\nAsh,10,30\nBox,5,6"}, "--holdings-from x", "of x: 15"),
    (
        {"banks": FRAME.melt("bank", value_name="a").assign(b=5).to_csv(index=False)},
        "--column amount=b",
        "Capital: 15",
    ),
    (
        {"holdings": "bank,land,term,amount\nAsh,x,s,1\nAsh,x,l,9\nAsh,y,s,4"},
        "--column asset=land",
        "of x: 10",
    ),
    ({"returns": "scenario,external\nmild,5\nbad,20"}, "--returns-as falls", "fell 20%"),
    (
        {"returns": "day,external\n1,-0.1\n2,oops\n3,0.01"},
        "--skip-bad-rows",
        "fell 10%, in 2 periods",
    ),
]


@pytest.mark.parametrize(("files", "flag", "result"), OPEN_QUESTIONS, ids=lambda x: str(x)[:22])
def test_what_a_file_leaves_open_stops_and_has_a_way_through(anwser, files, flag, result):
    flags = []
    for role, text in ({"banks": BANKS} | files).items():
        Path(f"{role}.txt").write_text(text)
        flags += [f"--{role}", f"{role}.txt"]
    refused = anwser("check", *flags)
    assert (refused.code, refused.err.count("\n"), flag in refused.err) == (2, 1, True)
    flags += shlex.split(flag)
    checked = anwser("check", *flags)
    assert (checked.code, result in checked.out) == (0, True)
    first = anwser("run", *flags, "--unconditional", "--json", "--out", "out").json
    assert anwser("run", "out/scenario.toml", "--json").json["equity"] == first["equity"]


def test_the_ways_through_are_keys_of_a_scenario(anwser):
    Path("b.csv").write_text(DATED.to_csv(index=False) + "Oak,?,1,2022")
    Path("m.csv").write_text(labelled("", MATRIX.T))
    Path("r.csv").write_text("external\n-0.4\n0.3\n")
    Path("s.toml").write_text(
        """market = { returns = "r.csv", returns_as = "percent" }
        [tables]
        banks = "b.csv"
        loans = "m.csv"
        matrix_rows = "borrowers"
        where = { date = 2022 }
        skip_bad_rows = true"""
    )
    found = anwser("check", "s.toml", "--json").json
    assert found["largest_loans"] == ["Elm lent 10 to Box", "Box lent 5 to Ash"]
    assert found["tables"]["banks"]["fields"]["capital"] == "capital"
    assert found["worst_fall"] == "external fell 0.4%, in 2 periods"
    assert "fell 40%" in anwser("check", "s.toml", "--returns-as", "fractions").out


def test_each_choice_is_a_flag_a_key_an_argument_and_a_menu(anwser):
    arguments = [*signature(aw.read_system).parameters, *signature(aw.read_returns).parameters]
    keys, flags = (ROOT / "docs" / "keys.md").read_text("utf-8"), anwser("check", "--help").out
    assert set(OFFERS) == {*Reading.model_fields, "returns_as"}
    for name, offer in OFFERS.items():
        assert name in arguments
        assert f"`{name}`" in keys
        assert offer.flag.name in flags
        assert ways_to_read()[name][1]


def test_doubts_come_first_and_change_the_verdict(anwser):
    Path("b.csv").write_text(FRAME.assign(land=["DE", "FR", "FR"]).to_csv(index=False))
    doubtful = anwser("check", "--banks", "b.csv", "--where", "land=DE")
    assert doubtful.out.startswith("Doubts\n  b.csv: kept the 1 of 3 rows")
    assert "These can be used" not in doubtful.out
    assert (
        len(anwser("check", "--banks", "b.csv", "--where", "land=DE", "--json").json["doubts"]) == 1
    )
    assert anwser("run", "--banks", "b.csv", "--where", "land=DE").err.startswith("Doubt: ")
    Path("b.csv").write_text(DATED.to_csv(index=False))
    routine = anwser("check", "--banks", "b.csv", "--where", "date=2022").out
    assert ("Doubts" in routine, "These can be used" in routine) == (False, True)


def test_a_sheet_of_returns(anwser):
    book = workbook(Old=[["bonds", "equities"], [-0.5, 0]], New=[["bonds", "equities"], [-0.2, 0]])
    Path("r.xlsx").write_bytes(saved(book).data)
    assert "fell 20%" in anwser("check", "--returns", "r.xlsx", "--sheet", "returns=New").out
