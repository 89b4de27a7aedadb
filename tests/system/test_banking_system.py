import copy
import dataclasses

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import anwser_abm as aw

from ..systems import answers, assert_same, random_system, reference, small, systems


def test_indices_of_the_reference_system():
    known, indices = answers("five-hundred/risk.json"), reference("five-hundred").indices
    assert indices["degree"] == known["loans"] / 500
    for key in ("concentration", "diversity", "exposure"):
        assert indices[key] == pytest.approx(known[key], abs=1e-5)


def test_undefined_indices_are_none():
    indices = small({"A": (0, 0)}).indices
    assert indices.pop("degree") == 0
    assert set(indices.values()) == {None}


def test_a_system_cannot_be_changed():
    system = random_system(1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        system.capital = None
    for array in (system.holdings, system.total_assets, copy.deepcopy(system).capital):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    for table in system.to_pandas():
        table.iloc[0, -1] = -1
    assert_same(system, random_system(1))


@given(systems)
def test_round_trips(system):
    assert_same(aw.BankingSystem.from_pandas(*system.to_pandas()), system)
    assert_same(aw.BankingSystem.from_networkx(system.to_networkx()), system)


def test_from_a_graph_written_out():
    graph = nx.DiGraph([(1, 2, {"weight": 5})])
    graph.add_nodes_from([1, 2], equity=1, total_assets=20)
    system = aw.BankingSystem.from_networkx(graph)
    assert system.banks == ("1", "2")
    assert np.array_equal(system.holdings, [[15], [20]])
    with pytest.raises(aw.InputError, match="undirected"):
        aw.BankingSystem.from_networkx(nx.Graph(graph))


def test_banks_may_be_the_index():
    banks = pd.DataFrame({"capital": [1], "external_assets": [9]}, pd.Index(["A"], name="bank"))
    assert aw.BankingSystem.from_pandas(banks).deposits.tolist() == [8]


def test_oddities_are_noted():
    assert small({"A": (0, 0), "B": (-1, 5), "C": (1, 5)}).notes == [
        "1 bank of size 0: A.",
        "1 bank insolvent before any shock: B.",
    ]
