"""Systems for tests: the references, small ones written out, and random ones."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st

import anwser_abm as aw

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
TABLES = ("banks", "loans", "holdings")


def reference(name):
    files = {table: REFERENCE / name / f"{table}.csv" for table in TABLES}
    return aw.read_system(**{table: file for table, file in files.items() if file.exists()})


def answers(path):
    return json.loads((REFERENCE / path).read_text())


def table_flags(name):
    return [part for t in TABLES for part in (f"--{t}", str(REFERENCE / name / f"{t}.csv"))]


def small(banks, loans=()):
    """From {name: (capital, external assets)} and (lender, borrower, amount)."""
    return aw.BankingSystem.from_pandas(
        pd.DataFrame(
            [(name, *sheet) for name, sheet in banks.items()],
            columns=["bank", "capital", "external_assets"],
        ),
        pd.DataFrame(list(loans), columns=["lender", "borrower", "amount"]),
    )


def liquid(banks, loans=(), **data):
    """From {name: (capital, cash, bonds, other external assets)}, and any columns of data."""
    sheets = pd.DataFrame(banks.values(), list(banks), ["capital", "cash", "bonds", "other"])
    sheets = sheets.rename_axis("bank").assign(external_assets=sheets.iloc[:, 1:].sum(axis=1))
    loans = pd.DataFrame(list(loans), columns=["lender", "borrower", "amount"])
    banks = sheets.drop(columns=["bonds", "other"]).assign(**data)
    return aw.BankingSystem.from_pandas(banks, loans, sheets[["bonds"]])


def run(system, behaviors=(), fall=0.0, **options):
    return aw.ContagionModel(system, shock={"bonds": fall}, behaviors=behaviors, **options).run()


def series(crisis, bank, item):
    return crisis.history.query("bank == @bank")[item].tolist()


def random_system(seed):
    """Fragile enough to cascade, with some zero holdings, cash and unshocked assets."""
    rng = np.random.default_rng(seed)
    size, assets = rng.integers(2, 14), rng.integers(1, 4)
    names = np.array([f"b{n}" for n in range(size)])
    holdings = rng.uniform(0, 100, (size, assets)) * (rng.random((size, assets)) < 0.8)
    cash = rng.uniform(0, 10, size)
    lenders, borrowers = np.nonzero((rng.random((size, size)) < 0.35) & ~np.eye(size, dtype=bool))
    return aw.BankingSystem.from_pandas(
        pd.DataFrame(
            {"bank": names, "capital": rng.uniform(1, 20, size), "cash": cash}
            | {"external_assets": holdings.sum(axis=1) + cash + rng.uniform(0, 30, size)}
        ),
        pd.DataFrame(
            {"lender": names[lenders], "borrower": names[borrowers]}
            | {"amount": rng.uniform(0.5, 12, len(lenders))}
        ),
        pd.DataFrame(holdings, columns=list("xyz")[:assets]).assign(bank=names),
    )


def assert_same(one, other):
    for mine, theirs in zip(one.to_pandas(), other.to_pandas(), strict=True):
        pd.testing.assert_frame_equal(mine, theirs, check_exact=True)


def examples(number):
    """So many random cases for this test, unless the run is to be quick."""
    return settings() if os.environ.get("QUICK") else settings(max_examples=number)


seeds = st.integers(0, 2**32)
systems = seeds.map(random_system)
rules = st.sampled_from(list(aw.Rule._options))


@st.composite
def shocked(draw):
    system = draw(systems)
    rng = np.random.default_rng(draw(seeds))
    return system, {asset: rng.uniform(-0.05, 0.2) for asset in system.assets}


shares, triggers = st.floats(0, 1), st.floats(0, 0.2)
IN_BULK = {
    "fire-sales": {
        "price_impact": st.floats(0, 0.2),
        "impact": st.sampled_from(["exponential", "linear", "square-root"]),
        "cumulative": st.booleans(),
        "trigger_ratio": st.floats(0, 0.15),
        "target_ratio": st.floats(0.02, 0.2),
        "relative_trigger": st.sampled_from([0, 0, 0.7]),
    },
    "funding-withdrawal": {"trigger_ratio": triggers, "overnight": shares},
    "bank-run": {"trigger_ratio": triggers, "rate": st.floats(0.05, 1), "insured": shares},
    "lender-of-last-resort": {"limit": shares},
    "bailout": {
        "budget": shares,
        "priority": st.sampled_from(["largest", "most-indebted", "cheapest"]),
    },
    "leverage-target": {"speed": st.floats(0.3, 1), "band": st.just(0.01), "credit": shares},
    "redemptions": {
        "sensitivity": st.floats(0, 3),
        "convert": st.booleans(),
        "only": st.just(["b0"]),
    },
    "refinancing": {"healthy_ratio": triggers, "limit": st.floats(0, 2)},
    "netting": {},
    "capital-surcharge": {"largest": st.integers(0, 3)},
    "resolution": {"tool": st.sampled_from(["bail-in", "levy"])},
    "margin-calls": {"secured": shares, "rise": st.floats(0, 5)},
    "credit-default-swaps": {"hedged": shares, "sellers": st.integers(1, 3)},
}
ON_AGENTS = {"resolution": {"tool": st.sampled_from(["bail-in", "levy", "merger"])}}


def mixes_of(behaviors):
    optional = {name: st.fixed_dictionaries(keys) for name, keys in behaviors.items()}
    return st.fixed_dictionaries({}, optional=optional)


mixes = mixes_of(IN_BULK | ON_AGENTS)
