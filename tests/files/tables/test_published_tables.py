"""Tables of banks and holdings as people publish them, read rightly."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import anwser_abm as aw
from anwser_abm.files.formats import datasets

from ...systems import seeds
from ..formats.test_formats import saved, workbook
from .published import (
    BANKS,
    FRAME,
    LOANS,
    MATRIX,
    SHEETS,
    labelled,
    loans,
    read,
    sheets,
    with_saved_values,
    written,
)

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
    book = saved(workbook(banks=[["bank", "capital", "assets"], ["A", "=5+5", 100]]))
    for file in (book, with_saved_values(book)):
        with pytest.raises(aw.InputError, match="'capital': its formula has no saved value"):
            read(file)


@pytest.mark.parametrize(
    ("start", "name"),
    [(b"\xd0\xcf\x11\xe0", "Excel 97"), (b"\x1f\x8b", "packed"), (b"MATLAB 7.3", "-v7")],
)
def test_a_format_that_we_do_not_read_is_named(start, name):
    with pytest.raises(aw.InputError, match=name):
        read(start + bytes(50))
