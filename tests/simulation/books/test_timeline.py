"""Events as data, and verbs used by hand."""

from pathlib import Path

import pytest

import anwser_abm as aw

from ...systems import liquid, run

BANKS = liquid({"A": (20, 30, 70, 0), "B": (8, 0, 100, 0)}, [("A", "B", 15)], country=["DE", "FR"])
SCENARIO = """
extends = "default"
shock = { bonds = 0.05 }

[[timeline]]
round = 2
bank = "Alder Bank"
verb = "pay"
amount = 10
to = "Birch Trust"

[[timeline]]
round = 4
shock = { bonds = 0.04 }
"""


def test_the_crisis_waits_for_its_events():
    crisis = run(BANKS, fall=0.05, timeline=[{"round": 3, "shock": {"bonds": 0.05}}])
    assert crisis.rounds == [[], [], [], ["B"], ["A"]]
    assert crisis.losses["intervention"] == pytest.approx(170 * 0.95 * 0.05)


def test_an_event_in_round_0_takes_the_place_of_a_drawn_shock():
    event = {"round": 0, "bank": {"country": "FR"}, "verb": "revalue", "change": -9}
    crisis = aw.ContagionModel(BANKS, timeline=[event]).run()
    assert (crisis.shock, crisis.rounds, crisis.equity["A"]) == ({"bonds": 0}, [["B"]], 5)


def test_a_verb_by_hand_wakes_a_settled_model_and_is_as_an_event():
    model = aw.ContagionModel(BANKS, shock={"bonds": 0.05}, behaviors="bailout")
    before = model.run()
    assert not model.running
    model.banks["B"].pay(30, to=model.banks["A"])
    assert model.running
    after = model.run()
    event = {"round": 1, "bank": "B", "verb": "pay", "amount": 30, "to": "A"}
    assert after.to_dict() == run(BANKS, "bailout", 0.05, timeline=[event]).to_dict()
    assert (before.final, len(before.by_round), after.final) == (0, 1, 1)
    assert after.compare().table["final"].tolist() == [1, 1]  # it is played again with the payment


def test_a_timeline_travels_with_its_result(anwser):
    Path("s.toml").write_text(SCENARIO)
    first = anwser("run", "s.toml", "--json", "--out", "out").json
    assert first["prices"]["bonds"] == pytest.approx(0.95 * 0.96)
    assert anwser("run", "out/scenario.toml", "--json").json["equity"] == first["equity"]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"shock": {"bonds": 0.1}}, "round"),
        ({"round": 1}, "needs a `shock`"),
        ({"round": 1, "bank": "A", "verb": "pya"}, "did you mean 'pay'"),
        ({"round": 1, "bank": "A", "verb": "remove"}, "no verb"),
        ({"round": 1, "bank": "A", "verb": "lend", "amount": 1}, "needs 'borrower'"),
        ({"round": 1, "bank": "A", "verb": "sell", "amount": 1, "to": "B"}, "sell has no 'to'"),
        ({"round": 9, "fail": ["Z"]}, "no bank 'Z'"),
        ({"round": 9, "shock": {"bond": 0.1}}, "did you mean 'bonds'"),
        ({"round": 2, "bank": "B", "verb": "call_loan", "borrower": "A"}, "In round 2 of the"),
    ],
)
def test_mistakes(event, message):
    with pytest.raises(aw.InputError, match=message):
        run(BANKS, timeline=[event])


def test_what_does_not_happen_is_noted():
    gift = {"round": 1, "bank": "B", "verb": "receive_capital", "amount": 5}
    (note,) = run(BANKS, fail="B", timeline=[gift]).notes
    assert note.startswith("Nothing came of receive_capital for B in round 1")
    assert "before the event of round 1" in run(BANKS, timeline=[gift], max_rounds=0).notes[0]


def test_a_filter_may_match_the_receiver():
    levy = {"round": 0, "bank": {"capital": {"above": 0}}, "verb": "pay", "amount": 1, "to": "B"}
    assert run(BANKS, timeline=[levy]).equity == {"A": 19, "B": 9}


@pytest.mark.parametrize(
    ("event", "answer"),
    [
        ({"bank": "B", "verb": "revalue", "change": -9}, "bailout"),
        ({"bank": "B", "verb": "pay", "amount": 9}, "bailout"),
        ({"bank": "A", "verb": "write_down", "amount": 15, "lender": "B"}, "bailout"),
        ({"bank": "B", "verb": "pay_out", "amount": 20}, "lender-of-last-resort"),
    ],
)
def test_a_behavior_can_answer_an_event_unless_it_is_late(event, answer):
    system = liquid({"A": (20, 30, 70, 0), "B": (8, 9, 0, 91)}, [("B", "A", 15)])
    behaviors = {answer: {"budget": 1} if answer == "bailout" else {}}
    for late in (False, True):
        crisis = run(system, behaviors, timeline=[event | {"round": 1, "late": late}])
        assert crisis.rounds == ([[], ["B"]] if late else [[]])
