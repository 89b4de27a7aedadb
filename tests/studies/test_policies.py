"""Policies side by side."""

import numpy as np
import pytest

import anwser_abm as aw

from ..one_asset import BAILOUT, SYSTEM, mean
from ..systems import reference

pytestmark = pytest.mark.filterwarnings("ignore:.*played on the agents")


class Idle(aw.Behavior):
    def react(self, bank):
        self.rng.random()


class Unknown(aw.Behavior):
    def react(self, bank):
        self.seen = id(bank)  # which keeps it from running in bulk


def test_differences_against_quadrature():
    found = aw.compare(SYSTEM, {"none": {}, "aid": {"behaviors": BAILOUT}}, precision=0.01, rng=1)
    columns = ["policy", "outcome", "mean", "stderr", "difference", "difference_stderr"]
    assert list(found.table) == columns
    table = found.table.set_index(["policy", "outcome"])
    for name in ("failures", "capital_lost", "loss_beyond_capital", "bailout.cost"):
        without, helped = (mean(name, helped).sum() for helped in (False, True))
        row = table.loc["aid", name]
        assert abs(row["mean"] - helped) <= 4 * row["stderr"]
        assert abs(row["difference"] - (helped - without)) <= 4 * row["difference_stderr"]
    assert table.loc["aid", "failures"]["difference_stderr"] <= 0.01 * mean("failures").sum()


@pytest.mark.filterwarnings("ignore:.*max_draws came", "ignore:Prices stop at 0")
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("default", {"max_draws": 96}),
        ("default", {"market": {"below_zero": True}, "fixed": True}),
        ("default", {"market": "one-bank", "fixed": True}),
        ("paper-n2", {"rule": "eisenberg-noe", "method": "plain"}),
    ],
)
def test_a_policy_that_does_nothing_differs_by_exactly_0(source, options):
    policies = {"none": {}, "same": {}, "broke": {"behaviors.bailout.budget": 0}}
    policies |= {"idle": {"behaviors": Idle()}, "on agents": {"behaviors": Unknown()}}
    found = aw.compare(source, policies, **{"max_draws": 250} | options)
    assert not found.table[["difference", "difference_stderr"]].to_numpy().any()
    assert [risk.engine for risk in found.risks.values()] == ["arrays"] * 4 + ["agents"]


def test_all_meet_the_same_shocks_whatever_they_do_to_the_system():
    policies = {"none": {}, "thick": {"system.capital_ratio": 0.12}, "kind": {"rule": "shortfall"}}
    found = aw.compare("default", policies, precision=0.2)
    risks, lost = found.risks, found.table.query("outcome == 'capital_lost'")
    assert (lost["difference_stderr"] < lost["stderr"] / 2).all()  # what pairing is for
    none, thick, kind = (risk.weighted_draws for risk in risks.values())
    for other in (thick, kind):
        assert other.filter(regex="shock|weight").equals(none.filter(regex="shock|weight"))
        assert (other["failures"] <= none["failures"]).all()  # in the same network, too
    assert kind["initial"].equals(none["initial"])
    alone = aw.estimate_risk(aw.read_scenario().replace(policies["thick"])).mean
    error = np.hypot(alone.final_stderr, risks["thick"].mean.final_stderr)
    assert abs(risks["thick"].mean.final - alone.final) < 4 * error


def test_a_list_of_behaviors_replaces_and_a_key_adds():
    policies = {
        "none": {},
        "added": {"behaviors.netting": True},
        "listed": {"behaviors": ["netting"]},
    }
    with pytest.warns(aw.InputWarning, match="netting is played without bailout"):
        risks = aw.compare(reference("forty"), policies, behaviors="bailout", precision=0.5).risks
    assert [bool(risk.reports) for risk in risks.values()] == [True, True, False]


@pytest.mark.parametrize(
    ("source", "policy", "words"),
    [
        ("default", {"market": "normal"}, "same shocks"),
        ("default", {"seed": 5}, "same shocks"),
        ("default", {"system.banks": 20}, "other banks"),
        ("default", {"precision": 0.1}, "holds for all policies"),
        ("default", {"behaviours": []}, "In the policy 'x'.*did you mean 'behaviors'"),
        ("default", ["bailout"], "give its changes"),
        (SYSTEM, {"system.capital_ratio": 0.1}, "yours is given"),
    ],
)
def test_a_wrong_policy(source, policy, words):
    with pytest.raises(aw.InputError, match=words):
        aw.compare(source, {"none": {}, "x": policy})


def test_the_command(anwser):
    policies = [
        "--policy",
        "bailout",
        "--policy",
        "mix:netting",
        "--policy",
        "mix:contagion.rule=shortfall",
    ]
    found = anwser("compare", "--fixed", *policies, "--json").json
    same = {"none": {}, "bailout": {"behaviors": ["bailout"]}}
    same["mix"] = {"behaviors": "netting", "rule": "shortfall"}
    assert found["table"] == aw.compare("default", same, fixed=True).to_dict()["table"]
    assert "Give a policy" in anwser("compare").err
