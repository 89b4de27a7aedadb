"""What holds under any mix of behaviors, one that uses every verb at random included."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.simulation.books.verbs import VERBS as DECLARED
from anwser_abm.visualization.player.replay import replay

from ..systems import examples, mixes, rules, seeds, shocked

VERBS = {  # each with the bank, another, a number up to 80, and the unit of money
    "sell": lambda bank, _, x, unit: bank.sell(x * unit),
    "sell one": lambda bank, _, x, unit: bank.sell(x * unit, assets(bank)[0]),
    "buy": lambda bank, _, x, unit: bank.buy(x * unit, assets(bank)[0]),
    "buy another": lambda bank, _, x, unit: bank.buy(x * unit, assets(bank)[-1]),
    "buy more": lambda bank, _, x, unit: bank.buy(x / 9 * unit),
    "pay_in": lambda bank, _, x, unit: bank.pay_in(x * unit),
    "repay": lambda bank, _, x, unit: bank.repay(x * unit),
    "pay_out": lambda bank, _, x, unit: bank.pay_out(x * unit),
    "receive_capital": lambda bank, _, x, unit: bank.receive_capital(x * unit),
    "borrow": lambda bank, _, x, unit: bank.borrow(x * unit),
    "revalue": lambda bank, _, x, unit: bank.revalue((30 - x) / 4 * unit),
    "pay outside": lambda bank, _, x, unit: bank.pay(x / 9 * unit),
    "write_down outside": lambda bank, _, x, unit: bank.write_down(x / 4 * unit),
    "halt": lambda bank, _, x, __: x < 6 and bank.model.market.halt(assets(bank)[0], int(x)),
    "shock": lambda bank, _, x, __: (
        x < 20 and bank.model.market.shock({assets(bank)[0]: (x - 8) / 200})
    ),
}
INSIDE = {  # that move nothing into the system, or out of it
    "fail": lambda bank, _, x, __: x < 3 and bank.fail("fraud"),
    "pay": lambda bank, other, x, unit: bank.pay(x / 6 * unit, to=other),
    "lend": lambda bank, other, x, unit: bank.lend(other, x / 9 * unit),
    "lend more": lambda bank, other, x, unit: bank.lend(other, x / 3 * unit),
    "absorb": lambda bank, other, x, _: x < 25 and bank.absorb(other),
    "call_loan": lambda bank, other, x, unit: (
        other in bank.borrowers and bank.call_loan(other, x * unit)
    ),
    "write_down": lambda bank, other, x, unit: (
        other in bank.lenders and bank.write_down(x / 9 * unit, other)
    ),
}
HORIZON = 200  # rounds, for behaviors with which, as the docs say, a crisis need not settle


def assets(bank):
    return list(bank.holdings)


def first_name(bank):
    return bank.data.get("first_name", bank.name)


def chaos(seed, verbs=VERBS | INSIDE, unit=1):
    """What a bank does depends on its name, and not on its place or on what others have drawn."""

    class Chaos(aw.Behavior):
        def intervene(self):
            for bank in self.banks:
                self.act(bank, "intervene", 0.05)

        def react(self, bank):
            self.act(bank, "react", 0.15)

        def act(self, bank, hook, chance):
            dice = random.Random(f"{seed} {hook} {self.model.round} {first_name(bank)}")
            others = sorted(set(self.model.banks.values()) - {bank}, key=first_name)
            for verb in verbs.values() if self.model.round < 5 else ():
                if dice.random() < chance:
                    verb(bank, dice.choice(others), dice.uniform(0, 80), unit)

    return Chaos()


@st.composite
def models(draw):
    """Gives a function, so that the same model can be made twice."""
    (system, shock), rule, mix, seed = draw(shocked()), draw(rules), draw(mixes), draw(seeds)
    behaviors = [aw.Behavior._option(name)(**values) for name, values in mix.items()]
    behaviors += [chaos(seed)] * draw(st.booleans())
    options = {"shock": shock, "rule": rule, "at_cost": ["x"] * draw(st.booleans())}
    sales = mix.get("fire-sales")
    restarts = sales and sales["impact"] == "square-root" and not sales["cumulative"]
    if restarts or (sales and "leverage-target" in mix):  # which may buy back what is sold
        options["max_rounds"] = HORIZON
    return lambda: aw.ContagionModel(system, behaviors=behaviors, rng=seed, **options)


def close(one, other):
    return math.isclose(one, other, abs_tol=1e-7)


@examples(200)
@given(models())
def test_the_books_are_sound_after_every_round(make):
    model = make()
    while model.running:
        model.step()
        assert min(model.market.prices.values()) >= 0
        for bank in model.banks.values():
            assert close(bank.total_assets, bank.equity + bank.debts)
            assert bank.external_assets > bank.cash + bank.holdings_value + bank.hidden_loss - 1e-7
            assert min(bank.cash, bank.outside_loans, *bank.holdings.values()) >= 0
            assert close(bank.interbank_liabilities, sum(bank.lenders.values()))
            loans = model.graph.succ[bank].values()
            announced = sum(loss for _, loss in bank._account.notices)
            assert close(
                bank.interbank_assets - announced, sum(x["amount"] - x["lost"] for x in loans)
            )
    assert model.settled or model.max_rounds == HORIZON


def cash_flows(crisis):
    """For each row of the journal."""
    sign = dict.fromkeys(["sell", "borrow", "receive-capital", "collect", "deposit"], 1)
    sign |= dict.fromkeys(["repay", "pay", "buy", "lend"], -1)
    journal = crisis.journal
    flows = journal["amount"] * journal["action"].map(sign).astype(float).fillna(0)
    own = (journal["action"] == "revalue-own") & (journal["source"] == "cash")
    return (flows + journal["change"] * own).astype(float)


@examples(120)
@given(models())
def test_money_is_conserved(make):
    """All cash comes from outside or goes there, and only mergers move it without a line."""
    crisis = make().run()
    journal = crisis.journal.assign(cash=cash_flows(crisis))
    between_banks = journal["action"].isin(["pay", "collect", "lend", "borrow"])
    outside = journal[~(between_banks & (journal["source"] != ""))]
    held = crisis.history.groupby("round")["cash"].sum()
    flows = outside.groupby("round")["cash"].sum().reindex(held.index, fill_value=0)
    np.testing.assert_allclose(held, crisis.system.cash.sum() + flows.cumsum(), atol=1e-7)


@given(shocked(), rules, seeds)
def test_deals_between_banks_make_no_wealth(case, rule, seed):
    """With no price impact, and with the loans at face value, the whole system's equity stays."""
    (system, shock), deals = case, chaos(seed, INSIDE)
    model = aw.ContagionModel(system, shock=shock, rule=rule, behaviors=deals)
    model.run()
    after_shock = system.capital.sum() - (system.holdings @ list(shock.values())).sum()
    written_off = sum(lost for *_, lost in model.graph.edges(data="lost"))
    assert close(sum(bank.equity for bank in model.banks.values()) + written_off, after_shock)
    assert close(sum(bank.deposits for bank in model.banks.values()), system.deposits.sum())


@examples(120)
@given(models())
def test_the_journal_explains_every_change(make):
    crisis = make().run()
    journal, system = crisis.journal, crisis.system
    journal = journal.assign(cash=cash_flows(crisis))
    for item, column, start in [
        ("equity", "change", system.capital),
        ("cash", "cash", system.cash),
    ][: 1 if crisis.mergers else 2]:
        states = crisis.history.pivot(index="round", columns="bank", values=item)
        booked = journal.groupby(["round", "bank"])[column].sum().unstack().reindex_like(states)
        expected = booked.fillna(0).cumsum() + pd.Series(start, system.banks)[states.columns]
        np.testing.assert_allclose(expected, states, atol=1e-7)
    assert sum(crisis.losses.values()) == pytest.approx(
        system.capital.sum() - sum(crisis.equity.values()), abs=1e-7
    )
    for bank in system.banks:
        assert ("The chain back" in crisis.explain(bank)) == (bank in crisis.reasons)
    assert all(any(x["text"] for x in frame["acts"]) for frame in replay(crisis)["frames"])


@given(models())
def test_arrows_show_what_is_still_owed(make):
    crisis = (model := make()).run()
    banks, system = list(model.banks.values()), crisis.system
    loans = zip(system.lenders, system.borrowers, strict=True)
    owed = [banks[lender].borrowers[banks[borrower]] for lender, borrower in loans]
    shown = replay(crisis, explained=False)["frames"][-1]["debts"]
    assert shown == pytest.approx(owed * (len(owed) <= 24), rel=1e-4, abs=1e-6)


@given(models())
def test_shuffling_the_agents_changes_no_digit(make):
    model, plain = make(), make().run()
    while model.running:
        for agents in model.agents_by_type.values():
            agents.shuffle(inplace=True)
        model.step()
    shuffled = model.run()
    assert shuffled.to_dict() == plain.to_dict()
    pd.testing.assert_frame_equal(shuffled.history, plain.history, check_exact=True)
    pd.testing.assert_frame_equal(shuffled.journal, plain.journal, check_exact=True)


@given(shocked(), rules, mixes, seeds)
def test_nor_does_the_order_of_the_tables_or_the_currency(case, rule, mix, seed):
    (system, shock), rng = case, np.random.default_rng(seed)
    tables = (t.assign(**t.select_dtypes("number") * 1024) for t in system.to_pandas())
    other = aw.BankingSystem.from_pandas(*(t.sample(frac=1, random_state=rng) for t in tables))
    before, after = (
        aw.ContagionModel(s, shock=shock, rule=rule, behaviors=mix).run() for s in (system, other)
    )
    assert before.reasons == after.reasons
    assert before.equity == pytest.approx({b: e / 1024 for b, e in after.equity.items()}, abs=1e-6)


@examples(120)
@given(shocked(), rules, seeds)
def test_nor_the_order_in_which_banks_use_the_verbs(case, rule, seed):
    (system, shock), rng = case, np.random.default_rng(seed)
    tables = (table.sample(frac=1, random_state=rng) for table in system.to_pandas())
    other, behaviors = aw.BankingSystem.from_pandas(*tables), [chaos(seed), "fire-sales"]
    before, after = (
        aw.ContagionModel(s, shock=shock, rule=rule, behaviors=behaviors).run()
        for s in (system, other)
    )
    assert (before.reasons, before.mergers) == (after.reasons, after.mergers)
    assert before.equity == pytest.approx(after.equity, abs=1e-6)


def test_these_tests_use_every_verb():
    assert {name.split()[0] for name in VERBS | INSIDE} == {*DECLARED, "shock", "halt"}
