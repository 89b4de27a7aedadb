"""What happens again within a round, and what waits for a later one."""

import numpy as np
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.record.crisis import record_of
from anwser_abm.record.story import acts

from ...systems import liquid, run


class CoCos(aw.Behavior):
    def start(self):
        self.done = set()

    def intervene(self):
        for bank in self.banks:
            if bank not in self.done and not bank.failed and bank.capital_ratio < 0.03:
                self.done.add(bank)
                for lender in bank.lenders:
                    bank.write_down(8, lender=lender)


class Chained(CoCos):
    repeat_intervene = True


class Closing(aw.Behavior):
    repeat_intervene = True

    def intervene(self):
        for bank in self.banks:
            if bank.capital_ratio < 0.03:
                bank.fail("closed")


class Endless(aw.Behavior):
    repeat_intervene = True

    def intervene(self):
        self.banks[0].receive_capital(1)


class Seller(aw.Behavior):
    """A sells 10 in round 0, while B halts the market."""

    rounds: int = 2

    def react(self, bank):
        if self.model.round == 0 and bank.name == "A":
            bank.sell(10)
        if self.model.round == 0 and bank.name == "B":
            self.model.market.halt("bonds", self.rounds)

    def report(self):
        return {"price": self.model.market.prices["bonds"], "unsold": self.banks[0].unsold}


CHAIN = liquid(
    {"I": (5, 0, 100, 0), "H": (6, 0, 0, 100), "G": (30, 0, 0, 100)},
    [("H", "I", 20), ("G", "H", 20)],
)
PAIR = liquid({"A": (10, 0, 100, 0), "B": (50, 0, 100, 0)})


def test_triggers_set_each_other_off_within_a_round():
    assert run(CHAIN, CoCos(), 0.08).rounds[0] == ["H"]
    crisis = run(CHAIN, Chained(), 0.08)
    assert (crisis.equity, crisis.final) == ({"I": 5, "H": 6, "G": 22}, 0)
    assert set(crisis.journal["round"]) == {0}
    in_bulk = aw.play(CHAIN, {"bonds": [0.08]}, behaviors=Chained(), engine="arrays")
    assert in_bulk.equity.iloc[0].tolist() == [5, 6, 22]


@pytest.mark.parametrize("engine", ["arrays", "agents"])
def test_a_request_that_changes_nothing_ends_the_repeats(engine):
    played = aw.play(CHAIN, {"bonds": [0.04]}, behaviors=Closing(), engine=engine)
    assert played.table["initial"].tolist() == [1]


def test_repeats_without_end_are_an_error():
    with pytest.raises(aw.InputError, match="endless still made requests after 10,000 repeats"):
        aw.play(CHAIN, {"bonds": [0.04]}, behaviors=Endless())


def test_a_halt_holds_every_behaviors_orders_and_then_fills_them():
    sales = aw.FireSales(trigger_ratio=0, price_impact=0.02)  # a lot is 10
    crisis = run(PAIR, [Seller(), sales])
    assert crisis.by_round["seller.price"].tolist() == pytest.approx([1, 1, 1, 0.98])
    assert crisis.by_round["seller.unsold"].tolist() == pytest.approx([0, 10, 10, 0])
    assert crisis.equity == pytest.approx(run(PAIR, [Seller(rounds=0), sales]).equity)
    told = [any("halted" in x.text for x in acts(record_of(crisis), n, n)) for n in range(4)]
    assert told == [False, True, True, False]


@pytest.mark.parametrize("other", ["fire-sales", "leverage-target"])
def test_our_behaviors_do_not_offer_again_what_is_held(other):
    sold = []
    for rounds in (0, 4):
        model = aw.ContagionModel(PAIR, shock={"bonds": 0.07}, behaviors={other: {"only": ["A"]}})
        model.step()
        model.market.halt("bonds", rounds)
        journal = model.run().journal.query("action == 'sell'")
        assert journal["round"].min() == 1 + rounds
        sold.append(journal["amount"].iloc[0])
    assert sold[0] == pytest.approx(sold[1])


def test_other_assets_trade_and_shocks_strike_during_a_halt():
    banks = pd.DataFrame({"bank": ["A"], "capital": 50, "external_assets": 100})
    system = aw.BankingSystem.from_pandas(banks, None, banks[["bank"]].assign(x=50, y=50))
    model = aw.ContagionModel(system, shock={})
    model.step()
    model.market.halt("x", 5)
    model.market.shock({"x": 0.1})
    model.banks["A"].sell(np.inf)
    model.step()
    model.step()
    assert (dict(model.banks["A"].holdings), model.market.prices["x"]) == ({"x": 50, "y": 0}, 0.9)
    assert (model.run().equity, model.round, model.banks["A"].cash) == ({"A": 45}, 6, 95)


@pytest.mark.parametrize(
    ("given", "words"),
    [(("bond", 1), "did you mean 'bonds'"), (("bonds", -1), "whole"), (("bonds", 1.5), "whole")],
)
def test_a_wrong_halt(given, words):
    with pytest.raises(aw.InputError, match=words):
        aw.ContagionModel(PAIR, shock={}).market.halt(*given)
