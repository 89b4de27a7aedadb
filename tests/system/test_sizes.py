import numpy as np
import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.system.problems import Table

SPARSE = {"kind": "random", "degree": 1.5, "heterogeneity": 0}


def test_equal_banks_split_their_loans_evenly():
    system = aw.generate_system(100, interbank_ratio=0.2, sizes="equal", network=SPARSE, rng=1)
    borrowers = np.bincount(system.lenders, minlength=100)
    assert (borrowers == 0).any()
    assert system.total_assets == pytest.approx(1000)
    assert system.capital == pytest.approx(70)
    assert system.amounts == pytest.approx(200 / borrowers[system.lenders])


def test_an_equal_remainder():
    system = aw.generate_system(100, sizes="equal-remainder", network=SPARSE, rng=1)
    net = np.maximum(system.interbank_liabilities - system.interbank_assets, 0)
    assert system.external_assets - net == pytest.approx(900 - net.mean())
    assert system.indices["interbank_ratio"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sizes": "equal", "network": {"concentration": 0.25}}, "set network.heterogeneity"),
        ({"sizes": "even"}, "must be by-lending, equal or equal-remainder"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(aw.InputError, match=message):
        aw.generate_system(**given)


def test_many_assets_are_checked_at_once_unless_one_is_wrong(monkeypatch):
    banks = pd.DataFrame({"bank": range(50), "capital": 1.0, "external_assets": 7.0})
    holdings = pd.DataFrame(7 * np.eye(50)).add_prefix("a").assign(bank=range(50))
    asked, numbers = [], Table.numbers
    monkeypatch.setattr(Table, "numbers", lambda *a, **k: asked.append(a[1]) or numbers(*a, **k))
    assert (aw.BankingSystem.from_pandas(banks, None, holdings).holdings == 7 * np.eye(50)).all()
    assert "a3" not in asked
    holdings.loc[2, "a3"] = -1
    with pytest.raises(aw.InputError, match="row 2, column 'a3': -1 is negative"):
        aw.BankingSystem.from_pandas(banks, None, holdings)
