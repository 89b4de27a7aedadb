"""Loans estimated from totals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.system.pairing import load_pairs

from ..systems import REFERENCE, assert_same, seeds

TOTALS = REFERENCE / "forty" / "totals.csv"
METHODS = ["max-entropy", "min-density", "fitness"]


def matrix(system):
    loans = np.zeros((len(system.banks),) * 2)
    loans[system.lenders, system.borrowers] = system.amounts
    return loans


def totals(lent, borrowed):
    return pd.DataFrame(
        {"bank": range(len(lent)), "capital": 10, "total_assets": 100 + np.array(lent)}
        | {"interbank_assets": lent, "interbank_liabilities": borrowed}
    )


def test_max_entropy_matches_the_reference(anwser):
    assert (
        anwser("reconstruct", "--banks", TOTALS, "--method", "max-entropy", "--out", "o").code == 0
    )
    system = aw.read_system("o/banks.csv", "o/loans.csv")
    expected = pd.read_csv(REFERENCE / "forty" / "max_entropy.csv", index_col=0)
    np.testing.assert_allclose(matrix(system), expected, atol=1e-5, rtol=0)
    assert_same(aw.read_scenario("o/scenario.toml").build_system(), aw.reconstruct(TOTALS))


@given(seeds, st.sampled_from(METHODS))
def test_every_bank_keeps_its_sheet(seed, method):
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 30)
    lent, borrowed = rng.pareto(1, (2, size)) * (rng.random((2, size)) < 0.8) + np.eye(2, size)
    with collecting_notes() as notes:
        system = aw.reconstruct(totals(lent, borrowed), method=method, rng=seed)
    assert not (system.lenders == system.borrowers).any()
    assert system.total_assets == pytest.approx(100 + lent)
    assert system.holdings[:, 0] == pytest.approx(100)  # lending to outsiders is not shocked
    assert (system.interbank_assets <= lent + 1e-9).all()
    assert (system.interbank_liabilities <= borrowed + 1e-9).all()
    assert "outsiders" in notes[0]
    most, shares = min(lent.sum(), borrowed.sum()), lent / lent.sum() + borrowed / borrowed.sum()
    placeable = most * min(1, 2 - shares.max())  # if neither side is favoured
    assert system.amounts.sum() == pytest.approx(
        placeable, rel=0.003 if method == "fitness" else 1e-6
    )
    if method == "min-density":
        assert len(system.amounts) <= 2 * size + 2


def test_totals_that_do_not_add_up():
    with pytest.warns(aw.InputWarning, match="The rest, 20% of their lending, is"):
        system = aw.reconstruct(totals([50, 0, 0], [0, 30, 10]))
    assert system.amounts == pytest.approx([30, 10])
    assert system.external_assets == pytest.approx([110, 100, 100])


@pytest.mark.parametrize("method", METHODS)
def test_a_single_lender(method):
    with collecting_notes():
        system = aw.reconstruct(totals([10, 0, 0], [10, 10, 10]), method=method, rng=1)
    assert system.amounts == pytest.approx([10 / 3, 10 / 3])


def test_min_density_prefers_unequal_pairs():
    rng, totals = np.random.default_rng(1), np.array([[8.0, 2, 0], [4.0, 0, 1]])
    firsts = (tuple(load_pairs(totals.copy(), rng)[0][0]) for _ in range(3000))
    drawn = pd.Series(firsts).value_counts()
    expected = {(0, 2): 8 / 12, (1, 0): 2 / 12, (1, 2): 2 / 12}
    assert (drawn / 3000).to_dict() == pytest.approx(expected, abs=0.03)


def test_fitness_has_its_density_and_links_the_large():
    with collecting_notes():
        drawn = [aw.reconstruct(TOTALS, method="fitness", density=0.3, rng=n) for n in range(60)]
    assert np.mean([system.indices["density"] for system in drawn]) == pytest.approx(0.3, rel=0.02)
    table = pd.read_csv(TOTALS)
    product = np.outer(table["interbank_assets"], table["interbank_liabilities"]) * (1 - np.eye(40))
    often = np.mean([matrix(system) > 0 for system in drawn], axis=0)
    middling = (often > 0.2) & (often < 0.8)
    log_odds = np.log(often[middling] / (1 - often[middling]))
    assert np.polyfit(np.log(product[middling]), log_odds, 1)[0] == pytest.approx(1, abs=0.15)
    assert min(system.amounts.sum() for system in drawn) > 0.99 * table["interbank_assets"].sum()


def test_not_knowing_the_network_shows_in_the_error(anwser):
    sampled = ["--banks", TOTALS, "--reconstruct", "min-density", "--json"]
    over, one = (anwser("risk", *sampled, *more).json for more in ([], ["--fixed"]))
    each = [
        anwser("risk", *sampled, "--fixed", "--seed", n).json["mean"]["final"] for n in range(20)
    ]
    assert (one["systems"], one["mean"]["final_stderr"]) == (1, pytest.approx(0, abs=1e-12))
    spread = over["mean"]["final_stderr"] * np.sqrt(over["systems"])
    assert spread == pytest.approx(np.std(each), rel=0.5)
    assert over["mean"]["final"] == pytest.approx(np.mean(each), abs=4 * spread / np.sqrt(20))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--banks or tables.banks, and no table of loans"),
        (["--banks", REFERENCE / "forty/banks.csv"], "no column 'interbank_assets' and"),
        (["--banks", TOTALS, "--method", "entropy"], "did you mean 'max-entropy'?"),
        (["--banks", TOTALS, "--density", "0.99"], "out of reach"),
        (["--banks", TOTALS, "--density", "1e-30"], "out of reach"),
        (["--banks", TOTALS, "--loans", REFERENCE / "forty/loans.csv"], "no table of loans"),
    ],
)
def test_mistakes(anwser, arguments, message):
    done = anwser("reconstruct", *arguments)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert message in done.err
