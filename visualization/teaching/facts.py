"""The numbers of a run that a lesson can quote or check."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...base.errors import InputError
from ...base.words import amount, listing, odds, percent
from ...engines.choice import Engines
from ...record.crisis import Crisis, record_of
from ...risk.integrating import Conditional
from ...risk.result import Risk
from ...studies.estimate import estimate_risk
from ..app.experiment import Experiment


class Fact(NamedTuple):
    find: Callable[[Any], Any]
    say: Callable[[Any], str] = "{:,}".format


def _mean(value: float) -> str:
    """Of failures over all shocks, nearly all of which break no bank."""
    return f"{value:,.1f}" if value >= 1 else f"{1000 * value:,.0f} per 1,000 shocks"


def _kept(crisis: Crisis) -> float:
    return sum(max(x, 0) for x in crisis.equity.values()) / (crisis.system.capital.sum() or 1)


def _helped(crisis: Crisis) -> float:
    return sum(value for name, value in crisis.reports.items() if name.endswith(".cost"))


OF_A_CRISIS = {
    "banks": Fact(lambda c: len(c.system.banks)),
    "loans": Fact(lambda c: len(c.system.amounts)),
    "mean_loan": Fact(
        lambda c: float(c.system.amounts.mean()) if c.system.amounts.size else 0, amount
    ),
    "initial": Fact(lambda c: c.initial),
    "final": Fact(lambda c: c.final),
    "spread": Fact(lambda c: c.final - c.initial),
    "ratio": Fact(lambda c: c.ratio, "{:.2f}".format),
    "last_round": Fact(lambda c: len(c.rounds) - 1),
    "failed": Fact(lambda c: [b for r in c.rounds for b in r], lambda b: listing(b, 5) or "none"),
    "illiquid": Fact(lambda c: list(c.reasons.values()).count("illiquid")),
    "price_loss": Fact(lambda c: c.losses["price"], amount),
    "loan_loss": Fact(lambda c: c.losses["loan"], amount),
    "sales_loss": Fact(lambda c: c.losses.get("fire-sales", 0.0), amount),
    "hidden_loss": Fact(lambda c: sum(record_of(c).hidden_losses.values()), amount),
    "all_capital_left": Fact(_kept, "{:.0%}".format),
    "cost": Fact(_helped, amount),
    "fall": Fact(lambda c: max(c.shock.values()), percent),
    "final_fall": Fact(lambda c: 1 - min(c.prices.values()), percent),
}
OF_RISK = {
    "odds": Fact(lambda r: r.probability or None, odds),
    "mean_ratio": Fact(lambda r: r.mean.ratio, "{:.2f}".format),
    "mean_initial": Fact(lambda r: r.mean.initial, _mean),
    "mean_final": Fact(lambda r: r.mean.final, _mean),
    "crisis_size": Fact(
        lambda r: r.mean.final / r.probability if r.probability else None, "{:.0f}".format
    ),
    "tail_initial": Fact(lambda r: r.tail.initial),
    "tail_final": Fact(lambda r: r.tail.final),
}
OF_A_BANK = {
    "capital_left": Fact(
        lambda bank: bank["equity"] / bank["capital"], lambda x: percent(x) if x > 0 else "none"
    )
}
FACTS = OF_A_CRISIS | OF_RISK | OF_A_BANK


class Facts:
    def __init__(self, experiment: Experiment, bank: str) -> None:
        self._experiment, self._bank = experiment, bank
        self._risk: Risk | None = None

    def value(self, name: str) -> Any:
        if name in OF_A_BANK:
            banks = self._experiment.crisis.by_bank.set_index("bank")
            if self._bank not in banks.index or banks["capital"][self._bank] <= 0:
                raise InputError(f"{name} is of the step's `select`; name a bank with capital.")
            return FACTS[name].find(banks.loc[self._bank])
        return FACTS[name].find(
            self._experiment.crisis if name in OF_A_CRISIS else self._estimate()
        )

    def text(self, name: str) -> str:
        return "undefined" if (value := self.value(name)) is None else FACTS[name].say(value)

    def _estimate(self) -> Risk:
        """For this one system, and only by the fastest method, since a learner is waiting."""
        scenario = self._experiment.scenario
        system = self._experiment.system
        if len(system.banks) * len(system.assets) > 1000 or not Conditional.applies(
            Engines(scenario), system
        ):
            raise InputError(
                f"A lesson can quote risk only for up to 1,000 holdings, with {Conditional.needs}."
            )
        self._risk = self._risk or estimate_risk(
            self._experiment.system,
            rule=scenario.contagion,
            behaviors=scenario.behaviors.values(),
            market=scenario.market,
            rng=scenario.seed,
            precision=0.02,
        )
        return self._risk
