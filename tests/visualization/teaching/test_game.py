"""Each level's insight, proved by playing every plan of its kind, and the game's rules."""

import itertools

import pytest
from playwright.sync_api import expect

import anwser_abm as aw
from anwser_abm.visualization.app.classroom import Classroom
from anwser_abm.visualization.teaching import game
from anwser_abm.visualization.teaching.levels import Level, score
from anwser_abm.visualization.teaching.search import best_plan

from ...systems import ROOT
from ...test_docs import blocks

LEVELS = Level.built_in()


def move(verb, bank, round=1, **arguments):
    return {"round": round, "verb": verb, "bank": bank} | arguments


def outcome(name, *moves):
    """Failures and public cost. The failures come from the public interface, as a check."""
    level = LEVELS[name]
    plan = level.plan(moves)
    crisis = level.base.replace({"timeline": list(moves)}).run()
    assert level.model(plan).run().rounds == crisis.rounds
    return score(plan, crisis)[:2]


def best(name):
    return outcome(name, *(event._settings() for event in best_plan(LEVELS[name])))


def banks(name):
    return LEVELS[name].start.system.banks[1:]


def test_no_bank_of_a_level_has_negative_deposits():
    assert all(level.start.crisis.history["deposits"].min() >= 0 for level in LEVELS.values())


def test_the_biggest_bank_is_not_the_one_to_save():
    system = LEVELS["one-rescue"].start.system
    assert system.banks[system.total_assets.argmax()] == "Giant Savings"
    results = {
        (bank, amount): outcome("one-rescue", move("receive_capital", bank, amount=amount))
        for bank, amount in itertools.product(banks("one-rescue"), range(1, 11))
    }
    assert min(results, key=results.get) == ("Hub Clearing", 7)
    assert best("one-rescue") == results["Hub Clearing", 7] == (2, 7)
    assert (results["Giant Savings", 8], outcome("one-rescue")) == ((7, 8), (8, 0))


@pytest.mark.filterwarnings("ignore:.*only as data")
def test_a_loan_cures_a_lack_of_cash_and_not_insolvency():
    meadow = move("borrow", "Meadow", amount=20)
    for amount in range(1, 21):
        loan = move("borrow", "Harbour", amount=amount)
        assert outcome("cash-or-capital", meadow, loan) == (4, amount)
    assert outcome("cash-or-capital", move("borrow", "Harbour", amount=40)) == (7, 40)
    capital = move("receive_capital", "Harbour", amount=12)
    assert best("cash-or-capital") == outcome("cash-or-capital", meadow, capital) == (1, 12)


def test_a_firebreak_is_the_only_rescue_within_the_budget():
    results = {
        bank: outcome("firebreak", move("receive_capital", bank, amount=6))[0]
        for bank in banks("firebreak")
    }
    assert results["Tinder"] == results["Kindling"] == outcome("firebreak")[0] == 9
    assert [bank for bank, failures in results.items() if failures < 7] == ["Bridge"]
    assert best("firebreak") == (3, 4)


def test_a_bail_in_moves_the_loss():
    def bail_in(lender, amount):
        return move("write_down", "Keystone", lender=lender, amount=amount)

    assert min(outcome("bail-in", bail_in("Reed", amount))[0] for amount in range(1, 41)) == 4
    assert best("bail-in") == outcome("bail-in", bail_in("Oak", 9)) == (1, 0)
    crisis = LEVELS["bail-in"].base.replace({"timeline": [bail_in("Oak", 9)]}).run()
    assert (crisis.equity["Keystone"], crisis.equity["Oak"]) == (8 - 17 + 9, 15 - 9)


def test_a_bail_in_beyond_the_hole_is_no_match():
    def end(amount):
        bail_in = move("write_down", "Keystone", lender="Oak", amount=amount)
        state = game.state(LEVELS["bail-in"], [bail_in], 100)
        return state["results"][0]["borne"], state["solved"], state["verdict"]

    assert end(9) == (9, True, "✓ You matched the best plan found.")
    assert end(15) == (15, False, "The same can be done at less cost to other banks.")


def own_level(**keys):
    """Weak fails in round 1, short of 4, and takes Lender with it in round 2."""
    banks = "bank,capital,external_assets\nSpark,3,90\nWeak,6,90\nLender,3,90\nRich,30,90"
    loans = "lender,borrower,amount\nWeak,Spark,10\nLender,Weak,20"
    scenario = {"fail": ["Spark"], "tables": {"banks": banks, "loans": loans}}
    return Level(title="Mine", scenario=scenario, **keys)


def test_a_bank_that_is_taken_over_fails_with_its_buyer():
    state = game.state(own_level(tools=["merger"]), [move("absorb", "Lender", other="Weak")], 100)
    assert [(one["failures"], one["borne"]) for one in state["results"]] == [(3, 4), (3, 0), (1, 4)]


def test_of_two_equal_costs_the_public_one_is_worse():
    state = game.state(own_level(budget=9), [move("receive_capital", "Weak", amount=4)], 100)
    assert state["verdict"] == "The same can be done with less public money."
    assert state["results"][2]["moves"] == ["Round 1: Have Rich take over Weak"]


def test_a_merger_needs_a_partner_with_capital_to_spare():
    results = {
        buyer: outcome("merger", move("absorb", buyer, other="Drifter"))[0]
        for buyer in banks("merger")[1:]
    }
    assert [buyer for buyer, failures in results.items() if failures == 1] == ["Anchor"]
    assert results["Titan"] > outcome("merger")[0] > best("merger")[0] == 1


@pytest.mark.parametrize(
    ("name", "moves", "refusal"),
    [
        ("one-rescue", [move("receive_capital", "Ash", amount=11)], "budget is 10"),
        ("one-rescue", [move("borrow", "Ash", amount=1)], "one bank's capital"),
        ("one-rescue", [move("receive_capital", ["Ash", "Fir"], amount=9)], "one bank's"),
        ("one-rescue", [move("receive_capital", "Ash", amount=1)] * 2, "allows 1 move"),
        ("one-rescue", [move("receive_capital", "Ash", 0, amount=1)], "rounds 1 to"),
        ("one-rescue", [move("receive_capital", "Spark", amount=1)], "Spark is gone"),
        ("one-rescue", [move("receive_capital", "Asch", amount=1)], "did you mean 'Ash'"),
        ("bail-in", [move("write_down", "Keystone", amount=9)], "Depositors are protected"),
        ("bail-in", [move("write_down", "Keystone", lender="Oak", amount=21)], "at most that"),
        ("bail-in", [move("write_down", "Oak", lender="Spark", amount=1)], "Spark is gone"),
        ("merger", [move("absorb", "Drifter", other="Anchor")], "Drifter is itself about to fail"),
        ("merger", [move("absorb", "Ash", other="Anchor")], "Anchor is not about to fail"),
        ("merger", "nonsense", "list of events"),
    ],
)
def test_a_move_against_the_rules(name, moves, refusal):
    for round in (0, 100):  # running to the end is no way around a rule
        with pytest.raises(aw.InputError, match=refusal):
            game.state(LEVELS[name], moves, round)


def test_the_player_sees_what_is_coming_and_not_how_it_ends():
    state = game.state(LEVELS["firebreak"], [], 1)
    assert state["replay"]["banks"]["failureRound"] == [0, 1] + [None] * 7
    assert {bank["name"]: bank["coming"] for bank in state["banks"] if bank["coming"]} == {
        "Kindling": 25
    }
    assert "results" not in state


def test_a_teachers_own_level(tmp_path):
    _, text = blocks(ROOT / "docs" / "teaching.md", "toml")
    (file := tmp_path / "mine.toml").write_text(text, "utf-8")
    level = Classroom.open(aw.read_scenario(), levels=[file]).levels["own-mine"]
    _, nothing, found = game.state(level, [], 100)["results"]
    assert found["failures"] < nothing["failures"]
    file.write_text(text.replace("0.085", "0.01"), "utf-8")
    with pytest.raises(aw.InputError, match=r"mine\.toml: No bank fails in round 1 or later"):
        Classroom.open(aw.read_scenario(), levels=[file])


def test_a_game_by_clicks_is_a_link_a_file_and_a_replay(visit, tmp_path):
    visitor = visit(link="#game")
    visitor.page.get_by_text("The long fuse").click()
    visitor.find(".outlook").wait_for()
    visitor.set("Amount", 7)
    visitor.press("Make the move")
    assert "budget is 6" in visitor.text(".problem")
    visitor.press("Move and run to the end")
    assert "budget is 6" in visitor.text(".problem")
    visitor.set("Amount", "")
    visitor.press("Run to the end")
    assert visitor.text(".scrolling .verdict") == "More banks can be saved."
    visitor.press("Go back to round 2")
    assert visitor.text(".danger").split() == ["Bridge", "12", "16", "–"]
    visitor.set("Bank to help", "Bridge")
    visitor.set("Amount", 4)
    visitor.press("Make the move")
    visitor.press("Take back: Give Bridge capital of 4")
    visitor.set("Amount", 4)
    visitor.press("Move and play")
    rows = [["You", "3", "4"], ["Doing nothing", "9", "0"], ["Best plan found", "3", "4"]]
    for seen in (visitor, visit(link="#" + visitor.page.url.partition("#")[2])):
        expect(seen.find(".scrolling .verdict")).to_contain_text("matched")
        assert [row.split("\t") for row in seen.find(".outlook tr").all_inner_texts()[1:]] == rows
    visitor.press("Share")
    assert aw.read_scenario(visitor.download("Scenario (TOML)", tmp_path)).run().final == 3
    assert "Bridge gets 4" in visitor.download("Replay as one web page", tmp_path).read_text(
        "utf-8"
    )
