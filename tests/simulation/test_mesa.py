"""The model works with Mesa's own tools."""

import copy
import pickle

import mesa
import pandas as pd
import pytest

import anwser_abm as aw

from ..systems import liquid


def model_of(name, **options):
    scenario = aw.read_scenario(name)
    return aw.ContagionModel(
        scenario.build_system(),
        shock=scenario.shock or None,
        fail=scenario.fail,
        rng=scenario.seed,
        **scenario._mechanics | options,
    )


@pytest.mark.parametrize("name", ["default", *aw.Behavior._options])
@pytest.mark.parametrize("again", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_in_mid_crisis_goes_on_alike(name, again):
    model = model_of(name, agent_reporters={"ratio": "capital_ratio"})
    model.step()
    model.step()
    model.graph  # noqa: B018 (it is built on demand)
    twin = again(model)
    one, other = model.run(), twin.run()
    assert one.to_dict() == other.to_dict()
    pd.testing.assert_frame_equal(one.journal, other.journal)
    assert twin.steps == model.steps


def test_reporters_add_to_the_collector():
    model = model_of(
        "default",
        model_reporters={"equity": lambda m: sum(bank.equity for bank in m.banks.values())},
        agent_reporters={"ratio": "capital_ratio"},
    )
    crisis = model.run()
    rounds = model.datacollector.get_model_vars_dataframe()
    assert rounds["failures"].tolist() == crisis.by_round["failures"].tolist()
    assert rounds["failures"].tolist() == rounds["failed"].map(len).tolist()
    assert rounds["equity"].iloc[-1] == pytest.approx(sum(crisis.equity.values()))
    banks = model.datacollector.get_agenttype_vars_dataframe(aw.Bank)
    assets = banks["external_assets"] + banks["interbank_assets"]
    assert banks["ratio"].tolist() == pytest.approx((banks["equity"] / assets).tolist())


def test_an_agent_of_ones_own_gets_a_stage():
    class Fund(mesa.Agent):
        def guard(self):
            for bank in self.model.banks.values():
                bank.receive_capital(max(-bank.equity, 0))

    model = aw.ContagionModel(liquid({"A": (5, 0, 100, 0)}), shock={"bonds": 0.1})
    Fund(model)
    model.scheduler.add("the fund steps in", Fund, "guard", before="behaviors intervene")
    crisis = model.run()
    assert (crisis.final, crisis.losses["fund"]) == (0, -5)


class Experiment(aw.ContagionModel):
    def __init__(self, fall, seed=None, rng=None):
        system = aw.read_scenario().build_system()
        super().__init__(system, shock={"bonds": fall}, agent_reporters={"equity": "equity"})


def test_batch_run():
    runs = mesa.batch_run(Experiment, {"fall": [0.05, 0.086]}, display_progress=False)
    for fall, rows in pd.DataFrame(runs).groupby("fall"):
        crisis = Experiment(fall).run()
        assert rows["failures"].tolist() == [crisis.final] * 30
        assert sorted(rows["failed"].iloc[0]) == sorted(crisis.reasons)
        assert rows["equity"].tolist() == list(crisis.equity.values())
