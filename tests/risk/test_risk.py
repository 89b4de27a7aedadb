import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import anwser_abm as aw
from anwser_abm.engines import tally
from anwser_abm.engines.choice import Engines
from anwser_abm.risk.result import Risk
from anwser_abm.studies import job

from ..intervals import coverage
from ..systems import answers, reference, small, table_flags

LIVELY = {"tail_probability": 0.05}  # so that plain sampling sees many crises


def agree(one, other, errors=4):
    for name in ("initial", "final"):
        a, b = vars(one.mean), vars(other.mean)
        assert abs(a[name] - b[name]) < errors * np.hypot(a[f"{name}_stderr"], b[f"{name}_stderr"])
    assert abs(one.mean.ratio - other.mean.ratio) <= errors * np.hypot(
        one.mean.stderr, other.mean.stderr
    )
    for name in ("failures", "assets"):
        a, b = vars(one.expected_shortfall), vars(other.expected_shortfall)
        assert abs(a[name] - b[name]) <= errors * np.hypot(a[f"{name}_stderr"], b[f"{name}_stderr"])


@pytest.mark.parametrize(
    ("method", "precision"), [(None, 1e-3), (None, 1e-4), ("importance", 0.01), ("plain", 0.03)]
)
def test_reference(method, precision):
    true = answers("five-hundred/risk.json")
    options = {"method": method, "precision": precision, "market": {"below_zero": True}}
    risk = aw.estimate_risk(reference("five-hundred"), rng=1, **options)
    mean, tail = risk.mean, risk.tail
    assert risk.method == (method or "conditional")
    assert risk.precision <= precision
    assert abs(mean.ratio - true["mean"]["ratio"]) < 3 * mean.stderr + 5e-6
    assert abs(mean.initial - true["mean"]["initial"]) < 3 * mean.initial_stderr + 5e-7
    assert abs(mean.final - true["mean"]["final"]) < 3 * mean.final_stderr + 5e-7
    assert (
        abs(risk.probability - true["probability_of_any_failure"])
        < 3 * risk.probability_stderr + 5e-7
    )
    for name in ("initial", "final"):
        low, high = getattr(tail, f"{name}_interval")
        assert low - 1 <= true["tail"][name] <= high + 1
    assert not tail.on_edge


def test_a_case_to_check_on_paper():
    """A fails past a fall of 10%, and takes B with it past 20%. Alone, B lasts to 30%."""
    system = small({"A": (10, 100), "B": (90, 300)}, [("B", "A", 30)])
    a, ab, b = stats.t(1.5, scale=0.00149044).sf([0.1, 0.2, 0.3])
    risk = aw.estimate_risk(system, quantile=0.9995)
    close = {"rel": 1e-5}
    assert (risk.mean.initial, risk.mean.final) == pytest.approx((a + b, a + ab), **close)
    assert list(risk.distribution["final"]) == pytest.approx([1 - a, a - ab, ab], **close)
    assert list(risk.distribution["initial"]) == pytest.approx([1 - a, a - b, b], **close)
    assert list(risk.by_bank["contagion"]) == pytest.approx([0, ab - b], **close)
    assert (risk.tail.initial, risk.tail.final, risk.tail.on_edge) == (1, 1, True)
    both = ab / 0.0005
    assert risk.expected_shortfall.failures == pytest.approx(1 + both, **close)
    assert risk.expected_shortfall.assets == pytest.approx(both + (1 - both) * 100 / 430, **close)
    calm = aw.estimate_risk(system, quantile=0.99)
    assert (calm.tail.ratio, calm.tail.interval, calm.tail.on_edge) == (None, None, False)
    assert calm.expected_shortfall.failures == pytest.approx((a + ab) / 0.01, **close)


@pytest.mark.parametrize("market", ["student-t", "laplace", "normal", "multivariate-t"])
@pytest.mark.parametrize("rule", ["fixed-recovery", "debtrank"])
def test_every_method_agrees_with_plain_sampling(market, rule):
    how = {"market": {"distribution": market} | LIVELY, "rule": rule, "quantile": 0.9, "rng": 2}
    system = reference("forty")
    agree(
        aw.estimate_risk(system, **how),
        aw.estimate_risk(system, method="plain", precision=0.02, **how),
    )


@pytest.mark.parametrize("assets", [2, 5])
@pytest.mark.parametrize("method", ["conditional", "importance"])
def test_far_in_a_thin_tail(assets, method):
    """An even mix of normal falls is normal."""
    system = aw.generate_system(
        4, network="ring", portfolio={"family": "uniform", "assets": assets}
    )
    risk = aw.estimate_risk(system, market="normal", method=method, precision=0.03, rng=1)
    true = stats.norm.sf(stats.norm.isf(0.001) * np.sqrt(assets))
    assert abs(risk.probability - true) < 3.5 * risk.probability_stderr < 0.12 * true


def test_correlated_falls():
    """A mix of multivariate t falls is Student t."""
    matrix = [[1, 0.6, -0.2], [0.6, 1, 0], [-0.2, 0, 1]]
    system = aw.generate_system(4, network="ring", portfolio={"family": "uniform", "assets": 3})
    market = {"distribution": "multivariate-t", "dof": 3, "correlation": matrix}
    true = stats.t(3).sf(stats.t(3).isf(0.001) * 3 / np.sqrt(np.sum(matrix)))
    risk = aw.estimate_risk(system, market=market, rng=1)
    assert risk.method == "importance"
    assert abs(risk.probability - true) < 3.5 * risk.probability_stderr
    assert aw.ContagionModel(system, market=market, rng=1).run().probability == pytest.approx(
        true, rel=0.02
    )
    for wrong in (-0.9, 2.0, [[1, 0], [0, 1]], [[1, 0.5], [0.2, 1]], [[1, 0], [0]]):
        with pytest.raises(aw.InputError, match="correlation"):
            aw.estimate_risk(system, market=market | {"correlation": wrong})


def test_two_heavy_tailed_assets_by_quadrature():
    system = aw.generate_system(4, network="ring", portfolio="uniform")
    t, limit = stats.t(1.5, scale=0.0014904416), 2 * 0.07 / 0.9
    below = integrate.quad(lambda u: t.sf(limit - t.ppf(u)), 0, t.cdf(limit / 2), limit=200)[0]
    true = 2 * below + t.sf(limit / 2) ** 2
    risk = aw.estimate_risk(system, precision=1e-4, rng=1)
    assert risk.probability == pytest.approx(true, rel=4e-4)


def test_generated_systems_vary_and_the_error_knows():
    scenario = aw.read_scenario()
    each = [aw.estimate_risk(scenario, fixed=True, rng=seed).mean for seed in range(100)]
    risk = aw.estimate_risk(scenario, precision=0.005)
    initial, final = np.array([(mean.initial, mean.final) for mean in each]).T
    spread = final.std() / final.mean()
    assert risk.mean.ratio == pytest.approx(final.sum() / initial.sum(), rel=4 * spread / 10)
    assert risk.mean.final_stderr / risk.mean.final > 0.7 * spread / np.sqrt(risk.systems)


@pytest.mark.parametrize(
    ("source", "options", "seeds"),
    [
        ("forty", {}, 200),
        ("forty", {"method": "importance", "precision": 0.1}, 100),
        ("default", {}, 60),
    ],
)
def test_intervals_cover(source, options, seeds):
    system = aw.read_scenario() if source == "default" else reference(source)
    truth = aw.estimate_risk(
        system, precision=0.002 if source == "default" else 0.001, quantile=0.9985, rng=999
    )
    risks = (
        aw.estimate_risk(system, quantile=0.9985, rng=seed, **options) for seed in range(seeds)
    )
    shares = coverage(risks, truth)
    assert min(shares.values()) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / seeds), shares
    assert shares["banks"] < 0.99  # and they are not simply wide


@pytest.mark.parametrize("rule", ["zero-recovery", "shortfall"])
@pytest.mark.parametrize("fixed", [True, False])
def test_a_seed_gives_the_same_on_one_thread_and_two(rule, fixed):
    how = {"rule": rule, "fixed": fixed, "precision": 0.005}
    one, two = (aw.estimate_risk(aw.read_scenario(), workers=n, **how).to_dict() for n in (1, 2))
    assert one == two != aw.estimate_risk(aw.read_scenario(), rng=5, **how).to_dict()


def test_tables_add_up():
    risk = aw.estimate_risk(reference("forty"), rng=1)
    for name in ("initial", "final"):
        chances = risk.distribution[name]
        assert chances.sum() == pytest.approx(1)
        assert chances @ risk.distribution["failures"] == pytest.approx(getattr(risk.mean, name))
        assert risk.by_bank[name].sum() == pytest.approx(getattr(risk.mean, name))


@pytest.mark.parametrize("method", ["conditional", "importance", "plain"])
def test_banks_that_cannot_fail_or_must(method):
    safe = aw.estimate_risk(small({"A": (1, 0), "Empty": (0, 0)}), method=method, rng=1)
    assert (safe.probability, safe.mean.ratio, safe.precision) == (0, None, None)
    doomed = aw.estimate_risk(
        small({"A": (-1, 0), "B": (1, 0)}, [("B", "A", 2)]), method=method, rng=1
    )
    assert (doomed.mean.ratio, doomed.tail.ratio) == pytest.approx((2, 2))
    assert doomed.probability == pytest.approx(1, abs=0.03)


def test_the_work_limit_is_reported(monkeypatch):
    monkeypatch.setattr(job, "_MOST_BLOCKS", 2)
    with pytest.warns(aw.InputWarning, match="short of 0.01%"):
        assert aw.estimate_risk(reference("forty"), precision=1e-4, rng=1).precision > 1e-4


def test_the_command(anwser, tmp_path):
    flags = [*table_flags("forty"), "--precision", "0.5%"]
    found = anwser("risk", *flags, "--json", "--out", "r").json
    assert (
        found["mean"]["ratio"]
        == aw.estimate_risk(reference("forty"), precision=0.005, rng=1).mean.ratio
    )
    assert len(pd.read_csv("r/distribution.csv")) == 41
    assert (tmp_path / "r" / "risk.png").stat().st_size > 10_000
    assert (
        anwser("risk", "r/scenario.toml", "--precision", "0.5%", "--json").json["mean"]
        == found["mean"]
    )
    assert f"{found['tail']['final']}" in anwser("risk", *flags).out
    assert "already exists" in anwser("run", "--out", "r").err
    assert "edge of no failure" in anwser("risk", "--set", "portfolio.diversity=0.05").out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--precision 0", "precision is 0"),
        ("--quantile 99.9", "below 1"),
        ("--method plane", "did you mean 'plain'"),
        ("--method conditional --rule shortfall", "needs independent falls"),
        ("--workers 0", "workers is 0"),
        ("--set portfolio.diversity=0.9", "out of reach"),
        ("--set network.concentration=0.36", "systems that were drawn"),
    ],
)
def test_mistakes(anwser, arguments, said):
    done = anwser("risk", *arguments.split())
    assert done.code == 2
    assert said in done.err


def test_the_error_and_the_edge_on_paper():
    """Three batches in which one bank fails with chances of 1, 2 and 3 in 2,000."""
    batches = np.zeros((3, *tally.shape(1)))
    batches[:, [tally.INITIAL, tally.FINAL], 0] = np.array([[1], [2], [3]]) / 2000
    assert Risk(batches, {}, ("A",), 0.999, "", "", 0, 0).mean.final_stderr == pytest.approx(
        1 / 2000 / 3**0.5
    )
    system = small({"A": (0.07 / 0.9 * 100, 100)})  # it fails with a chance of 0.001
    edges = [
        aw.estimate_risk(system, quantile=1 - q).tail.on_edge for q in (6e-4, 7e-4, 14e-4, 16e-4)
    ]
    assert edges == [False, True, True, False]


def test_every_block_draws_a_system_of_its_own():
    scenario, seeds = aw.read_scenario(), []
    system = scenario.build_system()
    policy = job.Policy(Engines(scenario), system, lambda seed: seeds.append(seed) or system)
    job.Job([policy], job.Goal()).cells.run(range(2), range(3))
    assert len(set(seeds)) == 6
