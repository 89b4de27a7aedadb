"""The room and its three activities, with no server."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.teaching.live import debrief, economy
from anwser_abm.visualization.teaching.live.room import MOST_SEATS, Room

from ....systems import ROOT

PLAIN = {"fetch": 60, "needs": False, "loans": False, "insured": False}


def token(n):
    return f"a token that is long enough {n}"


def seat(room, number):
    return [room.join(token(n)) for n in range(room.seated, room.seated + number)]


def press(room, name, **settings):
    room.command(room.step, name, settings)


def bank(capital, share, *borrowers):
    return {"capital": capital, "share": share, "borrowers": list(borrowers)}


def three_days(room, *leavers, **settings):
    press(room, "A run")
    press(room, "deal", **PLAIN | settings)
    for own in [*leavers, (), (), ()]:
        for one in own:
            room.choose(one, room.step, "withdraw")
        press(room, "close")
        if room.activity.is_over:
            break
        press(room, "next")
    return [room.activity.game.payoff(n) for n in range(room.seated)]


@pytest.mark.parametrize(
    ("leavers", "settings", "payoffs"),
    [
        ([(0, 1), (2, 3)], {"fetch": 35}, [100, 100, 75, 75] + [0] * 6),  # from MobLab's guide
        ([(0, 1), (2, 3)], {}, [100] * 4 + [150] * 6),
        ([range(6)], {}, [100] * 6 + [0] * 4),
        ([range(10)], {}, [60] * 10),
        ([(0, 1), (2, 3)], {"fetch": 35, "insured": True}, [100] * 10),
    ],
)
def test_what_depositors_get(room, leavers, settings, payoffs):
    seat(room, 10)
    assert three_days(room, *leavers, **settings) == pytest.approx(payoffs)
    assert pd.read_csv(io.StringIO(room.to_csv()))["payoff"].sum() == pytest.approx(sum(payoffs))
    assert room.phone(2)["figure"] == f"You get {payoffs[2]}"
    (queue,) = room.screen()["queues"]
    if not settings.get("insured"):
        assert queue["left"] + queue["stayed"] == pytest.approx(payoffs)


def test_a_run_on_one_bank_drains_the_next(room):
    seat(room, 20)
    seven = range(0, 14, 2)  # of the first bank, which can sell 600
    assert three_days(room, seven)[:2] == pytest.approx([600 / 7, 150])
    assert three_days(room, seven, loans=True)[:2] == pytest.approx([100, 150])
    assert room.activity.game.model.banks["Bank 2"].holdings_value == pytest.approx(600 - 200)


def test_banks_have_six_to_ten_depositors_and_needs_are_told(room):
    for seated in (0, 1, 10, 11, 13, 21, 57):
        seat(room, seated - room.seated)
        press(room, "A run")
        press(room, "deal", **PLAIN | {"needs": True})
        assert all(6 <= len(seats) <= 10 for seats in room.activity.game.of_bank.values())
    needy = [n for n in range(57) if len(room.phone(n)["answers"]) == 1]
    assert room.count()["asked"] == 57  # so the count does not tell need from fear
    press(room, "close")
    assert needy == sorted(room.activity.game.left) != []


def test_a_year_a_silent_player_and_a_late_one(room, tmp_path):
    seat(room, 2)
    press(room, "Run a bank")
    room.choose(0, room.step, bank(2, 100, 1, 9))
    room.choose(1, room.step, bank(3, 0, 2))
    press(room, "storm")
    (late,) = seat(room, 1)
    assert "figure" not in room.phone(late)
    press(room, "next", rule="A capital requirement")
    with pytest.raises(aw.InputError, match="no capital here"):
        room.choose(1, room.step, bank(3, 0, 2))
    room.choose(late, room.step, bank(12, 50, 3))
    press(room, "play")
    rows = pd.read_csv(io.StringIO(room.to_csv())).set_index(["step", "name"])
    shown = ["by", "capital", "share_in_best_asset", "lent_to"]
    assert rows.loc[(1, "Alder"), shown].tolist() == ["student", 2, 1, "Birch; Juniper"]
    assert rows.loc[(2, "Alder"), shown].tolist() == ["silent", 10, 1, "Birch; Juniper"]
    assert rows.xs("Cedar", level="name")["by"].tolist() == ["bot", "student"]

    for number, year in enumerate(room.years().values(), 1):
        (file := tmp_path / "year.toml").write_text(year.to_toml(), "utf-8")
        crisis, own = aw.read_scenario(file).run(), rows.loc[number]
        assert set(crisis.reasons) == set(own.index[own["failed"]])
        kept = (pd.Series(crisis.equity) + 4 + own["share_in_best_asset"]).where(~own["failed"], 0)
        assert (kept - 1.1 * own["capital"] - own["payoff"]).abs().max() < 1e-5


def test_a_phone_says_whom_it_brought_down_and_the_debrief_who_adds_risk(room):
    seat(room, 12)
    press(room, "Run a bank")
    for n in range(12):  # all are safe but Birch, to which Alder has lent all that it lends
        room.choose(n, room.step, bank(2, 100, 2) if n == 1 else bank(12, 50, (n + 1) % 12))
    year = None
    while not (year and year.failed[1] and year.crisis.initial == 1):
        if year:
            press(room, "next", rule="No rule")
        press(room, "storm")
        year = room.activity.years[-1]
    assert "failed in round 1" in room.phone(0)["lines"][1]
    assert any(
        note.startswith("Your failure helped to bring down Alder")
        for note in room.phone(1)["notes"]
    )
    found = debrief.odds(year.scenario, year.choices)
    added = debrief.risk_added(year, found.test)
    safe = economy.system_of(year.choices).replace(capital=np.r_[12, 100, [12] * 10])
    without = aw.play(safe, found.test.shocks).table["final"].mean()
    others = found.test.failed.drop(columns="Birch").sum(axis=1).mean()
    assert (added.argmax(), added[1]) == (1, pytest.approx(others - without, rel=0.1))


@pytest.mark.parametrize("rule", economy.RULES)
def test_a_phones_items_add_up_to_its_profit(room, rule):
    seat(room, 12)
    press(room, "Run a bank")
    press(room, "play")
    press(room, "next", rule=rule)
    for n in range(12):
        capital = max(2 + 2 * (n // 2), economy.least_capital(rule))
        room.choose(n, room.step, bank(capital, 100, (n + 1) % 12))
    press(room, "storm")
    for n, profit in enumerate(room.activity.years[-1].profits):
        items = [float(x.replace("−", "-")) for _, x in room.phone(n)["table"]]
        assert sum(items) == pytest.approx(profit, abs=0.05 * len(items))


def test_owners_pay_for_capital_that_a_behavior_demands(tmp_path):
    room = Room(Classroom.open(aw.read_scenario("capital-surcharge")), tmp_path / "room", seed=1)
    seat(room, 12)
    press(room, "Run a bank")
    press(room, "play")
    (year,) = room.activity.years
    assert year.crisis.system.capital.max() > 6
    assert not year.failed.any()
    gains = np.array(list(year.crisis.equity.values())) - year.crisis.system.capital
    assert year.profits == pytest.approx(gains + 4.5 - 0.1 * year.crisis.system.capital)
    room.close()


def test_the_debrief_shows_what_a_rescue_hides(room):
    press(room, "Run a bank")
    press(room, "play")
    press(room, "next", rule="A promised bailout")
    press(room, "play")
    free, rescued = (debrief.review(year).row for year in room.activity.years)
    assert rescued["crisis"] == free["cost"] == 0 < rescued["cost"]
    assert rescued["unaided"] == free["crisis"] == free["unaided"] > 0  # bots never change
    assert room.activity.label(0) == "Alder (bot)"


def test_a_scenario_that_does_not_fit_is_refused_at_once_and_one_that_does_is_named(tmp_path):
    with pytest.raises(aw.InputError, match=r"do not fit.*Dogwood Bank"):
        Room(Classroom.open(aw.read_scenario("credit-default-swaps")), tmp_path / "room")
    assert not any(tmp_path.iterdir())
    room = Room(Classroom.open(aw.read_scenario("fire-sales")), tmp_path / "room")
    seat(room, 1)
    press(room, "Run a bank")
    for view in (room.screen(), room.phone(0)):
        assert "At work in every year: fire sales." in view["lines"]
    room.close()


def test_a_new_class_keeps_the_key_and_sets_the_old_room_aside(room, classroom, tmp_path):
    seat(room, 2)
    three_days(room, [0])
    key, rehearsal = room.key, room.to_csv()
    assert [room.begin_anew().name for _ in range(2)] == ["class-1.jsonl", "class-2.jsonl"]
    assert (room.key, room.seated, room.activity, room.seat_of(token(0))) == (key, 0, None, None)
    with pytest.warns(aw.InputWarning, match="Resuming"):
        earlier = Room(classroom, tmp_path / "class-1.jsonl")
    assert earlier.to_csv() == rehearsal
    earlier.close()


def test_a_late_joiner_does_not_answer_for_a_bot_that_has_left(room):
    press(room, "A run")
    press(room, "deal", **PLAIN)
    press(room, "close")
    gone = set(room.activity.game.left)
    seat(room, 6)
    assert {n for n in range(6) if "next dealt" in room.phone(n)["lines"][0]} == gone != set()


def test_a_late_joiner_changes_no_other_phone(room):
    seat(room, 12)
    press(room, "Run a bank")
    before = room.phone(11)
    seat(room, 20)
    assert room.phone(11) == before
    press(room, "play")
    assert room.activity.years[0].system.deposits.min() > 0
    press(room, "next", rule="No rule")
    assert room.phone(11)["choice"] == before["choice"]


def test_votes_show_before_the_run(room):
    seat(room, 3)
    press(room, "Polls")
    press(room, "ask", question=room.screen()["settings"][0]["options"][4])
    for n, choice in enumerate([0, 1, 1]):
        room.choose(n, room.step, choice)
    assert [bar["votes"] for bar in room.screen()["bars"]] == [[], [], []]
    press(room, "votes")
    assert room.screen()["bars"] == [
        {"text": "A. Only Alder", "votes": [1], "isRight": False},
        {"text": "B. Three", "votes": [2], "isRight": False},
        {"text": "C. All five", "votes": [0], "isRight": False},
    ]
    press(room, "again")
    room.choose(2, room.step, 2)
    press(room, "votes")
    assert [bar["votes"] for bar in room.screen()["bars"]] == [[1, 1], [2, 1], [0, 1]]
    rows = pd.read_csv(io.StringIO(room.to_csv())).query("ballot == 2")
    assert rows["by"].tolist() == ["silent", "silent", "student"]
    assert "figure" not in room.phone(0)
    press(room, "run")
    assert [(room.phone(n)["figure"], room.phone(n)["isBad"]) for n in (0, 1)] == [
        ("Three", True),
        ("Three", False),
    ]


@pytest.mark.parametrize(
    "choice",
    [
        None,
        "stay",
        bank(1, 50, 1),
        bank(5.5, 50, 1),
        bank(True, 50, 1),
        bank(5, 50),
        bank(5, 50, 0),
        bank(5, 55, 1),
        bank(5, 50, [1]),
    ],
)
def test_a_choice_outside_the_rules_is_refused_and_not_kept(room, choice):
    seat(room, 1)
    press(room, "Run a bank")
    with pytest.raises(aw.InputError):
        room.choose(0, room.step, choice)
    assert room.count()["answered"] == 0


def test_limits_and_what_comes_late_or_twice(room, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    seat(room, MOST_SEATS)
    assert len({room.phone(n)["name"] for n in range(MOST_SEATS)}) == MOST_SEATS
    with pytest.raises(aw.InputError, match="nobody more"):
        seat(room, 1)
    press(room, "Run a bank")
    step = room.step
    for _ in range(100):
        room.choose(0, step, bank(5, 50, 1))
    with pytest.raises(aw.InputError, match="enough changes"):
        room.choose(0, step, bank(6, 50, 1))
    for _ in range(2):
        room.command(step, "play", {})
    with pytest.raises(aw.InputError, match="too late"):
        room.choose(1, step, bank(5, 50, 2))
    assert (len(room.years()), room.join(token(7))) == (1, 7)


def test_a_killed_room_resumes_and_a_foreign_file_is_left_alone(room, classroom, tmp_path):
    seat(room, 2)
    three_days(room, [0], needs=True)
    press(room, "Run a bank")
    press(room, "play")
    press(room, "next", rule="Fire sales")
    room.choose(1, room.step, bank(4, 70, 2))
    path = tmp_path / "class.jsonl"
    with pytest.raises(aw.InputError, match="Another class"):
        Room(classroom, path)
    room.close()
    path.write_bytes(path.read_bytes() + b'{"seat": 0, "cho')
    with pytest.warns(aw.InputWarning, match="Resuming"):
        again = Room(classroom, path)
    assert (again.key, again.to_csv(), again.screen()) == (room.key, room.to_csv(), room.screen())
    assert again.phone(again.seat_of(token(1))) == room.phone(1)
    assert token(1) not in path.read_text()
    again.close()
    for text in ("my notes", "a,b\n1,2\n", json.dumps({"room": 2}) + "\n", '{"room": Infinity}'):
        (other := tmp_path / f"{len(text)}.txt").write_text(text)
        with pytest.raises(aw.InputError, match=r"is no room|later version"):
            Room(classroom, other)
        assert other.read_text() == text


@pytest.mark.parametrize("ending", [b"\n", b""], ids=["as written", "with no last line end"])
def test_a_stored_room_opens(classroom, tmp_path, ending):
    stored = ROOT / "tests" / "stored" / "v3" / "room"
    text = (stored / "class.jsonl").read_bytes()
    (path := tmp_path / "class.jsonl").write_bytes(text.rstrip() + ending)
    with pytest.warns(aw.InputWarning, match="Resuming"):
        room = Room(classroom, path)
    room.close()
    assert path.read_bytes() == text
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(room.to_csv())), pd.read_csv(Path(stored, "choices.csv"))
    )
