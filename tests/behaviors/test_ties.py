"""Neither the unit of money nor a name decides who fails."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw

from ..systems import examples, liquid, mixes, rules, run, seeds, shocked
from .test_behavior_properties import HORIZON, chaos

UNITS = (1, 3, 10, 1e6, 1e9, 1 / 7)
units = st.sampled_from(UNITS[1:])


def converted(system, unit, names=None):
    """In another unit, and with other names for some banks and assets."""
    tables = (t.assign(**t.select_dtypes("number") * unit) for t in system.to_pandas())
    renamed = (t.replace(names or {}).rename(columns=names or {}) for t in tables)
    return aw.BankingSystem.from_pandas(*renamed)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("weak", ["bank-run", "fire-sales"])
def test_a_bank_that_is_rescued_to_its_trigger_is_not_weak(unit, weak):
    system = converted(liquid({"A": (4, 0, 10, 50), "B": (5, 0, 10, 40)}, [("A", "B", 7)]), unit)
    behaviors = {"bailout": {"budget": 1}, weak: {"trigger_ratio": 0.02}}
    crisis = aw.ContagionModel(system, fail="B", behaviors=behaviors).run()
    own = crisis.journal.query("bank == 'A' and cause == @weak and action != 'revalue'")
    assert (crisis.rounds, len(own)) == ([["B"]], 0)
    ranking = aw.rank(system, behaviors=behaviors, engine="arrays")
    assert ranking.table["further_failures"].max() == 0


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    "rescue",
    [  # each has exactly what it takes: A lacks 3
        {"bailout": {"budget": 0.3, "target_ratio": 0}},
        {"resolution": {"tool": "bail-in", "outside_share": 4.9 / 98, "target_ratio": 0.02}},
        {"resolution": {"tool": "merger", "target_ratio": 5 / 195}},
    ],
)
def test_just_enough_is_enough(unit, rescue):
    system = converted(liquid({"A": (2, 0, 100, 0), "B": (8, 100, 0, 0)}), unit)
    assert run(system, rescue, fall=0.05).final == 0


@pytest.mark.parametrize("names", ["AB", "ZB"])
def test_loans_are_rationed_pro_rata(names):
    system = liquid({"L": (10, 12, 0, 88)} | dict.fromkeys(names, (10, 0, 0, 100)))
    model = aw.ContagionModel(system, shock={})
    for name, amount in zip(names, (20, 10), strict=True):
        model.banks["L"].lend(model.banks[name], amount)
    model.run()
    assert [model.banks[name].cash for name in names] == pytest.approx([8, 4])


@pytest.mark.filterwarnings("ignore:buyer acts before")
@pytest.mark.parametrize("names", ["ab", "zb"])
@pytest.mark.parametrize("engine", ["agents", "arrays"])
def test_and_so_are_purchases(names, engine):
    class Buyer(aw.Behavior):
        def react(self, bank):
            if self.model.round == 0:
                bank.buy(np.inf, names[0])  # which counts as all its cash
                bank.buy(6, names[1])

        def report(self):
            return {"first": sum(bank.holdings[names[0]] for bank in self.banks)}

    banks = pd.DataFrame({"bank": ["A"], "capital": 10, "external_assets": 100, "cash": 12})
    holdings = pd.DataFrame({"bank": ["A"]} | dict.fromkeys(names, 0))
    system = aw.BankingSystem.from_pandas(banks, None, holdings)
    risk = aw.estimate_risk(
        system, behaviors=Buyer(), engine=engine, market={"distribution": "one-bank", "loss": 0}
    )
    assert risk.reports == pytest.approx({"buyer.first": 8})


@pytest.mark.parametrize("weaker", ["A", "Z"])
def test_of_rival_bidders_that_with_most_equity_wins(weaker):
    system = liquid({weaker: (10, 0, 0, 200), "B": (20, 0, 0, 100), "C": (30, 0, 0, 100)})
    bids = [{"round": 0, "bank": bank, "verb": "absorb", "other": "C"} for bank in (weaker, "B")]
    assert run(system, timeline=bids).mergers == {"C": "B"}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("larger", ["A", "Z"])
def test_a_tie_in_a_queue_goes_to_the_larger_bank(unit, larger):
    """Both lack 3, and the budget saves one."""
    system = converted(liquid({larger: (4, 0, 70, 50), "B": (3, 0, 60, 40)}), unit)
    bailout = {"bailout": {"budget": 0.5, "target_ratio": 0, "priority": "cheapest"}}
    assert run(system, bailout, fall=0.1).rounds == [["B"]]
    market = {"distribution": "historical", "returns": {"bonds": [-0.1]}}
    risk = aw.estimate_risk(system, behaviors=bailout, market=market, engine="arrays")
    assert risk.by_bank["final"].tolist() == pytest.approx([0, 1])


def in_round_figures(system):
    """Which meet thresholds exactly, and tie, as figures that people type do."""
    holdings, cash = system.holdings.round(-1), system.cash.round()
    external = np.ceil((holdings.sum(axis=1) + cash) / 50 + 0.1) * 50
    sheets = {"capital": system.capital.round(), "cash": cash, "external_assets": external}
    return system.replace(holdings=holdings, amounts=np.ceil(system.amounts), **sheets)


@examples(150)
@given(shocked(), rules, mixes, seeds, units, st.booleans())
def test_a_crisis_is_the_same_in_any_unit_and_under_any_names(case, rule, mix, seed, unit, wild):
    system, shock = in_round_figures(case[0]), {a: round(x, 2) for a, x in case[1].items()}
    shuffled = np.random.default_rng(seed).permutation(len(system.banks))
    names = {bank: f"n{n}" for bank, n in zip(system.banks, shuffled, strict=True)}
    names |= dict(zip("xyz", "wvu", strict=True))

    def crisis(system, names, unit):
        behaviors = {
            name: keys | ({"only": [names.get("b0", "b0")]} if "only" in keys else {})
            for name, keys in mix.items()
        }
        falls = {names.get(asset, asset): fall for asset, fall in shock.items()}
        behaviors = [behaviors] + [chaos(seed, unit=unit)] * wild
        options = {"rule": rule, "behaviors": behaviors, "max_rounds": HORIZON}
        return aw.ContagionModel(system, shock=falls, **options).run()

    before = crisis(system.replace(data={"first_name": system.banks}), {}, 1)
    other = converted(system, unit, names).replace(data={"first_name": system.banks})
    after = crisis(other, names, unit)
    assert {names[bank]: why for bank, why in before.reasons.items()} == after.reasons
    assert {names[a]: names[b] for a, b in before.mergers.items()} == after.mergers
    equity = [x / unit for x in after.equity.values()]
    assert list(before.equity.values()) == pytest.approx(equity, abs=1e-6)


def test_a_holding_that_is_sold_in_parts_leaves_no_crumb():
    for first in np.linspace(1, 39, 40):
        model = aw.ContagionModel(liquid({"A": (20, 0, 40, 0)}), shock={"bonds": 0.08})
        model.step()
        for amount in (first, np.inf):
            model.banks["A"].sell(amount)
        model.run()
        assert model.banks["A"].holdings["bonds"] == 0
