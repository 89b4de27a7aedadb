"""What an estimate is asked for."""

from collections.abc import Collection, Sequence

from ..base.errors import InputError, unknown
from ..base.parameters import Parameters, parameter
from ..risk.integrating import Conditional, Exact
from ..risk.measures import BUILT_IN, FAILURES
from ..scenario.scenario import Scenario
from ..simulation.books.behavior import uses


class Goal(Parameters):
    precision: float = parameter(0.01, "The relative standard error", ge=1e-5, le=0.5)
    quantile: float = parameter(0.999, "What counts as the worst case", gt=0, lt=1)
    method: str | None = parameter(None, "By default, the fastest that applies")
    fixed: bool = parameter(False, "Keep the one system of the scenario's seed")
    engine: str | None = parameter(None, "By default, the fastest that is exact")
    target: str | None = parameter(None, "The outcome that the precision applies to")
    keep_draws: bool | None = parameter(None, "Keep each draw, and not only their sums")
    max_draws: int | None = parameter(None, "Stop here, even short of the precision", ge=1)

    @property
    def measures(self) -> bool:
        """Whether it needs more of a crisis than who fails."""
        is_integrated = self.target == FAILURES and self.method in (Exact.name, Conditional.name)
        return bool(self.keep_draws or (self.target and not is_integrated))

    def check_target(self, cases: Sequence[Scenario]) -> None:
        """As far as that can be done before any behavior has reported."""
        reporting = {
            x for case in cases for x, own in case.behaviors.items() if uses(own, "report")
        }
        name, dot, _ = (self.target or "").partition(".")
        if self.target in (None, *BUILT_IN) or (dot and name in reporting):
            return
        if dot:
            raise InputError(
                f"The target is {self.target!r}, but no behavior {name!r} is on and reports; "
                "add it, or choose another target."
            )
        reports = (f"{behavior}.<a key of its report>" for behavior in sorted(reporting))
        raise unknown("outcome", self.target, [*BUILT_IN, *reports])

    def check_reported(self, behaviors: Collection[str], measured: Collection[str]) -> None:
        target = self.target or ""
        if "." in target and target.partition(".")[0] in behaviors and target not in measured:
            fix = " If it is only rare, report 0 in other crises."
            raise InputError("In the first draws: ", unknown("outcome", target, measured), fix)
