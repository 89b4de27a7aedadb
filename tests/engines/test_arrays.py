"""Behaviors in bulk give what they give on the agents, or else they are played on the agents."""

import contextlib
import math
import pickle
import random
import re
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.engines import choice
from anwser_abm.engines.arrays import rounds
from anwser_abm.engines.choice import Engines
from anwser_abm.engines.compiler.building import Unsupported
from anwser_abm.engines.outcome import Crises
from anwser_abm.studies import checkpoint
from anwser_abm.studies.study import Study

from ..systems import IN_BULK, examples, liquid, mixes_of, random_system, rules, seeds, systems
from .both import assert_alike, behavior, defined
from .programs import written

ROUGH = {"precision": 0.2, "fixed": True, "workers": 1}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@examples(25)
@given(systems, seeds, rules, st.sampled_from([0, 0, 0.02]), mixes_of(IN_BULK))
def test_our_behaviors_bank_by_bank(system, seed, rule, minimum, mix):
    contagion = {"rule": rule, "minimum_capital_ratio": minimum}
    assert_alike(system, seed, contagion=contagion, behaviors=mix)


@pytest.mark.parametrize("seed", range(24))
def test_generated_behaviors_and_rules_bank_by_bank(seed):
    own, rule = written(seed)
    behaviors = [own] + ["fire-sales"] * (seed % 4 == 0)
    contagion = rule if seed % 2 else "shortfall"
    assert_alike(random_system(seed), seed, contagion=contagion, behaviors=behaviors)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(24, 44))
def test_those_from_just_outside_the_grammar_are_equal_or_refused(seed):
    with contextlib.suppress(Unsupported):
        assert_alike(random_system(seed), seed, True, behaviors=[written(seed, strays=True)[0]])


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
        ("bank.sell(random.random())", 9, "draw from self.rng"),
        ("SEEN.append(1)", 9, "keep all state on self"),
        ("x = 1\nprint(x)", 10, "give the number in `report`"),
        ("with open('log.txt', 'w'):\n    pass", 9, "`with open("),
        ("for other in bank.lenders:\n    bank.absorb(other)", 10, "no rewriting"),
    ],
)
def test_what_cannot_run_in_bulk_is_named_by_its_line(anwser, body, line, fix):
    done = anwser("risk", *plugin(body), "--engine", "arrays")
    assert done.code == 2
    assert f"mine.py, line {line}" in done.err
    assert fix in done.err


SMALL = ["--set", "system.banks=6", "--set", "system.names=[]", "--set", "network.degree=2"]


def test_a_note_has_all_obstacles_and_first_those_for_good(anwser):
    body = "if random.random() < 2:\n    SEEN.append(1)"
    body += "\nif bank is not self.banks[0]:\n    bank.absorb(self.banks[id(bank) * 0])"
    done = anwser("risk", *plugin(body), *SMALL)
    assert done.json["engine"] == "agents"
    lines = re.findall(r"line (\d+): mine (\w+)", done.err)
    assert lines == [("12", "uses"), ("9", "draws"), ("10", "changes"), ("12", "calls")]


def test_code_that_often_gives_up_is_named_too(anwser):
    done = anwser("risk", *plugin("bank.sell(round(2.675 + 0 * bank.cash, 2))"), *SMALL)
    assert re.search(r"mine.py, line 9: \d+% of the first crises", done.err)


SALE = "import anwser_abm as aw\nclass Sale(aw.Behavior):\n    def react(self, bank):\n"
SALE += "        bank.pay(AMOUNT * math.exp(-self.model.round) * (self.model.round < 2))\n"


def test_with_no_source_the_agents_play_even_if_arrays_are_asked_for():
    exec(SALE, names := {"AMOUNT": 1, "math": math, "__name__": "typed"})
    with pytest.warns(aw.InputWarning, match="no source for `react`"):
        assert (
            aw.rank(random_system(1), behaviors=names["Sale"], engine="arrays").engine == "agents"
        )


def test_nor_do_they_raise_for_a_number_that_the_last_release_took():
    with pytest.warns(aw.InputWarning, match="float32"):
        found = aw.rank(
            random_system(1),
            behaviors=behavior("x = self.k * e", "self.k = np.float32(2)"),
            engine="arrays",
        )
    assert found.engine == "agents"


def test_a_file_that_was_edited_is_not_taken_for_the_code_that_runs():
    helper = "def amount(bank):\n    return bank.equity / {}\n"
    Path("edited.py").write_text(helper.format(9))
    amount = runpy.run_path("edited.py")["amount"]
    Path("edited.py").write_text(helper.format(10))

    class Payer(aw.Behavior):
        def react(self, bank):
            bank.pay(max(amount(bank), 0) * (self.model.round < 1))

    with pytest.warns(aw.InputWarning, match="no source for `amount`"):
        assert aw.rank(random_system(1), behaviors=Payer()).engine == "agents"


def test_a_notebook_s_cell_runs_in_bulk_here_and_where_it_is_sent():
    script = f"""
import cloudpickle, linecache, IPython, anwser_abm as aw
shell = IPython.InteractiveShell.instance()
shell.run_cell("import math\\nAMOUNT = 1\\n" + {SALE!r}, store_history=True)
sale, system = shell.user_ns["Sale"](), aw.generate_system(5, network="ring", rng=1)
print(aw.rank(system, behaviors=sale).engine)
open("sale.pickle", "wb").write(cloudpickle.dumps((sale, system)))
"""
    here = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    sale, system = pickle.loads(Path("sale.pickle").read_bytes())
    assert (here.stdout.strip(), aw.rank(system, behaviors=sale).engine) == ("arrays", "arrays")


def test_a_global_that_start_sets_is_read_anew_for_each_system():
    source = """
class Largest(aw.Behavior):
    def start(self):
        global MOST
        MOST = max(bank.capital for bank in self.banks)
    def report(self):
        return {"most": MOST}
"""
    engines = Engines(aw.Scenario(behaviors=[defined(source)["Largest"]()]))
    for system in (
        aw.generate_system(5, network="ring", capital_ratio=x, rng=1) for x in (0.05, 0.1)
    ):
        outcome, _ = engines.on(system).attempt(
            system.holdings, Crises.of(engines.scenario, 5, np.zeros((1, 2)), False), True
        )
        assert outcome.reports["largest.most"] == system.capital.max()


def test_a_table_of_contracts_and_a_timeline():
    class Guarantees(aw.Behavior):
        deals: aw.Table = aw.Table.of(giver=aw.Bank, taker=aw.Bank, amount=float)

        def start(self):
            self.left = {deal: deal.amount for deal in self.deals}

        def react(self, bank):
            for deal in self.deals.where(taker=bank, kind="firm") if bank.equity < 5 else ():
                deal.giver.pay(self.left[deal], to=deal["taker"])
                self.left[deal] = 0

    deals = [
        {"giver": f"b{n}", "taker": f"b{(3 * n + 1) % 7}", "amount": n, "kind": kind}
        for n, kind in zip((0, 1, 2, 4, 5), ["firm", "firm", "soft", "firm", "firm"], strict=True)
    ]
    timeline = [
        {"round": 0, "bank": ["b1", "b2"], "verb": "pay", "amount": 4, "to": "b2"},
        {"round": 1, "shock": {"x": 0.03}, "fail": ["b3"], "late": True},
        {"round": 1, "bank": {"kind": "fund"}, "verb": "sell", "amount": 9, "asset": "x"},
        {"round": 2, "bank": "b1", "verb": "write_down", "amount": 1, "lender": "b2"},
        {"round": 4, "bank": "b4", "verb": "revalue", "change": -6},
        {"round": 9, "bank": "b5", "verb": "fail", "reason": "fraud"},
    ]
    for seed in (1, 2, 4, 7):
        behaviors = [Guarantees(deals=deals), "bailout", "fire-sales"]
        assert_alike(random_system(seed), seed, behaviors=behaviors, timeline=timeline)


DICE = np.random.default_rng(0)


def toss():
    return DICE.uniform() < 2


class Mood:
    def __init__(self):
        self.is_calm = DICE.uniform() < 2


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.uniform(0, 1) < 2,
        lambda: np.random.default_rng().uniform() < 2,
        toss,
        Mood,
        lambda: len(nx.gnp_random_graph(3, 0.5)),
    ],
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


@pytest.mark.parametrize("sound_calls", [0, 4])
def test_a_fault_in_the_arrays_is_caught_by_the_replay_however_late(monkeypatch, sound_calls):
    calls = []

    def faulty(plan, fresh, used, crises, *rest, play=rounds.play):
        calls.append(error := 0.001 * (len(calls) >= sound_calls))
        return play(plan, fresh, used, (crises[0] + error, *crises[1:]), *rest)

    monkeypatch.setattr(rounds, "play", faulty)
    system = liquid({"A": (5, 5, 95, 0), "B": (9, 0, 100, 0)}, [("B", "A", 6)])
    options = {"behaviors": "fire-sales", "rng": 1, **ROUGH, "precision": 0.02}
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


def test_a_checkpoint_remembers_that_the_arrays_were_wrong(monkeypatch):
    case = aw.Scenario(behaviors=["fire-sales"]), liquid({"A": (5, 5, 95, 0)})
    options = {"precision": 0.02, "workers": 1, "checkpoint": "kept.npz"}
    study = Study([case[0]], case[1], **options)
    monkeypatch.setattr(checkpoint, "_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_PATIENCE", 0)
    with monkeypatch.context() as patch, pytest.warns(aw.InputWarning, match="replayed"):  # noqa: PT031
        patch.setattr(choice, "_difference", lambda *_: "another end")
        steps = study.work()
        while study._jobs[0][0].cells.own.engines == ["arrays"]:
            next(steps)
    with pytest.warns(aw.InputWarning, match="Resuming|go on playing"):
        assert Study([case[0]], case[1], **options).run()[0].engine == "agents"


def test_a_sweep_compiles_our_behaviors_at_most_twice():
    system = random_system(1)
    engines = (
        Engines(aw.Scenario(behaviors=[aw.FireSales(price_impact=x / 99)])) for x in range(6)
    )
    programs = {one.on(system)._load(system.holdings)[0].program for one in engines}
    assert len(programs) <= 2


def test_a_behavior_that_is_off_reports_nothing(anwser):
    vary = "sweep", "bailout", "--vary", "behaviors.bailout=false,true", "--fixed"
    off, on = anwser(*vary, "--json").json["cells"]
    assert (off["bailout.cost"], off["bailout.cost_stderr"]) == (None, None)
    assert on["bailout.cost"] > 0
    assert "nan" not in anwser(*vary).out


@pytest.mark.parametrize("seed", range(12))
def test_new_loans_halts_and_repeats_agree(seed):
    body = """
other, asset = self.banks[(self.banks.index(bank) + 1) % len(self.banks)], "x"
bank.lend(other, self.rng.uniform(0, 6))
bank.lend(self.banks[0] if bank is not self.banks[0] else other, math.inf if e > 12 else 1)
bank.sell(self.rng.uniform(0, 9))
bank.buy(self.rng.uniform(0, 3))
if self.rng.random() < 0.1:
    model.market.halt(asset, int(self.rng.integers(0, 4)))
x = bank.unsold + sum(bank.lenders.values())"""
    more = """
repeat_intervene = True
def intervene(self):
    for bank in self.banks:
        if bank not in self.done and bank.capital_ratio < 0.05:
            self.done.add(bank)
            for lender in bank.lenders:
                bank.write_down(3, lender)"""
    own = behavior(body, "self.done = set()", more)
    assert_alike(random_system(seed), seed, behaviors=[own, "fire-sales", "funding-withdrawal"])
