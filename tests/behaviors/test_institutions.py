"""The behaviors that are built on the verbs with two legs, against answers found another way."""

import numpy as np
import pytest
from hypothesis import given

import anwser_abm as aw
from anwser_abm.behaviors.bank_run import BankRun
from anwser_abm.behaviors.credit_default_swaps import CreditDefaultSwaps
from anwser_abm.behaviors.margin_calls import MarginCalls
from anwser_abm.behaviors.redemptions import Redemptions
from anwser_abm.behaviors.resolution import Resolution

from ..systems import liquid, run, seeds, series, shocked

# A fall of 10% leaves W with equity of −5 and assets of 90. L has lent it 20, and S 10.
WEAK = liquid(
    {"W": (5, 0, 100, 0), "L": (30, 50, 0, 30), "S": (10, 50, 0, 40)},
    [("L", "W", 20), ("S", "W", 10)],
)


@pytest.mark.parametrize(
    ("tool", "equity"),
    [
        ("bail-in", [0, 30 - 5 * 20 / 43, 10 - 5 * 10 / 43]),  # 30 of loans and 13 of deposits
        ("levy", [0, 30 - 3.75, 10 - 1.25]),
        ("merger", [0, 25, 10]),
    ],
)
def test_resolution_on_paper(tool, equity):
    crisis = run(WEAK, Resolution(tool=tool, target_ratio=0, outside_share=0.2), fall=0.1)
    assert (crisis.final, list(crisis.equity.values())) == (0, pytest.approx(equity, abs=1e-6))
    assert crisis.reports == pytest.approx({"resolution.resolved": 1, "resolution.cost": 5})


@pytest.mark.parametrize("tool", ["bail-in", "levy", "merger"])
def test_a_hole_that_nobody_can_fill_is_left(tool):
    assert "W" in run(WEAK, Resolution(tool=tool), fall=0.9).reasons


@given(shocked())
def test_a_bail_in_of_all_creditors_is_eisenberg_and_noes_clearing(case):
    system, shock = case
    system = system.replace(
        external_assets=system.external_assets + 150
    )  # so that all have deposits
    owes = np.zeros((len(system.banks),) * 2)
    owes[system.borrowers, system.lenders] = system.amounts
    debts = owes.sum(axis=1) + system.deposits
    outside = system.external_assets - system.holdings @ list(shock.values())
    paid = debts
    for _ in range(200):
        paid = np.minimum(debts, outside + owes.T @ (paid / debts))
    bail_in = Resolution(target_ratio=0, outside_share=1)
    crisis = aw.ContagionModel(system, shock=shock, behaviors=bail_in).run()
    equity = outside + owes.T @ (paid / debts) - paid
    assert (crisis.final, list(crisis.equity.values())) == (0, pytest.approx(equity, abs=1e-5))


@pytest.mark.parametrize("fall", [0.02, -0.02])
def test_leverage_target_trades_as_greenwood_landier_and_thesmar_say(fall):
    """Net purchases are debt / equity × assets × return."""
    crisis = run(liquid({"A": (10, 0, 100, 0)}), "leverage-target", fall)
    trades = crisis.journal.query("action in ('sell', 'buy')")
    assert trades["action"].tolist() == ["sell" if fall > 0 else "buy"]
    assert trades["amount"].item() == pytest.approx(9 * 100 * abs(fall))
    assert crisis.equity["A"] / series(crisis, "A", "external_assets")[-1] == pytest.approx(0.1)


def test_redemptions_follow_their_recurrence():
    """One fund alone in a market, where selling a lot of 5 takes 1% off the price."""
    impact = aw.FireSales(trigger_ratio=0, impact="linear")
    crisis = run(liquid({"F": (100, 0, 100, 0)}), [Redemptions(sensitivity=2), impact], 0.1)
    first = 2 * 0.1 * 90
    price = 0.9 * (1 - 0.01 * first / 0.9 / 5)
    lost = (0.9 - price) * (100 - first / 0.9 / 2)
    second = 2 * lost / (90 - first) * (90 - first - lost)
    redeemed = crisis.by_round["redemptions.redeemed"].tolist()
    assert redeemed[:3] == pytest.approx([first, first, first + second])
    assert crisis.equity["F"] == pytest.approx(100 - sum(crisis.losses.values()))


def test_a_gate_limits_them():
    gated = Redemptions(sensitivity=10, most=0.1)
    assert run(liquid({"F": (100, 0, 100, 0)}), gated, 0.1).equity["F"] == pytest.approx(81)


def test_a_margin_call_on_paper():
    """Collateral of 50 / 0.9 falls 10%, and the haircut goes to 30%, so 35 is still covered."""
    system = liquid({"L": (10, 0, 0, 100), "B": (40, 20, 100, 0)}, [("L", "B", 50)])
    crisis = run(system, MarginCalls(secured=1, haircut=0.1, rise=2), 0.1)
    assert series(crisis, "B", "interbank_liabilities") == pytest.approx([50, 35])
    assert crisis.reports["margin-calls.called"] == pytest.approx(15)


@pytest.mark.parametrize(("secured", "fall", "lost"), [(1, 0.1, 0), (1, 0.28, 10), (0.5, 0.1, 25)])
def test_a_secured_lender_loses_only_what_its_collateral_lacks(secured, fall, lost):
    system = liquid({"L": (60, 0, 0, 100), "B": (5, 0, 100, 0)}, [("L", "B", 50)])
    crisis = run(system, MarginCalls(secured=secured, haircut=0.1), fall)
    assert series(crisis, "L", "equity") == pytest.approx([60, 60 - lost])


def swaps(notional):
    return CreditDefaultSwaps(
        swaps=[{"buyer": "L", "seller": "S", "reference": "W", "notional": notional}]
    )


def test_a_swap_pays_the_share_that_is_lost():
    """W lacks 5 of the 30 that it owes banks, so a swap on 12 pays 2."""
    crisis = run(WEAK, swaps(12), fall=0.1, rule="shortfall")
    assert crisis.equity == pytest.approx({"W": -5, "L": 30 - 20 / 6 + 2, "S": 10 - 10 / 6 - 2})


def test_protection_fails_with_its_seller():
    crisis = run(WEAK, swaps(20), fall=0.1)
    assert (crisis.rounds, crisis.equity["L"]) == ([["W"], ["S"]], 10)


@given(seeds)
def test_a_seller_that_cannot_fail_takes_every_loss_on_loans(seed):
    banks, loans, holdings = aw.generate_system(12, network={"degree": 3}, rng=seed).to_pandas()
    banks = banks[["bank", "capital", "external_assets", "cash"]]
    banks.loc[len(banks)] = "Insurer", 1e6, 1e6, 1e6
    holdings.loc[len(holdings)] = "Insurer", 0, 0
    system = aw.BankingSystem.from_pandas(banks, loans, holdings)
    crisis = run(system, CreditDefaultSwaps(hedged=1), fall=0.1)
    assert crisis.final == crisis.initial
    assert 1e6 - crisis.equity["Insurer"] == pytest.approx(crisis.losses["loan"])


def test_a_run_takes_each_banks_own_uninsured_deposits():
    system = liquid({"A": (2, 98, 2, 0), "B": (2, 98, 2, 0)}, flighty=[30, 0])
    crisis = run(system, BankRun(uninsured="flighty", rate=0.2))
    assert [series(crisis, bank, "deposits")[-1] for bank in "AB"] == pytest.approx([68, 98])


@pytest.mark.parametrize(("seen", "failures"), [(0, 0), (1, 1)])
def test_a_run_brings_a_hidden_loss_to_light(seen, failures):
    depositors = BankRun(hidden_seen=seen, insured=0, rate=0.3)
    crisis = run(liquid({"A": (8, 5, 95, 0)}), depositors, 0.15, at_cost=["bonds"])
    assert crisis.final == failures


def test_a_behavior_that_needs_no_loss_is_noted_and_a_relative_trigger_cures_it():
    system = liquid({"Thin": (3, 10, 10, 80), "Thick": (9, 10, 10, 80)})
    assert "it would act on 1 of 2 banks" in run(system, "bank-run").notes[0]
    relative = BankRun(relative_trigger=0.5)
    assert (run(system, relative, 0.1).final, run(system, relative, 0.1).notes) == (0, [])
    assert list(run(system, relative, 0.2).reasons) == ["Thin"]


def test_a_levy_spares_a_bank_that_could_not_raise_it():
    system = liquid({"A": (2, 0, 100, 0), "B": (50, 0, 0, 100)})
    crisis = run(system, Resolution(tool="levy"), 0.1)
    assert (list(crisis.reasons), crisis.reports["resolution.resolved"]) == (["A"], 0)
