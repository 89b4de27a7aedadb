"""Plays the same crises on both engines."""

import textwrap

import numpy as np

import anwser_abm as aw
from anwser_abm.engines.agents import Agents
from anwser_abm.engines.choice import Engines
from anwser_abm.engines.outcome import Crises
from anwser_abm.simulation.books.actors import prepared

HEAD = """
import bisect, dataclasses, enum, functools, heapq, itertools
import math, operator, random, statistics, typing
from collections import Counter, defaultdict, deque, namedtuple
import networkx as nx, numpy as np, pandas as pd, scipy.special, scipy.stats
import anwser_abm as aw

class Mood(enum.Enum):
    CALM, WORRIED, PANIC = range(3)
class Grade(enum.IntEnum):
    GOOD, POOR = 1, 2
@dataclasses.dataclass
class Note:
    size: float
    seen: list = dataclasses.field(default_factory=list)
    def twice(self):
        return 2 * self.size
@dataclasses.dataclass(frozen=True)
class Limits:
    low: float = 0.02
class Fund:
    def __init__(self, money):
        self.money = money
    @property
    def is_empty(self):
        return self.money <= 0
    def take(self, wanted):
        self.money -= (taken := min(wanted, self.money))
        return taken
Pair = namedtuple("Pair", "left right")
LIMITS, RATES, STEPS, SHARED = Limits(), {"bank": 0.1, "fund": 0.3}, [0.5, 1.5, 4.0], []
WEIGHTS, GRID = np.array([0.2, 0.8]), np.array([[1.0, 2.0], [3.0, 5.0]])
def weak(banks):
    for bank in banks:
        if bank.capital_ratio < 0.06:
            yield bank
def scaled(x, by=2, *more, shift=0.0):
    return x * by + sum(more) + shift
"""


def defined(source):
    """As a plugin is."""
    source = HEAD + source
    exec(
        compile(source, "<written>", "exec"), names := {"__name__": "written", "__source__": source}
    )
    return names


def behavior(body, start="pass", more=""):
    """`body` works out a number `x` for a bank. Their weighted sum is reported, and has effects."""
    body, start = (textwrap.indent(text, " " * 8) for text in (body, start))
    return defined(f"""
class Tried(aw.Behavior):
    rate: float = 0.25
    limits: dict[str, float] = {{"bank": 1.0, "fund": 2.0}}
    def start(self):
        self.sum = 0.0
{start}
    def react(self, bank):
        if self.model.round < 3:
            self.sum = 0.9 * self.sum + (x := self.number(bank, bank.equity, self.model))
            bank.pay(min(abs(float(x)), 1.0) / 7)
    def number(self, bank, e, model):
{body}
        return x
    def report(self):
        return {{"sum": self.sum}}
{textwrap.indent(more, "    ")}
""")["Tried"]()


def assert_alike(system, seed, may_give_up=False, **keys):
    """Raises `Unsupported` if the arrays refuse."""
    rng, size = np.random.default_rng(seed), len(system.banks)
    data = {"score": rng.uniform(0, 9, size), "kind": rng.choice(["bank", "fund"], size)}
    data |= {"tier": rng.integers(0, 3, size), "big": rng.random(size) < 0.5}
    data |= {"gap": np.where(rng.random(size) < 0.4, np.nan, 1.5)}
    terms = {"term": rng.choice(["short", "long"], len(system.amounts))}
    scenario = aw.Scenario(max_rounds=60, at_cost=["x"] * (seed % 3 == 0), **keys)
    system = prepared(system.replace(data=data, loan_data=terms), scenario.behaviors.values())
    falls = rng.uniform(-0.05, 0.15, (3, len(system.assets)))
    crises = Crises.of(scenario, size, falls, rng.random((3, size)) < 0.05)
    fast, left = Engines(scenario, "arrays").on(system).attempt(system.holdings, crises, True)
    assert may_give_up or not left, f"it gave up at {left}"
    if rows := [n for n in range(3) if n not in left]:
        slow = Agents(scenario, system).play_these(system.holdings, crises.only(rows), True)
        np.testing.assert_array_equal([fast.first[rows], fast.ever[rows]], [slow.first, slow.ever])
        np.testing.assert_allclose(fast.equity[rows], slow.equity, atol=1e-6)
        assert fast.reports.keys() == slow.reports.keys()
        for name, values in slow.reports.items():
            np.testing.assert_allclose(fast.reports[name][rows], values, atol=1e-6)
