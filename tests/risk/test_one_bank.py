"""A failure or a loss of one bank, as the shock of a crisis, an estimate and a sweep."""

import doctest

import pytest

import anwser_abm as aw
from anwser_abm.shocks import one_bank

from ..systems import random_system, small

CHAIN = small({"A": (5, 100), "B": (5, 100), "C": (5, 100)}, [("A", "B", 8), ("B", "C", 20)])


def losing(share):
    return {"distribution": "one-bank", "loss": share}


def test_in_one_system_each_bank_has_its_turn():
    risk = aw.estimate_risk(CHAIN, market="one-bank")
    assert (risk.method, risk.draws, risk.mean.stderr) == ("each-bank", 3, 0)
    assert risk.distribution["final"].tolist() == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3])
    assert risk.by_bank["final"].tolist() == pytest.approx([1, 2 / 3, 1 / 3])


def test_a_sweep_over_the_loss():
    losses = {"market.loss": [0, 0.05, 0.06, 0.11, 0.16]}
    table = aw.sweep(CHAIN, losses, market="one-bank", rule="shortfall").table
    assert table["final_mean"].tolist() == pytest.approx([0, 0, 1, 5 / 3, 2])


def test_only_a_counted_bank_is_struck():
    assert aw.estimate_risk(CHAIN, market="one-bank", counted=["A", "C"]).mean.final == 1.5
    for seed in range(5):
        assert aw.ContagionModel(CHAIN, market="one-bank", counted="B", rng=seed).fail == {"B"}


@pytest.mark.filterwarnings("ignore:.*acts before any loss")
@pytest.mark.parametrize("loss", [None, 0.3, 1])
@pytest.mark.parametrize("behaviors", [[], ["fire-sales", "bailout"]])
def test_the_engines_agree(loss, behaviors):
    given = {"market": losing(loss), "rule": "eisenberg-noe", "behaviors": behaviors}
    for system in map(random_system, range(3)):
        fast, slow = (
            aw.estimate_risk(system, engine=engine, at_cost=["x"], workers=1, **given)
            for engine in ("arrays", "agents")
        )
        assert fast.by_bank.equals(slow.by_bank)
        assert fast.reports == pytest.approx(slow.reports)


def test_generated_systems_are_sampled_alike_on_any_number_of_workers():
    scenario = aw.read_scenario("gai-kapadia")
    one, two = (aw.estimate_risk(scenario, precision=0.1, workers=n) for n in (1, 2))
    assert one.mean == two.mean
    assert one.systems > 1
    assert one.mean.stderr > 0


@pytest.mark.filterwarnings("ignore:.*draws at random")
def test_a_behaviors_own_draws_are_sampled_too():
    """One time in four, A is made to fail as well. Without that, it survives two blows in three."""

    class Coin(aw.Behavior):
        def intervene(self):
            if self.model.round == 0 and self.rng.random() < 0.25:
                self.model.banks["A"].fail("bad luck")

    apart = small(dict.fromkeys("ABC", (5, 100)), [])
    risk = aw.estimate_risk(apart, market="one-bank", behaviors=Coin(), rng=1, workers=1)
    assert abs(risk.mean.final - (1 + 0.25 * 2 / 3)) < 4 * risk.mean.final_stderr < 0.2


def test_a_crisis_draws_its_bank_from_the_seed():
    def struck(**given):
        return aw.ContagionModel(CHAIN, market="one-bank", **given).run().rounds[:1]

    assert {struck(rng=seed)[0][0] for seed in range(20)} == {"A", "B", "C"}
    assert struck(rng=1, shock={"external": 0}) == struck(rng=1)  # as the app gives it again
    assert struck(fail="A") == [["A"]]
    assert struck(shock={"external": 0.01}) == [[]]


def test_a_behavior_can_answer_the_loss_and_a_comparison_repeats_it():
    rescue = {"bailout": {"budget": 1}}
    crisis = aw.ContagionModel(CHAIN, market=losing(0.06), behaviors=rescue, rng=1).run()
    assert (crisis.final, crisis.losses["one-bank"], crisis.notes) == (0, 6, [])
    assert crisis.compare().saved["bailout"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["nier", "--method", "plain"], "needs a market in which prices fall"),
        (["--method", "each-bank"], "needs the one-bank market"),
        (["nier", "--set", "market.loss=2"], "at most 1"),
    ],
)
def test_mistakes_are_named(anwser, flags, message):
    done = anwser("risk", *flags)
    assert done.code == 2
    assert message in done.err


def test_the_example():
    assert doctest.testmod(one_bank).failed == 0
