import pytest

import anwser_abm as aw

from ..systems import liquid, run

CALL = [{"round": 0, "bank": "Caller", "verb": "call_loan", "borrower": "Short", "amount": 12}]
BANKS = {"Caller": (20, 0, 0, 80), "Short": (8, 2, 0, 98), "Rich": (24, 30, 0, 70)}
BANKS |= {"Modest": (40, 3, 0, 97), "Weak": (3, 50, 0, 50)}
SYSTEM = liquid(BANKS, [("Caller", "Short", 20)])


def loans(**keys):
    crisis = run(SYSTEM, {"refinancing": keys}, timeline=CALL)
    lent = crisis.journal.query("action == 'lend'").groupby("bank")["amount"].sum()
    assert crisis.reports["refinancing.lent"] == pytest.approx(lent.sum())
    return lent.to_dict(), crisis.reasons


def test_healthy_banks_replace_a_called_loan_within_their_limits():
    assert run(SYSTEM, timeline=CALL).reasons == {"Short": "illiquid"}
    assert loans(limit=1) == ({"Rich": 10}, {})
    assert loans(limit=0.3) == (pytest.approx({"Rich": 7.2, "Modest": 2.8}), {})
    assert loans() == ({"Rich": 6, "Modest": 3}, {"Short": "illiquid"})
    assert loans(limit=1, healthy_ratio=0.03) == ({"Weak": 3, "Rich": 7}, {})


def test_nobody_lends_to_a_weak_borrower():
    assert loans(limit=1, borrower_ratio=0.09) == ({}, {"Short": "illiquid"})


def test_its_scenario_and_the_case_in_which_it_does_harm():
    scenario = aw.read_scenario("refinancing")
    assert len(scenario.run().compare().saved["refinancing"]) == 12
    assert scenario.replace({"fail": ["Alder Bank"]}).run().compare().caused["refinancing"]
