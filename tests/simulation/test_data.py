"""Kinds of institution as data, contracts as tables, and assets held at cost."""

import pickle
from pathlib import Path

import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.behaviors.bailout import Bailout

from ..systems import assert_same, liquid, run, series

SHEETS = {"A": (5, 0, 100, 0), "B": (8, 0, 100, 0), "F": (9, 0, 100, 0)}
MIXED = liquid(SHEETS, country=["DE", "FR", "DE"], kind=["bank", "bank", "fund"], staff=[1, 2, 3])
BANKS = "bank,capital,external_assets,country,code,rate\nA,5,100,DE,007,0.5\nB,8,90,=FR,012,\n"
LOANS = "lender,borrower,amount,term\nA,B,4,short\nB,A,3,long\n"


@pytest.fixture
def files(anwser):
    Path("banks.csv").write_text(BANKS)
    Path("loans.csv").write_text(LOANS)
    with pytest.warns(aw.InputWarning, match="kept 'rate' only as data"):
        return aw.read_system(banks="banks.csv", loans="loans.csv")


def test_extra_columns_reach_the_agents(files):
    model = aw.ContagionModel(files, shock={})
    a, b = model.banks.values()
    assert a.data == {"country": "DE", "code": "007", "rate": 0.5}
    assert (model.graph[a][b]["term"], model.graph[b][a]["term"]) == ("short", "long")
    with pytest.raises(aw.InputError, match="did you mean 'country'"):
        a.data["county"]


@pytest.mark.filterwarnings("ignore:.*only as data")
def test_and_survive_every_trip(files, anwser):
    flags = ["--banks", "banks.csv", "--loans", "loans.csv", "--fail", "A"]
    assert anwser("run", *flags, "--out", "out", "--graphml", "g.graphml").code == 0
    for copy in (
        aw.BankingSystem.from_pandas(*files.to_pandas()),
        aw.BankingSystem.from_networkx(files.to_networkx()),
        pickle.loads(pickle.dumps(files)),
        aw.read_scenario("out/scenario.toml").build_system(),
        aw.read_system(banks="g.graphml"),
    ):
        assert_same(copy, files)
        assert copy.data["country"].tolist() == ["DE", "=FR"]


def test_a_generated_system_keeps_its_banks_when_it_gets_data():
    plain = aw.generate_system(40, rng=3)
    dealt = aw.generate_system(40, data={"kind": {"bank": 0.75, "fund": 0.25}, "n": 1}, rng=3)
    assert_same(dealt, plain.replace(data=dealt.data))
    assert pd.Series(dealt.data["kind"]).value_counts().to_dict() == {"bank": 30, "fund": 10}


@pytest.mark.parametrize(
    ("only", "saved"),
    [
        ({"country": "DE"}, "AF"),
        ({"country": "DE", "kind": "bank"}, "A"),
        ({"staff": [1, 2]}, "AB"),
        ({"staff": {"above": 1, "below": 3}}, "B"),
        ({"capital": {"above": 8}}, "F"),
    ],
)
def test_only_selects_by_columns(only, saved):
    crisis = run(MIXED, {"bailout": {"budget": 5, "only": only}}, fall=0.1)
    assert set(SHEETS) - set(crisis.reasons) == set(saved)


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ({"country": "IT"}, "No bank matches"),
        ({"country": "FR", "kind": "fund"}, "No bank matches"),
        ({"county": "DE"}, "did you mean 'country'"),
        ({"country": {"above": 1}}, "column of numbers"),
    ],
)
def test_a_filter_that_matches_nothing_is_an_error(only, message):
    with pytest.raises(aw.InputError, match=message):
        run(MIXED, {"bailout": {"only": only}})


def test_an_empty_list_means_all_and_says_so():
    with pytest.warns(aw.InputWarning, match="applies to all banks"):
        assert run(MIXED, Bailout(budget=5, only=[]), fall=0.1).final == 0


def test_one_behavior_twice():
    rich, poor = (Bailout(budget=x, only={"country": c}) for x, c in [(5, "DE"), (0, "FR")])
    crisis = run(MIXED, [rich, poor], fall=0.1)
    assert list(crisis.reasons) == ["B"]
    assert (crisis.reports["bailout.rescues"], crisis.reports["bailout-2.rescues"]) == (2, 0)
    with pytest.raises(aw.InputError, match="twice for the same banks"):
        run(MIXED, [rich, rich])


def test_a_row_that_is_no_bank_takes_part_but_does_not_count():
    sheets = {"F": (1, 0, 100, 0), "A": (5, 0, 0, 100), "B": (5, 0, 100, 0)}
    system = liquid(sheets, [("A", "F", 10)], kind=["fund", "bank", "bank"])
    crisis = run(system, fall=0.1, counted={"kind": "bank"})
    assert (crisis.rounds, crisis.ratio, len(crisis.reasons)) == ([["B"], ["A"]], 2, 3)
    risk = aw.estimate_risk(system, counted={"kind": "bank"}, market="laplace", rng=1)
    chance = aw.read_scenario().replace({"market.distribution": "laplace"}).market.survival
    assert risk.mean.initial == pytest.approx(chance(0.05), rel=0.05)
    assert risk.mean.final == pytest.approx(chance(0.05) + chance(0.01), rel=0.05)


def test_a_loss_on_assets_at_cost_is_hidden_until_they_are_sold():
    sale = {"round": 1, "bank": "A", "verb": "sell", "amount": 54}  # 60 bonds, which cost 60
    crisis = run(MIXED, fall=0.1, at_cost=["bonds"], timeline=[sale])
    assert series(crisis, "A", "equity") == pytest.approx([5, 5, -1])
    assert series(crisis, "A", "hidden_loss") == pytest.approx([10, 10, 4])
    assert list(crisis.reasons) == ["A"]
    assert "hide a loss of 10.00" in crisis.explain("B")


def test_a_column_of_market_values_hides_a_loss_from_the_start():
    system = liquid({"A": (10, 0, 100, 0)}, worth=[80])
    bank = aw.ContagionModel(system, shock={}, at_cost={"bonds": "worth"}).banks["A"]
    assert (bank.equity, bank.hidden_loss, bank.holdings_value) == (10, 20, 80)


def fees():
    class Fees(aw.Behavior):
        owed: aw.Table

        def react(self, bank):
            for fee in self.owed.where(payer=bank) if self.model.round == 0 else ():
                bank.pay(fee.amount, to=fee.receiver)

    return Fees


FEES = {"payer": ["A", "A"], "receiver": ["B", "F"], "amount": [1, 2.5]}


def test_a_table_from_a_frame_a_file_or_text(tmp_path):
    frame = pd.DataFrame(FEES)
    frame.to_csv(tmp_path / "fees.csv", sep=";", decimal=",", index=False)
    frame.to_excel(tmp_path / "fees.xlsx", index=False)
    kind, text = fees(), frame.to_csv(index=False)
    for given in (frame, frame.to_dict("records"), text, *tmp_path.iterdir()):
        assert run(MIXED, kind(owed=given)).equity == {"A": 1.5, "B": 9, "F": 11.5}


def test_a_system_is_swept_with_its_contracts():
    swaps = pd.DataFrame({"Buyer": ["F"], "Seller": ["B"], "Reference": ["A"], "Notional": [9]})
    given = {"behaviors": {"credit-default-swaps": {"swaps": swaps}}, "counted": {"kind": "bank"}}
    found = aw.sweep(MIXED, {"market.dof": [3]}, precision=0.5, workers=1, **given)
    assert found.table["ratio_mean"][0] > 1.2
    assert found.table["credit-default-swaps.claims"][0] > 0


def test_a_table_travels_with_the_result(anwser):
    swaps = Path("mine/swaps.csv")
    swaps.parent.mkdir()
    swaps.write_text("buyer,seller,reference,notional\nElm Savings,Alder Bank,Fir Credit,9\n")
    Path("mine/s.toml").write_text(
        'extends="default"\nfail=["Fir Credit"]\nbehaviors.credit-default-swaps.swaps="swaps.csv"'
    )
    first = anwser("run", "mine/s.toml", "--json", "--out", "out").json
    swaps.unlink()
    assert first["reports"] == {"credit-default-swaps.claims": 9}
    assert anwser("run", "out/scenario.toml", "--json").json["equity"] == first["equity"]


@pytest.mark.parametrize(
    ("swaps", "message"),
    [
        ("buyer,seller,reference\nA,B,F\n", "no column 'notional'"),
        ("buyer,seller,reference,notional\nA,Z,F,1\n", "no bank 'Z'"),
        ("buyer,seller,reference,notional\nA,B,F,much\n", "row 1 is 'much'"),
        ("buyer,buyer\nA,B\n", "twice"),
        ("nowhere.csv", "nowhere.csv"),
        (5, "DataFrame"),
    ],
)
def test_a_bad_table(swaps, message):
    with pytest.raises(aw.InputError, match=message):
        run(MIXED, {"credit-default-swaps": {"swaps": swaps}})
