"""The rules that mark a loan down before its borrower defaults."""

import doctest

import numpy as np
import pytest
from scipy import integrate, stats

import anwser_abm as aw
from anwser_abm import rules
from anwser_abm.engines.choice import Engines

from ..systems import answers, reference, small

RULES = ["merton", "black-cox"]
FORTY = reference("forty")


def equity_on(engine, system, rule, shock):
    falls = np.array([[shock.get(asset, 0.0) for asset in system.assets]])
    made = Engines(aw.Scenario().replace({"contagion": rule}), engine).on(system)
    if engine == "arrays":
        made.check()  # or it would quietly hand over to the agents
    outcome = made.play(system.holdings, falls, np.array(False), True)
    return outcome.equity[0], np.array(system.banks)[outcome.ever[0]].tolist()


@pytest.mark.parametrize("engine", ["agents", "arrays"])
@pytest.mark.parametrize("case", answers("forty/ex_ante.json"), ids=lambda case: case["rule"])
def test_forty_banks_match_the_reference(case, engine):
    rule = {"rule": case["rule"], **case["parameters"]}
    equity, failed = equity_on(engine, FORTY, rule, case["shock"])
    assert failed == case["failed"]
    assert equity == pytest.approx([case["equity"][bank] for bank in FORTY.banks], abs=1e-6)


def share_lost(capital, fall=0.0, **rule):
    """On a loan of 10 to a bank with external assets of 100."""
    system = small({"A": (50, 0), "B": (capital, 100)}, [("A", "B", 10)])
    return aw.ContagionModel(system, shock={"external": fall}, rule=rule).run().losses["loan"] / 10


@pytest.mark.parametrize("capital", [-5, 0, 8, 60])
def test_merton_is_the_mean_loss(capital):
    ends, debts = stats.lognorm(0.3, scale=100 * np.exp(-(0.3**2) / 2)), 100 - capital
    mean, _ = integrate.quad(lambda a: (1 - 0.7 * a / debts) * ends.pdf(a), 0, debts)
    assert share_lost(capital, rule="merton", volatility=0.3, recovery=0.7) == pytest.approx(mean)


def test_black_cox_is_the_chance_of_a_first_passage():
    distance, drift = -np.log(0.92), 0.1**2 / 2
    time = stats.invgauss(distance / drift / (distance / 0.1) ** 2, scale=(distance / 0.1) ** 2)
    lost = share_lost(8, rule="black-cox", volatility=0.1, recovery=0.25)
    assert lost == pytest.approx(0.75 * time.cdf(1))


@pytest.mark.parametrize("engine", ["agents", "arrays"])
@pytest.mark.parametrize(
    ("rule", "recovery", "older"),
    [("merton", 1, "eisenberg-noe"), ("black-cox", 0.4, "fixed-recovery")],
)
def test_with_no_volatility_they_are_older_rules(rule, recovery, older, engine):
    certain = {"rule": rule, "volatility": 0, "recovery": recovery}
    ours, theirs = (
        equity_on(engine, FORTY, one, {"bonds": 0.15}) for one in (certain, {"rule": older})
    )
    assert ours[1] == theirs[1] != []
    assert ours[0] == pytest.approx(theirs[0])


@pytest.mark.parametrize("rule", RULES)
def test_assets_that_are_gone_leave_nothing_to_chance(rule):
    assert share_lost(8, fall=1.5, rule=rule, recovery=0) == 1


@pytest.mark.parametrize("rule", RULES)
def test_each_bank_can_have_its_own_volatility(rule):
    own = np.linspace(0, 0.04, 40)
    system, shock = FORTY.replace(data={"sigma": own, "same": 0.02}), {"bonds": 0.04}
    found = {
        (engine, volatility): equity_on(
            engine, system, {"rule": rule, "volatility": volatility}, shock
        )[0]
        for engine in ("agents", "arrays")
        for volatility in ("sigma", "same", 0.02)
    }
    assert found["agents", "sigma"] == pytest.approx(found["arrays", "sigma"])
    assert found["arrays", "same"] == pytest.approx(found["agents", 0.02])
    assert found["agents", "sigma"] != pytest.approx(found["agents", "same"])


@pytest.mark.parametrize("call", [aw.ContagionModel, aw.estimate_risk])
@pytest.mark.filterwarnings("ignore:Loans start at face value")
@pytest.mark.parametrize(
    ("volatility", "message"),
    [
        (3, "0.03 for 3%"),
        (-0.1, "from 0 to 2"),
        ("sigam", "must name a column.*did you mean 'sigma'"),
        ("sigma", "volatility of B is nan"),
        ("kind", "volatility of A is 'x'"),
    ],
)
def test_a_bad_volatility_is_named(call, volatility, message):
    system = small({"A": (5, 50), "B": (5, 100)}, [("A", "B", 10)])
    system = system.replace(data={"sigma": [0.1, np.nan], "kind": "x"})
    with pytest.raises(aw.InputError, match=message):
        call(system, rule={"rule": "merton", "volatility": volatility})


@pytest.mark.parametrize(
    "command", [["run"], ["risk", "--fixed", "--precision", "0.5"], ["rank"], ["reverse"]]
)
def test_the_loss_with_no_shock_is_noted(anwser, command):
    done = anwser(*command, "--rule", "merton")
    assert (done.code, done.err.count("even with no shock")) == (0, 1)


def test_an_estimate_counts_banks_that_fail_although_prices_rise():
    system = small({"A": (1, 0), "B": (5, 100)}, [("A", "B", 50)])
    with pytest.warns(aw.InputWarning, match="even with no shock"):
        risk = aw.estimate_risk(
            system,
            rule={"rule": "black-cox", "volatility": 0.5},
            method="plain",
            precision=0.5,
            rng=1,
        )
    assert risk.probability == pytest.approx(1, abs=1e-3)


def test_a_users_rule_keeps_the_name_that_it_had_first():
    class Merton(aw.Rule):
        def share_lost(self, bank):
            return 0.0

    assert Merton.name == "merton"


def test_the_examples():
    assert doctest.testmod(rules, extraglobs={"aw": aw, "__name__": "example"}).failed == 0
