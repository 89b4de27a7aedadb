import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.papers.maeno import printed_probabilities

from ..systems import REFERENCE

PROBABILITIES = ("p0", "p1", "p2", "p_contagion")
RULES = ("shortfall", "zero-recovery")
shares = st.floats(0, 1)


def values(solution):
    return [getattr(solution, name) for name in PROBABILITIES]


def pair(x1, x2, capital=5, loan=10):
    names, held = ["one", "two"], 100 - loan
    return aw.BankingSystem.from_pandas(
        pd.DataFrame({"bank": names, "capital": capital, "external_assets": held}),
        pd.DataFrame({"lender": names, "borrower": names[::-1], "amount": loan}),
        pd.DataFrame(held * np.array([[x1, 1 - x1], [x2, 1 - x2]]), columns=["a", "b"]).assign(
            bank=names
        ),
    )


@pytest.mark.parametrize("case", list(pd.read_csv(REFERENCE / "two_banks.csv").itertuples()))
def test_reference(case):
    found = aw.two_banks(case.x1, case.x2, rule=case.rule)
    for name in (*PROBABILITIES, "ratio_mean", "diversity", "exposure"):
        assert getattr(found, name) == pytest.approx(getattr(case, name), abs=1e-8)


@given(shares, shares)
def test_the_printed_formulas_where_they_hold(a, b):
    x2, x1 = sorted(0.01 + 0.46 * x + 0.06 * (x > 0.5) + 0.46 * x for x in (a, b))
    assert values(aw.two_banks(x1, x2))[:3] == pytest.approx(
        printed_probabilities(x1, x2), abs=1e-13
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("singular", [0, 0.5, 1])
@pytest.mark.parametrize("other", [0, 0.3, 0.5, 1])
def test_smooth_through_the_singular_points(rule, singular, other):
    at = values(aw.two_banks(singular, other, rule=rule))
    for step in (1e-4, 1e-8, 1e-12, 1e-16, 1e-300):
        for near in np.clip([singular - step, singular + step], 0, 1):
            assert values(aw.two_banks(near, other, rule=rule)) == pytest.approx(
                at, abs=step / 10 + 1e-15
            )


@given(shares, shares, st.floats(0, 0.9), st.floats(0, 0.9), st.sampled_from(RULES))
def test_symmetry_and_bounds(x1, x2, theta, gamma, rule):
    solve = {"interbank_ratio": theta, "capital_ratio": gamma, "rule": rule}
    found = aw.two_banks(x1, x2, **solve)
    assert values(aw.two_banks(1 - x2, 1 - x1, **solve)) == pytest.approx(values(found), abs=1e-12)
    assert 0 <= found.p_contagion <= found.p1 + 1e-16
    assert min(values(found)) >= 0


@pytest.mark.parametrize("rule", RULES)
def test_against_the_mesa_model(rule):
    market = {
        "distribution": "laplace",
        "tail_probability": 0.25,
    }  # so that every outcome is common
    system, draws = pair(0.9, 0.2, loan=4), 2500
    run = {"rule": rule, "market": market, "conditional": False}
    models = (aw.ContagionModel(system, rng=seed, **run) for seed in range(draws))
    outcomes = []
    for model in models:
        while model.running:
            model.step()
        outcomes.append([bank.failure_round for bank in model.banks.values()])
    seen = np.array([[o.count(0) == k for k in range(3)] + [1 in o] for o in outcomes]).mean(axis=0)
    exact = np.array(values(aw.two_banks(0.9, 0.2, rule=rule, market=market, interbank_ratio=0.04)))
    assert (abs(seen - exact) < 3.5 * np.sqrt(exact * (1 - exact) / draws)).all()


@pytest.mark.parametrize(("rule", "method"), [(RULES[0], "importance"), (RULES[1], "conditional")])
def test_the_estimators_agree_with_the_closed_form(rule, method):
    system, how = pair(0.8, 0.5), {"rule": rule, "market": "laplace", "quantile": 0.9995}
    exact = aw.estimate_risk(system, **how)
    assert (exact.method, exact.mean.stderr) == ("exact", 0)
    assert exact.mean.ratio == pytest.approx(
        aw.two_banks(0.8, 0.5, rule=rule).ratio_mean, rel=1e-12
    )
    found = aw.estimate_risk(system, method=method, precision=0.005, rng=1, **how)
    for table in ("by_bank", "distribution"):
        true, ours = getattr(exact, table), getattr(found, table)
        for name in ("initial", "final"):
            assert (abs(ours[name] - true[name]) < 4 * ours[f"{name}_stderr"] + 1e-9).all()
    assert found.tail.ratio == exact.tail.ratio == 2


def test_the_worst_case():
    tails = [aw.two_banks(*x).ratio_tail for x in [(0.5, 0.5), (0.7, 0.3), (1, 0.4), (1, 1)]]
    assert tails == [None, 1, 2, 1]


def test_the_command(anwser):
    done = anwser("two-banks", "--x1", "70%", "--x2", 0.3, "--rule", "zero-recovery", "--json")
    assert done.json["ratio_mean"] == pytest.approx(1.919322948)
    assert "1.135353" in anwser("two-banks", "--x1", 0.7, "--x2", 0.3).out
    for wrong, said in [
        (["--x1", 1.5], "at most 1"),
        (["--x1", 1, "--rule", "debtrank"], "anwser risk paper-n2"),
        (["--x1", 1, "--set", "system.banks=3"], "system.capital_ratio"),
    ]:
        done = anwser("two-banks", "--x2", 0, *wrong)
        assert done.code == 2
        assert said in done.err
