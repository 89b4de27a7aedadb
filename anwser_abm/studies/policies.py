"""Policies side by side, on the same systems and shocks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ..base.errors import InputError, OutOfReach, expect, unknown, warn
from ..base.streams import Seed
from ..base.words import listing
from ..risk.measures import FAILURES
from ..risk.outcomes import means_of
from ..risk.result import Risk
from ..risk.weighted import stderr
from ..rules import Rule
from ..scenario.scenario import Scenario
from ..shocks.distributions import Distribution
from ..shocks.one_bank import OneBank
from ..simulation.books.behavior import Behaviors
from ..system.banking_system import BankingSystem
from .estimate import as_case, as_source, changed
from .job import Job
from .study import Options, Study, mixes_readings
from .sweeps import records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARGUMENTS = ("rule", "behaviors", "counted", "at_cost", "market", "rng")
_ROUNDING = 1e-9  # of a mean; the two engines differ by less


class Policies:
    """What `compare` returns.

    Attributes:
        table: A row for each `policy` and `outcome`: its `mean` and `stderr`, and the `difference`
            from the first policy with its `difference_stderr`. A report is 0 where it is not made.
        risks: Each policy's whole estimate.

    >>> policies = {"none": {}, "again": {}}
    >>> aw.compare("default", policies, fixed=True).table["difference"].abs().max().item()
    0.0
    """

    def __init__(self, scenario: Scenario, risks: dict[str, Risk], target: str) -> None:
        self.scenario, self.risks, self._target = scenario, risks, target
        outcomes = dict.fromkeys(name for risk in risks.values() for name in risk.outcomes)
        tables = [paired(self, [name]).assign(outcome=name) for name in outcomes]
        table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
        table.insert(1, "outcome", table.pop("outcome"))
        self.table = table

    def __repr__(self) -> str:
        return f"<Policies: {listing(self.risks)}; see .table and .plot()>"

    def __str__(self) -> str:
        return self.table.to_string(index=False, float_format="{:z.4g}".format)

    def plot(
        self, ax: Any = None, *, benefit: str | None = None, cost: str | None = None
    ) -> "Figure":
        """Cost against benefit, beside the change in each built-in outcome.

        Args:
            ax: Matplotlib axes to draw on.
            benefit: The outcome that a policy should lower; by default the target.
            cost: By default the sum of all reports named "cost". With none, the capital lost.
        """
        from ..visualization.figures.policies import plot_policies

        known = list(self.table["outcome"].unique())
        for name in filter(None, (benefit, cost)):
            if name not in known:
                raise unknown("outcome", name, known)
        costs = [cost] if cost else [x for x in known if x.endswith(".cost")] or ["capital_lost"]
        benefit = benefit or (FAILURES if self._target in costs else self._target)
        return plot_policies(self, benefit, costs, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        risk = next(iter(self.risks.values()))
        work = {name: getattr(risk, name) for name in ("method", "draws", "systems")}
        engines = {policy: own.engine for policy, own in self.risks.items()}
        return {"table": records(self.table), **work, "engines": engines}


def paired(found: Policies, outcomes: Sequence[str]) -> pd.DataFrame:
    """Of the sum of these. Policies share their batches, so differences are taken within each."""
    means = np.array(
        [sum(means_of(x.outcomes, name) for name in outcomes) for x in found.risks.values()]
    )
    differences = means - means[0]
    differences[(np.abs(differences) <= _ROUNDING * np.abs(means[0])).all(axis=1)] = 0
    return pd.DataFrame(
        {
            "policy": list(found.risks),
            "mean": means.mean(axis=1),
            "stderr": stderr(means.T),
            "difference": differences.mean(axis=1),
            "difference_stderr": stderr(differences.T),
        }
    )


class _SideBySide(Study):
    """One job, so that there is one method, and one set of draws."""

    _measures = True

    def _plan(self, cases: Sequence[Scenario]) -> None:
        policies = list(map(self._policy, cases))
        if len({(x.system.banks, x.system.assets) for x in policies}) > 1:
            raise InputError(
                "The policies have other banks or assets, and so cannot meet the same shocks; "
                "keep those the same, or use a sweep."
            )
        self._jobs = [(Job(policies, self.goal), list(range(len(cases))))]


def compare(
    system: BankingSystem | Scenario | str,
    policies: Mapping[str, Mapping[str, Any]],
    *,
    rule: str | Mapping[str, Any] | Rule | None = None,
    behaviors: Behaviors | None = None,
    market: str | Mapping[str, Any] | Distribution | None = None,
    rng: Seed = None,
    counted: Iterable[str] | Mapping[str, Any] | None = None,
    at_cost: Iterable[str] | Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> Policies:
    """Play every policy on the same systems and shocks, and give its difference from the first.

    The other arguments are those of `estimate_risk`, and hold for all policies. The precision is
    for the means of the `target`, by default "failures", and for their differences. One that is
    below a tenth of the largest mean counts as that tenth.

    Args:
        system: One system; or a scenario, its built-in name or its file.
        policies: For each name, what it changes: `rule`, `behaviors`, `counted` or `at_cost`, or
            keys of a scenario such as "system.capital_ratio". A list of `behaviors` takes the place
            of any others; {"behaviors.bailout": True} adds one.

    >>> policies = {"none": {}, "bailout": {"behaviors": ["bailout"]}}
    >>> table = aw.compare("default", policies, fixed=True).table.set_index(["policy", "outcome"])
    >>> bool(table.loc[("bailout", "failures"), "difference"] < 0)
    True
    """
    given = {"rule": rule, "behaviors": behaviors, "market": market, "rng": rng}
    base, own = as_case(as_source(system), **given, counted=counted, at_cost=at_cost)
    example = '{"none": {}, "bailout": {"behaviors": ["bailout"]}}'
    expect("policies", policies, Mapping, f"a name and the changes for each, as in {example}")
    cases = {str(name): _case(base, own, name, changes) for name, changes in policies.items()}
    if len(cases) < max(len(policies), 2):
        raise InputError(f"Give two policies or more, each with its own name, as in {example}.")
    first = next(iter(cases.values()))
    for name, case in cases.items():
        if (case.market, case.seed) != (first.market, first.seed):
            raise InputError(
                f"The policy {name!r} has another market or seed, but all must meet the same "
                "shocks; give that for the whole comparison, or use a sweep."
            )
        if isinstance(first.market, OneBank) and case.counted != first.counted:
            raise InputError(
                f"The policy {name!r} counts other banks, and so would strike others; "
                "give `counted` for the whole comparison."
            )
    if mixes_readings(list(cases.values())):
        warn("Prices stop at 0 under every policy, as they do where a behavior acts.")
        stopping = {"market": first.market.model_copy(update={"below_zero": False})}
        cases = {name: case.model_copy(update=stopping) for name, case in cases.items()}
    options["target"] = FAILURES if options.get("target") is None else options["target"]
    options["keep_draws"] = True if options.get("keep_draws") is None else options["keep_draws"]
    risks, results = {}, _SideBySide(list(cases.values()), own, **options).run()
    for name, risk in zip(cases, results, strict=True):
        if isinstance(risk, OutOfReach):
            raise risk
        risks[name] = risk
    return Policies(base, risks, str(options["target"]))


def _case(base: Scenario, system: BankingSystem | None, name: str, changes: Any) -> Scenario:
    expect(
        f"The policy {name!r}", changes, Mapping, 'its changes, as in {"behaviors": ["bailout"]}'
    )
    if shared := changes.keys() & Options.__annotations__:
        raise InputError(
            f"{min(shared)} holds for all policies; give it to compare, and not {name!r}."
        )
    keys = dict(changes)
    tables = [key for key in ("behaviors", "market") if isinstance(keys.get(key), Mapping)]
    arguments = {key: keys.pop(key) for key in _ARGUMENTS if key in keys and key not in tables}
    try:
        return changed(as_case(base, **arguments)[0], keys, system)
    except InputError as problem:
        raise type(problem)(f"In the policy {name!r}: ", problem) from None
