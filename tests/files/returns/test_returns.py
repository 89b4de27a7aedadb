"""Past returns as libraries of data publish them."""

import pytest

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.files.formats.text import Content

from ..formats.test_formats import saved, workbook

MONTHS = "200101,-1.5\n200102,2\n200103,0.5\n"
RETURNS = [-0.015, 0.02, 0.005]


def read(text, **options):
    with collecting_notes() as notes:
        file = Content("r.csv", text.encode()) if isinstance(text, str) else text
        return aw.read_returns(file, **options), "\n".join(notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"Monthly returns in %\ndate,x\n{MONTHS}", "in per cent, as its title says"),
        (f"Made in 2024, from several sources, by us.\n\n,x (%)\n{MONTHS}", ""),
        (f"date,x\n,%\n{MONTHS}", ""),
        (f"Returns (percent)\n  x\n{MONTHS.replace(',', '   ')}", ""),
        (
            f",x (%)\n200011,-99.99\n200012,-999\n{MONTHS}",
            "2 rows (2 and 3), with a figure missing",
        ),
        (f",x (%)\n200012,NA\n{MONTHS}200104,\n", "2 rows (2 and 6)"),
        (f",x (%)\n{MONTHS}\nAnnual\n,x (%)\n2001,-14\n", "all from row 6 on"),
        (f",x (%)\n{MONTHS}2001,-14\n2002,3\n", "all from row 5 on"),
        (f",x (%)\n{MONTHS},x (%)\n{MONTHS}", "all from row 6 on"),
        (",x (%)\n200101,-1.5\n,x (%)\n200102,2\n200103,0.5\n", ""),
        (f",x (%)\n{MONTHS}Average,0.33\n\nCopyright 2024 by us\n", "as a total or average"),
        (
            "DATE,x\n2015-01-02,200\n2015-01-05,.\n2015-01-06,197\n2015-01-07,200.94\n2015-01-08,201.9447",
            "prices",
        ),
        (
            "Date,x\n01/04/2015,201.9447\n01/03/2015,200.94\n01/02/2015,197\n01/01/2015,200",
            "prices",
        ),
        ("Date;x\n2.2.2015;201,9447\n1.2.2015;200,94\n31.1.2015;197\n30.1.2015;200", "prices"),
        ("Date,Close,x\n1/31/05,20,-1.5%\n2/28/05,null,2%\n3/31/05,19,0.5%", "left out 'Close'"),
        ("Datum,y\n200101,-0.015\n200102,0.02\n200103,0.005", "'y' was taken for the asset 'x'"),
    ],
)
def test_forms_of_the_same_returns(text, note):
    returns, notes = read(text, assets=["x"])
    assert (returns, note in notes) == ({"x": pytest.approx(RETURNS)}, True)


def test_a_gap_in_an_asset_that_nobody_holds_costs_no_row():
    text = "d,x,y,z\n2020-01,0.01,,0.1\n2020-02,-0.02,0.01,0.1\n"
    assert read(text, assets=["X"])[0] == {"x": [0.01, -0.02], "z": [0.1, 0.1]}
    assert read(text)[0]["x"] == [-0.02]


@pytest.mark.parametrize(
    "text",
    [
        "year,x\n2007,0.05\n2008,-0.37\n2009,0.26\n2010,0.15\n",
        "x\n-0.3\n-0.5\n0.1\n0.02\n",
        "month,x\n200101,0.01\n200102,1.2\n200103,-0.02\n",
        "n,x\n" + "".join(f"{n},-0.01\n" for n in range(2100)),
    ],
    ids=range(4),
)
def test_large_moves_that_can_be_true_stay_fractions(text):
    written = [float(line.split(",")[-1]) for line in text.split()[1:]]
    assert read(text) == ({"x": written}, "")


@pytest.mark.parametrize(("look", "fall"), [('0.0"%"', 0.005), ("0.0\\%", 0.005), ("0.0%", 0.5)])
def test_a_percent_sign_in_a_cells_format(look, fall):
    book = workbook(Returns=[["x"], [-0.5]])
    book["Returns"]["A2"].number_format = look
    assert read(saved(book))[0] == {"x": [-fall]}


def test_returns_in_a_scenario_can_be_prices():
    market = {"distribution": "historical", "returns": {"external": [100, 90]}}
    system = aw.read_system(Content("b", b"bank,capital,assets\nA,5,100"))
    crisis = aw.ContagionModel(system, market=market | {"returns_as": "prices"}, rng=1).run()
    assert crisis.shock == {"external": pytest.approx(0.1)}
