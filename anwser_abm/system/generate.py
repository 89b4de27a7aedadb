"""The paper's construction: a network, its loans, the balance sheets, then the portfolios."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import networkx as nx
import numpy as np
from pydantic import field_validator

from ..base import parameters
from ..base.errors import InputError, OutOfReach, setting
from ..base.parameters import Parameters, parameter, plain
from ..base.streams import Seed, stream
from ..base.words import span
from .banking_system import BankingSystem
from .data import dealt
from .frames import check_names
from .networks import Given, Network
from .portfolios import Portfolio, deal, rows

_MEAN_ASSETS = 1000.0  # only a unit: no result depends on it


class Sheets(Parameters):
    """The banks and their balance sheets."""

    _section: ClassVar[str] = "system"

    banks: int = parameter(500, "How many banks", symbol="N", label="Banks", ge=2, le=1_000_000)
    interbank_ratio: float = parameter(
        0.1,
        "Interbank loans as a share of all assets",
        symbol="θ",
        label="Interbank loans / assets",
        ge=1e-6,
        lt=1,
    )
    capital_ratio: float = parameter(
        0.07,
        "Each bank's capital as a share of its assets",
        symbol="γ",
        label="Capital / assets",
        ge=0,
        lt=1,
    )
    cash_ratio: float = parameter(
        0.0,
        "The share of each bank's external assets that is cash, and so never shocked",
        label="Cash / external assets",
        ge=0,
        lt=1,
    )
    illiquid_ratio: float = parameter(
        0.0,
        "The share of the other external assets that is neither shocked nor for sale",
        label="Assets that cannot be sold",
        ge=0,
        lt=1,
    )
    sizes: Literal["by-lending", "equal", "equal-remainder"] = parameter(
        "by-lending",
        "External assets beyond net borrowing go by lending, or to all banks equally "
        "(equal-remainder); or all banks have one size, and each lender lends θ of it (equal)",
        label="Sizes of banks",
    )
    names: tuple[str, ...] = parameter((), "Names for the first banks; the rest are numbered")
    data: dict[str, Any] = parameter(
        {}, "Further columns: for each a list, one value for all, or the share that has each value"
    )

    @field_validator("data")
    @classmethod
    def _as_plain_data(cls, columns: dict[str, Any]) -> dict[str, Any]:
        return plain(columns)

    @field_validator("names")
    @classmethod
    def _check_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        check_names(names, "system.names")
        return names


def generate_system(
    banks: int | None = None,
    *,
    interbank_ratio: float | None = None,
    capital_ratio: float | None = None,
    cash_ratio: float | None = None,
    illiquid_ratio: float | None = None,
    sizes: str | None = None,
    names: Sequence[str] | None = None,
    network: str | Mapping[str, Any] | nx.DiGraph | None = None,
    portfolio: str | Mapping[str, Any] | None = None,
    data: Mapping[str, Any] | None = None,
    rng: Seed = None,
) -> BankingSystem:
    """Build a system as the paper does. What is left out has its default from a scenario file.

    Args:
        banks: N.
        interbank_ratio: θ, interbank loans as a share of all assets.
        capital_ratio: γ, each bank's capital as a share of its assets.
        cash_ratio: The share of each bank's external assets that is cash.
        illiquid_ratio: The share of the others that is neither shocked nor for sale.
        sizes: "by-lending" as in the paper; "equal" for banks of one size, each of which lends θ of
            it, as in Gai and Kapadia (2010); or "equal-remainder" as in Nier et al. (2007).
        names: Names for the first banks.
        network: A kind such as "ring", the keys of a scenario's [network] such as
            {"degree": 25, "concentration": 0.25}, or a graph with edges from lender to borrower.
            To size a graph's loans by the power law, give {"graph": graph, "concentration": 0.5}.
        portfolio: A family such as "uniform", or the keys of [portfolio].
        data: Columns for `bank.data`. Each is a list, one value for all banks, or shares that are
            dealt out at random, as in {"kind": {"bank": 0.8, "fund": 0.2}}.
        rng: A seed or generator. A scenario with the same seed gives the same system.

    >>> system = aw.generate_system(50, network={"degree": 4}, rng=1)
    >>> len(system.banks), system.assets
    (50, ('bonds', 'equities'))
    """
    if isinstance(network, nx.Graph):
        network = {"graph": network}
    if isinstance(network, Mapping) and "graph" in network:
        chosen: Network = (own := parameters.parse(Given, network))
        if banks not in (None, len(own.graph)):
            raise InputError(f"banks is {banks}, but the graph has {len(own.graph)}; leave it out.")
        banks, names = len(own.graph), [str(n) for n in own.graph] if names is None else names
    else:
        chosen = parameters.choose(Network, network)
    given = {
        "banks": banks,
        "interbank_ratio": interbank_ratio,
        "capital_ratio": capital_ratio,
        "cash_ratio": cash_ratio,
        "illiquid_ratio": illiquid_ratio,
        "sizes": sizes,
        "names": names,
        "data": data,
    }
    sheets = parameters.parse(
        Sheets, {key: value for key, value in given.items() if value is not None}
    )
    return build(sheets, chosen, parameters.choose(Portfolio, portfolio), rng)


def build(sheets: Sheets, network: Network, portfolio: Portfolio, seed: Seed) -> BankingSystem:
    shares = rows(portfolio, sheets.banks)[deal(sheets.banks, seed)]
    lenders, borrowers = network.links(sheets.banks, stream(seed, "network"))
    size = _equal_banks if sheets.sizes == "equal" else _unequal_banks
    amounts, external = size(sheets, network, lenders, borrowers)
    lent = np.bincount(lenders, amounts, sheets.banks)
    cash = sheets.cash_ratio * external
    return BankingSystem(
        banks=_bank_names(sheets.banks, sheets.names),
        capital=sheets.capital_ratio * (external + lent),
        external_assets=external,
        cash=cash,
        assets=portfolio.asset_names,
        holdings=((external - cash) * (1 - sheets.illiquid_ratio))[:, None] * shares,
        lenders=lenders,
        borrowers=borrowers,
        amounts=amounts,
        data=dealt(sheets.data, sheets.banks, seed),
    )


@functools.lru_cache(maxsize=4)
def _bank_names(banks: int, names: tuple[str, ...]) -> tuple[str, ...]:
    numbered = [f"B{n + 1:0{len(str(banks))}}" for n in range(len(names), banks)]
    if clash := set(names).intersection(numbered):
        raise InputError(f"system.names has {min(clash)!r}, a numbered bank's name; rename it.")
    return (*names[:banks], *numbered)


def _equal_banks(
    sheets: Sheets, network: Network, lenders: np.ndarray, borrowers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Loans and external assets. The network only decides how a lender splits what it lends."""
    if getattr(network, "concentration", None) is not None:
        raise InputError(
            "With system.sizes 'equal' all lenders lend the same, so ",
            setting("network.concentration"),
            " cannot be met; set ",
            setting("network.heterogeneity"),
            " in its place, to 0 for an even split.",
        )
    shares = network.loan_shares(lenders, borrowers)
    own, lent = np.bincount(lenders, shares, sheets.banks), sheets.interbank_ratio * _MEAN_ASSETS
    return lent * shares / own[lenders], _MEAN_ASSETS - lent * (own > 0)


def _unequal_banks(
    sheets: Sheets, network: Network, lenders: np.ndarray, borrowers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Loans and external assets. Each bank covers its net borrowing; the remainder is shared."""
    interbank_ratio = sheets.interbank_ratio
    total_loans = interbank_ratio * sheets.banks * _MEAN_ASSETS
    amounts = total_loans * network.loan_shares(lenders, borrowers)
    lent, borrowed = (np.bincount(ends, amounts, sheets.banks) for ends in (lenders, borrowers))
    total, net = lent.sum(), np.maximum(borrowed - lent, 0)
    largest = total / (total + net.sum())
    if interbank_ratio > largest + 1e-9:
        raise OutOfReach(
            setting("system.interbank_ratio"),
            f" {interbank_ratio:g} leaves too few external assets to cover "
            f"the banks' net borrowing on this network; choose a value {span(1e-4, largest)}.",
        )
    remainder = max(total * (1 - interbank_ratio) / interbank_ratio - net.sum(), 0)
    if sheets.sizes == "equal-remainder":
        return amounts, net + remainder / sheets.banks
    return amounts, net + remainder * lent / total
