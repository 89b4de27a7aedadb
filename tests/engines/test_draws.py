"""The draws of behaviors in an estimate have the distributions that NumPy's have."""

import numpy as np
import pytest
import scipy.stats

import anwser_abm as aw
from anwser_abm.engines.draws import Draws

CALLS = {
    "random": (),
    "uniform": (-1, 3),
    "integers": (2, 9),
    "normal": (1, 2),
    "standard_normal": (),
    "lognormal": (0, 0.5),
    "exponential": (3,),
    "gamma": (0.4, 2),
    "beta": (2, 5),
    "standard_t": (3,),
    "binomial": (9, 0.3),
    "poisson": (4,),
    "choice": ([1, 5, 7], None, True, [0.2, 0, 0.8]),
}


@pytest.mark.filterwarnings("ignore:ks_2samp")
@pytest.mark.parametrize("name", CALLS)
def test_the_distribution_is_numpy_s(name):
    ours, theirs = (
        [getattr(rng, name)(*CALLS[name]) for _ in range(4000)]
        for rng in (Draws(1, "one"), np.random.default_rng(1))
    )
    assert type(ours[0]) is type(theirs[0])
    assert scipy.stats.ks_2samp(ours, theirs).pvalue > 0.001


def test_every_order_is_as_likely():
    rng = Draws(1, "one")
    for draw in (lambda: rng.permutation(3), lambda: rng.choice(3, 3, replace=False)):
        _, counts = np.unique([draw() for _ in range(3000)], axis=0, return_counts=True)
        assert (len(counts), scipy.stats.chisquare(counts).pvalue > 0.001) == (6, True)


def test_neighbouring_seeds_and_other_behaviors_are_independent():
    draws = [[Draws(seed, name).random() for name in "ab"] for seed in range(4001)]
    columns = np.c_[draws[1:], draws[:-1]].T
    assert np.abs(np.corrcoef(columns) - np.eye(4)).max() < 0.06


def test_anything_else_is_numpy_s_own():
    rng = Draws(1, "one")
    assert rng.normal([0, 9], size=(3, 2)).shape == rng.dirichlet([1, 1], 3).shape == (3, 2)
    assert scipy.stats.norm.rvs(size=5, random_state=rng).shape == (5,)
    with pytest.raises(ValueError, match="scale < 0"):
        rng.normal(0, -1)


def test_a_single_crisis_keeps_the_draws_of_its_seed():
    class Coin(aw.Behavior):
        def start(self):
            self.drawn = self.rng.random()

    model = aw.ContagionModel(aw.generate_system(3, network="ring", rng=1), behaviors=Coin(), rng=7)
    expected = np.random.default_rng(np.random.SeedSequence(7, spawn_key=(3, *b"coin"))).random()
    assert model.behaviors["coin"].drawn == expected
