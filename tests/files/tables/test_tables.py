"""Tables as users save them."""

import contextlib
import dataclasses
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.files.formats.text import Content
from anwser_abm.scenario.results import to_csv
from anwser_abm.system.problems import TOTAL, likeness

from ...systems import TABLES, assert_same, examples, small, systems

BANKS = "bank,capital,external_assets\nSociété,10.5,1200\n007,20,300\nNA,5,100\n"
LOANS = "lender,borrower,amount\n"


@pytest.fixture
def read(tmp_path):
    def read(banks=BANKS, columns=None, **others):
        for role, text in {"banks": banks, **others}.items():
            (tmp_path / f"{role}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        files = {role: tmp_path / f"{role}.csv" for role in ("banks", *others)}
        return aw.read_system(**files, columns=columns)

    return read


@pytest.mark.parametrize(
    "text",
    [
        BANKS,
        BANKS.encode("utf-8-sig"),
        BANKS.encode("utf-16"),
        BANKS.encode("utf-16-le"),
        BANKS.replace("\n", "\r\n"),
        BANKS.replace("\n", "\r"),
        BANKS.replace(",", "\t"),
        BANKS.replace(",", " , "),
        BANKS.replace(",", ";").replace("10.5", "10,5").replace("1200", "1.200"),
        BANKS.replace("1200", '"1,200"'),
        BANKS.replace("bank,capital,external_assets", "Bank,Equity,Total Assets"),
        BANKS.replace("bank,capital,external_assets", "Name,Own funds (EUR m),Assets (EUR m)"),
        BANKS.replace("bank,", ","),
        "bank_name,external_liabilities,external_asset\nSociété,1189.5,1200\n007,280,300\nNA,95,100",
        BANKS.replace("capital", "Equity (book)").replace("external_assets", "Assets (2016)"),
        BANKS.replace("ts\n", "ts,note\n").replace("1200", '1200,"two\nlines, quoted"'),
        BANKS.replace("capital", '"Equity, €m"').replace("external_assets", "Assets (EUR m)"),
        "sep=;\n" + BANKS.replace(",", ";"),
        "Our banks, 2016\n\n" + BANKS.replace("\n", ",\n,,,\n"),
        ",bank,capital,external_assets,note\n0,Société,10.5,1200,x\n1,007,20,300\n2,NA,5,100,\n",
    ],
)
def test_forms_of_the_same_table(read, text):
    bare = dataclasses.replace(read(text), data={})
    assert_same(bare, small({"Société": (10.5, 1200), "007": (20, 300), "NA": (5, 100)}))


def test_named_columns_and_total_assets(read):
    system = read(
        "index,Total_assets,Equity,Liquid\n0,100,8,10\n1,50,4,0\n",
        loans="Sourceid,Targetid,Weights\n0,1,30\n",
        columns={"bank": "index", "cash": "Liquid"}
        | {"lender": "Sourceid", "borrower": "Targetid", "amount": "Weights"},
    )
    assert system.external_assets.tolist() == [70, 50]
    assert (system.assets, system.holdings.tolist()) == (("external",), [[60], [50]])


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"banks": BANKS.encode("cp1252")}, "read as Windows-1252"),
        ({"loans": LOANS + "NA,007,0\n"}, "left out 1 loan of amount 0"),
        ({"banks": BANKS + "Source: annual reports\n"}, "left out row 5 .*with no amounts"),
        ({"banks": BANKS + "Peer group,35.5,1600\n"}, "'Peer group' is as large as all others"),
        ({"loans": LOANS}, "has a header, and no loans"),
        ({"holdings": "bank,Land,x\n007,UK,10\nNA,US,20\nSociété,FR,30"}, "left out 'Land'"),
        ({"holdings": "bank,x,y\n007,5,1\nNA,1,0\nSociété,0,1"}, "only 0.5% of external"),
        ({"banks": "id,name,equity,assets\n1,Société,1,9"}, "bank is read from 'name'"),
        ({"holdings": "bank,bonds\n007,5\n"}, "no row for Société and NA"),
    ],
)
def test_decisions_are_reported(read, files, note):
    with pytest.warns(aw.InputWarning, match=note):
        assert read(**files).banks[0] == "Société"


def test_between_commas_a_comma_is_for_thousands(read):
    assert read(BANKS.replace("10.5", '"1,200"').replace(",1200", ',"25,000"')).capital[0] == 1200


def test_repeated_loans_are_summed(read):
    with pytest.warns(aw.InputWarning, match="summed 1 repeated loan"):
        assert read(loans=LOANS + "NA,007,1\n007,NA,5\nNA,007,2\n").amounts.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"banks": ""}, "banks.csv is empty"),
        ({"banks": b"\x89PNG\r\n\x00\x00"}, "not a text file"),
        ({"banks": b"PK\x03\x04\x00\x00"}, "no workbook that can be read"),
        ({"banks": "bank,capital,external_assets\n"}, "has no banks"),
        ({"banks": BANKS.replace("bank,", "who,")}, "no column 'bank'.*--column bank=HEADER"),
        ({"banks": "Wer;Kapital;Aktiva\nA;1,5;20,5\n"}, "only 'Wer', 'Kapital' and 'Aktiva'"),
        ({"banks": BANKS.replace("bank,", "bank,Capital,")}, "'Capital' twice"),
        ({"banks": BANKS.replace("capital", "capital (%)")}, "would be a percentage"),
        ({"banks": BANKS.replace("al,", "al [m],").replace("ts\n", "ts (bn)\n")}, "one unit"),
        ({"columns": {"cash": "Liquid"}}, "no column 'Liquid'"),
        ({"columns": {"lendr": "From"}}, "did you mean 'lender'"),
        ({"banks": BANKS + "X,,5\n"}, "row 5, column 'capital': the cell is empty"),
        ({"banks": BANKS + ",1,5\n"}, "row 5, column 'bank': the name is empty"),
        ({"banks": BANKS + "X,nan,5\n"}, "row 5, column 'capital': 'nan' is no plain number"),
        ({"banks": BANKS + "X,1,1e999\n"}, "row 5, column 'external_assets': 'inf' is no"),
        ({"banks": BANKS + "X,1,-5\n"}, "'external_assets': -5 is negative; give 0 or more"),
        ({"banks": BANKS + "X,1,1,200\n"}, "row 5: 4 cells under 3 headers"),
        ({"banks": BANKS + 'X,"1,5",5\n'}, "row 5, column 'capital': '1,5' is no plain"),
        ({"banks": BANKS + "NA,1,5\n"}, "row 5, column 'bank': 'NA' is listed twice"),
        ({"banks": BANKS + "\x1b[2J,1,5\n"}, "control character"),
        ({"banks": BANKS.replace("assets", "assets,") + "X,80,1,234\n"}, "4 cells under 3"),
        ({"banks": BANKS.replace("ts\n", "ts,x\n").replace("00\n", '00,"\n')}, "row 2: a quote"),
        ({"holdings": "bank,bonds (in %)\nNA,1\n"}, "seems to hold shares"),
        ({"loans": "lender;borrower;amount\nNA;007;1.234\n"}, "decimals or thousands"),
        ({"loans": LOANS + "NA,NA,1\n"}, "row 2, column 'borrower': 'NA' lends to itself"),
        ({"loans": LOANS + "NA,Societe,1\n"}, "not in the table of banks.*'Société', perhaps"),
        ({"loans": "a,b,c\nNA,007,1\n"}, "no column 'lender', 'borrower' and 'amount'"),
        ({"loans": "0,1,2,3\n1,0,2,3\n"}, "2 rows and 4 columns, for 3 banks"),
        ({"loans": ",NA,007\nNA,0,-1\n007,2,0\n"}, "row 2, column '007': -1 is negative"),
        ({"holdings": "bank,bonds\nNA,101\n007,1\nSociété,1\n"}, "row 4, .*'NA' has cash and hold"),
        ({"holdings": "bank,bonds\nNA,1,2\n"}, "3 cells under 2 headers"),
        ({"holdings": "bank,bonds,Total\nNA,10,30\n"}, "named like a total.*--holdings-from bonds"),
        ({"holdings": "bank\nNA\n"}, "has no assets"),
        (
            {"banks": BANKS.replace("external", "total"), "loans": LOANS + "NA,007,101\n"},
            "row 4, .*total assets of 100 are less than the bank's loans of 101",
        ),
    ],
)
def test_mistakes_are_named(read, files, message):
    with pytest.raises(aw.InputError, match=message), collecting_notes():
        read(**files)


def test_all_problems_come_at_once(read):
    loans = LOANS + "NA,NA,1\nNA,Z,1\n" + "007,NA,-1\n" * 50
    with pytest.raises(aw.InputError) as refusal, collecting_notes():
        read(BANKS + "X,,5\nNA,1,abc\n", loans=loans, holdings="bank,bonds\nQ,1\n007,9")
    first, *lines = str(refusal.value).splitlines()
    assert (first, len(lines)) == ("7 problems:", 7)
    assert "Likewise 49 more cells: row 5, row 6, row 7 and 46 more." in lines[2]
    assert all(
        re.search(r"(banks|loans|holdings).csv, row \d+, column '\w+': .*; ", x) for x in lines
    )


names = st.text(
    st.characters(exclude_categories=["C", "Z"]) | st.sampled_from("=+-@'\","), min_size=1
).filter(lambda name: not TOTAL.fullmatch(name))  # which no system may have, from pandas either


@given(
    systems,
    st.lists(
        names.filter(lambda name: "ank" not in name and likeness(name) == name),
        min_size=14,
        max_size=14,
        unique=True,
    ),
)
def test_what_we_write_we_read_back(read, system, labels):
    label = dict(zip(system.banks, labels, strict=False))
    tables = [t.replace(label).rename(columns={"x": "=x"}) for t in system.to_pandas()]
    texts = dict(zip(TABLES, map(to_csv, tables), strict=True))
    with collecting_notes():
        assert_same(read(**texts), aw.BankingSystem.from_pandas(*tables))


def test_a_formula_stays_text():
    assert to_csv(small({"=1+1": (-1, 5)}).to_pandas()[0]).splitlines()[1].startswith("'=1+1,-1.0")


junk = st.binary(max_size=40) | st.text(',;"\n10.-e A%()', max_size=40).map(str.encode)
starts = st.sampled_from(
    [b"", BANKS.encode(), LOANS.encode(), b",NA,007\n", b"bank,x\n", b"<graphml>"]
)


@examples(600)
@given(st.sampled_from([*TABLES, "returns"]), starts, junk)
def test_any_bytes_give_a_result_or_our_error(read, role, start, junk):
    with collecting_notes(), contextlib.suppress(aw.InputError):
        if role == "returns":
            assert aw.read_returns(Content("returns.csv", start + junk))
        else:
            assert read(**{role: start + junk}).banks


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Société Générale;Crédit Agricole;Kölner Bank;Caixa Poupança"),
        ("cp1250", "Bank Śląski;Powszechna Kasa Oszczędności;Bank Spółdzielczy"),
        ("cp1251", "Северный банк;Южный кредит;Народная касса"),
        ("cp932", "北の銀行;みなみ信用金庫"),
    ],
)
def test_windows_code_pages(read, page, names):
    text = "bank,equity,assets\n" + "".join(f"{name},1,9\n" for name in names.split(";"))
    with pytest.warns(aw.InputWarning, match=f"Windows-{page[2:]}"):
        assert read(text.encode(page)).banks == tuple(names.split(";"))


def test_names_that_look_alike_are_one_bank(read):
    system = read(BANKS + "A B,1,9\n", loans=LOANS + "Socie\u0301te\u0301,A\xa0B,1\n")
    assert (system.lenders[0], system.borrowers[0], system.banks[0]) == (0, 3, "Société")


@pytest.mark.parametrize(
    ("text", "way"),
    [
        ("0,1.5,0\n0,0,2\n3,0,0\n", "lenders in rows.*in the order of the table of banks"),
        (";1,5;\n;;2\n3;-;\n", "lenders in rows"),
        ("Exposures\n,NA,007,Société\nSociété,0,1.5,0\n007,2,0,0\nNA,0,0,3\n", "lenders in rows"),
        (
            "Exposures,2016\n,,Société,007,NA\n,Société,,1.5,\n,007,,,2\n,NA,3,,\n",
            "lenders in rows",
        ),
        ("Société,007,NA\nSociété,0,1.5,0\n007,0,0,2\nNA,3,0,0\n", "lenders in rows"),
        ("Société,007,NA\n0,1.5,0\n0,0,2\n3,0,0\n", "lenders in rows"),
        ("Société,0,1.5,0\n007,0,0,2\nNA,3,0,0\n", "lenders in rows"),
        ("Borrower,Société,007,NA\nSociété,,,3\n007,1.5,,\nNA,,2,\n", "borrowers in rows"),
    ],
)
def test_matrices(read, text, way):
    with pytest.warns(aw.InputWarning, match=way):
        loans = read(loans=text).to_pandas()[1].sort_values("amount").to_numpy().tolist()
    assert loans == [["Société", "007", 1.5], ["007", "NA", 2], ["NA", "Société", 3]]


@pytest.mark.parametrize("text", ["0,5\n7,0\n", ",0,1\n0,0,5\n1,7,0\n", "0,1\n0,5\n7,0\n"])
def test_a_matrix_of_numbered_banks(read, text):
    with collecting_notes():
        assert read("bank,equity,assets\n0,1,99\n1,1,99\n", loans=text).amounts.tolist() == [5, 7]


def test_nevas_capital_follows_from_the_loans(read):
    banks = "bank_name,external_asset,external_liabilities\nA,100,95\nB,50,30\n"
    assert read(banks, loans="Source,Target,Weight\nA,B,12\n").capital.tolist() == [17, 8]
