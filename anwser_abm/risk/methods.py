"""The ways to estimate risk, and the choice among them."""

from ..base.errors import InputError, unknown
from ..engines.choice import Engines
from ..system.banking_system import BankingSystem
from .integrating import Conditional, Exact
from .method import Method
from .sampling import EachBank, Importance, ImportanceOfFalls, Plain

METHODS = {
    method.name: method
    for method in (Exact, Conditional, Importance, ImportanceOfFalls, Plain, EachBank)
}


def choose(name: str | None, engines: Engines, system: BankingSystem) -> type[Method]:
    """By default, the fastest that applies."""
    if name is None:
        return next(method for method in METHODS.values() if method.applies(engines, system))
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    if not METHODS[name].applies(engines, system):
        raise InputError(f"The method {name} needs {METHODS[name].needs}; leave the method out.")
    return METHODS[name]
