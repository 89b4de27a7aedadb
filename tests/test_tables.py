"""Tables as users save them."""

import contextlib
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.files.results import to_csv

from .systems import TABLES, assert_same, small, systems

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
        "Our banks, 2016\n\n" + BANKS.replace("\n", ",\n,,,\n"),
        ",bank,capital,external_assets,note\n0,Société,10.5,1200,x\n1,007,20,300\n2,NA,5,100,\n",
    ],
)
def test_forms_of_the_same_table(read, text):
    assert_same(read(text), small({"Société": (10.5, 1200), "007": (20, 300), "NA": (5, 100)}))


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
        ({"holdings": "bank,bonds\n007,5\n"}, "no row for Société and NA"),
    ],
)
def test_decisions_are_reported(read, files, note):
    with pytest.warns(aw.InputWarning, match=note):
        assert read(**files).banks[0] == "Société"


def test_repeated_loans_are_summed(read):
    with pytest.warns(aw.InputWarning, match="summed 1 repeated loan"):
        assert read(loans=LOANS + "NA,007,1\n007,NA,5\nNA,007,2\n").amounts.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"banks": ""}, "banks.csv is empty"),
        ({"banks": b"PK\x03\x04\x00\x00"}, "not a text file"),
        ({"banks": "bank,capital,external_assets\n"}, "has no banks"),
        ({"banks": BANKS.replace("bank,", "index,")}, "no column 'bank'.*--column bank=HEADER"),
        ({"banks": BANKS.replace("bank,", "bank,Capital,")}, "'Capital' twice"),
        ({"columns": {"cash": "Liquid"}}, "no column 'Liquid'"),
        ({"columns": {"lendr": "From"}}, "did you mean 'lender'"),
        ({"banks": BANKS + "X,,5\n"}, "row 5: capital is empty"),
        ({"banks": BANKS + ",1,5\n"}, "row 5: bank is empty"),
        ({"banks": BANKS + "X,nan,5\n"}, "row 5: capital is 'nan'"),
        ({"banks": BANKS + "X,1,1e999\n"}, "row 5: external_assets is 'inf'"),
        ({"banks": BANKS + "X,1,-5\n"}, "row 5: external_assets is -5; give 0 or more"),
        ({"banks": BANKS + "X,1,1,200\n"}, "row 5: 4 cells under 3 headers"),
        ({"banks": BANKS + 'X,"1,5",5\n'}, "row 5: capital is '1,5'"),
        ({"banks": BANKS + "NA,1,5\n"}, "row 5: bank 'NA' is listed twice"),
        ({"banks": BANKS + "\x1b[2J,1,5\n"}, "control character"),
        ({"banks": BANKS + "Total,35.5,1600\n"}, "row 5: 'Total' is the sum"),
        ({"loans": LOANS + 'NA,007,"1,234"\n'}, "decimals or thousands; write 1234 or 1,2340"),
        ({"loans": "lender;borrower;amount\nNA;007;1.234\n"}, "decimals or thousands"),
        ({"loans": LOANS + "NA,NA,1\n"}, "row 2: 'NA' lends to itself"),
        ({"loans": LOANS + "NA,Societe,1\nNA,Y,1\n"}, r"row 2 \(and 1 more row\).*'Société'"),
        ({"holdings": "bank,bonds\nNA,101\n007,1\nSociété,1\n"}, "row 4: 'NA' has cash and hold"),
        ({"holdings": "bank,bonds\nNA,1,2\n"}, "3 cells under 2 headers"),
        ({"holdings": "bank\nNA\n"}, "has no assets"),
        (
            {"banks": BANKS.replace("external", "total"), "loans": LOANS + "NA,007,101\n"},
            "row 4: total assets of 100 are less than the bank's loans of 101",
        ),
    ],
)
def test_mistakes_are_named(read, files, message):
    with pytest.raises(aw.InputError, match=message):
        read(**files)


names = st.text(
    st.characters(exclude_categories=["C", "Z"]) | st.sampled_from("=+-@'\","), min_size=1
)


@given(
    systems,
    st.lists(names.filter(lambda name: "ank" not in name), min_size=14, max_size=14, unique=True),
)
def test_what_we_write_we_read_back(read, system, labels):
    label = dict(zip(system.banks, labels, strict=False))
    tables = [t.replace(label).rename(columns={"x": "=x"}) for t in system.to_pandas()]
    texts = dict(zip(TABLES, map(to_csv, tables), strict=True))
    assert_same(read(**texts), aw.BankingSystem.from_pandas(*tables))


def test_a_formula_stays_text():
    assert to_csv(small({"=1+1": (-1, 5)}).to_pandas()[0]).splitlines()[1].startswith("'=1+1,-1.0")


@given(st.binary(max_size=40) | st.text(',;"\n1.-e A', max_size=40).map(str.encode), st.booleans())
def test_any_bytes_give_a_system_or_our_error(read, junk, after_a_header):
    with warnings.catch_warnings(), contextlib.suppress(aw.InputError):
        warnings.simplefilter("ignore", aw.InputWarning)
        assert read(BANKS.encode() * after_a_header + junk).banks
