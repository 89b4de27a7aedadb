"""The paper's construction hits what it was asked for."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import anwser_abm as aw

from ..systems import assert_same, seeds

PAPER = {"degree": 25, "concentration": 0.25}


def shares(system):
    return system.holdings / system.external_assets[:, None]


def pairwise_diversity(x):
    return np.mean([np.abs(a - b).mean() for a, b in itertools.permutations(x, 2)])


def offered_range(**options):
    with pytest.raises(aw.InputError, match="choose a value from") as error:
        aw.generate_system(**options)
    return map(float, re.search(r"from (\S+) to (\S+)\.$", str(error.value)).groups())


def test_the_papers_system():
    system = aw.generate_system(network=PAPER, rng=1)
    wanted = {"interbank_ratio": 0.1, "capital_ratio": 0.07, "degree": 25, "density": 25 / 499}
    wanted |= {"concentration": 0.25, "diversity": 0.2, "exposure": 0}
    assert {key: system.indices[key] for key in wanted} == pytest.approx(wanted, abs=1e-9)
    graph = system.to_networkx()
    assert nx.reciprocity(graph) == 0
    older_lends = (system.lenders < system.borrowers).mean()
    assert older_lends == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(12500))


def test_scale_free_degrees_are_those_of_networkx():
    network = {"degree": 3, "attractiveness": 0.01}
    ours = aw.generate_system(5000, network=network, rng=1).to_networkx()
    theirs = nx.barabasi_albert_graph(5000, 3, seed=1)
    degrees = [np.array([k for _, k in graph.degree]) for graph in (ours, theirs)]
    assert stats.ks_2samp(*degrees).statistic < 0.03
    assert degrees[0].max() > 100  # a random network of this size stays below 25


@given(
    st.sampled_from(["scale-free", "random"]),
    st.integers(2, 60),
    st.floats(0, 1),
    st.floats(0, 1),
    seeds,
)
def test_degree_and_reciprocity(kind, banks, density, reciprocity, seed):
    degree = max(density * (banks - 1), 1 / banks)
    network = {"kind": kind, "degree": degree, "reciprocity": reciprocity}
    system = aw.generate_system(banks, network=network, rng=seed)
    graph, loans = system.to_networkx(), round(degree * banks)
    assert graph.number_of_edges() == len(system.amounts) == loans
    assert nx.number_of_selfloops(graph) == 0
    pairs = nx.Graph(graph).number_of_edges()
    assert pairs == pytest.approx(min(loans / (1 + reciprocity), banks * (banks - 1) / 2), abs=1)


@given(st.integers(20, 80), st.floats(2, 8), seeds)
def test_the_periphery_deals_only_with_the_core(banks, degree, seed):
    network = {"kind": "core-periphery", "degree": degree, "core": 5}
    graph = aw.generate_system(banks, network=network, rng=seed).to_networkx()
    core, periphery = list(graph)[:5], list(graph)[5:]
    assert graph.number_of_edges() == round(degree * banks)
    assert graph.subgraph(core).number_of_edges() == 20
    assert graph.subgraph(periphery).number_of_edges() == 0


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("ring", nx.cycle_graph(7, nx.DiGraph)),
        ("star", nx.DiGraph(nx.star_graph(6))),
        ("complete", nx.complete_graph(7, nx.DiGraph)),
    ],
)
def test_regular_networks(kind, shape):
    assert nx.is_isomorphic(aw.generate_system(7, network=kind).to_networkx(), shape)


def test_balance_sheets_on_paper():
    """With r = 1 the loans A→B, A→C and B→C weigh 2·1, 2·2 and 1·2. Assets total 3000."""
    graph = nx.DiGraph([("A", "B"), ("A", "C"), ("B", "C")])
    system = aw.generate_system(network=graph, interbank_ratio=0.2, capital_ratio=0.1)
    assert system.amounts == pytest.approx([150, 300, 150])
    assert system.external_assets == pytest.approx([1950 * 0.75, 1950 * 0.25, 450])
    assert system.capital == pytest.approx([191.25, 63.75, 45])
    assert system.deposits == pytest.approx([1721.25, 423.75, -45])
    assert system.notes == [
        "1 bank with negative deposits (capital and interbank debt exceed assets): C."
    ]
    assert [*offered_range(network=graph, interbank_ratio=0.6)][1] == 0.5714  # 600 / (600 + 450)


def test_a_graphs_own_amounts_keep_their_proportions_unless_the_law_is_asked_for():
    graph = nx.DiGraph([(1, 2, {"weight": 1}), (2, 1, {"weight": 3})])
    assert aw.generate_system(network=graph).amounts == pytest.approx([50, 150])
    law = {"graph": graph, "heterogeneity": 0}
    assert aw.generate_system(network=law).amounts == pytest.approx([100, 100])


@given(st.floats(0.01, 0.5), st.floats(0, 0.3), st.floats(0.2, 0.6), seeds)
def test_ratios_and_concentration(theta, gamma, rho, seed):
    network = {"degree": 8, "concentration": rho}
    system = aw.generate_system(
        120, interbank_ratio=theta, capital_ratio=gamma, network=network, rng=seed
    )
    lent = sorted(w for _, w in system.to_networkx().out_degree(weight="amount"))
    assert sum(lent[-5:]) / sum(lent) == pytest.approx(rho, abs=1e-9)
    assert sum(lent) / system.total_assets.sum() == pytest.approx(theta)
    assert system.capital == pytest.approx(gamma * system.total_assets)
    assert (
        system.external_assets + sum(lent) * 1e-12
        >= system.interbank_liabilities - system.interbank_assets
    ).all()


def test_the_offered_range_of_concentration_is_reachable():
    for rho in offered_range(banks=40, network={"degree": 4, "concentration": 0.01}, rng=1):
        system = aw.generate_system(40, network={"degree": 4, "concentration": rho}, rng=1)
        assert system.indices["concentration"] == pytest.approx(rho)


@pytest.mark.parametrize("family", ["spread", "two-camps"])
@given(st.integers(2, 30), st.integers(2, 7), st.floats(0, 0.99), st.floats(0, 1), seeds)
def test_diversity_and_exposure(family, banks, assets, lean, reach, seed):
    portfolio = {"family": family, "assets": assets, "exposure": lean * 2 * (1 - 1 / assets)}
    options = {"banks": banks, "network": "ring", "rng": seed}
    _, most = offered_range(portfolio=portfolio | {"diversity": 2}, **options)
    system = aw.generate_system(portfolio=portfolio | {"diversity": reach * most}, **options)
    x = shares(system)
    assert x.min() >= 0
    assert x.sum(axis=1) == pytest.approx(1)
    assert pairwise_diversity(x) == pytest.approx(reach * most, abs=1e-6)
    assert np.abs((x - 1 / assets).sum(axis=0)).sum() / banks == pytest.approx(
        portfolio["exposure"], abs=1e-6
    )
    assert system.indices["diversity"] == pytest.approx(reach * most, abs=1e-6)
    assert system.indices["exposure"] == pytest.approx(portfolio["exposure"], abs=1e-6)
    assert system.indices["relative_diversity"] <= 1 + 1e-6


def test_the_families_have_their_shapes():
    def first_asset(family, diversity):
        portfolio = {"family": family, "diversity": diversity}
        return shares(aw.generate_system(network="ring", portfolio=portfolio, rng=1))[:, 0]

    # Beta(1, 1) is uniform, and two uniform numbers differ by 1/3 on average.
    assert stats.kstest(first_asset("spread", 1 / 3), "uniform").statistic < 0.005
    assert np.unique(first_asset("two-camps", 0.2).round(2)).tolist() == [0.3, 0.7]
    assert abs(stats.spearmanr(first_asset("spread", 0.2), range(500)).statistic) < 0.15


@pytest.mark.parametrize(
    ("family", "banks", "wanted"),
    [
        ("uniform", 10, (0, 0)),
        ("system-wide", 10, (0, 1)),
        ("bank-unique", 2, (1, 0)),
        ("bank-unique", 500, (250 / 499, 0)),
    ],
)
def test_named_portfolios(family, banks, wanted):
    indices = aw.generate_system(banks, network="ring", portfolio=family).indices
    assert (indices["diversity"], indices["exposure"]) == pytest.approx(wanted)
    assert indices["relative_diversity"] == pytest.approx(1 if family == "bank-unique" else 0)


def test_a_seed_fixes_everything_and_streams_are_separate():
    def generate(rng=7, degree=4, diversity=0.2):
        options = {"network": {"degree": degree}, "portfolio": {"diversity": diversity}}
        return aw.generate_system(50, rng=rng, **options)

    assert_same(generate(), generate())
    assert_same(generate(np.random.default_rng(1)), generate(np.random.default_rng(1)))
    assert not np.array_equal(generate().lenders, generate(rng=8).lenders)
    assert np.array_equal(generate().amounts, generate(diversity=0.4).amounts)
    assert shares(generate(degree=8)) == pytest.approx(shares(generate(degree=9)))


def test_a_sparse_system_needs_no_square_array():
    """One array of 200,000² numbers would take 320 GB."""
    system = aw.generate_system(200_000, network={"degree": 2, "reciprocity": 1}, rng=1)
    assert system.indices["diversity"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"banks": 1}, "system.banks is 1, but must be a whole number, at least 2"),
        ({"banks": 10}, "degree 25 is out of reach .* from 0.1 to 9"),
        ({"capital_ratio": 7}, "at least 0 and below 1"),
        ({"capital_ratio": True}, "must be a number"),
        ({"network": "rnig"}, "did you mean 'ring'"),
        ({"network": {"degre": 3}}, "did you mean 'network.degree'"),
        ({"network": {"concentration": 0.3, "heterogeneity": 1}}, "keep one"),
        ({"network": {"kind": "core-periphery", "core": 500}}, "at most 499"),
        ({"network": nx.path_graph(3)}, "must be an nx.DiGraph"),
        ({"network": nx.DiGraph([(1, 1), (1, 2)])}, "lends to itself"),
        ({"network": "complete", "banks": 10**5}, "choose at most 4,472 banks"),
        ({"portfolio": {"diversity": 0.6}}, "from 0 to 0.501"),
        ({"portfolio": {"exposure": 1.1}}, "from 0 to 1"),
        ({"portfolio": {"assets": ["a", "a"]}}, "twice"),
        ({"names": ["B500"]}, "a numbered bank's name"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(aw.InputError, match=message):
        aw.generate_system(**options)


@pytest.mark.parametrize("degree", [1, 4, 30, 39])
def test_a_regular_network_has_equal_banks(degree):
    system = aw.generate_system(40, network={"kind": "regular", "degree": degree}, rng=1)
    assert set(dict(system.to_networkx().out_degree).values()) == {degree}
    assert system.total_assets == pytest.approx(1000)
