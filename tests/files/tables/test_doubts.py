"""Files that could be misread with no error: each gives the right value, or stops and asks."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io

import anwser_abm as aw

from ..formats.test_formats import saved, workbook
from ..returns.test_returns import read as read_returns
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
)
from .published import written as as_bytes

LISTED = "lender,borrower,amount\nBox,Ash,5\nElm,Box,10\n"
MONTHS = "2024-01,-0.08\n2024-02,0.05\n2024-03,-0.6\n"
AS_WRITTEN = [-0.08, 0.05, -0.6]
VERTICES = '*Vertices 3\n1 "Ash"\n2 "Box"\n3 "Elm"\n'


def brief(value):
    return repr(value)[:30]


def returns(text, **options):
    return {x: pytest.approx(own) for x, own in read_returns(text, **options)[0].items()}


def rows(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "dates",
    [
        "Date|Nov-23|Dec-23|Jan-24",
        "Date|2024 Q1|2024 Q2|2024 Q3",
        "Date|Q3 2023|Q4 2023|Q1 2024",
        "Date|2024m9|2024m10|2024m11",
        "Date|2024-W01|2024-W02|2024-W03",
        "Date|Jan 2024|Feb 2024|Mär 2024",
        "Date|déc. 2023|janv. 2024|févr. 2024",
        "Date|45322|45351|45382",
        "Year,Month|2024,9|2024,10|2024,11",
        "Year,Quarter|2023,3|2023,4|2024,1",
        ",Date|1,2024-01-01|2,2024-02-01|3,2024-03-01",
        "Ticker,Date|A,2024-01-01|A,2024-02-01|A,2024-03-01",
    ],
)
def test_prices_are_put_in_order(dates, step):
    header, *labels = dates.split("|")
    lines = [f"{label},{price}" for label, price in zip(labels, (100, 90, 72), strict=True)]
    assert returns("\n".join([f"{header},Close", *lines[::step]])) == {"Close": [-0.1, -0.2]}


@pytest.mark.parametrize("labels", [("Dec-30", "Dec-31", "Jan-02"), ("one", "two", "three")])
def test_an_order_that_cannot_be_known(labels):
    text = "Date,Close\n{},100\n{},90\n{},72".format(*labels)
    with pytest.raises(aw.InputError, match=r"order is unclear.*--returns-as prices"):
        read_returns(text)
    found, notes = read_returns(text, returns_as="prices")
    assert (found, "taken as the oldest" in notes) == ({"Close": [-0.1, -0.2]}, True)


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,Date,Close\nA,2024-01,100\nA,2024-02,90\nB,2024-01,30\nB,2024-02,33",
        "date,asset,return\n2024-02,A,-0.1\n2024-02,B,0.1\n2024-03,A,\n2024-03,B,",
        "date;A;B\n2024-01-31;1000,5;200,5\n2024-02-29;900,45;220,55",
        "Price,Close,Close\nTicker,A,B\nDate,,\n2024-01-02,100,30\n2024-01-03,90,33",
        "Date,Ticker,High,Close,Volume\n2024-01,A,1,50,9\n2024-01,B,1,30,9\n2024-02,A,1,45,9\n"
        "2024-02,B,1,33,9",
    ],
    ids=brief,
)
def test_assets_are_kept_apart(text):
    assert returns(text) == {"A": [-0.1], "B": [0.1]}


def test_of_a_days_quotes_the_adjusted_close_counts():
    text = "Date,Open,High,Close,Adj Close,Volume\n2024-01-02,7,9,8,5,10\n2024-01-03,8,9,8,4.5,90"
    assert returns(text, assets=["x"]) == {"x": [-0.1]}


def test_no_return_spans_months_with_no_price():
    text = "Date,Close\n2024-01,100\n2024-02,.\n2024-03,.\n2024-04,70\n2024-05,63"
    assert returns(text) == {"Close": [-0.1]}


@pytest.mark.parametrize(
    "text",
    [
        f"As decimals (0.01 = 1 percent)\nDate,x\n{MONTHS}",
        f"Portfolio: 60 percent stocks\nDate,x\n{MONTHS}",
        f'"Returns in fractions, not percent"\nDate,x\n{MONTHS}',
        "Date,x\n2023-11,-0.08\n2023-12,0.05\nBreak in series\n2024-01,-0.6",
        "Date,x\n2023-11,-0.08\n2023-12,0.05\n2023,-0.03\n2024-01,-0.6",
        "Date,x\n2023-11,-0.08\n2023-12,0.05\n2023 total,-0.03\n2024-01,-0.6",
        f"Date,x\n,-\n{MONTHS}",
        f"Date,x\n{MONTHS}Quarterly\nDate,x\n2024Q1,-0.61",
        "Date,class,x\n2024-01,calm,-0.08\n2024-02,calm,0.05\n2024-03,wild,-0.6",
    ],
    ids=brief,
)
def test_fractions_are_all_read_as_they_are(text):
    assert returns(text) == {"x": AS_WRITTEN}


@pytest.mark.parametrize(
    "text",
    [
        "Date,house_prices\n2024-01,0.01\n2024-02,0.02\n2024-03,0.005",
        "Date,Price return\n2024-01,0.01\n2024-02,0.011\n2024-03,0.012",
        "Date,60% stocks\n2024-01,0.01\n2024-02,-0.02",
        "scenario,x\nmild,-0.1\nadverse,-0.35\nsevere,-0.5",
        "year,x\n1931,-0.43\n1937,-0.35\n2008,-0.37",
    ],
    ids=brief,
)
def test_fractions_that_look_like_something_else(text):
    (_, title), *figures = rows(text)
    assert returns(text) == {title: [float(x) for _, x in figures]}


def test_per_cent_that_is_stated_elsewhere():
    book = workbook(About=[["x", "Percent Change, Monthly"]], Monthly=rows(f"date,x\n{MONTHS}"))
    for file in (f"Date,x\n{MONTHS}All figures in per cent", f"Date,x_PCH\n{MONTHS}", saved(book)):
        assert returns(file, assets=["x"]) == {"x": np.divide(AS_WRITTEN, 100).tolist()}


@pytest.mark.parametrize(
    "text",
    [
        "Date,x_pct\n2024-01,0.02\n2024-02,0.03",
        "Fees (%)\nDate,x\n2024-01,0.02\n2024-02,0.03",
        ",market,x\n20240102,-0.71,0.02\n20240103,-1.09,0.03",
    ],
    ids=brief,
)
def test_per_cent_that_is_only_hinted_at(text):
    with pytest.raises(aw.InputError, match=r"may be in per cent.*--returns-as"):
        read_returns(text, assets=["x"])
    assert returns(text, assets=["x"], returns_as="percent")["x"] == [0.0002, 0.0003]


@pytest.mark.parametrize(
    "files",
    [
        *({"loans": f"{LISTED}Ash,Elm,{x}"} for x in ("", "#REF!", "#VALUE!", "confidential")),
        {"loans": f"{LISTED}\nAsh,Elm,"},
        *({"banks": f"{BANKS}{x}"} for x in ("Oak,,", "\nOak,#REF!,", "The Bank of Old Oak,c,c")),
    ],
    ids=lambda files: repr(files)[-22:],
)
def test_a_last_row_of_data_is_no_footnote(files):
    with pytest.raises(aw.InputError, match="--skip-bad-rows"):
        read(**files)
    assert sheets(read(**files, skip_bad_rows=True)[0]) == SHEETS


def test_one_saved_value_says_nothing_of_other_formulas():
    book = saved(workbook(banks=[*rows(BANKS), ["A", "=5+5", 99], ["B", "=3+3", 99]]))
    with pytest.raises(aw.InputError, match=r"row 6, column 'capital': its formula has no saved"):
        read(with_saved_values(book, [(b"5+5", b"10")]))


def gexf(*edges):
    nodes = "".join(f'<node id="{n}" label="{name}"/>' for n, name in enumerate(SHEETS))
    links = "".join(f'<edge source="{a}" target="{b}" {rest}/>' for a, b, rest in edges)
    body = f"<nodes>{nodes}</nodes><edges>{links}</edges>"
    return f'<gexf><graph defaultedgetype="directed">{body}</graph></gexf>'


def test_an_edge_with_no_weight_has_weight_1():
    for text in (gexf((1, 0, 'weight="5"'), (2, 1, "")), f"{VERTICES}*Arcs\n2 1 5\n3 2"):
        assert loans(read(loans=text)[0]) == LOANS | {("Elm", "Box"): 1}


def test_banks_may_know_nodes_by_their_numbers():
    banks = "bank,capital,assets\n1,5,90\n2,5,90\n"
    for text in (gexf((2, 1, 'weight="5"')), "*Vertices 2\n*Arcs\n2 1 5"):
        assert loans(read(banks, text)[0]) == {("2", "1"): 5}


TABLE = pd.read_csv(io.StringIO(LISTED))
ORDER = [2, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        TABLE.pivot_table(index="lender", columns="borrower").to_csv(),
        TABLE.pivot_table(index="borrower", columns="lender").to_csv(),
        "  borrower Ash Box Elm\nlender\nAsh 0 0 0\nBox 5 0 0\nElm 0 10 0\n",
        labelled("Amount owed to row bank by column bank\n"),
        labelled("Exposure of row bank to column bank\n"),
        labelled("Lending by each bank to the bank in the column\n"),
        labelled("Claims of column bank on row bank\n", MATRIX.T),
        labelled("Owed by \\ Owed to", MATRIX.T),
        labelled(",Lender,,\n", MATRIX.T),
        labelled("", MATRIX.T) + "Note: rows are borrowers and columns are lenders",
        ",,Lender,,\n,,Ash,Box,Elm\nBorrower,Ash,0,5,0\n,Box,0,0,10\n,Elm,0,0,0",
        f"{VERTICES}*Matrix\n0 0 0\n5.0 0 0\n0 10.0 0",
        f"*Network x\n{VERTICES}*Arcs\n2 1 5\n3 2 10\n*Partition y\n*Vertices 3\n1\n2\n1",
        as_bytes(
            lambda file: scipy.io.savemat(
                file, {"names": np.array([*SHEETS], object)[ORDER], "L": MATRIX[ORDER][:, ORDER]}
            )
        ),
        LISTED.replace("Elm", "lender,borrower,amount\nElm"),
        "from,to,value,tenor_months\nBox,Ash,2,3\nBox,Ash,3,12\nElm,Box,10,3",
        "from,to,value,value_date\nBox,Ash,2,2023-12-01\nBox,Ash,3,2023-12-04\nElm,Box,10,",
    ],
    ids=brief,
)
def test_loans_run_the_right_way(text):
    assert loans(read(loans=text)[0]) == LOANS


@pytest.mark.parametrize(
    "text",
    [
        labelled("Interbank liabilities matrix\n", MATRIX.T),
        labelled("Loans taken by the row bank\n", MATRIX.T),
        saved(workbook(Liabilities=rows(labelled("", MATRIX.T)))),
    ],
    ids=range(3),
)
def test_a_hint_at_borrowers_in_the_rows(text):
    with pytest.raises(aw.InputError, match="--matrix-rows borrowers"):
        read(loans=text)
    assert loans(read(loans=text, matrix_rows="borrowers")[0]) == LOANS


def twice(title, other, wanted):
    return f"from,to,value,{title}\nBox,Ash,2,{other}\nBox,Ash,5,{wanted}", title, wanted


@pytest.mark.parametrize(
    ("text", "title", "value"),
    [
        twice("calendar_year", "2022", "2023"),
        twice("end_of_period", "2022-12-31", "2023-12-31"),
        twice("Reporting end date", "2022-12-31", "2023-12-31"),
        twice("when", "2022q4", "2023q1"),
        twice("instrument", "Debt securities", "All instruments"),
        twice("position", "L:Total liabilities", "C:Total claims"),
        (f'{VERTICES}*Arcs :1 "2022"\n2 1 2\n*Arcs :2 "2023"\n2 1 5', "relation", "2023"),
        (f"{VERTICES}*Arcs\n2 1 2 [1]\n2 1 5 [2]", "time", "2"),
        (gexf((1, 0, 'weight="2" start="1"'), (1, 0, 'weight="5" start="2"')), "time", "2"),
        (f"2022\n{LISTED}\n2023\nlender,borrower,amount\nBox,Ash,5", "table", "2"),
        (f"{LISTED}December 2023\nBox,Ash,5", "table", "2"),
    ],
    ids=brief,
)
def test_loans_that_must_not_be_summed(text, title, value):
    with pytest.raises(aw.InputError, match=f"--where '?{title}={value}") as refusal:
        read(loans=text, skip_bad_rows=True)
    assert "\n" not in str(refusal.value)
    assert loans(read(loans=text, where={title: value})[0]) == {("Box", "Ash"): 5}


@pytest.mark.parametrize(
    "lines",
    [
        "A,5,100\nB,5,100\nIndustry Bank,10,200\nC,9,130",
        "Small,5,50\nAverage,12,100\nLarge,15,400",
        "A,12.34,151.7\nB,12.34,151.7\nC,24.68,303.4\nD,5.1,77.3",
    ],
    ids=brief,
)
def test_banks_that_are_no_totals(lines):
    assert read(f"bank,capital,assets\n{lines}")[0].banks == tuple(x[0] for x in rows(lines))


@pytest.mark.parametrize(
    "text",
    [
        BANKS + "Mean,5.8,101.75\nStd. Dev.,3.4,18.5\nN,3,3",
        BANKS.replace("ts\n", "ts\n,-,-\n"),
        BANKS + "Peer group average,5.83,101.75",
        BANKS + "of which: Elm Leasing,2,30",
        BANKS.replace("Ash", "All Institutions,2100,31000\nAsh"),
        FRAME.set_index("bank").to_json(orient="index"),
        FRAME.melt("bank", var_name="Label", value_name="Amount")
        .rename(columns={"bank": "LEI_Code"})
        .to_csv(index=False),
    ],
    ids=range(7),
)
def test_only_the_banks_are_read(text):
    assert sheets(read(text)[0]) == SHEETS


@pytest.mark.parametrize(
    "link", [{"source": 1, "target": 0, "value": 5}, {"from": "Box", "to": "Ash", "value": 5}]
)
def test_links_of_d3_and_vis(link):
    nodes = FRAME.rename(columns={"bank": "id"}).to_dict("records")
    assert loans(read(json.dumps({"nodes": nodes, "links": [link]}))[0]) == {("Box", "Ash"): 5}


def test_a_list_with_no_header_keeps_its_first_loan():
    named = {"lender": "Box", "borrower": "Ash", "amount": "5"}
    assert loans(read(loans="Box Ash 5\nElm Box 10", columns=named)[0]) == LOANS


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"banks": f"Banks (EUR bn)\n{BANKS}", "loans": f"In EUR millions\n{LISTED}"}, "one unit"),
        ({"banks": BANKS.replace("ts\n", "ts\n,% of assets,EUR m\n")}, "percentage or a ratio"),
        ({"holdings": "In % of assets\nbank,x,y\nAsh,40,30\nBox,30,20"}, "--holdings-as percent"),
        (
            {
                "banks": "bank,capital,assets\nA,1,10\nB,1,8",
                "holdings": "bank,x,y\nA,.4,.6\nB,.5,.5",
            },
            "--holdings-as fractions",
        ),
    ],
    ids=range(4),
)
def test_units_that_are_no_amounts(files, message):
    with pytest.raises(aw.InputError, match=message):
        read(**files, skip_bad_rows=True)


def test_holdings_are_only_the_amounts():
    system, _ = read("bank,capital,assets\nA,2,25\nB,2,30", None, "bank,CERT,x\nA,11,1\nB,12,0.5")
    assert (system.assets, system.holdings.tolist()) == (("x",), [[1], [0.5]])


def test_a_chosen_sheet_of_holdings():
    book = saved(workbook(Banks=rows(BANKS), Links=rows(LISTED), Bonds=rows("bank,x\nAsh,50")))
    system, _ = read(book, where={"sheet": "Bonds"})
    assert (loans(system), system.holdings[0, 0]) == (LOANS, 50)
