"""Ordinary tables that are not laid out as ours are."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

import anwser_abm as aw
from anwser_abm.files.formats.text import Limits, limited

from ..formats.test_formats import saved, workbook
from .published import BANKS, FRAME, LOANS, SHEETS, loans, read, sheets, written
from .test_doubts import LISTED, brief, rows

HELD = [[40, 0], [7, 50], [30, 25]]
ACROSS = "Equity,3.5,4.25,9.75\nExternal assets,101.25,83.5,120.5\n"
LONG = FRAME.melt("bank", var_name="Item", value_name="Total")


@pytest.mark.parametrize(
    "text",
    [
        f"EUR m,Ash,Box,Elm\n{ACROSS}",
        f",Ash,Box,Elm\nCountry,DE,FR,DE\n{ACROSS}Return on equity,5%,7%,9%\nSource: reports",
        f"Peers, 2024\n\nCountry,DE,FR,IT\nBank,Ash,Box,Elm\nBalance sheet\n{ACROSS}",
        f"Item,Ash,Box,Elm\n,2024,2024,2024\n{ACROSS}",
        ",Ash,Box,Elm,Total\nEquity,3.5,4.25,9.75,17.5\nAssets,101.25,83.5,120.5,305.25",
        "No,Item,Unit,Ash,Box,Elm\n1,Equity,EUR m,3.5,4.25,9.75\n2,Assets,EUR m,101.25,83.5,120.5",
        f"x,Ash,Box,Elm\n{ACROSS}".replace(",", ";").replace(".", ","),
        "x,Ash,Box,Elm\n" + "".join(f"Line {n},1,2,3\n" for n in range(40)) + ACROSS,
        f"Item,Note,Ash,Box,Elm\n{ACROSS}".replace("y,", "y,23,").replace("s,", "s,12,"),
        f"Code,Item,Ash,Box,Elm\n{ACROSS}".replace("Eq", "a,Eq").replace("Ex", "b,Ex"),
        f"Ash,Box,Elm\n{ACROSS}".replace("Equity", "Total shareholders' equity"),
        saved(workbook(Peers=rows(f"Report\n,Ash,Box,Elm\n{ACROSS}"))),
    ],
    ids=brief,
)
def test_banks_across_the_top(text):
    assert sheets(read(text)[0]) == SHEETS


def test_items_down_the_side_can_be_named():
    text = f",Ash,Box,Elm\n{ACROSS}".replace("Equity", "CET1")
    with pytest.raises(aw.InputError, match=r"no column 'capital', only .*'CET1'"):
        read(text)
    assert sheets(read(text, columns={"capital": "CET1"})[0]) == SHEETS


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (LONG.assign(Loans="0e0", Bonds="").to_csv(index=False), {}),
        (LONG.assign(Before=1).to_csv(index=False), {"amount": "Total"}),
        (LONG.rename(columns={"Total": "year end"}).to_csv(index=False), {}),
        (LONG.assign(Amount=1).to_csv(index=False), {"banks.amount": "Total"}),
        (LONG.assign(Group="capital").to_csv(index=False), {"item": "Item"}),
        (LONG.rename(columns={"Total": 2024}).assign(x=2).to_csv(index=False), {"amount": "2024"}),
    ],
    ids=range(6),
)
def test_a_long_table_with_several_columns_of_figures(text, columns):
    system, _ = read(text, LISTED, columns=columns)
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)


def test_a_long_table_whose_items_are_unknown_lists_them():
    text = LONG.replace({"capital": "Kern", "external_assets": "Summe"}).to_csv(index=False)
    with pytest.raises(aw.InputError, match="'Kern' and 'Summe'; name its header with --column ca"):
        read(text)


POSITIONS = "Ash,x,40\nBox,x,7\nBox,y,50\nElm,x,30\nElm,y,25\n"


@pytest.mark.parametrize(
    "text",
    [
        f"bank,country,amount\n{POSITIONS}",
        f"bank,Issuer,Book value (EUR m)\n{POSITIONS}",
        f"bank,currency,nominal\n{POSITIONS}",
        f"holder,Sektor,Betrag\n{POSITIONS}",
        f"bank,country,amount\n{POSITIONS}Elm,Total,55\nBox,Total,57\nAsh,Total,40",
        f"bank,country,amount\n{POSITIONS}".replace("Elm,y,25", "Elm,y,20\nElm,y,5"),
        "bank,rating,country,amount\n" + POSITIONS.replace(",x", ",A,x").replace(",y", ",A,y"),
        "date,bank,country,amount\n" + "".join(f"2024,{x}\n" for x in POSITIONS.split()),
        "bank,x,y\nAsh,40,0\nBox,7,50\nElm,30,25",
        ",Ash,Box,Elm\nx,40,7,30\ny,0,50,25",
        "asset,Elm,Ash,Box\nx,30,40,7\ny,25,0,50",
        "x,y\n40,0\n7,50\n30,25",
        pd.DataFrame(HELD, columns=["x", "y"]).to_csv(),
    ],
    ids=brief,
)
def test_holdings_with_the_names_of_their_assets(text):
    system, _ = read(holdings=text)
    assert (system.assets, system.holdings.tolist()) == (("x", "y"), HELD)


@pytest.mark.parametrize(
    "text",
    [
        "40,0\n7,50\n30,25",
        "40,0;0,0\n7,0;50,0\n30,0;25,0",
        "40,0,\n7,50,\n30,25,",
        "# holdings\n40 0\n7 50\n30 25",
        "bank,nace,balance\n" + POSITIONS.replace(",x", ",101").replace("y", "205"),
        "bank,bond,amount\n" + POSITIONS.replace(",x", ",Bund 2030").replace("y", "BTP 2035"),
        "Ash,40,0\nElm,30,25\nBox,7,50",
        "40,7,30\n0,50,25",
        "V1,V2\n40,0\n7,50\n30,25",
        pd.DataFrame(HELD).to_csv(),
        pd.DataFrame(HELD).to_csv(index=False),
        str(HELD),
        written(lambda file: np.savetxt(file, HELD)),
        written(lambda file: scipy.io.savemat(file, {"H": np.array(HELD)})),
    ],
    ids=brief,
)
def test_holdings_with_no_labels(text):
    assert read(holdings=text)[0].holdings.tolist() == HELD


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("index", [True, False])
def test_the_numbers_that_pandas_writes_are_no_banks(first, index):
    banks = FRAME.assign(bank=range(first, first + 3)).to_csv(index=False)
    assert read(banks, None, pd.DataFrame(HELD).to_csv(index=index))[0].holdings.tolist() == HELD


def test_one_year_of_banks_across_the_top():
    lines = [f"{year},{line}" for year in (2023, 2024) for line in ACROSS.splitlines()]
    text = "\n".join(["Year,Item,Ash,Box,Elm", *lines]).replace("3.5", "1", 1)
    assert sheets(read(text, where={"Year": 2024})[0]) == SHEETS


def test_a_table_inside_tar():
    def write(file):
        with tarfile.open(fileobj=file, mode="w:gz") as archive:
            (entry := tarfile.TarInfo("b.csv")).size = len(BANKS)
            archive.addfile(entry, io.BytesIO(BANKS.encode()))

    assert sheets(read(written(write))[0]) == SHEETS


def test_an_asset_in_two_spellings():
    system, notes = read(holdings="bank,land,amount\nAsh,é,1\nAsh,x,2\nBox,e\u0301,3\nBox,X,4")
    assert (system.assets, "'x' and 'X' were read as two" in notes) == (("é", "x", "X"), True)


def test_bare_holdings_need_a_row_for_each_bank():
    with pytest.raises(aw.InputError, match="2 rows and no names, for 3 banks"):
        read(holdings="1,2\n3,4")


def test_holdings_from_the_table_of_banks():
    banks = FRAME.assign(Bonds=[40, 7, 30], Staff=9, Gold=[0, 50, 25]).to_csv(index=False)
    system, _ = read(banks, holdings_from=["bonds", "Gold"])
    assert (system.assets, system.holdings.tolist()) == (("Bonds", "Gold"), HELD)
    with pytest.raises(aw.InputError, match="did you mean 'Gold'"):
        read(banks, holdings_from=["Golt"])


def zipped(**files):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)

    return written(write)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped(**{"a/b.csv": data, "__MACOSX/a/._b.csv": "\0"}),
        lambda data: zipped(**{"README.txt": "Our data", "b.csv": data, "b.pdf": "%PDF"}),
        lambda data: zipped(**{"b.xlsx": saved(workbook(A=rows(data.decode()))).data}),
    ],
    ids=range(6),
)
def test_a_packed_table(pack):
    system, _ = read(pack(BANKS.encode()), pack(LISTED.encode()))
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)
    with limited(Limits(unpacked=10_000)), pytest.raises(aw.InputError, match="unpacks to more"):
        read(pack((BANKS + "Oak,1,9\n" * 5000).encode()))
    with pytest.raises(aw.InputError, match=r"damaged|no workbook"):
        read(pack(BANKS.encode())[:-12])


def test_an_archive_brings_all_its_tables():
    files = {"loans.csv": LISTED, "banks.csv": BANKS, "holdings.csv": f"bank,x,v\n{POSITIONS}"}
    system, _ = read(zipped(**files))
    assert (sheets(system), loans(system), system.holdings.tolist()) == (SHEETS, LOANS, HELD)


YEARS = pd.concat({2023: FRAME.assign(capital=1), 2024: FRAME}, names=["Year", ""])
YEARS = YEARS.droplevel(1).set_index("bank", append=True)


def test_a_label_that_is_merged_down_is_in_each_row():
    assert sheets(read(written(YEARS.to_excel), where={"Year": 2024})[0]) == SHEETS
    grouped = pd.Series({("Box", "Ash"): 5, ("Box", "Elm"): 1}, name="amount")
    book = written(grouped.rename_axis(["lender", "borrower"]).to_excel)
    assert loans(read(loans=book)[0]) == grouped.to_dict()


def test_an_amount_that_is_merged_down_is_not_counted_twice():
    book = workbook(Loans=[["lender", "borrower", "amount"], ["Box", "Ash", 5], ["Elm", "Box"]])
    book["Loans"].merge_cells("C2:C3")
    with pytest.raises(aw.InputError, match="row 3, column 'amount': the cell is empty"):
        read(loans=saved(book))


def test_a_label_that_is_written_once_for_each_date():
    table = YEARS.reset_index().astype({"Year": str})
    table["Year"] = table["Year"].mask(table["Year"].duplicated(), "")
    assert sheets(read(table.to_csv(index=False), where={"Year": 2024})[0]) == SHEETS


def two_years(*names):
    old = {"Banks": BANKS.replace("3.5", "1"), "Loans": LISTED.replace("5", "2")}
    tables = [old["Banks"], old["Loans"], BANKS, LISTED]
    return saved(workbook(**dict(zip(names, map(rows, tables), strict=True))))


@pytest.mark.parametrize(
    "choice",
    [
        {"where": {"sheet": "Banks 2024"}},
        {"where": {"sheet": "Loans 2024"}},
        {"sheets": {"banks": "banks 2024"}},
        {"sheets": {"loans": "Loans 2024"}},
    ],
)
def test_the_sheets_of_one_date_go_together(choice):
    system, _ = read(two_years("Banks 2023", "Loans 2023", "Banks 2024", "Loans 2024"), **choice)
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)


def test_a_sheet_of_the_banks_year_goes_before_one_with_a_plain_name():
    book = two_years("Banks", "Loans", "Banks 2024", "Loans 2024")
    assert loans(read(book, sheets={"banks": "Banks 2024"})[0]) == LOANS


def test_sheets_that_cannot_be_paired_must_be_chosen():
    book = two_years("Sheet1", "Sheet2", "Sheet3", "Sheet4")
    with pytest.raises(aw.InputError, match="'Sheet2' or 'Sheet4'; choose, as with --sheet loans="):
        read(book, sheets={"banks": "Sheet3"})
    assert loans(read(book, sheets={"banks": "Sheet3", "loans": "Sheet4"})[0]) == LOANS
    book = saved(workbook(**{"Banks 2024": rows(BANKS), "Loans 2023": rows(LISTED)}))
    with pytest.raises(aw.InputError, match="--sheet 'loans=Loans 2023'"):
        read(book)
