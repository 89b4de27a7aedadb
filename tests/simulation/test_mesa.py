"""The model works with Mesa's own tools."""

import copy
import gc
import json
import pickle
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.engines.agents import Agents
from anwser_abm.scenario.scenario import mechanics
from anwser_abm.simulation.books import ledger

from ..systems import liquid, random_system


def model_of(name, **options):
    scenario = aw.read_scenario(name)
    return aw.ContagionModel(
        scenario.build_system(),
        shock=scenario.shock or None,
        fail=scenario.fail,
        rng=scenario.seed,
        **mechanics(scenario) | options,
    )


@pytest.mark.parametrize("name", ["default", *aw.Behavior._options])
@pytest.mark.parametrize("again", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_in_mid_crisis_goes_on_alike(name, again):
    model = model_of(name, agent_reporters={"ratio": "capital_ratio"})
    model.step()
    model.step()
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


def chain(**options):
    """A fails, and takes B with it. C loses 3 of its 5."""
    banks = {"A": (5, 0, 100, 0), "B": (5, 0, 0, 100), "C": (5, 0, 0, 100), "D": (5, 0, 0, 100)}
    system = liquid(banks, [("B", "A", 8), ("C", "B", 3)])
    return aw.ContagionModel(system, shock={"bonds": 0.1}, **options)


def test_the_market_is_agent_1_and_the_banks_follow():
    model = chain(behaviors="bailout")
    own = mesa.Agent(model)
    assert [agent.unique_id for agent in (model.market, *model.banks.values())] == [1, 2, 3, 4, 5]
    assert [agent.unique_id for agent in model.agents] == list(range(1, own.unique_id + 1))


def test_a_model_that_is_dropped_is_freed():
    model = weakref.ref(chain(behaviors="bailout"))
    gc.collect()
    assert model() is None


def test_losses_travel_along_the_edges():
    model = chain()
    a, b, c, _ = model.banks.values()
    assert isinstance(model.graph, nx.DiGraph)
    lost = []
    while model.running:
        model.step()
        lost.append((model.graph[b][a]["lost"], model.graph[c][b]["lost"], c.equity))
    assert lost == [(8, 0, 5), (8, 3, 5), (8, 3, 2)]


def test_after_a_run_the_graph_is_the_users():
    model = chain()
    crisis, graph = model.run(), model.graph
    edges = [(a.name, b.name, loan) for a, b, loan in graph.edges(data=True)]
    assert json.loads(json.dumps(edges))[0] == ["B", "A", {"amount": 8, "lost": 8}]
    nx.set_edge_attributes(graph, 1, "amount")
    graph.remove_nodes_from([bank for bank in graph if bank.failed])
    assert (len(graph), model.so_far().to_dict()) == (2, crisis.to_dict())


CHANGES = [
    lambda graph, a, b: graph[b][a].update(amount=1),
    lambda graph, a, b: graph[b][a].__ior__({"lost": 1}),
    lambda graph, a, b: graph[b][a].pop("lost"),
    lambda graph, a, b: graph[b][a].clear(),
    lambda graph, a, b: nx.set_edge_attributes(graph, 2, "amount"),
    lambda graph, a, b: graph.add_weighted_edges_from([(a, b, 1)], "amount"),
    lambda graph, a, b: graph.remove_edge(b, a),
    lambda graph, a, b: graph.remove_nodes_from([a]),
    lambda graph, a, b: graph.clear(),
]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("again", [lambda model: model, copy.deepcopy])
def test_but_no_crisis_goes_on_with_books_that_do_not_balance(change, again):
    model = again(chain())
    a, b, c, _ = model.banks.values()
    with pytest.raises(aw.InputError, match="books would not balance"):
        change(model.graph, a, b)
    change(model.graph.copy(), a, b)
    model.graph[b][a]["colour"] = model.graph.nodes[a]["colour"] = "red"
    assert model.run().final == 2
    c.revalue(-1)
    assert model.run().equity["C"] == 1
    change(model.graph, a, b)
    c.revalue(-1)
    with pytest.raises(aw.InputError, match="cannot go on"):
        model.step()


def test_every_stage_calls_a_subclasss_own_method():
    calls, stages = [], [s.method for s in chain().scheduler.stages if s.agents is aw.Bank]

    def spy(method):
        def call(bank):
            calls.append((bank.model.round, method, bank.name))
            getattr(aw.Bank, method)(bank)

        return call

    model = chain(bank_type=type("Spy", (aw.Bank,), {method: spy(method) for method in stages}))
    assert model.run().to_dict() == chain().run().to_dict()
    assert calls == [(n, method, bank) for n in range(3) for method in stages for bank in "ABCD"]


def test_a_subclass_changes_the_crisis_and_its_reruns():
    class Fragile(aw.Bank):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.least = self.capital / 2

        @property
        def insolvent(self):
            return self.equity < self.least

        def mark_to_market(self):
            super().mark_to_market()
            if self.name == "D" and self.model.round == 1:
                self.revalue(-1)

    model = chain(bank_type=Fragile, behaviors="netting")
    crisis = model.run()
    assert (crisis.rounds, crisis.losses["fragile"]) == ([["A"], ["B"], ["C"]], 1)
    assert crisis.compare().table["final"].tolist() == [3, 3]
    assert len(model.datacollector.get_agenttype_vars_dataframe(Fragile)) == len(crisis.history)
    with pytest.raises(aw.InputError, match="give a subclass"):
        chain(bank_type=mesa.Agent)


@pytest.mark.parametrize("most_listed", [ledger.MOST_LISTED, 0])
def test_the_collector_records_each_f_j(most_listed, monkeypatch):
    monkeypatch.setattr(ledger, "MOST_LISTED", most_listed)
    reporters = {
        "seen": lambda model: list(model.datacollector.model_vars["failed"][-1]),
        "itself": lambda model: model is chained and len(model.agents) > 4,
    }
    chained = chain(model_reporters=reporters)
    crisis, collector = chained.run(), chained.datacollector
    rounds = collector.get_model_vars_dataframe()
    assert rounds["failed"].tolist() == rounds["seen"].tolist() == [["A"], ["A", "B"], ["A", "B"]]
    assert rounds["itself"].all()
    assert isinstance(rounds["failed"][2], list) == bool(most_listed)
    banks = collector.get_agent_vars_dataframe()
    assert banks.loc[(3, 4), ["bank", "failed", "equity"]].tolist() == ["C", False, 2]
    assert banks.reset_index(drop=True).equals(crisis.history)


def test_an_engine_that_keeps_its_graph_starts_each_crisis_afresh():
    class Scribbler(aw.Behavior):
        def react(self, bank):
            if bank.failed and bank.failure_round == self.model.round:
                assert not hasattr(bank, "seen")
                bank.seen = True
                for loan in self.model.graph[bank].values():
                    assert "seen" not in loan
                    loan["seen"] = True

    for seed, name in enumerate(["margin-calls", "credit-default-swaps", "resolution"] * 2):
        system, more = random_system(seed), {"tool": "merger"} if name == "resolution" else {}
        behaviors = [{name: more}, Scribbler()]
        falls = np.random.default_rng(seed).uniform(0, 0.2, (5, len(system.assets)))
        engine = Agents(aw.Scenario(behaviors=behaviors), system)
        played = engine.play(system.holdings, falls, np.array(False), True).equity
        for row, equity in zip(falls, played, strict=True):
            shock = dict(zip(system.assets, row, strict=True))
            alone = aw.ContagionModel(system, shock=shock, behaviors=behaviors).run()
            assert equity.tolist() == list(alone.equity.values())


def test_a_users_code_gets_new_banks_in_each_crisis():
    seen = []

    class Keeper(aw.Behavior):
        def start(self):
            seen.append(self.banks[0])

    system = chain().system
    engine = Agents(aw.Scenario(behaviors=[Keeper()]), system)
    engine.play(system.holdings, np.array([[0.1], [0]]), np.array(False), True)
    assert len(set(seen)) == 2


def test_a_collector_of_ones_own_leaves_the_record_whole():
    model = chain()
    model.datacollector = mesa.DataCollector({"n": "failures"})
    assert model.run().rounds == [["A"], ["B"]]
    assert model.datacollector.model_vars["n"] == [1, 2, 2]


def test_a_reporter_that_is_added_later_gets_the_model():
    model = chain()
    model.datacollector.model_reporters["itself"] = lambda given: given is model
    model.datacollector.model_vars["itself"] = []
    model.run()
    assert model.datacollector.model_vars["itself"] == [True] * 3


def test_a_bank_that_is_insolvent_by_its_own_test_pays_nobody_and_is_told_so():
    class Fragile(aw.Bank):
        insolvent = property(lambda bank: bank.equity < bank.capital / 2)

    model = aw.ContagionModel(
        liquid({"A": (10, 20, 100, 0)}, []), shock={"bonds": 0.06}, bank_type=Fragile
    )
    model.banks["A"].pay_out(5)
    crisis = model.run()
    assert (crisis.reasons, model.banks["A"].cash) == ({"A": "fragile"}, 20)
    assert "of its assets" not in str(crisis.explain("A"))


def test_nothing_is_sold_at_a_price_below_0():
    model = aw.ContagionModel(liquid({"A": (500, 0, 100, 900)}, []), shock={"bonds": 1.5})
    model.step()
    model.banks["A"].sell(1000)
    model.run()
    assert (model.banks["A"].holdings["bonds"], model.banks["A"].cash) == (100, 0)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"equity": property(lambda _: 1)}, "overrides equity, but the books keep that"),
        ({"__init__": lambda self, model: None}, r"__init__\(self, \*arguments\)"),
        (
            {"__init__": lambda self, *given: aw.Bank.__init__(self, *given) or self.lenders},
            "read loans in a stage",
        ),
    ],
)
def test_a_subclass_that_cannot_work_is_told_why(own, message):
    with pytest.raises(aw.InputError, match=message):
        chain(bank_type=type("Mine", (aw.Bank,), own))


def test_a_step_that_no_stage_calls_gets_a_note():
    kind = type("Mine", (aw.Bank,), {"step": lambda _: None})
    with pytest.warns(UserWarning, match="No stage calls Mine.step"):
        chain(bank_type=kind).run()


def test_an_agent_that_is_removed_in_a_stage_is_not_called():
    class Rival(mesa.Agent):
        def act(self):
            calls.append(self)
            for other in list(self.model.agents_by_type[Rival]):
                other.remove()

    model, calls = chain(), []
    first, _ = Rival(model), Rival(model)
    model.scheduler.add("rivals act", Rival, "act")
    model.step()
    assert calls == [first]


def test_the_graph_stays_locked_to_the_end_of_a_round():
    class Stopper(aw.Behavior):
        def intervene(self):
            self.model.running = False
            self.model.graph.clear_edges()

    with pytest.raises(aw.InputError, match="cannot be set while the crisis runs"):
        chain(behaviors=Stopper()).run()
