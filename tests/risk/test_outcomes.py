"""Outcomes, against quadrature and against single crises."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import anwser_abm as aw
from anwser_abm.studies import job

from ..one_asset import BAILOUT, FALL, SYSTEM, by_bank, mean
from ..systems import reference, small

BUILT_IN = ["failures", "capital_lost", "loss_beyond_capital"]


@functools.cache
def estimate(helped):
    behaviors = BAILOUT if helped else ()
    return aw.estimate_risk(SYSTEM, behaviors=behaviors, target="failures", precision=5e-4, rng=1)


def assert_near(found, error, true):
    assert np.all(abs(found - true) <= 4 * error + 1e-7 * np.abs(true))
    assert np.all(error <= 0.02 * np.max(true))


@pytest.mark.parametrize("helped", [False, True])
@pytest.mark.parametrize("name", BUILT_IN)
def test_means_tails_and_contributions(name, helped):
    outcome, worst = estimate(helped).outcomes[name], FALL.isf(0.001)
    assert_near(outcome.mean, outcome.stderr, mean(name, helped).sum())
    for q in (0.9, 0.999, 0.9999):
        true = by_bank(name, FALL.ppf(q), helped).sum()
        assert_near(outcome.quantile(q), outcome.quantile_stderr(q), true)
    parts = mean(name, helped, beyond=worst) / 0.001
    assert_near(outcome.expected_shortfall, outcome.expected_shortfall_stderr, parts.sum())
    assert_near(outcome.contributions, outcome.contributions_stderr, parts)
    assert outcome.contributions.sum() == pytest.approx(outcome.expected_shortfall, rel=1e-12)


def test_a_report_is_an_outcome():
    cost = estimate(True).outcomes["bailout.cost"]
    assert_near(cost.mean, cost.stderr, mean("bailout.cost", True).sum())
    starts, ends, held = np.array([[0.05, 0.2, 0.4], [0.1, 0.3, 0.5], [100, 50, 50]])  # of rescues
    true = brentq(lambda x: sum(FALL.sf(starts + x / held) - FALL.sf(ends)) - 0.001, 0, 5)
    assert_near(cost.quantile(0.999), cost.quantile_stderr(0.999), true)
    with pytest.raises(aw.InputError, match="not split by bank"):
        _ = cost.contributions


def test_delta_covar():
    found = estimate(False).outcomes["capital_lost"].delta_covar(0.6)
    for bank, deadly in {"A": 0.05, "B": 0.2}.items():
        falls = FALL.isf(0.4 * FALL.sf(deadly)), FALL.ppf(0.6 * FALL.cdf(deadly))
        failing, surviving = (by_bank("capital_lost", fall).sum() for fall in falls)
        assert found.loc[bank, "covar"] == pytest.approx(failing, rel=0.002)
        assert_near(*found.loc[bank, ["delta_covar", "stderr"]], failing - surviving)


def test_a_delta_covar_that_tells_no_banks_apart_says_so():
    with pytest.warns(aw.InputWarning, match="choose a lower one"):
        estimate(False).outcomes["failures"].delta_covar()


def test_an_estimate_that_does_not_ask_says_how_to():
    risk = aw.estimate_risk(SYSTEM, rng=1)
    failures = risk.outcomes["failures"]
    assert (risk.method, list(risk.outcomes)) == ("conditional", ["failures"])
    assert (failures.mean, failures.quantile(0.999)) == (risk.mean.final, risk.tail.final)
    assert failures.expected_shortfall == pytest.approx(risk.expected_shortfall.failures)
    helped = aw.estimate_risk(SYSTEM, behaviors=BAILOUT, rng=1)
    assert helped.outcomes["bailout.cost"].mean == helped.reports["bailout.cost"]
    for wish, way in [
        (lambda: risk.outcomes["capital_lost"], 'target="capital_lost"'),
        (lambda: risk.outcomes["capital_loss"], "did you mean 'capital_lost'"),
        (lambda: failures.contributions, 'target="failures"'),
        (lambda: helped.outcomes["bailout.cost"].quantile(0.5), 'target="bailout.cost"'),
        (lambda: risk.weighted_draws, "keep_draws=True"),
        (lambda: failures.quantile(99), "between 0 and 1"),
    ]:
        with pytest.raises(aw.InputError, match=way):
            wish()


def test_the_precision_is_the_targets():
    options = {"behaviors": BAILOUT, "precision": 0.004, "rng": 1}
    risks = [
        aw.estimate_risk(SYSTEM, target=x, **options) for x in ("bailout.cost", "capital_lost")
    ]
    for risk, name in zip(risks, ("bailout.cost", "capital_lost"), strict=True):
        assert risk.precision == risk.outcomes[name].stderr / risk.outcomes[name].mean <= 0.004
    assert risks[0].draws > risks[1].draws


def test_kept_draws_are_the_models_crises():
    system, options = reference("forty"), {"rule": "eisenberg-noe", "behaviors": "bailout"}
    options["counted"] = system.banks[5:]
    risk = aw.estimate_risk(system, keep_draws=True, rng=2, **options)
    draws = risk.weighted_draws
    assert (len(draws), draws["weight"].sum()) == (risk.draws, pytest.approx(1, abs=0.1))
    for name, outcome in risk.outcomes.items():
        assert draws["weight"] @ draws[name] == pytest.approx(outcome.mean)
    for _, row in draws.drop_duplicates("failures")[:6].iterrows():
        shock = {asset: row[f"shock.{asset}"] for asset in system.assets}
        crisis = aw.ContagionModel(system, shock=shock, **options).run()
        banks = crisis.by_bank[5:]
        lost = (banks["capital"] - banks["equity"]).clip(0, banks["capital"]).sum()
        true = [
            crisis.final,
            lost,
            -banks["equity"].clip(upper=0).sum(),
            crisis.reports["bailout.cost"],
        ]
        assert row[[*BUILT_IN, "bailout.cost"]].tolist() == pytest.approx(true)


def test_striking_each_bank_gives_exact_outcomes():
    chain = small({"A": (5, 50), "B": (5, 50), "C": (30, 50)}, [("B", "A", 8), ("C", "B", 10)])
    risk = aw.estimate_risk(chain, market="one-bank", target="capital_lost", quantile=0.5)
    lost = risk.outcomes["capital_lost"]
    assert risk.weighted_draws.set_index("struck")["capital_lost"].to_dict() == {
        "A": 15,
        "B": 10,
        "C": 0,
    }
    assert (lost.mean, lost.stderr, lost.quantile(0.5)) == (pytest.approx(25 / 3), 0, 10)
    assert lost.contributions.tolist() == pytest.approx([0, 10 / 3, 10])


def test_banks_are_followed_in_the_first_draws_alone_if_memory_is_short(monkeypatch):
    monkeypatch.setattr(job, "_MOST_BY_BANK", 9000)
    risk = aw.estimate_risk(SYSTEM, target="loss_beyond_capital", precision=2e-4, rng=3)
    outcome = risk.outcomes["loss_beyond_capital"]
    assert len(outcome._evidence.kept["failed"]) == 4096 < risk.draws
    parts = mean("loss_beyond_capital", beyond=FALL.isf(0.001)) / 0.001
    assert_near(outcome.contributions, outcome.contributions_stderr, parts)


@pytest.mark.parametrize("method", ["conditional", "importance", "plain"])
def test_max_draws_ends_an_estimate_with_what_it_has(method):
    with pytest.warns(aw.InputWarning, match="max_draws came at"):
        risk = aw.estimate_risk(
            reference("forty"), method=method, precision=1e-5, max_draws=3000, rng=1
        )
    assert 1500 <= risk.draws <= 3000
    assert risk.mean.final_stderr > 0


def test_generated_systems_on_any_number_of_workers():
    one, other = (
        aw.estimate_risk(aw.read_scenario(), target="capital_lost", precision=0.05, workers=n)
        for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one.weighted_draws, other.weighted_draws, check_exact=True)
    assert (one.systems > 1, one.weighted_draws["batch"].nunique()) == (True, 32)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "capital_loss"}, "did you mean 'capital_lost'"),
        ({"target": "bailout.cost"}, "no behavior 'bailout'"),
        ({"target": "bailout.costs", "behaviors": "bailout"}, "did you mean 'bailout.cost'"),
        ({"target": "capital_lost", "method": "conditional"}, "no outcome but failures"),
        ({"max_draws": 3}, "needs at least"),
        ({"keep_draws": "all"}, "true or false"),
    ],
)
def test_wrong_options(options, words):
    with pytest.raises(aw.InputError, match=words):
        aw.estimate_risk(SYSTEM, **options)


def test_unweighted_draws_go_on_until_they_have_seen_the_tail():
    options = {"market": "one-bank", "target": "capital_lost", "quantile": 0.995, "precision": 0.5}
    risk = aw.estimate_risk("default", **options)
    assert (risk.draws >= 4000, risk.outcomes["capital_lost"].expected_shortfall_stderr > 0) == (
        True,
        True,
    )
    short = aw.estimate_risk("default", max_draws=400, **options).outcomes["capital_lost"]
    assert (np.isnan(short.expected_shortfall_stderr), short.to_dict()["quantile_stderr"]) == (
        True,
        None,
    )
