"""The built-in behaviors: independent answers, and examples to check on paper."""

import inspect
import re

import pytest

import anwser_abm as aw

from ..systems import ROOT, answers, liquid, reference, run, series, small


@pytest.mark.parametrize("case", answers("twenty/fire_sales.json"))
def test_fire_sales_match_the_reference(case):
    sales = {key: case[key] for key in ("price_impact", "trigger_ratio", "target_ratio")}
    crisis = aw.ContagionModel(
        reference("twenty"),
        shock=case["shock"],
        rule={"minimum_capital_ratio": case["minimum_capital_ratio"]},
        behaviors={"fire-sales": sales},
    ).run()
    assert [len(banks) for banks in crisis.rounds] == case["failures_per_round"]
    assert sorted(crisis.reasons) == case["failed"]
    assert crisis.prices == pytest.approx(case["prices"], abs=1e-6)


@pytest.mark.parametrize(
    ("impact", "left"), [("exponential", 0.9**4), ("linear", 0.6), ("square-root", 0.8)]
)
def test_fire_sales_on_paper(impact, left):
    """A fails and sells its 100 bonds. A lot is 12.5% of 200, so that is four lots."""
    system = liquid({"A": (5, 0, 100, 0), "B": (90, 0, 100, 0)})
    sales = {"price_impact": 0.1, "impact": impact, "depth": {"bonds": 0.125}}
    crisis = run(system, {"fire-sales": sales}, fall=0.1)
    price = 0.9 * left
    assert crisis.prices["bonds"] == pytest.approx(price)
    assert series(crisis, "A", "cash") == pytest.approx([0, 100 * (0.9 + price) / 2])
    assert crisis.equity["B"] == pytest.approx(90 - 100 * (1 - price))
    assert crisis.losses == pytest.approx(
        {"price": 20, "loan": 0, "fire-sales": 150 * (0.9 - price)}
    )


def test_a_weak_bank_repays_from_cash_and_then_sells():
    """Equity of 3 supports assets of 60, so 40 must go: 10 of cash, then 30 of bonds."""
    crisis = run(liquid({"A": (3, 10, 90, 0)}), {"fire-sales": {"price_impact": 0}})
    assert crisis.journal[["round", "action", "amount"]].to_numpy().tolist() == [
        [0, "repay", 10],
        [1, "sell", 30],
        [1, "repay", 30],
    ]


def test_a_traded_price_stops_at_zero():
    system = liquid({"A": (5, 0, 100, 0)})
    assert run(system, "fire-sales", fall=1.5).prices == {"bonds": 0}
    assert run(system, {"fire-sales": {"impact": "linear", "price_impact": 0.5}}, 0.1).prices == {
        "bonds": 0
    }


def test_funding_withdrawal_on_paper():
    """L calls 40 overnight and 10 short-term in each of three rounds. B has 20 of cash and 35 of
    bonds: it pays 20, sells and pays 35, and cannot find the last 15."""
    system = liquid({"L": (1, 0, 0, 100), "B": (50, 20, 35, 145)}, [("L", "B", 100)])
    crisis = run(system, "funding-withdrawal", rule="shortfall")
    assert series(crisis, "B", "interbank_liabilities") == pytest.approx([100, 80, 50, 45])
    assert series(crisis, "L", "cash") == pytest.approx([0, 20, 50, 55])
    assert (crisis.rounds, crisis.reasons) == ([[], [], [], ["B"]], {"B": "illiquid"})
    assert crisis.equity == {"L": 1, "B": 50}
    assert "for lack of cash, although it still had equity of 50" in crisis.explain("B")
    assert "Round 2: B was asked for 10.00 by L." in crisis.explain("B")


def test_a_borrower_short_of_cash_calls_its_own_loans():
    banks = {"L": (1, 0, 0, 100), "M": (50, 0, 100, 0), "B": (50, 100, 0, 0)}
    system = liquid(banks, [("L", "M", 50), ("M", "B", 40)])
    crisis = run(system, {"funding-withdrawal": {"overnight": 1}})
    assert series(crisis, "B", "cash")[:3] == [100, 100, 60]


def test_a_repaid_loan_is_written_back():
    """Under debtrank L writes off half its loan to B, and regains that when B repays in full."""
    system = liquid({"L": (30, 0, 0, 1000), "B": (20, 50, 100, 0)}, [("L", "B", 40)])
    crisis = run(system, {"funding-withdrawal": {"overnight": 1}}, fall=0.1, rule="debtrank")
    assert crisis.journal.query("action == 'write-down'")["change"].tolist() == [-20, 20]


RUN = {"rate": 0.1, "panic": 2, "insured": 0.5}


def run_on_a_weak_bank(**others):
    """One of two banks has failed, so 10% × (1 + 2 × ½) of deposits of 100 leave in a round."""
    system = liquid({"W": (1, 30, 0, 71), "F": (50, 0, 0, 100)})
    return run(system, {"bank-run": RUN} | others, fail="F")


def test_bank_run_on_paper():
    crisis = run_on_a_weak_bank()
    assert series(crisis, "W", "deposits") == pytest.approx([100, 80, 70])
    assert crisis.reasons == {"W": "illiquid", "F": "made to fail"}


def test_lender_of_last_resort_on_paper():
    crisis = run_on_a_weak_bank(**{"lender-of-last-resort": {}})
    assert series(crisis, "W", "deposits") == pytest.approx([100, 80, 60, 50])
    assert crisis.by_round["lender-of-last-resort.lent"].tolist() == pytest.approx([0, 0, 10, 20])
    assert (crisis.final, crisis.reports["lender-of-last-resort.cost"]) == (1, 0)
    mean = run_on_a_weak_bank(**{"lender-of-last-resort": {"limit": 0.2}})  # of assets of 71
    assert (mean.final, mean.reports["lender-of-last-resort.cost"]) == (2, pytest.approx(14.2))


@pytest.mark.parametrize(
    ("priority", "saved", "cost"),
    [
        ("largest", {"Large"}, 20),
        ("most-indebted", {"Owing", "Small"}, 15),
        ("cheapest", {"Owing", "Small"}, 15),
    ],
)
def test_bailout_on_paper(priority, saved, cost):
    """A fall of 10% leaves equity of −20, −10 and −5. The budget is 22."""
    banks = {"Large": (10, 0, 300, 0), "Owing": (10, 0, 200, 0), "Small": (5, 0, 100, 0)}
    system = liquid(banks | {"Safe": (75, 0, 0, 100)}, [("Safe", "Owing", 5)])
    bailout = {"budget": 0.22, "priority": priority, "target_ratio": 0}
    crisis = run(system, {"bailout": bailout}, fall=0.1)
    assert set(crisis.compare().saved["bailout"]) == saved
    assert crisis.reports == pytest.approx({"bailout.cost": cost, "bailout.rescues": len(saved)})
    assert crisis.losses["bailout"] == pytest.approx(-cost)


def test_a_bailout_restores_the_target_and_spares_no_forced_failure():
    system = liquid({"A": (8, 0, 100, 0), "B": (8, 0, 100, 0)})
    crisis = run(system, {"bailout": {"budget": 1, "target_ratio": 0.08}}, fall=0.1, fail="B")
    assert crisis.equity == pytest.approx({"A": 8, "B": -2})  # −2 + 10, of assets of 90 + 10


def test_netting_on_paper():
    banks = dict.fromkeys("ABC", (10, 100))
    system = small(banks, [("A", "B", 30), ("B", "A", 25), ("B", "C", 4), ("C", "B", 4)])
    crisis = aw.ContagionModel(system, fail="B", behaviors="netting").run()
    assert crisis.system.to_pandas()[1].to_numpy().tolist() == [["A", "B", 5]]
    assert crisis.system.deposits.tolist() == system.deposits.tolist()
    assert crisis.compare().saved == {"netting": ["A"]}
    some = aw.ContagionModel(system, fail="B", behaviors={"netting": {"only": ["B", "C"]}})
    assert some.system.amounts.tolist() == [30, 25]


def test_capital_surcharge_on_paper():
    system = small({"A": (5, 100), "B": (10, 200), "C": (15, 300)})
    surcharge = {"capital-surcharge": {"largest": 2, "surcharge": 0.02}}
    changed = aw.ContagionModel(system, behaviors=surcharge, rng=1).system
    assert changed.capital.tolist() == [5, 14, 21]
    assert changed.deposits.tolist() == [95, 186, 279]


@pytest.mark.parametrize("name", list(aw.Behavior._options))
def test_each_behavior_matters_in_its_scenario(name):
    comparison = aw.read_scenario(name).run().compare()
    assert len(comparison.caused[name]) + len(comparison.saved[name]) >= 10
    assert f"## {name}\n" in (ROOT / "docs" / "behaviors.md").read_text("utf-8")


def test_ours_use_only_what_users_get():
    own = [inspect.getsource(kind) for kind in aw.Behavior._options.values()]
    assert not [found for text in own for found in re.findall(r"(?<!self)(?<!from )\._\w+", text)]


def test_compare(anwser, tmp_path):
    both = ["--behavior", "fire-sales", "--set", "behaviors.bailout.budget=0.5"]
    result = anwser("run", *both, "--compare", "--json", "--out", "out").json
    cases = {case["case"]: case for case in result["comparison"]["cases"]}
    assert list(cases) == ["as given", "without fire-sales", "without bailout", "without any"]
    assert cases["without any"]["final"] == anwser("run", "--json").json["final"]
    assert len({case["price_loss"] for case in cases.values()}) == 1
    assert cases["as given"]["bailout_loss"] == pytest.approx(-result["reports"]["bailout.cost"])
    assert anwser("run", "out/scenario.toml", "--json").json["equity"] == result["equity"]
    assert (tmp_path / "out" / "run.png").exists()
    assert "fail only because of fire-sales" in anwser("run", "fire-sales", "--compare").out
    assert anwser("run", "fire-sales", "--set", "behaviors.fire-sales=false", "--json").json[
        "rounds"
    ] == [[]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--compare"], "no behavior to compare"),
        (["--behavior", "firesales"], "did you mean 'fire-sales'?"),
        (["--set", "behaviors.bailout.budgt=1"], "did you mean 'behaviors.bailout.budget'?"),
        (["--set", "behaviors.bailout.priority=x"], "largest, most-indebted or cheapest"),
        (["--set", "behaviors.bailout=3"], "behaviors.bailout is 3, but it is a section"),
        (["--set", "behaviors.fire-sales.depth.bond=0.1"], "did you mean 'bonds'?"),
        (["--set", "behaviors.fire-sales.depth.bonds=0"], "numbers above 0"),
        (["--set", "behaviors.netting.only=['Alder']"], "did you mean 'Alder Bank'?"),
    ],
)
def test_mistakes(anwser, arguments, message):
    done = anwser("run", *arguments)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert message in done.err


def asking(*requests):
    """A behavior that makes these requests of the first bank in round 0."""

    class Asking(aw.Behavior):
        def react(self, bank):
            for verb, amount in requests if self.model.round == 0 and bank is self.banks[0] else ():
                getattr(bank, verb)(amount)

    return Asking


def test_cash_that_is_due_is_not_spent_otherwise():
    crisis = run(liquid({"A": (10, 30, 0, 70)}), asking(("repay", 30), ("pay_out", 20)))
    assert (crisis.final, series(crisis, "A", "deposits")) == (0, [80, 60])


def test_a_bank_sells_no_more_than_it_lacks():
    class Both(aw.Behavior):
        def intervene(self):
            if self.model.round == 0:
                self.banks[0].pay_out(50)
                self.banks[0].sell(30)

    assert series(run(liquid({"A": (10, 5, 95, 0)}), Both), "A", "cash") == pytest.approx([0, 0])


def test_an_insolvent_bank_pays_nothing_and_gets_no_loan():
    """B's failure makes A insolvent in round 1, just as its depositors are to be paid."""
    system = liquid({"A": (5, 20, 0, 70), "B": (50, 0, 0, 100)}, [("A", "B", 10)])
    crisis = run(system, [asking(("pay_out", 30)), "lender-of-last-resort"], fail="B")
    assert series(crisis, "A", "cash") == [20, 20]
    assert crisis.reports["lender-of-last-resort.lent"] == 0


def test_depositors_stay_with_a_sound_bank():
    assert series(run(liquid({"A": (5, 50, 0, 50)}), "bank-run"), "A", "deposits") == [95]


def test_a_bailout_goes_above_the_required_minimum():
    bailout = {"bailout": {"budget": 2, "target_ratio": 0.02}}
    crisis = run(liquid({"A": (10, 0, 100, 0)}), bailout, 0.1, rule={"minimum_capital_ratio": 0.08})
    assert (crisis.final, crisis.equity["A"]) == (0, pytest.approx(10))  # of assets of 100


class Drip(aw.Behavior):
    """Sells 20 bonds in so many slices, and then buys some back."""

    slices: int = 1
    back: float = 0

    def react(self, bank):
        if self.model.round < self.slices:
            bank.sell(20 / self.slices * self.model.market.prices["bonds"])
        elif self.model.round == self.slices:
            bank.buy(self.back)


@pytest.mark.parametrize("slices", [1, 10, 100])
@pytest.mark.parametrize(
    ("impact", "left"),
    [
        ("square-root", lambda lots: 1 - 0.01 * lots**0.5),
        ("linear", lambda lots: 1 - 0.01 * lots),
        ("exponential", lambda lots: 0.99**lots),
    ],
)
def test_a_cumulative_impact_depends_on_the_net_sales_alone(slices, impact, left):
    sales = aw.FireSales(impact=impact, cumulative=True, trigger_ratio=0)
    for back in (0, 5):
        drip = Drip(slices=slices, back=back)
        model = aw.ContagionModel(liquid({"A": (50, 0, 100, 0)}), shock={}, behaviors=[sales, drip])
        price, sold = model.run().prices["bonds"], 100 - model.banks["A"].holdings["bonds"]
        assert sold == pytest.approx(20 - back, abs=0.3)
        assert price == pytest.approx(left(sold / 5), rel=1e-12)


def test_and_lets_a_tail_of_small_sales_end():
    system = liquid({"A": (3.9, 0, 50, 50), "B": (20, 0, 50, 50)})
    keys = {"impact": "square-root", "price_impact": 0.001, "target_ratio": 0.04}
    for cumulative in (False, True):
        sales = aw.FireSales(cumulative=cumulative, **keys)
        assert run(system, sales, max_rounds=300).settled == cumulative


def test_a_list_of_behaviors_may_hold_tables():
    behaviors = [{"funding-withdrawal": {"term": 7}, "netting": False}, Drip(), "bailout"]
    model = aw.ContagionModel(liquid({"A": (50, 0, 100, 0)}), shock={}, behaviors=behaviors)
    assert list(model.behaviors) == ["funding-withdrawal", "drip", "bailout"]
    assert model.behaviors["funding-withdrawal"].term == 7
