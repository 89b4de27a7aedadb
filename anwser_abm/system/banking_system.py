"""The immutable banking system that every simulation starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
import pandas as pd

from ..base.errors import InputError, as_numbers, expect, unknown
from ..base.words import count, listing
from . import data, frames, indices

ROUNDING = 1e-12  # of a bank's assets; see `tolerance`


def _read_only(values: Any, dtype: type = float) -> np.ndarray:
    array: np.ndarray = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BankingSystem:
    """Banks, their holdings and the loans between them, before any shock.

    Make one with `generate_system`, `read_system`, `from_pandas` or `from_networkx`, which check
    their input. Arrays are read-only and in the order of `banks`.

    >>> banks = pd.DataFrame({"bank": ["A", "B"], "capital": 5, "external_assets": 100})
    >>> loans = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [10]})
    >>> aw.BankingSystem.from_pandas(banks, loans).deposits.tolist()
    [105.0, 85.0]
    """

    banks: tuple[str, ...]
    capital: np.ndarray  # c
    external_assets: np.ndarray  # e: cash, holdings, and a rest that is never shocked
    cash: np.ndarray
    assets: tuple[str, ...]
    holdings: np.ndarray  # amounts, banks by assets
    lenders: np.ndarray  # for each loan, a position in `banks`
    borrowers: np.ndarray
    amounts: np.ndarray  # w
    data: Mapping[str, np.ndarray] = field(default_factory=dict)  # the banks' other columns
    loan_data: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in _values(self).items():
            if name in ("banks", "assets"):
                value = tuple(value)
            elif name in ("data", "loan_data"):
                value = data.Data({key: _read_only(x, x.dtype) for key, x in value.items()})
            else:
                value = _read_only(value, int if name in ("lenders", "borrowers") else float)
            object.__setattr__(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        # A plain copy or pickle would come back with writable arrays.
        return _rebuild, (_values(self),)

    def __repr__(self) -> str:
        return f"<BankingSystem: {describe_size(self)}>"

    @cached_property
    def interbank_assets(self) -> np.ndarray:
        """l: what each bank has lent to the others."""
        return _read_only(np.bincount(self.lenders, self.amounts, len(self.banks)))

    @cached_property
    def interbank_liabilities(self) -> np.ndarray:
        """b: what each bank has borrowed from the others."""
        return _read_only(np.bincount(self.borrowers, self.amounts, len(self.banks)))

    @cached_property
    def total_assets(self) -> np.ndarray:
        """a = e + l."""
        return _read_only(self.external_assets + self.interbank_assets)

    @cached_property
    def deposits(self) -> np.ndarray:
        """d = a − c − b: all debt to outsiders."""
        return _read_only(self.total_assets - self.capital - self.interbank_liabilities)

    @property
    def indices(self) -> dict[str, float | None]:
        """θ, γ, κ, density, ρ5, δ, δ/δ_max and ε as measured; None where one is undefined.

        A portfolio's shares are of the bank's holdings. Banks that hold nothing are left out.
        """
        banks, loans, total = len(self.banks), len(self.amounts), float(self.total_assets.sum())
        held = self.holdings.sum(axis=1)
        shares = self.holdings[held > 0] / held[held > 0, None]
        diversity = indices.diversity(shares) if len(shares) > 1 else None
        return {
            "interbank_ratio": float(self.amounts.sum()) / total if total else None,
            "capital_ratio": float(self.capital.sum()) / total if total else None,
            "degree": loans / banks,
            "density": loans / (banks * (banks - 1)) if banks > 1 else None,
            "concentration": indices.concentration(self.interbank_assets) if loans else None,
            "diversity": diversity,
            "relative_diversity": diversity and diversity / indices.max_diversity(shares),
            "exposure": indices.exposure(shares) if len(shares) else None,
        }

    @property
    def notes(self) -> list[str]:
        """Oddities that the model accepts, and that a reader of its results should know of."""
        oddities = {
            "of size 0": self.total_assets == 0,
            "insolvent before any shock": self.capital < 0,
            "with negative deposits (capital and interbank debt exceed assets)": (
                self.deposits < -tolerance(self)
            ),
        }
        return [
            f"{count(odd.sum(), 'bank')} {oddity}: "
            f"{listing((self.banks[n] for n in np.flatnonzero(odd)), most=4)}."
            for oddity, odd in oddities.items()
            if odd.any()
        ]

    def replace(self, **arrays: Any) -> Self:
        """A copy with new `capital`, `external_assets`, `cash`, `holdings` or loan `amounts`.

        Deposits take up the difference. A loan of 0 is dropped. `data` and `loan_data` add
        columns, as in data={"country": ["DE", "FR"]}, or replace those of the same names.
        """
        columns: dict[str, Any] = {
            name: getattr(self, name) | data.checked(name, arrays.pop(name, {}), rows, own)
            for name, rows, own in [
                ("data", len(self.banks), data.OF_BANKS),
                ("loan_data", len(self.amounts), data.OF_LOANS),
            ]
        }
        for name, given in arrays.items():
            if name not in _CHANGEABLE:
                raise unknown("array to replace", name, [*_CHANGEABLE, *columns])
            values, shape = as_numbers(name, given), getattr(self, name).shape
            least = -1e100 if name == "capital" else 0
            if values.shape != shape or not ((values >= least) & (values < 1e100)).all():
                sign = "" if least else ", none negative"
                raise InputError(f"{name} must be finite numbers of shape {shape}{sign}.")
        new = replace(self, **arrays, **columns)
        if (new.cash + new.holdings.sum(axis=1) > new.external_assets * (1 + 1e-6)).any():
            raise InputError("Cash and holdings would exceed external_assets; raise those too.")
        kept = new.amounts > 0
        loans = {name: getattr(new, name)[kept] for name in ("lenders", "borrowers", "amounts")}
        return replace(new, **loans, loan_data={key: x[kept] for key, x in new.loan_data.items()})

    @classmethod
    def from_pandas(
        cls,
        banks: pd.DataFrame,
        loans: pd.DataFrame | None = None,
        holdings: pd.DataFrame | None = None,
    ) -> Self:
        """From tables with the columns of the files that `read_system` takes."""
        return cls(**frames.to_fields(banks, loans, holdings))

    def to_pandas(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """The tables of banks, loans and holdings, as `from_pandas` takes them."""
        names = np.array(self.banks, dtype=object)
        sheets = {item: getattr(self, item) for item in _SHEET}
        banks = pd.DataFrame({"bank": names, **sheets, **self.data})
        loans = pd.DataFrame(
            {"lender": names[self.lenders], "borrower": names[self.borrowers]}
            | {"amount": self.amounts, **self.loan_data}
        )
        holdings = pd.DataFrame(self.holdings, columns=list(self.assets), copy=True)
        holdings.insert(0, "bank", names)
        return banks, loans, holdings

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph) -> Self:
        """From a graph like that of `to_networkx`. Edges may have `weight` in place of `amount`."""
        expect("graph", graph, nx.Graph, "an nx.DiGraph")
        if not graph.is_directed():
            raise InputError("The graph is undirected; give an nx.DiGraph, lender to borrower.")
        sheets = [{**sheet, "bank": bank} for bank, sheet in graph.nodes(data=True)]
        portfolios, banks = list(map(frames.pop_holdings, sheets)), pd.DataFrame(sheets)
        edges = [
            {"amount": loan.get("weight")}
            | {key: value for key, value in loan.items() if key != "weight" or "amount" in loan}
            | {"lender": lender, "borrower": borrower}
            for lender, borrower, loan in graph.edges.data()
        ]
        loans = pd.DataFrame(edges) if edges else None
        if not any(portfolios):
            return cls.from_pandas(banks, loans)
        assets = dict.fromkeys(asset for held in portfolios for asset in held)
        holdings = pd.DataFrame([dict.fromkeys(assets, 0.0) | held for held in portfolios])
        return cls.from_pandas(banks, loans, holdings.assign(bank=banks["bank"]))

    def to_networkx(self) -> nx.DiGraph:
        """Nodes carry sheets, data and `holdings`. Edges, lender to borrower, carry `amount`."""
        banks, loans, holdings = self.to_pandas()
        banks["holdings"] = holdings.drop(columns="bank").to_dict("records")
        graph = nx.DiGraph()
        graph.add_nodes_from(banks.set_index("bank").to_dict("index").items())
        graph.add_edges_from(
            (loan.pop("lender"), loan.pop("borrower"), loan) for loan in loans.to_dict("records")
        )
        return graph

    def to_graphml(self) -> str:
        """The text of a file for Gephi and the like, which `read_system` reads too."""
        graph = self.to_networkx()
        for bank, sheet in graph.nodes(data=True):
            if "name" in sheet or "label" in sheet:  # which a reader would take for its name
                sheet["bank"] = bank
            sheet.update({f"holdings.{asset}": x for asset, x in sheet.pop("holdings").items()})
        start = ['<?xml version="1.0" encoding="utf-8"?>', "<!-- Written by anwser-abm -->"]
        return "\n".join([*start, *nx.generate_graphml(graph), ""])


_CHANGEABLE = ("capital", "external_assets", "cash", "holdings", "amounts")
_SHEET = (
    "capital",
    "external_assets",
    "cash",
    "interbank_assets",
    "interbank_liabilities",
    "deposits",
)


def _values(system: BankingSystem) -> dict[str, Any]:
    return {item.name: getattr(system, item.name) for item in fields(system)}


def _rebuild(values: dict[str, Any]) -> BankingSystem:
    return BankingSystem(**values)


def tolerance(system: BankingSystem) -> np.ndarray:
    """For each bank, the amount that is rounding error and not money.

    100 × 0.07 exceeds 7 in floating point, yet a bank that loses exactly its capital survives.
    """
    return ROUNDING * system.total_assets


def describe_size(system: BankingSystem) -> str:
    sizes = {"bank": system.banks, "loan": system.amounts, "asset": system.assets}
    return ", ".join(count(len(items), noun) for noun, items in sizes.items())


def describe_indices(measured: Mapping[str, float | None]) -> str:
    """In two columns, each by its name and its symbol."""
    cells = [
        f"{name:<31}{symbol:<3}{round(value, 9):<8.3g}"
        for key, (name, symbol) in indices.NAMES.items()
        if (value := measured[key]) is not None
    ]
    return "\n".join("".join(cells[n : n + 2]).rstrip() for n in range(0, len(cells), 2))
