"""Behaviors in bulk give what they give on the agents, or else they are played on the agents."""

import random
import textwrap
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.engines.agents import Agents
from anwser_abm.engines.arrays import rounds
from anwser_abm.engines.choice import Engines
from anwser_abm.engines.compiler.tracer import Unsupported
from anwser_abm.simulation.books.actors import prepared

from ..systems import IN_BULK, examples, liquid, mixes_of, random_system, rules, seeds, systems
from .programs import written

ROUGH = {"precision": 0.2, "fixed": True, "workers": 1}


def assert_alike(system, seed, **keys):
    rng, size = np.random.default_rng(seed), len(system.banks)
    data = {"score": rng.uniform(0, 9, size), "kind": rng.choice(["bank", "fund"], size)}
    scenario = aw.Scenario(max_rounds=60, at_cost=["x"] * (seed % 3 == 0), **keys)
    system = prepared(system.replace(data=data), scenario.behaviors.values())
    falls = rng.uniform(-0.05, 0.15, (3, len(system.assets)))
    crises = system.holdings, falls, rng.random((3, size)) < 0.05, True
    slow, arrays = Agents(scenario, system).play(*crises), Engines(scenario).on(system)
    arrays.check()
    with mock.patch.object(Agents, "play", side_effect=AssertionError("it fell back")):
        fast = arrays.play(*crises)
    np.testing.assert_array_equal([fast.first, fast.ever], [slow.first, slow.ever])
    np.testing.assert_allclose(fast.equity, slow.equity, atol=1e-6)
    assert fast.reports.keys() == slow.reports.keys()
    for name, values in slow.reports.items():
        np.testing.assert_allclose(fast.reports[name], values, atol=1e-6)


@examples(200)
@given(systems, seeds, rules, st.sampled_from([0, 0, 0.02]), mixes_of(IN_BULK))
def test_our_behaviors_bank_by_bank(system, seed, rule, minimum, mix):
    contagion = {"rule": rule, "minimum_capital_ratio": minimum}
    assert_alike(system, seed, contagion=contagion, behaviors=mix)


@examples(150)
@given(systems, seeds, st.booleans())
def test_generated_behaviors_and_rules_bank_by_bank(system, seed, with_sales):
    behavior, rule = written(seed)
    behaviors = [behavior] + ["fire-sales"] * with_sales
    assert_alike(system, seed, contagion=rule if seed % 2 else "shortfall", behaviors=behaviors)


def plugin(body):
    """Its body begins in line 9."""
    head = """import random
import anwser_abm as aw
SEEN = []
class Mine(aw.Behavior):
    def start(self):
        self.names = []
    def react(self, bank):
        if bank.capital_ratio < 0.04 and self.model.round < 2:
"""
    Path("mine.py").write_text(head + textwrap.indent(body, " " * 12))
    return [
        "--plugin",
        "mine.py",
        "--behavior",
        "mine",
        "--fixed",
        "--precision",
        "50%",
        "--workers",
        "1",
        "--json",
    ]


@pytest.mark.parametrize(
    ("body", "line", "fix"),
    [
        ("bank.sell(self.rng.random())", 9, "as a column"),
        ("bank.sell(random.random())", 9, "as a column"),
        ("self.names.append(bank.name)", 9, "keep all state on self"),
        ("SEEN.append(1)", 9, "keep all state on self"),
        ("self.new = 1", 9, "in `start`"),
        ("bank.sell([1, 2][bank.failure_round or 0 > 9] if bank.cash > 1e9 else 0)", 9, "use `if`"),
        ("bank.sell(bank.name.startswith('A'))", 9, "read bank.data"),
        ("bank.sell(len(sorted(bank.lenders, key=id)))", 9, "self.queue"),
        ("n = 0\nfor other in bank.lenders:\n    n += 1\nbank.sell(n)", 10, "use sum"),
        ("try:\n    bank.sell(1)\nexcept ValueError:\n    pass", None, "test with `if`"),
        ("for other in bank.lenders:\n    bank.pay(0.01, to=other)", 10, "no rewriting"),
    ],
)
def test_what_cannot_run_in_bulk_is_named_by_its_line(anwser, body, line, fix):
    done = anwser("risk", *plugin(body), "--engine", "arrays")
    assert done.code == 2
    assert f"mine.py, line {line or ''}" in done.err
    assert fix in done.err


def test_and_is_played_on_the_agents(anwser):
    small = ["--set", "system.banks=6", "--set", "system.names=[]", "--set", "network.degree=2"]
    done = anwser("risk", *plugin("bank.sell(self.rng.random())"), *small)
    assert done.json["engine"] == "agents"
    assert "mine.py, line 9" in done.err


DICE = np.random.default_rng(0)


def toss():
    return DICE.uniform() < 2


@pytest.mark.parametrize(
    "draw",
    [lambda: random.uniform(0, 1) < 2, lambda: np.random.default_rng().uniform() < 2, toss],
)
def test_a_draw_in_start_is_noticed_even_if_it_comes_out_the_same(draw):
    class Coin(aw.Behavior):
        def start(self):
            self.heads = self.flip()

        def flip(self):
            return draw()

    with pytest.raises(aw.InputError, match="draws at random in `start`"):
        aw.estimate_risk(random_system(1), behaviors=Coin(), engine="arrays")


def test_a_private_default_is_seen_in_bulk():
    class Hidden(aw.Behavior):
        _share = 0.3
        _seen = 0

        def react(self, bank):
            if self.model.round < 2:
                self._seen += 1
                bank.pay(self._share * self._seen / 9)

    assert_alike(random_system(1), 1, behaviors=[Hidden()])


def test_a_repaid_loan_is_zero_on_both():
    class Counter(aw.Behavior):
        def react(self, bank):
            for borrower in bank.borrowers:
                bank.call_loan(borrower)

        def report(self):
            return {"open": sum(x > 0 for bank in self.banks for x in bank.borrowers.values())}

    for seed in range(1, 9):
        assert_alike(random_system(seed), seed, behaviors=[Counter()])


def test_reports_alone_change_no_method_unless_an_engine_is_named():
    class Onlooker(aw.Behavior):
        def report(self):
            return {"failures": self.model.failures, "crises": 1}

    system = aw.generate_system(6, network="ring", rng=1)
    with pytest.warns(aw.InputWarning, match="reports are left out"):
        quick = aw.estimate_risk(system, behaviors=Onlooker(), rng=1)
    assert (quick.mean, quick.reports) == (aw.estimate_risk(system, rng=1).mean, {})
    played = aw.estimate_risk(system, behaviors=Onlooker(), rng=1, engine="arrays")
    assert played.reports["onlooker.failures"] == pytest.approx(played.mean.final)
    assert played.reports["onlooker.crises"] == pytest.approx(1, abs=0.05)


def test_an_error_in_bulk_is_reported_as_on_the_agents(anwser):
    done = anwser("risk", *plugin("bank.sell(1 / bank.outside_loans)"))
    assert (done.code, "mine.py, line 9" in done.err, "division" in done.err) == (2, True, True)


def test_both_engines_give_one_estimate_and_its_reports():
    system = liquid({"A": (5, 5, 95, 0), "B": (9, 0, 100, 0)}, [("B", "A", 6)])
    fast, slow = (
        aw.estimate_risk(
            system, behaviors={"fire-sales": {}, "bailout": {"budget": 1}}, rng=1, engine=e, **ROUGH
        )
        for e in (None, "agents")
    )
    assert (fast.engine, slow.engine, fast.draws) == ("arrays", "agents", slow.draws)
    assert fast.mean.final == pytest.approx(slow.mean.final, rel=1e-12)
    assert fast.reports == pytest.approx(slow.reports, rel=1e-9)
    assert fast.reports["bailout.rescues"] > 0


def test_the_mean_of_a_report_is_its_integral():
    """A rescue costs 100 × (fall − 5%), and the market's tail is exponential."""
    system, bailout = liquid({"A": (5, 0, 100, 0)}), {"bailout": {"budget": 10, "target_ratio": 0}}
    risk = aw.estimate_risk(system, behaviors=bailout, market="laplace", rng=1, precision=0.01)
    rate = np.log(500) / (0.07 / 0.9)
    chance = np.exp(-rate * 0.05) / 2
    for name, truth in {"bailout.rescues": chance, "bailout.cost": 100 * chance / rate}.items():
        assert abs(risk.reports[name] - truth) < 4 * risk.reports_stderr[name] < 0.2 * truth


def test_a_sweep_shows_the_cost_beside_the_benefit():
    table = aw.sweep("bailout", {"behaviors.bailout.budget": [0, 0.5]}, **ROUGH).table
    assert table["final_mean"].is_monotonic_decreasing
    assert (
        table["bailout.cost"][0] == 0 < table["bailout.cost_stderr"][1] < table["bailout.cost"][1]
    )


def test_a_fault_in_the_arrays_is_caught_by_the_replay(monkeypatch):
    def faulty(plan, memory, falls, *rest, play=rounds.play):
        play(plan, memory, 1.001 * falls, *rest)

    monkeypatch.setattr(rounds, "play", faulty)
    system = liquid({"A": (5, 5, 95, 0), "B": (9, 0, 100, 0)}, [("B", "A", 6)])
    options = {"behaviors": "fire-sales", "rng": 1, **ROUGH}
    with pytest.warns(aw.InputWarning, match="replayed on the agents gave another end"):
        risk = aw.estimate_risk(system, **options)
    assert (risk.engine, risk.mean) == (
        "agents",
        aw.estimate_risk(system, engine="agents", **options).mean,
    )


@pytest.mark.parametrize("command", ["rank", "reverse"])
def test_stress_tests_agree_on_both(anwser, command):
    fast, slow = (
        anwser(command, "fire-sales", "--json", *flags).json
        for flags in ([], ["--engine", "agents"])
    )
    assert (fast["engine"], slow["engine"]) == ("arrays", "agents")
    rows = "banks" if command == "rank" else "falls"
    assert fast[rows] == [pytest.approx(row) for row in slow[rows]]


TRAPS = {  # `start`, and an amount to pay in each of the first rounds
    "live prices": ("self.p = self.model.market.prices", "self.p['x']"),
    "live holdings": ("self.h = self.banks[0].holdings", "bank.sell(5) or self.h['x'] / 50"),
    "is False": ("self.d = dict.fromkeys(self.banks, False)", "self.d[bank] is False"),
    "names as keys": ("self.d = set()", "self.d.add(bank.name) or sum(n == 'b0' for n in self.d)"),
    "both as keys": ("self.d = dict.fromkeys(self.banks, 1)", "bank.name in self.d"),
    "two names": ("self.d = self.e = set()", "self.d.add(bank) or bank in self.e"),
    "a dict's order": ("self.d = {b: b.cash for b in self.banks[::-1]}", "0"),
    "nobody fails": ("pass", "bool(self.model.fail)"),
    "equal lists": ("self.kinds = ['fund']", "self.kinds == ['fund']"),
    "no lenders": ("pass", "bank.lenders == {}"),
    "infinity": ("pass", "min((1e999 for b in bank.lenders), default=0) > 1"),
    "no banks": ("self.banks = []", "sum(1 for b in self.banks) / 9"),
    "a horizon": ("self.model.max_rounds = 1", "1"),
    "a lambda": ("self.f = lambda x: x / 2", "self.f(1)"),
    "a hidden bank": ("pass", "bank == self.first"),
    "a hidden number": ("pass", "self.model.round == self.one"),
    "books in a price": ("self.depth = 1", "bank.sell(5) or 0"),
}
MORE = {
    "a hidden bank": """
    @__import__("functools").cached_property
    def first(self):
        return self.banks[0]""",
    "a hidden number": """
    @__import__("functools").cached_property
    def one(self):
        return 1""",
    "a dict's order": """
    def report(self):
        for bank in self.d:
            return {"last": bank.capital}
        return {"last": 0}""",
    "books in a price": """
    def price_factor(self, asset, sold):
        return 1 - sold / (sold + sum(bank.total_assets for bank in self.banks))""",
}


@pytest.mark.parametrize("trap", TRAPS)
def test_a_stand_in_is_exact_or_refuses(trap):
    start, amount = TRAPS[trap]
    code = f"""class Trap(aw.Behavior):
    def start(self): {start}
    def react(self, bank):
        if self.model.round < 3: bank.pay({amount})
"""
    code += MORE.get(trap, "")
    exec(code, names := {"aw": aw, "__name__": "trap"})
    for seed in range(1, 5):
        try:
            assert_alike(random_system(seed), seed, behaviors=[names["Trap"]()])
        except Unsupported:
            assert trap not in ("infinity", "a lambda")


def test_a_behavior_that_is_off_reports_nothing(anwser):
    vary = "sweep", "bailout", "--vary", "behaviors.bailout=false,true", "--fixed"
    off, on = anwser(*vary, "--json").json["cells"]
    assert (off["bailout.cost"], off["bailout.cost_stderr"]) == (None, None)
    assert on["bailout.cost"] > 0
    assert "nan" not in anwser(*vary).out
