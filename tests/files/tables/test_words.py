"""Only figures or a flag may drop or change data. A word alone may at most raise a question."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw

from ...systems import examples, seeds
from .published import BANKS, FRAME, LOANS, SHEETS, loans, read, sheets
from .test_doubts import brief, returns

BANK_NAMES = [
    *("All foreign banks", "All other banks", "Average Joe Bank", "Total Bank", "Median", "Mean"),
    *("Sum Trust", "Sector bank", "Banking system", "Rest of the world", "Max", "N", "NA", "007"),
    *("Note Bank", "Source", "2020 Bank", "EUR", "Bank of K", "Equity Bank", "Capital", "Cash"),
    *("The Royal Bank of Old Oak", "(Old) Bank", "Peer average", "Crédit: Sud", "Lender", "1"),
]
ASSET_NAMES = [
    *("bonds_eur", "bonds_usd", "Treasuries USD", "Bunds (EUR)", "Tranche B", "Class M", "NO"),
    *("Equities (shares)", "5% bonds 2030", "Total return swaps", "High ratio loans", "Index"),
    *("ID", "value", "amount", "exposure", "key", "Swift loans", "funds_mm", "2030", "cash", "TH"),
]
FURTHER = {  # each with its kind of values
    **dict.fromkeys(["country", "class", "type", "unit", "source", "note", "item"], "text"),
    **dict.fromkeys(["rating", "size", "rating_scale", "business_unit"], "letter"),
    **dict.fromkeys(["founded", "date", "repayment_date", "listed_since"], "date"),
    **dict.fromkeys(["staff", "rate", "reserves", "share_price", "equities", "units"], "number"),
    **dict.fromkeys(["Return on equity", "Private equity", "Reserves at central bank"], "number"),
}


def further(titles, rows, rng):
    kinds = {
        "text": lambda: rng.choice(["North", "Retail", "All sorts", "Total Ltd", "Claims"], rows),
        "letter": lambda: rng.choice(["B", "M", "K"], rows),
        "date": lambda: np.datetime64("2001-01-01") + rng.choice(9000, rows, replace=False),
        "number": lambda: rng.uniform(1, 500, rows).round(2),
    }
    return {title: kinds[FURTHER[title]]() for title in titles}


def some(names, least, most):
    return st.lists(st.sampled_from(list(names)), min_size=least, max_size=most, unique=True)


@examples(120)
@given(some(BANK_NAMES, 2, 7), some(ASSET_NAMES, 2, 4), some(FURTHER, 0, 3), seeds, st.booleans())
def test_a_clean_table_is_read_as_it_is_written(names, assets, titles, seed, as_matrix):
    rng, size = np.random.default_rng(seed), len(names)
    external = rng.uniform(1000, 9000, size).round(2)
    capital = (external * rng.uniform(0.04, 0.12, size)).round(2)
    banks = pd.DataFrame({"bank": names, "capital": capital, "external_assets": external})
    held = pd.DataFrame((external * rng.uniform(0.1, 0.2, (len(assets), size))).round(2).T)
    held = held.set_axis(assets, axis=1).set_axis(pd.Index(names, name="bank"))
    lent = pd.DataFrame(
        rng.uniform(1, 30, (size, size)).round(2) * (1 - np.eye(size)), names, names
    )
    listed = lent.rename_axis(index="lender", columns="borrower").stack().rename("amount")
    listed = listed[listed > 0]
    table = listed.reset_index().assign(**further(titles, len(listed), rng))
    system, _ = read(
        banks.assign(**further(titles, size, rng)).to_csv(index=False),
        lent.to_csv() if as_matrix else table.to_csv(index=False),
        held.to_csv(),
    )
    assert sheets(system) == dict(zip(names, zip(capital, external, strict=True), strict=True))
    assert (system.assets, system.holdings.tolist()) == (tuple(assets), held.to_numpy().tolist())
    assert (loans(system), set(system.data)) == (listed.to_dict(), set(titles))


@pytest.mark.parametrize("name", ["All foreign banks", "Average", "Peer group average"])
def test_a_name_alone_is_a_doubt(name):
    system, notes = read(f"{BANKS}{name},7.5,111")
    assert (system.banks[-1], "but its figures are none" in notes) == (name, True)
    assert sheets(read(f"{BANKS}{name},7.5,111", skip_bad_rows=True)[0]) == SHEETS


def test_a_bank_named_n_among_its_likes():
    names = list("KLMNO")
    text = pd.DataFrame({"bank": names, "capital": 7, "assets": 140}).to_csv(index=False)
    assert list(read(text)[0].banks) == names


def test_a_row_that_is_left_out_can_be_kept():
    assert len(read(BANKS + "Total,17.5,305.25", keep_rows=["Total"])[0].banks) == 4
    with pytest.raises(aw.InputError, match="did you mean 'Total'"):
        read(BANKS + "Total,17.5,305.25", keep_rows=["Totl"])


def test_a_stranger_with_such_a_name_is_not_dropped():
    with pytest.raises(aw.InputError, match="'All foreign banks' is not in the table of banks"):
        read(loans="lender,borrower,amount\nBox,Ash,5\nAll foreign banks,Ash,7")


def listed(title, lines):
    return f"lender,borrower,amount,{title}\n" + lines.replace(" ", "\n").replace("_", " ")


@pytest.mark.parametrize(
    "text",
    [
        listed("date", "Box,Ash,2,2024-01-09 Box,Ash,3,2024-03-17 Elm,Box,10,2024-02-02"),
        listed("year_granted", "Box,Ash,2,2019 Box,Ash,3,2021 Elm,Box,10,2021"),
        listed("contract", "Box,Ash,2,201901 Box,Ash,3,202004 Elm,Box,10,202101"),
        listed("kind", "Box,Ash,4,repo Box,Ash,1,plain Elm,Box,3,repo Elm,Box,7,plain"),
        listed("currency", "Box,Ash,2,USD Box,Ash,3,JPY Elm,Box,10,EUR").replace("nt", "nt_eur"),
        listed("currency,unit", "Box,Ash,2,USD,EUR Box,Ash,3,JPY,EUR Elm,Box,10,EUR,EUR"),
    ],
    ids=brief,
)
def test_deals_add_up(text):
    assert loans(read(loans=text)[0]) == LOANS


@pytest.mark.parametrize("title", ["ref_date", "Year"])
def test_reports_of_two_dates_are_not_summed(title):
    text = listed(title, "Box,Ash,1,2023 Ash,Elm,2,2023 Box,Ash,5,2024 Elm,Box,10,2024")
    with pytest.raises(aw.InputError, match=f"--where {title}=2024"):
        read(loans=text)


def test_no_question_where_the_banks_totals_settle_it():
    banks = FRAME.assign(interbank_assets=[0, 5, 10]).to_csv(index=False)
    text = listed("period,currency", "Box,Ash,2,1,USD Box,Ash,3,2,JPY Elm,Box,10,2,EUR")
    assert loans(read(banks, text)[0]) == LOANS


def coded(**amounts):
    pairs = ["Box,Ash", "Elm,Box", "Ash,Elm"]
    lines = (f"{p},{x},{code}" for code, own in amounts.items() for p, x in zip(pairs, own))  # noqa: B905
    return listed("code", " ".join(lines))


def test_a_whole_beside_its_parts_counts_once():
    text = coded(B=[1, 4, 2], A=[5, 10, 9], N=[4, 6, 7])
    assert loans(read(loans=text)[0]) == LOANS | {("Ash", "Elm"): 9}


@pytest.mark.parametrize(
    "text",
    [
        coded(B=[1, 4], A=[5, 10], N=[4, 6]),
        coded(A=[5, 10, 9], B=[1, 4, 2], N=[4, 6, 7], F=[3, 1, 1]),
        coded(A=[5, 10, 9], B=[1, 4, 2], N=[3.6, 5.5, 7]),
        coded(A=[5, 10, 9], U=[4.5, 9.2, 9.1]),
        coded(A=[5, 10], B=[1, 4]).replace("amount", "OBS_VALUE"),
    ],
    ids=range(5),
)
def test_rows_that_may_overlap(text):
    columns = {"amount": text.split(",")[2]}
    with pytest.raises(aw.InputError, match="--where code=A"):
        read(loans=text, columns=columns)
    assert loans(read(loans=text, columns=columns, where={"code": "A"})[0]).items() >= LOANS.items()


IN_MILLIONS = BANKS.replace("capital,external_assets", "capital (EUR m),external_assets (EUR m)")


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        (listed("unit", "Box,Ash,5000,thousands Elm,Box,10,millions"), {}),
        (listed("in", "Box,Ash,5000000,EUR Elm,Box,0.01,EUR_bn"), {}),
        (listed("unit", "Box,Ash,5000,TEUR Elm,Box,10,MEUR"), {}),
        (listed("UNIT_MULT", "Box,Ash,5000,3 Elm,Box,10,6"), {}),
        (listed("currency", "Box,Ash,800,JPY Elm,Box,10,EUR"), {"JPY": 1 / 160}),
        (listed("ccy", "Box,Ash,200,try Elm,Box,10,EUR"), {"TRY": 1 / 40}),
        ("lender,borrower,amount\nBox,Ash,$10\nElm,Box,€10", {"$": 0.5}),
        ("lender,borrower,amount (bn)\nBox,Ash,0.005\nElm,Box,0.01", {"bn": 1000}),
    ],
    ids=brief,
)
def test_loans_in_other_units(text, rates):
    assert loans(read(IN_MILLIONS, text, rates=rates)[0]) == pytest.approx(LOANS)
    if rates:
        with pytest.raises(aw.InputError, match="to one unit with --rate"):
            read(IN_MILLIONS, text)


def test_banks_in_several_scales():
    banks = (
        "bank,capital,external_assets,unit\nAsh,3.5,101.25,m\nBox,4250,83500,k\nElm,9.75,120.5,m"
    )
    assert sheets(read(banks)[0]) == SHEETS
    plain = "lender,borrower,amount\nBox,Ash,5"
    with pytest.raises(aw.InputError, match="several scales, and loans states none"):
        read(banks, plain)
    assert sheets(read(banks, plain, rates={"thousands": 0.001})[0]) == SHEETS


def test_loans_in_several_scales_need_that_of_the_banks():
    with pytest.raises(aw.InputError, match=r"'unit' in loans says .*--rate millions=1000"):
        read(loans=listed("unit", "Box,Ash,5000,thousands Elm,Box,10,millions"))


SHARES = FRAME.rename(columns={"capital": "Equity"}).assign(Capital=[1, 0.25, 0.75])
RESERVES = {"Reserves and surplus": [2.5, 4, 9]}


@pytest.mark.parametrize(
    "table",
    [
        SHARES.assign(**RESERVES),
        SHARES.assign(Premium=1, **{"Retained earnings": [1.5, 3, 8]}),
        SHARES.assign(Rücklagen=[2.5, 4, 9]).rename(columns={"Equity": "Shareholders' funds"}),
        SHARES.assign(**RESERVES).melt("bank"),
        SHARES.assign(**RESERVES).set_index("bank").T.reset_index(names="Item"),
        FRAME.assign(Debts=[97.75, 79.25, 110.75], **{"Total debts and equity": FRAME.iloc[:, 2]}),
        SHARES.assign(**RESERVES).rename(columns={"Equity": "Total equity", "Capital": "Equity"}),
        FRAME.assign(Equity=[3.9, 4.1, 11], Reserves=[9, 8, 20]),
    ],
    ids=range(8),
)
def test_the_owners_funds_bear_the_losses(table):
    assert sheets(read(table.to_csv(index=False))[0]) == SHEETS


@pytest.mark.parametrize(
    ("table", "header"),
    [
        (SHARES, "Equity"),
        (SHARES.drop(columns="Equity").assign(**RESERVES), "Capital + Reserves and surplus"),
    ],
    ids=range(2),
)
def test_capital_that_may_be_the_shares_alone(table, header):
    with pytest.raises(aw.InputError, match="may be the shares alone") as refusal:
        read(table.to_csv(index=False))
    assert f"capital={header}" in str(refusal.value)
    assert sheets(read(table.to_csv(index=False), columns={"capital": header})[0]) == SHEETS


STRESS = "Scenario,{}\nAdverse,{}\nSevere,{}"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (STRESS.format("Price fall (%)", 25, 30), None),
        (STRESS.format("x_loss", 0.25, 0.3), None),
        (STRESS.format("Price decline", 25, 30), None),
        (STRESS.format("Fall", "25%", "30%"), None),
        (STRESS.format("Fall (%)", -25, -30), None),
        ("Haircuts in per cent\n" + STRESS.format("x", 25, 30), None),
        (STRESS.format("Price shock (%)", 25, 30), "falls"),
        (STRESS.format("x", 0.25, 0.3), "falls"),
    ],
    ids=brief,
)
def test_falls(text, kind):
    assert returns(text, assets=["x"], returns_as=kind) == {"x": [-0.25, -0.3]}
    if kind:
        with pytest.raises(aw.InputError, match="--returns-as falls"):
            returns(text, assets=["x"])


@pytest.mark.parametrize(
    ("top", "kind", "unit"),
    [
        ("date,x_log_return,y", None, 1),
        ("date,x (log),y", None, 1),
        ("Log total returns\ndate,x,y", None, 1),
        ("Monthly log returns\ndate,x,y", None, 1),
        ("Continuously compounded returns in per cent\ndate,x,y", None, 100),
        ("date,x,y", "log", 1),
        ("date,x (%),y", "log", 100),
        ("date,x,y", "log-percent", 100),
    ],
)
def test_log_returns(top, kind, unit):
    logs = (unit * np.log([0.75, 1.01, 1])).tolist()
    text = top + "".join(f"\n2020-0{n},{x},0" for n, x in enumerate(logs, 1))
    assert returns(text, assets=["x"], returns_as=kind)["x"] == [-0.25, 0.01, 0]


@pytest.mark.parametrize("top", ["date,Logistics", "Simple returns, not log returns\ndate,x"])
def test_returns_that_are_no_logarithms(top):
    assert returns(f"{top}\n2020-01,-0.25\n2020-02,0.01", assets=["x"]) == {"x": [-0.25, 0.01]}


@pytest.mark.parametrize(("kind", "figure"), [("log", np.log(0.9)), ("falls-percent", 10)])
def test_a_scenario_may_list_such_returns(kind, figure):
    market = {"distribution": "historical", "returns": {"external": [figure]}, "returns_as": kind}
    crisis = aw.ContagionModel(read()[0], market=market, rng=1).run()
    assert crisis.shock == {"external": pytest.approx(0.1)}


@pytest.mark.parametrize("top", ["date,Gain or loss", "A negative figure is a loss\ndate,x"])
def test_gains_that_are_no_falls(top):
    assert returns(f"{top}\n2020-01,0.02\n2020-02,0.01", assets=["x"]) == {"x": [0.02, 0.01]}
