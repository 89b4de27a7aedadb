"""The arguments of a model, checked."""

import inspect
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...base import parameters
from ...base.errors import InputError, expect, unknown
from ...base.limits import check_memory
from ...base.parameters import AtCost, Parameters, Selection, parameter
from ...base.streams import whole_seed
from ...base.words import brief
from ...rules import Rule
from ...shocks import factors
from ...shocks.distributions import Distribution, for_assets
from ...shocks.draws import Shock
from ...shocks.one_bank import OneBank
from ...system.banking_system import BankingSystem, describe_size
from ..bank import Bank
from .behavior import Behavior, any_acts, choose_all
from .figures import BOOKED
from .timeline import read_events, starts_a_crisis
from .trading import checked_falls

MAX_ROUNDS = 10_000
_BYTES_A_BANK, _BYTES_A_LOAN = 4000, 500  # about what large crises take, sparse and dense


class Accounting(Parameters):
    counted: Selection = parameter((), "The rows that count as banks in F_j and A; by default all")
    at_cost: AtCost = parameter(
        (),
        "Assets whose fall stays hidden until they are sold, each with any column of market values",
    )


class Terms(NamedTuple):
    system: BankingSystem  # before any behavior has prepared it
    shock: Shock | None  # None if the market is to draw one
    fail: frozenset[str]
    market: Distribution
    conditional: bool
    rule: Rule
    behaviors: dict[str, Behavior]
    events: tuple[Any, ...]
    seed: int
    accounting: Accounting
    max_rounds: int
    bank_type: type[Bank]

    @property
    def is_traded(self) -> bool:
        return bool(self.events) or any_acts(self.behaviors.values())


def checked_terms(system: Any, **given: Any) -> Terms:
    """From all the other arguments of `ContagionModel`, by their names."""
    seed = whole_seed(given["rng"])
    _check(system, given["max_rounds"])
    expect("conditional", given["conditional"], int | np.bool_ | None, "True or False")
    fail, events = _names(given["fail"], system), read_events(given["timeline"])
    market, shock = parameters.choose(Distribution, given["market"]), given["shock"]
    if not isinstance(shock, Shock):  # or else it was drawn before, by an estimate or a first run
        market = for_assets(market, system.assets)
        shock = {} if shock is None and (fail or starts_a_crisis(events)) else shock
        shock = _given_shock(shock, system, market, has_failures=bool(fail))
    return Terms(
        system=system,
        shock=shock,
        fail=fail,
        market=market,
        conditional=given["conditional"],
        rule=parameters.choose(Rule, given["rule"]),
        behaviors=choose_all(given["behaviors"]),
        events=events,
        seed=seed,
        accounting=Accounting(counted=given["counted"], at_cost=given["at_cost"]),
        max_rounds=given["max_rounds"],
        bank_type=_bank_type(given["bank_type"]),
    )


def _check(system: Any, max_rounds: Any) -> None:
    if not isinstance(system, BankingSystem):
        raise InputError("system must be a BankingSystem; see generate_system and read_system.")
    if not isinstance(max_rounds, int | np.integer) or max_rounds < 0:
        raise InputError(f"max_rounds is {max_rounds!r}, but must be a whole number from 0.")
    size = _BYTES_A_BANK * len(system.banks) + _BYTES_A_LOAN * len(system.amounts)
    check_memory(size, f"A crisis of {describe_size(system)}", "choose fewer banks or loans")


def _bank_type(kind: Any) -> type[Bank]:
    if kind is None:
        return Bank
    if not (isinstance(kind, type) and issubclass(kind, Bank)):
        raise InputError(f"bank_type is {brief(kind)}; give a subclass of aw.Bank.")
    for figure, verbs in BOOKED.items():
        if getattr(kind, figure) is not getattr(Bank, figure):
            raise InputError(
                f"{kind.__name__} overrides {figure}, but the books keep that; change it with "
                f"{verbs}, or override a stage such as check_solvency."
            )
    try:
        inspect.signature(kind).bind("model", "ledger", "account")
    except TypeError:
        raise InputError(
            f"{kind.__name__} cannot be made as banks are; write `def __init__(self, *arguments)`, "
            "and pass them on to `super().__init__`."
        ) from None
    return kind


def _names(fail: Any, system: BankingSystem) -> frozenset[str]:
    expect("fail", fail, Iterable | int, "a bank's name, or a list of them")
    names = frozenset(map(str, [fail] if isinstance(fail, str | int) else fail))
    if strangers := names.difference(system.banks):
        raise unknown("bank", min(strangers), system.banks)
    return names


def _given_shock(
    given: Any, system: BankingSystem, market: Distribution, has_failures: bool
) -> Shock | None:
    if given is None:
        return None
    known = [*system.assets, *factors.only_factors(market.loadings, system.assets)]
    falls = factors.as_falls(market.loadings, system.assets, checked_falls(given, known))
    strikes_a_bank = isinstance(market, OneBank) and not has_failures
    # Such a market's own falls are all 0, so a crisis that is given them must draw its bank again.
    return None if strikes_a_bank and not any(falls.values()) else Shock(falls)
