"""Lists everything that a program can be written against: `python -m tests.surface`."""

import inspect
import io
import itertools
import json
import re
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

import matplotlib.pyplot  # noqa: F401 (it cannot be imported while savefig is mocked)
import pandas as pd
import typer.main

import anwser_abm as aw
from anwser_abm.cli import commands
from anwser_abm.papers import CLASSICS
from anwser_abm.scenario.sections import SECTIONS
from anwser_abm.scenario.toml import built_in
from anwser_abm.simulation.books.timeline import Event
from anwser_abm.studies.study import Options
from anwser_abm.visualization.teaching.facts import FACTS
from anwser_abm.visualization.teaching.lessons import Check, Lesson, Step
from anwser_abm.visualization.teaching.levels import Level

from .systems import REFERENCE, ROOT

PINNED = ROOT / "tests" / "surface.txt"
_BY_NAME = ["equity", "prices", "reasons", "losses", "reports", "shock", "scenario", "software"]
_BY_NAME += ["caused", "saved", "explanations", "reports_stderr", "engines"]
_COMMANDS = [
    ["run", "bailout", "--compare", "--explain", "Alder Bank"],
    ["risk", "paper-n2"],
    ["landscape", "paper-n2", "--steps", "2"],
    ["sweep", "paper-n2", "--vary", "seed=1"],
    ["risk", "bailout", "--fixed", "--target", "bailout.cost", "--keep-draws"],
    ["sweep", "paper-n2", "--vary", "seed=1", "--best", "capital_lost", "--subject-to", "seed=1"],
    ["compare", "--fixed", "--policy", "netting", "--precision", "0.5"],
    ["play", "--shocks", str(ROOT / "tests" / "stress" / "shocks.csv")],
    ["optimize", "paper-n2", "--steps", "2"],
    ["two-banks", "--x1", "1", "--x2", "0"],
    ["reproduce", "greenwood"],
    ["rank"],
    ["reverse"],
    ["reconstruct", "--banks", str(REFERENCE / "forty" / "totals.csv")],
]


def signature(function):
    """Without annotations, which name private modules and may be widened."""
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([p for p in bare if p.name != "self"]))


def members(thing):
    """Our own, without what Mesa and pydantic bring, or put on every subclass."""
    kind = thing if isinstance(thing, type) else type(thing)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("anwser_abm")]
    names = {
        name for base in ours for name in [*vars(base), *vars(base).get("__annotations__", ())]
    }
    if not isinstance(thing, type):
        source = "".join(map(inspect.getsource, ours))
        names |= {name for name in vars(thing) if re.search(rf"self\.{name}\b.*=", source)}
    for name in sorted(names - {"model_config", "model_post_init", "observables"}):
        if not name.startswith("_"):
            member = inspect.getattr_static(kind, name, None)
            method = inspect.isfunction(member) or isinstance(member, classmethod)
            yield f"{kind.__name__}.{name}{signature(getattr(kind, name)) if method else ''}"


def python():
    for name in sorted(aw.__all__):
        thing = getattr(aw, name)
        made_by_hand = inspect.isfunction(thing) or name == "ContagionModel"
        yield f"{name}{signature(thing) if made_by_hand else ''}"
    scenario = aw.read_scenario("bailout")
    model = aw.ContagionModel(scenario.build_system(), rng=1)
    crisis, risk, land = (
        scenario.run(),
        aw.estimate_risk(model.system),
        aw.landscape("paper-n2", steps=2),
    )
    things = [
        aw.Behavior,
        aw.FireSales,
        aw.Rule,
        aw.Distribution,
        aw.Table,
        scenario,
        model.system,
        model,
    ]
    things += [
        model.market,
        model.banks["Alder Bank"],
        model.scheduler,
        crisis,
        crisis.compare(),
        risk,
        risk.mean,
    ]
    things += [risk.tail, risk.expected_shortfall, land, land.optimize(), aw.two_banks(1, 0)]
    things += [aw.sweep("paper-n2", {"seed": [1]}), aw.rank(scenario), aw.reverse(scenario)]
    things += [risk.outcomes["failures"], aw.play(scenario, [[0, 0]])]
    things += [aw.compare("paper-n2", {"none": {}, "again": {}}, precision=0.5)]
    for thing in things:
        yield from members(thing)


def flags():
    for name, command in typer.main.get_command(commands).commands.items():
        for option in command.params:
            yield f"anwser {name} {option.opts[0]}"
    yield from (f"anwser reproduce {name}" for name in CLASSICS)


def keys(value, path):
    if isinstance(value, list) and value:
        yield from keys(value[0], f"{path}[]")
    elif isinstance(value, dict) and path.rpartition(" ")[2].split(".")[-1] not in _BY_NAME:
        for key, inner in value.items():
            yield f"{path}.{key}".replace(" .", " ")
            yield from keys(inner, f"{path}.{key}".replace(" .", " "))


def outputs():
    """Each command's JSON keys, files and columns."""
    for command in _COMMANDS:
        undrawn = mock.patch("matplotlib.figure.Figure.savefig")  # only the files' names count
        with (
            tempfile.TemporaryDirectory() as folder,
            redirect_stdout(io.StringIO()) as out,
            undrawn,
        ):
            arguments = [*command, "--json", *["--out", folder] * (command[0] != "two-banks")]
            commands(arguments, standalone_mode=False)
            found = list(keys(json.loads(out.getvalue()), f"json of {command[0]}: "))
            for file in sorted(Path(folder).iterdir()):
                columns = pd.read_csv(file).columns if file.suffix == ".csv" else [""]
                found += [f"{file.name} of {command[0]} {column}".strip() for column in columns]
        yield from found


def scenario_keys():
    for family in (*SECTIONS.values(), aw.Behavior, Event):
        for name, kind in getattr(family, "_options", {"": family}).items():
            for key, field in kind.model_fields.items():
                yield f"key {kind._dotted(key)} = {field.default!r} {name}".strip()
            yield f"choice {family._section} {name}".strip()
    yield from (f"scenario {name}" for name in built_in())
    yield from (f"option {name}" for name in Options.__annotations__)
    yield from (f"lesson key {key}" for kind in (Lesson, Step, Check) for key in kind.model_fields)
    yield from (f"level key {key}" for key in Level.model_fields)
    yield from (f"lesson fact {name}" for name in FACTS)


def lines():
    return [*python(), *flags(), *outputs(), *scenario_keys()]


def is_extended(pinned, now):
    """Whether a signature has only gained parameters or defaults that no old call can notice."""
    (name, _, old), (same, _, new) = pinned[:-1].partition("("), now[:-1].partition("(")
    old, new = (re.findall(r"[^, ][^,]*", parameters) for parameters in (old, new))
    new = [bare if (bare := x.partition("=")[0]) in old else x for x in new]  # it gained a default
    positional = list(itertools.takewhile(lambda parameter: parameter[0] != "*", old))
    return (
        name == same
        and new[: len(positional)] == positional
        and [parameter for parameter in new if parameter in old] == old
        and all("=" in parameter or parameter == "*" for parameter in new if parameter not in old)
    )


if __name__ == "__main__":
    pinned = PINNED.read_text("utf-8").splitlines()
    added = [line for line in dict.fromkeys(lines()) if line not in pinned]
    PINNED.write_text("\n".join(pinned + added) + "\n", "utf-8")
