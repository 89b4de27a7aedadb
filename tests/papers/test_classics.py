"""The classics against closed forms, on fewer cells than the commands take."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import optimize, stats

import anwser_abm as aw
from anwser_abm.papers import CLASSICS, acemoglu, caccioli, classics, gai_kapadia, greenwood, nier


def verdicts(paper, results):
    pyplot.close(paper.plot(results))
    return [bool(holds) for *_, holds in paper.claims(results)]


@pytest.mark.parametrize("name", CLASSICS)
def test_a_paper_is_short_public_and_has_a_crisis_to_watch(name):
    source = Path(classics.__file__).with_name(f"{name.replace('-', '_')}.py").read_text("utf-8")
    assert len(source.splitlines()) <= 100
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            assert "anwser" not in node.module
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
    crisis = aw.read_scenario(name).run()
    assert (crisis.final > crisis.initial, crisis.notes) == (True, [])
    assert crisis.to_html()


def test_gai_and_kapadias_windows():
    windows = [gai_kapadia.window(capital) for capital in gai_kapadia.CAPITAL_RATIOS.values()]
    assert np.ravel(windows) == pytest.approx([1.021, 5.765, 1.004, 7.477], abs=5e-4)
    assert np.isnan(gai_kapadia.window(0.1)).all()


def test_gai_and_kapadias_cascades_are_those_of_a_branching_process(monkeypatch):
    monkeypatch.setattr(gai_kapadia, "DEGREES", [0.5, 3, 12])
    results = gai_kapadia.simulate()
    for row, most in zip(results.query("degree == 3").itertuples(), (4, 5), strict=True):
        # A failure has a Poisson number of lenders that it breaks alone.
        broken = 3 * stats.poisson.cdf(most - 1, 3)
        endless = optimize.brentq(lambda p, r=broken: 1 - math.exp(-r * p) - p, 0.01, 1)
        assert row.frequency == pytest.approx(endless, abs=0.04)  # four standard errors
        # In the end nearly all fail that have a chain of loans into the cascade.
        reach = optimize.brentq(lambda p: 1 - math.exp(-3 * p) - p, 0.01, 1)
        assert row.extent == pytest.approx(reach, abs=0.01)
    assert verdicts(gai_kapadia, results) == [True, False] * 2  # no degree here is near the edge


def test_niers_first_lenders(monkeypatch):
    """A loan is 200 / 4.8 of the mean bank's 1,000: more than 3% of capital, and less than 7%."""
    monkeypatch.setattr(nier, "CAPITAL_RATIOS", [0.01, 0.03, 0.035, 0.07])
    monkeypatch.setattr(nier, "LINK_CHANCES", [0.2, 1])
    monkeypatch.setattr(nier, "COMPARED", [0.03])
    results = nier.simulate(precision=0.1)
    failures = results.set_index(["capital_ratio", "link_chance"])["failures"]
    assert failures[0.03, 0.2] == pytest.approx(1 + 4.8, abs=0.05)
    assert failures[[(0.07, 0.2), (0.03, 1)]].tolist() == pytest.approx([1, 1])
    assert verdicts(nier, results) == [True, True, False]  # the sparse end is left out


def test_acemoglus_thresholds():
    results = acemoglu.simulate()
    table = results.pivot(index="loss", columns="network", values="failures")
    for loss, row in table.iterrows():
        assert row["ring"] == (math.floor(loss) if loss < 10 else 10)
        assert row["complete"] == (0 if loss < 1 else 1 if loss < 10 else 10)
        assert row["weakly linked pairs"] == min(math.floor(loss), 2)
    assert verdicts(acemoglu, results) == [True] * 3


def test_greenwoods_formula_and_our_two_differences_from_it():
    scenario = aw.read_scenario("greenwood")
    system, falls = scenario.build_system(), np.array([0.1, 0, 0, 0])
    held, equity = system.holdings, system.capital.sum()
    a, m = np.diag(system.total_assets), held / system.total_assets[:, None]
    b, impact = np.diag(system.deposits / system.capital), 1e-4 * np.eye(4)
    theirs = np.ones(8) @ a @ m @ impact @ m.T @ b @ a @ m @ falls / equity
    # Our banks sell in proportion to their holdings after the shock, and at the mean price.
    sold = held * (b @ held @ falls / (held @ (1 - falls)))[:, None]
    ours = (held - sold / 2).sum(axis=0) @ impact @ (sold * (1 - falls)).sum(axis=0) / equity
    results = greenwood.simulate()
    assert results.iloc[-1][["formula", "simulated"]].tolist() == pytest.approx([theirs, ours])
    first_round = scenario.replace({"max_rounds": 1}).run().losses["fire-sales"]
    assert first_round / equity == pytest.approx(ours)
    assert verdicts(greenwood, results) == [True] * 3


def test_cacciolis_cascades_are_the_fixed_point_of_the_price_impact(monkeypatch):
    small = {"BANKS": 40, "ASSETS": 40, "DEGREES": [3], "LEVERAGES": [20]}
    for name, value in small.items():
        monkeypatch.setattr(caccioli, name, value)
    held, failed = caccioli.build(3, 20, 1).holdings, np.eye(40, dtype=bool)
    for _ in range(40):
        prices = 0.9 ** (10 * (failed @ held) / held.sum(axis=0).clip(1e-99))
        failed |= (1 - prices) @ held.T > 1 / 20
    large = failed.sum(axis=1)[failed.sum(axis=1) > 2]
    results = caccioli.simulate()
    assert results.iloc[0, 2:].tolist() == pytest.approx([len(large) / 40, large.mean() / 40])
    assert verdicts(caccioli, results) == [False] * 3  # one cell shows no window


def test_the_command(anwser):
    done = anwser("reproduce", "greenwood", "--json", "--precision", "1%")
    assert [claim["verdict"] for claim in done.json["claims"]] == ["holds"] * 3
    assert "precision is not used" in done.err
    files = {file.name for file in Path("reproduction/greenwood").iterdir()}
    assert files >= {"greenwood.png", "claims.csv", "results.csv", "result.json"}
    assert "Holds: Aggregate" in anwser("reproduce", "greenwood").out
    assert anwser("reproduce", "acemoglu", "--out", "reproduction/greenwood").code == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gai-kapadya"], "did you mean 'gai-kapadia'"),
        (["caccioli", "--seed", "-1"], "from 0"),
        (["nier", "--precision", "fine"], "must be a number"),
    ],
)
def test_mistakes_are_named(anwser, arguments, message):
    done = anwser("reproduce", *arguments)
    assert done.code == 2
    assert message in done.err
