"""Each verb with two legs, on figures that can be checked on paper, and how it is told."""

import math

import pytest

import anwser_abm as aw
from anwser_abm.visualization.player.replay import replay

from ...systems import liquid, run, series

THREE = {"A": (20, 30, 70, 0), "B": (20, 10, 40, 50), "C": (10, 0, 100, 0)}


def policy(act, round=0):
    """A behavior that acts once, on the banks by name."""

    class Policy(aw.Behavior):
        def is_waiting(self):
            return self.model.round < round

        def intervene(self):
            if self.model.round == round:
                act(*self.model.banks.values())

    return Policy()


def last(crisis, item):
    return crisis.history.groupby("bank")[item].last().to_dict()


def told(crisis):
    return " ".join(act["text"] for frame in replay(crisis)["frames"] for act in frame["acts"])


def test_pay_moves_equity_and_cash():
    crisis = run(liquid(THREE), policy(lambda a, b, c: a.pay(5, to=b)))
    assert crisis.equity == {"A": 15, "B": 25, "C": 10}
    assert last(crisis, "cash") == {"A": 25, "B": 15, "C": 0}
    assert last(crisis, "interbank_assets")["B"] == 0
    assert crisis.by_bank["policy_loss"].tolist() == [5, -5, 0]
    assert "payment to B (policy)" in crisis.explain("A")
    assert "payment from A (policy)" in crisis.explain("B")
    assert "A must pay 5.00 to B (policy)." in told(crisis)
    flows = [flow for act in replay(crisis)["frames"][1]["acts"] for flow in act["flows"]]
    assert {x["tone"]: x["arrows"] for x in flows} == {"claim": [(1, 0, 5)], "cash": [(0, 1, 5)]}


def test_a_payer_with_no_cash_sells():
    crisis = run(liquid(THREE), policy(lambda a, b, c: c.pay(4)))
    assert series(crisis, "C", "external_assets") == pytest.approx([100, 96])
    assert (crisis.equity["C"], last(crisis, "deposits")["C"]) == pytest.approx((6, 90))


@pytest.mark.parametrize(("rule", "received"), [("zero-recovery", 0), ("shortfall", 10)])
def test_a_payment_that_breaks_the_payer_is_subject_to_the_rule(rule, received):
    crisis = run(liquid(THREE), policy(lambda a, b, c: c.pay(25, to=a)), rule=rule)
    assert crisis.reasons == {"C": "insolvent"}
    assert crisis.equity["A"] == pytest.approx(20 + received)
    assert "C had to pay 25.00 to A (policy)" in crisis.explain("C")


def test_deposits_can_move_between_banks():
    crisis = run(liquid(THREE), policy(lambda a, b, c: (a.pay_out(9), c.pay_in(9))))
    assert last(crisis, "deposits") == {"A": 71, "B": 80, "C": 99}
    assert last(crisis, "cash") == {"A": 21, "B": 10, "C": 9}
    assert "C takes 9.00 of new deposits." in told(crisis)


def test_write_down():
    system = liquid(THREE, [("A", "B", 30)])
    crisis = run(system, policy(lambda a, b, c: (b.write_down(12, a), c.write_down(math.inf))))
    assert crisis.equity == {"A": 8, "B": 32, "C": 100}
    assert last(crisis, "interbank_liabilities")["B"] == last(crisis, "interbank_assets")["A"] == 18
    assert last(crisis, "deposits")["C"] == 0
    assert "B cancels 12.00 of debt to A." in told(crisis)


def test_a_loan_that_was_written_off_is_not_lost_twice():
    system = liquid(THREE, [("A", "B", 8)])
    crisis = run(system, policy(lambda a, b, c: b.write_down(8, a), round=2), fail="B")
    assert series(crisis, "A", "equity") == [20, 12, 12]


def test_nor_regained_before_it_is_lost():
    class Forgive(aw.Behavior):
        def react(self, bank):
            for lender in bank.lenders:
                bank.write_down(2, lender) if self.model.round == 0 else None

    crisis = run(liquid(THREE, [("A", "B", 8)]), Forgive, fail="B")
    assert series(crisis, "A", "equity") == [18, 12]


def test_lend_makes_an_edge_and_is_cut_to_the_cash():
    lend = policy(lambda a, b, c: a.lend(c, 50))
    model = aw.ContagionModel(liquid(THREE), shock={}, behaviors=lend)
    a, _, c = model.banks.values()
    graph, crisis = model.graph, model.run()
    assert (a.cash, c.cash, a.borrowers, graph[a][c]["amount"]) == (0, 30, {c: 30}, 30)
    assert crisis.equity == {"A": 20, "B": 20, "C": 10}
    assert "C borrows 30.00 from A." in told(crisis)


def test_a_new_loan_carries_losses():
    events = [{"round": 1, "fail": ["C"]}]
    crisis = run(liquid(THREE), policy(lambda a, b, c: a.lend(c, 25)), timeline=events)
    assert crisis.rounds == [[], ["C"], ["A"]]


@pytest.mark.parametrize(("sold", "price"), [(0, 1 / 0.9), (21, 1), (42, 0.9)])
def test_purchases_count_against_sales(sold, price):
    """A lot is 21 bonds, and moves the price by a tenth. A bids what one lot will cost."""
    impact = aw.FireSales(price_impact=0.1, depth={"bonds": 0.1}, trigger_ratio=0)
    cost = 21 * (1 + price) / 2
    trade = policy(lambda a, b, c: (a.buy(cost, "bonds"), c.sell(sold)))
    crisis = run(liquid(THREE | {"C": (50, 0, 100, 0)}), [impact, trade])
    assert crisis.prices["bonds"] == pytest.approx(price)
    assert last(crisis, "external_assets")["A"] == pytest.approx(30 - cost + 91 * price)


def test_buying_and_selling_back_makes_no_money():
    system = liquid({"A": (50, 100, 0, 0), "B": (50, 0, 100, 0)})
    events = [{"round": 1, "verb": "buy", "amount": 20}, {"round": 3, "verb": "sell", "amount": 99}]
    timeline = [event | {"bank": "A", "asset": "bonds"} for event in events]
    crisis = run(system, aw.FireSales(price_impact=0.05), timeline=timeline)
    assert crisis.equity == pytest.approx({"A": 50, "B": 50})


def test_a_rule_sees_the_same_shares_in_any_order():
    class Echo(aw.Rule):
        def share_lost(self, bank):
            return 1 if bank.failed else max((b.share_lost for b in bank.borrowers), default=0) / 2

    for order in ("ABC", "CBA"):
        system = liquid({name: THREE[name] for name in order}, [("B", "A", 4), ("C", "B", 4)])
        assert series(run(system, fail="A", rule=Echo()), "C", "equity") == [10, 10, 8]


def test_revalue_hits_one_bank_and_no_price():
    crisis = run(liquid(THREE, [("C", "B", 15)]), policy(lambda a, b, c: b.revalue(-60)))
    assert (crisis.rounds, crisis.prices) == ([["B"], ["C"]], {"bonds": 1})
    assert crisis.equity == {"A": 20, "B": -40, "C": -5}
    assert "B lost 50.00 on its own assets (policy)" in crisis.explain("C")


def test_absorb_takes_assets_debts_and_loans():
    system = liquid(THREE, [("A", "C", 5), ("B", "C", 25), ("C", "B", 4)])
    model = aw.ContagionModel(
        system, shock={"bonds": 0.11}, behaviors=policy(lambda a, b, c: a.absorb(c))
    )
    crisis, (a, b, c) = model.run(), model.banks.values()
    assert (crisis.final, crisis.mergers, c.absorbed_by) == (0, {"C": "A"}, a)
    assert crisis.equity == pytest.approx({"A": 30 - 18.7, "B": 20 - 4.4, "C": 0})
    assert (a.holdings, a.interbank_liabilities, a.interbank_assets) == ({"bonds": 170}, 25, 4)
    assert (b.borrowers[a], c.total_assets, c.debts) == (25, 0, 0)
    assert crisis.explain("C").startswith("C did not fail: A absorbed it in round 0")
    assert crisis.by_bank["absorbed_by"].tolist()[2] == "A"


def test_a_further_shock_is_from_todays_price():
    crisis = run(liquid(THREE), policy(lambda a, *_: a.model.market.shock({"bonds": 0.1})), 0.05)
    assert crisis.prices["bonds"] == pytest.approx(0.855)
    assert crisis.losses == pytest.approx({"price": 10.5, "loan": 0, "policy": 19.95})
    assert crisis.rounds == [[], ["C"]]
    assert "A further shock: bonds down 10%." in told(crisis)


def test_a_failure_is_explained_by_what_came_before_it():
    """C pays at the end of round 0, fails in round 1, and then loses more."""

    class Fine(aw.Behavior):
        def react(self, bank):
            if self.model.round < 2:
                bank.pay(50 if bank.failed else 4)

    text = run(liquid(THREE), Fine(only=["C"]), fall=0.08).explain("C")
    assert text.startswith("C failed in round 1: it lost 12.00, against capital of 10.00.")
    assert "After failing it lost 50.00 more" in text
    assert text.endswith("Round 0: C had to pay 4.00 to outsiders (fine).")


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda a, b: a.remove(), "bank.fail"),
        (lambda a, b: a.borrowers.__setitem__(b, 0), "borrower.write_down"),
        (lambda a, b: a.model.graph[a][b].__setitem__("amount", 0), "write_down"),
        (lambda a, b: a.model.graph.remove_edge(a, b), "call_loan"),
        (lambda a, b: a.holdings.__setitem__("bonds", 0), "bank.sell"),
        (lambda a, b: a.model.market.prices.__setitem__("bonds", 0), "market.shock"),
        (lambda a, b: setattr(a, "equity", 0), "revalue"),
        (lambda a, b: a.pay(1, to="B"), "model.banks"),
        (lambda a, b: a.pay(1, to=a), "another bank"),
        (lambda a, b: a.pay(math.inf), "an amount"),
        (lambda a, b: a.lend(5, b), "model.banks"),
        (lambda a, b: a.write_down(1, b), "no loan from B"),
        (lambda a, b: a.buy(1, "bond"), "did you mean 'bonds'"),
        (lambda a, b: a.revalue(math.nan), "a loss such as"),
        (lambda a, b: a.model.market.shock({"bonds": 5}), "0.1 for 10%"),
    ],
)
def test_a_wrong_try_names_the_right_one(attempt, advice):
    a, b, _ = aw.ContagionModel(liquid(THREE, [("A", "B", 5)]), shock={}).banks.values()
    with pytest.raises(aw.InputError, match=advice):
        attempt(a, b)
