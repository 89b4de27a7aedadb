import numpy as np
import pytest
from scipy import stats

import anwser_abm as aw
from anwser_abm.shocks import distributions, draws

from ..systems import answers, reference, small

STUDENT = stats.t(1.5, scale=0.00149044)
KNOWN = {
    "student-t": STUDENT,
    "laplace": stats.laplace(scale=1 / 79.9021),
    "normal": stats.norm(scale=0.07 / 0.9 / 3.090232),
}


@pytest.mark.parametrize("name", KNOWN)
def test_distributions_and_their_scales(name):
    ours, falls = (
        distributions.Distribution._choose(name),
        np.array([-0.05, 0, 0.01, 0.07 / 0.9, 0.1]),
    )
    assert ours.survival(falls) == pytest.approx(KNOWN[name].sf(falls), rel=2e-5)
    assert ours.survival(0.07 / 0.9) == pytest.approx(0.001)
    assert ours.inverse_survival(ours.survival(falls)) == pytest.approx(falls, abs=1e-9)


@pytest.mark.parametrize("name", KNOWN)
def test_unconditional_draws(name):
    system = aw.generate_system(2, network="ring", portfolio={"assets": 1000, "diversity": 0})
    crisis = aw.ContagionModel(system, market=name, conditional=False, rng=1).run()
    assert crisis.probability is None
    assert stats.kstest(list(crisis.shock.values()), KNOWN[name].cdf).pvalue > 0.001


def test_the_odds_of_any_failure_match_the_reference():
    crisis = aw.ContagionModel(reference("five-hundred"), rng=1).run()
    known = answers("five-hundred/risk.json")["probability_of_any_failure"]
    assert crisis.initial > 0
    assert crisis.probability == pytest.approx(known, rel=0.015)  # three standard errors


def test_the_odds_are_exact_with_one_asset():
    crisis = aw.ContagionModel(small({"A": (20, 100), "B": (30, 100)}), rng=1).run()
    assert crisis.probability == pytest.approx(STUDENT.sf(0.2), rel=1e-5)


@pytest.mark.parametrize("name", ["laplace", "multivariate-t"])
def test_conditional_draws_are_plain_draws_that_broke_a_bank(monkeypatch, name):
    monkeypatch.setattr(draws, "_MOST_PROPOSALS", 1000)  # one batch: the odds are not tested here
    portfolio = {"assets": 3, "diversity": 0.2, "exposure": 0.4}
    system = aw.generate_system(4, network="ring", portfolio=portfolio, rng=1)
    market = distributions.Distribution._choose({"distribution": name, "tail_probability": 0.2})
    rng = np.random.default_rng(1)
    together = stats.multivariate_t(shape=(1 + np.eye(3)) / 2, df=1.5, seed=rng).rvs(50_000)
    plain = market.scale * (rng.laplace(size=(50_000, 3)) if name == "laplace" else together)
    plain = plain[(plain @ system.holdings.T > system.capital).any(axis=1)]
    ours = np.array(
        [
            [*draws.draw_crisis(system, system.capital, market, rng).falls.values()]
            for _ in range(1000)
        ]
    )
    for asset in range(3):
        assert stats.ks_2samp(ours[:, asset], plain[:, asset]).pvalue > 0.001


def test_a_bank_that_is_already_insolvent_makes_failure_certain():
    assert aw.ContagionModel(small({"A": (-1, 0), "B": (5, 50)}), rng=1).run().probability == 1


@pytest.mark.parametrize(
    "system",
    [
        small({"A": (1, 0)}),
        aw.generate_system(2, network="ring", portfolio={"family": "uniform", "assets": 12}),
    ],
)
def test_a_crisis_that_is_too_rare_to_draw(system):
    with pytest.raises(aw.InputError, match=r"No crisis could be drawn.*give a shock"):
        aw.ContagionModel(system, market="normal", rng=1)


@pytest.mark.parametrize(
    "shape", [stats.multivariate_normal([0, 0]), stats.multivariate_t([0, 0]), stats.norm([0, 0])]
)
def test_a_shape_is_of_one_asset(shape):
    class Joint(aw.Distribution):
        def shape(self):
            return shape

    with pytest.raises(aw.InputError, match=r"one asset's fall.*multivariate-t"):
        aw.ContagionModel(aw.read_scenario().build_system(), market=Joint())
