"""The options that commands share, and the scenario that they add up to."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base import parameters
from ..base.errors import warn
from ..base.parameters import choices
from ..base.words import listing
from ..files.reading import OFFERS, Offer
from .delivery import Output
from .flags import Engine, Precision, Quantile, option, pairs

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

_OF_RETURNS_TOO = ("tables.skip_bad_rows", "tables.sheets.returns")


def _flag_for(offer: Offer) -> tuple[Any, Any]:
    """Its annotation and its default."""
    about, values = f"{offer.field.description}.", choices(offer.field)
    if offer.field.annotation is bool:
        return Annotated[bool, typer.Option(offer.flag.name, help=about)], False
    about = f"{about[:-1]}: {listing(values, joint='or')}." if values else about
    kind = str if values else list[str]  # or names or pairs, each with the flag again
    return Annotated[kind | None, option(offer.flag.name, offer.flag.takes, about)], None


ReadingOptions = make_dataclass("ReadingOptions", [(n, *_flag_for(x)) for n, x in OFFERS.items()])


@dataclass
class ScenarioOptions:
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="SCENARIO", help="A built-in name or a TOML file.", show_default=False
        ),
    ] = None
    banks: Annotated[Path | None, option("--banks", "FILE", "Read the banks from a table.")] = None
    loans: Annotated[Path | None, option("--loans", "FILE", "The table of loans.")] = None
    holdings: Annotated[Path | None, option("--holdings", "FILE", "The table of holdings.")] = None
    reading: ReadingOptions = field(default_factory=ReadingOptions)  # type: ignore[valid-type]
    reconstruct: Annotated[
        str | None, option("--reconstruct", "METHOD", "Estimate the loans from the banks' totals.")
    ] = None
    returns: Annotated[
        Path | None, option("--returns", "FILE", "Draw the falls from a table of past returns.")
    ] = None
    rule: Annotated[str | None, option("--rule", "NAME", "The loss rule, such as shortfall.")] = (
        None
    )
    behaviors: Annotated[
        list[str] | None, option("--behavior", "NAME", "Add a behavior, such as fire-sales.")
    ] = None
    plugins: Annotated[
        list[Path] | None, option("--plugin", "FILE.py", "Load your own behaviors and rules.")
    ] = None
    settings: Annotated[
        list[str] | None, option("--set", "KEY=VALUE", "Change any key of the scenario.")
    ] = None
    seed: Annotated[int | None, option("--seed", "N", "Fix all random draws.")] = None

    def load(self) -> "Scenario":
        from ..scenario.plugins import load_plugin
        from ..scenario.returns import Returns
        from ..scenario.scenario import Scenario
        from ..scenario.toml import DEFAULT, read_parts

        self._own = [kind for path in self.plugins or [] for kind in load_plugin(path)]
        if self.scenario is None and self.banks:
            base, returns = Scenario(title=self.banks.name), None
        else:
            base, returns = read_parts(DEFAULT if self.scenario is None else self.scenario)
        changes = self._changes()
        skip, sheet = (changes.get(key) for key in _OF_RETURNS_TOO)
        if not (base.tables or "tables.banks" in changes):
            changes = {key: x for key, x in changes.items() if key not in _OF_RETURNS_TOO}
        if isinstance(file := self.returns or changes.get("market.returns"), str | Path):
            returns = Returns(Path(file), {})
        elif file is not None:
            returns, changes = None, {"market.distribution": "historical"} | changes
        if returns is None:
            return base.replace(changes)
        market = {key[7:]: changes.pop(key) for key in list(changes) if key.startswith("market.")}
        returns = returns._replace(keys={**returns.keys, **market})
        return returns.added_to(base.replace(changes), bool(skip), sheet)

    @contextlib.contextmanager
    def computing(self, command: str, output: Output, *read: Path | None) -> Iterator["Scenario"]:
        """Meanwhile a plugin's prints go to stderr, so that they cannot spoil the JSON."""
        from ..scenario.toml import locate

        with contextlib.redirect_stdout(sys.stderr):
            scenario = self.load()
            if command not in ("sweep", "compare"):  # whose cases may bring the plugin in
                _remind(self._own, scenario)
            inputs = [
                locate(self.scenario) if self.scenario else None,
                self.banks,
                self.loans,
                self.holdings,
                self.returns,
                *read,
            ]
            output.reserve(command, filter(None, inputs))
            yield self._continuing(scenario, output)

    def _continuing(self, scenario: "Scenario", output: Output) -> "Scenario":
        return scenario

    def _changes(self) -> dict[str, Any]:
        from ..scenario.toml import parse_value

        tables = {"banks": self.banks, "loans": self.loans, "holdings": self.holdings}
        changes: dict[str, Any] = {f"tables.{role}": str(f) for role, f in tables.items() if f}
        changes |= {f"behaviors.{name}": True for name in self.behaviors or []}
        for key, text in pairs("--set", self.settings or [], "system.banks=50").items():
            changes[key] = parse_value(text)
        flags = {
            "contagion.rule": self.rule,
            "reconstruction.method": self.reconstruct,
            "seed": self.seed,
        }
        given = {key: value for key, value in flags.items() if value is not None}
        return changes | self._reading_changes() | given

    def _reading_changes(self) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for name, (key, flag, _) in OFFERS.items():
            if isinstance(given := getattr(self.reading, name), list) and "=" in flag.takes:
                named = pairs(flag.name, given, flag.takes)
                changes |= {f"{key}.{inner}": value for inner, value in named.items()}
            elif given not in (None, False):
                changes[key] = given
        return changes


@dataclass
class ShockOptions(ScenarioOptions):
    shock: Annotated[
        list[str] | None,
        option("--shock", "ASSET=FALL,...", "Price falls: 0.1 or 10% is a fall, -0.1 a rise."),
    ] = None

    def load(self) -> "Scenario":
        scenario = super().load()
        for asset, fall in scenario.shock.items():
            if fall > 1:
                warn(f"{asset} falls by {fall:.0%}; for {fall:g}%, write {fall / 100:g}.")
        return scenario

    def _changes(self) -> dict[str, Any]:
        from ..scenario.toml import parse_value

        items = (item for text in self.shock or [] for item in text.split(","))
        falls = pairs("--shock", items, "bonds=0.1,equities=0.05")
        shock = {"shock": {asset: parse_value(fall) for asset, fall in falls.items()}}
        return (shock if falls else {}) | super()._changes()


@dataclass
class CrisisOptions(ShockOptions):
    """For the commands that play one crisis."""

    fail: Annotated[
        list[str] | None, option("--fail", "BANK", "Make a bank fail at the start. Repeatable.")
    ] = None
    unconditional: Annotated[
        bool, typer.Option("--unconditional", help="Draw any shock, even one that breaks no bank.")
    ] = False

    def load(self) -> "Scenario":
        scenario = super().load()
        if self.unconditional and (scenario.shock or scenario.fail):
            warn("--unconditional has no effect, since the shock is given and not drawn.")
        return scenario

    def _changes(self) -> dict[str, Any]:
        changes = super()._changes()
        if self.fail:
            changes["fail"] = self.fail
        if self.unconditional:
            changes["conditional"] = False
        return changes


@dataclass
class WorkOptions(ScenarioOptions):
    """For the commands that play many crises."""

    engine: Engine = None
    workers: Annotated[int | None, option("--workers", "N", "Cores to use; by default all.")] = None
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Work on a Dask cluster instead.")
    ] = None

    def running(self, output: Output) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in ("engine", "workers", "scheduler")}
        return given | {"progress": True, "checkpoint": output.folder and output.folder.checkpoint}


@dataclass
class RiskOptions(WorkOptions):
    """For those that draw the shocks."""

    precision: Precision = None
    quantile: Quantile = "0.999"
    method: Annotated[
        str | None,
        option(
            "--method",
            "NAME",
            "exact, conditional, importance, importance-of-falls, plain or each-bank.",
        ),
    ] = None
    fixed: Annotated[
        bool, typer.Option("--fixed", help="Keep the seed's one system, and draw only shocks.")
    ] = False
    target: Annotated[
        str | None,
        option(
            "--target",
            "OUTCOME",
            "Measure losses too, and apply the precision to failures, capital_lost, "
            "loss_beyond_capital or a report.",
        ),
    ] = None
    max_draws: Annotated[
        int | None, option("--max-draws", "N", "End with what there is after so many draws.")
    ] = None

    def _continuing(self, scenario: "Scenario", output: Output) -> "Scenario":
        """So that the scenario that is written is the one that was played."""
        from ..scenario.earlier import as_released
        from ..studies.checkpoint import is_released

        is_old = output.folder and is_released(output.folder.checkpoint)
        return as_released(scenario) if is_old else scenario

    def estimation(self, output: Output) -> dict[str, Any]:
        from ..scenario.toml import parse_value

        given = {"precision": self.precision, "quantile": self.quantile}
        shares = {name: text and parse_value(text) for name, text in given.items()}
        others = {name: getattr(self, name) for name in ("method", "fixed", "target", "max_draws")}
        return shares | others | self.running(output)

    def recorded(self, result: dict[str, Any]) -> dict[str, Any]:
        """With what was asked for."""
        asked = self.estimation(Output())
        goal = {key: asked[key] for key in ("precision", "quantile", "method", "fixed")}
        return result | {"goal": goal | {x: asked[x] for x in ("target", "max_draws") if asked[x]}}


def _remind(own: list[Any], scenario: "Scenario") -> None:
    """Loading a plugin only makes its names known, which is easy to take for using it."""
    used = set(map(type, [scenario.contagion, scenario.market, *scenario.behaviors.values()]))
    if own and used.isdisjoint(own):
        flags = {"behaviors": "--behavior ", "contagion": "--rule "}
        flag = flags.get(parameters.section_name(own[-1]), "--set market.distribution=")
        warn(f"Nothing from the plugin is used; add {flag}{own[-1].name}.")
