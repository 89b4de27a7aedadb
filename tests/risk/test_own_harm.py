"""With a user's code, an estimate finds the harm wherever it lies."""

import pytest

import anwser_abm as aw

from .. import own_harm


@pytest.mark.parametrize("case", own_harm.CASES)
def test_the_default_estimate_finds_it(case):
    for seed in range(3):
        assert max(own_harm.misses(case, seed)) < 4


def test_the_earlier_method_is_still_there():
    behavior, *_ = own_harm.CASES["a rise"]
    options = {"behaviors": behavior, "rng": 2, "method": "importance-of-falls"}
    risk = aw.estimate_risk(own_harm.SYSTEM, market={"below_zero": True}, **options)
    released = 524288, 0.001947064870596532  # by version 0.2
    assert (risk.draws, risk.mean.final) == pytest.approx(released, rel=1e-9)
