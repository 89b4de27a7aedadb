"""What holds in every crisis."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw

from ..systems import rules, seeds, shocked


def run(system, shock, rule):
    return aw.ContagionModel(system, shock=shock, rule=rule).run()


def failed_by(crisis, round):
    return {bank for banks in crisis.rounds[: round + 1] for bank in banks}


@given(shocked())
def test_zero_recovery_is_the_papers_recursion(case):
    system, shock = case
    loans = np.zeros((len(system.banks),) * 2)
    loans[system.lenders, system.borrowers] = system.amounts
    crisis, failed = run(system, shock, "zero-recovery"), np.zeros(len(system.banks))
    for round in range(len(system.banks) + 1):
        failed = system.capital < system.holdings @ list(shock.values()) + loans @ failed
        assert failed_by(crisis, round) == set(np.array(system.banks)[failed])


@given(shocked(), rules)
def test_sheets_balance_in_every_round(case, rule):
    rows = run(*case, rule).history
    assets = rows["external_assets"] + rows["interbank_assets"]
    claims = rows["equity"] + rows["interbank_liabilities"] + rows["deposits"]
    np.testing.assert_allclose(assets, claims, atol=1e-8)


@given(shocked(), rules)
def test_the_journal_adds_up_to_each_change_in_equity(case, rule):
    crisis = run(*case, rule)
    equity = crisis.history.pivot(index="round", columns="bank", values="equity")
    booked = crisis.journal.pivot_table("change", "round", "bank", "sum")
    booked = booked.reindex_like(equity).fillna(0).cumsum()
    capital = pd.Series(crisis.system.capital, crisis.system.banks)
    np.testing.assert_allclose(booked + capital[equity.columns], equity, atol=1e-8)


@given(shocked(), rules)
def test_the_failed_set_only_grows(case, rule):
    model = aw.ContagionModel(case[0], shock=case[1], rule=rule)
    crisis = model.run()
    sets = [set(banks) for banks in model.datacollector.model_vars["failed"]]
    assert sets == sorted(sets, key=len)
    assert all(sets[j] <= sets[j + 1] for j in range(len(sets) - 1))
    assert sets[-1] == {bank for bank, equity in crisis.equity.items() if equity < 0}


@given(shocked(), rules, st.floats(0, 0.1), st.data())
def test_a_larger_fall_never_saves_a_bank(case, rule, more, data):
    system, shock = case
    asset = data.draw(st.sampled_from(system.assets))
    mild, severe = run(system, shock, rule), run(system, shock | {asset: shock[asset] + more}, rule)
    for round in range(len(mild.rounds)):
        assert failed_by(mild, round) <= failed_by(severe, round)


@given(shocked(), rules, seeds)
def test_relabelling_the_banks_changes_nothing(case, rule, seed):
    system, shock = case
    rng = np.random.default_rng(seed)
    label = dict(zip(system.banks, map(str, rng.permutation(len(system.banks))), strict=True))
    tables = (t.replace(label).sample(frac=1, random_state=rng) for t in system.to_pandas())
    before = run(system, shock, rule)
    after = run(aw.BankingSystem.from_pandas(*tables), shock, rule)
    assert [{label[b] for b in banks} for banks in before.rounds] == [*map(set, after.rounds)]
    assert {label[b]: e for b, e in before.equity.items()} == pytest.approx(after.equity, abs=1e-7)


@given(shocked(), rules, st.sampled_from([1e-15, 0.37, 1e15]))
def test_the_currency_unit_changes_nothing(case, rule, unit):
    system, shock = case
    tables = (t.assign(**t.select_dtypes("number") * unit) for t in system.to_pandas())
    before = run(system, shock, rule)
    after = run(aw.BankingSystem.from_pandas(*tables), shock, rule)
    assert before.rounds == after.rounds
    assert before.equity == pytest.approx({b: e / unit for b, e in after.equity.items()}, abs=1e-7)


@given(shocked(), rules, seeds)
def test_the_order_of_the_agents_changes_no_digit(case, rule, seed):
    model = aw.ContagionModel(case[0], shock=case[1], rule=rule, rng=seed)
    while model.running:
        model.agents_by_type[aw.Bank].shuffle(inplace=True)
        model.step()
    shuffled, plain = model.run(), run(*case, rule)
    assert shuffled.to_dict() == plain.to_dict()
    pd.testing.assert_frame_equal(shuffled.history, plain.history, check_exact=True)
    pd.testing.assert_frame_equal(shuffled.journal, plain.journal, check_exact=True)


@given(shocked(), rules)
def test_every_failure_is_traced_to_the_shock(case, rule):
    crisis = run(*case, rule)
    for bank, equity in crisis.equity.items():
        last_line = crisis.explain(bank).splitlines()[-1]
        assert last_line.startswith("  Round 0: ") == (equity < 0)
