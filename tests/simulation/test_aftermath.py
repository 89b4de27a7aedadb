"""The system after a crisis."""

import numpy as np
import pytest
from hypothesis import given

import anwser_abm as aw

from ..systems import examples, liquid, mixes, run, shocked

# A fails. B had lent it 10, and C had borrowed 6 from it and 4 from B.
SYSTEM = liquid(
    {"A": (5, 0, 94, 0), "B": (20, 1, 50, 35), "C": (10, 0, 0, 100)},
    [("B", "A", 10), ("A", "C", 6), ("B", "C", 4)],
    country=["DE", "FR", "IT"],
).replace(loan_data={"term": [1, 2, 3]})
RULE = {"rule": "fixed-recovery", "recovery": 0.4}


def test_failed_banks_are_closed():
    after = run(SYSTEM, fall=0.1, rule=RULE).system_after()
    banks, loans, holdings = after.to_pandas()
    assert banks.set_index("bank").loc["B"].to_dict() == {
        **{"capital": 9, "external_assets": 85, "cash": 5, "interbank_assets": 4},
        **{"interbank_liabilities": 0, "deposits": 80, "country": "FR"},
    }
    assert (after.banks, after.deposits[1], holdings["bonds"].tolist()) == (("B", "C"), 86, [45, 0])
    assert loans.to_numpy().tolist() == [["B", "C", 4, 3]]


def test_or_reopened():
    after = run(SYSTEM, fall=0.1, rule=RULE).system_after(failed="reopened")
    assert after.amounts.tolist() == [6, 4, 4]
    assert after.capital == pytest.approx([0.05 * 90.6, 9, 10])
    spared = run(SYSTEM, fall=0.06).system_after(failed="reopened")  # B loses more than A lacked
    assert (spared.capital[0], spared.deposits[0]) == pytest.approx((5 - 5.64 + 10, 85))


def test_a_hidden_loss_is_booked_and_a_markdown_is_not():
    system = SYSTEM.replace(data={"worth": [94, 45, 0]})
    after = run(system, fall=0.02, at_cost={"bonds": "worth"}, rule="merton").system_after()
    assert after.capital == pytest.approx([5 - 1.88, 20 - 5.9, 10])
    assert after.data["worth"] == pytest.approx(after.holdings[:, 0])


def test_nothing_left_and_an_unknown_treatment():
    crisis = run(SYSTEM, fail=SYSTEM.banks)
    with pytest.raises(aw.InputError, match="reopened"):
        crisis.system_after()
    with pytest.raises(aw.InputError, match="did you mean 'reopened'"):
        crisis.system_after("reopen")


@examples(25)
@pytest.mark.filterwarnings("ignore::anwser_abm.InputWarning")
@given(shocked(), mixes)
def test_survivors_keep_their_equity_in_a_system_that_is_sound(case, behaviors):
    crisis = aw.ContagionModel(case[0], shock=case[1], behaviors=behaviors, max_rounds=100).run()
    for failed in ("closed", "reopened")[
        len(crisis.reasons | crisis.mergers) == len(crisis.equity) :
    ]:
        after = crisis.system_after(failed)
        aw.BankingSystem.from_pandas(*after.to_pandas())  # which checks it
        survivors = [bank for bank in after.banks if bank not in crisis.reasons]
        capital = after.capital[np.isin(after.banks, survivors)]
        if crisis.settled:
            assert capital == pytest.approx([crisis.equity[bank] for bank in survivors], abs=1e-7)
            assert aw.ContagionModel(after, shock={}).run().final == 0
