"""Agent-based simulation of financial contagion: the ANWSER model on Mesa.

import anwser_abm as aw

system = aw.generate_system(banks=100, network={"degree": 8}, rng=1)
crisis = aw.ContagionModel(system, shock={"bonds": 0.1}).run()

The names exported here are the public ones. Modules below are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import InputError, InputWarning

if TYPE_CHECKING:
    from .base.parameters import parameter as parameter
    from .behaviors.fire_sales import FireSales as FireSales
    from .behaviors.table import Table as Table
    from .files.returns.falls import read_returns as read_returns
    from .files.tables.system import read_system as read_system
    from .files.tables.system import reconstruct as reconstruct
    from .record.comparison import Comparison as Comparison
    from .record.crisis import Crisis as Crisis
    from .risk.outcomes import Outcome as Outcome
    from .risk.result import ExpectedShortfall as ExpectedShortfall
    from .risk.result import Mean as Mean
    from .risk.result import Risk as Risk
    from .risk.result import Tail as Tail
    from .risk.two_banks import TwoBanks as TwoBanks
    from .risk.two_banks import two_banks as two_banks
    from .rules import Rule as Rule
    from .scenario.scenario import Scenario as Scenario
    from .scenario.toml import read_scenario as read_scenario
    from .shocks.distributions import Distribution as Distribution
    from .simulation.bank import Bank as Bank
    from .simulation.books.behavior import Behavior as Behavior
    from .simulation.market import Market as Market
    from .simulation.model import ContagionModel as ContagionModel
    from .simulation.scheduler import StagedScheduler as StagedScheduler
    from .stress.playing import StressTest as StressTest
    from .stress.playing import play as play
    from .stress.ranking import Ranking as Ranking
    from .stress.ranking import rank as rank
    from .stress.reversal import Reversal as Reversal
    from .stress.reversal import reverse as reverse
    from .studies.estimate import estimate_risk as estimate_risk
    from .studies.landscapes import Landscape as Landscape
    from .studies.landscapes import landscape as landscape
    from .studies.optimum import Optimum as Optimum
    from .studies.policies import Policies as Policies
    from .studies.policies import compare as compare
    from .studies.sweeps import Sweep as Sweep
    from .studies.sweeps import sweep as sweep
    from .system.banking_system import BankingSystem as BankingSystem
    from .system.generate import generate_system as generate_system
    from .visualization.component import player_component as player_component
    from .visualization.lab.page import lab as lab

__version__ = "0.3.0"

# Loaded on first use, so that `anwser --help` does not wait for Mesa.
_HOMES = {
    "Bank": ".simulation.bank",
    "BankingSystem": ".system.banking_system",
    "Behavior": ".behaviors",
    "Comparison": ".record.comparison",
    "ContagionModel": ".simulation.model",
    "Crisis": ".record.crisis",
    "Distribution": ".shocks.distributions",
    "ExpectedShortfall": ".risk.result",
    "FireSales": ".behaviors.fire_sales",
    "Landscape": ".studies.landscapes",
    "Market": ".simulation.market",
    "Mean": ".risk.result",
    "Optimum": ".studies.optimum",
    "Outcome": ".risk.outcomes",
    "Policies": ".studies.policies",
    "Ranking": ".stress.ranking",
    "Reversal": ".stress.reversal",
    "Risk": ".risk.result",
    "Rule": ".rules",
    "Scenario": ".scenario.scenario",
    "StagedScheduler": ".simulation.scheduler",
    "StressTest": ".stress.playing",
    "Sweep": ".studies.sweeps",
    "Table": ".behaviors.table",
    "Tail": ".risk.result",
    "TwoBanks": ".risk.two_banks",
    "compare": ".studies.policies",
    "estimate_risk": ".studies.estimate",
    "generate_system": ".system.generate",
    "lab": ".visualization.lab.page",
    "landscape": ".studies.landscapes",
    "parameter": ".base.parameters",
    "play": ".stress.playing",
    "player_component": ".visualization.component",
    "rank": ".stress.ranking",
    "read_returns": ".files.returns.falls",
    "read_scenario": ".scenario.toml",
    "read_system": ".files.tables.system",
    "reconstruct": ".files.tables.system",
    "reverse": ".stress.reversal",
    "sweep": ".studies.sweeps",
    "two_banks": ".risk.two_banks",
}
__all__ = ["InputError", "InputWarning"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if _HOMES[name].startswith(".simulation"):
        from . import behaviors  # noqa: F401 (ours join the family as a plugin's do)
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
