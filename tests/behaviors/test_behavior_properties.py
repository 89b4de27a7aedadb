"""What holds under any mix of behaviors, one that uses every verb at random included."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.visualization.player.replay import replay

from ..systems import rules, seeds, shocked

shares = st.floats(0, 1)
_PARAMETERS = {
    "fire-sales": {
        "price_impact": st.floats(0, 0.2),
        "impact": st.sampled_from(["exponential", "linear", "square-root"]),
        "trigger_ratio": st.floats(0, 0.15),
        "target_ratio": st.floats(0.02, 0.2),
    },
    "funding-withdrawal": {"trigger_ratio": st.floats(0, 0.2), "overnight": shares},
    "bank-run": {"trigger_ratio": st.floats(0, 0.2), "rate": st.floats(0.05, 1), "insured": shares},
    "lender-of-last-resort": {"limit": shares},
    "bailout": {"budget": shares},
    "netting": {},
    "capital-surcharge": {"largest": st.integers(0, 3)},
}
mixes = st.fixed_dictionaries(
    {}, optional={name: st.fixed_dictionaries(keys) for name, keys in _PARAMETERS.items()}
)


def chaos():
    class Chaos(aw.Behavior):
        def intervene(self):
            self.react(self.banks[self.rng.integers(len(self.banks))])

        def react(self, bank):
            verbs = [bank.sell, bank.repay, bank.pay_out, bank.receive_capital, bank.borrow]
            verbs += [lambda x: bank.sell(x, "x"), lambda x: x < 3 and bank.fail("fraud")]
            verbs += [lambda x, b=b: bank.call_loan(b, x) for b in bank.borrowers]
            for verb in verbs if self.model.round < 5 else ():
                if self.rng.random() < 0.2:
                    verb(self.rng.uniform(0, 80))

    return Chaos()


@st.composite
def models(draw):
    """Gives a function, so that the same model can be made twice."""
    (system, shock), rule, mix, seed = draw(shocked()), draw(rules), draw(mixes), draw(seeds)
    behaviors = [aw.Behavior._option(name)(**values) for name, values in mix.items()]
    behaviors += [chaos()] * draw(st.booleans())
    return lambda: aw.ContagionModel(system, shock=shock, rule=rule, behaviors=behaviors, rng=seed)


def close(one, other):
    return math.isclose(one, other, abs_tol=1e-7)


@settings(max_examples=200)
@given(models())
def test_the_books_are_sound_after_every_round(make):
    model = make()
    unsold = {
        bank: bank.external_assets - bank.cash - bank.holdings_value
        for bank in model.banks.values()
    }
    while model.running:
        model.step()
        assert min(model.market.prices.values()) >= 0
        for bank in model.banks.values():
            assert close(bank.total_assets, bank.equity + bank.debts)
            assert close(bank.external_assets, bank.cash + bank.holdings_value + unsold[bank])
            assert min(bank.cash, bank.outside_loans, *bank.holdings.values()) >= 0
            assert close(bank.interbank_liabilities, sum(bank.lenders.values()))
            loans = model.graph.succ[bank].values()
            announced = sum(loss for loss, _ in bank._account.notices)
            assert close(
                bank.interbank_assets - announced, sum(x["amount"] - x["lost"] for x in loans)
            )
    assert model.settled


@settings(max_examples=120)
@given(models())
def test_the_journal_explains_every_change(make):
    crisis = make().run()
    journal, system = crisis.journal, crisis.system
    sign = {"sell": 1, "borrow": 1, "receive-capital": 1, "collect": 1, "repay": -1, "pay": -1}
    journal = journal.assign(cash=journal["amount"] * journal["action"].map(sign).fillna(0))
    for item, column, start in [
        ("equity", "change", system.capital),
        ("cash", "cash", system.cash),
    ]:
        states = crisis.history.pivot(index="round", columns="bank", values=item)
        booked = journal.groupby(["round", "bank"])[column].sum().unstack().reindex_like(states)
        expected = booked.fillna(0).cumsum() + pd.Series(start, system.banks)[states.columns]
        np.testing.assert_allclose(expected, states, atol=1e-7)
    assert sum(crisis.losses.values()) == pytest.approx(
        system.capital.sum() - sum(crisis.equity.values()), abs=1e-7
    )
    for bank in system.banks:
        assert ("The chain back" in crisis.explain(bank)) == (bank in crisis.reasons)
    assert all(frame["story"] for frame in replay(crisis)["frames"])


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
