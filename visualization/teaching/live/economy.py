"""The rules of "Run a bank": from the players' choices to a scenario, and from its end to profits.

The figures are invented. They were chosen to make a dilemma, which the tests prove, and crises of
all sizes: with larger loans, nearly any failure would break every bank. Each bank knows one asset
best and lends to banks that know the other, so its failure can break one that bet otherwise.

A stored room is played again under these rules, so other figures need a new version of its log.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....base.streams import stream
from ....scenario.scenario import Scenario
from ....system.banking_system import BankingSystem
from .activity import name_of

ASSETS = ("bonds", "equities")
SIZE, LENT = 100.0, 9.0  # a bank's assets, and the part that it lends to others
LEAST_CAPITAL, MOST_CAPITAL, REQUIRED = 2, 12, 10
INCOME, BONUS = 4.0, 1.0  # a survivor's, in a year; the bonus is for its best asset alone
COST_OF_CAPITAL = 0.1  # what the owners' money would earn elsewhere
MARKET = {"distribution": "student-t", "dof": 3, "tail_fall": 0.1, "tail_probability": 0.05}
_OFFSETS = (1, 3, 5, 7, 9)  # odd, so they lead to banks that know the other asset


class Rule(NamedTuple):
    words: str
    changes: dict[str, Any]  # to the scenario
    least_capital: int = LEAST_CAPITAL


RULES = {
    "No rule": Rule("", {}),
    "A capital requirement": Rule(
        f"Every bank must hold capital of at least {REQUIRED}.", {}, REQUIRED
    ),
    "A promised bailout": Rule(
        "The state rescues banks that are about to fail, unless the crisis is too large for it.",
        {"behaviors.bailout.budget": 10},
    ),
    "Fire sales": Rule(
        "A failed bank's assets are sold at once, which pushes prices down.",
        {"behaviors.fire-sales.price_impact": 0.01, "behaviors.fire-sales.trigger_ratio": 0},
    ),
}


class Choice(NamedTuple):
    capital: int
    share: int  # of its portfolio in the asset that it knows best, in per cent
    borrowers: tuple[int, ...]


def best_asset(bank: int) -> str:
    return ASSETS[bank % 2]


def candidates(bank: int, banks: int) -> list[int]:
    """Those that ask it for a loan, of so many as opened the year. A phone could not list all."""
    return [(bank + offset) % banks if bank < banks else bank - offset for offset in _OFFSETS]


def least_capital(rule: str) -> int:
    return RULES[rule].least_capital


def under(rule: str, choice: Choice) -> Choice:
    return choice._replace(capital=max(choice.capital, least_capital(rule)))


def scenario_of(base: Scenario, rule: str) -> Scenario:
    """It has the loss rule and the behaviors of the lecturer's scenario, and no banks yet."""
    own = Scenario().model_copy(update={"contagion": base.contagion, "behaviors": base.behaviors})
    return own.replace({"market": MARKET} | RULES[rule].changes)


def first_borrowers(bank: int, banks: int) -> tuple[int, ...]:
    return tuple(candidates(bank, banks)[:3])


def system_of(choices: Sequence[Choice]) -> BankingSystem:
    shares = np.array([choice.share / 100 for choice in choices])
    in_bonds = np.where(np.arange(len(choices)) % 2, 1 - shares, shares)
    loans = [
        (lender, borrower, LENT / len(choice.borrowers))
        for lender, choice in enumerate(choices)
        for borrower in sorted(choice.borrowers)
    ]
    lenders, borrowers, amounts = map(np.array, zip(*loans, strict=True))
    return BankingSystem(
        banks=tuple(map(name_of, range(len(choices)))),
        capital=np.array([choice.capital for choice in choices]),
        external_assets=np.full(len(choices), SIZE - LENT),
        cash=np.zeros(len(choices)),
        assets=ASSETS,
        holdings=(SIZE - LENT) * np.column_stack([in_bonds, 1 - in_bonds]),
        lenders=lenders,
        borrowers=borrowers,
        amounts=amounts,
    )


def shocks(scenario: Scenario, number: int, seed: int, *part: int) -> np.ndarray:
    """Each asset's fall, evenly over its quantiles, so that a few thousand give good odds."""
    rng = stream(seed, "shock", *part)
    slices = np.column_stack([rng.permutation(number) for _ in ASSETS])
    chances = (slices + rng.uniform(1e-9, 1 - 1e-9, slices.shape)) / number
    return scenario.market.inverse_survival(chances).clip(None, 1).round(4)


def profits(
    choices: Sequence[Choice], capital: np.ndarray, equity: np.ndarray, failed: np.ndarray
) -> np.ndarray:
    """Owners keep what is left with the year's income, or else lose their capital and no more.

    `capital` is what they put in, which a behavior can make more than they chose.
    """
    shares = np.array([choice.share for choice in choices])
    kept = np.where(failed, 0.0, equity + INCOME + BONUS * shares / 100)
    return kept - (1 + COST_OF_CAPITAL) * capital
