"""The lab's state, with no page."""

import time
from pathlib import Path

import pytest

import anwser_abm as aw
from anwser_abm.base.parameters import options
from anwser_abm.visualization.lab import takeaway
from anwser_abm.visualization.lab.bench import Bench

GIFT = """import anwser_abm as aw
class Gift(aw.Behavior):
    size: float = aw.parameter(5.0, "", ge=0, le=100)
    def react(self, bank):
        if self.model.round == 1 and bank.name == "Birch Trust":
            bank.receive_capital(self.size)
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known = dict(options(aw.Behavior))
    Path("idea.py").write_text(GIFT)
    bench = Bench(aw.read_scenario, [Path("idea.py")])
    bench.estimate, bench.background.work_on = bench.background.work_on, lambda *_: False
    yield bench
    bench.background.stop()
    options(aw.Behavior).clear()
    options(aw.Behavior).update(known)


def do(bench, action=None, *arguments, times=1):
    for _ in range(times if action else 0):
        action(*arguments)
    bench.tick(lambda _: None)


def save(bench, text):
    Path("idea.py").write_text(text)
    do(bench)


def gifts(model):
    return model.so_far().journal.query("action == 'receive-capital'")["amount"].tolist()


def test_an_edit_keeps_the_round_and_the_controls(bench):
    do(bench, bench.step, times=3)
    do(bench, bench.set, "behaviors.gift.size", 40)
    save(bench, GIFT.replace("(self.size)", "(2 * self.size)"))
    assert (bench.run.round, gifts(bench.run.model)) == (2, [80])
    plain = aw.read_scenario().run().by_round["failures"][2]
    assert (bench.run.model.failures, bench.run.models["Without"].failures) == (2, plain)


def test_parameters_and_classes_come_and_go(bench):
    do(bench, bench.set, "behaviors.gift.size", 40)
    do(bench, bench.step, times=2)
    save(bench, GIFT.replace("size", "amount"))
    assert (bench.idle, gifts(bench.run.model)) == (["behaviors.gift.size"], [5])
    save(bench, GIFT.replace("Gift", "Grant"))
    assert (bench.run.own, "gift" in options(aw.Behavior)) == (["grant"], False)
    save(bench, "")
    assert (bench.run.own, bench.problem) == ([], "")
    save(bench, GIFT)
    assert (bench.idle, gifts(bench.run.model)) == ([], [40])


def test_a_behavior_that_was_chosen_stays_on_through_a_rename(bench):
    other = "class Other(aw.Behavior): pass\n"
    save(bench, GIFT + other)
    chosen = Bench(aw.read_scenario, [Path("idea.py")], changes={"behaviors.gift.size": 3})
    chosen.background.work_on = lambda *_: False
    assert (chosen.run.own, chosen.run.scenario.behaviors["gift"].size) == (["gift"], 3)
    for old, new, own in (("size", "amount", "gift"), ("Gift", "Grant", "grant")):
        save(chosen, GIFT.replace(old, new) + other)
        assert (chosen.run.own, chosen.idle) == ([own], ["behaviors.gift.size"])
    for _ in range(2):
        do(chosen, chosen.set, "behaviors.grant.size", 40)
        do(chosen, chosen.restore)
        assert (chosen.run.scenario.behaviors["grant"].size, chosen.idle) == (5, [])


def test_a_saved_scenario_decides_the_behaviors_and_the_shock(bench):
    save(bench, GIFT + "class Big(Gift): pass\n")
    (file := Path("mine.toml")).write_text("[behaviors.gift]\n")
    lab = Bench(lambda: aw.read_scenario(file), [Path("idea.py")], watched=[file])
    lab.background.work_on = lambda *_: False
    do(lab, lab.set, "system.capital_ratio", 0.06)  # which pins the drawn shock
    assert lab.run.own == ["gift"]
    file.write_text("shock.bonds = 0.5\n[behaviors.big]\n")
    do(lab)
    assert (lab.run.own, lab.run.shock["bonds"]) == (["big"], 0.5)
    assert lab.run.scenario.system.capital_ratio == 0.06


def test_an_edited_table_is_played_and_its_old_estimate_forgotten(bench):
    (table := Path("banks.csv")).write_text("bank,capital,external_assets\nA,4,100\n")
    lab = Bench(lambda: aw.Scenario().replace({"tables.banks": "banks.csv", "shock.external": 0.1}))
    do(lab, lab.step)
    lab.background.latest = "an estimate"
    do(lab)
    assert (lab.run.model.failures, lab.background.latest) == (1, "an estimate")
    table.write_text("bank,capital,external_assets\nA,40,100\n")
    do(lab)
    assert (lab.run.model.failures, lab.background.latest) == (0, None)


@pytest.mark.parametrize(
    ("mistake", "told"),
    [
        ("(self.size", "idea.py, line 6: '(' was never closed"),
        ("(self.sise)", "idea.py, line 6, Gift.react for Birch Trust in round 1: AttributeError"),
        ("(self.size)\nraise SystemExit", "SystemExit"),
    ],
)
def test_an_error_stands_beside_the_last_good_run(bench, mistake, told):
    do(bench, bench.step, times=2)
    save(bench, GIFT.replace("(self.size)", mistake))
    do(bench, bench.step)
    assert bench.problem.startswith(told)
    assert (bench.run.round, gifts(bench.run.model)) == (2, [5])
    save(bench, GIFT)
    assert (bench.problem, bench.run.round) == ("", 2)


def test_an_error_in_a_later_round_leaves_the_round_before(bench):
    save(bench, GIFT.replace("(self.size)", "(1 / 0)"))
    do(bench, bench.step, times=2)
    assert "ZeroDivisionError" in bench.problem
    assert bench.run.model.round == 0


def test_a_refused_control_or_verb_changes_nothing(bench):
    shock = bench.run.shock
    do(bench, bench.set, "system.capital_ratio", 0.09)
    do(bench, bench.set, "behaviors.gift.size", 500)
    assert "at most 100" in bench.problem
    do(bench, bench.act, {"bank": "Alder Bank", "verb": "call_loan", "borrower": "Aspen Credit"})
    assert bench.refusal.startswith("Alder Bank has no loan to")
    assert (bench.run.shock, bench.events, bench.wished) == (shock, [], {})
    assert bench.run.scenario.system.capital_ratio == 0.09
    do(bench, bench.step)
    assert bench.refusal == ""


def test_what_is_taken_away_repeats_the_screen(bench, capsys):
    do(bench, bench.step)
    do(bench, bench.act, {"bank": "Quince Credit", "verb": "receive_capital", "amount": "30"})
    do(bench, bench.step)
    assert gifts(bench.run.models["Without"]) == [30]
    deadline = time.monotonic() + 120
    while not (found := bench.background.latest) and time.monotonic() < deadline:
        bench.estimate(bench.run.scenario, bench.run.own, bench.events)
        time.sleep(0.05)
    Path("scenario.toml").write_text(takeaway.scenario_file(bench), "utf-8")
    with pytest.warns(aw.InputWarning, match="max_draws"):
        exec(takeaway.python(bench), names := {})
    for name, model in (("model", bench.run.model), ("twin", bench.run.models["Without"])):
        assert names[name].so_far().to_dict() == model.so_far().to_dict()
    assert (
        found.table.to_string(index=False, float_format="{:z.4g}".format) in capsys.readouterr().out
    )
    assert found.engine == "arrays"


@pytest.mark.filterwarnings("ignore:.*ComponentsView", "ignore::FutureWarning")
def test_mesas_renderer_draws_the_network():
    from mesa.visualization import SpaceRenderer
    from mesa.visualization.components import AgentPortrayalStyle

    model, drawn = aw.read_scenario().start(), []
    SpaceRenderer(model).render(lambda bank: drawn.append(bank) or AgentPortrayalStyle())
    assert drawn == list(model.banks.values())
    assert model.space.G.number_of_edges() == model.graph.to_undirected().number_of_edges()
    assert model.run().final == 16
