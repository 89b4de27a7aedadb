"""Who lends to whom."""

import math
from abc import abstractmethod
from numbers import Real
from typing import Any, ClassVar, Self

import networkx as nx
import numpy as np
from pydantic import model_validator

from ..base.errors import InputError, OutOfReach, setting
from ..base.limits import check_memory
from ..base.parameters import Choice, parameter
from ..base.words import span
from . import loans
from .attachment import attach

Links = tuple[np.ndarray, np.ndarray]  # lenders, borrowers

MOST_LOANS = 20_000_000
_BYTES_A_LOAN = 70


class Network(Choice):
    """Who lends to whom, and how much."""

    _section: ClassVar[str] = "network"
    _selector: ClassVar[str] = "kind"

    @abstractmethod
    def links(self, banks: int, rng: np.random.Generator) -> Links:
        """Each loan's lender and borrower, with no pair twice and no loan to oneself."""

    def loan_shares(self, lenders: np.ndarray, borrowers: np.ndarray) -> np.ndarray:
        """Each loan's share of all loans. Regular shapes have equal loans, whatever r is."""
        return np.full(len(lenders), 1 / len(lenders))


class Irregular(Network):
    """A network in which degrees differ, so that the power law makes loans differ too."""

    concentration: float | None = parameter(
        None,
        "The five largest lenders' share of all loans; heterogeneity is solved for it",
        symbol="ρ5",
        label="Five largest lenders' share",
        gt=0,
        le=1,
    )
    heterogeneity: float | None = parameter(
        None,
        "How fast a loan grows with the degrees of its banks; 1 if neither this nor "
        "concentration is given",
        symbol="r",
        label="How unequal loans are",
        ge=0,
        le=loans.MOST_HETEROGENEITY,
    )

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if self.concentration is not None and self.heterogeneity is not None:
            raise InputError(
                setting("network.concentration"),
                " and ",
                setting("network.heterogeneity"),
                " each decide the other; keep one.",
            )
        return self

    def loan_shares(self, lenders: np.ndarray, borrowers: np.ndarray) -> np.ndarray:
        law = loans.PowerLaw(lenders, borrowers)
        if self.concentration is not None:
            return law.shares(law.solve(self.concentration))
        return law.shares(1.0 if self.heterogeneity is None else self.heterogeneity)


class Drawn(Irregular):
    """A random network with round(κN) loans."""

    degree: float = parameter(25.0, "Loans per bank", symbol="κ", label="Loans per bank", gt=0)

    def _loan_count(self, banks: int, fewest: int = 1, most: int = MOST_LOANS) -> int:
        most = min(most, banks * (banks - 1), MOST_LOANS)
        wanted = round(min(self.degree * banks, 2 * MOST_LOANS))
        if not fewest <= wanted <= most:
            raise OutOfReach(
                setting("network.degree"),
                f" {self.degree:g} is out of reach for this {self.name} network of "
                f"{banks:,} banks; choose a value {span(fewest / banks, most / banks)}.",
            )
        _check_room(wanted)
        return wanted


class Oriented(Drawn):
    """Links are drawn without a direction, and a fair coin then decides who lends."""

    reciprocity: float = parameter(
        0.0,
        "The share of linked pairs that lend both ways; higher if the degree needs it",
        ge=0,
        le=1,
    )

    @abstractmethod
    def _pairs(self, banks: int, pairs: int, rng: np.random.Generator) -> Links: ...

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        wanted = self._loan_count(banks)
        pairs = max(round(wanted / (1 + self.reciprocity)), math.ceil(wanted / 2))
        pairs = min(pairs, math.comb(banks, 2))
        one, other = self._pairs(banks, pairs, rng)
        heads = rng.random(pairs) < 0.5
        lenders, borrowers = np.where(heads, one, other), np.where(heads, other, one)
        both = rng.choice(pairs, wanted - pairs, replace=False)
        return np.r_[lenders, borrowers[both]], np.r_[borrowers, lenders[both]]


class ScaleFree(Oriented):
    """The paper's network: it grows, and each new bank prefers well-connected partners."""

    name = "scale-free"

    attractiveness: float = parameter(
        1.0,
        "Added to a bank's degree when partners are chosen; more gives smaller hubs",
        ge=0.01,
        le=1e300,
    )

    def _pairs(self, banks: int, pairs: int, rng: np.random.Generator) -> Links:
        # Each newcomer brings the same number of links, except that bank t has only t elders.
        age = np.arange(banks)
        level = np.interp(pairs, age * (banks - 1) - age * (age - 1) // 2, age)
        so_far = np.floor(np.cumsum(np.minimum(age, level)) + 0.5).astype(int)
        so_far[-1] = pairs
        ends = attach(np.diff(so_far, prepend=0), self.attractiveness, rng)
        return ends[::2], ends[1::2]


class Random(Oriented):
    """Every pair of banks is as likely to be linked as any other."""

    name = "random"

    def _pairs(self, banks: int, pairs: int, rng: np.random.Generator) -> Links:
        # Number the pairs round a circle: all neighbours, then all next-but-ones, and so on.
        distance, one = np.divmod(rng.choice(math.comb(banks, 2), pairs, replace=False), banks)
        return one, (one + distance + 1) % banks


class CorePeriphery(Drawn):
    """Core banks all lend to each other. The others deal only with the core."""

    name = "core-periphery"

    core: int | None = parameter(
        None, "Banks in the core; by default so many that it has a third of the loans", ge=1
    )

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        core = self.core or max(1, round(math.sqrt(self._loan_count(banks) / 3)))
        if core >= banks or core**2 > MOST_LOANS // 2:
            most = min(banks - 1, math.isqrt(MOST_LOANS // 2))
            raise InputError(
                setting("network.core"), f" is {core:,}, but must be at most {most:,} here."
            )
        inner, outer = core * (core - 1), banks - core
        spokes = self._loan_count(banks, inner + outer, inner + 2 * core * outer) - inner
        links: list[Any] = [_all_pairs(core)]
        for place, bank in enumerate(range(core, banks)):
            quota = spokes // outer + (place < spokes % outer)
            lends_to = rng.choice(core, quota - quota // 2, replace=False)
            borrows_from = rng.choice(core, quota // 2, replace=False)
            links += [np.broadcast_arrays(bank, lends_to), np.broadcast_arrays(borrows_from, bank)]
        lenders, borrowers = zip(*links, strict=True)
        return np.concatenate(lenders), np.concatenate(borrowers)


class Regular(Network):
    """Every bank has as many partners as any other, drawn at random, and lends to each."""

    name = "regular"

    degree: int = parameter(25, "Loans per bank", symbol="κ", label="Loans per bank", gt=0)

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        most = min(banks - 1, 1_000_000 // banks)
        if self.degree > most or banks * self.degree % 2:
            raise OutOfReach(
                setting("network.degree"),
                f" {self.degree} is out of reach for this regular network of "
                f"{banks:,} banks; choose {'an even' if banks % 2 else 'a'} number up to {most:,}.",
            )
        fewer = min(self.degree, banks - 1 - self.degree)  # a dense one is slow to draw directly
        graph = nx.random_regular_graph(fewer, banks, seed=int(rng.integers(2**32)))
        one, other = np.array(
            sorted((graph if fewer == self.degree else nx.complement(graph)).edges)
        ).T
        return np.r_[one, other], np.r_[other, one]


class Ring(Network):
    """Each bank lends to the next."""

    name = "ring"

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        return np.arange(banks), np.roll(np.arange(banks), -1)


class Star(Network):
    """One hub lends to and borrows from every other bank."""

    name = "star"

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        hub, others = np.zeros(banks - 1, dtype=int), np.arange(1, banks)
        return np.r_[hub, others], np.r_[others, hub]


class Complete(Network):
    """Every bank lends to every other."""

    name = "complete"

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        if banks * (banks - 1) > MOST_LOANS:
            raise InputError(
                f"A complete network of {banks:,} banks has more than {MOST_LOANS:,} loans; "
                f"choose at most {math.isqrt(MOST_LOANS):,} banks."
            )
        _check_room(banks * (banks - 1))
        return _all_pairs(banks)


class Given(Irregular):
    """A user's own graph, which only Python can supply. It has no name to be chosen by."""

    graph: Any = parameter(None, "An nx.DiGraph with edges from lender to borrower")

    @model_validator(mode="after")
    def _check_graph(self) -> Self:
        graph = self.graph
        if not isinstance(graph, nx.DiGraph) or graph.is_multigraph() or not graph.edges:
            raise InputError(
                "The network must be an nx.DiGraph with at least one edge, lender to borrower; "
                "nx.DiGraph(graph) makes an undirected graph two-way."
            )
        for bank in nx.nodes_with_selfloops(graph):
            raise InputError(f"Bank {bank!r} lends to itself in the graph; remove that edge.")
        return self

    def links(self, banks: int, rng: np.random.Generator) -> Links:
        position = {bank: n for n, bank in enumerate(self.graph)}
        ends = np.array([(position[a], position[b]) for a, b in self.graph.edges])
        return ends[:, 0], ends[:, 1]

    def loan_shares(self, lenders: np.ndarray, borrowers: np.ndarray) -> np.ndarray:
        """The edges' own amounts keep their proportions, unless the power law was asked for."""
        given = [loan.get("amount", loan.get("weight")) for *_, loan in self.graph.edges.data()]
        if self.model_fields_set != {"graph"} or all(size is None for size in given):
            return super().loan_shares(lenders, borrowers)
        if not all(isinstance(size, Real) and 0 < float(size) < math.inf for size in given):
            raise InputError("Give every edge of the graph an amount above 0, or give none.")
        return np.array(given, dtype=float) / sum(given)


def _all_pairs(banks: int) -> Links:
    lenders, borrowers = np.nonzero(~np.eye(banks, dtype=bool))
    return lenders, borrowers


def _check_room(loans: int) -> None:
    check_memory(_BYTES_A_LOAN * loans, f"A network of {loans:,} loans", "choose fewer")
