"""Behaviors, rules and distributions that users write."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import anwser_abm as aw

from ..systems import reference, small

PLUGIN = """
import scipy.stats

import anwser_abm as aw


class Jitters(aw.Behavior):
    below: float = 0.0

    def react(self, bank):
        if bank.capital_ratio < self.below and self.rng.random() < 0.5:
            bank.fail("lost its nerve")

    def report(self):
        print("thinking")
        return {"rounds": self.model.round + 1}


class Half(aw.Rule):
    kept: float = 0.5

    def share_lost(self, bank):
        return 1 - self.kept if bank.failed else 0


class Logistic(aw.Distribution):
    def shape(self):
        return scipy.stats.logistic()


class Cliff(aw.FireSales):
    drop: float = 0.5

    def price_left(self, lots):
        return 1 - self.drop if self.model.round == 1 else 1
"""


@pytest.fixture
def plugged(anwser):
    Path("mine.py").write_text(PLUGIN)
    return lambda command, *rest: anwser(command, *rest, "--plugin", "mine.py", "--json")


def test_a_behavior_with_its_parameters_and_series(plugged, anwser):
    done = plugged("run", "--set", "behaviors.jitters.below=2%", "--out", "out")
    assert "lost its nerve" in done.json["reasons"].values()
    assert done.json["reports"]["jitters.rounds"] > 1
    assert "thinking" in done.err
    assert "below = 0.02" in Path("out/scenario.toml").read_text("utf-8")
    assert plugged("run", "out/scenario.toml").json["rounds"] == done.json["rounds"]
    assert "must be a number" in plugged("run", "--set", "behaviors.jitters.below=x").err
    assert "add --behavior cliff" in plugged("run").err


def test_a_scenario_loads_no_code(anwser):
    Path("jitters.py").write_text("open('ran', 'w')")
    for text in ("[behaviors.jitters]", "plugin = 'jitters.py'", "extends = 'jitters.py'"):
        Path("s.toml").write_text(text)
        assert anwser("run", "s.toml").code == 2
    assert not Path("ran").exists()


def test_a_rule_a_distribution_and_a_price_impact(plugged, anwser):
    built_in = anwser(
        "run", "--rule", "fixed-recovery", "--set", "contagion.recovery=0.1", "--json"
    )
    own = plugged("run", "--rule", "half", "--set", "contagion.kept=0.1")
    assert own.json["equity"] == built_in.json["equity"]
    cliff = plugged("run", "--shock", "bonds=0.2", "--set", "behaviors.cliff.drop=0.25")
    assert cliff.json["prices"] == pytest.approx({"bonds": 0.6, "equities": 0.75})

    Path("b.csv").write_text("bank,capital,external_assets\nA,5,100\n")
    risk = plugged("risk", "--banks", "b.csv", "--set", "market.distribution=logistic").json
    scale = 0.07 / 0.9 / stats.logistic.isf(0.001)
    assert risk["probability"] == pytest.approx(stats.logistic.sf(0.05 / scale), rel=1e-4)


def test_plugins_reach_every_worker_with_the_same_numbers(plugged):
    small_study = ["--set", "system.banks=8", "--precision", "0.5"]
    jitters = [*small_study, "--set", "behaviors.jitters.below=0.02"]
    one, two = (plugged("risk", *jitters, "--workers", n).json for n in (1, 2))
    assert (one, one["method"]) == (two, "importance")
    cells = plugged("sweep", *small_study, "--vary", "behaviors.jitters.below=0,0.05").json["cells"]
    assert cells[1]["final_mean"] > 1.5 * cells[0]["final_mean"]
    land = plugged("landscape", *small_study, "--rule", "half", "--steps", 2).json
    assert land["cells"][0]["method"] == "importance"


def test_mesa_and_the_kernels_give_the_same_risk():
    class Idle(aw.Behavior):
        def react(self, bank):
            pass

    system = reference("forty")
    true = aw.estimate_risk(system, precision=0.001, rng=1).mean
    mean = aw.estimate_risk(system, behaviors=Idle, precision=0.03, rng=1).mean
    assert abs(mean.ratio - true.ratio) < 3 * mean.stderr
    assert abs(mean.final - true.final) < 3 * mean.final_stderr


def test_risk_under_fire_sales_by_quadrature():
    """With one asset, risk is an integral over its fall. The market is tame enough for a grid."""
    system = small({"A": (6, 100), "B": (8, 100), "C": (20, 100)}, [("C", "B", 30)])
    sales = {"fire-sales": {"price_impact": 0.005}}
    falls = np.linspace(0, 0.3, 601)
    finals = [
        aw.ContagionModel(system, shock={"external": x}, behaviors=sales).run().final
        for x in falls + 0.00025
    ]
    true = -np.diff(aw.Scenario().market.survival(falls), append=0) @ finals
    mean = aw.estimate_risk(system, behaviors=sales, precision=0.02, rng=1).mean
    assert abs(mean.final - true) < 3 * mean.final_stderr + 0.01 * true
    assert true > 2 * aw.estimate_risk(system).mean.final


def test_a_change_before_the_crisis_keeps_the_fast_method():
    scenario = aw.read_scenario("netting")
    risk = aw.estimate_risk(scenario, fixed=True)
    direct = aw.estimate_risk(scenario.run().system, rng=scenario.seed)
    assert (risk.method, risk.mean.ratio) == ("conditional", pytest.approx(direct.mean.ratio))


def test_state_is_fresh_and_only_limits_the_banks():
    class Count(aw.Behavior):
        seen: list[str] = []  # noqa: RUF012

        def react(self, bank):
            self.seen.append(bank.name)

    count, system = Count(only=["B"]), small({"A": (5, 100), "B": (5, 100)})
    for _ in range(2):
        model = aw.ContagionModel(system, shock={}, behaviors=count)
        model.run()
        assert (model.behaviors["count"].seen, count.seen) == (["B"], [])


def test_waiting_and_requests_by_hand():
    class Late(aw.Behavior):
        def is_waiting(self):
            return self.model.round < 3

        def intervene(self):
            if self.model.round == 3:
                self.banks[0].fail("audit")

    model = aw.ContagionModel(small({"A": (5, 100)}), shock={}, behaviors=Late)
    model.step()
    model.banks["A"].receive_capital(2)
    crisis = model.run()
    assert (crisis.rounds, crisis.losses["intervention"]) == ([[], [], [], ["A"]], -2)
    assert crisis.explain("A").startswith("A failed in round 3 (audit), with equity of 7")


def behavior(body):
    return "import anwser_abm as aw\n\nclass Mine(aw.Behavior):\n" + textwrap.indent(body, "    ")


REACT = "def react(self, bank):\n    if self.model.round == 1 and bank.failed:\n        "
THERE = "mine.py, line 6, Mine.react for Poplar Bank in round 1: "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (behavior(REACT + "1 / 0"), THERE + "ZeroDivisionError: division by zero"),
        (behavior(REACT + "bank.equty"), THERE + ".*did you mean 'equity'?"),
        (behavior(REACT + "bank.cash = 0"), THERE + "A bank's cash cannot be set"),
        (behavior(REACT + "bank.holdings['bonds'] = 0"), THERE + ".*use bank.sell or bank.buy"),
        (behavior(REACT + "bank.borrowers[bank] = 0"), THERE + ".*use bank.lend, bank.call_loan"),
        (behavior(REACT + "self.model.graph.add_edge(bank, bank)"), THERE + ".*use lend"),
        (behavior(REACT + "bank.remove()"), THERE + ".*use bank.fail.* or other.absorb"),
        (behavior(REACT + "bank.equity -= 1"), THERE + ".*use revalue, pay"),
        (behavior(REACT + "bank.data['x']"), THERE + "There is no column 'x'; add it"),
        (behavior(REACT + "bank.pay(1, to='Alder Bank')"), THERE + r".*give model.banks\[name"),
        (behavior(REACT + "bank.absorb(bank)"), THERE + "absorb got Poplar Bank itself"),
        (behavior(REACT + "self.model.market.shock({'bonds': 5})"), THERE + ".*fall by 500%"),
        (behavior(REACT + "bank.sell(-5)"), THERE + "sell got -5"),
        (behavior(REACT + "bank.borrow(float('inf'))"), THERE + "borrow got inf"),
        (behavior(REACT + "bank.sell(5, 'gold')"), THERE + "There is no asset 'gold'"),
        (behavior(REACT + "bank.call_loan(bank)"), THERE + "Poplar Bank has no loan to"),
        (behavior("def react(self): pass"), "line 4, Mine.react for Alder Bank in round 0: Type"),
        (behavior("def decide(self, bank): pass"), "Mine does nothing"),
        (behavior("def report(self): return {'x': 'y'}"), "line 4.*give a finite number"),
        (behavior("def prepare(self, system): pass"), "line 4.*must return a system"),
        (behavior("def prepare(self, s): return s.replace(cash=1)"), "line 4.*of shape"),
        (behavior("level: float\ndef start(self): pass"), "behaviors.mine.level is missing"),
        (behavior("level = 1"), "mine.py, line 3: .*needs its type"),
        (behavior("def __init__(self): pass"), "cannot have __init__"),
        (behavior(REACT + "bank.share_lost = 1"), THERE + "A bank's share_lost cannot be set"),
        (behavior(REACT + "self.model.market.prices['bonds'] = 1"), THERE + ".*market.shock"),
        (behavior("banks: int = 1"), "mine.py, line 3: .*rename this parameter"),
        (behavior("name = 'bailout'"), "is built in"),
        ("def (", "mine.py, line 1: "),
        ("x = 1", "defines nothing to use"),
    ],
)
def test_an_error_points_to_the_users_line(anwser, text, message):
    Path("mine.py").write_text(text)
    done = anwser("run", "--plugin", "mine.py", "--behavior", "mine")
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert re.search(message, done.err)


def test_an_error_in_a_worker_and_in_a_rule(anwser):
    Path("mine.py").write_text(behavior("def react(self, bank):\n    1 / 0"))
    done = anwser("risk", "--plugin", "mine.py", "--behavior", "mine", "--workers", 2)
    assert "mine.py, line 5, Mine.react for Alder Bank in round 0" in done.err

    class Silent(aw.Rule):
        def share_lost(self, bank):
            pass

    with pytest.raises(aw.InputError, match=r"test_plugins.py, line \d+, Silent.share_lost for"):
        aw.ContagionModel(reference("forty"), rule=Silent, rng=1).run()


def test_a_behavior_that_never_settles(anwser):
    Path("mine.py").write_text(behavior("def react(self, bank):\n    bank.borrow(1)"))
    mine = ["paper-n2", "--plugin", "mine.py", "--behavior", "mine", "--unconditional"]
    done = anwser("run", *mine, "--json")
    assert done.json["settled"] is False
    assert "Stopped after round 10,000 with mine still moving" in done.err
    assert "had not settled after 10,000 rounds" in anwser("risk", *mine[:-1], "--workers", 1).err


def test_a_class_named_like_ours_works_on_workers(anwser):
    Path("mine.py").write_text(behavior("def react(self, bank): pass").replace("Mine", "Bailout"))
    mine = ["paper-n2", "--plugin", "mine.py", "--behavior", "my-bailout", "--precision", 0.5]
    assert anwser("risk", *mine, "--workers", 2, "--json").json["method"] == "importance"


def test_a_bank_about_to_fail_pays_nobody():
    class Grab(aw.Behavior):
        def intervene(self):
            self.banks[0].call_loan(self.banks[1])

    system = small({"A": (5, 100), "B": (50, 100)}, [("A", "B", 10)])
    system = system.replace(cash=[0, 100], holdings=[[100], [0]])
    assert aw.ContagionModel(system, fail="B", behaviors=Grab).run().equity["A"] == -5


def test_what_would_otherwise_go_unnoticed():
    with pytest.warns(aw.InputWarning, match="is it `react`"):

        class Double(aw.Behavior):
            cap: float | None = 0.5

            def prepare(self, system):
                return system.replace(capital=2 * system.capital)

            def reacts(self, bank):
                pass

    scenario = aw.read_scenario().replace({"behaviors": [Double(cap=None, only="Alder Bank")]})
    assert scenario.replace({"seed": 2}).behaviors["double"].cap is None
    with pytest.raises(aw.InputError, match=r"keep to the banks in self\.only"):
        scenario.run()


def test_a_horizon_holds_for_risk():
    with pytest.warns(aw.InputWarning, match="stop after round 0"):
        risk = aw.estimate_risk(aw.read_scenario().replace({"max_rounds": 0}), precision=0.2)
    assert risk.mean.ratio == 1
