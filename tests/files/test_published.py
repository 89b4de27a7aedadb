"""Files as people publish them: each is read rightly, or refused with a way through."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.files import datasets
from anwser_abm.files.text import Content

from ..systems import seeds
from .test_formats import saved, workbook

BANKS = "bank,capital,external_assets\nAsh,3.5,101.25\nBox,4.25,83.5\nElm,9.75,120.5\n"
SHEETS = {"Ash": (3.5, 101.25), "Box": (4.25, 83.5), "Elm": (9.75, 120.5)}
LOANS = {("Box", "Ash"): 5, ("Elm", "Box"): 10}
MATRIX = np.array([[0, 0, 0], [5, 0, 0], [0, 10, 0]], float)
TOTALS = pd.read_csv(io.StringIO(BANKS)).assign(loans_to_banks=[0, 5, 10], due_to_banks=[5, 10, 0])
TOTALS = TOTALS.to_csv(index=False)


def read(banks=BANKS, loans=None, holdings=None, **options):
    """The system, and the notes as one text."""
    files = {"banks": banks, "loans": loans, "holdings": holdings}
    for role, data in files.items():
        if isinstance(data, str | bytes):
            files[role] = Content(role, data.encode() if isinstance(data, str) else data)
    with collecting_notes() as notes:
        return aw.read_system(**files, **options), "\n".join(notes)


def sheets(system):
    return dict(
        zip(system.banks, zip(system.capital, system.external_assets, strict=True), strict=True)
    )


def loans(system):
    return system.to_pandas()[1].set_index(["lender", "borrower"])["amount"].to_dict()


def written(write):
    write(data := io.BytesIO())
    return data.getvalue()


FRAME = pd.read_csv(io.StringIO(BANKS))
LONG = FRAME.melt("bank", var_name="Item", value_name="Amount")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (BANKS + "\nSource: reports, 2023\n", "left out row 6"),
        (BANKS + "Notes\n1) At year end, audited, consolidated, in euros\n", "row 5 ('Notes') and"),
        (BANKS + "In EUR millions,,\n", "left out row 5"),
        (BANKS.replace("ts\n", "ts\n,EUR m,EUR m\n"), ""),
        (BANKS.replace("capital,external_assets", "Capital EUR m,External assets in €m"), ""),
        (BANKS.replace("capital,external_assets", "equity_usd_000,total_assets_usd_000"), ""),
        (re.sub(r",(\d)", r",$\1", BANKS), ""),
        (re.sub(r"(\d)\.(\d+)", r"\1,\2 €", BANKS.replace(",", ";")), ""),
        (BANKS.replace(",", "   "), ""),
        ("# " + BANKS.replace(",", " "), ""),
        (BANKS.replace(",", " ").replace(" ", ",", 2), "split at ' '"),
        (BANKS.replace(",", " ").replace("bank ", ""), ""),
        (
            '"bank" "capital" "assets"\n"1" "Ash" 3.5 101.25\n"2" "Box" 4.25 83.5\n'
            '"3" "Elm" 9.75 120.5',
            "",
        ),
        (BANKS + "Total,17.5,305.25\n", "row 5 ('Total'), as a total"),
        (BANKS + "Total (3 banks),17.5,305.3\nMedian,4.25,101.25\nMax,9.75,120.5", "row 7 ('Max')"),
        (BANKS + ",17.5,305.25\n", "row 5 (''), as a total"),
        (BANKS.replace("Ash", "Euro area,17.5,305.25\nAsh"), "row 2 ('Euro area')"),
        (BANKS.replace("Elm", "Total North,7.75,184.75\nElm"), "row 4 ('Total North')"),
        (BANKS.replace("Ash", "North,7.75,184.75\nAsh"), "row 2 ('North')"),
        (BANKS + "Peer average,5.83,101.75\n", "row 5 ('Peer average')"),
        (LONG.to_csv(index=False), "a row for each bank and 'Item'"),
        (
            LONG.assign(Period=202012).to_csv() + "9,Ash,Staff,5,202012",
            "left out the items 'Staff'",
        ),
        (FRAME.to_json(orient="records"), ""),
        (FRAME.to_json(orient="records", lines=True), ""),
        (FRAME.to_json(orient="split"), ""),
        (FRAME.set_index("bank").to_json(), ""),
        (json.dumps({"meta": {}, "data": [{"data": row} for row in FRAME.to_dict("records")]}), ""),
        (written(lambda file: FRAME.astype({"capital": "float32"}).to_stata(file)), ""),
        (written(lambda file: FRAME.to_stata(file, version=118, write_index=False)), ""),
    ],
    ids=lambda value: repr(value[-25:]),
)
def test_banks(text, note):
    system, notes = read(text)
    assert (sheets(system), note in notes) == (SHEETS, True)


def test_parquet_and_its_missing_package(monkeypatch):
    pytest.importorskip("pyarrow")
    data = FRAME.set_index("bank").to_parquet()
    assert sheets(read(data)[0]) == SHEETS
    monkeypatch.setattr(datasets.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(aw.InputError, match="pip install pyarrow"):
        read(data)


@pytest.mark.parametrize(
    "row",
    ["Mean Street Bank,2,50", "Total Credit,2,50", "Max,2,50", "System One,6,99", "Hub,17.5,300"],
)
def test_a_bank_that_only_sounds_like_a_total_stays(row):
    assert len(read(BANKS + row)[0].banks) == 4


def test_nor_is_a_bank_with_loans_a_total():
    system, _ = read(BANKS + "Hub,17.5,305.25", "from,to,value\nHub,Ash,1")
    assert len(system.banks) == 4


@given(seeds)
def test_a_total_is_found_anywhere_and_no_bank_is_taken_for_one(seed):
    rng = np.random.default_rng(seed)
    assets = rng.lognormal(8, 1.5, rng.integers(4, 300)).round(1)
    banks = pd.DataFrame({"capital": (assets * rng.uniform(0.03, 0.1, len(assets))).round(2)})
    banks = banks.assign(assets=assets).sort_values("assets").rename(index="b{}".format)
    rows = banks.to_csv().splitlines()
    assert len(read("\n".join(rows))[0].banks) == len(banks)
    rows.insert(
        rng.integers(1, len(rows) + 1), f"EU,{banks['capital'].sum():.2f},{assets.sum():.1f}"
    )
    assert read("\n".join(rows))[0].banks == tuple(banks.index)


def network(kind=nx.DiGraph):
    graph = kind()
    graph.add_nodes_from(FRAME.set_index("bank").to_dict("index").items())
    graph.add_weighted_edges_from((*ends, float(x)) for ends, x in LOANS.items())
    return graph


def labelled(corner, matrix=MATRIX, **options):
    return corner + pd.DataFrame(matrix, list(SHEETS), list(SHEETS)).to_csv(**options)


PAJEK = '% Ours\n*Vertices 3\n1 "Ash"\n2 "Box" 0.1 0.2 0.5\n3 "Elm"\n*Arcs\n2 1 5\n3 2 10\n*Edges\n'


@pytest.mark.parametrize(
    "text",
    [
        *(
            labelled(x)
            for x in ["Borrowers in columns", "Borrower → / Lender ↓", "Lender → Borrower"]
        ),
        *(labelled(x) for x in ["From \\ To", "Exposure to banks", "Column owes row"]),
        *(
            labelled(x, MATRIX.T)
            for x in ["Lenders in columns", "Debtor", "Rows borrow from columns"]
        ),
        labelled("Rows: debtors. Columns: creditors.\n", MATRIX.T),
        labelled("", np.where(np.eye(3), np.nan, MATRIX), na_rep="NA"),
        labelled("") + "Source: invented\n",
        labelled("", sep=" ").strip(),
        ",Ash,Box,Elm,Total\nAsh,0,0,0,0\nBox,5,0,0,5\nElm,0,10,0,10\nTotal,5,10,0,15\n",
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
        pd.DataFrame(MATRIX, [1, 2, 3], ["V1", "V2", "V3"]).to_csv(),
        pd.DataFrame(MATRIX, list(SHEETS), ["X1", "X2", "X3"]).to_csv(),
        pd.DataFrame(MATRIX, [1, 2, 3], list(SHEETS)).to_csv(),
        '"V1" "V2" "V3"\n"1" NA 0 0\n"2" 5 NA 0\n"3" 0 10 NA\n',
        "     [,1] [,2] [,3]\n[1,]    0    0    0\n[2,]    5    0    0\n[3,]    0   10    0\n",
        "NaN,0,0\n5,NaN,0\n0,10,NaN\n",
        written(lambda file: np.savetxt(file, MATRIX)),
        written(lambda file: scipy.io.savemat(file, {"n": 3, "L": MATRIX, "title": "x"})),
        written(lambda file: scipy.io.savemat(file, {"L": scipy.sparse.csc_array(MATRIX)})),
        json.dumps(MATRIX.tolist()),
        PAJEK,
        "\n".join(nx.generate_pajek(nx.DiGraph(network().edges.data()))),
        "\n".join(nx.generate_gexf(network())),
        "Source,Target,Type,Weight\nBox,Ash,Directed,5\nElm,Box,Directed,10\n",
        "from,to,maturity,value\nBox,Ash,2025,2\nBox,Ash,2030,3\nElm,Box,2025,10\n",
        "from,to,value\nBox,Ash,5\nElm,Box,10\nTotal,,15\n",
    ],
    ids=lambda value: repr(value[:25]),
)
def test_loans(text):
    assert loans(read(loans=text)[0]) == LOANS


@pytest.mark.parametrize(
    "text", [labelled("", MATRIX.T), "source,target,weight\nAsh,Box,5\nBox,Elm,10"]
)
def test_the_totals_turn_the_loans(text):
    system, notes = read(TOTALS, text)
    assert (loans(system), "interbank totals" in notes) == (LOANS, True)


def test_loans_that_exceed_the_totals_are_noted():
    assert "in one unit?" in read(TOTALS, labelled("", 1000 * MATRIX))[1]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(nx.generate_gexf(network())),
        "\n".join(nx.generate_gexf(network())).replace("1.2draft", "1.3"),
        "\n".join(nx.generate_gml(network())),
        json.dumps(nx.node_link_data(network(), edges="links")),
        json.dumps(
            {
                "banks": FRAME.to_dict("records"),
                "loans": [{"from": a, "to": b, "value": x} for (a, b), x in LOANS.items()],
            }
        ),
    ],
    ids=range(5),
)
def test_a_network_brings_both_tables(text):
    system, _ = read(text)
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)


def graphml(*graphs):
    keys = "".join(
        f'<key id="{key}" for="all" attr.name="{key}" attr.type="double"/>'
        for key in ("capital", "assets", "weight")
    )
    body = "".join(
        f'<graph id="g{n}" edgedefault="directed">{x}</graph>' for n, x in enumerate(graphs)
    )
    node = r'<node id="\1"><data key="capital">1</data><data key="assets">99</data></node>'
    edge = r'<edge id="e" source="\1" target="\2"><data key="weight">\3</data></edge>'
    body = re.sub(r"\[(\w)(\w)(\d)]", edge, re.sub(r"\[(\w)]", node, body))
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{body}</graphml>'


@pytest.mark.parametrize(
    "graphs",
    [
        ["[A][B][C][AB1][AB2][CA4]"],
        ['[A]<node id="group"><graph edgedefault="directed">[B][C][AB3]</graph></node>[CA4]'],
        ["[A][B][AB3]", "[C][CA4]"],
    ],
)
def test_graphml_loses_nothing(graphs):
    system, _ = read(graphml(*graphs))
    assert (system.banks, loans(system)) == (("A", "B", "C"), {("A", "B"): 3, ("C", "A"): 4})


def test_gexf_comes_back_through_networkx():
    system = aw.generate_system(6, network="ring", rng=1)
    data = written(lambda file: nx.write_gexf(system.to_networkx(), file))
    for copy in (aw.BankingSystem.from_networkx(nx.read_gexf(io.BytesIO(data))), read(data)[0]):
        assert (copy.holdings.tolist(), loans(copy)) == (system.holdings.tolist(), loans(system))


CODED = "id,name,capital,assets\n11,Ash,3,100\n12,Box,4,80\n13,Elm,9,120\n"


@pytest.mark.parametrize(
    "text", ["from,to,value\n12,11,5\n13,12,10", ",11,12,13\n11,0,0,0\n12,5,0,0\n13,0,10,0"]
)
def test_loans_may_know_the_banks_by_their_codes(text):
    held = "name,bonds\nAsh,1\nBox,2\nElm,30"
    system, _ = read(CODED, text, held)
    assert (loans(system), system.holdings[2, 0]) == ({("12", "11"): 5, ("13", "12"): 10}, 30)
    assert loans(read(CODED, text, columns={"bank": "name"})[0]) == LOANS


def test_banks_that_share_a_name():
    assert read(CODED.replace("Box", "Ash"))[0].banks == ("Ash (11)", "Ash (12)", "Elm")


def test_a_column_has_one_meaning():
    text = "bank,assets,liabilities,capital,size\nA,6,4,3,40\nB,4,6,5,30\n"
    named = {"interbank_assets": "assets", "interbank_liabilities": "liabilities"}
    with pytest.raises(aw.InputError, match="'assets' is taken for interbank_assets"):
        read(text, columns=named)
    assert "'size' only as data" in read(text)[1]


def test_holdings_in_a_long_table_and_with_their_totals():
    long = "bank,asset,amount\nAsh,bonds,50\nAsh,gold,5\nBox,gold,7\nElm,bonds,9\n"
    wide = "bank,bonds,gold,Total\nAsh,50,5,55\nBox,-,7,7\nElm,9,0,9\nTotal,59,12,71\n"
    for text in (long, wide):
        assert read(holdings=text)[0].holdings.tolist() == [[50, 5], [0, 7], [9, 0]]


def test_every_sheet_is_used_or_named():
    rows = [line.split(",") for line in BANKS.splitlines()]
    matrix = [line.split(",") for line in labelled("").splitlines()]
    other = [line.split(",") for line in labelled("", 2 * MATRIX).splitlines()]
    held = [["bank", "bonds"], *([bank, 50] for bank in SHEETS)]
    book = saved(workbook(Data=rows, Y21=matrix, Y22=other, Portfolios=held, About=[["Hello"]]))
    system, notes = read(book)
    assert (loans(system), system.assets) == (LOANS, ("bonds",))
    assert "left out 'Y22' and 'About'" in notes
    assert read(book, where={"sheet": "Y22"})[0].amounts.tolist() == [10, 20]


def test_a_formula_that_was_never_worked_out():
    """As XlsxWriter saves it."""
    book = saved(workbook(banks=[["bank", "capital", "assets"], ["A", "=5+5", 100]]))
    source, data = zipfile.ZipFile(io.BytesIO(book.data)), io.BytesIO()
    with zipfile.ZipFile(data, "w") as copy:
        for name in source.namelist():
            copy.writestr(
                name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", source.read(name))
            )
    for file in (book, data.getvalue()):
        with pytest.raises(aw.InputError, match="'capital': its formula has no saved value"):
            read(file)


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
        "--column 'capital=capital'",
        "0.15",
    ),
    (
        {"returns": ",external\n200101,0.4\n200102,-0.3\n200103,0.2"},
        "--returns-as percent",
        "fell 0.3%",
    ),
    ({"returns": "external\n1.1\n0.99\n1.2"}, "--returns-as prices", "fell 10%, in 2 periods"),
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


def test_loans_from_two_margins_alone(anwser):
    Path("t.csv").write_text("bank,interbank_assets,interbank_liabilities\nA,4,4\nB,4,4\nC,4,4\n")
    assert anwser("reconstruct", "--banks", "t.csv", "--out", "o").code == 0
    assert pd.read_csv("o/loans.csv")["amount"].tolist() == pytest.approx([2] * 6)
    for crisis in (["o/scenario.toml"], ["--banks", "t.csv", "--reconstruct", "max-entropy"]):
        assert "no column 'capital'" in anwser("run", *crisis).err
    with pytest.warns(aw.InputWarning, match="only the loans"):
        assert len(aw.reconstruct("t.csv").amounts) == 6


@pytest.mark.parametrize(
    ("start", "name"),
    [(b"\xd0\xcf\x11\xe0", "Excel 97"), (b"\x1f\x8b", "packed"), (b"MATLAB 7.3", "-v7")],
)
def test_a_format_that_we_do_not_read_is_named(start, name):
    with pytest.raises(aw.InputError, match=name):
        read(start + bytes(50))
